// SPDX-License-Identifier: MIT
/* Under load, each event is delivered or counted, once and in order. */
#include <pthread.h>
#include <signal.h>

#include "private.h"

#define THREADS 4
#define TIME_LIMIT 240
#ifdef __SANITIZE_THREAD__
#define EVENTS 10000
#else
#define EVENTS 250000
#endif

FIXTURE(load)
{
	pthread_t threads[THREADS];
	struct trace trace;
};

static uint64_t started, running, written, refused, each = EVENTS;
static bool migrating, quitting;

FIXTURE_SETUP(load)
{
}

FIXTURE_TEARDOWN(load)
{
	trace_free(&self->trace);
}

static uint64_t add(uint64_t *counter, uint64_t amount)
{
	return __atomic_fetch_add(counter, amount, __ATOMIC_RELAXED);
}

static void *write_many(void *unused)
{
	uint64_t writer = add(&started, 1), number = 0, failed = 0;
	cpu_set_t allowed;

	sched_getaffinity(0, sizeof(allowed), &allowed);
	while (number < each && !__atomic_load_n(&quitting, __ATOMIC_RELAXED)) {
		failed += write_number(writer, number++) != ERROR_SUCCESS;
		if (migrating && number % 500 == 0)
			change_cpu(&allowed);
	}
	add(&written, number);
	add(&refused, failed);
	add(&running, -1);
	return NULL;
}

static void start_writers(pthread_t *threads, int count)
{
	running = count;
	for (int i = 0; i < count; i++)
		if (pthread_create(&threads[i], NULL, write_many, NULL))
			abort();
}

static void join_writers(pthread_t *threads, int count)
{
	for (int i = 0; i < count; i++)
		pthread_join(threads[i], NULL);
}

static void quit_writers(pthread_t *threads, int count)
{
	__atomic_store_n(&quitting, true, __ATOMIC_RELAXED);
	join_writers(threads, count);
}

static TRACEHANDLE begin_pool(ULONG mode, const char *file, ULONG buffers)
{
	struct props props;

	props_init(&props, IN_PROC | mode, file)->MaximumBuffers = buffers;
	return begin_with(&props);
}

/* Look at the bytes: a reader's merge could hide a stream out of order. */
static bool streams_in_order(const char *file)
{
	static uint64_t buffer[65536 / 8], latest[CPU_SETSIZE];
	FILE *stream = fopen(file, "r");
	bool right = fread(buffer, sizeof(buffer), 1, stream) == 1;

	while (fread(buffer, sizeof(buffer), 1, stream) == 1) {
		uint64_t *time = &latest[(uint16_t)buffer[5]];
		uint32_t end = (uint32_t)buffer[6] / 8;

		right &= end > 9;
		for (uint32_t at = 9; at < end; at += SHORT_BYTES / 8) {
			right &= buffer[at + 2] >= *time;
			*time = buffer[at + 2];
		}
		right &= buffer[2] >= *time;
	}
	fclose(stream);
	return right;
}

TEST_F_TIMEOUT(load, CN_11_CT_20_flushes_while_writers_change_cpu, TIME_LIMIT)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin_pool(0, file, 2000);
	struct props props;

	migrating = true;
	start_writers(self->threads, THREADS);
	while (add(&running, 0)) {
		ASSERT_EQ(0, session_flush(session, NULL));
		usleep(8000);
	}
	join_writers(self->threads, THREADS);
	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(0, props.p.EventsLost);
	ASSERT_EQ(0, trace_read(&self->trace, file, 0));
	EXPECT_EQ(THREADS * EVENTS, self->trace.count);
	EXPECT_TRUE(trace_in_order(&self->trace));
	EXPECT_TRUE(streams_in_order(file));
}

TEST_F_TIMEOUT(load, ST_21_LM_18_one_stream_of_two_buffers, TIME_LIMIT)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin_pool(ONE_STREAM, file, 1);
	struct props props;

	start_writers(self->threads, THREADS);
	join_writers(self->threads, THREADS);
	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(2, props.p.NumberOfBuffers);
	EXPECT_EQ(refused, props.p.EventsLost);
	ASSERT_EQ(0, trace_read(&self->trace, file, 0));
	EXPECT_EQ(written, self->trace.count + self->trace.header.EventsLost);
	EXPECT_TRUE(trace_in_order(&self->trace));
	EXPECT_TRUE(streams_in_order(file));
}

TEST_F_TIMEOUT(load, CT_29_files_change_under_writers, TIME_LIMIT)
{
	const char *files[64] = { temp_path(".etl") };
	TRACEHANDLE session = begin_pool(0, files[0], 0);
	struct props props;
	size_t count = 1;

	each = EVENTS / 4;
	start_writers(self->threads, THREADS);
	while (add(&running, 0) && count < 64) {
		files[count] = temp_path(".etl");
		ASSERT_EQ(0, session_update(session, 0, files[count++]));
	}
	join_writers(self->threads, THREADS);
	ASSERT_EQ(0, session_stop(session, &props));
	ASSERT_EQ(0, trace_read_files(&self->trace, files, count, TRACE_RAW));
	EXPECT_EQ(written, self->trace.count + props.p.EventsLost);
	EXPECT_TRUE(trace_in_order(&self->trace));
}

TEST_F_TIMEOUT(load, CT_21_snapshots_of_a_busy_buffering_session_have_no_gap,
	       TIME_LIMIT)
{
	const char *file = temp_path(".etl");
	struct trace *trace = &self->trace;
	TRACEHANDLE session;
	struct props props;
	int filled = 0;

	small(&props, EVENT_TRACE_BUFFERING_MODE | ONE_STREAM, file)
		->MinimumBuffers = 64;
	session = begin_with(&props);
	each = UINT64_MAX;
	start_writers(self->threads, 1);
	while (filled < 30) {
		ASSERT_EQ(0, session_flush(session, NULL));
		ASSERT_EQ(0, trace_read(trace, file, 0));
		ASSERT_TRUE(trace_in_order(trace));
		for (size_t i = 1; i < trace->count; i++)
			ASSERT_EQ(number_of(&trace->events[0]) + i,
				  number_of(&trace->events[i]));
		filled += trace->count > SHORT_PER_BUFFER;
		trace_free(trace);
	}
	quit_writers(self->threads, 1);
	EXPECT_EQ(0, refused);
}

TEST_F_TIMEOUT(load, CT_23_other_sessions_come_and_go, TIME_LIMIT)
{
	const char *file = temp_path(".etl"), *passing = temp_path(".etl");
	TRACEHANDLE session = begin_pool(0, file, 0);
	struct props props;

	each = EVENTS / 2;
	start_writers(self->threads, 2);
	while (add(&running, 0)) {
		TRACEHANDLE other = begin(0, passing);

		ASSERT_EQ(0, session_enable(session, &provider_id));
		ASSERT_EQ(0, session_stop(other, NULL));
		ASSERT_EQ(0, trace_read(&self->trace, passing, 0));
		ASSERT_TRUE(trace_in_order(&self->trace));
		trace_free(&self->trace);
	}
	join_writers(self->threads, 2);
	ASSERT_EQ(0, session_stop(session, &props));
	ASSERT_EQ(0, trace_read(&self->trace, file, 0));
	EXPECT_EQ(written, self->trace.count + props.p.EventsLost);
	EXPECT_TRUE(trace_in_order(&self->trace));
}

static uint64_t handled;

static void write_in_handler(int signal)
{
	write_number(1, add(&handled, 1));
}

/* The timer's signals land in writes, in changes of buffer and in flushes. */
TEST_F_TIMEOUT(load, writing_in_a_signal_handler, TIME_LIMIT)
{
	const struct itimerspec often = { { 0, 50000 }, { 0, 50000 } };
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(0, file);
	struct props props;
	timer_t timer;

	signal(SIGALRM, write_in_handler);
	ASSERT_EQ(0, timer_create(CLOCK_MONOTONIC, NULL, &timer));
	ASSERT_EQ(0, timer_settime(timer, 0, &often, NULL));
	while (add(&handled, 0) < 500) {
		errno = EDOM;
		write_range(written, written + 1000);
		ASSERT_EQ(EDOM, errno);
		written += 1000;
		ASSERT_EQ(0, session_flush(session, NULL));
	}
	timer_delete(timer);
	signal(SIGALRM, SIG_IGN);
	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(0, props.p.EventsLost);
	ASSERT_EQ(0, trace_read(&self->trace, file, 0));
	EXPECT_EQ(written + handled, self->trace.count);
	EXPECT_TRUE(trace_in_order(&self->trace));
}

TEST_HARNESS_MAIN
