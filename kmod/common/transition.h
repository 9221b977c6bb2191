/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a controller can ask of a session, and when it may. */
#ifndef ETW_COMMON_TRANSITION_H
#define ETW_COMMON_TRANSITION_H

#include "settings.h"
#include "why.h"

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

/*
 * Check a request to a running session of this @mode, which has
 * ETW_MODE_SYSTEM_LOGGER if it is one. @current_file is the name that it was last
 * told to log to, and @given and @file are the request's. Both names may be NULL.
 */
int etw_check_transition(enum etw_transition transition, __u32 mode,
			 const struct etw_name *current_file,
			 const struct etw_settings *given,
			 const struct etw_name *file, struct etw_why *why);

#endif /* ETW_COMMON_TRANSITION_H */
