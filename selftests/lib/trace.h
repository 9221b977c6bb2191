/* SPDX-License-Identifier: MIT */
/* Reading events back, from files or live, into an array. */
#ifndef SELFTESTS_TRACE_H
#define SELFTESTS_TRACE_H

#include <pthread.h>
#include <stdbool.h>

#include <evntcons.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TRACE_RAW 0x1 /* leave time stamps raw */
#define TRACE_ALL 0x2 /* keep EventTraceGuid and LostEventGuid events too */

/*
 * The functions that fill a trace need no initialisation of it. Events are
 * whole copies, with aligned payloads, and never move until trace_free().
 * While a live consumer runs, read only as many as trace_wait() has promised.
 */
struct trace {
	EVENT_RECORD *events;
	size_t count;
	TRACE_LOGFILE_HEADER header; /* of the first file, or the session */
	size_t lost_notices; /* LostEventGuid events seen */
	ULONG status; /* of OpenTrace or ProcessTrace */
	char message[512]; /* the sentence that came with a failure */
	TRACEHANDLE handle; /* of a live consumer */

	/* Private. @lock covers the counts and these states. */
	unsigned int flags;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	pthread_t thread;
	size_t awaited;
	bool attached, ended, joinable;
};

/* Read one file, or merge several. Returns trace->status. */
ULONG trace_read(struct trace *trace, const char *path, unsigned int flags);
ULONG trace_read_files(struct trace *trace, const char *const *paths,
		       size_t count, unsigned int flags);

/* A file's header; zeros if the file cannot be opened. */
TRACE_LOGFILE_HEADER header_of(const char *path);

/* Consume a real-time session on a thread. Returns once it is attached. */
ULONG trace_watch(struct trace *trace, const char *session, unsigned int flags);

/* Wait for @count events. False if the consumer ends first or 2 minutes pass. */
bool trace_wait(struct trace *trace, size_t count);

/* Wait until the consumer ends by itself. Returns trace->status. */
ULONG trace_join(struct trace *trace);

/* End it with CloseTrace, which delivers what is queued, and wait likewise. */
ULONG trace_close(struct trace *trace);

/* Also ends a consumer that still runs. Harmless twice, or on a zeroed trace. */
void trace_free(struct trace *trace);

/* The number of a provider's events. */
size_t trace_count(const struct trace *trace, const GUID *provider);

/* An event's extended item of @type, or NULL. @size may be NULL. */
const void *trace_item(const EVENT_RECORD *event, USHORT type, size_t *size);

#ifdef __cplusplus
}
#endif

#endif /* SELFTESTS_TRACE_H */
