// SPDX-License-Identifier: MIT
#include "pool.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>

/* How long to wait for a writer between its reservation and its commit. */
#define FIRST_NAP_NS 20000
#define LONGEST_NAP_NS (10 * ETW_NS_PER_MS)
#define PATIENCE_NS (3 * ETW_NS_PER_SEC)

/* Stands for "no open buffer", which saves writers a test. */
static struct etw_private_buffer none = { .state = ETW_STATE_CLOSED };

static void enqueue(struct etw_buffer_queue *queue,
		    struct etw_private_buffer *buffer)
{
	buffer->next = NULL;
	*queue->end = buffer;
	queue->end = &buffer->next;
	queue->count++;
}

static struct etw_private_buffer *dequeue(struct etw_buffer_queue *queue,
					  struct etw_private_buffer **link)
{
	struct etw_private_buffer *buffer = *link;

	if (!buffer)
		return NULL;
	*link = buffer->next;
	if (!*link)
		queue->end = link;
	queue->count--;
	return buffer;
}

static __u64 state_of(const struct etw_private_buffer *buffer)
{
	return __atomic_load_n(&buffer->state, __ATOMIC_ACQUIRE);
}

/* The counts come first: they cannot overtake a state that is read later. */
static bool is_complete(const struct etw_private_buffer *buffer)
{
	__u32 committed = etw_buffer_committed(buffer);

	return committed == etw_state_events(state_of(buffer));
}

static struct etw_private_buffer *
dequeue_reusable(struct etw_buffer_queue *queue)
{
	struct etw_private_buffer **link = &queue->first;

	while (*link && ((*link)->pinned || !is_complete(*link)))
		link = &(*link)->next;
	for (struct etw_private_buffer *at = queue->first; *link && at != *link;
	     at = at->next)
		at->overtaken = true;
	return dequeue(queue, link);
}

/* Address space is reserved for all buffers, so growing is only counting. */
static struct etw_private_buffer *grow(struct etw_private_pool *pool)
{
	struct etw_private_buffer *buffer;

	if (pool->nr_buffers == pool->max_buffers)
		return NULL;
	buffer = &pool->buffers[pool->nr_buffers];
	*buffer = none;
	buffer->data =
		pool->memory + (size_t)pool->nr_buffers++ * pool->buffer_size;
	return buffer;
}

static bool close_stream(struct etw_private_pool *pool, __u32 stream)
{
	struct etw_private_buffer *buffer = pool->open[stream];
	__u64 state;

	if (buffer == &none)
		return false;
	__atomic_store_n(&pool->open[stream], &none, __ATOMIC_RELAXED);
	state = __atomic_fetch_or(&buffer->state, ETW_STATE_CLOSED,
				  __ATOMIC_ACQ_REL);
	buffer->time = etw_stamp(pool->clock);
	enqueue(etw_state_events(state) ? &pool->full : &pool->free, buffer);
	return true;
}

static bool open_stream(struct etw_private_pool *pool, __u32 stream)
{
	struct etw_private_buffer *buffer = dequeue_reusable(&pool->free) ?:
						    grow(pool);
	__u64 state;

	if (!buffer && pool->buffering)
		buffer = dequeue_reusable(&pool->full);
	if (!buffer) {
		/* Only freeing a queued buffer clears it, so there must be one. */
		__atomic_store_n(&pool->exhausted,
				 !pool->buffering && !pool->free.count,
				 __ATOMIC_RELAXED);
		return false;
	}
	state = (state_of(buffer) / ETW_STATE_OPENING + 1) * ETW_STATE_OPENING;
	state = (state & ~ETW_STATE_CLOSED) + ETL_BUFFER_START / 8;
	buffer->stream = stream;
	buffer->overtaken = false;
	buffer->sequence = ++pool->sequence;
	__atomic_store_n(&buffer->by_leaders, 0, __ATOMIC_RELAXED);
	__atomic_store_n(&buffer->by_others, 0, __ATOMIC_RELAXED);
	__atomic_store_n(&buffer->whole, state, __ATOMIC_RELAXED);
	__atomic_store_n(&buffer->state, state, __ATOMIC_RELEASE);
	__atomic_store_n(&pool->open[stream], buffer, __ATOMIC_RELEASE);
	return true;
}

static int switch_buffer(struct etw_private_pool *pool, __u32 stream,
			 __u32 size)
{
	int err = 0;
	bool wake = false;

	pthread_mutex_lock(&pool->lock);
	if (pool->ended) {
		err = EBADR;
	} else if (!etw_pool_fits(pool, state_of(pool->open[stream]), size)) {
		wake = close_stream(pool, stream) || pool->idle;
		pool->idle = false;
		if (!open_stream(pool, stream))
			err = ENOBUFS;
	}
	pthread_mutex_unlock(&pool->lock);
	if (wake && !pool->buffering)
		sem_post(&pool->attention);
	return err;
}

int etw_pool_make_room(struct etw_private_pool *pool, __u32 cpu, __u32 size)
{
	__u32 stream = etw_pool_stream(pool, cpu);
	const struct etw_private_buffer *buffer;
	sigset_t all, saved;
	int saved_errno;
	int err;

	if (size > pool->buffer_size - ETL_BUFFER_START)
		return EMSGSIZE;
	buffer = __atomic_load_n(&pool->open[stream], __ATOMIC_ACQUIRE);
	if (etw_pool_fits(pool, state_of(buffer), size))
		return 0;
	if (buffer == &none &&
	    __atomic_load_n(&pool->exhausted, __ATOMIC_RELAXED))
		return ENOBUFS;

	saved_errno = errno;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &saved);
	err = switch_buffer(pool, stream, size);
	pthread_sigmask(SIG_SETMASK, &saved, NULL);
	errno = saved_errno;
	return err;
}

static size_t memory_size(const struct etw_private_pool *pool)
{
	return (size_t)pool->max_buffers * pool->buffer_size;
}

static bool map_memory(struct etw_private_pool *pool, __u32 min_buffers)
{
	char *memory = mmap(NULL, memory_size(pool), PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return false;
	pool->memory = memory;
	/* Both are only economies: no copying after fork(), no early faults. */
	madvise(memory, memory_size(pool), MADV_WIPEONFORK);
	madvise(memory, (size_t)min_buffers * pool->buffer_size,
		MADV_POPULATE_WRITE);
	return true;
}

bool etw_pool_init(struct etw_private_pool *pool,
		   const struct etw_settings *settings, __u32 cpus)
{
	*pool = (struct etw_private_pool){
		.clock = settings->clock,
		.buffer_size = settings->buffer_kb * 1024,
		.nr_streams = etw_pool_streams(settings, cpus),
		.max_buffers = settings->max_buffers,
		.buffering = settings->mode & ETW_MODE_BUFFERING,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.free.end = &pool->free.first,
		.full.end = &pool->full.first,
		.idle = true,
	};
	etw_grace_prepare();
	sem_init(&pool->attention, 0, 0);
	pool->open = calloc(pool->nr_streams, sizeof(*pool->open));
	pool->buffers = aligned_alloc(
		ETW_CACHE_LINE, pool->max_buffers * sizeof(*pool->buffers));
	if (!pool->open || !pool->buffers ||
	    !map_memory(pool, settings->min_buffers))
		return false;
	for (__u32 i = 0; i < pool->nr_streams; i++)
		pool->open[i] = &none;
	while (pool->nr_buffers < settings->min_buffers)
		enqueue(&pool->free, grow(pool));
	return true;
}

void etw_pool_destroy(struct etw_private_pool *pool)
{
	if (pool->memory)
		munmap(pool->memory, memory_size(pool));
	free(pool->buffers);
	free(pool->open);
	sem_destroy(&pool->attention);
}

void etw_pool_close(struct etw_private_pool *pool, bool end)
{
	pthread_mutex_lock(&pool->lock);
	for (__u32 i = 0; i < pool->nr_streams; i++)
		close_stream(pool, i);
	__atomic_store_n(&pool->exhausted, false, __ATOMIC_RELAXED);
	pool->ended |= end;
	pool->idle = true;
	pthread_mutex_unlock(&pool->lock);
}

void etw_pool_discard(struct etw_private_pool *pool)
{
	madvise(pool->memory, memory_size(pool), MADV_DONTNEED);
}

struct etw_private_buffer *etw_pool_oldest(struct etw_private_pool *pool)
{
	struct etw_private_buffer *buffer;

	pthread_mutex_lock(&pool->lock);
	buffer = pool->full.first;
	pthread_mutex_unlock(&pool->lock);
	return buffer;
}

void etw_pool_free_oldest(struct etw_private_pool *pool)
{
	pthread_mutex_lock(&pool->lock);
	enqueue(&pool->free, dequeue(&pool->full, &pool->full.first));
	__atomic_store_n(&pool->exhausted, false, __ATOMIC_RELAXED);
	pthread_mutex_unlock(&pool->lock);
}

/* Naps are added up, not timed: time in which the process was stopped is free. */
__u64 etw_buffer_settle(const struct etw_private_buffer *buffer, __u64 state)
{
	__u64 nap = FIRST_NAP_NS, slept = 0;

	while (!is_complete(buffer)) {
		__u64 whole = __atomic_load_n(&buffer->whole, __ATOMIC_ACQUIRE);

		if (etw_state_events(whole) >= etw_state_events(state))
			break;
		if (slept >= PATIENCE_NS)
			return whole;
		etw_sleep_ns(nap);
		slept += nap;
		if (nap < LONGEST_NAP_NS)
			nap *= 2;
	}
	return state;
}

struct etw_buffer_view etw_buffer_view(struct etw_private_buffer *buffer)
{
	return (struct etw_buffer_view){ buffer, state_of(buffer),
					 buffer->sequence, buffer->time,
					 buffer->stream };
}

__u32 etw_pool_survey(struct etw_private_pool *pool,
		      struct etw_buffer_view *views)
{
	__u32 count = 0;

	pthread_mutex_lock(&pool->lock);
	for (struct etw_private_buffer *at = pool->full.first; at;
	     at = at->next)
		if (!at->overtaken)
			views[count++] = etw_buffer_view(at);
	for (__u32 i = 0; i < pool->nr_streams; i++) {
		if (pool->open[i] == &none)
			continue;
		views[count] = etw_buffer_view(pool->open[i]);
		views[count++].time = etw_stamp(pool->clock);
	}
	pthread_mutex_unlock(&pool->lock);
	return count;
}

bool etw_pool_pin(struct etw_private_pool *pool,
		  const struct etw_buffer_view *view)
{
	bool same;

	pthread_mutex_lock(&pool->lock);
	same = view->buffer->sequence == view->sequence;
	view->buffer->pinned = same;
	pthread_mutex_unlock(&pool->lock);
	return same;
}

void etw_pool_unpin(struct etw_private_pool *pool,
		    const struct etw_buffer_view *view)
{
	pthread_mutex_lock(&pool->lock);
	view->buffer->pinned = false;
	pthread_mutex_unlock(&pool->lock);
}

struct etw_pool_status etw_pool_status(struct etw_private_pool *pool)
{
	struct etw_pool_status status;

	pthread_mutex_lock(&pool->lock);
	status = (struct etw_pool_status){
		__atomic_load_n(&pool->events_lost, __ATOMIC_RELAXED),
		pool->nr_buffers,
		pool->free.count,
		pool->full.count,
		pool->idle,
	};
	pthread_mutex_unlock(&pool->lock);
	return status;
}
