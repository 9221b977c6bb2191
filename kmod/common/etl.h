/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The layout of an .etl file: a series of buffers, each a header and records.
 * Buffers in memory have the same layout. See Documentation/etl-format.md.
 */
#ifndef ETW_COMMON_ETL_H
#define ETW_COMMON_ETL_H

#include "env.h"

#define ETL_PAD(size) (((size) + 7) & ~7U)

/* FILETIME of the Unix epoch, and FILETIME units in a second. */
#define ETL_UNIX_EPOCH 116444736000000000LL
#define ETL_TICKS_PER_SEC 10000000
#define ETW_NS_PER_TICK 100

#define ETL_BUFFER_FLUSH_MARKER 0x01
#define ETL_BUFFER_WIDE_CPU 0x20
#define ETL_BUFFER_COMPRESSED 0x40
#define ETL_BUFFER_TYPE_HEADER 4

struct etl_buffer_header {
	__u32 size;
	__u32 saved_offset;
	__u32 current_offset;
	__u32 references;
	__u64 time;
	__u64 sequence;
	__u64 reserved1;
	__u16 cpu;
	__u16 logger_id;
	__u32 state;
	__u32 offset; /* end of the records; the only one to trust */
	__u16 flags;
	__u16 type;
	__u64 reserved2[2];
};

#define ETL_BUFFER_START ((__u32)sizeof(struct etl_buffer_header))

/* Byte 3 of a record. After ETL_MARKER_TYPED, byte 2 is its type. */
#define ETL_MARKER_TYPED 0xc0
#define ETL_MARKER_MESSAGE 0x90

enum etl_type {
	ETL_SYSTEM32 = 0x01,
	ETL_SYSTEM64 = 0x02,
	ETL_COMPACT32 = 0x03,
	ETL_COMPACT64 = 0x04,
	ETL_CLASSIC32 = 0x0a,
	ETL_INSTANCE32 = 0x0b,
	ETL_ERROR = 0x0d,
	ETL_PERFINFO32 = 0x10,
	ETL_PERFINFO64 = 0x11,
	ETL_EVENT32 = 0x12,
	ETL_EVENT64 = 0x13,
	ETL_CLASSIC64 = 0x14,
	ETL_INSTANCE64 = 0x15,
};

/* A compact header is this without the two CPU times. */
struct etl_system_header {
	__u16 version;
	__u8 type;
	__u8 marker;
	__u16 size;
	__u8 opcode;
	__u8 group;
	__u32 tid;
	__u32 pid;
	__u64 time;
	__u32 kernel_time;
	__u32 user_time;
};

struct etl_perfinfo_header {
	__u16 version;
	__u8 type;
	__u8 marker;
	__u16 size;
	__u8 opcode;
	__u8 group;
	__u64 time;
};

#define ETL_EVENT_EXTENDED 0x01
#define ETL_EVENT_PRIVATE 0x02
#define ETL_EVENT_STRING 0x04
#define ETL_EVENT_NO_CPUTIME 0x10

struct etl_event_header {
	__u16 size;
	__u8 type;
	__u8 marker;
	__u16 flags;
	__u16 property;
	__u32 tid;
	__u32 pid;
	__u64 time;
	struct etw_guid provider;
	struct etw_descriptor descriptor;
	__u32 kernel_time;
	__u32 user_time;
	struct etw_guid activity;
};

enum etl_item_type {
	ETL_ITEM_RELATED = 1,
	ETL_ITEM_SID = 2,
	ETL_ITEM_TS_ID = 3,
	ETL_ITEM_STACK64 = 6,
	ETL_ITEM_EVENT_KEY = 10,
	ETL_ITEM_SCHEMA = 11,
	ETL_ITEM_TRAITS = 12,
	ETL_ITEM_START_KEY = 13,
};

struct etl_item_header {
	__u16 size; /* this header, the data and its padding */
	__u16 type;
	__u16 linkage; /* bit 0: another item follows */
	__u16 data_size;
};

struct etl_classic_header {
	__u16 size;
	__u8 type;
	__u8 marker;
	__u8 opcode;
	__u8 level;
	__u16 version;
	__u32 tid;
	__u32 pid;
	__u64 time;
	struct etw_guid guid;
	__u32 kernel_time;
	__u32 user_time;
};

struct etl_instance_header {
	struct etl_classic_header classic;
	__u32 instance_id;
	__u32 parent_id;
	struct etw_guid parent_guid;
};

/* The optional fields follow the header packed, in the order of their flags. */
#define ETL_MESSAGE_SEQUENCE 0x01
#define ETL_MESSAGE_GUID 0x02
#define ETL_MESSAGE_COMPONENT 0x04
#define ETL_MESSAGE_TIME 0x08
#define ETL_MESSAGE_PERF_TIME 0x10
#define ETL_MESSAGE_IDS 0x20
#define ETL_MESSAGE_POINTER32 0x40
#define ETL_MESSAGE_POINTER64 0x80

struct etl_message_header {
	__u16 size;
	__u8 reserved;
	__u8 marker;
	__u16 number;
	__u16 flags;
};

/*
 * The payload of a file's first record, a system record, in its 64-bit form.
 * The session's name and the file's follow as terminated UTF-16.
 */
struct etl_logfile_header {
	__u32 buffer_size;
	__u8 version[4];
	__u32 os_build;
	__u32 nr_cpus;
	__u64 end_time;
	__u32 timer_resolution;
	__u32 max_file_size;
	__u32 mode;
	__u32 buffers_written;
	__u32 start_buffers;
	__u32 pointer_size;
	__u32 events_lost;
	__u32 cpu_mhz;
	__u64 unused_pointers[2];
	__u8 time_zone[176];
	__u64 boot_time;
	__u64 perf_freq;
	__u64 start_time;
	__u32 clock;
	__u32 buffers_lost;
};

/* How every file of ours begins. */
struct etl_file_start {
	struct etl_buffer_header buffer;
	struct etl_system_header record;
	struct etl_logfile_header log;
};

static_assert(sizeof(struct etl_buffer_header) == 72, "");
static_assert(sizeof(struct etl_event_header) == 80, "");
static_assert(sizeof(struct etl_instance_header) == 72, "");
static_assert(sizeof(struct etl_logfile_header) == 280, "");

#endif /* ETW_COMMON_ETL_H */
