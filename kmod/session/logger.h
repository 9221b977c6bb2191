/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A session's logger thread, and its state machine. Whatever may wait for a disk
 * is a request, which that thread carries out, one at a time and in order.
 */
#ifndef ETW_SESSION_LOGGER_H
#define ETW_SESSION_LOGGER_H

#include "common/transition.h"
#include "table.h"
#include "target.h"

struct etw_request {
	struct list_head link;
	enum etw_transition transition;
	/*
	 * START: the enable flags. UPDATE: those, the mode, the flush timer and
	 * the most buffers. SET_FLAGS: the new values of @flags_mask.
	 */
	struct etw_settings settings;
	u32 flags_mask;
	/* These two may be NULL, and are freed with the request. */
	struct etw_target *target;
	struct etw_system_config *config; /* SET_GROUP_MASK, SET_STACK_EVENTS */

	struct etw_why why;
	/* Called once, on the logger thread, if the request was accepted. */
	void (*done)(struct etw_request *request, struct etw_session *session,
		     int err);
};

/*
 * Check a request, whose target may so far be only a name. Returns an error, or
 * the ETW_NEED_* flags that say how to open that name; 0 if it is not needed.
 */
int etw_logger_check(struct etw_session *session, struct etw_request *request);

/* Accept a request, or return an error. START enters @session in the table. */
int etw_logger_submit(struct etw_session *session, struct etw_request *request);

/* Have the session stop soon. This cannot fail, and does not wait. */
void etw_logger_stop(struct etw_session *session);

int etw_logger_init(const struct etw_session_hooks *hooks);
/* Refuse new sessions, stop all others, and wait for them. */
void etw_logger_close(void);
void etw_logger_exit(void);

#endif /* ETW_SESSION_LOGGER_H */
