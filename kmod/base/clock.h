/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Events are stamped and ordered in CLOCK_MONOTONIC nanoseconds. A stamp is
 * converted to its session's clock as the record is written.
 */
#ifndef ETW_BASE_CLOCK_H
#define ETW_BASE_CLOCK_H

#include <linux/etw.h>
#include <linux/math64.h>

#include "common/etl.h"

struct etw_clock {
	enum etw_clock_type type;
	u32 cpu_khz; /* 0 without a cycle counter */
	u64 start_ns;
	u64 start_stamp; /* the same moment by this clock */
	u64 start_time; /* and as a FILETIME */
	u64 boot_time;
};

/* Start a clock. Without a cycle counter, that type becomes system time. */
void etw_clock_start(struct etw_clock *clock, enum etw_clock_type type);

/* The FILETIME of a monotonic time. */
u64 etw_filetime(u64 ns);

u64 __etw_clock_stamp(const struct etw_clock *clock, u64 ns);

static __always_inline u64 etw_clock_stamp(const struct etw_clock *clock,
					   u64 ns)
{
	if (likely(clock->type == ETW_CLOCK_MONOTONIC))
		return div_u64(ns, ETW_NS_PER_TICK);
	return __etw_clock_stamp(clock, ns);
}

#endif /* ETW_BASE_CLOCK_H */
