// SPDX-License-Identifier: MIT
/* Records in a ring, and a thread that changes them while they are drained. */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "fuzz.h"
#include "rig.h"

static struct etw_ring *ring;
static pthread_t scribbler;
static bool scribbling;

__u32 some_ring(void)
{
	return mostly(ring && !one_in(4) ? ring->id : 0);
}

static void *scribble(void *seed)
{
	seed_random((uintptr_t)seed);
	while (__atomic_load_n(&scribbling, __ATOMIC_RELAXED)) {
		volatile __u32 *words = (__u32 *)ring->data;
		__u32 at = __atomic_load_n(&ring->tail, __ATOMIC_RELAXED);

		at = (at + below(1024)) % ETW_RING_BYTES / sizeof(*words);
		words[at] = one_in(2) ? below(ETW_MAX_STAGED) : random64();
		if (one_in(2000))
			sched_yield();
	}
	return NULL;
}

static void set_scribbling(bool on)
{
	sigset_t all, old;

	if (on == scribbling)
		return;
	__atomic_store_n(&scribbling, on, __ATOMIC_RELAXED);
	if (!on) {
		pthread_join(scribbler, NULL);
		return;
	}
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &old);
	if (pthread_create(&scribbler, NULL, scribble,
			   (void *)(uintptr_t)random64()))
		fail("no thread");
	pthread_sigmask(SIG_SETMASK, &old, NULL);
}

/* The old ring is unmapped in pieces, or all but one page of it, or not at all. */
void ring_map(void)
{
	size_t part = 4096 * below(sizeof(*ring) / 4096);

	set_scribbling(false);
	if (ring && !one_in(4)) {
		munmap((char *)ring + part, sizeof(*ring) - part);
		if (!one_in(4))
			munmap(ring, part);
	}
	ring = mmap(NULL, sizeof(*ring), PROT_READ | PROT_WRITE, MAP_SHARED,
		    device, ETW_RING_OFFSET);
	if (ring == MAP_FAILED)
		ring = NULL;
}

static __u64 some_time(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return mostly(now.tv_sec * 1000000000ULL + now.tv_nsec);
}

/* Returns the bytes taken. */
static __u32 put_record(__u32 head)
{
	const __u32 room = ETW_RING_BYTES - head % ETW_RING_BYTES;
	struct etw_record *record = (void *)&ring->data[head % ETW_RING_BYTES];
	__u32 size = 80 + below(one_in(50) ? ETW_MAX_STAGED : 100);
	__u64 *words = (__u64 *)(record + 1);
	__u16 flags = one_in(2) ? 0 : below(64) & ~ETW_EVENT_TYPED;

	if (size > room) {
		record->size = mostly(room);
		record->flags = one_in(4) ? 0 : ETW_EVENT_SKIP;
		return room;
	}
	*record = (struct etw_record){ mostly(size), some_slot(), mostly(flags),
				       some_time(), some_descriptor() };
	random_bytes(words, 48);
	words[2 * (!!(flags & ETW_EVENT_ACTIVITY) +
		   !!(flags & ETW_EVENT_RELATED))] = mostly(below(9));
	return (size + 7) & ~7U;
}

void ring_step(void)
{
	__u32 head, count = 1 + below(one_in(10) ? 400 : 12);

	if (!ring)
		return;
	set_scribbling(scribbling ? !one_in(3) : one_in(25));
	if (one_in(20))
		rig_pin(below(8));
	head = ring->head & ~7U;
	for (__u32 i = 0; i < count; i++)
		head += put_record(head);
	__atomic_store_n(&ring->head, mostly(head), __ATOMIC_SEQ_CST);
	/* These are the kernel's to write, and must never be read back by it. */
	ring->tail = mostly(ring->tail);
	ring->cpu = mostly(ring->cpu);
	__atomic_add_fetch(&board->records, count, __ATOMIC_RELAXED);
}
