// SPDX-License-Identifier: MIT
/* No tracer: only the clock reading that each of them needs for an event. */
#include "driver.h"

static void burst(uint64_t mark, uint64_t count)
{
	while (count--)
		now_ns();
}

burst_fn tracer_open(size_t payload, char *const *arguments)
{
	return burst;
}

uint64_t tracer_close(void)
{
	return 0;
}
