/* SPDX-License-Identifier: MIT */
/* The three session clocks, as a private session reads them. */
#ifndef ETW_PRIVATE_STAMP_H
#define ETW_PRIVATE_STAMP_H

#include "common/etl.h"
#include "provider/clock.h"

/* The system time as a FILETIME. */
__u64 etw_filetime(void);

/* The FILETIME of the machine's start. */
__u64 etw_boot_filetime(void);

/* The cycle counter's rate, or 0 if there is none. The first call takes 10 ms. */
__u32 etw_cycle_mhz(void);

static __always_inline __u64 etw_cycles(void)
{
#ifdef __x86_64__
	__builtin_ia32_lfence();
	return __builtin_ia32_rdtsc();
#else
	return 0;
#endif
}

static __always_inline __u64 etw_stamp(__u32 clock)
{
	if (__builtin_expect(clock == ETW_CLOCK_MONOTONIC, 1))
		return etw_now() / ETW_NS_PER_TICK;
	return clock == ETW_CLOCK_CYCLES ? etw_cycles() : etw_filetime();
}

#endif /* ETW_PRIVATE_STAMP_H */
