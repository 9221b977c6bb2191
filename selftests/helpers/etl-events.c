// SPDX-License-Identifier: MIT
/*
 * Print what ProcessTrace delivers from a file, as JSON: the header, an object
 * for each event, and the number of buffers. Large numbers are strings.
 */
#include <err.h>
#include <stdio.h>

#include <etwext.h>

#include "trace.h"

static void print_guid(const char *key, const GUID *guid)
{
	printf(",\"%s\":\"%08x-%04x-%04x", key, guid->Data1, guid->Data2,
	       guid->Data3);
	for (int i = 0; i < 8; i++)
		printf("%s%02x", i == 0 || i == 2 ? "-" : "", guid->Data4[i]);
	putchar('"');
}

/* Returns what follows the terminator. */
static const WCHAR *print_text(const char *key, const WCHAR *text)
{
	printf(",\"%s\":\"", key);
	for (; *text; text++)
		printf("\\u%04x", *text);
	putchar('"');
	return text + 1;
}

static void print_header(const TRACE_LOGFILE_HEADER *log,
			 const EVENT_RECORD *event)
{
	size_t fixed = log->PointerSize == 4 ? sizeof(TRACE_LOGFILE_HEADER32) :
					       sizeof(TRACE_LOGFILE_HEADER64);
	const WCHAR *names = (WCHAR *)((char *)event->UserData + fixed);

#define NUMBER(member) printf(",\"" #member "\":%u", log->member)
#define LARGE(member) printf(",\"" #member "\":\"%lld\"", log->member.QuadPart)
	printf("{\"BufferSize\":%u", log->BufferSize);
	NUMBER(Version);
	NUMBER(ProviderVersion);
	NUMBER(NumberOfProcessors);
	LARGE(EndTime);
	NUMBER(TimerResolution);
	NUMBER(MaximumFileSize);
	NUMBER(LogFileMode);
	NUMBER(BuffersWritten);
	NUMBER(StartBuffers);
	NUMBER(PointerSize);
	NUMBER(EventsLost);
	NUMBER(CpuSpeedInMHz);
	LARGE(BootTime);
	LARGE(PerfFreq);
	LARGE(StartTime);
	NUMBER(ReservedFlags);
	NUMBER(BuffersLost);
	printf(",\"TimeZoneBias\":%d,\"TimeZoneDaylightBias\":%d",
	       log->TimeZone.Bias, log->TimeZone.DaylightBias);
	print_text("TimeZoneStandardName", log->TimeZone.StandardName);
	print_text("LogFileName", print_text("LoggerName", names));
	puts("}");
}

static void print_data(const EVENT_RECORD *event)
{
	const GUID *related = trace_item(
		event, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID, NULL);

	if (related)
		print_guid("related_activity_id", related);
	printf(",\"extended_item_types\":[");
	for (int i = 0; i < event->ExtendedDataCount; i++)
		printf("%s%u", i ? "," : "", event->ExtendedData[i].ExtType);
	printf("],\"payload_size\":%u,\"payload_first_32_bytes\":\"",
	       event->UserDataLength);
	for (int i = 0; i < event->UserDataLength && i < 32; i++)
		printf("%02x", ((BYTE *)event->UserData)[i]);
	putchar('"');
}

static void print_event(const EVENT_RECORD *event, LONGLONG raw)
{
	static const char *const types[256] = {
		[0x00] = "MESSAGE",	   [0x01] = "SYSTEM32",
		[0x02] = "SYSTEM64",	   [0x0a] = "FULL_HEADER32",
		[0x10] = "PERFINFO32",	   [0x11] = "PERFINFO64",
		[0x12] = "EVENT_HEADER32", [0x13] = "EVENT_HEADER64",
		[0x14] = "FULL_HEADER64",
	};
	const EVENT_HEADER *header = &event->EventHeader;
	const EVENT_DESCRIPTOR *what = &header->EventDescriptor;

	printf("{\"header_type\":\"%s\",\"record_size\":%u,\"processor\":%u",
	       types[header->HeaderType & 0xff] ?: "other", header->Size,
	       GetEventProcessorIndex(event));
	printf(",\"pid\":%u,\"tid\":%u", header->ProcessId, header->ThreadId);
	printf(",\"raw_timestamp\":\"%lld\",\"filetime\":\"%lld\"", raw,
	       header->TimeStamp.QuadPart);
	printf(",\"id\":%u,\"message_number\":%u", what->Id, what->Id);
	printf(",\"version\":%u,\"channel\":%u,\"level\":%u", what->Version,
	       what->Channel, what->Level);
	printf(",\"opcode\":%u,\"task\":%u,\"keyword\":\"0x%016llx\"",
	       what->Opcode, what->Task, what->Keyword);
	print_guid("provider_guid", &header->ProviderId);
	print_guid("activity_id", &header->ActivityId);
	print_data(event);
	puts("}");
}

static ULONG WINAPI count_buffer(EVENT_TRACE_LOGFILEA *log)
{
	*(ULONG *)log->Context = log->BuffersRead;
	return TRUE;
}

static ULONG count_buffers(char *path)
{
	ULONG count = 0;
	EVENT_TRACE_LOGFILEA log = { path, .BufferCallback = count_buffer,
				     .Context = &count };
	TRACEHANDLE handle = OpenTraceA(&log);

	if (ProcessTrace(&handle, 1, NULL, NULL) || CloseTrace(handle))
		errx(1, "%s", EtwGetLastErrorMessage());
	return count;
}

int main(int argc, char **argv)
{
	struct trace trace, raw;

	if (argc != 2)
		errx(2, "usage: etl-events FILE");
	if (trace_read(&trace, argv[1], TRACE_ALL) ||
	    trace_read(&raw, argv[1], TRACE_ALL | TRACE_RAW))
		errx(1, "%s", EtwGetLastErrorMessage());
	print_header(&trace.header, trace.events);
	for (size_t i = 0; i < trace.count; i++)
		print_event(&trace.events[i],
			    raw.events[i].EventHeader.TimeStamp.QuadPart);
	printf("%u\n", count_buffers(argv[1]));
	trace_free(&trace);
	trace_free(&raw);
	return 0;
}
