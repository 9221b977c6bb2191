/* SPDX-License-Identifier: MIT */
/* The session and the provider of the benchmark. Any failure exits. */
#ifndef BENCH_WRITE_SESSION_H
#define BENCH_WRITE_SESSION_H

#include <evntcons.h>
#include <evntprov.h>
#include <evntrace.h>

#define SESSION_NAME "bench-write"

extern const GUID provider_id;
extern const EVENT_DESCRIPTOR event; /* of level 4 */
extern REGHANDLE provider;

void must(ULONG error, const char *what);

/*
 * Start the session, and enable the provider up to @level. With @sized it has as
 * much buffer memory as the peers get, and else the default.
 */
void session_start(ULONG mode, const char *file, UCHAR level,
		   ULONGLONG keywords, BOOL sized);

/* Save a ring, and stop. Returns EventsLost. */
ULONG session_stop(void);

#endif /* BENCH_WRITE_SESSION_H */
