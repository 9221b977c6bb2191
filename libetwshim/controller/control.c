// SPDX-License-Identifier: MIT
/* ControlTrace and its wrappers. The checks come in the order of CT-15. */
#include "block.h"
#include "internal.h"
#include "private/private.h"

static bool is_private(const struct etw_session_request *request)
{
	if (request->handle)
		return etw_is_private_handle(request->handle);
	return request->settings.mode & ETW_MODE_PRIVATE;
}

static bool takes_file(ULONG code, const struct etw_block *block)
{
	/* A flush need not name a file, so it may leave no room for one. */
	if (code == EVENT_TRACE_CONTROL_FLUSH)
		return block->file.size >= block->encoding;
	return code == EVENT_TRACE_CONTROL_UPDATE;
}

static ULONG parse(struct etw_session_request *request,
		   const struct etw_block *block, const void *name, ULONG code)
{
	ULONG error = etw_block_read(block, request);

	if (!error && name)
		error = etw_read_session_name(&request->name, name,
					      block->encoding);
	if (!error && takes_file(code, block))
		error = etw_block_read_file(block, &request->file);
	if (!error && request->filters.count && !is_private(request))
		error = etw_fail(
			ERROR_INVALID_PARAMETER,
			"only a private session takes filters in its properties");
	return error;
}

static ULONG check(const struct etw_session_request *request, ULONG code)
{
	const char *why = etw_check_mode_conflicts(request->settings.mode);

	if (code > EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"%u is not a control code", code);
	if (why)
		return etw_fail_literal(ERROR_INVALID_PARAMETER, why);
	if (request->handle && etw_check_handle(request->handle))
		return ERROR_INVALID_PARAMETER;
	/*
	 * The GUID below is only for the NT Kernel Logger. Only the module
	 * knows which handle is that session's, so it makes the check.
	 */
	if (request->handle && !is_private(request))
		return ERROR_SUCCESS;
	if (etw_same_guid(&request->guid, &etw_system_control_guid) &&
	    !etw_name_is_kernel_logger(&request->name))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"SystemTraceControlGuid is only for the NT Kernel Logger");
	return ERROR_SUCCESS;
}

/* Refuse a block that is plainly too small for the names (CT-11). */
static ULONG check_room(const struct etw_session_request *request,
			const struct etw_block *block)
{
	static const struct etw_name empty;
	bool name = etw_block_fits(block, &block->name, &request->name);

	if (name && etw_block_fits(block, &block->file, &empty))
		return ERROR_SUCCESS;
	/* A bad handle is reported first, and only the module can tell. */
	if (request->handle && !is_private(request)) {
		struct etw_session_request query = { .handle = request->handle,
						     .guid = request->guid };
		struct etw_session_report unused = {};

		if (etw_shared_control(EVENT_TRACE_CONTROL_QUERY, &query,
				       &unused) == ERROR_INVALID_PARAMETER)
			return ERROR_INVALID_PARAMETER;
	}
	return etw_fail(ERROR_BAD_LENGTH, "there is no room for the %s",
			name ? "file name at LogFileNameOffset" :
			       "session name at LoggerNameOffset");
}

static ULONG perform(const struct etw_session_request *request,
		     const struct etw_block *block, ULONG code)
{
	struct etw_session_report report = {};
	ULONG error;

	if (!request->handle && !request->name.len)
		return etw_fail(ERROR_WMI_INSTANCE_NOT_FOUND,
				"no session has an empty name");
	if (is_private(request))
		error = etw_private_control(code, request, &report);
	else
		error = etw_shared_control(code, request, &report);
	if (error || etw_block_write(block, &report))
		return error;
	return etw_fail(
		ERROR_MORE_DATA,
		"the operation succeeded, but the block has too little room for the session's names");
}

static ULONG control(TRACEHANDLE handle, const void *name,
		     EVENT_TRACE_PROPERTIES *properties, ULONG code,
		     enum etw_encoding encoding)
{
	struct etw_session_request request = { .handle = name ? 0 : handle };
	struct etw_block block;
	ULONG error;

	if (!properties)
		return etw_fail(ERROR_INVALID_PARAMETER, "Properties is NULL");
	if (!name && !handle)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"neither a session name nor a handle was given");
	error = etw_block_open(&block, properties, encoding);
	if (!error)
		error = parse(&request, &block, name, code);
	if (!error)
		error = check(&request, code);
	if (!error && code != EVENT_TRACE_CONTROL_STOP)
		error = check_room(&request, &block);
	return error ?: perform(&request, &block, code);
}

static ULONG query(TRACEHANDLE handle, const void *name,
		   EVENT_TRACE_PROPERTIES *properties,
		   enum etw_encoding encoding)
{
	ULONG error = control(handle, name, properties,
			      EVENT_TRACE_CONTROL_QUERY, encoding);

	return error == ERROR_MORE_DATA ? ERROR_BAD_LENGTH : error;
}

ULONG WMIAPI ControlTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			   PEVENT_TRACE_PROPERTIES Properties,
			   ULONG ControlCode)
{
	return control(TraceHandle, InstanceName, Properties, ControlCode,
		       ETW_UTF8);
}

ULONG WMIAPI ControlTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			   PEVENT_TRACE_PROPERTIES Properties,
			   ULONG ControlCode)
{
	return control(TraceHandle, InstanceName, Properties, ControlCode,
		       ETW_UTF16);
}

ULONG WMIAPI QueryTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return query(TraceHandle, InstanceName, Properties, ETW_UTF8);
}

ULONG WMIAPI QueryTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return query(TraceHandle, InstanceName, Properties, ETW_UTF16);
}

ULONG WMIAPI StopTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_STOP, ETW_UTF8);
}

ULONG WMIAPI StopTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_STOP, ETW_UTF16);
}

ULONG WMIAPI FlushTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_FLUSH, ETW_UTF8);
}

ULONG WMIAPI FlushTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_FLUSH, ETW_UTF16);
}

ULONG WMIAPI UpdateTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			  PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_UPDATE, ETW_UTF8);
}

ULONG WMIAPI UpdateTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			  PEVENT_TRACE_PROPERTIES Properties)
{
	return control(TraceHandle, InstanceName, Properties,
		       EVENT_TRACE_CONTROL_UPDATE, ETW_UTF16);
}
