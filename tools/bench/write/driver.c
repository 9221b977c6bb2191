// SPDX-License-Identifier: MIT
/*
 * Times a tracer's writes, the same way for all. After a round to warm up come
 * the timed rounds, and then one whose events have the mark 1, for counting in a
 * ring. Prints the figure, the events written, those marked and those lost.
 */
#include "driver.h"

#include <err.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define STACK_BYTES (256 * 1024)
#define PACE_EVENTS 256
/* Small enough for any tracer's ring, with its headers. */
#define MARKED_BYTES (1024 * 1024)
#define HEADER_BYTES 80

static const char usage[] =
	"options:\n"
	"  -s BYTES   payload: 32, 256 or 4096\n"
	"  -t COUNT   threads\n"
	"  -n COUNT   events of one thread in one round\n"
	"  -r COUNT   timed rounds\n"
	"  -p         pin each thread to a CPU\n"
	"  -l RATE    at most so many events a second in each thread\n"
	"  -f FIGURE  in ns: mean or median (of the rounds) for an event,\n"
	"             or tail (p99.9 of single writes)";

struct writer {
	pthread_t thread;
	uint64_t *begun, *ended; /* by round */
	uint64_t *singles; /* by event, for the tail */
};

char text[LARGE_PAYLOAD];

static uint64_t payload = SMALL_PAYLOAD, threads = 1, events = 10000;
static uint64_t rounds = 1, rate, marked;
static const char *figure = "median";
static bool pinned;

static pthread_barrier_t barrier;
static struct writer *writers;
static uint64_t *singles;
static burst_fn burst;

static void *allocate(size_t count, size_t size)
{
	void *memory = malloc(count * size);

	if (!memory)
		err(1, "malloc");
	/* No page fault must fall into a measurement. */
	return memset(memory, 1, count * size);
}

static void write_paced(void)
{
	uint64_t start = now_ns();

	for (uint64_t done = 0; done < events; done += PACE_EVENTS) {
		uint64_t due = start + done * 1000000000 / rate;
		struct timespec time = { due / 1000000000, due % 1000000000 };

		/* Sleeps shorter than this would cost more than the events. */
		if (due > now_ns() + 1000000)
			clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time,
					NULL);
		burst(0, events - done < PACE_EVENTS ? events - done :
						       PACE_EVENTS);
	}
}

static void write_singly(uint64_t *times)
{
	for (uint64_t i = 0; i < events; i++) {
		uint64_t start = now_ns();

		burst(0, 1);
		times[i] = now_ns() - start;
	}
}

static void *write_rounds(void *argument)
{
	struct writer *writer = argument;

	if (pinned && !pin(writer - writers))
		errx(1, "there are fewer CPUs than threads");
	/* With one round, which is for a file, warming up would skew it. */
	if (rounds > 1)
		burst(0, events);
	for (uint64_t round = 0; round < rounds; round++) {
		pthread_barrier_wait(&barrier);
		writer->begun[round] = now_ns();
		if (writer->singles)
			write_singly(writer->singles + round * events);
		else if (rate)
			write_paced();
		else
			burst(0, events);
		writer->ended[round] = now_ns();
	}
	pthread_barrier_wait(&barrier);
	burst(1, marked);
	return NULL;
}

static void run_writers(void)
{
	pthread_attr_t attributes;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	pthread_barrier_init(&barrier, NULL, threads);
	writers = allocate(threads, sizeof(*writers));
	if (!strcmp(figure, "tail"))
		singles = allocate(threads * rounds * events, sizeof(*singles));
	for (uint64_t i = 0; i < threads; i++) {
		struct writer *writer = &writers[i];

		writer->begun = allocate(rounds, sizeof(uint64_t));
		writer->ended = allocate(rounds, sizeof(uint64_t));
		writer->singles = singles ? singles + i * rounds * events :
					    NULL;
		if (pthread_create(&writer->thread, &attributes, write_rounds,
				   writer))
			errx(1, "cannot start thread %lu", i);
	}
	for (uint64_t i = 0; i < threads; i++)
		pthread_join(writers[i].thread, NULL);
}

/* From the first thread's start to the last one's end. */
static uint64_t length_of(uint64_t round)
{
	uint64_t first = UINT64_MAX, last = 0;

	for (uint64_t i = 0; i < threads; i++) {
		if (writers[i].begun[round] < first)
			first = writers[i].begun[round];
		if (writers[i].ended[round] > last)
			last = writers[i].ended[round];
	}
	return last - first;
}

static double work_out_figure(void)
{
	uint64_t *lengths, sum = 0;
	double length;

	if (singles)
		return quantile(singles, threads * rounds * events, 0.999);
	lengths = allocate(rounds, sizeof(*lengths));
	for (uint64_t round = 0; round < rounds; round++) {
		lengths[round] = length_of(round);
		sum += lengths[round];
	}
	length = !strcmp(figure, "mean") ? (double)sum / rounds :
					   quantile(lengths, rounds, 0.5);
	free(lengths);
	return length / (threads * events);
}

static void parse(int argc, char **argv)
{
	static const char letters[] = "stnrl";
	uint64_t *const numbers[] = { &payload, &threads, &events, &rounds,
				      &rate };
	int option;

	while ((option = getopt(argc, argv, "s:t:n:r:l:f:p")) != -1) {
		if (option == 'p')
			pinned = true;
		else if (option == 'f')
			figure = optarg;
		else if (strchr(letters, option))
			*numbers[strchr(letters, option) - letters] =
				strtoull(optarg, NULL, 10);
		else
			errx(2, "%s", usage);
	}
	if (!threads || !events || !rounds ||
	    (payload != SMALL_PAYLOAD && payload != MEDIUM_PAYLOAD &&
	     payload != LARGE_PAYLOAD))
		errx(2, "%s", usage);
}

int main(int argc, char **argv)
{
	uint64_t lost;

	parse(argc, argv);
	memset(text, 'x', sizeof(text));
	marked = MARKED_BYTES / (payload + HEADER_BYTES) / threads;
	burst = tracer_open(payload, argv + optind);
	run_writers();
	lost = tracer_close();
	printf("%.1f %lu %lu %lu\n", work_out_figure(),
	       threads * ((rounds + (rounds > 1)) * events + marked),
	       threads * marked, lost);
	return 0;
}
