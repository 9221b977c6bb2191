/* SPDX-License-Identifier: MIT */
/*
 * Putting an event into the thread's ring, by the steps in <linux/etw_device.h>.
 * This is inlined into each caller, so that what the caller knows of the event
 * removes the tests for it.
 */
#ifndef ETW_PROVIDER_STAGE_H
#define ETW_PROVIDER_STAGE_H

#include "clock.h"
#include "event.h"
#include "process.h"
#include "thread.h"

/* The thread's ring, or NULL if it has none or is interrupted while using it. */
static __always_inline struct etw_ring *etw_take_ring(void)
{
	struct etw_ring *ring;

	if (etw_unlikely(etw_thread.epoch != etw_peek(etw_process.epoch)))
		return NULL;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	ring = etw_thread.ring;
	etw_thread.ring = NULL;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	return ring;
}

static __always_inline void etw_return_ring(struct etw_ring *ring)
{
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.ring = ring;
}

static __always_inline struct etw_record *etw_next_record(struct etw_ring *ring)
{
	return (void *)&ring->data[etw_thread.head % ETW_RING_BYTES];
}

/* The most that a record needs before its schema. */
#define ETW_RECORD_START \
	(sizeof(struct etw_record) + 2 * sizeof(struct etw_guid) + 8)

/* Write all but the size and the time. Returns where the data goes. */
static __always_inline char *etw_begin_record(struct etw_record *record,
					      unsigned int slot,
					      const struct etw_event *event)
{
	__u16 flags = event->flags & ~ETW_EVENT_TYPED;
	struct etw_guid *id = (void *)(record + 1);

	if (event->activity) {
		flags |= ETW_EVENT_ACTIVITY;
		*id++ = *event->activity;
	}
	if (event->related) {
		flags |= ETW_EVENT_RELATED;
		*id++ = *event->related;
	}
	record->slot = slot;
	record->flags = flags;
	record->descriptor = *event->descriptor;
	return (char *)id;
}

static __always_inline char *etw_put_schema(struct etw_record *record, char *at,
					    const struct etw_data *schema)
{
	size_t size = schema->size, padded = (size + 7) & ~7UL;
	const __u64 header = size, zero = 0;

	record->flags |= ETW_EVENT_SCHEMA;
	memcpy(at + padded, &zero, 8);
	memcpy(at, &header, 8);
	etw_copy_field(at + 8, etw_data_ptr(schema), size);
	return at + 8 + padded;
}

void etw_kick(void);

/* Stamp and publish the record that ends at @end, and give the ring back. */
static __always_inline void etw_commit_record(struct etw_ring *ring,
					      struct etw_record *record,
					      const char *end)
{
	__u32 size = end - (char *)record;

	record->size = size;
	size = (size + 7) & ~7U;
	etw_thread.head += size;
	etw_thread.room -= size;
	record->time = etw_now();
	__atomic_store_n(&ring->head, etw_thread.head, __ATOMIC_SEQ_CST);
	etw_return_ring(ring);
	if (etw_unlikely(__atomic_load_n(&ring->cpu, __ATOMIC_SEQ_CST) ==
			 ETW_RING_CLOSED))
		etw_kick();
}

/* Copy the data to @at in one pass. NULL if it is unusual or passes @end. */
static __always_inline char *etw_try_gather(struct etw_record *record, char *at,
					    const char *end,
					    const struct etw_event *event)
{
	const struct etw_data *data = event->data;
	const struct etw_data *last = data + event->count;
	bool typed = event->flags & ETW_EVENT_TYPED;

	if (typed && data != last && data->type == ETW_DATA_SCHEMA) {
		if (etw_unlikely(!data->size || data->size + 16LL > end - at))
			return NULL;
		at = etw_put_schema(record, at, data++);
	}
	for (; data != last; data++) {
		size_t size = data->size;

		if (etw_unlikely((uintptr_t)at + (__u64)size > (uintptr_t)end ||
				 (typed && data->type)))
			return NULL;
		etw_copy_field(at, etw_data_ptr(data), size);
		at += size;
	}
	return at;
}

/*
 * Stage an event with a valid count, as a record of at most @limit bytes, if that
 * needs nothing but copying. False leaves it to etw_write_shared().
 */
static __always_inline bool
etw_try_stage(unsigned int slot, const struct etw_event *event, int limit)
{
	struct etw_ring *ring = etw_take_ring();
	struct etw_record *record;
	char *at;

	if (etw_unlikely(!ring))
		return false;
	if (limit > (int)etw_thread.room)
		limit = etw_thread.room;
	if (etw_likely(limit >= (int)ETW_RECORD_START &&
		       etw_peek(ring->cpu) == (__u32)etw_rseq_cpu())) {
		record = etw_next_record(ring);
		at = etw_begin_record(record, slot, event);
		at = etw_try_gather(record, at, (char *)record + limit, event);
		if (etw_likely(at)) {
			etw_commit_record(ring, record, at);
			return true;
		}
	}
	etw_return_ring(ring);
	return false;
}

#endif /* ETW_PROVIDER_STAGE_H */
