// SPDX-License-Identifier: MIT
#include "capture.h"

#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <uchar.h>
#include <unistd.h>

/* Written from the documented layouts, not from the module's structures. */
static const struct layout {
	const GUID *class;
	UCHAR version;
	USHORT size;
	bool open_ended;
	UCHAR count;
	UCHAR opcodes[6];
} layouts[] = {
	{ &ProcessGuid, 3, 32, true, 5, { 1, 2, 3, 4, 39 } },
	{ &ThreadGuid, 3, 72, false, 4, { 1, 2, 3, 4 } },
	{ &ThreadGuid, 2, 24, false, 1, { 36 } },
	{ &ThreadGuid, 2, 8, false, 1, { 50 } },
	{ &ThreadGuid, 2, 8, true, 1, { 72 } },
	{ &ImageLoadGuid, 2, 56, true, 4, { 10, 2, 3, 4 } },
	{ &DiskIoGuid, 3, 52, false, 2, { 10, 11 } },
	{ &DiskIoGuid, 3, 28, false, 1, { 14 } },
	{ &DiskIoGuid, 3, 12, false, 3, { 12, 13, 15 } },
	{ &PageFaultGuid, 2, 16, false, 6, { 10, 11, 12, 13, 14, 15 } },
	{ &PageFaultGuid, 2, 40, false, 1, { 32 } },
	{ &PageFaultGuid, 2, 24, false, 2, { 98, 99 } },
	{ &PerfInfoGuid, 2, 8, false, 1, { 51 } },
	{ &PerfInfoGuid, 2, 4, false, 1, { 52 } },
	{ &PerfInfoGuid, 2, 20, false, 1, { 67 } },
	{ &PerfInfoGuid, 2, 16, false, 4, { 66, 68, 69, 46 } },
	{ &StackWalkGuid, 2, 16, true, 1, { 32 } },
	{ &TcpIpGuid, 2, 32, false, 4, { 11, 13, 14, 16 } },
	{ &TcpIpGuid, 2, 56, false, 4, { 27, 29, 30, 32 } },
	{ &TcpIpGuid, 2, 40, false, 1, { 10 } },
	{ &TcpIpGuid, 2, 64, false, 1, { 26 } },
	{ &TcpIpGuid, 2, 48, false, 2, { 12, 15 } },
	{ &TcpIpGuid, 2, 72, false, 2, { 28, 31 } },
	{ &TcpIpGuid, 2, 4, false, 1, { 17 } },
	{ &UdpIpGuid, 2, 32, false, 2, { 10, 11 } },
	{ &UdpIpGuid, 2, 56, false, 2, { 26, 27 } },
	{ &FileIoGuid, 2, 8, true, 4, { 0, 32, 35, 36 } },
	{ &FileIoGuid, 2, 36, true, 1, { 64 } },
	{ &FileIoGuid, 2, 48, false, 2, { 67, 68 } },
	{ &FileIoGuid, 2, 32, false, 3, { 65, 66, 73 } },
	{ &FileIoGuid, 2, 44, false, 5, { 69, 70, 71, 74, 75 } },
	{ &FileIoGuid, 2, 44, true, 1, { 72 } },
	{ &FileIoGuid, 2, 20, false, 1, { 76 } },
	{},
};

EVENT_TRACE_PROPERTIES *capture_prepare(struct capture *capture, ULONG flags)
{
	EVENT_TRACE_PROPERTIES *block;

	*capture = (struct capture){ .path = temp_path(".etl") };
	block = props_init(&capture->props, EVENT_TRACE_SYSTEM_LOGGER_MODE,
			   capture->path);
	block->EnableFlags = flags;
	block->BufferSize = 64;
	block->MaximumBuffers = 1024;
	return block;
}

bool capture_launch(struct capture *capture)
{
	capture->session = session_start_with(NULL, &capture->props);
	return capture->session;
}

bool capture_start(struct capture *capture, ULONG flags)
{
	capture_prepare(capture, flags);
	return capture_launch(capture);
}

ULONG capture_set_flags(struct capture *capture, ULONG flags)
{
	return TraceSetInformation(capture->session,
				   TraceSystemTraceEnableFlagsInfo, &flags,
				   sizeof(flags));
}

ULONG capture_stacks(struct capture *capture, const GUID *class, UCHAR opcode)
{
	CLASSIC_EVENT_ID id = { *class, opcode };

	return TraceSetInformation(capture->session, TraceStackTracingInfo, &id,
				   sizeof(id));
}

static bool is_well_formed(const EVENT_RECORD *event)
{
	const EVENT_DESCRIPTOR *kind = &event->EventHeader.EventDescriptor;
	USHORT size = event->UserDataLength;
	bool known_class = false;

	for (const struct layout *at = layouts; at->class; at++) {
		if (!IsEqualGUID(at->class, &event->EventHeader.ProviderId))
			continue;
		known_class = true;
		if (memchr(at->opcodes, kind->Opcode, at->count) &&
		    kind->Version == at->version &&
		    (at->open_ended ? size >= at->size : size == at->size))
			return true;
	}
	if (known_class)
		dprintf(STDOUT_FILENO,
			"# class %08x opcode %u has version %u and %u bytes\n",
			event->EventHeader.ProviderId.Data1, kind->Opcode,
			kind->Version, size);
	return !known_class;
}

bool capture_read(struct capture *capture)
{
	struct trace *trace = &capture->trace;
	ULONG error = session_stop(capture->session, &capture->props);

	capture->session = 0;
	error = error ? error : trace_read(trace, capture->path, TRACE_RAW);
	if (error || capture->props.p.EventsLost) {
		dprintf(STDOUT_FILENO, "# error %u, %u events lost: %s\n",
			error, capture->props.p.EventsLost,
			EtwGetLastErrorMessage());
		return false;
	}
	for (size_t i = 0; i < trace->count; i++)
		if (!is_well_formed(&trace->events[i]))
			return false;
	return true;
}

void capture_end(struct capture *capture)
{
	if (capture->session)
		session_stop(capture->session, NULL);
	if (capture->path)
		unlink(capture->path);
	trace_free(&capture->trace);
	*capture = (struct capture){};
}

const EVENT_RECORD *capture_next(const struct capture *capture,
				 const EVENT_RECORD *event, const GUID *class,
				 int opcode)
{
	const EVENT_RECORD *end = capture->trace.events + capture->trace.count;

	for (event = event ? event + 1 : capture->trace.events; event < end;
	     event++)
		if ((opcode == ANY_OPCODE ||
		     opcode == event->EventHeader.EventDescriptor.Opcode) &&
		    IsEqualGUID(&event->EventHeader.ProviderId, class))
			return event;
	return NULL;
}

const EVENT_RECORD *capture_record(const struct capture *capture,
				   const void *payload)
{
	for (size_t i = 0; i < capture->trace.count; i++)
		if (capture->trace.events[i].UserData == payload)
			return &capture->trace.events[i];
	return NULL;
}

bool text_is(const void *text, const char *wanted)
{
	static locale_t utf8;
	mbstate_t state = {};
	char16_t unit, found;
	locale_t before;
	ssize_t used;

	if (!utf8)
		utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
	before = uselocale(utf8);
	do {
		used = (ssize_t)mbrtoc16(&unit, wanted, 4, &state);
		wanted += used > 0 ? used : 0;
		memcpy(&found, text, sizeof(found));
		text = (const char *)text + sizeof(found);
	} while (used != -1 && unit == found && found);
	uselocale(before);
	return used != -1 && unit == found;
}

bool read_text(const char *path, char *text, size_t size)
{
	FILE *file = fopen(path, "re");

	text[file ? fread(text, 1, size - 1, file) : 0] = '\0';
	return file && !fclose(file);
}

bool put_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool written = fd >= 0 && write(fd, text, strlen(text)) > 0;

	close(fd);
	return written;
}

bool load_example(const char *name)
{
	char path[PATH_MAX];
	bool loaded;
	int fd;

	snprintf(path, sizeof(path), "%s/%s.ko", getenv("ETW_MODULES"), name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	loaded = !syscall(SYS_finit_module, fd, "", 0);
	close(fd);
	return loaded;
}

bool unload_example(const char *name)
{
	return !syscall(SYS_delete_module, name, O_NONBLOCK);
}

bool in_module(uint64_t address, const char *name)
{
	char path[128], text[32] = "", size[32] = "";

	snprintf(path, sizeof(path), "/sys/module/%s/sections/.text", name);
	read_text(path, text, sizeof(text));
	snprintf(path, sizeof(path), "/sys/module/%s/coresize", name);
	read_text(path, size, sizeof(size));
	return address - strtoull(text, NULL, 0) < strtoull(size, NULL, 0);
}
