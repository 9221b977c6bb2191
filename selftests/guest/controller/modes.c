// SPDX-License-Identifier: MIT
/* What each flag of LogFileMode does. */
#include "fixture.h"

/* Start with the common block, write @count events on one CPU, and stop. */
static ULONG record(struct source *source, ULONG count)
{
	TRACEHANDLE session = session_start_with(NULL, &props);
	ULONG error;

	if (!pin_to_cpu(0))
		return RUN_FAILED;
	error = source_open(source, session);
	if (!error)
		error = source_write(source, count);
	return error ?: session_stop(session, &props);
}

TEST_F(etw, LM_1_a_file_name_is_enough)
{
	struct source source;

	small_buffers(EVENT_TRACE_FILE_MODE_NONE, "plain.etl", 0);
	ASSERT_OK(record(&source, 100));
	EXPECT_TRUE(file_holds("plain.etl", &source, 0, 100));
	small_buffers(REAL_TIME, "both.etl", 0);
	ASSERT_OK(record(&source, 100));
	EXPECT_TRUE(file_holds("both.etl", &source, 0, 100));
}

TEST_F(etw, LM_2_LM_13_ST_23_ST_27_a_full_sequential_file_ends_the_session)
{
	struct source source;
	TRACEHANDLE session;

	ASSERT_TRUE(pin_to_cpu(0));
	small_buffers(SEQUENTIAL, "log.etl", 42);
	session = session_start_with("full", &props);
	ASSERT_OK(source_open(&source, session));
	source_write(&source, 300);
	session_flush(session, NULL);
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_EQ(40 * 1024, file_size("log.etl"));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 9 * 20));
	EXPECT_FALSE(EventProviderEnabled(source.handle, 0, 0));
	props_init(&props, 0, "log.etl");
	EXPECT_OK(try_start("full"));
}

TEST_F(etw, LM_3_circular_keeps_the_newest)
{
	struct source source;

	small_buffers(CIRCULAR, "log.etl", 40);
	ASSERT_OK(record(&source, 1000));
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(40 * 1024, file_size("log.etl"));
	EXPECT_TRUE(file_holds("log.etl", &source, 1000 - 9 * 20, 1000));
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

TEST_F(etw, LM_5_LM_26_new_files)
{
	static const ULONG modes[] = { NEWFILE, NEWFILE | PREALLOCATE,
				       NEWFILE | IN_PROCESS };
	struct source source;
	struct span span;
	char name[32];

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		ULONG next = 0;
		int number;

		small_buffers(modes[i], "log-%d.etl", 16);
		ASSERT_OK(record(&source, 650));
		for (number = 1; next < 650; number++) {
			snprintf(name, sizeof(name), "log-%d.etl", number);
			ASSERT_TRUE(file_span(name, &source, &span));
			ASSERT_EQ(next, span.first);
			EXPECT_GE(16 * 1024, file_size(name));
			ASSERT_EQ(0, unlink(name));
			next = span.end;
		}
		EXPECT_LT(11, number);
	}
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

TEST_F(etw, LM_10_a_ring_reuses_its_oldest_buffer)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(BUFFERING | ONE_STREAM, "ring.etl", 0);
	p->MinimumBuffers = 5;
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1010));
	ASSERT_OK(session_query(session, &props));
	EXPECT_EQ(5, p->NumberOfBuffers);
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(0, p->BuffersWritten);
	ASSERT_OK(session_flush_to(session, "snapshot.etl"));
	EXPECT_TRUE(file_holds("snapshot.etl", &source, 1010 - 90, 1010));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_GE(0, file_size("ring.etl"));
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

/* In a file, a message's sequence number stands just before its GUID. */
static ULONG last_sequence(const char *path, const GUID *guid)
{
	static char bytes[65536];
	int fd = open(path, O_RDONLY);
	ssize_t size = read(fd, bytes, sizeof(bytes));
	ULONG sequence = 0;

	for (ssize_t at = 4; at + 16 <= size; at += 4)
		if (!memcmp(bytes + at, guid, sizeof(*guid)))
			memcpy(&sequence, bytes + at - 4, 4);
	close(fd);
	return sequence;
}

TEST_F(etw, LM_14_sequence_numbers)
{
	static const char *const files[] = { "local-1", "local-2", "global-1",
					     "global-2" };
	static const ULONG last[] = { 3, 3, 5, 6 };
	GUID guid = unique_guid();
	TRACEHANDLE sessions[4];

	ASSERT_TRUE(pin_to_cpu(0));
	for (int i = 0; i < 4; i++) {
		small_buffers(i < 2 ? EVENT_TRACE_USE_LOCAL_SEQUENCE :
				      EVENT_TRACE_USE_GLOBAL_SEQUENCE,
			      files[i], 0);
		sessions[i] = session_start_with(NULL, &props);
	}
	for (int i = 0; i < 12; i++)
		ASSERT_OK(TraceMessage(sessions[i % 4],
				       TRACE_MESSAGE_SEQUENCE |
					       TRACE_MESSAGE_GUID,
				       &guid, 1, NULL, 0));
	for (int i = 0; i < 4; i++) {
		ASSERT_OK(session_stop(sessions[i], NULL));
		EXPECT_EQ(last[i], last_sequence(files[i], &guid));
	}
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

TEST_F(etw, LM_18_one_stream_for_all_processors)
{
	for (int shared = 0; shared < 2; shared++) {
		TRACEHANDLE session =
			session_start(NULL, shared ? ONE_STREAM : 0, "log.etl");
		struct source source;
		struct trace trace;

		ASSERT_OK(source_open(&source, session));
		for (int i = 0; i < 10; i++) {
			ASSERT_TRUE(pin_to_cpu(i % 2));
			ASSERT_OK(source_write(&source, 1));
		}
		ASSERT_OK(session_stop(session, &props));
		EXPECT_EQ(shared ? 2 : 3, p->BuffersWritten);
		ASSERT_OK(trace_read(&trace, "log.etl", 0));
		ASSERT_TRUE(trace_holds(&trace, &source, 0, 10));
		for (int i = 0; i < 10; i++)
			EXPECT_EQ(shared ? 0 : i % 2,
				  GetEventProcessorIndex(&trace.events[i]));
		trace_free(&trace);
	}
}

TEST_F(etw, LM_15_LM_19_LM_20_LM_21_flags_without_effect)
{
	static const ULONG modes[] = {
		EVENT_TRACE_USE_PAGED_MEMORY,
		EVENT_TRACE_USE_PAGED_MEMORY | REAL_TIME,
		EVENT_TRACE_USE_PAGED_MEMORY | IN_PROCESS,
		EVENT_TRACE_DELAY_OPEN_FILE_MODE | EVENT_TRACE_ADD_HEADER_MODE,
		EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN,
		EVENT_TRACE_PERSIST_ON_HYBRID_SHUTDOWN,
		EVENT_TRACE_ADDTO_TRIAGE_DUMP,
		EVENT_TRACE_COMPRESSED_MODE,
	};
	struct source source;

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		small_buffers(modes[i], "log.etl", 0);
		ASSERT_OK(record(&source, 30));
		EXPECT_EQ(modes[i] & ~EVENT_TRACE_COMPRESSED_MODE,
			  p->LogFileMode);
		EXPECT_TRUE(file_holds("log.etl", &source, 0, 30));
	}
}

TEST_F(etw, LM_26_other_combinations_are_valid)
{
	static const ULONG modes[] = {
		SEQUENTIAL | APPEND,
		SEQUENTIAL | PREALLOCATE | REAL_TIME,
		APPEND | PREALLOCATE,
		CIRCULAR | PREALLOCATE | REAL_TIME | ONE_STREAM,
		CIRCULAR | IN_PROCESS,
		SYSTEM | CIRCULAR | EVENT_TRACE_SECURE_MODE,
	};
	struct source source;

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		small_buffers(modes[i], "log.etl", 256);
		ASSERT_OK(record(&source, 30));
		EXPECT_EQ(modes[i] | KBYTES, p->LogFileMode);
		EXPECT_TRUE(file_holds("log.etl", &source, 0, 30));
		ASSERT_EQ(0, unlink("log.etl"));
	}
}

TEST_F(etw, LM_27_a_timer_in_milliseconds)
{
	struct source source;
	TRACEHANDLE session;

	/* As seconds, this would be longer than the wait. */
	small_buffers(MS_TIMER, "log.etl", 0);
	p->FlushTimer = 150;
	session = session_start_with(NULL, &props);
	EXPECT_EQ(150, p->FlushTimer);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1));
	AWAIT(file_size("log.etl") == 2 * 4096);
	props_init(&props, 0, NULL)->FlushTimer = 130;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_EQ(130, p->FlushTimer);
	ASSERT_OK(source_write(&source, 1));
	AWAIT(file_size("log.etl") == 3 * 4096);
	ASSERT_OK(try_mode(MS_TIMER | REAL_TIME, NULL));
	EXPECT_EQ(1000, p->FlushTimer);
}

TEST_HARNESS_MAIN
