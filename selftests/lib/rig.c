// SPDX-License-Identifier: MIT
#include "rig.h"

#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

bool rig_start(struct rig *rig, ULONG mode, ULONG buffer_kb)
{
	memset(rig, 0, sizeof(*rig));
	rig->guid = unique_guid();
	rig->path = temp_path(".etl");
	props_init(&rig->props, mode, rig->path);
	rig->props.p.BufferSize = buffer_kb;
	rig->props.p.MaximumBuffers = 4096;
	rig->session = session_start_with(NULL, &rig->props);
	return rig->session;
}

bool rig_start_enabled(struct rig *rig, ULONG mode, ULONG buffer_kb)
{
	return rig_start(rig, mode, buffer_kb) &&
	       !EventRegister(&rig->guid, NULL, NULL, &rig->handle) &&
	       !session_enable(rig->session, &rig->guid);
}

bool rig_read(struct rig *rig, unsigned int trace_flags)
{
	const size_t room = sizeof(rig->events) / sizeof(rig->events[0]);

	if (session_stop(rig->session, &rig->props) ||
	    trace_read(&rig->trace, rig->path, trace_flags)) {
		dprintf(STDOUT_FILENO, "# %s\n", EtwGetLastErrorMessage());
		return false;
	}
	rig->session = 0;
	for (size_t i = 0; i < rig->trace.count; i++) {
		const EVENT_RECORD *event = &rig->trace.events[i];

		if (event->EventHeader.EventDescriptor.Id == RIG_FILLER)
			continue;
		if (rig->count == room)
			return false;
		rig->events[rig->count++] = event;
	}
	return true;
}

const char *rig_ids(struct rig *rig)
{
	static char text[2048];
	char *at = text;

	if (rig->session && !rig_read(rig, 0))
		return "(unreadable)";
	*at = 0;
	for (size_t i = 0; i < rig->count; i++)
		at += sprintf(at, "%s%u", i ? " " : "",
			      rig->events[i]->EventHeader.EventDescriptor.Id);
	return text;
}

void rig_end(struct rig *rig)
{
	if (rig->handle)
		EventUnregister(rig->handle);
	if (rig->session)
		session_stop(rig->session, NULL);
	if (rig->path)
		unlink(rig->path);
	trace_free(&rig->trace);
	memset(rig, 0, sizeof(*rig));
}

ULONG rig_control(TRACEHANDLE session, const GUID *provider, ULONG code,
		  struct rig_wish wish)
{
	ENABLE_TRACE_PARAMETERS parameters = {
		.Version = ENABLE_TRACE_PARAMETERS_VERSION_2,
		.EnableProperty = wish.property,
		.SourceId = wish.source,
		.EnableFilterDesc = wish.filters,
		.FilterDescCount = wish.nr_filters,
	};

	return EnableTraceEx2(session, provider, code, wish.level, wish.any,
			      wish.all, RIG_PATIENCE_MS, &parameters);
}

ULONG rig_enable(struct rig *rig, struct rig_wish wish)
{
	return rig_control(rig->session, &rig->guid,
			   EVENT_CONTROL_CODE_ENABLE_PROVIDER, wish);
}

ULONG rig_write(REGHANDLE handle, USHORT id, UCHAR level, ULONGLONG keyword)
{
	EVENT_DESCRIPTOR event = { .Id = id,
				   .Level = level,
				   .Keyword = keyword };

	return EventWrite(handle, &event, 0, NULL);
}

ULONG rig_write_named(REGHANDLE handle, USHORT id, UCHAR level,
		      const char *name)
{
	EVENT_DESCRIPTOR event = { .Id = id, .Channel = 11, .Level = level };
	char schema[64] = { 4 + strlen(name) };
	EVENT_DATA_DESCRIPTOR data;
	BOOLEAN typed = TRUE;
	ULONG error;

	strcpy(schema + 3, name);
	EventDataDescCreate(&data, schema, schema[0]);
	data.Type = EVENT_DATA_DESCRIPTOR_TYPE_EVENT_METADATA;
	error = EventSetInformation(handle, EventProviderUseDescriptorType,
				    &typed, sizeof(typed));
	return error ?: EventWrite(handle, &event, 1, &data);
}

USHORT rig_traits(char traits[64], const char *name, const GUID *group)
{
	USHORT size = 2 + strlen(name) + 1;

	strcpy(traits + 2, name);
	if (group) {
		memcpy(traits + size, (char[]){ 19, 0, 1 }, 3);
		memcpy(traits + size + 3, group, sizeof(*group));
		size += 19;
	}
	memcpy(traits, &size, sizeof(size));
	return size;
}

int rig_rings(struct etw_ring **last)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	char line[512];
	int count = 0;

	while (maps && fgets(line, sizeof(line), maps)) {
		if (!strstr(line, ETW_DEVICE) || !strstr(line, " rw-s "))
			continue;
		count++;
		if (last)
			*last = (void *)strtoul(line, NULL, 16);
	}
	if (maps)
		fclose(maps);
	return count;
}

struct etw_ring *rig_warm_up(REGHANDLE handle)
{
	struct etw_ring *ring = NULL;

	for (int round = 0; round < 1000 && !rig_rings(&ring); round++)
		for (int i = 0; i < 40; i++)
			rig_write(handle, RIG_FILLER, 0, 0);
	for (int i = 0; ring && i < 1000; i++) {
		__u32 head = ring->head;

		rig_write(handle, RIG_FILLER, 0, 0);
		if (ring->head != head)
			return ring;
	}
	return NULL;
}

void rig_pin(unsigned int nth)
{
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(nth % sysconf(_SC_NPROCESSORS_ONLN), &one);
	sched_setaffinity(0, sizeof(one), &one);
}

bool rig_await(const int *counter, int value)
{
	for (int waited = 0; waited < RIG_PATIENCE_MS; waited += 2) {
		if (__atomic_load_n(counter, __ATOMIC_ACQUIRE) >= value)
			return true;
		usleep(2000);
	}
	return false;
}

int rig_reap(pid_t child)
{
	int status;

	while (waitpid(child, &status, 0) < 0)
		if (errno != EINTR)
			return -1;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

void rig_callback(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		  ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter, PVOID context)
{
	struct rig_calls *calls = context;

	calls->source = *source;
	calls->code = code;
	calls->level = level;
	calls->any = any;
	calls->all = all;
	calls->tid = gettid();
	calls->filter_type = filter ? filter->Type : 0;
	calls->filter_size = filter ? filter->Size : 0;
	if (filter && filter->Size <= sizeof(calls->filter))
		memcpy(calls->filter, (void *)(uintptr_t)filter->Ptr,
		       filter->Size);
	__atomic_add_fetch(&calls->count, 1, __ATOMIC_RELEASE);
}
