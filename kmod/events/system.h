/* SPDX-License-Identifier: GPL-2.0 */
/* This directory turns the kernel's own activity into events of system loggers. */
#ifndef ETW_EVENTS_SYSTEM_H
#define ETW_EVENTS_SYSTEM_H

#include "buffer/kring.h"
#include "session/session.h"

/* For struct etw_session_hooks and struct etw_kring_readers. */
int etw_system_configure(struct etw_session *session,
			 const struct etw_system_config *config,
			 struct etw_why *why);
void etw_system_describe(struct etw_session *session);
void etw_system_rolled_over(struct etw_session *session);
void etw_system_unconfigure(struct etw_session *session);
u64 etw_log_read(struct etw_kring *ring, struct etw_lane *lane, u64 time,
		 u64 limit);

/*
 * If @guid is a System*ProviderGuid, return true, with the EnableFlags that it
 * governs in *@all and those that @keywords select in *@wanted.
 */
bool etw_system_provider_flags(const struct etw_guid *guid, u64 keywords,
			       u32 *all, u32 *wanted);

/* The EnableFlags that are known not to work on this kernel. */
u32 etw_missing_flags(void);

/* The sampling period of all system loggers, in 100 ns. Setting it clamps. */
u32 etw_profile_interval(void);
void etw_set_profile_interval(u32 interval);

int etw_system_init(void);
void etw_system_exit(void);

#endif /* ETW_EVENTS_SYSTEM_H */
