/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A provider's event: sorting its data by type, and assembling its record. */
#ifndef ETW_COMMON_EVENT_H
#define ETW_COMMON_EVENT_H

#include "writer.h"

/* The data descriptors of one type, whose bytes are joined in their order. */
struct etw_part {
	__u64 size;
	__u64 ptr; /* of the last */
};

struct etw_parts {
	__u64 payload_size;
	struct etw_part schema;
	struct etw_part traits;
	struct etw_part time;
	__u64 split; /* not 0 if the @ptr of some part does not lead to all of it */
};

static __always_inline void etw_part_add(struct etw_parts *parts,
					 struct etw_part *part,
					 const struct etw_data *data)
{
	parts->split |= part->size;
	part->size += data->size;
	part->ptr = data->ptr;
}

/* All is payload unless it is @typed. Returns 0, -EINVAL or -EFAULT. */
static __always_inline int etw_sort_data(struct etw_parts *parts,
					 const struct etw_data *data,
					 __u32 count, bool typed)
{
	__u8 types = typed ? 0xff : 0;

	*parts = (struct etw_parts){};
	for (; count; count--, data++) {
		if (!data->ptr && data->size)
			return -EFAULT;
		if (!(data->type & types))
			parts->payload_size += data->size;
		else if (data->type == ETW_DATA_SCHEMA)
			etw_part_add(parts, &parts->schema, data);
		else if (data->type == ETW_DATA_TRAITS)
			etw_part_add(parts, &parts->traits, data);
		else if (data->type == ETW_DATA_TIME)
			etw_part_add(parts, &parts->time, data);
		else
			return -EINVAL;
	}
	return parts->time.size && parts->time.size != sizeof(__u64) ? -EINVAL :
								       0;
}

/* Whether it is too large for any event. A registration's traits replace its own. */
static __always_inline bool etw_parts_overflow(const struct etw_parts *parts)
{
	return parts->payload_size + parts->schema.size + parts->traits.size >
	       ETW_MAX_EVENT + ETW_MAX_TRAITS;
}

/* Bytes that the writer may still be changing, but not their number. */
struct etw_span {
	const void *data;
	__u32 size;
};

struct etw_event {
	struct etw_descriptor descriptor;
	const struct etw_guid *activity; /* these two may be NULL */
	const struct etw_guid *related;
	struct etw_span traits;
	struct etw_span schema;
	struct etw_span payload;
	__u64 chosen_time; /* in the session's clock, or 0 */
	__u16 flags; /* ETW_EVENT_STRING, ETW_EVENT_INPRIVATE */
};

#define ETW_MAX_FRAMES 192

/* What one session adds to an event. */
struct etw_additions {
	__u32 property;
	const struct etl_extras *extras; /* if @property asks for any */
	struct etw_span stack; /* a __u64 0 and then the frames; or empty */
};

static __always_inline __u32 etw_span_item_size(const struct etw_span *span)
{
	return span->size ? etl_item_size(span->size) : 0;
}

/* The size of its record, without additions. */
static __always_inline __u32 etw_event_size(const struct etw_event *event)
{
	return sizeof(struct etl_event_header) +
	       (event->related ? etl_item_size(sizeof(*event->related)) : 0) +
	       etw_span_item_size(&event->traits) +
	       etw_span_item_size(&event->schema) + event->payload.size;
}

static __always_inline __u32 etw_additions_size(const struct etw_additions *add)
{
	return (add->property & ETL_EXTRA_PROPERTIES ?
			etl_extras_size(add->property) :
			0) +
	       etw_span_item_size(&add->stack);
}

static __always_inline void etw_put_span(struct etl_cursor *cursor, __u16 type,
					 const struct etw_span *span)
{
	if (span->size)
		etl_put_item(cursor, type, span->data, span->size);
}

/*
 * Write all of a record of @size bytes but its payload, and return where that
 * goes. @flags are ETL_EVENT_*, and @now is the session's clock.
 */
static __always_inline void *
etw_put_event(void *at, __u32 size, __u16 flags, const struct etw_event *event,
	      const struct etw_additions *add, const struct etw_guid *provider,
	      const struct etl_origin *origin, __u64 now)
{
	struct etl_cursor cursor = etl_after_header(at);

	if (event->flags & ETW_EVENT_STRING)
		flags |= ETL_EVENT_STRING;
	memset((char *)at + ETL_PAD(size) - 8, 0, 8);
	etl_put_event_header(at, size, flags, origin,
			     etl_event_time(event->chosen_time, now), provider,
			     &event->descriptor, event->activity);
	if (event->related)
		etl_put_item(&cursor, ETL_ITEM_RELATED, event->related,
			     sizeof(*event->related));
	etw_put_span(&cursor, ETL_ITEM_TRAITS, &event->traits);
	etw_put_span(&cursor, ETL_ITEM_SCHEMA, &event->schema);
	if (add->property & ETL_EXTRA_PROPERTIES)
		etl_put_extras(&cursor, add->property, add->extras);
	etw_put_span(&cursor, ETL_ITEM_STACK64, &add->stack);
	return cursor.at;
}

#endif /* ETW_COMMON_EVENT_H */
