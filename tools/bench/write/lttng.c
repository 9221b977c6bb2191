// SPDX-License-Identifier: MIT
/* The session is the script's business, and so is the count of lost events. */
#ifndef __CHECKER__ /* sparse cannot read LTTng's probes */
#define LTTNG_UST_TRACEPOINT_CREATE_PROBES
#endif
#define LTTNG_UST_TRACEPOINT_DEFINE
#include "lttng-events.h"

static void burst_small(uint64_t mark, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++)
		lttng_ust_tracepoint(bench, small, mark, i, count, ~i);
}

static void burst_medium(uint64_t mark, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++)
		lttng_ust_tracepoint(bench, medium, mark);
}

static void burst_large(uint64_t mark, uint64_t count)
{
	for (uint64_t i = 0; i < count; i++)
		lttng_ust_tracepoint(bench, large, mark);
}

burst_fn tracer_open(size_t payload, char *const *arguments)
{
	if (payload == SMALL_PAYLOAD)
		return burst_small;
	return payload == MEDIUM_PAYLOAD ? burst_medium : burst_large;
}

uint64_t tracer_close(void)
{
	return 0;
}
