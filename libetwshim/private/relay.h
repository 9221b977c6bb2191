/* SPDX-License-Identifier: MIT */
/*
 * A controller's side of a system-wide private session, which the module passes
 * on to the processes that run it. The calls are those of private.h.
 */
#ifndef ETW_PRIVATE_RELAY_H
#define ETW_PRIVATE_RELAY_H

#include "private.h"

/* A handle is a number of this process's, or this bit and a relay's id. */
#define ETW_HANDLE_RELAYED 0x8000U

static inline TRACEHANDLE etw_relayed_handle(__u32 id)
{
	return ETW_PRIVATE_HANDLE_BASE | ETW_HANDLE_RELAYED | id;
}

/* Gives ERROR_SERVICE_NOT_ACTIVE without the module. */
ULONG etw_relay_start(const struct etw_session_request *request,
		      struct etw_session_report *report);

ULONG etw_relay_control(ULONG code, const struct etw_session_request *request,
			struct etw_session_report *report);
ULONG etw_relay_enable(const struct etw_enable_request *request);
ULONG etw_relay_settings(TRACEHANDLE handle, struct etw_settings *settings);
ULONG etw_relay_capture(TRACEHANDLE handle,
			const struct etw_guid_list *providers, __u32 period_s);

#endif /* ETW_PRIVATE_RELAY_H */
