/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A session's buffers. Each stream fills one buffer at a time; a buffer that is
 * full, or flushed, is sealed. Where it will go is settled when it is opened, so
 * a change of destination loses and repeats nothing.
 */
#ifndef ETW_BUFFER_POOL_H
#define ETW_BUFFER_POOL_H

#include <linux/err.h>
#include <linux/wait.h>

#include "common/etl.h"
#include "lane.h"

/* Who needs a buffer. It is free when nobody does. */
#define ETW_HOLD_FILE BIT(0)
#define ETW_HOLD_LIVE BIT(1)
#define ETW_HOLD_BUFFERING BIT(2)
#define ETW_HOLD_STREAM BIT(3) /* it is open */
#define ETW_HOLD_SNAPSHOT BIT(4)

/* Covered by the pool's lock, but for the records and @used while it is open. */
struct etw_buffer {
	struct list_head link; /* in the pool's free or sealed list */
	struct list_head live_link; /* in its stream's live list */
	void *data; /* laid out as in a file */
	u64 sequence; /* in the order of opening, from 1 */
	u64 sealed_ns;
	u32 used; /* final once sealed; until then, as last published */
	u16 cpu;
	u8 holds;
	u8 destination; /* the holds that it was opened with */
	bool counted; /* in buffers_written */
};

/* A place in a stream. */
struct etw_position {
	u64 sequence;
	u32 offset;
};

struct etw_stream {
	/* Covered by the lane's lock; changing @open takes the pool's too. */
	char *at;
	u32 room; /* 0 sends the next writer to the slow path */
	bool watched; /* a consumer wants to hear of the next record */
	struct etw_buffer *open;

	/* Covered by the pool's lock. */
	struct list_head live; /* buffers with ETW_HOLD_LIVE, oldest first */
	struct etw_position backlog; /* where a first consumer would start */
	struct etw_position released; /* no consumer needs anything before */
} ____cacheline_aligned_in_smp;

struct etw_pool {
	/* Constant. */
	struct etw_stream *streams;
	u32 nr_streams;
	u32 buffer_size;
	bool single; /* its one stream is on the shared lane */

	/* Nests inside the lanes' locks, and covers the rest but for atomics. */
	struct mutex lock ____cacheline_aligned_in_smp;
	struct list_head free;
	struct list_head
		sealed; /* to be written or overwritten; oldest first */
	u32 nr_buffers;
	u32 nr_free;
	u32 nr_sealed;
	u32 max_buffers;
	u32 closed_buffers; /* once closed, how many there were; else 0 */
	u8 destination; /* ETW_HOLD_FILE, _LIVE or _BUFFERING, of new ones */
	u64 sequence;

	/* The flush timer runs only while some buffer has records. */
	unsigned long flush_interval;
	unsigned long flush_at;
	bool flush_armed;
	wait_queue_head_t logger_wait;

	struct list_head consumers;
	u32 nr_consumers; /* that have not been ended */
	u64 told_events_lost; /* what consumers have heard of */
	u64 told_buffers_lost;
	atomic_t news; /* counts wake-ups of @consumer_wait */
	wait_queue_head_t consumer_wait;

	atomic64_t events_lost;
	u64 buffers_written;
	u64 log_buffers_lost;
	u64 rt_buffers_lost;
};

struct etw_pool_stats {
	u64 events_lost;
	u64 buffers_written;
	u64 log_buffers_lost;
	u64 rt_buffers_lost;
	u32 nr_buffers;
	u32 nr_free;
	u32 nr_sealed;
	u32 nr_consumers;
};

int etw_pool_init(struct etw_pool *pool, u32 buffer_size, bool single);
int etw_pool_fill(struct etw_pool *pool, u32 count);
/* Free the buffers, each as soon as nobody needs it. Writing has ended. */
void etw_pool_close(struct etw_pool *pool);
void etw_pool_destroy(struct etw_pool *pool);

/* Returns the limit set, which is never below the buffers that exist. */
u32 etw_pool_set_limit(struct etw_pool *pool, u32 max_buffers);
void etw_pool_set_destination(struct etw_pool *pool, u8 destination);
void etw_pool_set_flush_timer(struct etw_pool *pool, u64 ms);
/* Jiffies until the timed flush, or MAX_SCHEDULE_TIMEOUT if none is due. */
long etw_pool_flush_timeout(struct etw_pool *pool);
void etw_pool_stats(struct etw_pool *pool, struct etw_pool_stats *stats);

/* Drain the pool's lanes, and seal every open buffer. */
void etw_pool_flush(struct etw_pool *pool);

/*
 * Drain the pool's lanes, and bring @used of every open buffer up to date. With
 * @watch, the next record in any stream wakes the consumers.
 */
void etw_pool_publish(struct etw_pool *pool, bool watch);

/* These four need the pool's lock, which only this directory takes. */
void etw_pool_release(struct etw_pool *pool, struct etw_buffer *buffer,
		      u8 hold);
void etw_pool_release_sealed(struct etw_pool *pool, struct etw_buffer *buffer);
void etw_pool_count(struct etw_pool *pool, struct etw_buffer *buffer);
/* Let go of the live buffers before the stream's released position. */
void etw_pool_trim(struct etw_pool *pool, struct etw_stream *stream);

void etw_pool_wake_consumers(struct etw_pool *pool);

/* Whether @position is at or past the end of a sealed buffer. */
static inline bool etw_has_passed(const struct etw_position *position,
				  const struct etw_buffer *buffer)
{
	return position->sequence > buffer->sequence ||
	       (position->sequence == buffer->sequence &&
		position->offset >= buffer->used);
}

static inline struct etw_lane *etw_pool_lane(const struct etw_pool *pool,
					     u32 stream)
{
	return pool->single ? &etw_shared_lane :
			      per_cpu_ptr(&etw_lanes, stream);
}

/* @lane is locked: the shared one for a pool that is single, else a CPU's. */
static __always_inline struct etw_stream *
etw_pool_stream(const struct etw_pool *pool, const struct etw_lane *lane)
{
	return &pool->streams[lane->cpu];
}

int etw_stream_make_room(struct etw_pool *pool, struct etw_stream *stream,
			 u32 size);

/*
 * Make room at stream->at for a record of @size bytes, a multiple of 8. May
 * sleep to grow the pool. Nothing is logged until etw_stream_commit(), and a
 * failure is the caller's to count with etw_pool_lose():
 *
 *   -EMSGSIZE  no buffer is that large     -ENOBUFS  all buffers are in use
 *   -EXFULL    the live backlog is full    -ENOMEM   the pool could not grow
 */
static __always_inline int
etw_stream_reserve(struct etw_pool *pool, struct etw_stream *stream, u32 size)
{
	if (likely(size <= stream->room))
		return 0;
	return etw_stream_make_room(pool, stream, size);
}

static __always_inline void etw_stream_commit(struct etw_stream *stream,
					      u32 size)
{
	stream->at += size;
	stream->room -= size;
}

/* Safe in any context. */
static inline void etw_pool_lose(struct etw_pool *pool, u64 events)
{
	atomic64_add(events, &pool->events_lost);
}

#endif /* ETW_BUFFER_POOL_H */
