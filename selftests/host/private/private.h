/* SPDX-License-Identifier: MIT */
/* What the tests of private sessions share: numbered events and their check. */
#ifndef SELFTESTS_PRIVATE_H
#define SELFTESTS_PRIVATE_H

#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <evntprov.h>
#include <kselftest_harness.h>

#include "session.h"
#include "trace.h"

#define SYSTEM_WIDE EVENT_TRACE_PRIVATE_LOGGER_MODE
#define IN_PROC (SYSTEM_WIDE | EVENT_TRACE_PRIVATE_IN_PROC)
#define ONE_STREAM EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING

/* Numbered events take 96 bytes, so a buffer of 4 KB holds this many. */
#define PER_SMALL_BUFFER 41
#define MAX_WRITERS 16

/* True as soon as @condition is; false after a minute. */
#define EVENTUALLY(condition)                  \
	({                                     \
		int naps = 12000;              \
		while (!(condition) && --naps) \
			usleep(5000);          \
		naps > 0;                      \
	})

struct numbered {
	uint64_t writer;
	uint64_t number;
};

/* The harness gives each test a process of its own. */
static const GUID provider_id = { 0x7c1d0b52, 0x41e7, 0x4a09, { 0x9d, 3 } };
static REGHANDLE provider;

static inline ULONG write_bytes(const EVENT_DESCRIPTOR *event,
				const void *bytes, ULONG size)
{
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, bytes, size);
	return EventWrite(provider, event, 1, &data);
}

static inline ULONG write_number(uint64_t writer, uint64_t number)
{
	const EVENT_DESCRIPTOR event = { .Id = 1, .Level = 4, .Keyword = 1 };
	const struct numbered payload = { writer, number };

	return write_bytes(&event, &payload, sizeof(payload));
}

/* Write the numbers from @first to before @end. Returns how many failed. */
static inline uint64_t write_range(uint64_t first, uint64_t end)
{
	uint64_t failed = 0;

	while (first < end)
		failed += write_number(0, first++) != ERROR_SUCCESS;
	return failed;
}

static inline const struct numbered *payload_of(const struct trace *trace,
						size_t index)
{
	return trace->events[index].UserData;
}

/* Whether each writer's numbers rise, and time never goes back. */
static inline bool in_order(const struct trace *trace)
{
	uint64_t next[MAX_WRITERS] = {};
	LONGLONG time = 0;

	for (size_t i = 0; i < trace->count; i++) {
		const struct numbered *event = payload_of(trace, i);

		if (trace->events[i].UserDataLength != sizeof(*event) ||
		    event->writer >= MAX_WRITERS ||
		    event->number < next[event->writer] ||
		    trace->events[i].EventHeader.TimeStamp.QuadPart < time) {
			printf("# event %zu is out of order\n", i);
			return false;
		}
		next[event->writer] = event->number + 1;
		time = trace->events[i].EventHeader.TimeStamp.QuadPart;
	}
	return true;
}

/* Whether a file holds just the numbers from @first to before @end. */
static inline bool holds_range(const char *file, uint64_t first, uint64_t end)
{
	struct trace trace;
	bool right = !trace_read(&trace, file, 0) &&
		     trace.count == end - first && in_order(&trace) &&
		     (!trace.count ||
		      (payload_of(&trace, 0)->number == first &&
		       payload_of(&trace, trace.count - 1)->number == end - 1));

	if (!right)
		printf("# %s: status %u, %zu events from %lu, not %lu to %lu\n",
		       file, trace.status, trace.count,
		       trace.count ? payload_of(&trace, 0)->number : 0, first,
		       end);
	trace_free(&trace);
	return right;
}

static inline TRACE_LOGFILE_HEADER header_of(const char *file)
{
	TRACE_LOGFILE_HEADER header;
	struct trace trace;

	trace_read(&trace, file, 0);
	header = trace.header;
	trace_free(&trace);
	return header;
}

/* -1 if there is no such file. */
static inline long size_of(const char *file)
{
	struct stat status;

	return stat(file, &status) ? -1 : status.st_size;
}

/* A block for an in-process session of 4 KB buffers, with room to spare. */
static inline EVENT_TRACE_PROPERTIES *small(struct props *props, ULONG mode,
					    const char *file)
{
	props_init(props, IN_PROC | mode, file);
	props->p.BufferSize = 4;
	props->p.MaximumBuffers = 4096;
	return &props->p;
}

/* Start a session, and register and enable the provider. 0 if that fails. */
static inline TRACEHANDLE begin_with(struct props *props)
{
	TRACEHANDLE session = session_start_with(NULL, props);

	if (!provider && EventRegister(&provider_id, NULL, NULL, &provider))
		return 0;
	return session_enable(session, &provider_id) ? 0 : session;
}

static inline TRACEHANDLE begin(ULONG mode, const char *file)
{
	struct props props;

	small(&props, mode, file);
	return begin_with(&props);
}

/* Move to the next of the CPUs that the process began with, and return it. */
static inline int change_cpu(const cpu_set_t *allowed)
{
	int cpu = sched_getcpu();
	cpu_set_t one;

	do
		cpu = (cpu + 1) % CPU_SETSIZE;
	while (!CPU_ISSET(cpu, allowed));
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	sched_setaffinity(0, sizeof(one), &one);
	return cpu;
}

/* Wait for a child. Its exit status, or -1 if a signal killed it. */
static inline int status_of(pid_t child)
{
	int status;

	if (waitpid(child, &status, 0) != child || !WIFEXITED(status))
		return -1;
	return WEXITSTATUS(status);
}

/* A V2 block with one filter. */
struct filtered_props {
	EVENT_TRACE_PROPERTIES_V2 p;
	EVENT_FILTER_DESCRIPTOR filter;
	char file[NAME_ROOM];
};

static inline EVENT_TRACE_PROPERTIES *filtered(struct filtered_props *props,
					       const char *file, ULONG type,
					       const void *data, ULONG size)
{
	memset(props, 0, sizeof(*props));
	props->p.Wnode.BufferSize = sizeof(*props);
	props->p.Wnode.Flags = WNODE_FLAG_VERSIONED_PROPERTIES;
	props->p.Wnode.Guid = provider_id;
	props->p.LogFileMode = SYSTEM_WIDE;
	props->p.LogFileNameOffset = offsetof(struct filtered_props, file);
	props->p.VersionNumber = 2;
	props->p.FilterDescCount = 1;
	props->p.FilterDesc = &props->filter;
	props->filter =
		(EVENT_FILTER_DESCRIPTOR){ (uintptr_t)data, size, type };
	snprintf(props->file, sizeof(props->file), "%s", file);
	return (EVENT_TRACE_PROPERTIES *)&props->p;
}

#endif /* SELFTESTS_PRIVATE_H */
