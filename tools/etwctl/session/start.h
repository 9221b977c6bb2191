/* SPDX-License-Identifier: MIT */
/* Starting a session from the command line: for start, record and watch. */
#ifndef ETWCTL_START_H
#define ETWCTL_START_H

#include "cli/options.h"
#include "session/session.h"

/* What the options say. Zero is the default for all. */
struct settings {
	const char *file;
	bool realtime;
	bool coupled;
	ULONG mode;
	ULONG clock;
	GUID guid;
	uint64_t max_size;
	uint64_t buffer_size;
	uint32_t min_buffers;
	uint32_t max_buffers;
	int64_t flush_timer;
};

extern struct settings settings;

/* Those of a new session; and those that update can change too. */
extern const struct option_spec start_options[], update_options[];

/* FlushTimer for a session of this mode, rounded up. */
ULONG flush_timer_in(ULONG mode);

/*
 * Start a session as all the options say, and enable the selection, which has
 * been resolved. flags are ETW_START_*. After a failure, which is reported,
 * there is no session.
 */
int session_start(struct session *session, const char *name, ULONG flags);

/* The same for a session named after command, which ends with this process. */
int session_start_own(struct session *session, const char *command);

#endif
