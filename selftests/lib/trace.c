// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#include <etwext.h>

#include "trace.h"

/* Address space only: reserving it is what keeps events in place. */
#define MAX_EVENTS (16UL << 20)
#define MAX_FILES 64
#define WAIT_SECONDS 120

static void __attribute__((noreturn)) bail_out(const char *why)
{
	printf("Bail out! %s\n", why);
	exit(1);
}

static size_t padded(size_t size)
{
	return (size + 7) & ~7UL;
}

/* One allocation holds the payload, then the items, then their data. */
static void copy_event(EVENT_RECORD *copy, const EVENT_RECORD *event)
{
	size_t items = event->ExtendedDataCount * sizeof(*event->ExtendedData);
	size_t size = padded(event->UserDataLength) + items;
	char *at;

	for (int i = 0; i < event->ExtendedDataCount; i++)
		size += padded(event->ExtendedData[i].DataSize);
	at = calloc(1, size + 2);
	if (!at)
		bail_out("no memory for events");

	*copy = *event;
	copy->UserData = at;
	if (event->UserDataLength)
		memcpy(at, event->UserData, event->UserDataLength);
	if (!items)
		return;
	at += padded(event->UserDataLength);
	copy->ExtendedData = memcpy(at, event->ExtendedData, items);
	at += items;
	for (int i = 0; i < copy->ExtendedDataCount; i++) {
		EVENT_HEADER_EXTENDED_DATA_ITEM *item = &copy->ExtendedData[i];

		memcpy(at, (void *)item->DataPtr, item->DataSize);
		item->DataPtr = (ULONG_PTR)at;
		at += padded(item->DataSize);
	}
}

static void WINAPI collect(EVENT_RECORD *event)
{
	const GUID *provider = &event->EventHeader.ProviderId;
	bool lost = IsEqualGUID(provider, &LostEventGuid);
	bool meta = lost || IsEqualGUID(provider, &EventTraceGuid);
	struct trace *trace = event->UserContext;

	pthread_mutex_lock(&trace->lock);
	if (trace->count == MAX_EVENTS)
		bail_out("too many events to keep");
	if (!meta || trace->flags & TRACE_ALL)
		copy_event(&trace->events[trace->count++], event);
	trace->lost_notices += lost;
	if (!trace->attached || trace->count == trace->awaited)
		pthread_cond_broadcast(&trace->changed);
	trace->attached = true;
	pthread_mutex_unlock(&trace->lock);
}

static void init(struct trace *trace, unsigned int flags)
{
	*trace = (struct trace){ .flags = flags };
	pthread_mutex_init(&trace->lock, NULL);
	pthread_cond_init(&trace->changed, NULL);
	trace->events = mmap(NULL, MAX_EVENTS * sizeof(*trace->events),
			     PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1,
			     0);
	if (trace->events == MAP_FAILED)
		bail_out("no address space for events");
}

static ULONG set_status(struct trace *trace, ULONG status)
{
	if (status)
		snprintf(trace->message, sizeof(trace->message), "%s",
			 EtwGetLastErrorMessage());
	trace->status = status;
	return status;
}

/* Open a file or a session. A failure sets trace->status. */
static TRACEHANDLE open_one(struct trace *trace, const char *path,
			    const char *session)
{
	EVENT_TRACE_LOGFILEA log = {
		.LogFileName = (char *)path,
		.LoggerName = (char *)session,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = collect,
		.Context = trace,
	};
	TRACEHANDLE handle;

	if (session)
		log.ProcessTraceMode |= PROCESS_TRACE_MODE_REAL_TIME;
	if (trace->flags & TRACE_RAW)
		log.ProcessTraceMode |= PROCESS_TRACE_MODE_RAW_TIMESTAMP;
	handle = OpenTraceA(&log);
	if (handle == INVALID_PROCESSTRACE_HANDLE)
		set_status(trace, GetLastError());
	else if (!trace->header.BufferSize)
		trace->header = log.LogfileHeader;
	return handle;
}

ULONG trace_read_files(struct trace *trace, const char *const *paths,
		       size_t count, unsigned int flags)
{
	TRACEHANDLE handles[MAX_FILES];

	if (count > MAX_FILES)
		bail_out("too many files to merge");
	init(trace, flags);
	for (size_t i = 0; i < count; i++)
		handles[i] = open_one(trace, paths[i], NULL);
	if (!trace->status)
		set_status(trace, ProcessTrace(handles, count, NULL, NULL));
	for (size_t i = 0; i < count; i++)
		if (handles[i] != INVALID_PROCESSTRACE_HANDLE)
			CloseTrace(handles[i]);
	trace->ended = true;
	return trace->status;
}

ULONG trace_read(struct trace *trace, const char *path, unsigned int flags)
{
	return trace_read_files(trace, &path, 1, flags);
}

TRACE_LOGFILE_HEADER header_of(const char *path)
{
	TRACE_LOGFILE_HEADER header;
	struct trace trace;

	trace_read(&trace, path, 0);
	header = trace.header;
	trace_free(&trace);
	return header;
}

static void *consume(void *data)
{
	struct trace *trace = data;
	ULONG status = ProcessTrace(&trace->handle, 1, NULL, NULL);

	pthread_mutex_lock(&trace->lock);
	set_status(trace, status);
	trace->ended = true;
	pthread_cond_broadcast(&trace->changed);
	pthread_mutex_unlock(&trace->lock);
	return NULL;
}

ULONG trace_watch(struct trace *trace, const char *session, unsigned int flags)
{
	init(trace, flags);
	trace->handle = open_one(trace, NULL, session);
	if (trace->status) {
		trace->ended = true;
		return trace->status;
	}
	if (pthread_create(&trace->thread, NULL, consume, trace))
		bail_out("no thread for a consumer");
	trace->joinable = true;
	return trace_wait(trace, 0) ? ERROR_SUCCESS : trace_close(trace);
}

bool trace_wait(struct trace *trace, size_t count)
{
	struct timespec deadline;
	bool reached;

	clock_gettime(CLOCK_MONOTONIC, &deadline);
	deadline.tv_sec += WAIT_SECONDS;
	pthread_mutex_lock(&trace->lock);
	trace->awaited = count;
	do
		reached = trace->attached && trace->count >= count;
	while (!reached && !trace->ended &&
	       !pthread_cond_clockwait(&trace->changed, &trace->lock,
				       CLOCK_MONOTONIC, &deadline));
	trace->awaited = SIZE_MAX;
	pthread_mutex_unlock(&trace->lock);
	return reached;
}

ULONG trace_join(struct trace *trace)
{
	if (trace->joinable) {
		pthread_join(trace->thread, NULL);
		trace->joinable = false;
		CloseTrace(trace->handle);
	}
	return trace->status;
}

ULONG trace_close(struct trace *trace)
{
	if (trace->joinable)
		CloseTrace(trace->handle);
	return trace_join(trace);
}

void trace_free(struct trace *trace)
{
	if (!trace->events)
		return;
	trace_close(trace);
	for (size_t i = 0; i < trace->count; i++)
		free(trace->events[i].UserData);
	munmap(trace->events, MAX_EVENTS * sizeof(*trace->events));
	trace->events = NULL;
	trace->count = 0;
}

size_t trace_count(const struct trace *trace, const GUID *provider)
{
	size_t count = 0;

	for (size_t i = 0; i < trace->count; i++)
		count += IsEqualGUID(&trace->events[i].EventHeader.ProviderId,
				     provider);
	return count;
}

const void *trace_item(const EVENT_RECORD *event, USHORT type, size_t *size)
{
	for (int i = 0; i < event->ExtendedDataCount; i++) {
		if (event->ExtendedData[i].ExtType != type)
			continue;
		if (size)
			*size = event->ExtendedData[i].DataSize;
		return (const void *)event->ExtendedData[i].DataPtr;
	}
	return NULL;
}
