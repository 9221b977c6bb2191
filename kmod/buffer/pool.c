// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "pool.h"

/* All sessions' buffers together may take half of the machine's memory. */
static atomic_long_t total_kb;

static bool charge(u32 kb)
{
	unsigned long limit = totalram_pages() / 2 * (PAGE_SIZE / 1024);

	if (atomic_long_add_return(kb, &total_kb) <= limit)
		return true;
	atomic_long_sub(kb, &total_kb);
	return false;
}

static struct etw_buffer *alloc_buffer(struct etw_pool *pool)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_NOWARN | __GFP_RETRY_MAYFAIL;
	struct etw_buffer *buffer;

	if (!charge(pool->buffer_size / 1024))
		return NULL;
	buffer = kzalloc(sizeof(*buffer), gfp);
	if (buffer)
		buffer->data = kvmalloc(pool->buffer_size, gfp);
	if (!buffer || !buffer->data) {
		kfree(buffer);
		atomic_long_sub(pool->buffer_size / 1024, &total_kb);
		return NULL;
	}
	pool->nr_buffers++;
	return buffer;
}

/* A buffer that nobody needs. It is kept unless the pool is over its limit. */
static void recycle(struct etw_pool *pool, struct etw_buffer *buffer)
{
	if (pool->nr_buffers <= pool->max_buffers) {
		list_add(&buffer->link, &pool->free);
		pool->nr_free++;
		return;
	}
	pool->nr_buffers--;
	atomic_long_sub(pool->buffer_size / 1024, &total_kb);
	kvfree(buffer->data);
	kfree(buffer);
}

static struct etw_buffer *take_free(struct etw_pool *pool)
{
	struct etw_buffer *buffer;

	buffer = list_first_entry_or_null(&pool->free, struct etw_buffer, link);
	if (buffer) {
		list_del(&buffer->link);
		pool->nr_free--;
	}
	return buffer;
}

void etw_pool_release(struct etw_pool *pool, struct etw_buffer *buffer, u8 hold)
{
	lockdep_assert_held(&pool->lock);
	if (hold & ETW_HOLD_LIVE)
		list_del(&buffer->live_link);
	buffer->holds &= ~hold;
	if (!buffer->holds)
		recycle(pool, buffer);
}

void etw_pool_release_sealed(struct etw_pool *pool, struct etw_buffer *buffer)
{
	list_del(&buffer->link);
	pool->nr_sealed--;
	etw_pool_release(pool, buffer, ETW_HOLD_FILE | ETW_HOLD_BUFFERING);
}

void etw_pool_count(struct etw_pool *pool, struct etw_buffer *buffer)
{
	lockdep_assert_held(&pool->lock);
	pool->buffers_written += !buffer->counted;
	buffer->counted = true;
}

void etw_pool_trim(struct etw_pool *pool, struct etw_stream *stream)
{
	struct etw_buffer *buffer, *next;

	list_for_each_entry_safe(buffer, next, &stream->live, live_link) {
		if ((buffer->holds & ETW_HOLD_STREAM) ||
		    !etw_has_passed(&stream->released, buffer))
			break;
		if (!(buffer->destination & ETW_HOLD_FILE))
			etw_pool_count(pool, buffer);
		etw_pool_release(pool, buffer, ETW_HOLD_LIVE);
	}
}

void etw_pool_wake_consumers(struct etw_pool *pool)
{
	atomic_inc(&pool->news);
	wake_up_interruptible_all(&pool->consumer_wait);
}

static u32 bytes_used(const struct etw_stream *stream)
{
	return stream->at - (char *)stream->open->data;
}

static void seal(struct etw_pool *pool, struct etw_stream *stream)
{
	struct etw_buffer *buffer = stream->open;

	if (!buffer)
		return;
	buffer->used = bytes_used(stream);
	buffer->sealed_ns = ktime_get_ns();
	stream->open = NULL;
	stream->room = 0;
	if (buffer->used == ETL_BUFFER_START) {
		etw_pool_release(pool, buffer, buffer->holds);
		return;
	}

	if (buffer->destination & (ETW_HOLD_FILE | ETW_HOLD_BUFFERING)) {
		list_add_tail(&buffer->link, &pool->sealed);
		pool->nr_sealed++;
	}
	if (buffer->destination & ETW_HOLD_FILE)
		wake_up(&pool->logger_wait);
	else if (buffer->destination == ETW_HOLD_LIVE && pool->nr_consumers)
		etw_pool_count(pool, buffer);
	else if (!buffer->destination)
		pool->rt_buffers_lost++;
	etw_pool_release(pool, buffer, ETW_HOLD_STREAM);
	etw_pool_trim(pool, stream);
}

/* The file comes first: give up the oldest buffer that only consumers need. */
static void evict_live(struct etw_pool *pool)
{
	struct etw_buffer *buffer, *oldest = NULL;
	u32 i;

	for (i = 0; i < pool->nr_streams; i++) {
		buffer = list_first_entry_or_null(&pool->streams[i].live,
						  struct etw_buffer, live_link);
		if (buffer && buffer->holds == ETW_HOLD_LIVE &&
		    (!oldest || buffer->sequence < oldest->sequence))
			oldest = buffer;
	}
	if (oldest) {
		pool->rt_buffers_lost++;
		etw_pool_release(pool, oldest, ETW_HOLD_LIVE);
	}
}

/* A writer must not wait for a disk, as reclaim might make it. */
static struct etw_buffer *grow(struct etw_pool *pool)
{
	unsigned int flags = memalloc_noio_save();
	struct etw_buffer *buffer = alloc_buffer(pool);

	memalloc_noio_restore(flags);
	return buffer;
}

/*
 * If a snapshot still has to write the oldest buffer, a new one takes its
 * place. The pool is then over its limit until the snapshot lets go.
 */
static struct etw_buffer *overwrite_oldest(struct etw_pool *pool)
{
	struct etw_buffer *oldest, *buffer;

	oldest = list_first_entry_or_null(&pool->sealed, struct etw_buffer,
					  link);
	if (!oldest)
		return NULL;
	if (oldest->holds == ETW_HOLD_BUFFERING) {
		list_del(&oldest->link);
		pool->nr_sealed--;
		return oldest;
	}
	buffer = grow(pool);
	if (buffer)
		etw_pool_release_sealed(pool, oldest);
	return buffer;
}

static struct etw_buffer *find_buffer(struct etw_pool *pool)
{
	bool may_grow = pool->nr_buffers < pool->max_buffers;
	struct etw_buffer *buffer = take_free(pool);

	if (!buffer && may_grow)
		buffer = grow(pool);
	if (buffer)
		return buffer;

	if (pool->destination == ETW_HOLD_LIVE)
		return ERR_PTR(may_grow ? -ENOMEM : -EXFULL);
	if (pool->destination == ETW_HOLD_BUFFERING)
		return overwrite_oldest(pool) ?: ERR_PTR(-ENOMEM);
	evict_live(pool);
	return take_free(pool) ?: ERR_PTR(may_grow ? -ENOMEM : -ENOBUFS);
}

/* Consumers read open buffers, and buffering mode wants its buffers full. */
static void arm_flush_timer(struct etw_pool *pool)
{
	if (!pool->flush_interval || pool->flush_armed ||
	    pool->destination == ETW_HOLD_LIVE ||
	    pool->destination == ETW_HOLD_BUFFERING)
		return;
	pool->flush_at = jiffies + pool->flush_interval;
	WRITE_ONCE(pool->flush_armed, true);
	wake_up(&pool->logger_wait);
}

static int open_next(struct etw_pool *pool, struct etw_stream *stream)
{
	struct etw_buffer *buffer;

	seal(pool, stream);
	buffer = find_buffer(pool);
	if (IS_ERR(buffer))
		return PTR_ERR(buffer);

	buffer->sequence = ++pool->sequence;
	buffer->used = ETL_BUFFER_START;
	buffer->cpu = stream - pool->streams;
	buffer->destination = pool->destination;
	buffer->holds = pool->destination | ETW_HOLD_STREAM;
	buffer->counted = false;
	if (buffer->holds & ETW_HOLD_LIVE)
		list_add_tail(&buffer->live_link, &stream->live);
	stream->open = buffer;
	stream->at = buffer->data + ETL_BUFFER_START;
	arm_flush_timer(pool);
	return 0;
}

int etw_stream_make_room(struct etw_pool *pool, struct etw_stream *stream,
			 u32 size)
{
	int err;

	lockdep_assert_held(&etw_pool_lane(pool, stream - pool->streams)->lock);
	/* A consumer takes the lane's lock, so it will see the record. */
	if (stream->watched) {
		stream->watched = false;
		etw_pool_wake_consumers(pool);
	}
	if (size > pool->buffer_size - ETL_BUFFER_START)
		return -EMSGSIZE;

	if (!stream->open || size > pool->buffer_size - bytes_used(stream)) {
		mutex_lock(&pool->lock);
		err = open_next(pool, stream);
		mutex_unlock(&pool->lock);
		if (err)
			return err;
	}
	stream->room = pool->buffer_size - bytes_used(stream);
	return 0;
}

static struct etw_lane *lock_drained(struct etw_pool *pool, u32 stream)
{
	struct etw_lane *lane = etw_pool_lane(pool, stream);

	mutex_lock(&lane->lock);
	etw_lane_drain(lane);
	return lane;
}

void etw_pool_flush(struct etw_pool *pool)
{
	struct etw_lane *lane;
	int i;

	mutex_lock(&pool->lock);
	WRITE_ONCE(pool->flush_armed, false);
	mutex_unlock(&pool->lock);

	for_each_possible_cpu(i) {
		if (i >= pool->nr_streams)
			break;
		lane = lock_drained(pool, i);
		mutex_lock(&pool->lock);
		seal(pool, &pool->streams[i]);
		mutex_unlock(&pool->lock);
		mutex_unlock(&lane->lock);
	}
}

void etw_pool_publish(struct etw_pool *pool, bool watch)
{
	struct etw_stream *stream;
	struct etw_lane *lane;
	int i;

	for_each_possible_cpu(i) {
		if (i >= pool->nr_streams)
			break;
		lane = lock_drained(pool, i);
		stream = &pool->streams[i];
		if (stream->open) {
			/* Pairs with the acquire loads of its readers. */
			smp_store_release(&stream->open->used,
					  bytes_used(stream));
		}
		if (watch) {
			stream->watched = true;
			stream->room = 0;
		}
		mutex_unlock(&lane->lock);
	}
}

u32 etw_pool_set_limit(struct etw_pool *pool, u32 max_buffers)
{
	mutex_lock(&pool->lock);
	max_buffers = max(max_buffers, pool->nr_buffers);
	pool->max_buffers = max_buffers;
	mutex_unlock(&pool->lock);
	return max_buffers;
}

void etw_pool_set_destination(struct etw_pool *pool, u8 destination)
{
	mutex_lock(&pool->lock);
	pool->destination = destination;
	mutex_unlock(&pool->lock);
}

void etw_pool_set_flush_timer(struct etw_pool *pool, u64 ms)
{
	mutex_lock(&pool->lock);
	pool->flush_interval = msecs_to_jiffies(min_t(u64, ms, INT_MAX));
	WRITE_ONCE(pool->flush_armed, false);
	if (pool->nr_free < pool->nr_buffers)
		arm_flush_timer(pool);
	mutex_unlock(&pool->lock);
}

long etw_pool_flush_timeout(struct etw_pool *pool)
{
	long timeout = MAX_SCHEDULE_TIMEOUT;

	mutex_lock(&pool->lock);
	if (pool->flush_armed)
		timeout = max_t(long, pool->flush_at - jiffies, 0);
	mutex_unlock(&pool->lock);
	return timeout;
}

void etw_pool_stats(struct etw_pool *pool, struct etw_pool_stats *stats)
{
	mutex_lock(&pool->lock);
	*stats = (struct etw_pool_stats){
		.events_lost = atomic64_read(&pool->events_lost),
		.buffers_written = pool->buffers_written,
		.log_buffers_lost = pool->log_buffers_lost,
		.rt_buffers_lost = pool->rt_buffers_lost,
		.nr_buffers = min(pool->nr_buffers, pool->max_buffers),
		.nr_free = pool->nr_free,
		.nr_sealed = pool->nr_sealed,
		.nr_consumers = pool->nr_consumers,
	};
	if (pool->closed_buffers) {
		stats->nr_buffers = pool->closed_buffers;
		stats->nr_free = pool->closed_buffers;
	}
	mutex_unlock(&pool->lock);
}

int etw_pool_fill(struct etw_pool *pool, u32 count)
{
	struct etw_buffer *buffer;

	for (; count; count--) {
		mutex_lock(&pool->lock);
		buffer = alloc_buffer(pool);
		if (buffer)
			recycle(pool, buffer);
		mutex_unlock(&pool->lock);
		if (!buffer)
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

int etw_pool_init(struct etw_pool *pool, u32 buffer_size, bool single)
{
	u32 i;

	pool->buffer_size = buffer_size;
	pool->single = single;
	pool->nr_streams = single ? 1 : nr_cpu_ids;
	mutex_init(&pool->lock);
	INIT_LIST_HEAD(&pool->free);
	INIT_LIST_HEAD(&pool->sealed);
	INIT_LIST_HEAD(&pool->consumers);
	init_waitqueue_head(&pool->logger_wait);
	init_waitqueue_head(&pool->consumer_wait);

	pool->streams =
		kvcalloc(pool->nr_streams, sizeof(*pool->streams), GFP_KERNEL);
	if (!pool->streams)
		return -ENOMEM;
	for (i = 0; i < pool->nr_streams; i++)
		INIT_LIST_HEAD(&pool->streams[i].live);
	return 0;
}

void etw_pool_close(struct etw_pool *pool)
{
	struct etw_buffer *buffer;

	mutex_lock(&pool->lock);
	pool->closed_buffers = pool->nr_buffers;
	pool->max_buffers = 0;
	while ((buffer = take_free(pool))) {
		recycle(pool, buffer);
		cond_resched();
	}
	mutex_unlock(&pool->lock);
}

void etw_pool_destroy(struct etw_pool *pool)
{
	WARN_ON_ONCE(pool->nr_buffers);
	kvfree(pool->streams);
}
