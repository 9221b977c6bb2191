// SPDX-License-Identifier: MIT
/* The modes of both kinds of session, then those that need the module. */
#include "fixture.h"
#include "sessions/modes.h"

TEST_F(etw, LM_1_a_file_beside_real_time)
{
	struct source source;

	small_buffers(REAL_TIME, "both.etl", 0);
	ASSERT_OK(record(&source, 100));
	EXPECT_TRUE(file_holds("both.etl", &source, 0, 100));
}

TEST_F(etw, LM_4_append)
{
	struct source sources[3];
	off_t size;

	for (int i = 0; i < 3; i++) {
		small_buffers(APPEND, "log.etl", 0);
		p->Wnode.ClientContext = 2;
		ASSERT_OK(record(&sources[i], 50 + i));
	}
	size = file_size("log.etl");
	small_buffers(APPEND, "log.etl", 0);
	EXPECT_ERROR(INVALID_PARAMETER, try_start(NULL));
	p->Wnode.ClientContext = 2;
	p->BufferSize = 8;
	EXPECT_ERROR(INVALID_PARAMETER, try_start(NULL));
	EXPECT_EQ(size, file_size("log.etl"));
	for (int i = 0; i < 3; i++)
		EXPECT_TRUE(file_holds("log.etl", &sources[i], 0, 50 + i));

	ASSERT_TRUE(make_file("notes.txt", "precious", 0644));
	EXPECT_ERROR(INVALID_PARAMETER, try_mode(APPEND, "notes.txt"));
	EXPECT_EQ(8, file_size("notes.txt"));
}

/* NumberOfProcessors is behind the buffer's header, the record's, and 12 bytes. */
TEST_F(etw, LM_4_append_needs_the_same_processor_count)
{
	ULONG processors = get_nprocs_conf() + 1;
	struct source source;
	int fd;

	small_buffers(0, "log.etl", 0);
	ASSERT_OK(record(&source, 1));
	fd = open("log.etl", O_WRONLY);
	ASSERT_EQ(4, pwrite(fd, &processors, 4, 72 + 32 + 12));
	small_buffers(APPEND, "log.etl", 0);
	EXPECT_ERROR(INVALID_PARAMETER, try_start(NULL));
}

TEST_F(etw, LM_5_LM_26_preallocated_new_files)
{
	check_new_files(_metadata, NEWFILE | PREALLOCATE);
}

TEST_F(etw, LM_6_ST_23_preallocate)
{
	struct source source;
	TRACEHANDLE session;
	struct stat st;

	ASSERT_EQ(0, chdir(getenv("ETW_SCRATCH")));
	props_init(&props, PREALLOCATE, "log.etl")->MaximumFileSize = 2;
	session = session_start_with(NULL, &props);
	ASSERT_EQ(0, stat("log.etl", &st));
	EXPECT_EQ(2 << 20, st.st_size);
	EXPECT_LE(2 << 20, st.st_blocks * 512);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 5));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(p->BuffersWritten * 65536, file_size("log.etl"));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 5));
}

TEST_F(etw, LM_9_live_events_do_not_wait_for_the_timer)
{
	struct source source;
	struct trace live;

	props_init(&props, REAL_TIME, NULL)->FlushTimer = 3600;
	ASSERT_OK(source_open(&source, session_start_with("live", &props)));
	ASSERT_OK(trace_watch(&live, "live", 0));
	for (int i = 1; i <= 3; i++) {
		ASSERT_OK(source_write(&source, 1));
		ASSERT_TRUE(trace_wait(&live, i));
	}
	trace_free(&live);
}

TEST_F(etw, LM_11_LM_12_private_sessions_are_the_process_s_own)
{
	TRACEHANDLE session = session_start("mine", IN_PROCESS, "log.etl");
	struct source source;

	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	EXPECT_OK(QueryTrace(0, "mine", props_init(&props, PRIVATE, NULL)));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
		     QueryTrace(0, "mine", props_init(&props, 0, NULL)));
	while (as_user(&(struct user){})) {
		ASSERT_OK(source_write(&source, 2));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
			     QueryTrace(0, "mine",
					props_init(&props, PRIVATE, NULL)));
	}
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 3));
}

TEST_F(etw, LM_17_a_stalled_session_spares_independent_ones)
{
	TRACEHANDLE stalled, tied, free;
	struct source source;

	small_buffers(REAL_TIME | ONE_STREAM, NULL, 0);
	p->MaximumBuffers = 2;
	p->FlushTimer = 3600;
	stalled = session_start_with(NULL, &props);
	tied = session_start(NULL, 0, "tied.etl");
	free = session_start(NULL, EVENT_TRACE_INDEPENDENT_SESSION_MODE,
			     "free.etl");
	ASSERT_OK(source_open(&source, stalled));
	ASSERT_OK(session_enable(tied, &source.guid));
	ASSERT_OK(session_enable(free, &source.guid));
	source_write(&source, 100);
	ASSERT_OK(session_stop(tied, &props));
	EXPECT_EQ(60, p->EventsLost);
	EXPECT_TRUE(file_holds("tied.etl", &source, 0, 40));
	ASSERT_OK(session_stop(free, &props));
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_TRUE(file_holds("free.etl", &source, 0, 100));
}

TEST_F(etw, LM_15_LM_26_other_combinations_are_valid)
{
	static const ULONG modes[] = {
		SEQUENTIAL | APPEND,
		SEQUENTIAL | PREALLOCATE | REAL_TIME,
		APPEND | PREALLOCATE,
		CIRCULAR | PREALLOCATE | REAL_TIME | ONE_STREAM,
		SYSTEM | CIRCULAR | EVENT_TRACE_SECURE_MODE,
	};

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++)
		check_accepted(_metadata, modes[i], 256);
	check_accepted(_metadata, EVENT_TRACE_USE_PAGED_MEMORY | REAL_TIME, 0);
}

TEST_F(etw, LM_27_the_default_timer_in_milliseconds)
{
	ASSERT_OK(try_mode(MS_TIMER | REAL_TIME, NULL));
	EXPECT_EQ(1000, p->FlushTimer);
}

TEST_HARNESS_MAIN
