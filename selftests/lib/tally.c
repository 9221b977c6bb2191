// SPDX-License-Identifier: MIT
#include "tally.h"

#include <stdio.h>
#include <unistd.h>

#include "rig.h"

struct numbered {
	ULONGLONG index, number, pid, tid;
};

struct tally_writer tally_writer(REGHANDLE handle, unsigned int index)
{
	return (struct tally_writer){ .handle = handle,
				      .index = index,
				      .pid = getpid(),
				      .tid = gettid() };
}

void tally_write(struct tally_writer *writer, ULONGLONG count)
{
	static const EVENT_DESCRIPTOR event = { .Id = TALLY_ID,
						.Level = 4,
						.Keyword = 1 };
	EVENT_DATA_DESCRIPTOR data[4];

	EventDataDescCreate(&data[0], &writer->index, 8);
	EventDataDescCreate(&data[1], &writer->written, 8);
	EventDataDescCreate(&data[2], &writer->pid, 8);
	EventDataDescCreate(&data[3], &writer->tid, 8);
	for (; count; count--, writer->written++)
		if (EventWrite(writer->handle, &event, 4, data))
			writer->refused++;
}

static void count_event(EVENT_RECORD *record)
{
	const EVENT_HEADER *header = &record->EventHeader;
	struct tally *tally = record->UserContext;
	struct numbered event = { .index = TALLY_WRITERS };

	__atomic_store_n(&tally->seen, tally->seen + 1, __ATOMIC_RELEASE);
	if (header->EventDescriptor.Id != TALLY_ID)
		return;
	if (record->UserDataLength == sizeof(event))
		memcpy(&event, record->UserData, sizeof(event));
	if (event.index >= TALLY_WRITERS || event.pid != header->ProcessId ||
	    event.tid != header->ThreadId) {
		tally->damaged++;
		return;
	}
	if (event.number < tally->next[event.index] && !tally->disordered++)
		dprintf(STDOUT_FILENO,
			"# series %llu: %llu, on CPU %u, follows %llu\n",
			event.index, event.number,
			record->BufferContext.ProcessorIndex,
			tally->next[event.index] - 1);
	tally->next[event.index] = event.number + 1;
	tally->count[event.index]++;
	tally->total++;
}

static bool open_source(struct tally *tally, EVENT_TRACE_LOGFILEA source)
{
	memset(tally, 0, sizeof(*tally));
	source.ProcessTraceMode |= PROCESS_TRACE_MODE_EVENT_RECORD;
	source.EventRecordCallback = count_event;
	source.Context = tally;
	tally->handle = OpenTraceA(&source);
	return tally->handle != INVALID_PROCESSTRACE_HANDLE;
}

static void *consume(void *context)
{
	struct tally *tally = context;

	tally->status = ProcessTrace(&tally->handle, 1, NULL, NULL);
	CloseTrace(tally->handle);
	return NULL;
}

static bool is_sound(const struct tally *tally)
{
	if (!tally->status && !tally->disordered && !tally->damaged)
		return true;
	dprintf(STDOUT_FILENO,
		"# status %u, %llu events, %llu disordered, %llu damaged\n",
		tally->status, tally->total, tally->disordered, tally->damaged);
	return false;
}

bool tally_file(struct tally *tally, const char *path)
{
	EVENT_TRACE_LOGFILEA source = { .LogFileName = (char *)path };

	if (!open_source(tally, source))
		return false;
	consume(tally);
	return is_sound(tally);
}

bool tally_watch(struct tally *tally, const char *session)
{
	EVENT_TRACE_LOGFILEA source = {
		.LoggerName = (char *)session,
		.ProcessTraceMode = PROCESS_TRACE_MODE_REAL_TIME,
	};

	/* The header event shows that the consumer is attached. */
	return open_source(tally, source) &&
	       !pthread_create(&tally->thread, NULL, consume, tally) &&
	       rig_await(&tally->seen, 1);
}

bool tally_join(struct tally *tally)
{
	return !pthread_join(tally->thread, NULL) && is_sound(tally);
}
