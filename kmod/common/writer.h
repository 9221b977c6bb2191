/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Writing .etl records and buffers. A record goes to an address aligned to 8,
 * and every byte of ETL_PAD(its size) is written: nothing stale shows through.
 */
#ifndef ETW_COMMON_WRITER_H
#define ETW_COMMON_WRITER_H

#include <linux/etw_device.h>

#include "etl.h"
#include "settings.h"

/* A writer may choose an event's time, unless that is still to come. 0 is @now. */
static __always_inline __u64 etl_event_time(__u64 chosen, __u64 now)
{
	return chosen && chosen < now ? chosen : now;
}

/* Who wrote an event. */
struct etl_origin {
	__u32 tid;
	__u32 pid;
	bool narrow; /* has 32-bit pointers */
};

/* What the logfile header says of a session. Times are FILETIME. */
struct etl_session_info {
	const struct etw_settings *settings;
	const struct etw_name *name;
	struct etl_origin origin; /* the thread that started it */
	__u16 logger_id;
	__u32 nr_cpus;
	__u32 cpu_mhz;
	__u64 boot_time;
	__u64 start_time;
	__u64 start_stamp; /* the session's clock at @start_time */
};

/* The size of the logfile header record with these names. */
__u32 etl_header_size(const struct etw_name *name, const struct etw_name *file);

/*
 * Write the logfile header record, with no totals and no end time, and return
 * its size. The file's name is cut if @room, at least 4024 bytes, is too small.
 */
__u32 etl_put_header(void *at, __u32 room, const struct etl_session_info *info,
		     const struct etw_name *file);

/* Set the totals of a logfile header, which saturate at 32 bits. */
void etl_set_totals(struct etl_logfile_header *log, __u64 buffers,
		    __u64 events_lost, __u64 buffers_lost);

struct etl_buffer_info {
	__u32 size;
	__u32 used; /* the buffer's header included */
	__u64 time; /* not before its last record */
	__u64 sequence; /* 0 makes it a file's header buffer */
	__u16 cpu;
	__u16 logger_id;
};

/* Write a buffer's header and fill its unused end, ready for the file. */
void etl_finish_buffer(void *buffer, const struct etl_buffer_info *info);

static inline __u32 etl_item_size(__u32 data_size)
{
	return sizeof(struct etl_item_header) + ETL_PAD(data_size);
}

/* Copy @size bytes and zero their padding. */
static __always_inline void etl_put_padded(void *at, const void *data,
					   __u32 size)
{
	if (size % 8)
		memset((char *)at + (size & ~7U), 0, 8);
	if (size)
		memcpy(at, data, size);
}

/*
 * Begin an event record of @size bytes. Extended items, if any, follow through
 * etl_put_item(); the payload comes last. @activity may be NULL.
 */
static __always_inline void
etl_put_event_header(struct etl_event_header *header, __u32 size, __u16 flags,
		     const struct etl_origin *origin, __u64 time,
		     const struct etw_guid *provider,
		     const struct etw_descriptor *descriptor,
		     const struct etw_guid *activity)
{
	header->size = size;
	header->type = origin->narrow ? ETL_EVENT32 : ETL_EVENT64;
	header->marker = ETL_MARKER_TYPED;
	header->flags = flags | ETL_EVENT_NO_CPUTIME;
	header->property = 0;
	header->tid = origin->tid;
	header->pid = origin->pid;
	header->time = time;
	header->provider = *provider;
	header->descriptor = *descriptor;
	header->kernel_time = 0;
	header->user_time = 0;
	if (activity)
		header->activity = *activity;
	else
		header->activity = (struct etw_guid){};
}

/* Where the next part of an event record goes. */
struct etl_cursor {
	char *at;
	__u16 *link; /* gets bit 0 set if an item is added */
};

static __always_inline struct etl_cursor
etl_after_header(struct etl_event_header *header)
{
	return (struct etl_cursor){ (char *)(header + 1), &header->flags };
}

/* Add an extended item. Write them in the order related, traits, schema. */
static __always_inline void etl_put_item(struct etl_cursor *cursor, __u16 type,
					 const void *data, __u32 size)
{
	struct etl_item_header *item = (void *)cursor->at;

	*cursor->link |= 1;
	*item = (struct etl_item_header){ etl_item_size(size), type, 0, size };
	etl_put_padded(item + 1, data, size);
	cursor->link = &item->linkage;
	cursor->at += etl_item_size(size);
}

/* What the enable properties can add to an event. */
struct etl_extras {
	__u32 uid;
	__u32 audit_session;
	__u64 start_key;
	__u64 event_key;
};

/*
 * A process start key is the process's id, below its start in the clock ticks of
 * /proc/PID/stat. An @audit_session of -1 is none.
 */
static inline struct etl_extras etl_extras_of(__u32 uid, __u32 audit_session,
					      __u64 start_ticks, __u32 pid)
{
	return (struct etl_extras){ uid,
				    audit_session == ~0U ? 0 : audit_session,
				    start_ticks << 22 | pid };
}

#define ETL_EXTRA_PROPERTIES                                              \
	(ETW_PROPERTY_SID | ETW_PROPERTY_TS_ID | ETW_PROPERTY_START_KEY | \
	 ETW_PROPERTY_EVENT_KEY)

/* The size of the items that @property asks for, a stack aside. */
__u32 etl_extras_size(__u32 property);
void etl_put_extras(struct etl_cursor *cursor, __u32 property,
		    const struct etl_extras *extras);

/* Check the kind and message flags of a classic write. */
bool etl_classic_valid(const struct etw_write_classic *event);

/* The bytes before the payload of a classic, instance or message record. */
__u32 etl_classic_header_size(const struct etw_write_classic *event);

/* Whether a record of @size bytes may be logged. Only a message may fill a buffer. */
static inline bool etl_classic_fits(const struct etw_write_classic *event,
				    __u64 size, __u32 buffer_size)
{
	return size <= ETW_MAX_EVENT && (event->kind == ETW_CLASSIC_MESSAGE ||
					 size < buffer_size - ETL_BUFFER_START);
}

/*
 * Begin such a record of @size bytes, in a session of this @mode whose own count
 * of messages is *@sequence. Returns where the payload goes.
 */
void *etl_put_classic(void *at, __u32 size,
		      const struct etw_write_classic *event,
		      const struct etl_origin *origin, __u64 now, __u32 mode,
		      etw_counter *sequence);

/*
 * The padded size and the time stamp of a record that this code wrote. A
 * message without a stamp has time 0.
 */
__u32 etl_peek_record(const void *record, __u64 *time);

#endif /* ETW_COMMON_WRITER_H */
