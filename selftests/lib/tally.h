/* SPDX-License-Identifier: MIT */
/* Numbered events, and checking any number of them as they are read. */
#ifndef SELFTESTS_TALLY_H
#define SELFTESTS_TALLY_H

#include <pthread.h>
#include <stdbool.h>

#include <evntcons.h>
#include <evntprov.h>

#define TALLY_WRITERS 64
#define TALLY_ID 0x7a11

/* One series of events, from one thread. */
struct tally_writer {
	REGHANDLE handle;
	ULONGLONG index; /* below TALLY_WRITERS */
	ULONGLONG written;
	ULONGLONG refused; /* of those written */
	ULONGLONG pid, tid;
};

/* Call on the thread that will write. */
struct tally_writer tally_writer(REGHANDLE handle, unsigned int index);

/* Write the series' next @count events. Safe in a signal handler. */
void tally_write(struct tally_writer *writer, ULONGLONG count);

/* Other events are ignored. */
struct tally {
	ULONGLONG total;
	ULONGLONG count[TALLY_WRITERS];
	ULONGLONG disordered; /* repeated, or behind a later one */
	ULONGLONG damaged; /* wrong size, or not the writer's ids */
	ULONG status; /* of ProcessTrace */
	int seen; /* events of any kind; may be read at any time */

	/* Private. */
	ULONGLONG next[TALLY_WRITERS];
	TRACEHANDLE handle;
	pthread_t thread;
};

/* Each is true if reading succeeded and no event was disordered or damaged. */
bool tally_file(struct tally *tally, const char *path);
bool tally_join(struct tally *tally);

/* Consume a real-time session on a thread, for tally_join() once it stops. */
bool tally_watch(struct tally *tally, const char *session);

#endif /* SELFTESTS_TALLY_H */
