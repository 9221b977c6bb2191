// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "base/access.h"
#include "provider.h"

DEFINE_MUTEX(etw_providers_lock);

/* Providers, and groups. */
static struct rb_root trees[2] = { RB_ROOT, RB_ROOT };
static u64 last_change, last_serial;

#define to_provider(at) rb_entry_safe(at, struct etw_provider, node)

u64 etw_next_change(void)
{
	lockdep_assert_held(&etw_providers_lock);
	return ++last_change;
}

static int compare_guid(const void *guid, const struct rb_node *node)
{
	const struct etw_provider *provider =
		rb_entry(node, typeof(*provider), node);

	return memcmp(guid, &provider->guid, sizeof(provider->guid));
}

static bool comes_before(struct rb_node *a, const struct rb_node *b)
{
	return compare_guid(&to_provider(a)->guid, b) < 0;
}

struct etw_provider *etw_provider_find(const struct etw_guid *guid, bool group)
{
	lockdep_assert_held(&etw_providers_lock);
	return to_provider(rb_find(guid, &trees[group], compare_guid));
}

struct etw_provider *etw_provider_after(const struct etw_guid *guid, bool group)
{
	struct rb_node *node = trees[group].rb_node, *next = NULL;

	lockdep_assert_held(&etw_providers_lock);
	while (node) {
		if (!guid || compare_guid(guid, node) < 0) {
			next = node;
			node = node->rb_left;
		} else {
			node = node->rb_right;
		}
	}
	return to_provider(next);
}

struct etw_provider *etw_provider_make(const struct etw_guid *guid, bool group)
{
	struct etw_provider *provider = etw_provider_find(guid, group);

	if (provider)
		return provider;
	provider = kzalloc(sizeof(*provider), GFP_KERNEL_ACCOUNT);
	if (!provider)
		return NULL;
	provider->guid = *guid;
	provider->group = group;
	INIT_LIST_HEAD(&provider->registrations);
	INIT_LIST_HEAD(&provider->enables);
	rb_add(&provider->node, &trees[group], comes_before);
	return provider;
}

void etw_provider_tidy(struct etw_provider *provider)
{
	lockdep_assert_held(&etw_providers_lock);
	if (provider->nr_registrations || provider->nr_enables)
		return;
	rb_erase(&provider->node, &trees[provider->group]);
	kfree(provider);
}

bool etw_provider_is_classic(const struct etw_provider *provider)
{
	const struct etw_provider_link *entry;

	list_for_each_entry(entry, &provider->registrations, link)
		if (!entry->reg->classic)
			return false;
	return provider->nr_registrations;
}

static bool passes_pid(const struct etw_enable *enable, const struct pid *pid)
{
	unsigned int i;

	if (!etw_filters_find(&enable->info.filters, ETW_FILTER_PID))
		return true;
	for (i = 0; pid && i < ARRAY_SIZE(enable->pids); i++)
		if (enable->pids[i] == pid)
			return true;
	return false;
}

static bool is_disallowed(const struct etw_session *session,
			  const struct etw_guid *guid)
{
	u32 i;

	for (i = 0; session->disallow && i < session->disallow->count; i++)
		if (etw_same_guid(&session->disallow->guid[i], guid))
			return true;
	return false;
}

static bool reaches(const struct etw_enable *enable,
		    const struct etw_registration *reg)
{
	if (!reg->pid && (enable->session->start_mode & ETW_MODE_PAGED_MEMORY))
		return false;
	if (enable->provider->group &&
	    is_disallowed(enable->session, &reg->guid))
		return false;
	return passes_pid(enable, reg->pid) &&
	       etw_enable_reaches(&enable->info, reg->classic, reg->executable);
}

/* The index of @session's enable among @count, some of them NULL; or -1. */
static int find_session(struct etw_enable *const *enables, unsigned int count,
			const struct etw_session *session)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (enables[i] && enables[i]->session == session)
			return i;
	return -1;
}

/*
 * The enables that apply to @reg, one for each session: a provider's own goes
 * before its group's. A classic provider serves the most recent only.
 */
static unsigned int collect(const struct etw_registration *reg,
			    struct etw_enable **wanted)
{
	struct etw_provider *from[] = { reg->own.provider,
					reg->group.provider };
	struct etw_enable *enable;
	unsigned int i, count = 0;

	for (i = 0; i < ARRAY_SIZE(from) && from[i]; i++) {
		list_for_each_entry(enable, &from[i]->enables, provider_link) {
			if (reg->classic && count)
				break;
			if (find_session(wanted, count, enable->session) < 0 &&
			    reaches(enable, reg))
				wanted[count++] = enable;
		}
	}
	return count;
}

/* A session keeps its index for as long as it has a route. */
static void assign_routes(const struct etw_registration *reg,
			  struct etw_enable **route)
{
	struct etw_enable *wanted[ETW_MAX_ROUTES], *old;
	unsigned int i, free = 0, count = collect(reg, wanted);
	int at;

	for (i = 0; i < ETW_MAX_ROUTES; i++) {
		old = etw_route(reg, i);
		at = old ? find_session(wanted, count, old->session) : -1;
		route[i] = at < 0 ? NULL : wanted[at];
		if (at >= 0)
			wanted[at] = NULL;
	}
	for (i = 0; i < count; i++) {
		if (!wanted[i])
			continue;
		while (route[free])
			free++;
		route[free] = wanted[i];
	}
}

/* Returns whether any route changed. */
static bool reroute(struct etw_registration *reg)
{
	struct etw_enable *route[ETW_MAX_ROUTES];
	bool changed = false, single = false;
	u32 i, mask = 0;

	assign_routes(reg, route);
	for (i = 0; i < ETW_MAX_ROUTES; i++) {
		changed |= route[i] != etw_route(reg, i);
		rcu_assign_pointer(reg->route[i], route[i]);
		if (route[i]) {
			mask |= BIT(i);
			single |= route[i]->session->pool.single;
		}
	}
	WRITE_ONCE(reg->single, single);
	WRITE_ONCE(reg->routes, mask);
	return changed;
}

void etw_provider_reroute(struct etw_provider *provider,
			  const struct etw_change *change)
{
	struct etw_provider_link *entry;

	list_for_each_entry(entry, &provider->registrations, link) {
		if (reroute(entry->reg)) {
			entry->reg->ops->publish(entry->reg);
			entry->reg->ops->notify(entry->reg, change);
		}
		cond_resched();
	}
}

void etw_get_routes(const struct etw_registration *reg, bool visible,
		    struct etw_routes *routes)
{
	u32 i;

	*routes = (struct etw_routes){};
	for (i = 0; i < ETW_MAX_ROUTES; i++)
		if (etw_route(reg, i) &&
		    !(visible && etw_route(reg, i)->leaving))
			etw_routes_add(routes, i, &etw_route(reg, i)->info);
}

static int join(struct etw_registration *reg, const struct etw_guid *guid,
		bool group)
{
	struct etw_provider_link *entry = group ? &reg->group : &reg->own;

	entry->provider = etw_provider_make(guid, group);
	if (!entry->provider)
		return -ENOMEM;
	entry->reg = reg;
	entry->serial = ++last_serial;
	list_add_tail(&entry->link, &entry->provider->registrations);
	entry->provider->nr_registrations++;
	return 0;
}

static void leave(struct etw_provider_link *entry)
{
	if (!entry->provider)
		return;
	list_del(&entry->link);
	entry->provider->nr_registrations--;
	etw_provider_tidy(entry->provider);
	entry->provider = NULL;
}

int etw_registration_add(struct etw_registration *reg)
{
	int err = join(reg, &reg->guid, false);

	if (err)
		return err;
	reroute(reg);
	reg->ops->publish(reg);
	return 0;
}

void etw_registration_remove(struct etw_registration *reg)
{
	leave(&reg->own);
	leave(&reg->group);
	reroute(reg);
	reg->ops->publish(reg);
}

void etw_registration_destroy(struct etw_registration *reg)
{
	kfree(reg->traits);
}

int etw_registration_set_traits(struct etw_registration *reg, const void *data,
				u32 size)
{
	const struct etw_guid *group;
	struct etw_traits *traits;
	bool changed;

	if (!etw_parse_traits(data, size, &group) || reg->classic)
		return -EINVAL;
	if (reg->traits)
		return -EEXIST;
	if (group && reg->pid &&
	    !etw_allowed(NULL, group, ETW_RIGHT_JOIN_GROUP))
		return -EACCES;

	traits = kzalloc(struct_size(traits, data, ETL_PAD(size)),
			 GFP_KERNEL_ACCOUNT);
	if (!traits || (group && join(reg, group, true))) {
		kfree(traits);
		return -ENOMEM;
	}
	traits->size = size;
	memcpy(traits->data, data, size);
	/* Writers depend on the pointer, as with RCU. */
	smp_store_release(&reg->traits, traits);

	changed = reroute(reg);
	reg->ops->publish(reg);
	if (changed)
		reg->ops->notify(
			reg, &(struct etw_change){ .id = etw_next_change() });
	return 0;
}
