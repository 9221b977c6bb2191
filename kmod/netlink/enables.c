// SPDX-License-Identifier: GPL-2.0
/* Enabling, disabling, and asking providers for their state. */
#include "provider/enable.h"
#include "call.h"
#include "events/system.h"

static int add_filter(struct etw_call *call, const struct nlattr *nest)
{
	struct nlattr *attrs[ETW_A_MAX + 1];
	struct etw_filter filter;
	const char *wrong;
	int err;

	etw_index_nest(attrs, nest);
	filter = (struct etw_filter){
		.type = etw_get_u32(attrs, ETW_A_FILTER_TYPE),
		.any = etw_get_u64(attrs, ETW_A_MATCH_ANY),
		.all = etw_get_u64(attrs, ETW_A_MATCH_ALL),
		.level = etw_get_u8(attrs, ETW_A_LEVEL),
		.in = attrs[ETW_A_FILTER_IN],
		.data = "",
	};
	if (attrs[ETW_A_FILTER_DATA]) {
		filter.data = nla_data(attrs[ETW_A_FILTER_DATA]);
		filter.size = nla_len(attrs[ETW_A_FILTER_DATA]);
	}
	err = etw_filters_add(&call->enable.filters, &filter, &wrong);
	return err ? etw_call_refuse(call, err, "%s", wrong) : 0;
}

static int parse_enable(struct etw_call *call)
{
	struct etw_enable_args *args = &call->enable;
	struct nlattr *attr, **attrs = call->attrs;
	int left, err;

	if (!attrs[ETW_A_GUID])
		return etw_call_refuse(call, -EINVAL,
				       "the provider's GUID is missing");
	args->provider = etw_get_guid(attrs, ETW_A_GUID);
	args->source = etw_get_guid(attrs, ETW_A_SOURCE_ID);
	args->match.any = etw_get_u64(attrs, ETW_A_MATCH_ANY);
	args->match.all = etw_get_u64(attrs, ETW_A_MATCH_ALL);
	args->property = etw_get_u32(attrs, ETW_A_PROPERTY);
	args->match.level = etw_get_u8(attrs, ETW_A_LEVEL);
	args->legacy = attrs[ETW_A_LEGACY];

	nlmsg_for_each_attr(attr, call->message, GENL_HDRLEN, left) {
		if (nla_type(attr) != ETW_A_FILTER)
			continue;
		err = add_filter(call, attr);
		if (err)
			return err;
	}
	return 0;
}

/* Kernel events have no callbacks, so the reply names no change to wait for. */
static int submit(struct etw_call *call, struct etw_session *session,
		  enum etw_transition transition)
{
	int err = etw_put_u64(call->reply, ETW_A_CHANGE, 0);

	return err ?: etw_call_submit(call, session, transition);
}

static int run_down(struct etw_call *call, struct etw_session *session)
{
	return submit(call, session, ETW_RUNDOWN);
}

/* The session to describe is the one in a trace handle filter, if there is one. */
static int ask_for_rundown(struct etw_call *call, struct etw_session *session)
{
	const struct etw_filter *filter =
		etw_filters_find(&call->enable.filters, ETW_FILTER_TRACEHANDLE);
	u64 id = session->id;

	if (filter)
		memcpy(&id, filter->data, sizeof(id));
	session =
		etw_session_by_id(min_t(u64, id, U32_MAX), &call->request.why);
	return etw_call_run(call, session, run_down);
}

static int set_system_flags(struct etw_call *call, struct etw_session *session,
			    u32 all, u32 wanted)
{
	if (call->cmd == ETW_CMD_CAPTURE_STATE)
		return run_down(call, session);
	call->request.flags_mask = all;
	call->request.settings.enable_flags =
		call->cmd == ETW_CMD_ENABLE ? wanted : 0;
	return submit(call, session, ETW_SET_FLAGS);
}

static int apply(struct etw_call *call, struct etw_session *session)
{
	const struct etw_enable_args *args = &call->enable;
	struct etw_why *why = &call->request.why;
	u32 all, wanted;
	u64 change;
	int err;

	err = etw_check_enable_access(call->opener, &args->provider, why);
	if (err)
		return err;
	if (etw_system_provider_flags(&args->provider, args->match.any, &all,
				      &wanted))
		return set_system_flags(call, session, all, wanted);

	if (call->cmd == ETW_CMD_ENABLE)
		err = etw_enable(session, args, &change, why);
	else if (call->cmd == ETW_CMD_DISABLE)
		err = etw_disable(session, args, &change, why);
	else if (!etw_same_guid(&args->provider, &etw_system_control_guid))
		change = etw_capture_state(session, args);
	else
		return ask_for_rundown(call, session);
	return err ?: etw_put_u64(call->reply, ETW_A_CHANGE, change);
}

int etw_nl_enable(struct etw_call *call)
{
	int err = parse_enable(call);

	return err ?: etw_call_run(call, etw_call_session(call), apply);
}
