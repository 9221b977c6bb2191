/* SPDX-License-Identifier: MIT */
/* This process's private sessions. Functions take the registry lock. */
#ifndef ETW_PRIVATE_TABLE_H
#define ETW_PRIVATE_TABLE_H

#include "session.h"

#define ETW_MAX_PRIVATE 8
#define ETW_MAX_IN_PROC 3

/* Enter a STARTING session with one reference, and set its index and handle. */
ULONG etw_table_add(struct etw_private_session *session);

/* Fail if a session has this name or GUID. */
ULONG etw_table_check_unique(const struct etw_name *name,
			     const struct etw_guid *guid);

/* Take a session out, and drop the table's reference. */
void etw_table_remove(struct etw_private_session *session);

/* A started session with a new reference, or NULL. Handle 0 means by name. */
struct etw_private_session *etw_table_get(TRACEHANDLE handle,
					  const struct etw_name *name);
struct etw_private_session *etw_table_get_at(__u32 index);
void etw_table_put(struct etw_private_session *session);

/* Without a reference: for a writer, or with the registry lock. May be NULL. */
struct etw_private_session *etw_table_peek(__u32 index);

/* Whether this very process has ever had a session. Takes no lock. */
bool etw_table_is_used(void);

/* Forget the parent's sessions. Safe in a signal handler. */
void etw_table_forked(void);

/* Set the sentence for a session that is not there, and return the code. */
ULONG etw_table_not_found(void);

#endif /* ETW_PRIVATE_TABLE_H */
