// SPDX-License-Identifier: MIT
/* StartTrace. The checks that need no module are made here, in their order. */
#include "block.h"
#include "internal.h"
#include "private/private.h"

#define PRIVATE_MODES (ETW_MODE_PRIVATE | ETW_MODE_PRIVATE_IN_PROC)

static ULONG parse(struct etw_session_request *request, struct etw_block *block,
		   const void *name, EVENT_TRACE_PROPERTIES *properties,
		   enum etw_encoding encoding)
{
	ULONG error;

	if (name) {
		error = etw_read_session_name(&request->name, name, encoding);
		if (error)
			return error;
	}
	if (!request->name.len)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a session needs a name");
	error = etw_block_open(block, properties, encoding);
	if (!error)
		error = etw_block_read(block, request);
	if (!error)
		error = etw_block_read_file(block, &request->file);
	return error;
}

static ULONG check(const struct etw_session_request *request,
		   const struct etw_block *block)
{
	const struct etw_name *file = &request->file.name;
	__u32 mode = request->settings.mode;
	const char *why;

	if (request->filters.count &&
	    (mode & PRIVATE_MODES) != ETW_MODE_PRIVATE)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"only a system-wide private session takes filters in its properties");
	if (!etw_block_fits(block, &block->name, &request->name))
		return etw_fail(
			ERROR_BAD_LENGTH,
			"the session name does not fit in the %zu bytes at LoggerNameOffset",
			block->name.size);
	why = etw_check_start(&request->settings, &request->name,
			      &request->guid, file);
	if (why)
		return etw_fail_literal(ERROR_INVALID_PARAMETER, why);
	why = etw_check_destination(mode, file);
	return why ? etw_fail_literal(ERROR_BAD_PATHNAME, why) : ERROR_SUCCESS;
}

static ULONG launch(const struct etw_session_request *request, ULONG flags,
		    struct etw_session_report *report)
{
	if (flags & ~ETW_START_TRANSIENT)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"Flags has an undefined bit set");
	if (!(request->settings.mode & ETW_MODE_PRIVATE))
		return etw_shared_start(request, flags, report);
	if (flags)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"Flags are only for shared sessions");
	return etw_private_start(request, report);
}

static ULONG start(TRACEHANDLE *handle, const void *name,
		   EVENT_TRACE_PROPERTIES *properties, ULONG flags,
		   enum etw_encoding encoding)
{
	struct etw_session_request request = {};
	struct etw_session_report report = {};
	struct etw_block block = {};
	ULONG error;

	if (handle)
		*handle = 0;
	if (!handle || !properties)
		return etw_fail(ERROR_INVALID_PARAMETER, "%s is NULL",
				handle ? "Properties" : "TraceHandle");
	error = parse(&request, &block, name, properties, encoding);
	if (!error)
		error = check(&request, &block);
	if (!error)
		error = launch(&request, flags, &report);
	if (error)
		return error;
	etw_block_write_fixed(&block, &report);
	etw_block_write_name(&block, &block.name, &request.name);
	*handle = report.handle;
	return ERROR_SUCCESS;
}

ULONG WMIAPI StartTraceA(PTRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return start(TraceHandle, InstanceName, Properties, 0, ETW_UTF8);
}

ULONG WMIAPI StartTraceW(PTRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties)
{
	return start(TraceHandle, InstanceName, Properties, 0, ETW_UTF16);
}

ULONG WINAPI EtwStartTraceEx(TRACEHANDLE *TraceHandle, const char *InstanceName,
			     EVENT_TRACE_PROPERTIES *Properties, ULONG Flags)
{
	return start(TraceHandle, InstanceName, Properties, Flags, ETW_UTF8);
}
