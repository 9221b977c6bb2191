// SPDX-License-Identifier: GPL-2.0
/*
 * Consumers read the streams' buffers in place, open ones included, so quick
 * delivery seals nothing. A batch picks a time, drains every lane, and merges
 * the streams up to that time: nothing older can turn up afterwards.
 */
#include <linux/slab.h>

#include "backlog.h"
#include "common/writer.h"

#define MAX_CONSUMERS 64

struct cursor {
	struct etw_position position;
	/* During a merge. */
	struct timerqueue_node node;
	struct etw_buffer *buffer;
	u32 end;
	u32 size; /* of the next record */
};

/* Covered by the pool's lock. */
struct etw_reader {
	struct etw_pool *pool;
	struct list_head link; /* in the pool's consumers */
	u64 last_sequence; /* U64_MAX until real-time delivery ends */
	u64 events_lost; /* as far as it has been told */
	u64 buffers_lost;
	struct cursor cursors[];
};

/* One batch in the making. */
struct merge {
	struct etw_reader *reader;
	struct timerqueue_head queue;
	u64 limit; /* in the session's clock, as is @now */
	u64 now;
	char *at;
	char *end;
	bool more; /* it has met a record after @limit */
};

static bool is_before(const struct etw_position *a,
		      const struct etw_position *b)
{
	return a->sequence < b->sequence ||
	       (a->sequence == b->sequence && a->offset < b->offset);
}

static bool is_attached(const struct etw_reader *reader)
{
	return reader->last_sequence == U64_MAX;
}

/* The backlog begins where the slowest consumer is, or where the last one left. */
static void release_stream(struct etw_pool *pool, u32 index)
{
	struct etw_stream *stream = &pool->streams[index];
	const struct etw_position *position;
	struct etw_reader *reader;

	if (pool->nr_consumers)
		stream->backlog.sequence = U64_MAX;
	stream->released = stream->backlog;
	list_for_each_entry(reader, &pool->consumers, link) {
		position = &reader->cursors[index].position;
		if (is_attached(reader) &&
		    is_before(position, &stream->backlog))
			stream->backlog = *position;
		if (position->sequence <= reader->last_sequence &&
		    is_before(position, &stream->released))
			stream->released = *position;
	}
	etw_pool_trim(pool, stream);
}

static void release_streams(struct etw_pool *pool)
{
	u32 i;

	for (i = 0; i < pool->nr_streams; i++)
		release_stream(pool, i);
}

/* Move to the first record at or after the cursor, from @buffer on. */
static bool seek(struct cursor *cursor, struct etw_stream *stream,
		 struct etw_buffer *buffer, u64 last_sequence)
{
	struct etw_position *position = &cursor->position;

	list_for_each_entry_from(buffer, &stream->live, live_link) {
		if (buffer->sequence < position->sequence)
			continue;
		if (buffer->sequence > last_sequence)
			break;
		if (buffer->sequence > position->sequence)
			*position = (struct etw_position){ buffer->sequence,
							   ETL_BUFFER_START };
		cursor->buffer = buffer;
		/* Pairs with etw_pool_publish(). */
		cursor->end = smp_load_acquire(&buffer->used);
		if (position->offset < cursor->end)
			return true;
	}
	if (last_sequence != U64_MAX)
		position->sequence = U64_MAX;
	return false;
}

/* The time of the cursor's record, or ETW_NEVER if it is not due. */
static u64 peek(struct merge *merge, struct cursor *cursor)
{
	u64 time;

	cursor->size = etl_peek_record(
		cursor->buffer->data + cursor->position.offset, &time);
	/* Only a clock that was set back leaves stamps in the future. */
	if (time > merge->now)
		return 0;
	if (time <= merge->limit)
		return time;
	merge->more = true;
	return ETW_NEVER;
}

static u64 advance(struct merge *merge, struct cursor *cursor, u32 index)
{
	struct etw_reader *reader = merge->reader;

	cursor->position.offset += cursor->size;
	if (cursor->position.offset >= cursor->end &&
	    !seek(cursor, &reader->pool->streams[index], cursor->buffer,
		  reader->last_sequence))
		return ETW_NEVER;
	return peek(merge, cursor);
}

static void enqueue(struct merge *merge, struct cursor *cursor, u64 time)
{
	if (time == ETW_NEVER)
		return;
	timerqueue_init(&cursor->node);
	cursor->node.expires = time;
	timerqueue_add(&merge->queue, &cursor->node);
}

/* Copy the cursor's records up to @limit. Returns false if the batch is full. */
static bool copy_run(struct merge *merge, struct cursor *cursor, u64 limit)
{
	u32 index = cursor - merge->reader->cursors;
	struct etw_run *run = (void *)merge->at;
	u64 time;

	if (merge->end - merge->at < sizeof(*run) + cursor->size)
		return false;
	merge->at += sizeof(*run);
	do {
		memcpy(merge->at,
		       cursor->buffer->data + cursor->position.offset,
		       cursor->size);
		merge->at += cursor->size;
		time = advance(merge, cursor, index);
	} while (time <= limit && merge->end - merge->at >= cursor->size);
	*run = (struct etw_run){ merge->at - (char *)(run + 1), index };
	enqueue(merge, cursor, time);
	return true;
}

/* Returns false if the batch filled up first. */
static bool merge_streams(struct merge *merge)
{
	struct etw_reader *reader = merge->reader;
	struct etw_pool *pool = reader->pool;
	struct timerqueue_node *first, *second;
	struct etw_stream *stream;
	struct cursor *cursor;
	u32 i;

	timerqueue_init_head(&merge->queue);
	for (i = 0; i < pool->nr_streams; i++) {
		stream = &pool->streams[i];
		cursor = &reader->cursors[i];
		if (seek(cursor, stream,
			 list_first_entry(&stream->live, struct etw_buffer,
					  live_link),
			 reader->last_sequence))
			enqueue(merge, cursor, peek(merge, cursor));
	}
	while ((first = timerqueue_getnext(&merge->queue))) {
		timerqueue_del(&merge->queue, first);
		second = timerqueue_getnext(&merge->queue);
		if (!copy_run(merge, container_of(first, struct cursor, node),
			      second ? second->expires : merge->limit))
			return false;
	}
	return true;
}

static void report_losses(struct etw_reader *reader, struct etw_batch *batch)
{
	struct etw_pool *pool = reader->pool;
	u64 events_lost = atomic64_read(&pool->events_lost);

	batch->events_lost = events_lost - reader->events_lost;
	batch->buffers_lost = pool->rt_buffers_lost - reader->buffers_lost;
	reader->events_lost = events_lost;
	reader->buffers_lost = pool->rt_buffers_lost;
	pool->told_events_lost = events_lost;
	pool->told_buffers_lost = pool->rt_buffers_lost;
}

static void end_stream(struct etw_pool *pool, struct etw_stream *stream)
{
	struct etw_buffer *buffer;

	list_for_each_entry(buffer, &stream->live, live_link) {
		if (etw_has_passed(&stream->backlog, buffer) ||
		    (buffer->destination & ETW_HOLD_FILE))
			continue;
		if (pool->nr_consumers) {
			etw_pool_count(pool, buffer);
		} else {
			pool->rt_buffers_lost++;
			buffer->counted = true;
		}
	}
	stream->backlog =
		(struct etw_position){ pool->sequence + 1, ETL_BUFFER_START };
}

void etw_backlog_end(struct etw_pool *pool)
{
	struct etw_reader *reader;
	u32 i;

	mutex_lock(&pool->lock);
	for (i = 0; i < pool->nr_streams; i++)
		end_stream(pool, &pool->streams[i]);
	list_for_each_entry(reader, &pool->consumers, link)
		reader->last_sequence =
			min(reader->last_sequence, pool->sequence);
	WRITE_ONCE(pool->nr_consumers, 0);
	release_streams(pool);
	mutex_unlock(&pool->lock);
	etw_pool_wake_consumers(pool);
}

enum etw_rest etw_backlog_read(struct etw_reader *reader,
			       const struct etw_clock *clock, u64 until_ns,
			       struct etw_batch *batch, u32 *size)
{
	struct etw_pool *pool = reader->pool;
	enum etw_rest rest = ETW_REST_DUE;
	struct merge merge = {
		.reader = reader,
		.at = (char *)(batch + 1),
		.end = (char *)batch + ETW_BATCH_BYTES,
	};

	etw_pool_publish(pool, true);
	mutex_lock(&pool->lock);
	merge.limit = etw_clock_stamp(clock, until_ns);
	merge.now = etw_clock_stamp(clock, ktime_get_ns());
	if (merge_streams(&merge)) {
		rest = is_attached(reader) ? ETW_REST_NONE : ETW_REST_ENDED;
		if (merge.more)
			rest = ETW_REST_LATER;
	}
	report_losses(reader, batch);
	release_streams(pool);
	mutex_unlock(&pool->lock);

	*size = merge.at - (char *)batch;
	if (*size == sizeof(*batch) && !batch->events_lost &&
	    !batch->buffers_lost)
		*size = 0;
	return rest;
}

/* Returns how many consumers there were already, or an error. */
static int join(struct etw_pool *pool, struct etw_reader *reader)
{
	int others = pool->nr_consumers;
	u32 i;

	if (!(pool->destination & ETW_HOLD_LIVE))
		return -ESRCH;
	if (others == MAX_CONSUMERS)
		return -EUSERS;
	for (i = 0; i < pool->nr_streams; i++)
		reader->cursors[i].position = pool->streams[i].backlog;
	reader->events_lost = pool->told_events_lost;
	reader->buffers_lost = pool->told_buffers_lost;
	list_add(&reader->link, &pool->consumers);
	WRITE_ONCE(pool->nr_consumers, others + 1);
	return others;
}

struct etw_reader *etw_backlog_attach(struct etw_pool *pool, bool *first)
{
	struct etw_reader *reader;
	int others;

	reader = kvzalloc(struct_size(reader, cursors, pool->nr_streams),
			  GFP_KERNEL_ACCOUNT);
	if (!reader)
		return ERR_PTR(-ENOMEM);
	reader->pool = pool;
	reader->last_sequence = U64_MAX;
	mutex_lock(&pool->lock);
	others = join(pool, reader);
	mutex_unlock(&pool->lock);
	*first = !others;
	if (others >= 0)
		return reader;
	kvfree(reader);
	return ERR_PTR(others);
}

void etw_backlog_detach(struct etw_reader *reader)
{
	struct etw_pool *pool = reader->pool;

	mutex_lock(&pool->lock);
	list_del(&reader->link);
	WRITE_ONCE(pool->nr_consumers,
		   pool->nr_consumers - is_attached(reader));
	release_streams(pool);
	mutex_unlock(&pool->lock);
	kvfree(reader);
}
