// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>
#include <linux/preempt.h>
#include <linux/timex.h>

#include "clock.h"

static u32 cycle_khz(void)
{
#ifdef CONFIG_X86_TSC
	return tsc_khz;
#else
	return 0;
#endif
}

u64 etw_filetime(u64 ns)
{
	return div_u64(ktime_mono_to_real(ns), ETW_NS_PER_TICK) +
	       ETL_UNIX_EPOCH;
}

/*
 * Cycles are extrapolated from the counter's value at the start, since a staged
 * event carries one clock only. That also keeps them in order across CPUs.
 */
u64 __etw_clock_stamp(const struct etw_clock *clock, u64 ns)
{
	if (clock->type == ETW_CLOCK_SYSTEM)
		return etw_filetime(ns);
	ns -= min(ns, clock->start_ns);
	return clock->start_stamp +
	       mul_u64_u32_div(ns, clock->cpu_khz, NSEC_PER_MSEC);
}

void etw_clock_start(struct etw_clock *clock, enum etw_clock_type type)
{
	unsigned long flags;
	u64 cycles;

	clock->cpu_khz = cycle_khz();
	if (type == ETW_CLOCK_CYCLES && !clock->cpu_khz)
		type = ETW_CLOCK_SYSTEM;
	clock->type = type;

	local_irq_save(flags);
	clock->start_ns = ktime_get_ns();
	cycles = get_cycles();
	local_irq_restore(flags);

	clock->start_time = etw_filetime(clock->start_ns);
	clock->boot_time = clock->start_time -
			   div_u64(ktime_get_boottime_ns(), ETW_NS_PER_TICK);
	clock->start_stamp = type == ETW_CLOCK_CYCLES ?
				     cycles :
				     etw_clock_stamp(clock, clock->start_ns);
}
