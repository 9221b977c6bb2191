// SPDX-License-Identifier: GPL-2.0
#include <linux/string.h>
#include <linux/uuid.h>

#include "system.h"
#include "types.h"

enum group {
	GROUP_DISK = 0x01,
	GROUP_MEMORY = 0x02,
	GROUP_PROCESS = 0x03,
	GROUP_FILE = 0x04,
	GROUP_THREAD = 0x05,
	GROUP_TCP = 0x06,
	GROUP_UDP = 0x08,
	GROUP_PERF = 0x0f,
	GROUP_IMAGE = 0x14,
	GROUP_STACK = 0x18,
};

static const char *const class_guids[] = {
	[GROUP_DISK] = "3d6fa8d4-fe05-11d0-9dda-00c04fd7ba7c",
	[GROUP_MEMORY] = "3d6fa8d3-fe05-11d0-9dda-00c04fd7ba7c",
	[GROUP_PROCESS] = "3d6fa8d0-fe05-11d0-9dda-00c04fd7ba7c",
	[GROUP_FILE] = "90cbdc39-4a3e-11d1-84f4-0000f80464e3",
	[GROUP_THREAD] = "3d6fa8d1-fe05-11d0-9dda-00c04fd7ba7c",
	[GROUP_TCP] = "9a280ac0-c8e0-11d1-84e2-00c04fb998a2",
	[GROUP_UDP] = "bf3a50c5-a9c9-4988-a005-2df0b7c80f80",
	[GROUP_PERF] = "ce1dbfb4-137e-4da6-87b0-3f59aa102cbc",
	[GROUP_IMAGE] = "2cb15d1d-5fc1-11d2-abe1-00a0c911f518",
};

#define TEXT ETW_TYPE_TEXT
#define TIME ETW_TYPE_TIME
#define AMBIENT ETW_TYPE_AMBIENT
#define TYPE(flag, group, opcode, version, traits)                      \
	{                                                               \
		ETW_FLAG_##flag, GROUP_##group, opcode, version, traits \
	}

const struct etw_type_info etw_types[ETW_NR_TYPES] = {
	[ETW_PROCESS_START] = TYPE(PROCESS, PROCESS, 1, 3, TEXT),
	[ETW_PROCESS_END] = TYPE(PROCESS, PROCESS, 2, 3, TEXT),
	[ETW_PROCESS_DC_START] = TYPE(PROCESS, PROCESS, 3, 3, TEXT),
	[ETW_PROCESS_DC_END] = TYPE(PROCESS, PROCESS, 4, 3, TEXT),
	[ETW_PROCESS_DEFUNCT] = TYPE(PROCESS, PROCESS, 39, 3, TEXT),
	[ETW_THREAD_START] = TYPE(THREAD, THREAD, 1, 3, 0),
	[ETW_THREAD_END] = TYPE(THREAD, THREAD, 2, 3, 0),
	[ETW_THREAD_DC_START] = TYPE(THREAD, THREAD, 3, 3, 0),
	[ETW_THREAD_DC_END] = TYPE(THREAD, THREAD, 4, 3, 0),
	[ETW_THREAD_NAME] = TYPE(THREAD, THREAD, 72, 2, TEXT),
	[ETW_CSWITCH] = TYPE(CSWITCH, THREAD, 36, 2, AMBIENT),
	[ETW_READY] = TYPE(DISPATCHER, THREAD, 50, 2, AMBIENT),
	[ETW_IMAGE_LOAD] = TYPE(IMAGE, IMAGE, 10, 2, TEXT),
	[ETW_IMAGE_UNLOAD] = TYPE(IMAGE, IMAGE, 2, 2, TEXT),
	[ETW_IMAGE_DC_START] = TYPE(IMAGE, IMAGE, 3, 2, TEXT),
	[ETW_IMAGE_DC_END] = TYPE(IMAGE, IMAGE, 4, 2, TEXT),
	[ETW_DISK_READ] = TYPE(DISK, DISK, 10, 3, 0),
	[ETW_DISK_WRITE] = TYPE(DISK, DISK, 11, 3, 0),
	[ETW_DISK_FLUSH] = TYPE(DISK, DISK, 14, 3, 0),
	[ETW_DISK_READ_INIT] = TYPE(DISK_INIT, DISK, 12, 3, 0),
	[ETW_DISK_WRITE_INIT] = TYPE(DISK_INIT, DISK, 13, 3, 0),
	[ETW_DISK_FLUSH_INIT] = TYPE(DISK_INIT, DISK, 15, 3, 0),
	[ETW_FAULT_TRANSITION] = TYPE(PAGE_FAULT, MEMORY, 10, 2, AMBIENT),
	[ETW_FAULT_ZERO] = TYPE(PAGE_FAULT, MEMORY, 11, 2, AMBIENT),
	[ETW_FAULT_COPY] = TYPE(PAGE_FAULT, MEMORY, 12, 2, AMBIENT),
	[ETW_FAULT_HARD] = TYPE(PAGE_FAULT, MEMORY, 14, 2, AMBIENT),
	[ETW_FAULT_VIOLATION] = TYPE(PAGE_FAULT, MEMORY, 15, 2, AMBIENT),
	[ETW_HARD_FAULT] = TYPE(HARD_FAULT, MEMORY, 32, 2, TIME),
	[ETW_VIRTUAL_ALLOC] = TYPE(VIRTUAL, MEMORY, 98, 2, AMBIENT),
	[ETW_VIRTUAL_FREE] = TYPE(VIRTUAL, MEMORY, 99, 2, AMBIENT),
	[ETW_SYSCALL_ENTER] = TYPE(SYSCALL, PERF, 51, 2, AMBIENT),
	[ETW_SYSCALL_EXIT] = TYPE(SYSCALL, PERF, 52, 2, AMBIENT),
	[ETW_ISR] = TYPE(INTERRUPT, PERF, 67, 2, TIME | AMBIENT),
	[ETW_DPC_THREAD] = TYPE(DPC, PERF, 66, 2, TIME | AMBIENT),
	[ETW_DPC] = TYPE(DPC, PERF, 68, 2, TIME | AMBIENT),
	[ETW_DPC_TIMER] = TYPE(DPC, PERF, 69, 2, TIME | AMBIENT),
	[ETW_SAMPLE] = TYPE(PROFILE, PERF, 46, 2, AMBIENT),
	[ETW_TCP_SEND] = TYPE(NETWORK, TCP, 10, 2, 0),
	[ETW_TCP_SEND6] = TYPE(NETWORK, TCP, 26, 2, 0),
	[ETW_TCP_RECV] = TYPE(NETWORK, TCP, 11, 2, 0),
	[ETW_TCP_RECV6] = TYPE(NETWORK, TCP, 27, 2, 0),
	[ETW_TCP_CONNECT] = TYPE(NETWORK, TCP, 12, 2, 0),
	[ETW_TCP_CONNECT6] = TYPE(NETWORK, TCP, 28, 2, 0),
	[ETW_TCP_DISCONNECT] = TYPE(NETWORK, TCP, 13, 2, 0),
	[ETW_TCP_DISCONNECT6] = TYPE(NETWORK, TCP, 29, 2, 0),
	[ETW_TCP_RETRANSMIT] = TYPE(NETWORK, TCP, 14, 2, 0),
	[ETW_TCP_RETRANSMIT6] = TYPE(NETWORK, TCP, 30, 2, 0),
	[ETW_TCP_ACCEPT] = TYPE(NETWORK, TCP, 15, 2, 0),
	[ETW_TCP_ACCEPT6] = TYPE(NETWORK, TCP, 31, 2, 0),
	[ETW_TCP_RECONNECT] = TYPE(NETWORK, TCP, 16, 2, 0),
	[ETW_TCP_RECONNECT6] = TYPE(NETWORK, TCP, 32, 2, 0),
	[ETW_TCP_FAIL] = TYPE(NETWORK, TCP, 17, 2, 0),
	[ETW_UDP_SEND] = TYPE(NETWORK, UDP, 10, 2, 0),
	[ETW_UDP_SEND6] = TYPE(NETWORK, UDP, 26, 2, 0),
	[ETW_UDP_RECV] = TYPE(NETWORK, UDP, 11, 2, 0),
	[ETW_UDP_RECV6] = TYPE(NETWORK, UDP, 27, 2, 0),
	[ETW_NAME] = TYPE(FILE_NAME, FILE, 0, 2, TEXT),
	[ETW_NAME_CREATE] = TYPE(FILE_NAME, FILE, 32, 2, TEXT),
	[ETW_NAME_DELETE] = TYPE(FILE_NAME, FILE, 35, 2, TEXT),
	[ETW_NAME_RUNDOWN] = TYPE(FILE_NAME, FILE, 36, 2, TEXT),
	[ETW_FILE_CREATE] = TYPE(FILE_INIT, FILE, 64, 2, TEXT),
	[ETW_FILE_CLEANUP] = TYPE(FILE_INIT, FILE, 65, 2, 0),
	[ETW_FILE_CLOSE] = TYPE(FILE_INIT, FILE, 66, 2, 0),
	[ETW_FILE_READ] = TYPE(FILE_INIT, FILE, 67, 2, 0),
	[ETW_FILE_WRITE] = TYPE(FILE_INIT, FILE, 68, 2, 0),
	[ETW_FILE_SET_INFO] = TYPE(FILE_INIT, FILE, 69, 2, 0),
	[ETW_FILE_DELETE] = TYPE(FILE_INIT, FILE, 70, 2, 0),
	[ETW_FILE_RENAME] = TYPE(FILE_INIT, FILE, 71, 2, 0),
	[ETW_FILE_DIR_ENUM] = TYPE(FILE_INIT, FILE, 72, 2, TEXT),
	[ETW_FILE_FLUSH] = TYPE(FILE_INIT, FILE, 73, 2, 0),
	[ETW_FILE_QUERY_INFO] = TYPE(FILE_INIT, FILE, 74, 2, 0),
	[ETW_FILE_CONTROL] = TYPE(FILE_INIT, FILE, 75, 2, 0),
	[ETW_FILE_END] = TYPE(FILE_END, FILE, 76, 2, 0),
	[ETW_STACK_WALK] = { 0, GROUP_STACK, 32, 2, TIME },
};

enum system_provider {
	PROCESS,
	SCHEDULER,
	IO,
	MEMORY,
	INTERRUPT,
	PROFILE,
	SYSCALL
};

static const char *const provider_guids[] = {
	[PROCESS] = "151f55dc-467d-471f-83b5-5f889d46ff66",
	[SCHEDULER] = "599a2a76-4d91-4910-9ac7-7d33f2e97a6c",
	[IO] = "3d5c43e3-0f1c-4202-b817-174c0070dc79",
	[MEMORY] = "82958ca9-b6cd-47f8-a3a8-03ae85a4bc24",
	[INTERRUPT] = "d4bbee17-b545-4888-858b-744169015b25",
	[PROFILE] = "bfeb0324-1cee-496f-a409-2ac2b48a6322",
	[SYSCALL] = "434286f7-6f1b-45bb-b37e-95f623046c7c",
};

static const struct flag_info {
	u32 flag;
	const char *name;
	enum system_provider provider;
	u32 keyword;
} flag_infos[] = {
	{ ETW_FLAG_PROCESS, "PROCESS", PROCESS, 0x1 },
	{ ETW_FLAG_THREAD, "THREAD", PROCESS, 0x800 },
	{ ETW_FLAG_IMAGE, "IMAGE_LOAD", PROCESS, 0x1000 },
	{ ETW_FLAG_CSWITCH, "CSWITCH", SCHEDULER, 0x200 },
	{ ETW_FLAG_DPC, "DPC", INTERRUPT, 0x4 },
	{ ETW_FLAG_INTERRUPT, "INTERRUPT", INTERRUPT, 0x1 },
	{ ETW_FLAG_SYSCALL, "SYSTEMCALL", SYSCALL, 0x1 },
	{ ETW_FLAG_DISK, "DISK_IO", IO, 0x1 },
	{ ETW_FLAG_FILE_NAME, "DISK_FILE_IO", IO, 0x4 },
	{ ETW_FLAG_DISK_INIT, "DISK_IO_INIT", IO, 0x2 },
	{ ETW_FLAG_DISPATCHER, "DISPATCHER", SCHEDULER, 0x2 },
	{ ETW_FLAG_PAGE_FAULT, "MEMORY_PAGE_FAULTS", MEMORY, 0x4 },
	{ ETW_FLAG_HARD_FAULT, "MEMORY_HARD_FAULTS", MEMORY, 0x2 },
	{ ETW_FLAG_VIRTUAL, "VIRTUAL_ALLOC", MEMORY, 0x400 },
	{ ETW_FLAG_NETWORK, "NETWORK_TCPIP", IO, 0x200 },
	{ ETW_FLAG_PROFILE, "PROFILE", PROFILE, 0x1 },
	{ ETW_FLAG_FILE_END, "FILE_IO", IO, 0x10 },
	{ ETW_FLAG_FILE_INIT, "FILE_IO_INIT", IO, 0x400 },
};

/* The index of @guid among @count in text form, some of them NULL; or -1. */
static int find_guid(const struct etw_guid *guid, const char *const *texts,
		     int count)
{
	guid_t parsed;

	while (count--)
		if (texts[count] && !guid_parse(texts[count], &parsed) &&
		    !memcmp(&parsed, guid, sizeof(parsed)))
			break;
	return count;
}

enum etw_type etw_type_find(const struct etw_guid *guid, u8 opcode)
{
	int group = find_guid(guid, class_guids, ARRAY_SIZE(class_guids));
	enum etw_type type;

	for (type = 0; type < ETW_NR_TYPES; type++)
		if (etw_types[type].group == group &&
		    etw_types[type].opcode == opcode)
			break;
	return type;
}

const char *etw_flag_name(u32 flags)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(flag_infos); i++)
		if (flags & flag_infos[i].flag)
			return flag_infos[i].name;
	return "";
}

bool etw_system_provider_flags(const struct etw_guid *guid, u64 keywords,
			       u32 *all, u32 *wanted)
{
	int provider =
		find_guid(guid, provider_guids, ARRAY_SIZE(provider_guids));
	unsigned int i;

	if (provider < 0)
		return false;
	*all = 0;
	*wanted = 0;
	for (i = 0; i < ARRAY_SIZE(flag_infos); i++) {
		if (flag_infos[i].provider != provider)
			continue;
		*all |= flag_infos[i].flag;
		if (!keywords || (keywords & flag_infos[i].keyword))
			*wanted |= flag_infos[i].flag;
	}
	return true;
}
