/* SPDX-License-Identifier: MIT */
/* Events that carry their own number, and checking which of them arrived. */
#ifndef SELFTESTS_NUMBERED_H
#define SELFTESTS_NUMBERED_H

#include <evntprov.h>

#include "trace.h"

struct numbered {
	ULONG writer;
	ULONG number;
	char padding[112];
};

/* Bytes that one takes in a buffer: a buffer of 4 KB holds 20. */
#define NUMBERED_BYTES (80 + sizeof(struct numbered))

/* A provider. Threads use copies that differ in @writer. */
struct source {
	GUID guid;
	REGHANDLE handle;
	ULONG writer;
	ULONG next; /* counts failed writes too */
};

/* Register a new provider, and enable it in @session unless that is 0. */
ULONG source_open(struct source *source, TRACEHANDLE session);

/* Write @count events of level 4, and return the first error. */
ULONG source_write(struct source *source, ULONG count);

/* The number of @event if @source wrote it; else -1. */
long source_number(const struct source *source, const EVENT_RECORD *event);

/* The numbers from @first up to, but without, @end. */
struct span {
	ULONG first;
	ULONG end;
};

/*
 * Which events of @source a trace or a file has. They must be in order and
 * without gaps, or the result is false and the reason is printed.
 */
bool trace_span(const struct trace *trace, const struct source *source,
		struct span *span);
bool file_span(const char *path, const struct source *source,
	       struct span *span);

/* Whether those are exactly the given ones. If not, the reason is printed. */
bool trace_holds(const struct trace *trace, const struct source *source,
		 ULONG first, ULONG end);
bool file_holds(const char *path, const struct source *source, ULONG first,
		ULONG end);

/* Keep the calling thread on one CPU, and so in one stream of buffers. */
bool pin_to_cpu(int cpu);

#endif /* SELFTESTS_NUMBERED_H */
