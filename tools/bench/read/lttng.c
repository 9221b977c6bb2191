// SPDX-License-Identifier: MIT
/* Write the load through LTTng-UST. The session is the script's business. */
#ifndef __CHECKER__ /* sparse cannot read LTTng's probes */
#define LTTNG_UST_TRACEPOINT_CREATE_PROBES
#endif
#define LTTNG_UST_TRACEPOINT_DEFINE
#include "load.h"
#include "lttng-events.h"

/* The payload of the larger events, which are not written here. */
char text[LARGE_PAYLOAD];

static void write_event(uint64_t mark, uint64_t b, uint64_t c, uint64_t d)
{
	lttng_ust_tracepoint(bench, small, mark, b, c, d);
}

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: read-lttng EVENTS");
	write_load(argv[1]);
	return 0;
}
