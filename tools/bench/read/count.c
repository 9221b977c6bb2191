// SPDX-License-Identifier: MIT
/* Count a file's events, its header aside, and check that they are in order. */
#include <err.h>
#include <stdio.h>

#include <etwext.h>
#include <evntcons.h>

static ULONGLONG count;
static LONGLONG last;

static void WINAPI on_event(EVENT_RECORD *event)
{
	if (event->EventHeader.TimeStamp.QuadPart < last)
		errx(1, "event %llu is out of order", count);
	last = event->EventHeader.TimeStamp.QuadPart;
	count++;
}

int main(int argc, char **argv)
{
	EVENT_TRACE_LOGFILEA log = {
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = on_event,
	};
	TRACEHANDLE handle;

	if (argc != 2)
		errx(2, "usage: read-count FILE");
	log.LogFileName = argv[1];
	handle = OpenTraceA(&log);
	if (handle == INVALID_PROCESSTRACE_HANDLE ||
	    ProcessTrace(&handle, 1, NULL, NULL))
		errx(1, "%s", EtwGetLastErrorMessage());
	printf("%llu\n", count - 1);
	return CloseTrace(handle);
}
