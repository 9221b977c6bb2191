// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/rtnetlink.h>

#include "call.h"
#include "netlink.h"

/* clang-format off */
#define U8 { .type = NLA_U8 }
#define U32 { .type = NLA_U32 }
#define U64 { .type = NLA_U64 }
#define FLAG { .type = NLA_FLAG }
#define BYTES(most) { .type = NLA_BINARY, .len = (most) }
/* clang-format on */
#define GUID NLA_POLICY_EXACT_LEN(sizeof(struct etw_guid))
#define GUIDS(most) BYTES((most) * sizeof(struct etw_guid))
#define NAME BYTES(ETW_MAX_NAME * sizeof(u16))

#define SESSION_POLICY \
	[ETW_A_LOGGER_ID] = U32, [ETW_A_NAME] = NAME, [ETW_A_GUID] = GUID
#define FILE_POLICY                                                            \
	[ETW_A_FILE_NAME] = NAME, [ETW_A_FILE_FD] = U32, [ETW_A_DIR_FD] = U32, \
	[ETW_A_LEAF_NAME] = { .type = NLA_NUL_STRING, .len = PATH_MAX }
#define UPDATE_POLICY                                  \
	[ETW_A_MODE] = U32, [ETW_A_MAX_BUFFERS] = U32, \
	[ETW_A_FLUSH_TIMER] = U32, [ETW_A_ENABLE_FLAGS] = U32
#define MATCH_POLICY \
	[ETW_A_LEVEL] = U8, [ETW_A_MATCH_ANY] = U64, [ETW_A_MATCH_ALL] = U64

static const struct nla_policy session_policy[ETW_A_MAX + 1] = {
	SESSION_POLICY,
};

static const struct nla_policy flush_policy[ETW_A_MAX + 1] = {
	SESSION_POLICY,
	FILE_POLICY,
};

static const struct nla_policy update_policy[ETW_A_MAX + 1] = {
	SESSION_POLICY,
	FILE_POLICY,
	UPDATE_POLICY,
};

static const struct nla_policy start_policy[ETW_A_MAX + 1] = {
	FILE_POLICY,
	UPDATE_POLICY,
	[ETW_A_NAME] = NAME,
	[ETW_A_GUID] = GUID,
	[ETW_A_CLOCK] = U32,
	[ETW_A_BUFFER_SIZE] = U32,
	[ETW_A_MIN_BUFFERS] = U32,
	[ETW_A_MAX_FILE_SIZE] = U32,
	[ETW_A_LEASE_FD] = U32,
};

static const struct nla_policy filter_policy[ETW_A_MAX + 1] = {
	MATCH_POLICY,
	[ETW_A_FILTER_TYPE] = U32,
	[ETW_A_FILTER_IN] = FLAG,
	[ETW_A_FILTER_DATA] = BYTES(ETW_MAX_MESSAGE - 1),
};

static const struct nla_policy enable_policy[ETW_A_MAX + 1] = {
	MATCH_POLICY,
	[ETW_A_LOGGER_ID] = U32,
	[ETW_A_GUID] = GUID,
	[ETW_A_PROPERTY] = NLA_POLICY_MASK(NLA_U32, ETW_PROPERTY_ALL),
	[ETW_A_SOURCE_ID] = GUID,
	[ETW_A_LEGACY] = FLAG,
	[ETW_A_FILTER] = NLA_POLICY_NESTED(filter_policy),
};

static const struct nla_policy providers_policy[ETW_A_MAX + 1] = {
	[ETW_A_GROUP] = FLAG,
};

static const struct nla_policy instances_policy[ETW_A_MAX + 1] = {
	[ETW_A_GUID] = GUID,
	[ETW_A_GROUP] = FLAG,
};

static const struct nla_policy get_info_policy[ETW_A_MAX + 1] = {
	[ETW_A_LOGGER_ID] = U32,
};

static const struct nla_policy stack_event_policy[ETW_A_MAX + 1] = {
	[ETW_A_GUID] = GUID,
	[ETW_A_OPCODE] = U8,
};

static const struct nla_policy stack_events_policy[ETW_A_MAX + 1] = {
	[ETW_A_STACK_EVENT] = NLA_POLICY_NESTED(stack_event_policy),
};

static const struct nla_policy set_info_policy[ETW_A_MAX + 1] = {
	[ETW_A_LOGGER_ID] = U32,
	[ETW_A_PROFILE_INTERVAL] = U32,
	[ETW_A_GROUP_MASK] = BYTES(ETW_GROUP_MASK_WORDS * sizeof(u32)),
	[ETW_A_STACK_EVENTS] = NLA_POLICY_NESTED(stack_events_policy),
	[ETW_A_DISALLOW] = GUIDS(ETW_MAX_DISALLOW),
	[ETW_A_CAPTURE_GUIDS] = GUIDS(ETW_MAX_CAPTURE_GUIDS),
	[ETW_A_CAPTURE_PERIOD] = U32,
};

static const struct nla_policy guid_policy[ETW_A_MAX + 1] = {
	[ETW_A_GUID] = GUID,
};

static const struct nla_policy ace_policy[ETW_A_MAX + 1] = {
	[ETW_A_TRUSTEE] = NLA_POLICY_RANGE(NLA_U32, ETW_TRUSTEE_USER,
					   ETW_TRUSTEE_LOG_USERS),
	[ETW_A_TRUSTEE_ID] = U32,
	[ETW_A_RIGHTS] = U32,
	[ETW_A_DENY] = FLAG,
};

static const struct nla_policy access_policy[ETW_A_MAX + 1] = {
	[ETW_A_GUID] = GUID,
	[ETW_A_ACE] = NLA_POLICY_NESTED(ace_policy),
};

/* Rights depend on the GUID or session, so each handler checks them itself. */
static const struct {
	int (*run)(struct etw_call *call);
	size_t reply_size;
} handlers[] = {
	[ETW_CMD_START] = { etw_nl_start, ETW_PROPERTIES_SIZE },
	[ETW_CMD_QUERY] = { etw_nl_query, ETW_PROPERTIES_SIZE },
	[ETW_CMD_STOP] = { etw_nl_control, ETW_PROPERTIES_SIZE },
	[ETW_CMD_UPDATE] = { etw_nl_control, ETW_PROPERTIES_SIZE },
	[ETW_CMD_FLUSH] = { etw_nl_control, ETW_PROPERTIES_SIZE },
	[ETW_CMD_INCREMENT_FILE] = { etw_nl_control, ETW_PROPERTIES_SIZE },
	[ETW_CMD_CONVERT_TO_REALTIME] = { etw_nl_control, ETW_PROPERTIES_SIZE },
	[ETW_CMD_ENABLE] = { etw_nl_enable, ETW_SMALL_REPLY },
	[ETW_CMD_DISABLE] = { etw_nl_enable, ETW_SMALL_REPLY },
	[ETW_CMD_CAPTURE_STATE] = { etw_nl_enable, ETW_SMALL_REPLY },
	[ETW_CMD_GET_INFO] = { etw_nl_get_info, ETW_INFO_SIZE },
	[ETW_CMD_SET_INFO] = { etw_nl_set_info, ETW_SMALL_REPLY },
	[ETW_CMD_SET_ACCESS] = { etw_nl_change_access, ETW_SMALL_REPLY },
	[ETW_CMD_ADD_ACCESS] = { etw_nl_change_access, ETW_SMALL_REPLY },
	[ETW_CMD_REMOVE_ACCESS] = { etw_nl_change_access, ETW_SMALL_REPLY },
	[ETW_CMD_GET_ACCESS] = { etw_nl_get_access, ETW_ACL_SIZE },
};

static int handle(struct sk_buff *skb, struct genl_info *info)
{
	u8 cmd = array_index_nospec(info->genlhdr->cmd, ARRAY_SIZE(handlers));
	struct etw_call *call =
		etw_call_begin(skb, info, handlers[cmd].reply_size);
	int err;

	if (!call) {
		GENL_SET_ERR_MSG(info, "the kernel is out of memory");
		return -ENOMEM;
	}
	err = handlers[cmd].run(call);
	if (err != ETW_DEFERRED)
		etw_call_finish(call, err);
	/* This tells netlink_rcv_skb() to send no acknowledgment of its own. */
	return -EINTR;
}

/* One message must hold a session with the longest names. */
static int start_dump(struct netlink_callback *cb)
{
	cb->min_dump_alloc =
		nlmsg_total_size(genlmsg_total_size(ETW_PROPERTIES_SIZE));
	return 0;
}

#define OP(command, attributes) \
	.cmd = (command), .policy = (attributes), .maxattr = ETW_A_MAX

static const struct genl_ops ops[] = {
	{ OP(ETW_CMD_START, start_policy), .doit = handle },
	{ OP(ETW_CMD_QUERY, session_policy), .doit = handle,
	  .start = start_dump, .dumpit = etw_nl_dump_sessions },
	{ OP(ETW_CMD_STOP, session_policy), .doit = handle },
	{ OP(ETW_CMD_UPDATE, update_policy), .doit = handle },
	{ OP(ETW_CMD_FLUSH, flush_policy), .doit = handle },
	{ OP(ETW_CMD_INCREMENT_FILE, session_policy), .doit = handle },
	{ OP(ETW_CMD_CONVERT_TO_REALTIME, session_policy), .doit = handle },
	{ OP(ETW_CMD_ENABLE, enable_policy), .doit = handle },
	{ OP(ETW_CMD_DISABLE, enable_policy), .doit = handle },
	{ OP(ETW_CMD_CAPTURE_STATE, enable_policy), .doit = handle },
	{ OP(ETW_CMD_GET_PROVIDERS, providers_policy),
	  .dumpit = etw_nl_dump_providers },
	{ OP(ETW_CMD_GET_INSTANCES, instances_policy),
	  .dumpit = etw_nl_dump_instances },
	{ OP(ETW_CMD_GET_INFO, get_info_policy), .doit = handle },
	{ OP(ETW_CMD_SET_INFO, set_info_policy), .doit = handle },
	{ OP(ETW_CMD_SET_ACCESS, access_policy), .doit = handle },
	{ OP(ETW_CMD_ADD_ACCESS, access_policy), .doit = handle },
	{ OP(ETW_CMD_REMOVE_ACCESS, guid_policy), .doit = handle },
	{ OP(ETW_CMD_GET_ACCESS, guid_policy), .doit = handle },
};

static const struct genl_multicast_group groups[] = {
	{ .name = ETW_GENL_MCGRP_SESSIONS },
};

struct genl_family etw_family __ro_after_init = {
	.name = ETW_GENL_NAME,
	.version = ETW_GENL_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

void etw_index_nest(struct nlattr *attrs[ETW_A_MAX + 1],
		    const struct nlattr *nest)
{
	struct nlattr *attr;
	int left;

	memset(attrs, 0, (ETW_A_MAX + 1) * sizeof(struct nlattr *));
	nla_for_each_nested(attr, nest, left)
		if (nla_type(attr) <= ETW_A_MAX)
			attrs[array_index_nospec(nla_type(attr),
						 ETW_A_MAX + 1)] = attr;
}

static void announce_in(struct net *net, enum etw_cmd cmd, u32 logger_id)
{
	struct sk_buff *skb;
	void *header;

	if (!genl_has_listeners(&etw_family, net, 0))
		return;
	skb = genlmsg_new(ETW_SMALL_REPLY, GFP_KERNEL);
	header = skb ? genlmsg_put(skb, 0, 0, &etw_family, 0, cmd) : NULL;
	if (!header || nla_put_u32(skb, ETW_A_LOGGER_ID, logger_id)) {
		nlmsg_free(skb);
		genl_set_err(&etw_family, net, 0, 0, -ENOBUFS);
		return;
	}
	genlmsg_end(skb, header);
	genlmsg_multicast_netns(&etw_family, net, skb, 0, 0, GFP_KERNEL);
}

void etw_netlink_notify(enum etw_cmd cmd, u32 logger_id)
{
	struct net *net;

	down_read(&net_rwsem);
	for_each_net(net)
		announce_in(net, cmd, logger_id);
	up_read(&net_rwsem);
}

int __init etw_netlink_init(void)
{
	return genl_register_family(&etw_family);
}

void etw_netlink_exit(void)
{
	genl_unregister_family(&etw_family);
}
