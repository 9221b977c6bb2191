/* SPDX-License-Identifier: MIT */
/* What the tests of private sessions share: one provider, and small sessions. */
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

#include "numbered.h"
#include "session.h"

#define SYSTEM_WIDE EVENT_TRACE_PRIVATE_LOGGER_MODE
#define IN_PROC (SYSTEM_WIDE | EVENT_TRACE_PRIVATE_IN_PROC)
#define ONE_STREAM EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING

/* True as soon as @condition is; false after a minute. */
#define EVENTUALLY(condition)                  \
	({                                     \
		int naps = 12000;              \
		while (!(condition) && --naps) \
			usleep(5000);          \
		naps > 0;                      \
	})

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

static inline ULONG write_number(ULONG writer, ULONG number)
{
	struct source source = { .handle = provider,
				 .writer = writer,
				 .next = number };

	return source_write(&source, 1);
}

/* Write the numbers from @first to before @end. Returns how many failed. */
static inline ULONG write_range(ULONG first, ULONG end)
{
	struct source source = { .handle = provider, .next = first };

	source_write(&source, end - first);
	return source.refused;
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
