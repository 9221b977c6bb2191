// SPDX-License-Identifier: GPL-2.0
/*
 * The dumps of providers and of their registrations. Each part resumes after the
 * last key that it sent, so entries that come and go disturb no other.
 */
#include "base/compat.h"
#include "provider/provider.h"
#include "call.h"

struct providers_cursor {
	struct etw_guid last;
	bool started;
};

/* The put functions return true if @skb is full. */
static bool put_enable(struct sk_buff *skb, const struct etw_enable *enable)
{
	struct nlattr *nest = nla_nest_start(skb, ETW_A_ENABLE);

	if (!nest || nla_put_u32(skb, ETW_A_LOGGER_ID, enable->session->id) ||
	    nla_put_u8(skb, ETW_A_LEVEL, enable->info.passed.level) ||
	    etw_put_u64(skb, ETW_A_MATCH_ANY, enable->info.passed.any) ||
	    etw_put_u64(skb, ETW_A_MATCH_ALL, enable->info.passed.all) ||
	    nla_put_u32(skb, ETW_A_PROPERTY, enable->info.property))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

static bool put_enables(struct sk_buff *skb,
			const struct etw_provider *provider)
{
	bool classic = etw_provider_is_classic(provider);
	const struct etw_enable *enable;

	list_for_each_entry(enable, &provider->enables, provider_link)
		if (!(classic && enable->info.superseded) &&
		    put_enable(skb, enable))
			return true;
	return false;
}

static bool put_provider_name(struct sk_buff *skb,
			      const struct etw_traits *traits)
{
	return traits && nla_put_string(skb, ETW_A_PROVIDER_NAME,
					traits->data + sizeof(u16));
}

static bool put_provider(struct sk_buff *skb,
			 const struct etw_provider *provider)
{
	const struct etw_traits *traits = NULL;
	const struct etw_provider_link *entry;
	bool own = false;

	list_for_each_entry(entry, &provider->registrations, link) {
		own |= entry->reg->pid == task_tgid(current);
		if (!traits && !provider->group)
			traits = entry->reg->traits;
	}
	return etw_put_guid(skb, &provider->guid) ||
	       nla_put_u32(skb, ETW_A_NR_REGISTRATIONS,
			   provider->nr_registrations) ||
	       put_provider_name(skb, traits) ||
	       (own && nla_put_flag(skb, ETW_A_OWN)) ||
	       put_enables(skb, provider);
}

static bool put_instance(struct sk_buff *skb,
			 const struct etw_registration *reg)
{
	unsigned int i;

	if (etw_put_guid(skb, &reg->guid) ||
	    nla_put_u32(skb, ETW_A_PID, pid_vnr(reg->pid)) ||
	    put_provider_name(skb, reg->traits) ||
	    (reg->classic && nla_put_flag(skb, ETW_A_LEGACY)))
		return true;
	for (i = 0; i < ETW_MAX_ROUTES; i++)
		if (etw_route(reg, i) && put_enable(skb, etw_route(reg, i)))
			return true;
	return false;
}

int etw_nl_dump_providers(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct providers_cursor *cursor = (void *)cb->ctx;
	struct nlattr **attrs = genl_info_dump(cb)->attrs;
	bool group = attrs && attrs[ETW_A_GROUP];
	struct etw_provider *provider;
	void *header;

	BUILD_BUG_ON(sizeof(*cursor) > sizeof(cb->ctx));
	mutex_lock(&etw_providers_lock);
	while ((provider = etw_provider_after(
			cursor->started ? &cursor->last : NULL, group))) {
		header = etw_dump_put(skb, cb);
		if (!etw_dump_end(skb, header,
				  !header || put_provider(skb, provider)))
			break;
		*cursor = (struct providers_cursor){ provider->guid, true };
	}
	mutex_unlock(&etw_providers_lock);
	return skb->len;
}

static void dump_registrations(struct sk_buff *skb, struct netlink_callback *cb,
			       const struct etw_provider *provider,
			       u64 *last_serial)
{
	const struct etw_provider_link *entry;
	void *header;

	if (!provider->nr_registrations && !*last_serial) {
		header = etw_dump_put(skb, cb);
		etw_dump_end(skb, header,
			     !header || etw_put_guid(skb, &provider->guid) ||
				     put_enables(skb, provider));
		*last_serial = U64_MAX;
	}
	list_for_each_entry(entry, &provider->registrations, link) {
		if (entry->serial <= *last_serial)
			continue;
		header = etw_dump_put(skb, cb);
		if (!etw_dump_end(skb, header,
				  !header || put_instance(skb, entry->reg)))
			break;
		*last_serial = entry->serial;
	}
}

int etw_nl_dump_instances(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct nlattr **attrs = genl_info_dump(cb)->attrs;
	struct etw_provider *provider;
	struct etw_guid guid;

	if (!attrs || !attrs[ETW_A_GUID]) {
		NL_SET_ERR_MSG(cb->extack, "the provider's GUID is missing");
		return -EINVAL;
	}
	guid = etw_get_guid(attrs, ETW_A_GUID);
	mutex_lock(&etw_providers_lock);
	provider = etw_provider_find(&guid, attrs[ETW_A_GROUP]);
	if (provider)
		dump_registrations(skb, cb, provider, (u64 *)cb->ctx);
	mutex_unlock(&etw_providers_lock);
	return skb->len;
}
