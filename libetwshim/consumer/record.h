/* SPDX-License-Identifier: MIT */
/*
 * One record of any header type, from a file or a live session. Records are
 * aligned to 8, and nothing in them is trusted.
 */
#ifndef ETW_CONSUMER_RECORD_H
#define ETW_CONSUMER_RECORD_H

#include <evntcons.h>

#include "common/etl.h"

#define BITS32 EVENT_HEADER_FLAG_32_BIT_HEADER
#define BITS64 EVENT_HEADER_FLAG_64_BIT_HEADER

/* The first bytes of a record that hold its size and its stamp. */
#define ETL_FRAME_BYTES 40
#define ETL_MAX_PADDED_RECORD ETL_PAD(ETW_MAX_EVENT)
#define ETL_MAX_ITEMS (ETW_MAX_EVENT / sizeof(struct etl_item_header))

enum etl_framing {
	ETL_FRAME_OK,
	ETL_FRAME_END, /* no room left, or the buffer's fill */
	ETL_FRAME_UNKNOWN, /* no such header type */
	ETL_FRAME_SHORT, /* smaller than its own header */
	ETL_FRAME_LONG, /* larger than the room */
};

struct etl_frame {
	__s64 stamp;
	__u32 size; /* without padding */
};

/*
 * Measure the record that starts @room bytes before the end of its buffer,
 * reading at most ETL_FRAME_BYTES. A message without a stamp leaves the one in
 * @frame, and so takes that of the record before it.
 */
enum etl_framing etl_frame_record(struct etl_frame *frame, const void *record,
				  size_t room);

/* The bytes from a record to the next; the last one's padding may be absent. */
static inline size_t etl_frame_step(const struct etl_frame *frame, size_t room)
{
	return ETL_PAD(frame->size) < room ? ETL_PAD(frame->size) : room;
}

/* An event, and room for as many extended items as a record can hold. */
struct etl_event {
	EVENT_RECORD record;
	EVENT_HEADER_EXTENDED_DATA_ITEM items[ETL_MAX_ITEMS];
};

enum etl_decoding {
	ETL_DECODED,
	ETL_NO_EVENT, /* what remains of a write that failed */
	ETL_BAD_ITEMS,
};

/*
 * Describe a record that etl_frame_record() accepted. The event points into it.
 * TimeStamp, BufferContext and UserContext are left to the caller.
 */
enum etl_decoding etl_decode_record(struct etl_event *event, void *record,
				    __u32 size);

/* The same event in the older form. */
void etl_event_to_trace(EVENT_TRACE *trace, const EVENT_RECORD *event,
			const void *record);

/* The class GUID of a kernel record; all zeros for a group that is unknown. */
const GUID *etl_group_guid(UCHAR group, UCHAR opcode);

#endif /* ETW_CONSUMER_RECORD_H */
