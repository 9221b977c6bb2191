/* SPDX-License-Identifier: MIT */
/* One provider and one session that records it, for tests of providers. */
#ifndef SELFTESTS_RIG_H
#define SELFTESTS_RIG_H

#include <evntprov.h>
#include <linux/etw_device.h>

#include "session.h"
#include "trace.h"

#define RIG_PATIENCE_MS 120000
#define RIG_PRIVATE \
	(EVENT_TRACE_PRIVATE_LOGGER_MODE | EVENT_TRACE_PRIVATE_IN_PROC)

/* The id of the events that only serve to make a thread busy. */
#define RIG_FILLER 0xfff0

struct rig {
	GUID guid;
	REGHANDLE handle;
	TRACEHANDLE session;
	const char *path;
	struct props props; /* the final ones, after rig_read() */
	struct trace trace;
	/* After rig_read(): the events of the file, without fillers. */
	const EVENT_RECORD *events[256];
	size_t count;
};

/* A new GUID, and a file session with ample buffers. @buffer_kb may be 0. */
bool rig_start(struct rig *rig, ULONG mode, ULONG buffer_kb);

/* The same, with a provider that has no callback, and is fully enabled. */
bool rig_start_enabled(struct rig *rig, ULONG mode, ULONG buffer_kb);

/* Stop the session and read its file. */
bool rig_read(struct rig *rig, unsigned int trace_flags);

/* The ids of those events, as "1 2 3", in a buffer that the next call reuses. */
const char *rig_ids(struct rig *rig);

/* Release whatever is left. Harmless on a zeroed rig. */
void rig_end(struct rig *rig);

struct rig_wish {
	UCHAR level;
	ULONGLONG any, all;
	ULONG property;
	GUID source;
	EVENT_FILTER_DESCRIPTOR *filters;
	ULONG nr_filters;
};

/* EnableTraceEx2, waiting for callbacks. */
ULONG rig_control(TRACEHANDLE session, const GUID *provider, ULONG code,
		  struct rig_wish wish);
ULONG rig_enable(struct rig *rig, struct rig_wish wish);

/* Write an event without data; the second is a TraceLogging event. */
ULONG rig_write(REGHANDLE handle, USHORT id, UCHAR level, ULONGLONG keyword);
ULONG rig_write_named(REGHANDLE handle, USHORT id, UCHAR level,
		      const char *name);

/* Fill @traits with a name and a @group, which may be NULL. Returns the size. */
USHORT rig_traits(char traits[64], const char *name, const GUID *group);

/* The number of rings that the process has mapped, and the last of them. */
int rig_rings(struct etw_ring **last);

/*
 * Write fillers until one goes through a ring, and return it. Only one thread of
 * the process may have one.
 */
struct etw_ring *rig_warm_up(REGHANDLE handle);

/* Keep the calling thread on the @nth CPU, modulo their number. */
void rig_pin(unsigned int nth);

/* Wait until *@counter is at least @value. False if that takes too long. */
bool rig_await(const int *counter, int value);

/* Wait for a child. Returns its exit status, or 128 plus its fatal signal. */
int rig_reap(pid_t child);

/* A context for rig_callback(), which notes its arguments here. */
struct rig_calls {
	int count; /* raised last */
	GUID source;
	ULONG code;
	UCHAR level;
	ULONGLONG any, all;
	pid_t tid;
	ULONG filter_type;
	ULONG filter_size; /* 0 if there was no filter */
	char filter[2048] __attribute__((aligned(8)));
};

void rig_callback(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		  ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter, PVOID calls);

#endif /* SELFTESTS_RIG_H */
