/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A session's state machine. Whatever may wait for a disk is a request, which
 * the session's logger thread carries out, one at a time and in order.
 */
#ifndef ETW_CONTROL_H
#define ETW_CONTROL_H

#include "session.h"
#include "target.h"

enum etw_transition {
	ETW_START,
	ETW_FLUSH,
	ETW_UPDATE,
	ETW_INCREMENT_FILE,
	ETW_CONVERT_TO_REALTIME,
	ETW_STOP,
	/* For system loggers only. */
	ETW_SET_FLAGS,
	ETW_SET_GROUP_MASK,
	ETW_SET_STACK_EVENTS,
	ETW_RUNDOWN,
};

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
int etw_control_check(struct etw_session *session, struct etw_request *request);

/* Accept a request, or return an error. START enters @session in the table. */
int etw_control_submit(struct etw_session *session,
		       struct etw_request *request);

/* Have the session stop soon. This cannot fail, and does not wait. */
void etw_control_stop(struct etw_session *session);

int etw_control_init(void);
/* Refuse new sessions, stop all others, and wait for them. */
void etw_control_close(void);
void etw_control_exit(void);

#endif /* ETW_CONTROL_H */
