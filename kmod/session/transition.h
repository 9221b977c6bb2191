/* SPDX-License-Identifier: GPL-2.0 */
/* What each request does to a session. Only logger.c calls these. */
#ifndef ETW_SESSION_TRANSITION_H
#define ETW_SESSION_TRANSITION_H

#include "logger.h"

/* Whether the session's settings allow it. Needs etw_sessions_lock. */
int etw_transition_check(const struct etw_session *session,
			 struct etw_request *request);

/*
 * Carry out any request but STOP, on the logger thread. After a failure the
 * session is as it was, unless its files have failed and it cannot go on.
 */
int etw_transition_run(struct etw_session *session,
		       struct etw_request *request);

/*
 * Deliver what is left, and release everything. Also follows a failed START.
 * It always stops the session; an error is that of etw_files_finish().
 */
int etw_transition_stop(struct etw_session *session, struct etw_why *why);

#endif /* ETW_SESSION_TRANSITION_H */
