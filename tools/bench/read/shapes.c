// SPDX-License-Identifier: MIT
/*
 * Build a file that is hard to merge, and print the number of its events. All
 * CPUs are busy throughout, and each event is on another CPU than the last.
 */
#include <err.h>
#include <stdlib.h>

#include "builder.h"

#define EVENT_SIZE 168

int main(int argc, char **argv)
{
	struct built_header header = {};
	ULONGLONG bytes, each, events = 0;
	struct builder out;

	if (argc != 6)
		errx(2,
		     "usage: read-shapes FILE MB BUFFER-KB CPUS plain|compressed");
	bytes = strtoull(argv[2], NULL, 10) << 20;
	header.buffer_size = strtoul(argv[3], NULL, 10) << 10;
	header.nr_cpus = strtoul(argv[4], NULL, 10);
	if (!strcmp(argv[5], "compressed"))
		header.mode = EVENT_TRACE_COMPRESSED_MODE;
	if (!header.buffer_size || !header.nr_cpus)
		errx(2, "BUFFER-KB and CPUS must be above 0");
	each = (header.buffer_size - AT_RECORDS) / EVENT_SIZE;

	builder_open(&out, argv[1], header);
	for (ULONGLONG i = 1; (i + 1) * header.buffer_size <= bytes; i++) {
		ULONGLONG round = i / header.nr_cpus, cpu = i % header.nr_cpus;

		for (ULONGLONG n = round * each; n < (round + 1) * each; n++)
			builder_event(&out, n * header.nr_cpus + cpu, events++,
				      EVENT_SIZE);
		builder_flush(&out, cpu);
	}
	builder_close(&out);
	printf("%llu\n", events);
	return 0;
}
