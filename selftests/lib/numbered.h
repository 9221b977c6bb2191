/* SPDX-License-Identifier: MIT */
/*
 * Events that carry their own number, and checking which of them arrived. A
 * source writes them. A span checks one source's run in one trace, a tally counts
 * more events than a trace could hold, and a ledger follows each event over all
 * the outputs of a session.
 */
#ifndef SELFTESTS_NUMBERED_H
#define SELFTESTS_NUMBERED_H

#include <evntprov.h>

#include "trace.h"

#define NUMBERED_ID 0x7a11
#define NUMBERED_WRITERS 64

struct numbered {
	ULONG writer; /* below NUMBERED_WRITERS */
	ULONG padding; /* bytes that follow this structure */
	ULONGLONG number;
	ULONGLONG pid, tid;
};

/* Bytes that an event takes in a buffer, and how many a buffer of 4 KB holds. */
#define SHORT_BYTES (80 + sizeof(struct numbered))
#define SHORT_PER_BUFFER 35
#define PADDED_BYTES 200
#define PADDED_PER_BUFFER 20

/* One series of events. Threads use copies that differ in @writer. */
struct source {
	GUID guid; /* only from source_open() */
	REGHANDLE handle;
	ULONG writer;
	ULONG padding;
	ULONG next; /* counts refused writes too; others may read it atomically */
	ULONG refused;
	ULONGLONG pid, tid; /* of the thread that made the source */
};

/*
 * Register a new provider of padded events, and enable it in @session unless that
 * is 0.
 */
ULONG source_open(struct source *source, TRACEHANDLE session);

/* A series of short events, from a provider that is already registered. */
struct source source_of(REGHANDLE handle, ULONG writer);

/*
 * Write @count events of level 4 and keyword 1, and return the first error. Safe
 * in a signal handler.
 */
ULONG source_write(struct source *source, ULONG count);

/* The number of @event, whoever wrote it; -1 if it has none. */
long number_of(const EVENT_RECORD *event);

/*
 * The number of @event if @source wrote it; else -1. Here and below, a NULL
 * @source stands for writer 0 of any provider.
 */
long source_number(const struct source *source, const EVENT_RECORD *event);

/* Every check below prints the reason when its result is false. */

/* Whether all events are numbered, each writer's rise, and time never goes back. */
bool trace_in_order(const struct trace *trace);

/* The numbers from @first up to, but without, @end. */
struct span {
	ULONG first;
	ULONG end;
};

/* Which events of @source there are. They must be in order and without gaps. */
bool trace_span(const struct trace *trace, const struct source *source,
		struct span *span);
bool file_span(const char *path, const struct source *source,
	       struct span *span);

/* Whether those are exactly the given ones. */
bool trace_holds(const struct trace *trace, const struct source *source,
		 ULONG first, ULONG end);
bool file_holds(const char *path, const struct source *source, ULONG first,
		ULONG end);

/* Whether, besides, there is no other event and time never goes back. */
bool trace_holds_only(const struct trace *trace, const struct source *source,
		      ULONG first, ULONG end);
bool file_holds_only(const char *path, const struct source *source, ULONG first,
		     ULONG end);

/*
 * Events with another id than NUMBERED_ID are ignored. A tally checks the ids in
 * each header, so a source must have been made by the thread that writes it.
 */
struct tally {
	ULONGLONG total;
	ULONGLONG count[NUMBERED_WRITERS];
	ULONGLONG disordered; /* repeated, or behind a later one */
	ULONGLONG damaged; /* wrong size, or not the writer's ids */
	ULONG status; /* of ProcessTrace */
	int seen; /* events of any kind; may be read at any time */

	/* Private. */
	ULONGLONG next[NUMBERED_WRITERS];
	TRACEHANDLE handle;
	pthread_t thread;
};

/* Each is true if reading succeeded and no event was disordered or damaged. */
bool tally_file(struct tally *tally, const char *path);
bool tally_join(struct tally *tally);

/* Consume a real-time session on a thread, for tally_join() once it stops. */
bool tally_watch(struct tally *tally, const char *session);

#define LEDGER_WRITERS 2
#define LEDGER_EVENTS (1 << 20)

enum place {
	OFFERED = 1,
	IN_FILE = 2,
	SEEN_LIVE = 4
};

/* Starts zeroed. The test marks the events that the session was offered. */
struct ledger {
	unsigned char places[LEDGER_WRITERS][LEDGER_EVENTS];
	ULONG found; /* in any place */
	ULONG in_both; /* in a file, and live too */
	ULONG wrong; /* twice in one kind of place, out of order, or stray */
};

/* Enter the events of @trace, and free it. */
void ledger_enter(struct ledger *ledger, struct trace *trace, enum place place);

/* Enter the files that match @pattern, and delete them. Returns how many. */
size_t ledger_enter_files(struct ledger *ledger, const char *pattern);

#endif /* SELFTESTS_NUMBERED_H */
