// SPDX-License-Identifier: MIT
/*
 * Usage: private-trace FILE
 *
 * Record three events in an in-process session, which needs no module.
 */
#include <TraceLoggingProvider.h>
#include <evntrace.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

TRACELOGGING_DEFINE_PROVIDER(provider, "MyProvider",
			     (0xb3864c38, 0x4273, 0x58c5, 0x54, 0x5b, 0x8b,
			      0x36, 0x08, 0x34, 0x34, 0x71));

static struct block {
	EVENT_TRACE_PROPERTIES properties;
	char name[1024];
	char file[1024];
} block;

static void must(ULONG status, const char *call)
{
	if (status) {
		fprintf(stderr, "%s: error %u\n", call, status);
		exit(1);
	}
}

int main(int argc, char **argv)
{
	EVENT_TRACE_PROPERTIES *properties = &block.properties;
	GUID id = TraceLoggingProviderId(provider);
	TRACEHANDLE session;

	if (argc != 2)
		return 2;
	properties->Wnode.BufferSize = sizeof(block);
	properties->Wnode.Flags = WNODE_FLAG_TRACED_GUID;
	properties->Wnode.Guid = id;
	properties->LogFileMode = EVENT_TRACE_PRIVATE_LOGGER_MODE |
				  EVENT_TRACE_PRIVATE_IN_PROC;
	properties->LoggerNameOffset = offsetof(struct block, name);
	properties->LogFileNameOffset = offsetof(struct block, file);
	snprintf(block.file, sizeof(block.file), "%s", argv[1]);

	must(TraceLoggingRegister(provider), "TraceLoggingRegister");
	must(StartTraceA(&session, "private", properties), "StartTrace");
	must(EnableTraceEx2(session, &id, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			    TRACE_LEVEL_VERBOSE, 0, 0, 0, NULL),
	     "EnableTraceEx2");
	for (int i = 1; i <= 3; i++)
		TraceLoggingWrite(provider, "Hello",
				  TraceLoggingInt32(i, "Count"));
	must(StopTraceA(session, NULL, properties), "StopTrace");
	TraceLoggingUnregister(provider);
	return 0;
}
