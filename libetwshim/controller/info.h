/* SPDX-License-Identifier: MIT */
/* What the calls that query or set information share. */
#ifndef ETW_CONTROLLER_INFO_H
#define ETW_CONTROLLER_INFO_H

#include "base/error.h"
#include "shared.h"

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

#endif /* ETW_CONTROLLER_INFO_H */
