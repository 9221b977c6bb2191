// SPDX-License-Identifier: MIT
/* A CPU goes offline and online under providers, a consumer and a profile. */
#include <etwsystem.h>

#include "guest/controller/fixture.h"
#include "rig.h"

#define WRITERS 3
#define CPU 1

static bool set_online(bool online)
{
	return make_file("/sys/devices/system/cpu/cpu1/online",
			 online ? "1" : "0", 0);
}

FIXTURE(cpus){};

FIXTURE_SETUP(cpus)
{
	enter_new_directory(_metadata);
}

FIXTURE_TEARDOWN_PARENT(cpus)
{
	set_online(true);
	stop_all_sessions();
}

static struct source writers[WRITERS];
static struct source source;
static bool finished;

static void *keep_writing(void *argument)
{
	struct source *writer = argument;

	*writer = source_of(source.handle, writer - writers);
	for (int i = 0; !__atomic_load_n(&finished, __ATOMIC_RELAXED); i++) {
		pin_to_cpu(i % 8 ? CPU : 0);
		source_write(writer, 200);
		usleep(5000);
	}
	return NULL;
}

TEST_F(cpus, come_and_go_under_load)
{
	const ULONG independent = EVENT_TRACE_INDEPENDENT_SESSION_MODE;
	TRACEHANDLE file = session_start(NULL, independent, "log.etl");
	TRACEHANDLE live = session_start("live", independent | REAL_TIME, NULL);
	pthread_t threads[WRITERS];
	struct tally read, watched;
	ULONGLONG written = 0;

	ASSERT_OK(source_open(&source, file));
	ASSERT_OK(session_enable(live, &source.guid));
	ASSERT_TRUE(tally_watch(&watched, "live"));
	for (int i = 0; i < WRITERS; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, keep_writing,
					    &writers[i]));
	for (int i = 1; i <= 9; i++) {
		usleep(50000);
		ASSERT_TRUE(set_online(i % 2 == 0));
		EXPECT_OK(session_flush(file, NULL));
	}
	__atomic_store_n(&finished, true, __ATOMIC_RELAXED);
	for (int i = 0; i < WRITERS; i++) {
		pthread_join(threads[i], NULL);
		written += writers[i].next;
	}

	ASSERT_OK(session_stop(file, &props));
	ASSERT_TRUE(tally_file(&read, "log.etl"));
	EXPECT_LT(0, read.total);
	EXPECT_EQ(written, read.total + p->EventsLost);
	ASSERT_OK(session_stop(live, &props));
	ASSERT_TRUE(tally_join(&watched));
	EXPECT_EQ(written, watched.total + p->EventsLost);
}

TEST_F(cpus, an_offline_one_gives_up_its_events)
{
	TRACEHANDLE session = session_start(NULL, 0, "log.etl");

	ASSERT_OK(source_open(&source, session));
	ASSERT_TRUE(pin_to_cpu(CPU));
	ASSERT_OK(source_write(&source, 1000));
	ASSERT_TRUE(set_online(false));
	ASSERT_OK(source_write(&source, 1000));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 2000));
}

/* Whether the CPU has logged a sample since the last call. */
static bool is_sampled(TRACEHANDLE session)
{
	static size_t before;
	struct trace trace;
	size_t samples = 0;
	bool more;

	if (session_flush(session, NULL) || trace_read(&trace, "log.etl", 0))
		return false;
	for (size_t i = 0; i < trace.count; i++)
		samples += trace.events[i].BufferContext.ProcessorIndex ==
				   CPU &&
			   IsEqualGUID(&trace.events[i].EventHeader.ProviderId,
				       &PerfInfoGuid);
	trace_free(&trace);
	more = samples > before;
	before = samples;
	return more;
}

TEST_F(cpus, a_profile_follows_them)
{
	TRACEHANDLE session;

	ASSERT_TRUE(set_online(false));
	small_buffers(SYSTEM, "log.etl", 0);
	p->EnableFlags = EVENT_TRACE_FLAG_PROFILE;
	session = session_start_with(NULL, &props);
	ASSERT_NE(0, session);
	for (int i = 0; i < 2; i++) {
		ASSERT_TRUE(set_online(true));
		ASSERT_TRUE(pin_to_cpu(CPU));
		AWAIT(is_sampled(session));
		ASSERT_TRUE(set_online(false));
		is_sampled(session);
	}
	EXPECT_OK(session_stop(session, NULL));
}

TEST_HARNESS_MAIN
