/* SPDX-License-Identifier: MIT */
/* The time and the CPU, as cheaply as they can be had. Safe in any context. */
#ifndef ETW_PROVIDER_CLOCK_H
#define ETW_PROVIDER_CLOCK_H

#include <sched.h>
#include <time.h>

#include "common/env.h"
#include "util.h"

#if __GLIBC_PREREQ(2, 35) && (defined(__x86_64__) || defined(__aarch64__))
#define ETW_HAVE_RSEQ
#include <sys/rseq.h>
#endif

#define ETW_NS_PER_MS 1000000ULL
#define ETW_NS_PER_SEC 1000000000ULL

/* The vDSO's own function where it is known, which saves libc's wrapper. */
extern ETW_HIDDEN int (*etw_gettime)(clockid_t clock, struct timespec *time);

/* In nanoseconds. */
static __always_inline __u64 etw_read_clock(clockid_t clock)
{
	struct timespec now;

	etw_gettime(clock, &now);
	return now.tv_sec * ETW_NS_PER_SEC + now.tv_nsec;
}

static __always_inline __u64 etw_now(void)
{
	return etw_read_clock(CLOCK_MONOTONIC);
}

/* A time of etw_now() in the form that timed waits take. */
static inline struct timespec etw_timespec(__u64 ns)
{
	return (struct timespec){ ns / ETW_NS_PER_SEC, ns % ETW_NS_PER_SEC };
}

void etw_sleep_ns(__u64 ns);

/* Where the kernel keeps this thread's CPU. It is negative without rseq. */
static __always_inline const volatile int *etw_cpu_address(void)
{
#ifdef ETW_HAVE_RSEQ
	const struct rseq *area =
		(void *)((char *)__builtin_thread_pointer() + __rseq_offset);

	return (const volatile int *)&area->cpu_id;
#else
	static const int unknown = -2; /* -1 would pass for ETW_RING_CLOSED */

	return &unknown;
#endif
}

static __always_inline unsigned int etw_current_cpu(void)
{
	int cpu = *etw_cpu_address();

	if (etw_likely(cpu >= 0))
		return cpu;
	cpu = sched_getcpu();
	return cpu < 0 ? 0 : cpu;
}

void etw_clock_init(void);

#endif /* ETW_PROVIDER_CLOCK_H */
