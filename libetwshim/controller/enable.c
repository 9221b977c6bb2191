// SPDX-License-Identifier: MIT
/* EnableTraceEx2 and its older forms. */
#include "base/guid.h"
#include "internal.h"
#include "private/private.h"
#include "transport/device.h"

static const __u8 commands[] = {
	[EVENT_CONTROL_CODE_DISABLE_PROVIDER] = ETW_CMD_DISABLE,
	[EVENT_CONTROL_CODE_ENABLE_PROVIDER] = ETW_CMD_ENABLE,
	[EVENT_CONTROL_CODE_CAPTURE_STATE] = ETW_CMD_CAPTURE_STATE,
};

static void put_match(struct etw_call *call, __u8 level, __u64 any, __u64 all)
{
	etw_put_u8(call, ETW_A_LEVEL, level);
	etw_put_u64(call, ETW_A_MATCH_ANY, any);
	etw_put_u64(call, ETW_A_MATCH_ALL, all);
}

static void put_filter(struct etw_call *call, const struct etw_filter *filter)
{
	struct nlattr *nest = etw_nest_begin(call, ETW_A_FILTER);

	etw_put_u32(call, ETW_A_FILTER_TYPE, filter->type);
	if (filter->size)
		etw_put(call, ETW_A_FILTER_DATA, filter->data, filter->size);
	etw_put_flag(call, ETW_A_FILTER_IN, filter->in);
	put_match(call, filter->level, filter->any, filter->all);
	etw_nest_end(call, nest);
}

static ULONG enable_shared(const struct etw_enable_request *request)
{
	struct etw_await await = {
		.guid = request->args.provider,
		.timeout_ms = request->timeout_ms,
		.group = !!(request->args.property & ETW_PROPERTY_GROUP),
	};
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error;

	etw_call_begin(&call, commands[request->code]);
	etw_put_u32(&call, ETW_A_LOGGER_ID, request->handle);
	etw_put_guid(&call, ETW_A_GUID, &request->args.provider);
	put_match(&call, request->args.match.level, request->args.match.any,
		  request->args.match.all);
	etw_put_u32(&call, ETW_A_PROPERTY, request->args.property);
	etw_put_guid(&call, ETW_A_SOURCE_ID, &request->args.source);
	etw_put_flag(&call, ETW_A_LEGACY, request->args.legacy);
	for (unsigned int i = 0; i < request->args.filters.count; i++)
		put_filter(&call, &request->args.filters.filter[i]);
	error = etw_call_ask(&call, &reply);
	await.change = etw_get_u64(&reply, ETW_A_CHANGE);
	etw_call_end(&call);
	if (error || !await.timeout_ms)
		return error;
	return etw_await_callbacks(&await);
}

/* A version 1 structure ends before FilterDescCount. */
static ULONG parse_parameters(struct etw_enable_request *request,
			      const ENABLE_TRACE_PARAMETERS *parameters)
{
	ULONG count = !!parameters->EnableFilterDesc;

	if (parameters->Version == ENABLE_TRACE_PARAMETERS_VERSION_2)
		count = parameters->FilterDescCount;
	else if (parameters->Version != ENABLE_TRACE_PARAMETERS_VERSION)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"the parameters' Version must be 1 or 2, not %u",
			parameters->Version);
	if (parameters->ControlFlags)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"ControlFlags must be 0");
	if (parameters->EnableProperty & ~ETW_PROPERTY_ALL)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"EnableProperty has the undefined bits %#x set",
				parameters->EnableProperty & ~ETW_PROPERTY_ALL);
	request->args.property = parameters->EnableProperty;
	request->args.source = etw_guid_from_win32(&parameters->SourceId);
	return etw_parse_filters(&request->args.filters, request->executables,
				 parameters->EnableFilterDesc, count, false);
}

static ULONG enable(struct etw_enable_request *request, const GUID *provider,
		    const ENABLE_TRACE_PARAMETERS *parameters)
{
	ULONG error;

	if (!provider)
		return etw_fail(ERROR_INVALID_PARAMETER, "ProviderId is NULL");
	request->args.provider = etw_guid_from_win32(provider);
	if (request->code > EVENT_CONTROL_CODE_CAPTURE_STATE)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"%u is not a control code", request->code);
	error = etw_check_handle(request->handle);
	if (!error && parameters)
		error = parse_parameters(request, parameters);
	if (error)
		return error;
	if (etw_is_private_handle(request->handle))
		return etw_private_enable(request);
	return enable_shared(request);
}

ULONG WMIAPI EnableTraceEx2(TRACEHANDLE TraceHandle, LPCGUID ProviderId,
			    ULONG ControlCode, UCHAR Level,
			    ULONGLONG MatchAnyKeyword,
			    ULONGLONG MatchAllKeyword, ULONG Timeout,
			    PENABLE_TRACE_PARAMETERS EnableParameters)
{
	struct etw_enable_request request = {
		.handle = TraceHandle,
		.code = ControlCode,
		.args.match = { MatchAnyKeyword, MatchAllKeyword, Level },
		.timeout_ms = Timeout,
	};

	return enable(&request, ProviderId, EnableParameters);
}

ULONG WMIAPI EnableTraceEx(LPCGUID ProviderId, LPCGUID SourceId,
			   TRACEHANDLE TraceHandle, ULONG IsEnabled,
			   UCHAR Level, ULONGLONG MatchAnyKeyword,
			   ULONGLONG MatchAllKeyword, ULONG EnableProperty,
			   PEVENT_FILTER_DESCRIPTOR EnableFilterDesc)
{
	ENABLE_TRACE_PARAMETERS parameters = {
		.Version = ENABLE_TRACE_PARAMETERS_VERSION,
		.EnableProperty = EnableProperty,
		.EnableFilterDesc = EnableFilterDesc,
	};

	if (SourceId)
		parameters.SourceId = *SourceId;
	return EnableTraceEx2(TraceHandle, ProviderId, IsEnabled, Level,
			      MatchAnyKeyword, MatchAllKeyword, 0, &parameters);
}

ULONG WMIAPI EnableTrace(ULONG Enable, ULONG EnableFlag, ULONG EnableLevel,
			 LPCGUID ControlGuid, TRACEHANDLE TraceHandle)
{
	struct etw_enable_request request = {
		.handle = TraceHandle,
		.code = Enable ? EVENT_CONTROL_CODE_ENABLE_PROVIDER :
				 EVENT_CONTROL_CODE_DISABLE_PROVIDER,
		.args.match = { .any = EnableFlag, .level = EnableLevel },
		.args.legacy = true,
	};

	if (Enable && EnableLevel > EVENT_MAX_LEVEL)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"EnableLevel is %u; the highest level is 255",
				EnableLevel);
	return enable(&request, ControlGuid, NULL);
}
