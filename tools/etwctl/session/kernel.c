// SPDX-License-Identifier: MIT
#include "session/kernel.h"
#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/values.h"
#include "cli/words.h"

#define FLAG(name) EVENT_TRACE_FLAG_##name
#define MAX_STACK_EVENTS 256

/* What gives threads and addresses their names. */
#define NAMES (FLAG(PROCESS) | FLAG(THREAD))
#define SYMBOLS (NAMES | FLAG(IMAGE_LOAD))
#define FILE_FLAGS (FLAG(FILE_IO) | FLAG(FILE_IO_INIT))

static const struct word kernel_words[] = {
	{ "process", FLAG(PROCESS), "processes, with their command lines" },
	{ "thread", FLAG(THREAD), "threads, with their names" },
	{ "image", FLAG(IMAGE_LOAD), "programs, libraries and kernel modules" },
	{ "cswitch", FLAG(CSWITCH), "context switches; adds process, thread" },
	{ "dispatcher", FLAG(DISPATCHER), "wake-ups; adds process, thread" },
	{ "syscall", FLAG(SYSTEMCALL), "system calls" },
	{ "page-fault", FLAG(MEMORY_PAGE_FAULTS), "all page faults" },
	{ "hard-fault", FLAG(MEMORY_HARD_FAULTS), "faults that read a disk" },
	{ "virtual-alloc", FLAG(VIRTUAL_ALLOC), "anonymous mmap and munmap" },
	{ "interrupt", FLAG(INTERRUPT), "interrupt handlers" },
	{ "dpc", FLAG(DPC), "softirqs, timers and work items" },
	{ "disk", FLAG(DISK_IO), "disk requests, as they complete" },
	{ "disk-init", FLAG(DISK_IO_INIT),
	  "disk requests, as they are issued" },
	{ "network", FLAG(NETWORK_TCPIP), "TCP and UDP" },
	{ "file", FILE_FLAGS, "file operations and results; adds file-name" },
	{ "file-init", FLAG(FILE_IO_INIT), "file operations; adds file-name" },
	{ "file-end", FLAG(FILE_IO), "only the results of file operations" },
	{ "file-name", FLAG(DISK_FILE_IO), "the paths of files; adds disk" },
	{ "profile", FLAG(PROFILE),
	  "CPU samples; adds process, thread, image" },
	{ "none", 0, "no kernel events" },
	/* The spellings of the SDK, logman and xperf. */
	{ "proc-thread", NAMES },
	{ "image-load", FLAG(IMAGE_LOAD) },
	{ "img", FLAG(IMAGE_LOAD) },
	{ "loader", FLAG(IMAGE_LOAD) },
	{ "ready-thread", FLAG(DISPATCHER) },
	{ "systemcall", FLAG(SYSTEMCALL) },
	{ "memory-page-faults", FLAG(MEMORY_PAGE_FAULTS) },
	{ "page-faults", FLAG(MEMORY_PAGE_FAULTS) },
	{ "pf", FLAG(MEMORY_PAGE_FAULTS) },
	{ "memory-hard-faults", FLAG(MEMORY_HARD_FAULTS) },
	{ "hard-faults", FLAG(MEMORY_HARD_FAULTS) },
	{ "hf", FLAG(MEMORY_HARD_FAULTS) },
	{ "virt-alloc", FLAG(VIRTUAL_ALLOC) },
	{ "isr", FLAG(INTERRUPT) },
	{ "disk-io", FLAG(DISK_IO) },
	{ "disk-io-init", FLAG(DISK_IO_INIT) },
	{ "disk-file-io", FLAG(DISK_FILE_IO) },
	{ "network-tcpip", FLAG(NETWORK_TCPIP) },
	{ "net", FLAG(NETWORK_TCPIP) },
	{ "file-io", FILE_FLAGS },
	{ "file-io-init", FLAG(FILE_IO_INIT) },
	{},
};

/* Stacks go by the flag of their events, and so by the same words. */
static const struct word stack_words[] = {
	{ "profile", FLAG(PROFILE), "CPU samples, for flame graphs" },
	{ "cswitch", FLAG(CSWITCH), "context switches" },
	{ "dispatcher", FLAG(DISPATCHER), "wake-ups" },
	{ "syscall", FLAG(SYSTEMCALL), "the entry of system calls" },
	{ "process", FLAG(PROCESS), "the start and end of processes" },
	{ "thread", FLAG(THREAD), "the start and end of threads" },
	{ "image", FLAG(IMAGE_LOAD), "loading and unloading" },
	{ "page-fault", FLAG(MEMORY_PAGE_FAULTS), "all page faults" },
	{ "hard-fault", FLAG(MEMORY_HARD_FAULTS), "faults that read a disk" },
	{ "virtual-alloc", FLAG(VIRTUAL_ALLOC), "anonymous mmap and munmap" },
	{ "interrupt", FLAG(INTERRUPT), "interrupt handlers" },
	{ "dpc", FLAG(DPC), "softirqs, timers and work items" },
	{ "disk", FLAG(DISK_IO_INIT), "disk requests, as they are issued" },
	{ "network", FLAG(NETWORK_TCPIP), "TCP and UDP" },
	{ "file", FLAG(FILE_IO_INIT), "file operations" },
	{ "none", 0, "no stacks" },
	{ "ready-thread", FLAG(DISPATCHER) },
	{ "disk-init", FLAG(DISK_IO_INIT) },
	{ "file-init", FLAG(FILE_IO_INIT) },
	{},
};

const struct vocabulary kernel_flags = { "kernel", "kernel event", UINT32_MAX,
					 kernel_words };
const struct vocabulary stack_events = { "stacks", "stack event", 0,
					 stack_words };

static const struct stack_source {
	ULONG flag;
	const GUID *class;
	UCHAR opcodes[16]; /* end with 0 */
} stack_sources[] = {
	{ FLAG(PROFILE), &PerfInfoGuid, { 46 } },
	{ FLAG(CSWITCH), &ThreadGuid, { 36 } },
	{ FLAG(DISPATCHER), &ThreadGuid, { 50 } },
	{ FLAG(SYSTEMCALL), &PerfInfoGuid, { 51 } },
	{ FLAG(PROCESS), &ProcessGuid, { 1, 2 } },
	{ FLAG(THREAD), &ThreadGuid, { 1, 2 } },
	{ FLAG(IMAGE_LOAD), &ImageLoadGuid, { 10, 2 } },
	{ FLAG(MEMORY_PAGE_FAULTS),
	  &PageFaultGuid,
	  { 10, 11, 12, 13, 14, 15 } },
	{ FLAG(MEMORY_HARD_FAULTS), &PageFaultGuid, { 32 } },
	{ FLAG(VIRTUAL_ALLOC), &PageFaultGuid, { 98, 99 } },
	{ FLAG(INTERRUPT), &PerfInfoGuid, { 67 } },
	{ FLAG(DPC), &PerfInfoGuid, { 66, 68, 69 } },
	{ FLAG(DISK_IO_INIT), &DiskIoGuid, { 12, 13, 15 } },
	{ FLAG(NETWORK_TCPIP),
	  &TcpIpGuid,
	  { 10, 11, 12, 13, 15, 26, 27, 28, 29, 31 } },
	{ FLAG(NETWORK_TCPIP), &UdpIpGuid, { 10, 11, 26, 27 } },
	{ FLAG(FILE_IO_INIT),
	  &FileIoGuid,
	  { 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75 } },
};

struct flag_option {
	const struct vocabulary *vocabulary;
	bool given;
	ULONG flags;
};

static struct flag_option events = { &kernel_flags };
static struct flag_option stacks = { &stack_events };
static int64_t profile_interval;

static void add_flags(void *target, const char *text)
{
	struct flag_option *option = target;

	option->flags |= parse_flags(option->vocabulary, text);
	option->given = true;
}

const struct option_spec kernel_options[] = {
	{ "kernel", 0, "WORD,...", add_flags, &events,
	  "take these kernel events (etwctl help kernel)" },
	{ "stacks", 0, "WORD,...", add_flags, &stacks,
	  "take these with call stacks (etwctl help stacks)" },
	{ "profile-interval", 0, "TIME", set_duration, &profile_interval,
	  "time between CPU samples, for the whole machine (at first 1ms)" },
	{},
};

ULONG kernel_enable_flags(ULONG current)
{
	ULONG asked = events.flags | stacks.flags;

	if (stacks.flags || (asked & FLAG(PROFILE)))
		asked |= SYMBOLS;
	if (asked & (FLAG(CSWITCH) | FLAG(DISPATCHER)))
		asked |= NAMES;
	if (asked & FLAG(FILE_IO_INIT))
		asked |= FLAG(DISK_FILE_IO);
	if (asked & FLAG(DISK_FILE_IO))
		asked |= FLAG(DISK_IO);
	return events.given ? asked : asked | current;
}

static ULONG set_stacks(TRACEHANDLE handle)
{
	CLASSIC_EVENT_ID ids[MAX_STACK_EVENTS];
	size_t count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(stack_sources); i++) {
		const struct stack_source *source = &stack_sources[i];

		if (!(stacks.flags & source->flag))
			continue;
		for (const UCHAR *opcode = source->opcodes; *opcode; opcode++)
			ids[count++] =
				(CLASSIC_EVENT_ID){ *source->class, *opcode };
	}
	return TraceSetInformation(handle, TraceStackTracingInfo, ids,
				   count * sizeof(*ids));
}

static ULONG set_interval(void)
{
	TRACE_PROFILE_INTERVAL timer = { .Interval =
						 profile_interval < UINT32_MAX ?
							 profile_interval :
							 UINT32_MAX };
	ULONG error = TraceSetInformation(0, TraceSampledProfileIntervalInfo,
					  &timer, sizeof(timer));

	if (!error)
		error = TraceQueryInformation(0,
					      TraceSampledProfileIntervalInfo,
					      &timer, sizeof(timer), NULL);
	if (!error && timer.Interval != profile_interval)
		warning("the profile interval is out of range, and is now %.4gms",
			timer.Interval / 1e4);
	return error;
}

int kernel_apply(const struct session *session)
{
	ULONG error = stacks.given ? set_stacks(session_handle(session)) : 0;

	if (error)
		return fail_call(error, "cannot apply --stacks");
	error = profile_interval ? set_interval() : 0;
	return error ? fail_call(error, "cannot apply --profile-interval") : 0;
}

static ULONG flag_of(const CLASSIC_EVENT_ID *id)
{
	for (size_t i = 0; i < ARRAY_SIZE(stack_sources); i++) {
		const struct stack_source *source = &stack_sources[i];

		if (id->Type && guid_equal(source->class, &id->EventGuid) &&
		    memchr(source->opcodes, id->Type, sizeof(source->opcodes)))
			return source->flag;
	}
	return 0;
}

uint64_t kernel_stacks_of(const struct session *session)
{
	CLASSIC_EVENT_ID ids[MAX_STACK_EVENTS];
	ULONG size, flags = 0;

	if (TraceQueryInformation(session_handle(session),
				  TraceStackTracingInfo, ids, sizeof(ids),
				  &size))
		return 0;
	for (size_t i = 0; i < size / sizeof(*ids); i++)
		flags |= flag_of(&ids[i]);
	return flags;
}
