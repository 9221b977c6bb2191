/* SPDX-License-Identifier: MIT */
/* Requests about sessions in the module's logger table. */
#ifndef ETW_CONTROLLER_SHARED_H
#define ETW_CONTROLLER_SHARED_H

#include "base/request.h"
#include "transport/call.h"

/* Refuse a handle that no session, shared or private, could ever have. */
ULONG etw_check_handle(TRACEHANDLE handle);

/* @flags are ETW_START_*. A report comes zeroed. */
ULONG etw_shared_start(const struct etw_session_request *request, ULONG flags,
		       struct etw_session_report *report);

/* @code is a known EVENT_TRACE_CONTROL_*. */
ULONG etw_shared_control(ULONG code, const struct etw_session_request *request,
			 struct etw_session_report *report);

/* Read the PROPERTIES of a reply. */
void etw_read_report(struct etw_session_report *report,
		     const struct etw_attrs *reply);

/* One of the module's global numbers, such as ETW_A_MAX_LOGGERS. */
ULONG etw_query_global(int type, ULONG *value);

#endif /* ETW_CONTROLLER_SHARED_H */
