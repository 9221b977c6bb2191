/* SPDX-License-Identifier: MIT */
/*
 * A system-wide private session. The module's relay passes a controller's calls,
 * those of private.h, on to the processes that run it, its members.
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

/* For struct etw_private_ops. Only the second does not wait for the orders. */
void etw_member_catch_up(void);
void etw_member_join(void);
void etw_member_join_to_write(void);

/* A new child has no memberships, and no thread for them. */
void etw_member_forked(void);

#endif /* ETW_PRIVATE_RELAY_H */
