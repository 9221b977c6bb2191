// SPDX-License-Identifier: MIT
#include "session.h"

#include <err.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/sysinfo.h>

#include <etwext.h>

/* As in rows.bash. */
#define BUFFER_KB 256
#define BUFFERS_PER_CPU 16

const GUID provider_id = { 0x5b0e7a41,
			   0x93c2,
			   0x4d6f,
			   { 0xa1, 0x58, 0x2e, 0x7c, 0x90, 0x3d, 0xb4, 0x66 } };
const EVENT_DESCRIPTOR event = { .Id = 1, .Level = 4, .Keyword = 1 };
REGHANDLE provider;

static TRACEHANDLE session;
static struct block {
	EVENT_TRACE_PROPERTIES properties;
	char file[4096];
} block;

void must(ULONG error, const char *what)
{
	if (error)
		errx(1, "%s: %s", what, EtwGetLastErrorMessage());
}

void session_start(ULONG mode, const char *file, UCHAR level,
		   ULONGLONG keywords, BOOL sized)
{
	EVENT_TRACE_PROPERTIES *properties = &block.properties;

	properties->Wnode.BufferSize = sizeof(block);
	properties->LogFileMode = mode;
	properties->LogFileNameOffset = offsetof(struct block, file);
	snprintf(block.file, sizeof(block.file), "%s", file);
	if (sized) {
		properties->BufferSize = BUFFER_KB;
		properties->MinimumBuffers =
			BUFFERS_PER_CPU * get_nprocs_conf();
		properties->MaximumBuffers = properties->MinimumBuffers;
	}
	must(StartTraceA(&session, SESSION_NAME, properties), "StartTrace");
	must(EnableTraceEx2(session, &provider_id,
			    EVENT_CONTROL_CODE_ENABLE_PROVIDER, level, keywords,
			    0, 0, NULL),
	     "EnableTraceEx2");
}

ULONG session_stop(void)
{
	EVENT_TRACE_PROPERTIES *properties = &block.properties;

	if (!session)
		return 0;
	if (properties->LogFileMode & EVENT_TRACE_BUFFERING_MODE)
		must(FlushTraceA(session, NULL, properties), "FlushTrace");
	must(StopTraceA(session, NULL, properties), "StopTrace");
	session = 0;
	return properties->EventsLost;
}
