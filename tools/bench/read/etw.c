// SPDX-License-Identifier: MIT
/* Write the load as TraceLogging events, through a private session. */
#include <stdio.h>

#include <TraceLoggingProvider.h>
#include <etwext.h>

#include "load.h"

/* Writers wait for the disk before the buffers can fill, so nothing is lost. */
#define BUFFER_KB 64
#define BUFFERS 1024
#define EVENTS_PER_FLUSH 100000

TRACELOGGING_DEFINE_PROVIDER(provider, "bench",
			     (0x5d0c3a52, 0x7e41, 0x4f0b, 0x9a, 0x63, 0x1c,
			      0x28, 0xd7, 0x45, 0xe0, 0x9b));

static TRACEHANDLE session;

static void check(ULONG error)
{
	if (error)
		errx(1, "%s", EtwGetLastErrorMessage());
}

static void control(ULONG code)
{
	EVENT_TRACE_PROPERTIES properties = { { sizeof(properties) } };

	check(ControlTraceA(session, NULL, &properties, code));
}

static void write_event(uint64_t mark, uint64_t b, uint64_t c, uint64_t d)
{
	TraceLoggingWrite(provider, "small", TraceLoggingUInt64(mark, "mark"),
			  TraceLoggingUInt64(b, "b"),
			  TraceLoggingUInt64(c, "c"),
			  TraceLoggingUInt64(d, "d"));
	if ((b + 1) % EVENTS_PER_FLUSH == 0)
		control(EVENT_TRACE_CONTROL_FLUSH);
}

int main(int argc, char **argv)
{
	struct block {
		EVENT_TRACE_PROPERTIES properties;
		char path[1024];
	} block = { {
		.Wnode.BufferSize = sizeof(block),
		.BufferSize = BUFFER_KB,
		.MinimumBuffers = BUFFERS,
		.LogFileMode = EVENT_TRACE_PRIVATE_LOGGER_MODE |
			       EVENT_TRACE_PRIVATE_IN_PROC,
		.LogFileNameOffset = offsetof(struct block, path),
	} };
	GUID guid = TraceLoggingProviderId(provider);

	if (argc != 3)
		errx(2, "usage: read-etw EVENTS FILE");
	snprintf(block.path, sizeof(block.path), "%s", argv[2]);
	check(TraceLoggingRegister(provider));
	check(StartTraceA(&session, "bench", &block.properties));
	check(EnableTrace(TRUE, 0, 0, &guid, session));
	write_load(argv[1]);
	control(EVENT_TRACE_CONTROL_STOP);
	return 0;
}
