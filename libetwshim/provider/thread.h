/* SPDX-License-Identifier: MIT */
/* What the provider side keeps for each thread. */
#ifndef ETW_PROVIDER_THREAD_H
#define ETW_PROVIDER_THREAD_H

#include <stdint.h>
#include <unistd.h>

#include <linux/etw_device.h>

#include "process.h"

/* The most that a record needs before its schema or payload. */
#define ETW_RECORD_START \
	(sizeof(struct etw_record) + 2 * sizeof(struct etw_guid))

/* Only the thread itself and its signal handlers touch this. */
struct etw_thread {
	/*
	 * @mapped, or NULL while a write uses it. Whoever takes it from here
	 * owns @at, @end and @origin, and puts it back.
	 */
	struct etw_ring *ring;
	struct etw_ring *mapped;
	/*
	 * The next record goes to @at, and may reach @end. ETW_RECORD_START more
	 * bytes are free too, so that a header needs no check.
	 */
	char *at, *end;
	uintptr_t origin; /* the ring's head is @at less this */
	const volatile int *cpu;
	__u32 epoch; /* of the process that @mapped belongs to */
	__u32 ring_id;
	/* Direct writes since @counting_since, in ms; negative to hold off. */
	int writes;
	__u32 counting_since;
	__u32 tid;
	__u32 tid_epoch; /* in which @tid was read */
	unsigned long *grace; /* counters of private/grace.h, or NULL */
	__u32 grace_epoch; /* in which that was settled */
	bool mapping; /* a ring is being made, or none is to be made again */
	bool has_activity;
	struct etw_guid activity;
};

/* Initial-exec: no call to reach it, and no allocation in a signal handler. */
extern ETW_HIDDEN __thread struct etw_thread etw_thread
	__attribute__((tls_model("initial-exec")));

/* The caller's ids, without a system call. Both need etw_process_check(). */
static __always_inline __u32 etw_pid(void)
{
	return etw_process.pid;
}

static __always_inline __u32 etw_tid(void)
{
	__u32 epoch = etw_peek(etw_process.epoch);

	if (etw_unlikely(etw_thread.tid_epoch != epoch)) {
		etw_thread.tid = gettid();
		__atomic_signal_fence(__ATOMIC_SEQ_CST);
		etw_thread.tid_epoch = epoch;
	}
	return etw_thread.tid;
}

void etw_thread_init(void);

/* In the child of fork(), on the thread that called it. */
void etw_thread_forked(void);

/*
 * The thread's ring for ETW_IOC_WRITE, or 0. A ring of an earlier epoch is
 * forgotten.
 */
__u32 etw_thread_ring_id(void);

/* Count a direct write that could have been staged; give a busy thread a ring. */
void etw_thread_count_write(void);

/* Make this process's activity ids differ from all others'. */
void etw_activity_seed(void);

#endif /* ETW_PROVIDER_THREAD_H */
