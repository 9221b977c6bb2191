// SPDX-License-Identifier: GPL-2.0
/* The information classes. */
#include "provider/enable.h"
#include "common/version.h"
#include "call.h"
#include "events/system.h"

static bool put_stack_events(struct sk_buff *skb,
			     const struct etw_system_config *config)
{
	struct nlattr *event, *list = nla_nest_start(skb, ETW_A_STACK_EVENTS);
	u32 i;

	if (!list)
		return true;
	for (i = 0; config && i < config->nr_stack_events; i++) {
		event = nla_nest_start(skb, ETW_A_STACK_EVENT);
		if (!event ||
		    etw_put_guid(skb, &config->stack_events[i].guid) ||
		    nla_put_u8(skb, ETW_A_OPCODE,
			       config->stack_events[i].opcode))
			return true;
		nla_nest_end(skb, event);
	}
	nla_nest_end(skb, list);
	return false;
}

static bool put_system_config(struct sk_buff *skb, struct etw_session *session)
{
	static const u32 no_mask[ETW_GROUP_MASK_WORDS];
	const struct etw_system_config *config;
	bool full;

	mutex_lock(&etw_sessions_lock);
	config = session->system_config;
	full = nla_put(skb, ETW_A_GROUP_MASK, sizeof(no_mask),
		       config ? config->group_mask : no_mask) ||
	       put_stack_events(skb, config);
	mutex_unlock(&etw_sessions_lock);
	return full;
}

static bool put_disallow(struct sk_buff *skb, struct etw_session *session)
{
	const struct etw_guid_list *list;
	bool full;

	mutex_lock(&etw_providers_lock);
	list = session->disallow;
	full = list ? nla_put(skb, ETW_A_DISALLOW,
			      flex_array_size(list, guid, list->count),
			      list->guid) :
		      nla_put_flag(skb, ETW_A_DISALLOW);
	mutex_unlock(&etw_providers_lock);
	return full;
}

static bool put_system_flag(struct sk_buff *skb,
			    const struct etw_session *session)
{
	return session->system_logger && nla_put_flag(skb, ETW_A_SYSTEM);
}

static int put_global_info(struct sk_buff *skb)
{
	if (nla_put_u32(skb, ETW_A_MAX_LOGGERS, etw_max_loggers) ||
	    nla_put_u32(skb, ETW_A_PROFILE_INTERVAL, etw_profile_interval()) ||
	    nla_put_string(skb, ETW_A_VERSION, ETW_VERSION) ||
	    nla_put_u32(skb, ETW_A_MISSING_FLAGS, etw_missing_flags()))
		return -EMSGSIZE;
	return 0;
}

static int put_session_info(struct etw_call *call, struct etw_session *session)
{
	struct sk_buff *skb = call->reply;

	if (nla_put_u32(skb, ETW_A_NR_STREAMS,
			session->pool.single ? 1 : num_possible_cpus()) ||
	    put_system_flag(skb, session) || put_system_config(skb, session) ||
	    put_disallow(skb, session))
		return etw_no_memory(&call->request.why);
	return 0;
}

int etw_nl_get_info(struct etw_call *call)
{
	if (!call->attrs[ETW_A_LOGGER_ID])
		return put_global_info(call->reply);
	return etw_call_run(call, etw_call_session(call), put_session_info);
}

static int parse_group_mask(struct etw_call *call,
			    struct etw_system_config *config)
{
	const struct nlattr *attr = call->attrs[ETW_A_GROUP_MASK];

	if (!nla_len(attr) || nla_len(attr) % sizeof(u32))
		return etw_call_refuse(
			call, -EINVAL,
			"a group mask is 1 to 8 words of 32 bits");
	nla_memcpy(config->group_mask, attr, sizeof(config->group_mask));
	return 0;
}

static int parse_stack_events(struct etw_call *call,
			      struct etw_system_config *config)
{
	struct nlattr *nest, *attrs[ETW_A_MAX + 1];
	int left;

	nla_for_each_nested(nest, call->attrs[ETW_A_STACK_EVENTS], left) {
		if (config->nr_stack_events == ETW_MAX_STACK_EVENTS)
			return etw_call_refuse(
				call, -EINVAL,
				"at most %u kinds of event can have a stack",
				ETW_MAX_STACK_EVENTS);
		etw_index_nest(attrs, nest);
		config->stack_events[config->nr_stack_events++] =
			(struct etw_stack_event){
				etw_get_guid(attrs, ETW_A_GUID),
				etw_get_u8(attrs, ETW_A_OPCODE)
			};
	}
	return 0;
}

static int set_system_config(struct etw_call *call, struct etw_session *session)
{
	struct etw_system_config *config =
		kzalloc(sizeof(*config), GFP_KERNEL_ACCOUNT);
	bool mask = call->attrs[ETW_A_GROUP_MASK];
	int err;

	if (!config)
		return etw_no_memory(&call->request.why);
	call->request.config = config;
	err = mask ? parse_group_mask(call, config) :
		     parse_stack_events(call, config);
	if (err)
		return err;
	return etw_call_submit(call, session,
			       mask ? ETW_SET_GROUP_MASK :
				      ETW_SET_STACK_EVENTS);
}

static int set_guids(struct etw_call *call, struct etw_session *session,
		     const struct nlattr *list)
{
	u32 count = nla_len(list) / sizeof(struct etw_guid);
	struct etw_why *why = &call->request.why;

	if (nla_len(list) % sizeof(struct etw_guid))
		return etw_refuse(why, -EINVAL,
				  "the list is not a whole number of GUIDs");
	if (nla_type(list) == ETW_A_DISALLOW)
		return etw_set_disallow(session, nla_data(list), count, why);
	return etw_set_periodic_capture(
		session, nla_data(list), count,
		etw_get_u32(call->attrs, ETW_A_CAPTURE_PERIOD), why);
}

static int set_session_info(struct etw_call *call, struct etw_session *session)
{
	struct nlattr **attrs = call->attrs;
	int classes = !!attrs[ETW_A_GROUP_MASK] + !!attrs[ETW_A_STACK_EVENTS] +
		      !!attrs[ETW_A_DISALLOW] + !!attrs[ETW_A_CAPTURE_GUIDS];
	const struct nlattr *guids;

	if (attrs[ETW_A_PROFILE_INTERVAL] || classes > 1)
		return etw_call_refuse(call, -EINVAL,
				       "one request sets one class");
	put_system_flag(call->reply, session);
	if (attrs[ETW_A_GROUP_MASK] || attrs[ETW_A_STACK_EVENTS])
		return set_system_config(call, session);
	guids = attrs[ETW_A_DISALLOW] ?: attrs[ETW_A_CAPTURE_GUIDS];
	return guids ? set_guids(call, session, guids) : 0;
}

static int set_global_info(struct etw_call *call)
{
	struct nlattr **attrs = call->attrs;

	if (attrs[ETW_A_GROUP_MASK] || attrs[ETW_A_STACK_EVENTS] ||
	    attrs[ETW_A_DISALLOW] || attrs[ETW_A_CAPTURE_GUIDS])
		return etw_call_refuse(
			call, -EINVAL,
			"that class belongs to a session, and none is named");
	if (!etw_capable(call->opener, CAP_SYS_ADMIN) &&
	    !etw_capable(call->opener, CAP_PERFMON))
		return etw_call_refuse(
			call, -EACCES,
			"it takes root or CAP_PERFMON to change a setting of the whole machine");
	if (attrs[ETW_A_PROFILE_INTERVAL])
		etw_set_profile_interval(
			nla_get_u32(attrs[ETW_A_PROFILE_INTERVAL]));
	return 0;
}

int etw_nl_set_info(struct etw_call *call)
{
	if (!call->attrs[ETW_A_LOGGER_ID])
		return set_global_info(call);
	return etw_call_run(call, etw_call_session(call), set_session_info);
}
