// SPDX-License-Identifier: MIT
/* A controller: record a provider, by name, until standard input ends. */
#include <etwext.h>
#include <evntrace.h>
#include <stddef.h>
#include <stdio.h>

struct block {
	EVENT_TRACE_PROPERTIES properties;
	char name[1024];
	char file[4096];
};

static ULONG report(const char *call, ULONG error)
{
	if (error)
		fprintf(stderr, "%s: %s\n", call, EtwGetLastErrorMessage());
	return error;
}

int main(int argc, char **argv)
{
	struct block block = {
		.properties.Wnode.BufferSize = sizeof(block),
		.properties.Wnode.Flags = WNODE_FLAG_TRACED_GUID,
		.properties.LogFileMode = EVENT_TRACE_FILE_MODE_SEQUENTIAL,
		.properties.LoggerNameOffset = offsetof(struct block, name),
		.properties.LogFileNameOffset = offsetof(struct block, file),
	};
	TRACEHANDLE session;
	GUID provider;
	ULONG error;

	if (argc != 3 || strlen(argv[2]) >= sizeof(block.file) ||
	    EtwProviderGuidFromName(argv[1], &provider)) {
		fputs("usage: controller PROVIDER FILE.etl\n", stderr);
		return 2;
	}
	strcpy(block.file, argv[2]);
	if (report("StartTrace",
		   StartTraceA(&session, "Example", &block.properties)))
		return 1;

	error = EnableTraceEx2(session, &provider,
			       EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			       TRACE_LEVEL_VERBOSE, 0, 0, 0, NULL);
	if (!report("EnableTraceEx2", error)) {
		fputs("Recording; press Ctrl-D to stop.\n", stderr);
		while (getchar() != EOF)
			continue;
	}

	/* A session outlives its controller, so stop it whatever happened. */
	if (report("ControlTrace",
		   ControlTraceA(session, NULL, &block.properties,
				 EVENT_TRACE_CONTROL_STOP)))
		return 1;
	printf("%u buffers written, %u events lost\n",
	       block.properties.BuffersWritten, block.properties.EventsLost);
	return error ? 1 : 0;
}
