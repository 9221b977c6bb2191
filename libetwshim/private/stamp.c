// SPDX-License-Identifier: MIT
#include "stamp.h"

#define CALIBRATION_MS 10
#define SAMPLE_TRIES 8

__u64 etw_filetime(void)
{
	return ETL_UNIX_EPOCH +
	       etw_read_clock(CLOCK_REALTIME) / ETW_NS_PER_TICK;
}

__u64 etw_boot_filetime(void)
{
	return etw_filetime() -
	       etw_read_clock(CLOCK_BOOTTIME) / ETW_NS_PER_TICK;
}

struct sample {
	__u64 cycles;
	__u64 ns;
};

/* Both clocks at one moment: the least disturbed of a few tries. */
static struct sample take_sample(void)
{
	struct sample best = {};
	__u64 narrowest = ~0ULL;

	for (int i = 0; i < SAMPLE_TRIES; i++) {
		__u64 before = etw_cycles(), ns = etw_now();
		__u64 width = etw_cycles() - before;

		if (width < narrowest) {
			narrowest = width;
			best = (struct sample){ before + width / 2, ns };
		}
	}
	return best;
}

__u32 etw_cycle_mhz(void)
{
	static __u32 known;
	__u32 mhz = __atomic_load_n(&known, __ATOMIC_RELAXED);
	struct sample first, last;
	__u64 ns;

	if (mhz || !etw_cycles())
		return mhz;
	first = take_sample();
	etw_sleep_ns(CALIBRATION_MS * ETW_NS_PER_MS);
	last = take_sample();
	ns = last.ns - first.ns;
	mhz = ((last.cycles - first.cycles) * 1000 + ns / 2) / ns;
	__atomic_store_n(&known, mhz, __ATOMIC_RELAXED);
	return mhz;
}
