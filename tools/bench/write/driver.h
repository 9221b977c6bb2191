/* SPDX-License-Identifier: MIT */
/* Between the loop that times events and the tracer that takes them. */
#ifndef BENCH_WRITE_DRIVER_H
#define BENCH_WRITE_DRIVER_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "../machine.h"

/* The small event is four fields; a larger one is one field and text. */
#define SMALL_PAYLOAD 32
#define MEDIUM_PAYLOAD 256
#define LARGE_PAYLOAD 4096

/* Write @count events whose first field is @mark. */
typedef void (*burst_fn)(uint64_t mark, uint64_t count);

/* Set the tracer up as its own @arguments say, or exit. */
burst_fn tracer_open(size_t payload, char *const *arguments);

/* Save the trace. Returns how many events the tracer says it lost. */
uint64_t tracer_close(void);

extern char text[LARGE_PAYLOAD];

static inline int compare_times(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

/* Sorts @times. */
static inline uint64_t quantile(uint64_t *times, size_t count, double share)
{
	qsort(times, count, sizeof(*times), compare_times);
	return times[(size_t)((double)(count - 1) * share)];
}

#endif /* BENCH_WRITE_DRIVER_H */
