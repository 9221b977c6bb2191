// SPDX-License-Identifier: MIT
#include "base/guid.h"
#include "record.h"

/* In the version of a kernel record: what lies between header and payload. */
#define KERNEL_COUNTERS(version) (((version) >> 8) & 7)
#define KERNEL_PEBS_INDEX 0x8000

#define COMPACT_HEADER_SIZE offsetof(struct etl_system_header, kernel_time)
#define MESSAGE_TIMES (ETL_MESSAGE_TIME | ETL_MESSAGE_PERF_TIME)
#define NO_ID ((ULONG)-1)

enum kind {
	UNKNOWN,
	KERNEL,
	PERFINFO,
	EVENT,
	CLASSIC,
	FAILED
};

struct layout {
	__u8 kind;
	__u8 header_size;
	__u8 bitness;
};

static const struct layout layouts[256] = {
	[ETL_SYSTEM32] = { KERNEL, sizeof(struct etl_system_header), BITS32 },
	[ETL_SYSTEM64] = { KERNEL, sizeof(struct etl_system_header), BITS64 },
	[ETL_COMPACT32] = { KERNEL, COMPACT_HEADER_SIZE, BITS32 },
	[ETL_COMPACT64] = { KERNEL, COMPACT_HEADER_SIZE, BITS64 },
	[ETL_PERFINFO32] = { PERFINFO, sizeof(struct etl_perfinfo_header),
			     BITS32 },
	[ETL_PERFINFO64] = { PERFINFO, sizeof(struct etl_perfinfo_header),
			     BITS64 },
	[ETL_EVENT32] = { EVENT, sizeof(struct etl_event_header), BITS32 },
	[ETL_EVENT64] = { EVENT, sizeof(struct etl_event_header), BITS64 },
	[ETL_CLASSIC32] = { CLASSIC, sizeof(struct etl_classic_header),
			    BITS32 },
	[ETL_CLASSIC64] = { CLASSIC, sizeof(struct etl_classic_header),
			    BITS64 },
	[ETL_INSTANCE32] = { CLASSIC, sizeof(struct etl_instance_header),
			     BITS32 },
	[ETL_INSTANCE64] = { CLASSIC, sizeof(struct etl_instance_header),
			     BITS64 },
	[ETL_ERROR] = { FAILED, sizeof(struct etl_event_header) },
};

/* Where a message's optional fields are, or would be. */
struct message_layout {
	__u32 id, id_size, time, thread, payload;
};

static struct message_layout lay_out_message(__u16 flags)
{
	struct message_layout at = { .id = sizeof(struct etl_message_header) };

	if (flags & ETL_MESSAGE_SEQUENCE)
		at.id += sizeof(__u32);
	if (flags & ETL_MESSAGE_COMPONENT)
		at.id_size = sizeof(__u32);
	else if (flags & ETL_MESSAGE_GUID)
		at.id_size = sizeof(GUID);
	at.time = at.id + at.id_size;
	at.thread = at.time + (flags & MESSAGE_TIMES ? sizeof(__u64) : 0);
	at.payload =
		at.thread + (flags & ETL_MESSAGE_IDS ? 2 * sizeof(__u32) : 0);
	return at;
}

static enum etl_framing frame_message(struct etl_frame *frame,
				      const void *record, size_t room)
{
	const struct etl_message_header *header = record;
	struct message_layout at = lay_out_message(header->flags);

	frame->size = header->size;
	if (frame->size < at.payload)
		return ETL_FRAME_SHORT;
	if (frame->size > room)
		return ETL_FRAME_LONG;
	if (header->flags & MESSAGE_TIMES)
		memcpy(&frame->stamp, (const char *)record + at.time,
		       sizeof(frame->stamp));
	return ETL_FRAME_OK;
}

enum etl_framing etl_frame_record(struct etl_frame *frame, const void *record,
				  size_t room)
{
	const struct etl_perfinfo_header *perfinfo = record;
	const struct etl_classic_header *classic = record;
	const struct etl_system_header *system = record;
	const struct layout *layout;

	if (!room || (room >= sizeof(__u32) && *(const __u32 *)record == ~0U))
		return ETL_FRAME_END;
	if (room < sizeof(struct etl_message_header))
		return ETL_FRAME_LONG;
	if (system->marker == ETL_MARKER_MESSAGE)
		return frame_message(frame, record, room);

	layout = &layouts[system->type];
	if (system->marker != ETL_MARKER_TYPED || layout->kind == UNKNOWN)
		return ETL_FRAME_UNKNOWN;
	if (layout->kind == KERNEL || layout->kind == PERFINFO)
		frame->size = system->size;
	else
		frame->size = classic->size;
	if (frame->size < layout->header_size)
		return ETL_FRAME_SHORT;
	if (frame->size > room)
		return ETL_FRAME_LONG;

	/* All headers but one have the stamp in the same place. */
	if (layout->kind == PERFINFO)
		frame->stamp = perfinfo->time;
	else if (layout->kind != FAILED)
		frame->stamp = system->time;
	return ETL_FRAME_OK;
}

/* Consume the start of what is so far taken for the payload. */
static void *pull(EVENT_RECORD *event, size_t size)
{
	char *data = event->UserData;

	if (size > event->UserDataLength)
		return NULL;
	event->UserData = data + size;
	event->UserDataLength -= size;
	return data;
}

static void add_item(struct etl_event *event, __u16 type, const void *data,
		     __u16 size)
{
	USHORT index = event->record.ExtendedDataCount++;

	if (index)
		event->items[index - 1].Linkage = 1;
	event->items[index] = (EVENT_HEADER_EXTENDED_DATA_ITEM){
		.Reserved1 = sizeof(struct etl_item_header) + ETL_PAD(size),
		.ExtType = type,
		.DataSize = size,
		.DataPtr = (ULONG_PTR)data,
	};
	event->record.ExtendedData = event->items;
	event->record.EventHeader.Flags |= EVENT_HEADER_FLAG_EXTENDED_INFO;
}

static bool pull_item(struct etl_event *event, __u16 type, size_t size)
{
	const void *data = pull(&event->record, size);

	if (data)
		add_item(event, type, data, size);
	return data;
}

static enum etl_decoding decode_event(struct etl_event *event,
				      const struct etl_event_header *header)
{
	EVENT_RECORD *record = &event->record;
	bool more = header->flags & ETL_EVENT_EXTENDED;

	memcpy(&record->EventHeader, header, sizeof(*header));
	record->EventHeader.Flags &= ~(BITS32 | BITS64);
	while (more) {
		const struct etl_item_header *item =
			pull(record, sizeof(*item));

		if (!item || !pull_item(event, item->type, item->data_size))
			return ETL_BAD_ITEMS;
		more = item->linkage & 1;
		/* Only the record's very end may lack its padding. */
		if (!pull(record, ETL_PAD(item->data_size) - item->data_size))
			record->UserDataLength = 0;
	}
	return ETL_DECODED;
}

/* A classic header has no flag for unrecorded CPU times; they are just 0. */
static void mark_classic(EVENT_HEADER *header)
{
	header->Flags = EVENT_HEADER_FLAG_CLASSIC_HEADER;
	if (!header->ProcessorTime)
		header->Flags |= EVENT_HEADER_FLAG_NO_CPUTIME;
}

static enum etl_decoding decode_kernel(struct etl_event *event,
				       const struct etl_system_header *header,
				       const struct layout *layout)
{
	size_t counters = KERNEL_COUNTERS(header->version) * sizeof(__u64);
	EVENT_HEADER *out = &event->record.EventHeader;

	*out = (EVENT_HEADER){
		.ThreadId = layout->kind == PERFINFO ? NO_ID : header->tid,
		.ProcessId = layout->kind == PERFINFO ? NO_ID : header->pid,
		.ProviderId = *etl_group_guid(header->group, header->opcode),
		.EventDescriptor.Version = header->version & 0xff,
		.EventDescriptor.Opcode = header->opcode,
	};
	if (layout->header_size == sizeof(*header)) {
		out->KernelTime = header->kernel_time;
		out->UserTime = header->user_time;
	}
	mark_classic(out);

	if (counters &&
	    !pull_item(event, EVENT_HEADER_EXT_TYPE_PMC_COUNTERS, counters))
		return ETL_BAD_ITEMS;
	if (header->version & KERNEL_PEBS_INDEX &&
	    !pull_item(event, EVENT_HEADER_EXT_TYPE_PEBS_INDEX, sizeof(__u64)))
		return ETL_BAD_ITEMS;
	return ETL_DECODED;
}

static void decode_classic(struct etl_event *event,
			   const struct etl_classic_header *header,
			   const struct layout *layout)
{
	event->record.EventHeader = (EVENT_HEADER){
		.ThreadId = header->tid,
		.ProcessId = header->pid,
		.ProviderId = etw_guid_to_win32(&header->guid),
		.EventDescriptor.Version = header->version & 0xff,
		.EventDescriptor.Level = header->level,
		.EventDescriptor.Opcode = header->opcode,
		.KernelTime = header->kernel_time,
		.UserTime = header->user_time,
	};
	mark_classic(&event->record.EventHeader);
	if (layout->header_size == sizeof(struct etl_instance_header))
		add_item(event, EVENT_HEADER_EXT_TYPE_INSTANCE_INFO, header + 1,
			 sizeof(EVENT_EXTENDED_ITEM_INSTANCE));
}

static void decode_message(EVENT_RECORD *event,
			   const struct etl_message_header *header)
{
	struct message_layout at = lay_out_message(header->flags);
	const char *bytes = pull(event, at.payload);
	EVENT_HEADER *out = &event->EventHeader;

	*out = (EVENT_HEADER){
		.Flags = EVENT_HEADER_FLAG_TRACE_MESSAGE |
			 EVENT_HEADER_FLAG_NO_CPUTIME,
		.ThreadId = NO_ID,
		.ProcessId = NO_ID,
		.EventDescriptor.Id = header->number,
	};
	if (header->flags & ETL_MESSAGE_POINTER32)
		out->Flags |= BITS32;
	else if (header->flags & ETL_MESSAGE_POINTER64)
		out->Flags |= BITS64;
	memcpy(&out->ProviderId, bytes + at.id, at.id_size);
	if (header->flags & ETL_MESSAGE_IDS) {
		out->ThreadId = ((const __u32 *)(bytes + at.thread))[0];
		out->ProcessId = ((const __u32 *)(bytes + at.thread))[1];
	}
}

enum etl_decoding etl_decode_record(struct etl_event *event, void *record,
				    __u32 size)
{
	const struct etl_classic_header *header = record;
	enum etl_decoding result = ETL_DECODED;
	EVENT_RECORD *out = &event->record;

	out->ExtendedDataCount = 0;
	out->ExtendedData = NULL;
	out->UserData = record;
	out->UserDataLength = size;
	if (header->marker == ETL_MARKER_MESSAGE) {
		decode_message(out, record);
	} else {
		const struct layout *layout = &layouts[header->type];

		pull(out, layout->header_size);
		if (layout->kind == EVENT)
			result = decode_event(event, record);
		else if (layout->kind == CLASSIC)
			decode_classic(event, record, layout);
		else if (layout->kind == FAILED)
			result = ETL_NO_EVENT;
		else
			result = decode_kernel(event, record, layout);
		out->EventHeader.Flags |= layout->bitness;
	}
	out->EventHeader.Size = size;
	out->EventHeader.HeaderType = header->type | header->marker << 8;
	return result;
}

void etl_event_to_trace(EVENT_TRACE *trace, const EVENT_RECORD *event,
			const void *record)
{
	const struct etl_instance_header *instance = record;
	const struct layout *layout = &layouts[instance->classic.type];
	const EVENT_HEADER *header = &event->EventHeader;

	*trace = (EVENT_TRACE){
		.Header.Size = header->Size,
		.Header.FieldTypeFlags = header->HeaderType,
		.Header.Class.Type = header->EventDescriptor.Opcode,
		.Header.Class.Level = header->EventDescriptor.Level,
		.Header.Class.Version = header->EventDescriptor.Version,
		.Header.ThreadId = header->ThreadId,
		.Header.ProcessId = header->ProcessId,
		.Header.TimeStamp = header->TimeStamp,
		.Header.Guid = header->ProviderId,
		.Header.ProcessorTime = header->ProcessorTime,
		.MofData = event->UserData,
		.MofLength = event->UserDataLength,
		.BufferContext = event->BufferContext,
	};
	/* A message has no other place for its number. */
	if (instance->classic.marker == ETL_MARKER_MESSAGE) {
		trace->Header.Version = header->EventDescriptor.Id;
		return;
	}
	if (layout->kind != CLASSIC)
		return;
	trace->Header.Class.Version = instance->classic.version;
	if (layout->header_size == sizeof(*instance)) {
		trace->InstanceId = instance->instance_id;
		trace->ParentInstanceId = instance->parent_id;
		trace->ParentGuid = etw_guid_to_win32(&instance->parent_guid);
	}
}
