/* SPDX-License-Identifier: MIT */
/*
 * Freeing what writers reach without a lock. A writer counts itself in on its
 * CPU for the length of its call. Nobody waits for it: what it might still see
 * stays on a list until a later call finds that it has left.
 */
#ifndef ETW_PRIVATE_GRACE_H
#define ETW_PRIVATE_GRACE_H

#include "env.h"

#define ETW_CACHE_LINE 128
#define ETW_GRACE_SHARDS 64

struct etw_grace_shard {
	unsigned long writers[2];
} __attribute__((aligned(ETW_CACHE_LINE)));

#pragma GCC visibility push(hidden)
extern struct etw_grace_shard etw_grace_shards[ETW_GRACE_SHARDS];
extern unsigned int etw_grace_phase;
#pragma GCC visibility pop

/* Pointers must then be loaded, and unpublished, with __ATOMIC_SEQ_CST. */
static __always_inline unsigned long *etw_grace_enter(__u32 cpu)
{
	unsigned int phase =
		__atomic_load_n(&etw_grace_phase, __ATOMIC_RELAXED);
	unsigned long *count =
		&etw_grace_shards[cpu % ETW_GRACE_SHARDS].writers[phase];

	__atomic_fetch_add(count, 1, __ATOMIC_SEQ_CST);
	return count;
}

static __always_inline void etw_grace_leave(unsigned long *count)
{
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
