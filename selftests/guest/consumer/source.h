/* SPDX-License-Identifier: MIT */
/* A provider of numbered events, and a session that has enabled it. */
#ifndef SELFTESTS_CONSUMER_SOURCE_H
#define SELFTESTS_CONSUMER_SOURCE_H

#include <sched.h>
#include <stdlib.h>
#include <time.h>

#include "session.h"
#include "trace.h"

struct source {
	const char *name;
	GUID guid;
	REGHANDLE provider;
	TRACEHANDLE session;
	ULONG written; /* the number of the last event offered */
};

/* Start the session from @props; a second call starts another. */
static inline bool source_start(struct source *source, struct props *props)
{
	source->name = source->name ?: unique_name();
	if (!source->provider) {
		source->guid = unique_guid();
		if (EventRegister(&source->guid, NULL, NULL, &source->provider))
			return false;
	}
	source->session = session_start_with(source->name, props);
	return source->session &&
	       !session_enable(source->session, &source->guid);
}

static inline ULONG write_number(REGHANDLE provider, ULONG number)
{
	static const EVENT_DESCRIPTOR descriptor = { .Id = 1, .Level = 4 };
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, &number, sizeof(number));
	return EventWrite(provider, &descriptor, 1, &data);
}

/* Write the next @count events, and return the last result. */
static inline ULONG source_write(struct source *source, ULONG count)
{
	ULONG status = ERROR_SUCCESS;

	while (count--)
		status = write_number(source->provider, ++source->written);
	return status;
}

static inline ULONG number_of(const EVENT_RECORD *event)
{
	return event->UserDataLength < sizeof(ULONG) ?
		       0 :
		       *(const ULONG *)event->UserData;
}

static inline void move_to_cpu(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	if (sched_setaffinity(0, sizeof(set), &set))
		abort();
}

static inline LONGLONG filetime_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return 116444736000000000 + now.tv_sec * 10000000 + now.tv_nsec / 100;
}

#endif /* SELFTESTS_CONSUMER_SOURCE_H */
