// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "writer.h"

/* Readers choose layouts by these, so they are those of Windows 10. */
#define HEADER_RECORD_VERSION 2
#define OS_MAJOR 10
#define OS_BUILD 19045
#define TIMER_RESOLUTION 156250
#define BUFFER_STATE_FLUSHING 3

#define MESSAGE_TIMES (ETL_MESSAGE_TIME | ETL_MESSAGE_PERF_TIME)
#define MESSAGE_POINTERS (ETL_MESSAGE_POINTER32 | ETL_MESSAGE_POINTER64)

/* S-1-22-1-uid, Samba's convention for a Unix user. */
struct unix_user_sid {
	__u8 revision;
	__u8 count;
	__u8 authority[6];
	__u32 sub_authority[2];
};

static char *put_bytes(char *at, const void *data, size_t size)
{
	if (size)
		memcpy(at, data, size);
	return at + size;
}

__u32 etl_header_size(const struct etw_name *name, const struct etw_name *file)
{
	return sizeof(struct etl_system_header) +
	       sizeof(struct etl_logfile_header) +
	       (name->len + 1 + file->len + 1) * sizeof(__u16);
}

static void put_logfile_header(struct etl_logfile_header *log,
			       const struct etl_session_info *info)
{
	const struct etw_settings *settings = info->settings;
	bool large = settings->buffer_kb > 1024 || info->nr_cpus > 256;

	log->buffer_size = settings->buffer_kb * 1024;
	log->version[0] = OS_MAJOR;
	log->version[2] = large ? 2 : 1;
	log->version[3] = large ? 0 : 5;
	log->os_build = OS_BUILD;
	log->nr_cpus = info->nr_cpus;
	log->timer_resolution = TIMER_RESOLUTION;
	log->max_file_size = settings->max_file_size;
	log->mode = settings->mode;
	log->start_buffers = 1;
	log->pointer_size = 8;
	/* Readers divide by this whatever the clock. */
	log->cpu_mhz = info->cpu_mhz ? info->cpu_mhz : 1000;
	log->boot_time = info->boot_time;
	log->perf_freq = ETL_TICKS_PER_SEC;
	log->start_time = info->start_time;
	log->clock = settings->clock;
}

__u32 etl_put_header(void *at, __u32 room, const struct etl_session_info *info,
		     const struct etw_name *file)
{
	__u32 size = etl_header_size(info->name, file);
	__u32 file_bytes = file->len * sizeof(__u16);
	struct etl_system_header *record = at;
	struct etl_logfile_header *log = (void *)(record + 1);
	char *text = (char *)(log + 1);

	if (size > room) {
		file_bytes -= size - room;
		size = room;
	}
	memset(at, 0, ETL_PAD(size));
	record->version = HEADER_RECORD_VERSION;
	record->type = ETL_SYSTEM64;
	record->marker = ETL_MARKER_TYPED;
	record->size = size;
	record->tid = info->origin.tid;
	record->pid = info->origin.pid;
	record->time = info->start_stamp;
	put_logfile_header(log, info);
	text = put_bytes(text, info->name->text,
			 info->name->len * sizeof(__u16));
	put_bytes(text + sizeof(__u16), file->text, file_bytes);
	return size;
}

static __u32 saturate(__u64 count)
{
	return count > ~0U ? ~0U : count;
}

void etl_set_totals(struct etl_logfile_header *log, __u64 buffers,
		    __u64 events_lost, __u64 buffers_lost)
{
	log->buffers_written = saturate(buffers);
	log->events_lost = saturate(events_lost);
	log->buffers_lost = saturate(buffers_lost);
}

void etl_finish_buffer(void *buffer, const struct etl_buffer_info *info)
{
	struct etl_buffer_header *header = buffer;
	bool first = !info->sequence;

	/* Each reader trusts a different one of the three offsets. */
	*header = (struct etl_buffer_header){
		.size = info->size,
		.saved_offset = info->used,
		.current_offset = info->used,
		.time = info->time,
		.sequence = info->sequence,
		.cpu = info->cpu,
		.logger_id = info->logger_id,
		.state = BUFFER_STATE_FLUSHING,
		.offset = info->used,
		.flags = ETL_BUFFER_WIDE_CPU,
		.type = first ? ETL_BUFFER_TYPE_HEADER : 0,
	};
	if (first)
		header->flags |= ETL_BUFFER_FLUSH_MARKER;
	memset((char *)buffer + info->used, 0xff, info->size - info->used);
}

__u32 etl_extras_size(__u32 property)
{
	__u32 size = 0;

	if (property & ETW_PROPERTY_SID)
		size += etl_item_size(sizeof(struct unix_user_sid));
	if (property & ETW_PROPERTY_TS_ID)
		size += etl_item_size(sizeof(__u32));
	if (property & ETW_PROPERTY_START_KEY)
		size += etl_item_size(sizeof(__u64));
	if (property & ETW_PROPERTY_EVENT_KEY)
		size += etl_item_size(sizeof(__u64));
	return size;
}

void etl_put_extras(struct etl_cursor *cursor, __u32 property,
		    const struct etl_extras *extras)
{
	if (property & ETW_PROPERTY_SID) {
		struct unix_user_sid sid = {
			1, 2, { 0, 0, 0, 0, 0, 22 }, { 1, extras->uid }
		};

		etl_put_item(cursor, ETL_ITEM_SID, &sid, sizeof(sid));
	}
	if (property & ETW_PROPERTY_TS_ID)
		etl_put_item(cursor, ETL_ITEM_TS_ID, &extras->audit_session,
			     sizeof(__u32));
	if (property & ETW_PROPERTY_START_KEY)
		etl_put_item(cursor, ETL_ITEM_START_KEY, &extras->start_key,
			     sizeof(__u64));
	if (property & ETW_PROPERTY_EVENT_KEY)
		etl_put_item(cursor, ETL_ITEM_EVENT_KEY, &extras->event_key,
			     sizeof(__u64));
}

bool etl_classic_valid(const struct etw_write_classic *event)
{
	const __u16 both = ETL_MESSAGE_GUID | ETL_MESSAGE_COMPONENT;

	if (event->kind == ETW_CLASSIC_MESSAGE)
		return event->message_flags <= 0xff &&
		       (event->message_flags & both) != both;
	return event->kind == ETW_CLASSIC_EVENT ||
	       event->kind == ETW_CLASSIC_INSTANCE;
}

static __u32 message_time_offset(__u16 flags)
{
	return sizeof(struct etl_message_header) +
	       (flags & ETL_MESSAGE_SEQUENCE ? sizeof(__u32) : 0) +
	       (flags & ETL_MESSAGE_GUID ? sizeof(struct etw_guid) : 0) +
	       (flags & ETL_MESSAGE_COMPONENT ? sizeof(__u32) : 0);
}

__u32 etl_classic_header_size(const struct etw_write_classic *event)
{
	__u16 flags = event->message_flags;

	if (event->kind == ETW_CLASSIC_EVENT)
		return sizeof(struct etl_classic_header);
	if (event->kind == ETW_CLASSIC_INSTANCE)
		return sizeof(struct etl_instance_header);
	return message_time_offset(flags) +
	       (flags & MESSAGE_TIMES ? sizeof(__u64) : 0) +
	       (flags & ETL_MESSAGE_IDS ? 2 * sizeof(__u32) : 0);
}

static void put_message_header(struct etl_message_header *header, __u32 size,
			       const struct etw_write_classic *event,
			       const struct etl_origin *origin, __u64 time,
			       __u32 sequence)
{
	__u16 flags = event->message_flags;
	char *at = (char *)(header + 1);

	/* The two kinds of stamp are one here; all readers know the first. */
	if (flags & MESSAGE_TIMES)
		flags |= ETL_MESSAGE_TIME;
	flags &= ~(MESSAGE_POINTERS | ETL_MESSAGE_PERF_TIME);
	flags |= origin->narrow ? ETL_MESSAGE_POINTER32 : ETL_MESSAGE_POINTER64;
	*header = (struct etl_message_header){ size, 0, ETL_MARKER_MESSAGE,
					       event->message_number, flags };

	if (flags & ETL_MESSAGE_SEQUENCE)
		at = put_bytes(at, &sequence, sizeof(sequence));
	if (flags & ETL_MESSAGE_GUID)
		at = put_bytes(at, &event->guid, sizeof(event->guid));
	if (flags & ETL_MESSAGE_COMPONENT)
		at = put_bytes(at, &event->guid, sizeof(__u32));
	if (flags & ETL_MESSAGE_TIME)
		at = put_bytes(at, &time, sizeof(time));
	if (flags & ETL_MESSAGE_IDS) {
		at = put_bytes(at, &origin->tid, sizeof(origin->tid));
		put_bytes(at, &origin->pid, sizeof(origin->pid));
	}
}

static void put_classic_header(struct etl_classic_header *header, __u32 size,
			       const struct etw_write_classic *event,
			       const struct etl_origin *origin, __u64 time)
{
	*header = (struct etl_classic_header){
		.size = size,
		.type = origin->narrow ? ETL_CLASSIC32 : ETL_CLASSIC64,
		.marker = ETL_MARKER_TYPED,
		.opcode = event->opcode,
		.level = event->level,
		.version = event->version,
		.tid = origin->tid,
		.pid = origin->pid,
		.time = time,
		.guid = event->guid,
	};
	if (event->kind == ETW_CLASSIC_INSTANCE) {
		struct etl_instance_header *instance = (void *)header;

		header->type = origin->narrow ? ETL_INSTANCE32 : ETL_INSTANCE64;
		instance->instance_id = event->instance_id;
		instance->parent_id = event->parent_id;
		instance->parent_guid = event->parent_guid;
	}
}

static __u32 next_sequence(__u16 flags, __u32 mode, etw_counter *local)
{
	static etw_counter global;

	if (!(flags & ETL_MESSAGE_SEQUENCE))
		return 0;
	if (mode & ETW_MODE_GLOBAL_SEQUENCE)
		return etw_count(&global);
	return mode & ETW_MODE_LOCAL_SEQUENCE ? etw_count(local) : 0;
}

void *etl_put_classic(void *at, __u32 size,
		      const struct etw_write_classic *event,
		      const struct etl_origin *origin, __u64 now, __u32 mode,
		      etw_counter *sequence)
{
	__u64 time = etl_event_time(event->time, now);

	memset((char *)at + ETL_PAD(size) - 8, 0, 8);
	if (event->kind == ETW_CLASSIC_MESSAGE)
		put_message_header(at, size, event, origin, time,
				   next_sequence(event->message_flags, mode,
						 sequence));
	else
		put_classic_header(at, size, event, origin, time);
	return (char *)at + etl_classic_header_size(event);
}

__u32 etl_peek_record(const void *record, __u64 *time)
{
	const struct etl_perfinfo_header *perfinfo = record;
	const struct etl_message_header *message = record;
	const struct etl_classic_header *classic = record;
	const struct etl_system_header *system = record;

	if (message->marker == ETL_MARKER_MESSAGE) {
		const char *at = record;

		*time = 0;
		if (message->flags & ETL_MESSAGE_TIME)
			memcpy(time, at + message_time_offset(message->flags),
			       sizeof(*time));
		return ETL_PAD(message->size);
	}
	switch (system->type) {
	case ETL_PERFINFO64:
		*time = perfinfo->time;
		return ETL_PAD(perfinfo->size);
	case ETL_SYSTEM64:
	case ETL_COMPACT64:
		*time = system->time;
		return ETL_PAD(system->size);
	default:
		/* Event records have their size and time in the same places. */
		*time = classic->time;
		return ETL_PAD(classic->size);
	}
}
