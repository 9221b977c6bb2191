/* SPDX-License-Identifier: MIT */
/*
 * Where the controller calls hand over to private sessions. Any thread may call
 * these at any time. They return a Win32 code, and on failure have set the
 * thread's error sentence. A report comes zeroed, and is filled on success.
 */
#ifndef ETW_PRIVATE_PRIVATE_H
#define ETW_PRIVATE_PRIVATE_H

#include "base/request.h"

/* StartTrace with PRIVATE_LOGGER_MODE, once ST-1 to ST-9 have passed. */
ULONG etw_private_start(const struct etw_session_request *request,
			struct etw_session_report *report);

/*
 * ControlTrace with a private handle, or with a name and PRIVATE_LOGGER_MODE.
 * @code is a known EVENT_TRACE_CONTROL_*. Of the checks, CT-6, CT-13 and those
 * of the operation are left.
 */
ULONG etw_private_control(ULONG code, const struct etw_session_request *request,
			  struct etw_session_report *report);

/*
 * EnableTraceEx2 with a private handle, the wait for callbacks included. The
 * code, properties and filters are valid for some session.
 */
ULONG etw_private_enable(const struct etw_enable_request *request);

/*
 * The number of buffer streams (IC-23). Every session class calls this first,
 * to learn whether the session runs. The controller answers the classes of
 * system loggers and of groups itself, as a private session has neither.
 */
ULONG etw_private_stream_count(TRACEHANDLE handle, __u32 *count);

/* Repeat CAPTURE_STATE every @period_s seconds; an empty list stops (IC-16). */
ULONG etw_private_set_capture(TRACEHANDLE handle,
			      const struct etw_guid_list *providers,
			      __u32 period_s);

#endif /* ETW_PRIVATE_PRIVATE_H */
