/* SPDX-License-Identifier: MIT */
/* The events that both tracers record: two threads' worth, on two CPUs. */
#ifndef BENCH_READ_LOAD_H
#define BENCH_READ_LOAD_H

#include <err.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#include "../machine.h"

#define WRITERS 2

/* The tracer's own: write one event of four fields. */
static void write_event(uint64_t mark, uint64_t b, uint64_t c, uint64_t d);

struct writer {
	pthread_t thread;
	uint64_t index, count;
};

static void *write_events(void *data)
{
	const struct writer *writer = data;

	pin(writer->index);
	for (uint64_t i = 0; i < writer->count; i++)
		write_event(writer->index, i, writer->count, ~i);
	return NULL;
}

static void write_load(const char *count)
{
	struct writer writers[WRITERS];

	for (int i = 0; i < WRITERS; i++) {
		writers[i].index = i;
		writers[i].count = (strtoull(count, NULL, 10) + i) / WRITERS;
		if (pthread_create(&writers[i].thread, NULL, write_events,
				   &writers[i]))
			errx(1, "cannot start a writer");
	}
	for (int i = 0; i < WRITERS; i++)
		pthread_join(writers[i].thread, NULL);
}

#endif /* BENCH_READ_LOAD_H */
