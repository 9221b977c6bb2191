/* SPDX-License-Identifier: MIT */
/*
 * Putting an event into the thread's ring, by the steps in <linux/etw_device.h>.
 * This is inlined into each caller, so that what the caller knows of the event
 * removes the tests for it.
 */
#ifndef ETW_PROVIDER_STAGE_H
#define ETW_PROVIDER_STAGE_H

#include "clock.h"
#include "args.h"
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

static __always_inline __u32 etw_ring_head(void)
{
	return (uintptr_t)etw_thread.at - etw_thread.origin;
}

/* Write all but the size and the time. Returns where the data goes. */
static __always_inline char *
etw_begin_record(struct etw_record *record, unsigned int slot,
		 const struct etw_write_args *event)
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
	record->size = end - (char *)record;
	etw_thread.at = (char *)(((uintptr_t)end + 7) & ~7UL);
	record->time = etw_now();
	__atomic_store_n(&ring->head, etw_ring_head(), __ATOMIC_SEQ_CST);
	etw_return_ring(ring);
	if (etw_unlikely(__atomic_load_n(&ring->cpu, __ATOMIC_SEQ_CST) ==
			 ETW_RING_CLOSED))
		etw_kick();
}

/* Copy the data to *@to in one pass. False if it is unusual or passes @end. */
static __always_inline bool etw_try_gather(struct etw_record *record, char **to,
					   const char *end,
					   const struct etw_write_args *event)
{
	const struct etw_data *data = event->data, *last;
	bool typed = event->flags & ETW_EVENT_TYPED;

	if (etw_unlikely(!event->count))
		return *to <= end;
	last = data + event->count;
	if (typed && data->type == ETW_DATA_SCHEMA) {
		if (etw_unlikely(!data->size || data->size + 16LL > end - *to))
			return false;
		*to = etw_put_schema(record, *to, data);
		if (++data == last)
			return true;
	}
	do {
		size_t size = data->size;

		if (etw_unlikely((uintptr_t)*to + (__u64)size >
					 (uintptr_t)end ||
				 (typed && data->type)))
			return false;
		etw_copy_field(*to, etw_data_ptr(data), size);
		*to += size;
	} while (++data != last);
	return true;
}

/*
 * Stage an event with a valid count, as a record of at most @limit bytes, if that
 * needs nothing but copying. False leaves it to etw_write_shared().
 */
static __always_inline bool etw_try_stage(unsigned int slot,
					  const struct etw_write_args *event,
					  size_t limit)
{
	struct etw_ring *ring = etw_take_ring();

	if (etw_unlikely(!ring))
		return false;
	if (etw_likely(etw_peek(ring->cpu) == (__u32)*etw_thread.cpu)) {
		struct etw_record *record = (void *)etw_thread.at;
		const char *end = (char *)record + limit;
		char *at;

		if (end > etw_thread.end)
			end = etw_thread.end;
		at = etw_begin_record(record, slot, event);
		if (etw_likely(etw_try_gather(record, &at, end, event))) {
			etw_commit_record(ring, record, at);
			return true;
		}
	}
	etw_return_ring(ring);
	return false;
}

#endif /* ETW_PROVIDER_STAGE_H */
