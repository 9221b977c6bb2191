/* SPDX-License-Identifier: MIT */
/* An event on its way from an EventWrite call to a ring or a private buffer. */
#ifndef ETW_PROVIDER_EVENT_H
#define ETW_PROVIDER_EVENT_H

#include <stdint.h>

#include <linux/etw_device.h>

#include "env.h"

/* Everything here points into the caller's memory. */
struct etw_event {
	const struct etw_descriptor *descriptor;
	const struct etw_guid *activity; /* NULL if it is zero */
	const struct etw_guid *related; /* or NULL */
	const struct etw_data *data;
	__u32 count;
	__u32 flags; /* ETW_EVENT_STRING, _INPRIVATE and _TYPED */
	__u64 exclude; /* the Filter of EventWriteEx */
};

/* An event's data by type. Of several with one type, the last counts. */
struct etw_event_parts {
	const struct etw_data *schema; /* each may be NULL */
	const struct etw_data *traits;
	const struct etw_data *time;
	__u64 payload_size;
};

static __always_inline const void *etw_data_ptr(const struct etw_data *data)
{
	return (const void *)(uintptr_t)data->ptr;
}

static __always_inline bool etw_event_has_valid_count(const struct etw_event *e)
{
	return e->count <= ETW_MAX_DATA && (e->data || !e->count);
}

/* Sort an event's data. False means ERROR_INVALID_PARAMETER. */
static __always_inline bool etw_event_scan(const struct etw_event *event,
					   struct etw_event_parts *parts)
{
	__u8 types = event->flags & ETW_EVENT_TYPED ? 0xff : 0;

	*parts = (struct etw_event_parts){};
	if (!etw_event_has_valid_count(event))
		return false;
	for (__u32 i = 0; i < event->count; i++) {
		const struct etw_data *data = &event->data[i];

		if (!data->ptr && data->size)
			return false;
		if (!(data->type & types))
			parts->payload_size += data->size;
		else if (data->type == ETW_DATA_SCHEMA)
			parts->schema = data;
		else if (data->type == ETW_DATA_TRAITS)
			parts->traits = data;
		else if (data->type == ETW_DATA_TIME && data->size == 8)
			parts->time = data;
		else
			return false;
	}
	return true;
}

/* Copy the first and the last @width bytes, which may overlap. */
static __always_inline void etw_copy_ends(char *to, const char *from,
					  size_t size, size_t width)
{
	memcpy(to, from, width);
	memcpy(to + size - width, from + size - width, width);
}

/* memcpy() that makes no call for the sizes that most fields have. */
static __always_inline void etw_copy_field(char *to, const char *from,
					   size_t size)
{
	if (__builtin_expect(size == 8, 1))
		memcpy(to, from, 8);
	else if (size == 4)
		memcpy(to, from, 4);
	else if (size > 32)
		memcpy(to, from, size);
	else if (size >= 16)
		etw_copy_ends(to, from, size, 16);
	else if (size >= 8)
		etw_copy_ends(to, from, size, 8);
	else if (size >= 4)
		etw_copy_ends(to, from, size, 4);
	else if (size >= 2)
		etw_copy_ends(to, from, size, 2);
	else if (size)
		*to = *from;
}

/* Join the payload of a scanned event at @to, and return its end. */
static __always_inline char *etw_event_gather(const struct etw_event *event,
					      char *to)
{
	__u8 types = event->flags & ETW_EVENT_TYPED ? 0xff : 0;
	const struct etw_data *data = event->data;

	for (__u32 left = event->count; left; left--, data++) {
		size_t size = data->size;

		if (data->type & types)
			continue;
		etw_copy_field(to, etw_data_ptr(data), size);
		to += size;
	}
	return to;
}

#endif /* ETW_PROVIDER_EVENT_H */
