// SPDX-License-Identifier: MIT
#include "grace.h"

#include <errno.h>
#include <linux/membarrier.h>
#include <sys/syscall.h>

#define OWN_SHARDS (ETW_GRACE_SHARDS - ETW_GRACE_COMMON)
#define CLAIM_TRIES 4

struct etw_grace_shard etw_grace_shards[ETW_GRACE_SHARDS];
unsigned int etw_grace_phase;

static struct etw_retired *retired, *abandoned;
static bool has_barrier;

static bool membarrier(int command)
{
	return !syscall(SYS_membarrier, command, 0, 0);
}

void etw_grace_prepare(void)
{
	if (!etw_peek(has_barrier) &&
	    membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED))
		__atomic_store_n(&has_barrier, true, __ATOMIC_SEQ_CST);
}

static bool take_shard(struct etw_grace_shard *shard, __u32 tid)
{
	__u32 owner = etw_peek(shard->owner);

	if (owner && owner != tid &&
	    (!syscall(SYS_tgkill, etw_pid(), owner, 0) || errno != ESRCH))
		return false;
	return __atomic_compare_exchange_n(&shard->owner, &owner, tid, false,
					   __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}

void etw_grace_claim(void)
{
	struct etw_grace_shard *own = &etw_grace_shards[ETW_GRACE_COMMON];
	__u32 epoch = etw_peek(etw_process.epoch), tid = etw_tid();
	unsigned long *counts = NULL;
	int saved_errno = errno;

	for (__u32 i = 0;
	     i < CLAIM_TRIES && !counts && etw_acquire(has_barrier); i++)
		if (take_shard(&own[(tid + i) % OWN_SHARDS], tid))
			counts = own[(tid + i) % OWN_SHARDS].writers;
	etw_thread.grace = counts;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.grace_epoch = epoch;
	errno = saved_errno;
}

/* Should a sandbox have taken the barrier away since, nothing is ever freed. */
static bool phase_is_empty(unsigned int phase)
{
	if (__atomic_load_n(&has_barrier, __ATOMIC_SEQ_CST) &&
	    !membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED))
		return false;
	for (int i = 0; i < ETW_GRACE_SHARDS; i++)
		if (__atomic_load_n(&etw_grace_shards[i].writers[phase],
				    __ATOMIC_SEQ_CST))
			return false;
	return true;
}

/*
 * A writer that saw an object stays in one counter throughout. So the object is
 * out of reach once the counters of both phases have been seen at zero.
 */
static void advance(void)
{
	struct etw_retired **link = &retired, *object;

	if (!phase_is_empty(!etw_grace_phase))
		return;
	__atomic_store_n(&etw_grace_phase, !etw_grace_phase, __ATOMIC_SEQ_CST);
	while ((object = *link)) {
		if (--object->phases_left) {
			link = &object->next;
			continue;
		}
		*link = object->next;
		object->release(object);
	}
}

void etw_grace_retire(struct etw_retired *object, void (*release)(void *object))
{
	*object = (struct etw_retired){ retired, release, 2 };
	retired = object;
	advance();
	advance();
}

void etw_grace_abandon(struct etw_retired *object)
{
	object->next = abandoned;
	abandoned = object;
}

void etw_grace_forked(void)
{
	memset(etw_grace_shards, 0,
	       (has_barrier ? ETW_GRACE_SHARDS : ETW_GRACE_COMMON) *
		       sizeof(*etw_grace_shards));
}
