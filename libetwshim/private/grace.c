// SPDX-License-Identifier: MIT
#include "grace.h"

struct etw_grace_shard etw_grace_shards[ETW_GRACE_SHARDS];
unsigned int etw_grace_phase;

static struct etw_retired *retired, *abandoned;

static bool phase_is_empty(unsigned int phase)
{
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
	memset(etw_grace_shards, 0, sizeof(etw_grace_shards));
}
