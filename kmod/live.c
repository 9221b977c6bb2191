// SPDX-License-Identifier: GPL-2.0
/*
 * Consumers read the streams' buffers in place, open ones included, so quick
 * delivery seals nothing. A batch picks a time, drains every lane, and merges
 * the streams up to that time: nothing older can turn up afterwards.
 */
#include <linux/delay.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "access.h"
#include "live.h"
#include "session.h"

#define MAX_CONSUMERS 64

/*
 * A consumer that has caught up waits this long before its next batch, or it
 * would chase a busy writer, or its own system calls, event by event.
 */
#define PACE_US 1000
#define SMALL_BATCH (ETW_BATCH_BYTES / 8)

struct cursor {
	struct etw_position position; /* covered by the pool's lock */
	/* During a merge. */
	struct timerqueue_node node;
	struct etw_buffer *buffer;
	u32 end;
	u32 size; /* of the next record */
};

/* Belongs to an open file, and keeps its session's remaining buffers alive. */
struct etw_consumer {
	struct etw_session *session;
	u64 finish_ns; /* ETW_NEVER until ETW_IOC_FINISH */

	/* Covered by the pool's lock. */
	struct list_head link;
	u64 last_sequence; /* U64_MAX until real-time delivery ends */
	u64 events_lost; /* as far as it has been told */
	u64 buffers_lost;

	struct mutex lock; /* nests outside mmap_lock, and covers the rest */
	void *batch;
	u32 pending; /* bytes of @batch that have not reached the reader */
	bool more; /* the last merge left records behind */
	bool ended;
	int news; /* the pool's, before the last merge */
	u64 resume_ns;
	struct cursor cursors[];
};

/* One batch in the making. */
struct merge {
	struct etw_consumer *consumer;
	struct timerqueue_head queue;
	u64 limit; /* in the session's clock, as is @now */
	u64 now;
	char *at;
	char *end;
};

static bool is_before(const struct etw_position *a,
		      const struct etw_position *b)
{
	return a->sequence < b->sequence ||
	       (a->sequence == b->sequence && a->offset < b->offset);
}

static bool is_attached(const struct etw_consumer *consumer)
{
	return consumer->last_sequence == U64_MAX;
}

/* The backlog begins where the slowest consumer is, or where the last one left. */
static void release_stream(struct etw_pool *pool, u32 index)
{
	struct etw_stream *stream = &pool->streams[index];
	const struct etw_position *position;
	struct etw_consumer *consumer;

	if (pool->nr_consumers)
		stream->backlog.sequence = U64_MAX;
	stream->released = stream->backlog;
	list_for_each_entry(consumer, &pool->consumers, link) {
		position = &consumer->cursors[index].position;
		if (is_attached(consumer) &&
		    is_before(position, &stream->backlog))
			stream->backlog = *position;
		if (position->sequence <= consumer->last_sequence &&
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
	merge->consumer->more = true;
	return ETW_NEVER;
}

static u64 advance(struct merge *merge, struct cursor *cursor, u32 index)
{
	struct etw_consumer *consumer = merge->consumer;

	cursor->position.offset += cursor->size;
	if (cursor->position.offset >= cursor->end &&
	    !seek(cursor, &consumer->session->pool.streams[index],
		  cursor->buffer, consumer->last_sequence))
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
	u32 index = cursor - merge->consumer->cursors;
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
	struct etw_consumer *consumer = merge->consumer;
	struct etw_pool *pool = &consumer->session->pool;
	struct timerqueue_node *first, *second;
	struct etw_stream *stream;
	struct cursor *cursor;
	u32 i;

	timerqueue_init_head(&merge->queue);
	for (i = 0; i < pool->nr_streams; i++) {
		stream = &pool->streams[i];
		cursor = &consumer->cursors[i];
		if (seek(cursor, stream,
			 list_first_entry(&stream->live, struct etw_buffer,
					  live_link),
			 consumer->last_sequence))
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

static void report_losses(struct etw_consumer *consumer,
			  struct etw_batch *batch)
{
	struct etw_pool *pool = &consumer->session->pool;
	u64 events_lost = atomic64_read(&pool->events_lost);

	batch->events_lost = events_lost - consumer->events_lost;
	batch->buffers_lost = pool->rt_buffers_lost - consumer->buffers_lost;
	consumer->events_lost = events_lost;
	consumer->buffers_lost = pool->rt_buffers_lost;
	pool->told_events_lost = events_lost;
	pool->told_buffers_lost = pool->rt_buffers_lost;
}

/* Make a batch of events up to @until_ns. Returns whether that was all of them. */
static bool fill_batch(struct etw_consumer *consumer, u64 until_ns)
{
	const struct etw_clock *clock = &consumer->session->clock;
	struct etw_pool *pool = &consumer->session->pool;
	struct etw_batch *batch = consumer->batch;
	struct merge merge = {
		.consumer = consumer,
		.at = (char *)(batch + 1),
		.end = consumer->batch + ETW_BATCH_BYTES,
	};
	bool complete;

	WRITE_ONCE(consumer->news, atomic_read(&pool->news));
	etw_pool_publish(pool, true);

	mutex_lock(&pool->lock);
	merge.limit = etw_clock_stamp(clock, until_ns);
	merge.now = etw_clock_stamp(clock, ktime_get_ns());
	consumer->more = false;
	complete = merge_streams(&merge);
	consumer->more |= !complete;
	consumer->ended = !consumer->more && !is_attached(consumer);
	report_losses(consumer, batch);
	release_streams(pool);
	mutex_unlock(&pool->lock);

	consumer->pending = merge.at - (char *)batch;
	if (consumer->pending == sizeof(*batch) && !batch->events_lost &&
	    !batch->buffers_lost)
		consumer->pending = 0;
	return complete;
}

static void next_batch(struct etw_consumer *consumer, bool nonblock)
{
	u64 finish_ns, now = ktime_get_ns();

	if (!nonblock && now < consumer->resume_ns) {
		unsigned long us =
			div_u64(consumer->resume_ns - now, NSEC_PER_USEC);

		usleep_range_state(us, us + PACE_US / 4, TASK_INTERRUPTIBLE);
		now = ktime_get_ns();
	}
	finish_ns = READ_ONCE(consumer->finish_ns);
	if (fill_batch(consumer, min(now, finish_ns)) && finish_ns <= now)
		consumer->ended = true;
	if (consumer->pending && consumer->pending < SMALL_BATCH)
		consumer->resume_ns = now + PACE_US * NSEC_PER_USEC;
}

static bool is_readable(struct etw_consumer *consumer)
{
	/* Only a hint: the read looks again, under the consumer's lock. */
	return data_race(consumer->pending || consumer->more ||
			 consumer->ended) ||
	       READ_ONCE(consumer->finish_ns) != ETW_NEVER ||
	       READ_ONCE(consumer->news) !=
		       atomic_read(&consumer->session->pool.news);
}

static ssize_t try_read(struct etw_consumer *consumer, char __user *to,
			bool nonblock)
{
	ssize_t result;

	if (mutex_lock_interruptible(&consumer->lock))
		return -ERESTARTSYS;
	if (!consumer->pending && !consumer->ended)
		next_batch(consumer, nonblock);

	result = consumer->pending;
	if (!result)
		result = consumer->ended ? 0 : -EAGAIN;
	else if (copy_to_user(to, consumer->batch, result))
		result = -EFAULT;
	else
		consumer->pending = 0;
	mutex_unlock(&consumer->lock);
	return result;
}

ssize_t etw_live_read(struct etw_consumer *consumer, char __user *to,
		      size_t size, bool nonblock)
{
	ssize_t result;

	if (size < ETW_BATCH_BYTES)
		return -EINVAL;
	while ((result = try_read(consumer, to, nonblock)) == -EAGAIN &&
	       !nonblock)
		if (wait_event_interruptible(
			    consumer->session->pool.consumer_wait,
			    is_readable(consumer)))
			return -ERESTARTSYS;
	return result;
}

__poll_t etw_live_poll(struct etw_consumer *consumer, struct file *file,
		       poll_table *wait)
{
	poll_wait(file, &consumer->session->pool.consumer_wait, wait);
	return is_readable(consumer) ? EPOLLIN | EPOLLRDNORM : 0;
}

void etw_live_finish(struct etw_consumer *consumer)
{
	cmpxchg64(&consumer->finish_ns, ETW_NEVER, ktime_get_ns());
	etw_pool_wake_consumers(&consumer->session->pool);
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

void etw_live_end(struct etw_pool *pool)
{
	struct etw_consumer *consumer;
	u32 i;

	mutex_lock(&pool->lock);
	for (i = 0; i < pool->nr_streams; i++)
		end_stream(pool, &pool->streams[i]);
	list_for_each_entry(consumer, &pool->consumers, link)
		consumer->last_sequence =
			min(consumer->last_sequence, pool->sequence);
	WRITE_ONCE(pool->nr_consumers, 0);
	release_streams(pool);
	mutex_unlock(&pool->lock);
	etw_pool_wake_consumers(pool);
}

static void free_consumer(struct etw_consumer *consumer)
{
	etw_session_put(consumer->session);
	kvfree(consumer->batch);
	kvfree(consumer);
}

void etw_live_detach(struct etw_consumer *consumer)
{
	struct etw_pool *pool = &consumer->session->pool;

	mutex_lock(&pool->lock);
	list_del(&consumer->link);
	WRITE_ONCE(pool->nr_consumers,
		   pool->nr_consumers - is_attached(consumer));
	release_streams(pool);
	mutex_unlock(&pool->lock);
	free_consumer(consumer);
}

/* Returns how many consumers there were already, or an error. */
static int join(struct etw_pool *pool, struct etw_consumer *consumer)
{
	int others = pool->nr_consumers;
	u32 i;

	if (!(pool->destination & ETW_HOLD_LIVE))
		return -ESRCH;
	if (others == MAX_CONSUMERS)
		return -EUSERS;
	for (i = 0; i < pool->nr_streams; i++)
		consumer->cursors[i].position = pool->streams[i].backlog;
	consumer->events_lost = pool->told_events_lost;
	consumer->buffers_lost = pool->told_buffers_lost;
	list_add(&consumer->link, &pool->consumers);
	WRITE_ONCE(pool->nr_consumers, others + 1);
	return others;
}

/* Only the first consumer gets the backlog. A cut by time leaves no holes. */
static void skip_backlog(struct etw_consumer *consumer)
{
	u64 now = ktime_get_ns();

	while (!fill_batch(consumer, now) && !fatal_signal_pending(current))
		cond_resched();
	consumer->pending = 0;
}

static struct etw_consumer *add_consumer(struct etw_session *session)
{
	struct etw_pool *pool = &session->pool;
	struct etw_consumer *consumer;
	int others = -ENOMEM;

	consumer = kvzalloc(struct_size(consumer, cursors, pool->nr_streams),
			    GFP_KERNEL_ACCOUNT);
	if (!consumer)
		return ERR_PTR(-ENOMEM);
	consumer->session = etw_session_get(session);
	consumer->finish_ns = ETW_NEVER;
	consumer->last_sequence = U64_MAX;
	consumer->more = true;
	mutex_init(&consumer->lock);
	consumer->batch = kvmalloc(ETW_BATCH_BYTES, GFP_KERNEL_ACCOUNT);
	if (consumer->batch) {
		mutex_lock(&pool->lock);
		others = join(pool, consumer);
		mutex_unlock(&pool->lock);
	}
	if (others < 0) {
		free_consumer(consumer);
		return ERR_PTR(others);
	}
	if (others)
		skip_backlog(consumer);
	return consumer;
}

static struct etw_session *find_session(const struct etw_attach *attach)
{
	struct etw_session *session = ERR_PTR(-EFAULT);
	struct etw_name *name;
	struct etw_why why;

	if (attach->name_size % sizeof(*name->text) ||
	    attach->name_size > sizeof(name->text))
		return ERR_PTR(-EINVAL);
	name = kmalloc(sizeof(*name), GFP_KERNEL);
	if (!name)
		return ERR_PTR(-ENOMEM);
	name->len = attach->name_size / sizeof(*name->text);
	if (!copy_from_user(name->text, u64_to_user_ptr(attach->name),
			    attach->name_size))
		session = etw_session_by_name(name, &why);
	kfree(name);
	return session;
}

static int describe(struct etw_session *session, struct etw_attach *attach)
{
	struct etl_system_header *record;
	struct etw_pool_stats stats;
	struct etw_why why;
	bool real_time;
	int err;

	err = etw_check_session_access(NULL, session, ETW_RIGHT_ACCESS_REALTIME,
				       &why);
	if (err)
		return err;
	record = kmalloc(ETW_MAX_HEADER_RECORD, GFP_KERNEL);
	if (!record)
		return -ENOMEM;

	mutex_lock(&etw_sessions_lock);
	real_time = session->settings.mode & ETW_MODE_REAL_TIME;
	attach->header_size = etw_session_put_header(
		session, &session->file_name, record, ETW_MAX_HEADER_RECORD);
	mutex_unlock(&etw_sessions_lock);
	attach->logger_id = session->id;
	etw_pool_stats(&session->pool, &stats);
	etl_set_totals((void *)(record + 1), stats.buffers_written,
		       stats.events_lost, stats.rt_buffers_lost);

	if (!real_time)
		err = -ESRCH;
	else if (copy_to_user(u64_to_user_ptr(attach->header), record,
			      attach->header_size))
		err = -EFAULT;
	kfree(record);
	return err;
}

struct etw_consumer *etw_live_attach(struct etw_attach __user *arg)
{
	struct etw_consumer *consumer = NULL;
	struct etw_session *session;
	struct etw_attach attach;
	int err;

	if (copy_from_user(&attach, arg, sizeof(attach)))
		return ERR_PTR(-EFAULT);
	if (attach.flags & ~ETW_ATTACH_PEEK)
		return ERR_PTR(-EINVAL);
	session = find_session(&attach);
	if (IS_ERR(session))
		return ERR_CAST(session);

	err = describe(session, &attach);
	if (!err && copy_to_user(arg, &attach, sizeof(attach)))
		err = -EFAULT;
	if (!err && !(attach.flags & ETW_ATTACH_PEEK))
		consumer = add_consumer(session);
	etw_session_put(session);
	return err ? ERR_PTR(err) : consumer;
}
