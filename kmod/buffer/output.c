// SPDX-License-Identifier: GPL-2.0
#include <linux/sched.h>

#include "output.h"

/* A buffer as it was when a snapshot began. */
struct pinned {
	struct etw_buffer *buffer;
	u32 used;
};

static int append(struct etw_logfile *file, const struct etw_clock *clock,
		  const struct etw_buffer *buffer, struct etw_why *why)
{
	const struct etl_buffer_info info = {
		.used = buffer->used,
		.time = etw_clock_stamp(clock, buffer->sealed_ns),
		.sequence = buffer->sequence,
		.cpu = buffer->cpu,
	};

	cond_resched();
	return etw_logfile_append(file, buffer->data, info, why);
}

int etw_pool_write_oldest(struct etw_pool *pool, const struct etw_clock *clock,
			  struct etw_logfile *file, struct etw_why *why)
{
	struct etw_buffer *buffer;
	int err;

	mutex_lock(&pool->lock);
	buffer = list_first_entry(&pool->sealed, struct etw_buffer, link);
	mutex_unlock(&pool->lock);
	err = append(file, clock, buffer, why);
	if (err)
		return err;
	mutex_lock(&pool->lock);
	etw_pool_count(pool, buffer);
	etw_pool_release_sealed(pool, buffer);
	mutex_unlock(&pool->lock);
	return 0;
}

void etw_pool_count_header(struct etw_pool *pool)
{
	mutex_lock(&pool->lock);
	pool->buffers_written++;
	mutex_unlock(&pool->lock);
}

static u32 count_records(const struct etw_buffer *buffer)
{
	u32 at, count = 0;
	u64 time;

	for (at = ETL_BUFFER_START; at < buffer->used; count++)
		at += etl_peek_record(buffer->data + at, &time);
	return count;
}

void etw_pool_abandon_sealed(struct etw_pool *pool)
{
	struct etw_buffer *buffer, *next;

	mutex_lock(&pool->lock);
	list_for_each_entry_safe(buffer, next, &pool->sealed, link) {
		if (buffer->holds & ETW_HOLD_FILE) {
			pool->log_buffers_lost++;
			etw_pool_lose(pool, count_records(buffer));
		}
		etw_pool_release_sealed(pool, buffer);
		cond_resched();
	}
	mutex_unlock(&pool->lock);
}

static void pin(struct pinned *pinned, struct etw_buffer *buffer)
{
	buffer->holds |= ETW_HOLD_SNAPSHOT;
	pinned->buffer = buffer;
	/* Pairs with etw_pool_publish(). */
	pinned->used = smp_load_acquire(&buffer->used);
}

/* Oldest first. Open buffers are not sealed: that would waste their room. */
static u32 pin_all(struct etw_pool *pool, struct pinned *pinned)
{
	struct etw_buffer *buffer;
	u32 i, count = 0;

	etw_pool_publish(pool, false);
	mutex_lock(&pool->lock);
	list_for_each_entry(buffer, &pool->sealed, link)
		pin(&pinned[count++], buffer);
	for (i = 0; i < pool->nr_streams; i++)
		if (pool->streams[i].open)
			pin(&pinned[count++], pool->streams[i].open);
	mutex_unlock(&pool->lock);
	return count;
}

/* Through a copy, since a writer may be filling the rest of the buffer. */
static int write_pinned(struct etw_logfile *file, const struct etw_clock *clock,
			const struct pinned *pinned, void *scratch,
			struct etw_why *why)
{
	const struct etw_buffer copy = {
		.data = scratch,
		.sequence = pinned->buffer->sequence,
		.sealed_ns = ktime_get_ns(),
		.used = pinned->used,
		.cpu = pinned->buffer->cpu,
	};

	memcpy(scratch + ETL_BUFFER_START,
	       pinned->buffer->data + ETL_BUFFER_START,
	       copy.used - ETL_BUFFER_START);
	return append(file, clock, &copy, why);
}

size_t etw_pool_snapshot_bytes(const struct etw_settings *settings)
{
	return settings->buffer_kb * 1024UL +
	       settings->max_buffers * sizeof(struct pinned);
}

int etw_pool_write_snapshot(struct etw_pool *pool,
			    const struct etw_clock *clock,
			    struct etw_logfile *file, void *scratch,
			    struct etw_why *why)
{
	struct pinned *pinned = scratch + pool->buffer_size;
	u32 i, count = pin_all(pool, pinned);
	u64 room = etw_logfile_room(file);
	bool wanted;
	int err = 0;

	for (i = 0; i < count; i++) {
		wanted = !err && pinned[i].used > ETL_BUFFER_START &&
			 count - i <= room;
		if (wanted)
			err = write_pinned(file, clock, &pinned[i], scratch,
					   why);
		mutex_lock(&pool->lock);
		pool->buffers_written += wanted && !err;
		etw_pool_release(pool, pinned[i].buffer, ETW_HOLD_SNAPSHOT);
		mutex_unlock(&pool->lock);
	}
	return err;
}
