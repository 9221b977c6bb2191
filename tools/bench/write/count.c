// SPDX-License-Identifier: MIT
/* Prints how many of the benchmark's events a file holds, and how many marked. */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include "session.h"

static unsigned long events, marked;

static void WINAPI count(EVENT_RECORD *record)
{
	ULONGLONG mark;

	if (!IsEqualGUID(&record->EventHeader.ProviderId, &provider_id))
		return;
	memcpy(&mark, record->UserData, sizeof(mark));
	events++;
	marked += mark == 1;
}

int main(int argc, char **argv)
{
	EVENT_TRACE_LOGFILEA log = {
		.LogFileName = argv[1],
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = count,
	};
	TRACEHANDLE trace;

	if (argc != 2)
		errx(2, "usage: write-count FILE");
	trace = OpenTraceA(&log);
	must(trace == INVALID_PROCESSTRACE_HANDLE, "OpenTrace");
	must(ProcessTrace(&trace, 1, NULL, NULL), "ProcessTrace");
	CloseTrace(trace);
	printf("%lu %lu\n", events, marked);
	return 0;
}
