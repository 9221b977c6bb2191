// SPDX-License-Identifier: MIT
/*
 * TraceSetInformation. The request first goes out with nothing to set, because
 * errors of the handle and of rights come before those of the buffer.
 */
#include "internal.h"
#include "private/private.h"

struct change {
	struct etw_call *call; /* NULL for a private session */
	struct etw_attrs session; /* the reply to the empty request */
	TRACEHANDLE handle;
	const char *data; /* need not be aligned */
	ULONG length;
};

static ULONG check_length(const struct change *change, size_t least)
{
	if (change->length >= least)
		return ERROR_SUCCESS;
	return etw_fail(ERROR_BAD_LENGTH,
			"InformationLength is %u, but must be at least %zu",
			change->length, least);
}

static ULONG check_list(const struct change *change, size_t element,
			unsigned int most)
{
	if (change->length % element)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"InformationLength is %u, which is not a multiple of %zu",
			change->length, element);
	if (change->length / element > most)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the list has %zu elements; the limit is %u",
				change->length / element, most);
	return ERROR_SUCCESS;
}

static ULONG send_whole(const struct change *change, int type)
{
	etw_put(change->call, type, change->data, change->length);
	return etw_call_request(change->call);
}

static ULONG set_stack_events(const struct change *change)
{
	struct etw_call *call = change->call;
	struct nlattr *list, *event;
	CLASSIC_EVENT_ID id;
	ULONG error;

	error = check_list(change, sizeof(id), ETW_MAX_STACK_EVENTS);
	if (!error)
		error = etw_check_system_logger(&change->session);
	if (error)
		return error;
	list = etw_nest_begin(call, ETW_A_STACK_EVENTS);
	for (size_t at = 0; at < change->length; at += sizeof(id)) {
		memcpy(&id, change->data + at, sizeof(id));
		event = etw_nest_begin(call, ETW_A_STACK_EVENT);
		etw_put_guid(call, ETW_A_GUID, &id.EventGuid);
		etw_put_u8(call, ETW_A_OPCODE, id.Type);
		etw_nest_end(call, event);
	}
	etw_nest_end(call, list);
	return etw_call_request(call);
}

static ULONG set_group_mask(const struct change *change)
{
	ULONG error = check_length(change, sizeof(ULONG));

	if (!error)
		error = check_list(change, sizeof(ULONG), ETW_GROUP_MASK_WORDS);
	if (!error)
		error = etw_check_system_logger(&change->session);
	return error ?: send_whole(change, ETW_A_GROUP_MASK);
}

static ULONG set_interval(const struct change *change)
{
	TRACE_PROFILE_INTERVAL interval;
	ULONG error = check_length(change, sizeof(interval));

	if (error)
		return error;
	memcpy(&interval, change->data, sizeof(interval));
	etw_put_u32(change->call, ETW_A_PROFILE_INTERVAL, interval.Interval);
	error = etw_check_source(interval.Source);
	return error ?: etw_call_request(change->call);
}

/* The timer is the only source, so a list that is valid changes nothing. */
static ULONG set_sources(const struct change *change)
{
	ULONG source, error = check_length(change, sizeof(source));

	if (!error)
		error = check_list(change, sizeof(source), UINT32_MAX);
	for (size_t at = 0; !error && at < change->length;
	     at += sizeof(source)) {
		memcpy(&source, change->data + at, sizeof(source));
		error = etw_check_source(source);
	}
	return error;
}

static ULONG set_disallowed(const struct change *change)
{
	ULONG error = check_list(change, sizeof(GUID), ETW_MAX_DISALLOW);

	if (!error && !change->call)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a private session has no provider groups");
	return error ?: send_whole(change, ETW_A_DISALLOW);
}

static ULONG parse_capture(const struct change *change,
			   struct etw_guid_list *providers, __u32 *period)
{
	TRACE_PERIODIC_CAPTURE_STATE_INFO info;
	ULONG error = check_length(change, sizeof(info));

	if (error)
		return error;
	memcpy(&info, change->data, sizeof(info));
	providers->guid = (const void *)(change->data + sizeof(info));
	providers->count = info.ProviderCount;
	*period = info.CaptureStateFrequencyInSeconds;
	error = check_length(change,
			     sizeof(info) + providers->count * sizeof(GUID));
	if (error)
		return error;
	if (providers->count > ETW_MAX_CAPTURE_GUIDS)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"ProviderCount is %u; the limit is %d",
				providers->count, ETW_MAX_CAPTURE_GUIDS);
	if (providers->count && *period < ETW_MIN_CAPTURE_PERIOD)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"the period must be at least a second");
	return ERROR_SUCCESS;
}

static ULONG set_capture(const struct change *change)
{
	struct etw_guid_list providers = {};
	__u32 period = 0;

	if (change->data) {
		ULONG error = parse_capture(change, &providers, &period);

		if (error)
			return error;
	}
	if (!change->call)
		return etw_private_set_capture(change->handle, &providers,
					       period);
	etw_put(change->call, ETW_A_CAPTURE_GUIDS, providers.guid,
		providers.count * sizeof(GUID));
	etw_put_u32(change->call, ETW_A_CAPTURE_PERIOD, period);
	return etw_call_request(change->call);
}

static const struct set_class {
	ULONG (*set)(const struct change *change);
	bool of_session;
} classes[MaxTraceSetInfoClass] = {
	[TraceStackTracingInfo] = { set_stack_events, true },
	[TraceSystemTraceEnableFlagsInfo] = { set_group_mask, true },
	[TraceSampledProfileIntervalInfo] = { set_interval },
	[TraceProfileSourceConfigInfo] = { set_sources },
	[TraceSetDisallowList] = { set_disallowed, true },
	[TracePeriodicCaptureStateListInfo] = { set_capture, true },
};

static ULONG apply(const struct set_class *class, struct change *change)
{
	struct etw_call call;
	__u32 streams;
	ULONG error;

	error = etw_check_info_call(change->data, change->length,
				    class->of_session, change->handle,
				    &streams);
	if (error)
		return error;
	if (class->of_session && etw_is_private_handle(change->handle))
		return class->set(change);
	etw_call_begin(&call, ETW_CMD_SET_INFO);
	if (class->of_session)
		etw_put_u32(&call, ETW_A_LOGGER_ID, change->handle);
	error = etw_call_request(&call);
	if (!error) {
		etw_call_next(&call, &change->session);
		change->call = &call;
		error = class->set(change);
		change->call = NULL;
	}
	etw_call_end(&call);
	return error;
}

ULONG WMIAPI TraceSetInformation(TRACEHANDLE SessionHandle,
				 TRACE_INFO_CLASS InformationClass,
				 PVOID TraceInformation,
				 ULONG InformationLength)
{
	struct change change = {
		.handle = SessionHandle,
		.data = TraceInformation,
		.length = InformationLength,
	};
	ULONG class = InformationClass;

	if (class >= MaxTraceSetInfoClass || !classes[class].set)
		return etw_fail(ERROR_NOT_SUPPORTED,
				"setting information class %u is not supported",
				class);
	return apply(&classes[class], &change);
}
