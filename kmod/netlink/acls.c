// SPDX-License-Identifier: GPL-2.0
/* Reading and changing access lists. */
#include "call.h"

static bool put_ace(struct sk_buff *skb, const struct etw_ace *ace)
{
	struct nlattr *nest = nla_nest_start(skb, ETW_A_ACE);

	if (!nest || nla_put_u32(skb, ETW_A_TRUSTEE, ace->trustee) ||
	    nla_put_u32(skb, ETW_A_TRUSTEE_ID, ace->id) ||
	    nla_put_u32(skb, ETW_A_RIGHTS, ace->rights) ||
	    (ace->deny && nla_put_flag(skb, ETW_A_DENY)))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

int etw_nl_get_access(struct etw_call *call)
{
	struct etw_guid guid = etw_get_guid(call->attrs, ETW_A_GUID);
	struct etw_acl acl;
	u32 i;

	if (!call->attrs[ETW_A_GUID])
		return etw_call_refuse(call, -EINVAL, "the GUID is missing");
	etw_acl_get(&guid, &acl);
	for (i = 0; i < acl.count; i++)
		if (put_ace(call->reply, &acl.ace[i]))
			return etw_no_memory(&call->request.why);
	return 0;
}

static int parse_ace(struct etw_call *call, struct etw_ace *ace)
{
	struct nlattr *attrs[ETW_A_MAX + 1] = {};

	if (call->attrs[ETW_A_ACE])
		etw_index_nest(attrs, call->attrs[ETW_A_ACE]);
	if (!attrs[ETW_A_TRUSTEE])
		return etw_call_refuse(
			call, -EINVAL,
			"the entry, or whom it is for, is missing");
	*ace = (struct etw_ace){
		.trustee = nla_get_u32(attrs[ETW_A_TRUSTEE]),
		.id = etw_get_u32(attrs, ETW_A_TRUSTEE_ID),
		.rights = etw_get_u32(attrs, ETW_A_RIGHTS),
		.deny = attrs[ETW_A_DENY],
	};
	return 0;
}

int etw_nl_change_access(struct etw_call *call)
{
	struct etw_guid guid = etw_get_guid(call->attrs, ETW_A_GUID);
	struct etw_ace ace;
	int err;

	if (!call->attrs[ETW_A_GUID])
		return etw_call_refuse(call, -EINVAL, "the GUID is missing");
	if (!etw_capable(call->opener, CAP_SYS_ADMIN))
		return etw_call_refuse(
			call, -EACCES,
			"only an administrator (root) may change access lists");
	if (call->cmd == ETW_CMD_REMOVE_ACCESS) {
		etw_acl_remove(&guid);
		return 0;
	}
	err = parse_ace(call, &ace);
	if (err)
		return err;
	return etw_acl_add(&guid, &ace, call->cmd == ETW_CMD_SET_ACCESS,
			   &call->request.why);
}
