/* SPDX-License-Identifier: MIT */
/* Where each numbered event of one session was found, over all its outputs. */
#ifndef CONTROLLER_LEDGER_H
#define CONTROLLER_LEDGER_H

#include <glob.h>

#include "fixture.h"

#define LEDGER_WRITERS 2
#define LEDGER_EVENTS (1 << 20)

enum place {
	OFFERED = 1,
	IN_FILE = 2,
	LIVE = 4
};

/* Starts zeroed. */
struct ledger {
	unsigned char places[LEDGER_WRITERS][LEDGER_EVENTS];
	ULONG found; /* in any place */
	ULONG in_both; /* in a file, and live too */
	ULONG wrong; /* twice in one kind of place, out of order, or stray */
};

static inline void ledger_note(struct ledger *ledger, unsigned char *places,
			       enum place place)
{
	if (!(*places & OFFERED) || (*places & place))
		ledger->wrong++;
	else if (*places == OFFERED)
		ledger->found++;
	else
		ledger->in_both++;
	*places |= place;
}

/* Enter the events of @trace, and free it. */
static inline void ledger_enter(struct ledger *ledger, struct trace *trace,
				enum place place)
{
	ULONG next[LEDGER_WRITERS] = {};

	for (size_t i = 0; i < trace->count; i++) {
		const struct numbered *event = trace->events[i].UserData;

		if (trace->events[i].UserDataLength != sizeof(*event) ||
		    event->writer >= LEDGER_WRITERS ||
		    event->number >= LEDGER_EVENTS ||
		    event->number < next[event->writer]) {
			ledger->wrong++;
			continue;
		}
		next[event->writer] = event->number + 1;
		ledger_note(ledger,
			    &ledger->places[event->writer][event->number],
			    place);
	}
	trace_free(trace);
}

/* Enter the files that match @pattern, and delete them. Returns how many. */
static inline size_t ledger_enter_files(struct ledger *ledger,
					const char *pattern)
{
	struct trace trace;
	glob_t files = {};
	size_t count;

	glob(pattern, 0, NULL, &files);
	for (count = 0; count < files.gl_pathc; count++) {
		const char *path = files.gl_pathv[count];

		if (trace_read(&trace, path, 0) ||
		    !trace.header.EndTime.QuadPart) {
			dprintf(STDOUT_FILENO, "# %s is unfinished: %s\n", path,
				trace.message);
			ledger->wrong++;
		}
		ledger_enter(ledger, &trace, IN_FILE);
		unlink(path);
	}
	globfree(&files);
	return count;
}

#endif /* CONTROLLER_LEDGER_H */
