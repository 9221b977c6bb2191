// SPDX-License-Identifier: MIT
#include "numbered.h"

#include <glob.h>
#include <stdio.h>
#include <unistd.h>

#include "rig.h"

struct source source_of(REGHANDLE handle, ULONG writer)
{
	return (struct source){ .handle = handle,
				.writer = writer,
				.pid = getpid(),
				.tid = gettid() };
}

ULONG source_open(struct source *source, TRACEHANDLE session)
{
	ULONG error;

	*source = source_of(0, 0);
	source->guid = unique_guid();
	source->padding = PADDED_BYTES - SHORT_BYTES;
	error = EventRegister(&source->guid, NULL, NULL, &source->handle);
	if (error || !session)
		return error;
	return session_enable(session, &source->guid);
}

/* In several pieces, as real providers write their fields. */
ULONG source_write(struct source *source, ULONG count)
{
	static const EVENT_DESCRIPTOR event = { .Id = NUMBERED_ID,
						.Level = 4,
						.Keyword = 1 };
	static const char zeros[PADDED_BYTES - SHORT_BYTES];
	struct numbered payload = { source->writer, source->padding, 0,
				    source->pid, source->tid };
	ULONG first_error = ERROR_SUCCESS;
	EVENT_DATA_DESCRIPTOR data[5];

	for (size_t i = 0; i < 4; i++)
		EventDataDescCreate(&data[i], (char *)&payload + 8 * i, 8);
	EventDataDescCreate(&data[4], zeros, source->padding);
	while (count--) {
		ULONG error;

		payload.number = source->next;
		error = EventWrite(source->handle, &event,
				   source->padding ? 5 : 4, data);
		first_error = first_error ?: error;
		source->refused += error != ERROR_SUCCESS;
		__atomic_store_n(&source->next, payload.number + 1,
				 __ATOMIC_RELEASE);
	}
	return first_error;
}

/* Copy the payload, which need not be aligned. False if it is not one of ours. */
static bool parse(const EVENT_RECORD *event, struct numbered *payload)
{
	if (event->UserDataLength < sizeof(*payload))
		return false;
	memcpy(payload, event->UserData, sizeof(*payload));
	return event->UserDataLength == sizeof(*payload) + payload->padding &&
	       payload->writer < NUMBERED_WRITERS;
}

long number_of(const EVENT_RECORD *event)
{
	struct numbered payload;

	return parse(event, &payload) ? (long)payload.number : -1;
}

long source_number(const struct source *source, const EVENT_RECORD *event)
{
	struct numbered payload;

	if (source &&
	    !IsEqualGUID(&event->EventHeader.ProviderId, &source->guid))
		return -1;
	if (!parse(event, &payload) ||
	    payload.writer != (source ? source->writer : 0))
		return -1;
	return payload.number;
}

bool trace_in_order(const struct trace *trace)
{
	ULONGLONG next[NUMBERED_WRITERS] = {};
	LONGLONG time = 0;

	for (size_t i = 0; i < trace->count; i++) {
		const EVENT_RECORD *event = &trace->events[i];
		struct numbered payload;

		if (!parse(event, &payload) ||
		    payload.number < next[payload.writer] ||
		    event->EventHeader.TimeStamp.QuadPart < time) {
			dprintf(STDOUT_FILENO, "# event %zu is out of order\n",
				i);
			return false;
		}
		next[payload.writer] = payload.number + 1;
		time = event->EventHeader.TimeStamp.QuadPart;
	}
	return true;
}

bool trace_span(const struct trace *trace, const struct source *source,
		struct span *span)
{
	*span = (struct span){};
	for (size_t i = 0; i < trace->count; i++) {
		long number = source_number(source, &trace->events[i]);

		if (number < 0)
			continue;
		if (!span->end) {
			span->first = number;
		} else if (number != span->end) {
			dprintf(STDOUT_FILENO, "# event %ld follows %u\n",
				number, span->end - 1);
			return false;
		}
		span->end = number + 1;
	}
	return true;
}

static bool read_file(struct trace *trace, const char *path)
{
	if (!trace_read(trace, path, 0))
		return true;
	dprintf(STDOUT_FILENO, "# %s: %s\n", path, trace->message);
	return false;
}

bool file_span(const char *path, const struct source *source, struct span *span)
{
	struct trace trace;
	bool good = read_file(&trace, path) && trace_span(&trace, source, span);

	trace_free(&trace);
	return good;
}

static bool span_is(const struct span *span, ULONG first, ULONG end)
{
	if (first == end ? !span->end :
			   span->first == first && span->end == end)
		return true;
	dprintf(STDOUT_FILENO, "# expected events [%u, %u), found [%u, %u)\n",
		first, end, span->first, span->end);
	return false;
}

bool trace_holds(const struct trace *trace, const struct source *source,
		 ULONG first, ULONG end)
{
	struct span span;

	return trace_span(trace, source, &span) && span_is(&span, first, end);
}

bool file_holds(const char *path, const struct source *source, ULONG first,
		ULONG end)
{
	struct span span;

	return file_span(path, source, &span) && span_is(&span, first, end);
}

bool trace_holds_only(const struct trace *trace, const struct source *source,
		      ULONG first, ULONG end)
{
	if (!trace_holds(trace, source, first, end) || !trace_in_order(trace))
		return false;
	if (trace->count == end - first)
		return true;
	dprintf(STDOUT_FILENO, "# there are %zu other events\n",
		trace->count - (end - first));
	return false;
}

bool file_holds_only(const char *path, const struct source *source, ULONG first,
		     ULONG end)
{
	struct trace trace;
	bool good = read_file(&trace, path) &&
		    trace_holds_only(&trace, source, first, end);

	trace_free(&trace);
	return good;
}

static void count_event(EVENT_RECORD *record)
{
	const EVENT_HEADER *header = &record->EventHeader;
	struct tally *tally = record->UserContext;
	struct numbered event;

	__atomic_store_n(&tally->seen, tally->seen + 1, __ATOMIC_RELEASE);
	if (header->EventDescriptor.Id != NUMBERED_ID)
		return;
	if (!parse(record, &event) || event.pid != header->ProcessId ||
	    event.tid != header->ThreadId) {
		tally->damaged++;
		return;
	}
	if (event.number < tally->next[event.writer] && !tally->disordered++)
		dprintf(STDOUT_FILENO,
			"# series %u: %llu, on CPU %u, follows %llu\n",
			event.writer, event.number,
			record->BufferContext.ProcessorIndex,
			tally->next[event.writer] - 1);
	tally->next[event.writer] = event.number + 1;
	tally->count[event.writer]++;
	tally->total++;
}

static bool open_tally(struct tally *tally, EVENT_TRACE_LOGFILEA source)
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

	if (!open_tally(tally, source))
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
	return open_tally(tally, source) &&
	       !pthread_create(&tally->thread, NULL, consume, tally) &&
	       rig_await(&tally->seen, 1);
}

bool tally_join(struct tally *tally)
{
	return !pthread_join(tally->thread, NULL) && is_sound(tally);
}

static void ledger_note(struct ledger *ledger, unsigned char *places,
			enum place place)
{
	if (!(*places & OFFERED) || (*places & place))
		ledger->wrong++;
	else if (*places == OFFERED)
		ledger->found++;
	else
		ledger->in_both++;
	*places |= place;
}

void ledger_enter(struct ledger *ledger, struct trace *trace, enum place place)
{
	ULONG next[LEDGER_WRITERS] = {};

	for (size_t i = 0; i < trace->count; i++) {
		struct numbered event;

		if (!parse(&trace->events[i], &event) ||
		    event.writer >= LEDGER_WRITERS ||
		    event.number >= LEDGER_EVENTS ||
		    event.number < next[event.writer]) {
			ledger->wrong++;
			continue;
		}
		next[event.writer] = event.number + 1;
		ledger_note(ledger, &ledger->places[event.writer][event.number],
			    place);
	}
	trace_free(trace);
}

size_t ledger_enter_files(struct ledger *ledger, const char *pattern)
{
	struct trace trace;
	glob_t files = {};
	size_t count;

	glob(pattern, 0, NULL, &files);
	for (count = 0; count < files.gl_pathc; count++) {
		const char *path = files.gl_pathv[count];

		if (trace_read(&trace, path, 0) ||
		    !trace.header.EndTime.QuadPart) {
			dprintf(STDOUT_FILENO, "# %s is unfinished: %s\n", path,
				trace.message);
			ledger->wrong++;
		}
		ledger_enter(ledger, &trace, IN_FILE);
		unlink(path);
	}
	globfree(&files);
	return count;
}
