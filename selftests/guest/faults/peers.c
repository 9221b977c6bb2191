// SPDX-License-Identifier: MIT
/* Consumers that stall or die, and controllers that die at any moment. */
#include "guest/controller/fixture.h"
#include "rig.h"

#define NAME "live"

/* A consumer's process, and what it has seen, in shared memory. */
static pid_t consumer;
static struct tally *seen;

static void start_consumer(struct __test_metadata *_metadata)
{
	seen = mmap(NULL, sizeof(*seen), PROT_READ | PROT_WRITE,
		    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, seen);
	consumer = fork();
	if (!consumer)
		_exit(!tally_watch(seen, NAME) || !tally_join(seen));
	ASSERT_TRUE(rig_await(&seen->seen, 1));
}

static void stall_consumer(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, kill(consumer, SIGSTOP));
	ASSERT_EQ(consumer, waitpid(consumer, NULL, WUNTRACED));
}

static TRACEHANDLE start_small(const char *file, struct source *source)
{
	TRACEHANDLE session;

	small_buffers(REAL_TIME, file, 0);
	p->MaximumBuffers = 16;
	session = session_start_with(NAME, &props);
	return source_open(source, session) ? 0 : session;
}

TEST_F(etw, a_stalled_consumer_costs_counted_events)
{
	struct source source;
	TRACEHANDLE session = start_small(NULL, &source);
	struct source writer = source_of(source.handle, 0);

	start_consumer(_metadata);
	stall_consumer(_metadata);
	source_write(&writer, 5000);
	EXPECT_LT(0, writer.refused);
	EXPECT_OK(session_flush(session, NULL));
	ASSERT_OK(session_stop(session, &props));

	ASSERT_EQ(0, kill(consumer, SIGCONT));
	EXPECT_EQ(0, rig_reap(consumer));
	EXPECT_LT(0, seen->total);
	EXPECT_EQ(writer.next, seen->total + p->EventsLost);
}

TEST_F(etw, a_stalled_consumer_costs_the_file_nothing)
{
	struct source source;
	TRACEHANDLE session = start_small("log.etl", &source);

	start_consumer(_metadata);
	stall_consumer(_metadata);
	for (int i = 0; i < 20; i++) {
		ASSERT_OK(source_write(&source, 50));
		ASSERT_OK(session_flush(session, NULL));
	}
	ASSERT_OK(session_stop(session, &props));
	EXPECT_LT(0, p->RealTimeBuffersLost);
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 1000));
	ASSERT_EQ(0, kill(consumer, SIGCONT));
	EXPECT_EQ(0, rig_reap(consumer));
}

TEST_F(etw, the_next_consumer_begins_where_a_dead_one_ended)
{
	struct source source;
	TRACEHANDLE session = start_small(NULL, &source);
	struct ETW_SESSION_INFO info = { sizeof(info) };
	struct trace trace;

	start_consumer(_metadata);
	ASSERT_OK(source_write(&source, 40));
	ASSERT_TRUE(rig_await(&seen->seen, 1 + 40));
	stall_consumer(_metadata);
	ASSERT_OK(source_write(&source, 30));
	ASSERT_EQ(0, kill(consumer, SIGKILL));
	EXPECT_EQ(128 + SIGKILL, rig_reap(consumer));
	AWAIT(!EtwQuerySessionInfo(session, &info) && !info.ConsumerCount);

	ASSERT_OK(source_write(&source, 20));
	ASSERT_OK(trace_watch(&trace, NAME, 0));
	ASSERT_OK(session_stop(session, &props));
	ASSERT_OK(trace_join(&trace));
	EXPECT_EQ(0, p->EventsLost + p->RealTimeBuffersLost);
	EXPECT_TRUE(trace_holds(&trace, &source, 40, 90));
	trace_free(&trace);
}

static void control_forever(TRACEHANDLE session, const GUID *provider)
{
	for (;;) {
		TRACEHANDLE own = session_start("own", REAL_TIME, "own.etl");

		session_enable(own, provider);
		session_enable(session, provider);
		session_update(session, REAL_TIME, NULL);
		session_control(session, INCREMENT, NULL);
		session_update(session, 0, NULL);
		session_flush(session, NULL);
		session_stop(own, NULL);
	}
}

/* Whether the name "own" is free again, if need be after a stop. */
static bool clear_orphan(void)
{
	StopTrace(0, "own", props_init(&props, 0, NULL));
	props_init(&props, 0, "own.etl");
	return !try_start("own") && !StopTrace(0, "own", p);
}

TEST_F(etw, controllers_die_at_any_moment)
{
	struct source source;
	TRACEHANDLE session;
	struct span span;
	ULONG next = 0;
	char name[32];

	small_buffers(NEWFILE | EVENT_TRACE_INDEPENDENT_SESSION_MODE, "%d.etl",
		      1024);
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	for (int round = 0; round < 30; round++) {
		pid_t controller = fork();

		if (!controller)
			control_forever(session, &source.guid);
		for (int i = 0; i <= round; i++) {
			source_write(&source, 2);
			usleep(3000);
		}
		ASSERT_EQ(0, kill(controller, SIGKILL));
		ASSERT_EQ(128 + SIGKILL, rig_reap(controller));
		AWAIT(clear_orphan());
	}
	ASSERT_OK(session_stop(session, NULL));
	for (int i = 1; sprintf(name, "%d.etl", i), file_size(name) >= 0; i++) {
		ASSERT_TRUE(file_span(name, &source, &span));
		if (!span.end)
			continue;
		ASSERT_EQ(next, span.first);
		next = span.end;
	}
	EXPECT_EQ(source.next, next);
}

TEST_HARNESS_MAIN
