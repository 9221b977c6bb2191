/* SPDX-License-Identifier: GPL-2.0 */
/* The logger table: every shared session, by id. */
#ifndef ETW_SESSION_TABLE_H
#define ETW_SESSION_TABLE_H

#include "session.h"

/* Only a pool's lock nests inside it. */
extern struct mutex etw_sessions_lock;
extern unsigned int etw_max_loggers;

/* These two need etw_sessions_lock. The check is of name, GUID and room. */
int etw_sessions_check(const struct etw_session *session, struct etw_why *why);
void etw_sessions_insert(struct etw_session *session);

/* If the session failed, later lookups tell the reason. */
void etw_sessions_remove(struct etw_session *session);

/* Refuse new sessions, and call @stop on the others with the lock held. */
void etw_sessions_close(void (*stop)(struct etw_session *session));

/* Find a session that is running or stopping, and take a reference. */
struct etw_session *etw_session_by_id(u32 id, struct etw_why *why);
struct etw_session *etw_session_by_name(const struct etw_name *name,
					struct etw_why *why);
/* The one with the lowest id above @id, or NULL. */
struct etw_session *etw_session_after(u32 id);

/* The session, if it accepts events. It lasts while @lane stays locked. */
struct etw_session *etw_session_for_writer(u32 id, struct etw_lane *lane);

#endif /* ETW_SESSION_TABLE_H */
