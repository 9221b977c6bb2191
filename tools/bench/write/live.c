// SPDX-License-Identifier: MIT
/* Figures of a real-time session with default settings and a consumer. */
#include <err.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "driver.h"
#include "session.h"

#define LONE_EVENTS 300
/* Enough for a thread to count as busy. */
#define BUSY_EVENTS 1000
#define MEMORY_THREADS 50
#define SETTLE_SECONDS 3
#define IDLE_SECONDS 5

static sem_t arrived;
static uint64_t delay, written, received;
static pthread_t consumer;
static pthread_barrier_t barrier;

static void WINAPI receive(EVENT_RECORD *record)
{
	uint64_t sent;

	if (!IsEqualGUID(&record->EventHeader.ProviderId, &provider_id)) {
		if (IsEqualGUID(&record->EventHeader.ProviderId,
				&EventTraceGuid))
			sem_post(&arrived);
		return;
	}
	received++;
	memcpy(&sent, record->UserData, sizeof(sent));
	if (sent) {
		delay = now_ns() - sent;
		sem_post(&arrived);
	}
}

static void *consume(void *unused)
{
	EVENT_TRACE_LOGFILEA log = {
		.LoggerName = SESSION_NAME,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD |
				    PROCESS_TRACE_MODE_REAL_TIME,
		.EventRecordCallback = receive,
	};
	TRACEHANDLE trace = OpenTraceA(&log);

	must(trace == INVALID_PROCESSTRACE_HANDLE, "OpenTrace");
	must(ProcessTrace(&trace, 1, NULL, NULL), "ProcessTrace");
	CloseTrace(trace);
	return NULL;
}

static void write_event(uint64_t sent)
{
	const uint64_t fields[4] = { sent };
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, fields, sizeof(fields));
	EventWrite(provider, &event, 1, &data);
	__atomic_fetch_add(&written, 1, __ATOMIC_RELAXED);
}

static void write_events(int count)
{
	while (count--)
		write_event(0);
}

static uint64_t time_lone_event(void)
{
	struct timespec limit = { .tv_sec = time(NULL) + 60 };

	write_event(now_ns());
	if (sem_timedwait(&arrived, &limit))
		errx(1, "an event never reached the consumer");
	return delay;
}

/* p99 in ms. The pauses vary, so as not to keep step with any timer. */
static double latency(bool busy)
{
	uint64_t delays[LONE_EVENTS];

	if (busy)
		write_events(BUSY_EVENTS);
	time_lone_event();
	for (int i = 0; i < LONE_EVENTS; i++) {
		usleep(1000 + i * 7919 % 40000);
		delays[i] = time_lone_event();
	}
	return (double)quantile(delays, LONE_EVENTS, 0.99) / 1e6;
}

/* The bytes of the device that the process has mapped. */
static unsigned long mapped_bytes(void)
{
	FILE *maps = fopen("/proc/self/maps", "re");
	unsigned long sum = 0;
	char line[512], *end;

	while (maps && fgets(line, sizeof(line), maps)) {
		unsigned long start = strtoul(line, &end, 16);

		if (strstr(line, "/dev/etw"))
			sum += strtoul(end + 1, NULL, 16) - start;
	}
	if (!maps || fclose(maps) || !sum)
		errx(1, "/proc/self/maps does not show the device");
	return sum;
}

static void *write_and_stay(void *busy)
{
	for (int i = 0; i < 10; i++) {
		write_events(busy ? BUSY_EVENTS / 2 : 1);
		usleep(busy ? 0 : 100000);
	}
	pthread_barrier_wait(&barrier);
	pthread_barrier_wait(&barrier);
	return NULL;
}

/* KB of ring for each thread. */
static double memory(bool busy)
{
	unsigned long before = mapped_bytes(), after;
	pthread_t threads[MEMORY_THREADS];

	pthread_barrier_init(&barrier, NULL, MEMORY_THREADS + 1);
	for (int i = 0; i < MEMORY_THREADS; i++)
		if (pthread_create(&threads[i], NULL, write_and_stay,
				   busy ? &busy : NULL))
			errx(1, "cannot start a thread");
	pthread_barrier_wait(&barrier);
	after = mapped_bytes();
	pthread_barrier_wait(&barrier);
	for (int i = 0; i < MEMORY_THREADS; i++)
		pthread_join(threads[i], NULL);
	return (double)(after - before) / 1024 / MEMORY_THREADS;
}

static long others_switches(void)
{
	struct rusage process, thread;

	getrusage(RUSAGE_SELF, &process);
	getrusage(RUSAGE_THREAD, &thread);
	return process.ru_nvcsw - thread.ru_nvcsw;
}

static void set_tracing(const char *path, const char *value)
{
	FILE *file = fopen(path, "we");

	if (!file || fputs(value, file) < 0 || fclose(file))
		err(1, "%s", path);
}

/* The wake-ups of the other threads, with ftrace on for just that time. */
static double idle(const char *tracing_on)
{
	long before;

	write_events(BUSY_EVENTS);
	time_lone_event();
	sleep(SETTLE_SECONDS);
	before = others_switches();
	set_tracing(tracing_on, "1");
	sleep(IDLE_SECONDS);
	set_tracing(tracing_on, "0");
	return (double)(others_switches() - before);
}

int main(int argc, char **argv)
{
	double figure;
	ULONG lost;

	if (argc != 3)
		errx(2,
		     "usage: write-live latency|memory quiet|busy, or idle TRACING_ON");
	sem_init(&arrived, 0, 0);
	must(EventRegister(&provider_id, NULL, NULL, &provider),
	     "EventRegister");
	session_start(EVENT_TRACE_REAL_TIME_MODE, "", event.Level, 0, FALSE);
	if (pthread_create(&consumer, NULL, consume, NULL))
		errx(1, "cannot start the consumer");
	sem_wait(&arrived);

	if (!strcmp(argv[1], "latency"))
		figure = latency(!strcmp(argv[2], "busy"));
	else if (!strcmp(argv[1], "memory"))
		figure = memory(!strcmp(argv[2], "busy"));
	else
		figure = idle(argv[2]);

	lost = session_stop();
	pthread_join(consumer, NULL);
	if (received + lost != written)
		errx(1,
		     "of %lu events, %lu arrived and %u were counted as lost",
		     written, received, lost);
	printf("%.2f\n", figure);
	return 0;
}
