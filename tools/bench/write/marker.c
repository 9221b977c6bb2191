// SPDX-License-Identifier: MIT
/* ftrace's trace_marker_raw, whose path is the argument. */
#include <err.h>
#include <fcntl.h>
#include <unistd.h>

#include "driver.h"

static size_t size;
static int marker;

static void burst(uint64_t mark, uint64_t count)
{
	uint64_t record[LARGE_PAYLOAD / sizeof(uint64_t)];

	for (uint64_t i = 0; i < count; i++) {
		record[0] = mark;
		record[1] = i;
		record[2] = count;
		record[3] = ~i;
		if (write(marker, record, size) != (ssize_t)size)
			err(1, "trace_marker_raw");
	}
}

burst_fn tracer_open(size_t payload, char *const *arguments)
{
	if (!*arguments)
		errx(2, "arguments: PATH");
	size = payload;
	marker = open(*arguments, O_WRONLY | O_CLOEXEC);
	if (marker < 0)
		err(1, "%s", *arguments);
	return burst;
}

uint64_t tracer_close(void)
{
	close(marker);
	return 0;
}
