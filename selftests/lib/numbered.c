// SPDX-License-Identifier: MIT
#include "numbered.h"

#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "session.h"

ULONG source_open(struct source *source, TRACEHANDLE session)
{
	ULONG error;

	*source = (struct source){ .guid = unique_guid() };
	error = EventRegister(&source->guid, NULL, NULL, &source->handle);
	if (error || !session)
		return error;
	return session_enable(session, &source->guid);
}

ULONG source_write(struct source *source, ULONG count)
{
	static const EVENT_DESCRIPTOR event = { .Id = 1, .Level = 4 };
	struct numbered payload = { source->writer };
	ULONG first_error = ERROR_SUCCESS;
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, &payload, sizeof(payload));
	while (count--) {
		ULONG error;

		payload.number = source->next;
		error = EventWrite(source->handle, &event, 1, &data);
		first_error = first_error ?: error;
		__atomic_store_n(&source->next, payload.number + 1,
				 __ATOMIC_RELEASE);
	}
	return first_error;
}

long source_number(const struct source *source, const EVENT_RECORD *event)
{
	const struct numbered *payload = event->UserData;

	if (!IsEqualGUID(&event->EventHeader.ProviderId, &source->guid) ||
	    event->UserDataLength != sizeof(*payload) ||
	    payload->writer != source->writer)
		return -1;
	return payload->number;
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

bool file_span(const char *path, const struct source *source, struct span *span)
{
	struct trace trace;
	bool good = !trace_read(&trace, path, 0);

	if (!good)
		dprintf(STDOUT_FILENO, "# %s: %s\n", path, trace.message);
	good = good && trace_span(&trace, source, span);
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

bool pin_to_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	return !sched_setaffinity(0, sizeof(set), &set);
}
