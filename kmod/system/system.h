/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the rest of the module needs of this directory, which turns the kernel's
 * own activity into events. Calls that take a session come from its logger
 * thread, with no lock held, and only for a system logger.
 */
#ifndef ETW_SYSTEM_SYSTEM_H
#define ETW_SYSTEM_SYSTEM_H

#include <linux/etw_netlink.h>

#include "../why.h"

#define ETW_MAX_FRAMES 192

struct etw_session;
struct etw_system;

/* What a system logger is to record. */
struct etw_system_config {
	u32 group_mask[ETW_GROUP_MASK_WORDS]; /* the first is EnableFlags */
	u32 nr_stack_events;
	struct etw_stack_event {
		struct etw_guid guid;
		u8 opcode;
	} stack_events[ETW_MAX_STACK_EVENTS];
};

/*
 * Put @config in force, and log the rundown of what it newly turns on. A failure
 * changes nothing. The first call starts the session's kernel events.
 */
int etw_system_configure(struct etw_session *session,
			 const struct etw_system_config *config,
			 struct etw_why *why);

/* Log the rundown again: for a new file, a snapshot, or a controller. */
void etw_system_describe(struct etw_session *session);

/* The same after a full file has given way to the next, if there is room. */
void etw_system_rolled_over(struct etw_session *session);

/*
 * Log the final rundown. On return nothing here writes to the session any more.
 * Also called if no configuration ever succeeded.
 */
void etw_system_stop(struct etw_session *session);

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

/* The current task's user stack, innermost first. Takes no page faults. */
unsigned int etw_user_stack(u64 *frames, unsigned int max);

int etw_system_init(void);
void etw_system_exit(void);

#endif /* ETW_SYSTEM_SYSTEM_H */
