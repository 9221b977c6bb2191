// SPDX-License-Identifier: MIT
/* TraceQueryInformation. */
#include "base/guid.h"
#include "internal.h"
#include "output.h"
#include "private/private.h"

#define PROCESSING_VERSION 1

struct query {
	struct etw_output output;
	struct etw_attrs session; /* the module's reply; else empty */
	__u32 private_streams;
	const void *buffer; /* some classes have an input there */
	ULONG length;
};

static ULONG answer(struct query *query, const void *data, size_t size)
{
	etw_output_add(&query->output, data, size);
	return ERROR_SUCCESS;
}

static ULONG answer_number(struct query *query, ULONG number)
{
	return answer(query, &number, sizeof(number));
}

static ULONG query_stack_events(struct query *query)
{
	struct etw_attrs list, event;

	etw_take_nest(&query->session, ETW_A_STACK_EVENTS, &list);
	while (etw_take_nest(&list, ETW_A_STACK_EVENT, &event)) {
		struct etw_guid guid = etw_get_guid(&event, ETW_A_GUID);
		CLASSIC_EVENT_ID id = {
			.EventGuid = etw_guid_to_win32(&guid),
			.Type = etw_get_u8(&event, ETW_A_OPCODE),
		};

		answer(query, &id, sizeof(id));
	}
	return ERROR_SUCCESS;
}

/* As many words as fit; all if none does, as the caller then wants the size. */
static ULONG query_group_mask(struct query *query)
{
	__u32 mask[ETW_GROUP_MASK_WORDS] = {};
	size_t words = query->length / sizeof(*mask);

	if (words && etw_check_system_logger(&query->session))
		return ERROR_INVALID_PARAMETER;
	if (!words || words > ETW_GROUP_MASK_WORDS)
		words = ETW_GROUP_MASK_WORDS;
	etw_get(&query->session, ETW_A_GROUP_MASK, mask, sizeof(mask));
	return answer(query, mask, words * sizeof(*mask));
}

static ULONG query_interval(struct query *query)
{
	TRACE_PROFILE_INTERVAL interval = {};
	ULONG error = ERROR_SUCCESS;

	if (query->length >= sizeof(interval)) {
		memcpy(&interval, query->buffer, sizeof(interval));
		error = etw_check_source(interval.Source);
		if (!error)
			error = etw_query_global(ETW_A_PROFILE_INTERVAL,
						 &interval.Interval);
	}
	return error ?: answer(query, &interval, sizeof(interval));
}

static ULONG query_sources(struct query *query)
{
	static const WCHAR description[] = ETW_WIDE("Timer");
	static const PROFILE_SOURCE_INFO timer = {
		.Source = ETW_TIMER_SOURCE,
		.MinInterval = ETW_MIN_INTERVAL,
		.MaxInterval = ETW_MAX_INTERVAL,
	};

	answer(query, &timer, offsetof(PROFILE_SOURCE_INFO, Description));
	return answer(query, description, sizeof(description));
}

static ULONG query_version(struct query *query)
{
	static const TRACE_VERSION_INFO version = { PROCESSING_VERSION };

	return answer(query, &version, sizeof(version));
}

static ULONG query_disallowed(struct query *query)
{
	struct nlattr *list = etw_find(&query->session, ETW_A_DISALLOW);

	return list ? answer(query, nla_data(list), nla_len(list)) :
		      ERROR_SUCCESS;
}

static ULONG query_capture_limits(struct query *query)
{
	static const TRACE_PERIODIC_CAPTURE_STATE_INFO limits = {
		.CaptureStateFrequencyInSeconds = ETW_MIN_CAPTURE_PERIOD,
		.ProviderCount = ETW_MAX_CAPTURE_GUIDS,
	};

	return answer(query, &limits, sizeof(limits));
}

static ULONG query_max_loggers(struct query *query)
{
	ULONG most, error = etw_query_global(ETW_A_MAX_LOGGERS, &most);

	return error ?: answer_number(query, most);
}

/* Hardware counters are not supported. */
static ULONG query_max_counters(struct query *query)
{
	return answer_number(query, 0);
}

static ULONG query_streams(struct query *query)
{
	__u32 shared = etw_get_u32(&query->session, ETW_A_NR_STREAMS);

	return answer_number(query, query->private_streams ?: shared);
}

static const struct query_class {
	ULONG (*query)(struct query *query);
	bool of_session;
} classes[MaxTraceSetInfoClass] = {
	[TraceStackTracingInfo] = { query_stack_events, true },
	[TraceSystemTraceEnableFlagsInfo] = { query_group_mask, true },
	[TraceSampledProfileIntervalInfo] = { query_interval },
	[TraceProfileSourceListInfo] = { query_sources },
	[TraceVersionInfo] = { query_version },
	[TraceDisallowListQuery] = { query_disallowed, true },
	[TracePeriodicCaptureStateInfo] = { query_capture_limits },
	[TraceMaxLoggersQuery] = { query_max_loggers },
	[TraceMaxPmcCounterQuery] = { query_max_counters },
	[TraceStreamCount] = { query_streams, true },
};

ULONG etw_check_info_call(const void *buffer, ULONG length, bool has_session,
			  TRACEHANDLE handle, __u32 *private_streams)
{
	if (!buffer && length)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"TraceInformation is NULL, but its length is not 0");
	if (!has_session)
		return ERROR_SUCCESS;
	if (etw_is_private_handle(handle))
		return etw_private_stream_count(handle, private_streams);
	return etw_check_handle(handle);
}

static ULONG gather(const struct query_class *class, struct query *query,
		    TRACEHANDLE handle)
{
	struct etw_call call;
	ULONG error;

	error = etw_check_info_call(query->buffer, query->length,
				    class->of_session, handle,
				    &query->private_streams);
	if (error)
		return error;
	if (!class->of_session || etw_is_private_handle(handle))
		return class->query(query);
	etw_call_begin(&call, ETW_CMD_GET_INFO);
	etw_put_u32(&call, ETW_A_LOGGER_ID, handle);
	error = etw_call_ask(&call, &query->session) ?: class->query(query);
	etw_call_end(&call);
	return error;
}

ULONG WMIAPI TraceQueryInformation(TRACEHANDLE SessionHandle,
				   TRACE_INFO_CLASS InformationClass,
				   PVOID TraceInformation,
				   ULONG InformationLength, PULONG ReturnLength)
{
	struct query query = { .buffer = TraceInformation,
			       .length = InformationLength };
	ULONG class = InformationClass, error;

	if (class >= MaxTraceSetInfoClass || !classes[class].query)
		return etw_fail(
			ERROR_NOT_SUPPORTED,
			"querying information class %u is not supported",
			class);
	error = gather(&classes[class], &query, SessionHandle);
	return etw_output_finish(&query.output, error, TraceInformation,
				 InformationLength, ReturnLength,
				 ERROR_BAD_LENGTH);
}
