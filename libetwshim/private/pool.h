/* SPDX-License-Identifier: MIT */
/*
 * A private session's buffers. Each stream (a CPU, or all of them) has at most
 * one open buffer, in which writers reserve space without a lock. A buffer then
 * is closed, queued, and freed once written; in buffering mode it stays queued
 * until it is the oldest and a stream needs it.
 *
 * A writer can be interrupted between reserving and committing, so a closed
 * buffer need not be complete. None is opened again before it is.
 */
#ifndef ETW_PRIVATE_POOL_H
#define ETW_PRIVATE_POOL_H

#include <pthread.h>
#include <semaphore.h>

#include "grace.h"
#include "common/settings.h"
#include "stamp.h"

/*
 * A buffer's state, from bit 0: bytes used in units of 8, events reserved, the
 * times it was opened (so that a stale state never matches), and "closed".
 */
#define ETW_STATE_EVENT (1ULL << 22)
#define ETW_STATE_OPENING (1ULL << 43)
#define ETW_STATE_CLOSED (1ULL << 63)

static __always_inline __u32 etw_state_used(__u64 state)
{
	return state % ETW_STATE_EVENT * 8;
}

static __always_inline __u32 etw_state_events(__u64 state)
{
	return state % ETW_STATE_OPENING / ETW_STATE_EVENT;
}

/*
 * A writer that finds every earlier event committed is the leader. There is one
 * at a time, so it commits with a plain store; the others add atomically.
 */
struct etw_private_buffer {
	__u64 state;
	__u64 whole; /* a past state, all of whose events are committed */
	__u32 by_leaders;
	__u32 by_others;
	char *data;

	/* Changed under the pool's lock. */
	struct etw_private_buffer *next;
	__u64 sequence; /* of its latest opening */
	__u64 time; /* of closing */
	__u32 stream;
	bool pinned; /* being copied */
	bool overtaken; /* a later one was reused: this counts as overwritten */
} __attribute__((aligned(ETW_CACHE_LINE)));

struct etw_buffer_queue {
	struct etw_private_buffer *first;
	struct etw_private_buffer **end;
	__u32 count;
};

/*
 * @lock is the innermost lock. It is held only with signals blocked, so that a
 * handler may take it, and only to move buffers between lists.
 */
struct etw_private_pool {
	__u32 clock;
	__u32 buffer_size;
	__u32 nr_streams;
	__u32 max_buffers;
	bool buffering;
	struct etw_private_buffer *
		*open; /* by stream; changed under the lock */
	struct etw_private_buffer *buffers;
	char *memory;

	pthread_mutex_t lock __attribute__((aligned(ETW_CACHE_LINE)));
	struct etw_buffer_queue free, full;
	__u32 nr_buffers;
	__u64 sequence;
	bool ended;
	bool exhausted; /* read without the lock, to drop events cheaply */
	bool idle; /* no buffer was opened since all were last closed */
	__u64 events_lost; /* atomic */
	sem_t attention; /* posted when a buffer fills, or idleness ends */
};

/* Space for one record. */
struct etw_claim {
	struct etw_private_buffer *buffer;
	void *at;
	__u64 time;
	bool leader;
};

static __always_inline __u32
etw_buffer_committed(const struct etw_private_buffer *b)
{
	return __atomic_load_n(&b->by_leaders, __ATOMIC_ACQUIRE) +
	       __atomic_load_n(&b->by_others, __ATOMIC_ACQUIRE);
}

static __always_inline bool etw_pool_fits(const struct etw_private_pool *pool,
					  __u64 state, __u32 size)
{
	return !(state & ETW_STATE_CLOSED) &&
	       etw_state_used(state) + size <= pool->buffer_size;
}

static __always_inline __u32
etw_pool_stream(const struct etw_private_pool *pool, __u32 cpu)
{
	if (cpu < pool->nr_streams)
		return cpu;
	return pool->nr_streams > 1 ? cpu % pool->nr_streams : 0;
}

/*
 * Try to reserve @size bytes, a multiple of 8, on @cpu. On failure, call
 * etw_pool_make_room() and try again.
 *
 * The clock is read between loading the state and replacing it, so a stream is
 * in time order. It is read on @cpu, so a thread's events in different streams
 * lie a migration apart and never share a stamp.
 */
static __always_inline bool etw_pool_reserve(struct etw_private_pool *pool,
					     __u32 cpu, __u32 size,
					     struct etw_claim *claim)
{
	struct etw_private_buffer **open =
		&pool->open[etw_pool_stream(pool, cpu)];
	struct etw_private_buffer *buffer =
		__atomic_load_n(open, __ATOMIC_ACQUIRE);
	__u64 state = __atomic_load_n(&buffer->state, __ATOMIC_ACQUIRE);

	if (!etw_pool_fits(pool, state, size) ||
	    buffer != __atomic_load_n(open, __ATOMIC_RELAXED))
		return false;
	claim->buffer = buffer;
	claim->at = buffer->data + etw_state_used(state);
	claim->leader = etw_buffer_committed(buffer) == etw_state_events(state);
	claim->time = etw_stamp(pool->clock);
	if (cpu != etw_current_cpu() ||
	    !__atomic_compare_exchange_n(
		    &buffer->state, &state, state + ETW_STATE_EVENT + size / 8,
		    false, __ATOMIC_ACQ_REL, __ATOMIC_RELAXED))
		return false;
	if (claim->leader)
		__atomic_store_n(&buffer->whole, state, __ATOMIC_RELEASE);
	return true;
}

static __always_inline void etw_pool_commit(const struct etw_claim *claim)
{
	struct etw_private_buffer *buffer = claim->buffer;
	__u32 count = __atomic_load_n(&buffer->by_leaders, __ATOMIC_RELAXED);

	if (claim->leader)
		__atomic_store_n(&buffer->by_leaders, count + 1,
				 __ATOMIC_RELEASE);
	else
		__atomic_fetch_add(&buffer->by_others, 1, __ATOMIC_RELEASE);
}

/*
 * See that the buffer open on @cpu has @size bytes left. Returns 0, EMSGSIZE,
 * ENOBUFS, or EBADR once the pool has ended. Safe in a signal handler; keeps
 * errno.
 */
int etw_pool_make_room(struct etw_private_pool *pool, __u32 cpu, __u32 size);

static inline void etw_pool_lose(struct etw_private_pool *pool, __u64 events)
{
	__atomic_fetch_add(&pool->events_lost, events, __ATOMIC_RELAXED);
}

static inline __u32 etw_pool_streams(const struct etw_settings *settings,
				     __u32 cpus)
{
	return settings->mode & ETW_MODE_SINGLE_STREAM ? 1 : cpus;
}

/* The rest is for one thread at a time, which has signals blocked. */

/* @settings are adjusted. False without memory; destroy the pool even so. */
bool etw_pool_init(struct etw_private_pool *pool,
		   const struct etw_settings *settings, __u32 cpus);
void etw_pool_destroy(struct etw_private_pool *pool);

/* Queue the open buffers. With @end, none is ever opened again. */
void etw_pool_close(struct etw_private_pool *pool, bool end);

/* Give an ended pool's pages back to the system. */
void etw_pool_discard(struct etw_private_pool *pool);

/* The oldest queued buffer, or NULL. Not in buffering mode, which reuses it. */
struct etw_private_buffer *etw_pool_oldest(struct etw_private_pool *pool);
void etw_pool_free_oldest(struct etw_private_pool *pool);

/*
 * Wait until the events that @buffer had in @state are committed, and return
 * @state. If a writer seems never to come back, return the last state before it.
 */
__u64 etw_buffer_settle(const struct etw_private_buffer *buffer, __u64 state);

/* What a buffer held at some moment. */
struct etw_buffer_view {
	struct etw_private_buffer *buffer;
	__u64 state;
	__u64 sequence;
	__u64 time;
	__u32 stream;
};

/* Of the oldest queued buffer. */
struct etw_buffer_view etw_buffer_view(struct etw_private_buffer *buffer);

/* List the buffers in use, oldest first. There are at most max_buffers. */
__u32 etw_pool_survey(struct etw_private_pool *pool,
		      struct etw_buffer_view *views);

/* Keep a surveyed buffer from being reused. False if it already was. */
bool etw_pool_pin(struct etw_private_pool *pool,
		  const struct etw_buffer_view *view);
void etw_pool_unpin(struct etw_private_pool *pool,
		    const struct etw_buffer_view *view);

/* Any thread that has signals blocked may ask. */
struct etw_pool_status {
	__u64 events_lost;
	__u32 nr_buffers;
	__u32 nr_free;
	__u32 nr_full;
	bool idle;
};

struct etw_pool_status etw_pool_status(struct etw_private_pool *pool);

#endif /* ETW_PRIVATE_POOL_H */
