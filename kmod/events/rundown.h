/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Describing what already exists to one session, from its logger thread. That
 * thread must not depend on any process making progress, or the process could keep
 * a session from stopping. So a rundown takes no page fault in another's memory,
 * and gives up on an address space that stays locked.
 */
#ifndef ETW_EVENTS_RUNDOWN_H
#define ETW_EVENTS_RUNDOWN_H

#include "text.h"

struct etw_rundown {
	struct etw_session *session;
	u32 flags;
	bool end; /* the session is stopping */
	u64 size; /* about how many bytes it has logged */
	struct etw_text text;
	u64 named[4096]; /* the keys of some files that have been named */
};

/*
 * Run down what @flags select, and return about how many bytes that took. Without
 * memory, one event is counted as lost.
 */
u64 etw_run_down(struct etw_session *session, u32 flags, bool end);

/* Log an event in a rundown, or as a probe does if @rundown is NULL. */
void etw_report(struct etw_rundown *rundown, enum etw_type type,
		const void *data, u32 size, const char *text);

/* Write the full buffers. A rundown may outgrow the pool, so call this often. */
void etw_rundown_write_out(struct etw_rundown *rundown);

/* Whether that has full buffers to write, and so may wait for the disk. */
bool etw_rundown_has_backlog(const struct etw_rundown *rundown);

/* Count one event as lost, for something that could not be described. */
void etw_rundown_lose(struct etw_rundown *rundown);

#endif /* ETW_EVENTS_RUNDOWN_H */
