/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a session asks of providers. All of these take etw_providers_lock. A
 * change is in force when it returns; *@change numbers it for etw_await().
 */
#ifndef ETW_PROVIDER_ENABLE_H
#define ETW_PROVIDER_ENABLE_H

#include "provider.h"

#define ETW_MAX_SESSION_ENABLES 16384

int etw_enable(struct etw_session *session, const struct etw_enable_args *args,
	       u64 *change, struct etw_why *why);
int etw_disable(struct etw_session *session, const struct etw_enable_args *args,
		u64 *change, struct etw_why *why);
/* Returns the change's number. */
u64 etw_capture_state(struct etw_session *session,
		      const struct etw_enable_args *args);

/* Replace the providers that the session's group enables skip. */
int etw_set_disallow(struct etw_session *session, const struct etw_guid *guids,
		     u32 count, struct etw_why *why);

/* Ask these providers for their state every @seconds. None ends that. */
int etw_set_periodic_capture(struct etw_session *session,
			     const struct etw_guid *guids, u32 count,
			     u32 seconds, struct etw_why *why);

/* Let writers and enables reach the session. */
void etw_enables_open(struct etw_session *session);

/* Disable everything. On return, no provider writes to the session any more. */
void etw_enables_close(struct etw_session *session);

#endif /* ETW_PROVIDER_ENABLE_H */
