/* SPDX-License-Identifier: MIT */
/*
 * A controller's side of a system-wide private session, which the module passes
 * on to the processes that run it. The calls are those of private.h.
 */
#ifndef ETW_PRIVATE_ANNOUNCE_H
#define ETW_PRIVATE_ANNOUNCE_H

#include "private.h"

/* A handle is a number of this process's, or this bit and an announcement's id. */
#define ETW_HANDLE_ANNOUNCED 0x8000U

static inline TRACEHANDLE etw_announced_handle(__u32 id)
{
	return ETW_PRIVATE_HANDLE_BASE | ETW_HANDLE_ANNOUNCED | id;
}

/* Gives ERROR_SERVICE_NOT_ACTIVE without the module. */
ULONG etw_announce_start(const struct etw_session_request *request,
			 struct etw_session_report *report);

ULONG etw_announce_control(ULONG code,
			   const struct etw_session_request *request,
			   struct etw_session_report *report);
ULONG etw_announce_enable(const struct etw_enable_request *request);
ULONG etw_announce_settings(TRACEHANDLE handle, struct etw_settings *settings);
ULONG etw_announce_capture(TRACEHANDLE handle,
			   const struct etw_guid_list *providers,
			   __u32 period_s);

#endif /* ETW_PRIVATE_ANNOUNCE_H */
