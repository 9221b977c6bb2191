/* SPDX-License-Identifier: MIT */
/* What the controller's files share. */
#ifndef ETW_CONTROLLER_INTERNAL_H
#define ETW_CONTROLLER_INTERNAL_H

#include <etwext.h>
#include <evntprov.h>

#include "base/error.h"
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

/* Repeat a request with the descriptor that its @reply has asked for. */
ULONG etw_ask_with_file(struct etw_call *call, const struct etw_log_path *path,
			struct etw_attrs *reply);

/*
 * Check filters and add them to @set, which starts empty and may come to point
 * to @executables. With @of_block they are those of a V2 properties block,
 * which takes only process ids and executable names.
 */
ULONG etw_parse_filters(struct etw_filter_set *set, char *executables,
			const EVENT_FILTER_DESCRIPTOR *descriptors, ULONG count,
			bool of_block);

/* The one profile source, and the range of its interval in 100 ns. */
#define ETW_TIMER_SOURCE 0
#define ETW_MIN_INTERVAL 1221
#define ETW_MAX_INTERVAL 10000000

#define ETW_MIN_CAPTURE_PERIOD 1 /* s */

static inline ULONG etw_check_source(ULONG source)
{
	if (source == ETW_TIMER_SOURCE)
		return ERROR_SUCCESS;
	return etw_fail(ERROR_INVALID_PARAMETER,
			"there is no profile source %u; the timer is source 0",
			source);
}

/* A structure of etwext.h, which begins with its size. */
static inline ULONG etw_check_sized(const void *info, size_t least)
{
	const ULONG *size = info;

	if (!info)
		return etw_fail(ERROR_INVALID_PARAMETER, "Info is NULL");
	if (*size < least)
		return etw_fail(ERROR_BAD_LENGTH,
				"Size is %u, but must be at least %zu", *size,
				least);
	return ERROR_SUCCESS;
}

static inline ULONG etw_check_system_logger(const struct etw_attrs *session)
{
	if (etw_find(session, ETW_A_SYSTEM))
		return ERROR_SUCCESS;
	return etw_fail(ERROR_INVALID_PARAMETER,
			"this class needs a session that is a system logger");
}

/*
 * The checks that come before the length, once the class is known (TI-8). With
 * @has_session the handle must name a session; a private one's streams go to
 * @private_streams, which otherwise stays 0.
 */
ULONG etw_check_info_call(const void *buffer, ULONG length, bool has_session,
			  TRACEHANDLE handle, __u32 *private_streams);

#endif /* ETW_CONTROLLER_INTERNAL_H */
