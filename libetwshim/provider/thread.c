// SPDX-License-Identifier: MIT
/* The life of a thread's ring. */
#include "thread.h"

#include <pthread.h>
#include <sys/mman.h>

#include "client.h"
#include "clock.h"
#include "process.h"

/* A thread is busy once it writes this many events in this time. */
#define BUSY_WRITES 32
#define BUSY_MS 500

/* Direct writes before a thread that was refused a ring asks again. */
#define RETRY_WRITES 4096

__thread struct etw_thread etw_thread
	__attribute__((tls_model("initial-exec")));

static pthread_key_t exit_key;
static bool have_exit_key;

static void set_ring(struct etw_ring *ring)
{
	etw_thread.ring = NULL;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.mapped = ring;
	etw_thread.epoch = ring ? etw_peek(etw_process.epoch) : 0;
	etw_thread.at = ring ? (char *)ring->data : NULL;
	etw_thread.end = etw_thread.at;
	etw_thread.origin = (uintptr_t)etw_thread.at;
	etw_thread.cpu = etw_cpu_address();
	etw_thread.ring_id = ring ? ring->id : 0;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.ring = ring;
}

static bool has_ring(void)
{
	return etw_thread.mapped &&
	       etw_thread.epoch == etw_peek(etw_process.epoch);
}

/* Later destructors may still write events, which then go direct. */
static void end_thread(void *unused)
{
	struct etw_ring *ring = has_ring() ? etw_thread.mapped : NULL;

	etw_thread.mapping = true;
	set_ring(NULL);
	if (ring)
		munmap(ring, sizeof(*ring));
}

/* Made this early, the key is one of those that are set without allocating. */
void etw_thread_init(void)
{
	have_exit_key = !pthread_key_create(&exit_key, end_thread);
}

void etw_thread_forked(void)
{
	/*
	 * A signal handler has forked inside a write, which will go on with a
	 * ring that the child does not have. Let it write into nothing: the
	 * parent logs that event.
	 */
	if (etw_thread.mapped && !etw_thread.ring)
		(void)mmap(etw_thread.mapped, sizeof(struct etw_ring),
			   PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE,
			   -1, 0);
}

__u32 etw_thread_ring_id(void)
{
	if (has_ring())
		return etw_thread.ring_id;
	if (etw_thread.ring) {
		set_ring(NULL);
		etw_thread.writes = 0;
	}
	return 0;
}

static bool is_busy(void)
{
	__u32 now;

	if (etw_thread.writes++ < 0)
		return false;
	if (etw_thread.writes > 1 && etw_thread.writes < BUSY_WRITES)
		return false;
	now = etw_now() / 1000000;
	if (etw_thread.writes > 1 && now - etw_thread.counting_since <= BUSY_MS)
		return true;
	etw_thread.writes = 1;
	etw_thread.counting_since = now;
	return false;
}

void etw_thread_count_write(void)
{
	struct etw_ring *ring = NULL;

	if (etw_thread.mapping || etw_thread.mapped || !is_busy())
		return;
	etw_thread.mapping = true;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	/* A signal handler may have made one since the first look. */
	if (!etw_thread.mapped) {
		if (have_exit_key && !pthread_setspecific(exit_key, &exit_key))
			ring = etw_client_map_ring();
		set_ring(ring);
		etw_thread.writes = -RETRY_WRITES;
	}
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	etw_thread.mapping = false;
}
