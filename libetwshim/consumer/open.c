// SPDX-License-Identifier: MIT
/* OpenTrace. */
#include <stdlib.h>

#include "base/error.h"
#include "base/utf.h"
#include "trace.h"

static bool given(const void *name, bool wide)
{
	return name && (wide ? etw_utf16_nlen(name, 1) : strnlen(name, 1));
}

static ULONG check_source(bool file, bool session, ULONG mode)
{
	bool real_time = mode & PROCESS_TRACE_MODE_REAL_TIME;

	if (!file && !session)
		return etw_fail(ERROR_BAD_PATHNAME,
				"neither LogFileName nor LoggerName is given");
	if (file && session)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"both LogFileName and LoggerName are given");
	if (session != real_time)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"LoggerName and PROCESS_TRACE_MODE_REAL_TIME go together");
	return ERROR_SUCCESS;
}

/* Keep the name in both encodings, and point the trace's request to it. */
static ULONG copy_name(struct etw_trace *trace)
{
	EVENT_TRACE_LOGFILEA *request = &trace->request.narrow;
	void *name = trace->live ? request->LoggerName : request->LogFileName;

	if (trace->wide) {
		size_t size = (etw_utf16_len(name) + 1) * sizeof(WCHAR);

		trace->name = etw_utf8_from_utf16(name);
		trace->wide_name = malloc(size);
		if (trace->wide_name)
			memcpy(trace->wide_name, name, size);
		name = trace->wide_name;
	} else {
		trace->name = strdup(name);
		trace->wide_name = etw_utf16_from_utf8(name);
		name = trace->name;
	}
	if (!trace->name || !trace->wide_name)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"no memory for the trace's name");
	request->LoggerName = trace->live ? name : NULL;
	request->LogFileName = trace->live ? NULL : name;
	return ERROR_SUCCESS;
}

static ULONG open_source(struct etw_trace *trace, struct etl_logfile *logfile)
{
	const EVENT_TRACE_LOGFILEA *request = &trace->request.narrow;
	ULONG error;

	trace->live = given(request->LoggerName, trace->wide);
	error = check_source(given(request->LogFileName, trace->wide),
			     trace->live, request->ProcessTraceMode);
	error = error ?: copy_name(trace);
	if (error)
		return error;
	if (trace->live)
		return etw_live_peek(trace, logfile);
	error = etl_file_open(&trace->file, trace->name);
	*logfile = trace->file.logfile;
	return error;
}

static TRACEHANDLE refuse(ULONG error)
{
	SetLastError(error);
	return INVALID_PROCESSTRACE_HANDLE;
}

static TRACEHANDLE open_trace(union etw_request *request, bool wide)
{
	struct etl_logfile logfile = {};
	struct etw_trace *trace;
	ULONG error;

	if (!request)
		return refuse(etw_fail(ERROR_INVALID_PARAMETER,
				       "the EVENT_TRACE_LOGFILE is NULL"));
	trace = malloc(sizeof(*trace));
	if (!trace)
		return refuse(etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				       "no memory for a trace"));
	*trace = (struct etw_trace){
		.request = *request,
		.wide = wide,
		.file.fd = -1,
	};
	error = open_source(trace, &logfile);
	if (error) {
		etw_trace_free(trace);
		return refuse(error);
	}
	etw_request_describe(request, &logfile);
	return etw_trace_publish(trace);
}

TRACEHANDLE WMIAPI OpenTraceA(PEVENT_TRACE_LOGFILEA Logfile)
{
	return open_trace((union etw_request *)Logfile, false);
}

TRACEHANDLE WMIAPI OpenTraceW(PEVENT_TRACE_LOGFILEW Logfile)
{
	return open_trace((union etw_request *)Logfile, true);
}
