/* SPDX-License-Identifier: MIT */
/*
 * Freeing what writers reach without a lock. A writer counts itself in for the
 * length of its call. Nobody waits for it: what it might still see stays on a
 * list until a later call finds that it has left.
 *
 * Two atomic operations would be a sixth of a write. So most threads count in a
 * shard of their own, and whoever frees pays for the barrier, with membarrier().
 */
#ifndef ETW_PRIVATE_GRACE_H
#define ETW_PRIVATE_GRACE_H

#include "provider/thread.h"

#define ETW_CACHE_LINE 128
#define ETW_GRACE_COMMON \
	64 /* shards, by CPU; the rest each belong to a thread */
#define ETW_GRACE_SHARDS 256

struct etw_grace_shard {
	unsigned long writers[2];
	__u32 owner; /* a thread's id, or 0 */
} __attribute__((aligned(ETW_CACHE_LINE)));

#pragma GCC visibility push(hidden)
extern struct etw_grace_shard etw_grace_shards[ETW_GRACE_SHARDS];
extern unsigned int etw_grace_phase;
#pragma GCC visibility pop

/* Let threads have shards of their own, if the kernel allows. */
void etw_grace_prepare(void);

/* Try to get one for this thread. Safe in a signal handler; keeps errno. */
void etw_grace_claim(void);

/* Pointers must then be loaded, and unpublished, with __ATOMIC_SEQ_CST. */
static __always_inline unsigned long *etw_grace_enter(__u32 cpu)
{
	unsigned int phase = etw_peek(etw_grace_phase);
	unsigned long *count;

	if (etw_unlikely(etw_thread.grace_epoch != etw_peek(etw_process.epoch)))
		etw_grace_claim();
	if (etw_likely(etw_thread.grace)) {
		/* A handler that interrupts this leaves the count as it was. */
		count = &etw_thread.grace[phase];
		__atomic_store_n(count, etw_peek(*count) + 1, __ATOMIC_RELAXED);
		__atomic_signal_fence(__ATOMIC_SEQ_CST);
		return count;
	}
	count = &etw_grace_shards[cpu % ETW_GRACE_COMMON].writers[phase];
	__atomic_fetch_add(count, 1, __ATOMIC_SEQ_CST);
	return count;
}

static __always_inline void etw_grace_leave(unsigned long *count)
{
	if (etw_likely(count >= etw_grace_shards[ETW_GRACE_COMMON].writers))
		etw_publish(*count, etw_peek(*count) - 1);
	else
		__atomic_fetch_sub(count, 1, __ATOMIC_RELEASE);
}

/* The first member of an object that is freed this way. */
struct etw_retired {
	struct etw_retired *next;
	void (*release)(void *object);
	unsigned int phases_left;
};

/* Release an unpublished object, now or later. Needs the registry lock. */
void etw_grace_retire(struct etw_retired *object,
		      void (*release)(void *object));

/* Keep an object of the parent's for good. Safe in a signal handler. */
void etw_grace_abandon(struct etw_retired *object);

/* In a new child, the parent's writers will never leave. */
void etw_grace_forked(void);

#endif /* ETW_PRIVATE_GRACE_H */
