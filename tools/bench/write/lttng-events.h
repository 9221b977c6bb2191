/* SPDX-License-Identifier: MIT */
#undef LTTNG_UST_TRACEPOINT_PROVIDER
#define LTTNG_UST_TRACEPOINT_PROVIDER bench

#undef LTTNG_UST_TRACEPOINT_INCLUDE
#define LTTNG_UST_TRACEPOINT_INCLUDE "lttng-events.h"

#if !defined(BENCH_WRITE_LTTNG_EVENTS_H) || \
	defined(LTTNG_UST_TRACEPOINT_HEADER_MULTI_READ)
#define BENCH_WRITE_LTTNG_EVENTS_H

#include <lttng/tracepoint.h>

#include "driver.h"

/* clang-format off */
LTTNG_UST_TRACEPOINT_EVENT(bench, small,
			   LTTNG_UST_TP_ARGS(uint64_t, mark, uint64_t, b,
					     uint64_t, c, uint64_t, d),
	LTTNG_UST_TP_FIELDS(lttng_ust_field_integer(uint64_t, mark, mark)
			    lttng_ust_field_integer(uint64_t, b, b)
			    lttng_ust_field_integer(uint64_t, c, c)
			    lttng_ust_field_integer(uint64_t, d, d)))

/* An array of numbers is copied whole; text would be searched for its end. */
LTTNG_UST_TRACEPOINT_EVENT(bench, medium, LTTNG_UST_TP_ARGS(uint64_t, mark),
	LTTNG_UST_TP_FIELDS(lttng_ust_field_integer(uint64_t, mark, mark)
			    lttng_ust_field_array(uint64_t, bytes, text,
						  MEDIUM_PAYLOAD / 8 - 1)))

LTTNG_UST_TRACEPOINT_EVENT(bench, large, LTTNG_UST_TP_ARGS(uint64_t, mark),
	LTTNG_UST_TP_FIELDS(lttng_ust_field_integer(uint64_t, mark, mark)
			    lttng_ust_field_array(uint64_t, bytes, text,
						  LARGE_PAYLOAD / 8 - 1)))
/* clang-format on */

#endif

#include <lttng/tracepoint-event.h>
