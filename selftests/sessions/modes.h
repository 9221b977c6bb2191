/* SPDX-License-Identifier: MIT */
/* What each flag of LogFileMode does. */
#ifndef SESSIONS_MODES_H
#define SESSIONS_MODES_H

#include <sys/param.h>

#include "fixture.h"

/* Start with the common block, write @count events on one CPU, and stop. */
static ULONG record(struct source *source, ULONG count)
{
	TRACEHANDLE session = session_start_with(NULL, &props);
	ULONG error;

	if (!stay_on_cpu())
		return RUN_FAILED;
	error = source_open(source, session);
	if (!error)
		error = source_write(source, count);
	return error ?: session_stop(session, &props);
}

TEST_F(kind, LM_1_a_file_name_is_enough)
{
	struct source source;

	small_buffers(EVENT_TRACE_FILE_MODE_NONE, "plain.etl", 0);
	ASSERT_OK(record(&source, 100));
	EXPECT_TRUE(file_holds_only("plain.etl", &source, 0, 100));
}

TEST_F(kind, LM_2_LM_13_ST_23_ST_27_a_full_sequential_file_ends_the_session)
{
	struct source source;
	TRACEHANDLE session;

	ASSERT_TRUE(stay_on_cpu());
	small_buffers(SEQUENTIAL, "log.etl", 42);
	session = session_start_with("full", &props);
	ASSERT_OK(source_open(&source, session));
	source_write(&source, 300);
	session_flush(session, NULL);
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_EQ(40 * 1024, file_size("log.etl"));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, 9 * 20));
	EXPECT_FALSE(EventProviderEnabled(source.handle, 0, 0));
	EXPECT_NE(0, header_of("log.etl").EndTime.QuadPart);
	props_init(&props, kind, "log.etl");
	EXPECT_OK(try_start("full"));
}

/* The one event too many sends the file's last buffer on its way. */
TEST_F(kind, LM_2_LM_13_ST_27_a_full_file_stops_the_session_unasked)
{
	const int room = 3 * PADDED_PER_BUFFER;
	struct source source;
	TRACEHANDLE session;

	small_buffers(SEQUENTIAL | ONE_STREAM, "log.etl", 16);
	session = BEGIN(&source);
	source_write(&source, room + 1);
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_FALSE(EventProviderEnabled(source.handle, 0, 0));
	EXPECT_EQ(16384, file_size("log.etl"));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, room));
	EXPECT_NE(0, header_of("log.etl").EndTime.QuadPart);
}

TEST_F(kind, LM_3_circular_keeps_the_newest)
{
	struct source source;

	small_buffers(CIRCULAR, "log.etl", 40);
	ASSERT_OK(record(&source, 1000));
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(40 * 1024, file_size("log.etl"));
	EXPECT_EQ(10, header_of("log.etl").BuffersWritten);
	EXPECT_TRUE(file_holds_only("log.etl", &source, 1000 - 9 * 20, 1000));
}

static void check_new_files(struct __test_metadata *_metadata, ULONG mode)
{
	struct source source;
	struct span span;
	ULONG next = 0;
	char name[32];
	int number;

	small_buffers(mode, "log-%d.etl", 16);
	ASSERT_OK(record(&source, 650));
	for (number = 1; next < 650; number++) {
		snprintf(name, sizeof(name), "log-%d.etl", number);
		ASSERT_TRUE(file_span(name, &source, &span));
		ASSERT_EQ(next, span.first);
		EXPECT_GE(16 * 1024, file_size(name));
		next = span.end;
	}
	EXPECT_LT(11, number);
}

TEST_F(kind, LM_5_LM_26_new_files)
{
	check_new_files(_metadata, NEWFILE);
}

TEST_F(kind, LM_5_LM_26_CT_35_names_of_new_files)
{
	struct source source;
	TRACEHANDLE session;
	const int room = 2 * PADDED_PER_BUFFER;
	char start[4096];

	small_buffers(NEWFILE | ONE_STREAM, "part%d.etl", 12);
	session = BEGIN(&source);
	/* Later files go beside the first. */
	ASSERT_NE(NULL, getcwd(start, sizeof(start)));
	ASSERT_EQ(0, chdir("/"));
	ASSERT_OK(source_write(&source, 2 * room + 5));
	ASSERT_OK(session_flush(session, NULL));
	ASSERT_OK(session_control(session, INCREMENT, &props));
	EXPECT_STREQ("part4.etl", basename(props.file));
	source.next = 1000;
	ASSERT_OK(source_write(&source, 3));
	ASSERT_EQ(0, chdir(start));
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_update(session, 0, "plain.etl"));
	ASSERT_OK(session_update(session, 0, "other%d.etl"));
	source.next = 2000;
	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_stop(session, NULL));

	EXPECT_TRUE(file_holds_only("part1.etl", &source, 0, room));
	EXPECT_TRUE(file_holds_only("part2.etl", &source, room, 2 * room));
	EXPECT_TRUE(
		file_holds_only("part3.etl", &source, 2 * room, 2 * room + 5));
	EXPECT_TRUE(file_holds_only("part4.etl", &source, 1000, 1003));
	EXPECT_TRUE(file_holds_only("other1.etl", &source, 2000, 2002));
	EXPECT_NE(0, header_of("part1.etl").EndTime.QuadPart);
}

TEST_F(kind, LM_5_a_later_file_follows_no_link)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(NEWFILE | ONE_STREAM, "link%d.etl", 1024);
	session = BEGIN(&source);
	ASSERT_EQ(0, symlink("elsewhere", "link2.etl"));
	ASSERT_OK(source_write(&source, 5));
	EXPECT_ERROR(BAD_PATHNAME, session_control(session, INCREMENT, NULL));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_EQ(-1, file_size("elsewhere"));
	EXPECT_TRUE(file_holds_only("link1.etl", &source, 0, 10));
}

TEST_F(kind, LM_10_a_buffering_session_reuses_its_oldest_buffer)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(BUFFERING | ONE_STREAM, "own.etl", 0);
	p->MinimumBuffers = 5;
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1010));
	ASSERT_OK(session_query(session, &props));
	EXPECT_EQ(5, p->NumberOfBuffers);
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(0, p->BuffersWritten);
	ASSERT_OK(session_flush_to(session, "snapshot.etl"));
	EXPECT_TRUE(file_holds_only("snapshot.etl", &source, 1010 - 90, 1010));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_GE(0, file_size("own.etl"));
}

TEST_F(kind, LM_10_CT_21_CT_22_CT_29_buffering)
{
	const char *own = temp_path(".etl"), *named = temp_path(".etl");
	const char *updated = temp_path(".etl");
	const int first = 7 * PADDED_PER_BUFFER,
		  end = 10 * PADDED_PER_BUFFER + 3;
	struct source source;
	TRACEHANDLE session;

	small_buffers(BUFFERING | ONE_STREAM, own, 0);
	p->MinimumBuffers = 4;
	session = BEGIN(&source);
	EXPECT_OK(source_write(&source, end));
	EXPECT_EQ(-1, file_size(own));
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_TRUE(file_holds_only(own, &source, first, end));

	/* A snapshot leaves the buffers as they are. */
	ASSERT_OK(source_write(&source, 1));
	ASSERT_OK(session_flush_to(session, named));
	ASSERT_OK(session_update(session, 0, updated));
	EXPECT_TRUE(file_holds_only(named, &source, first, end + 1));
	EXPECT_TRUE(file_holds_only(updated, &source, first, end + 1));

	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(4, p->MaximumBuffers);
	EXPECT_TRUE(file_holds_only(own, &source, first, end));
}

TEST_F(kind, CT_22_buffering_without_a_file)
{
	struct source source;
	TRACEHANDLE session;
	const char *file = temp_path(".etl");

	small_buffers(BUFFERING | ONE_STREAM, NULL, 0);
	session = BEGIN(&source);
	ASSERT_OK(source_write(&source, 3));
	EXPECT_ERROR(BAD_PATHNAME, session_flush(session, NULL));
	EXPECT_ERROR(PATH_NOT_FOUND,
		     session_flush_to(session, "missing/log.etl"));
	ASSERT_OK(session_flush_to(session, file));
	EXPECT_TRUE(file_holds_only(file, &source, 0, 3));
}

TEST_F(kind, LM_18_IC_23_CN_19_one_stream_or_one_for_each_processor)
{
	cpu_set_t allowed;

	ASSERT_EQ(0, sched_getaffinity(0, sizeof(allowed), &allowed));
	for (int single = 0; single < 2; single++) {
		int cpus[10], used = single ? 1 : MIN(10, CPU_COUNT(&allowed));
		struct source source;
		TRACEHANDLE session;
		struct trace trace;
		ULONG streams;

		small_buffers(single ? ONE_STREAM : 0, "log.etl", 0);
		session = BEGIN(&source);
		for (int i = 0; i < 10; i++) {
			cpus[i] = change_cpu(&allowed);
			ASSERT_OK(source_write(&source, 1));
		}
		ASSERT_OK(TraceQueryInformation(session, TraceStreamCount,
						&streams, sizeof(streams),
						NULL));
		EXPECT_EQ(single ? 1 : get_nprocs_conf(), streams);
		ASSERT_OK(session_stop(session, &props));
		EXPECT_EQ(1 + used, p->BuffersWritten);
		ASSERT_OK(trace_read(&trace, "log.etl", 0));
		ASSERT_TRUE(trace_holds_only(&trace, &source, 0, 10));
		for (int i = 0; i < 10; i++)
			EXPECT_EQ(single ? 0 : cpus[i],
				  GetEventProcessorIndex(&trace.events[i]));
		trace_free(&trace);
	}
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

/* Two sessions take turns, and count by themselves or together. */
TEST_F(kind, LM_14_sequence_numbers)
{
	static const char *const files[] = { "first.etl", "second.etl" };
	static const ULONG last[2][2] = { { 3, 3 }, { 5, 6 } };
	GUID guid = unique_guid();
	TRACEHANDLE sessions[2];

	ASSERT_TRUE(stay_on_cpu());
	for (int global = 0; global < 2; global++) {
		for (int i = 0; i < 2; i++) {
			small_buffers(global ? EVENT_TRACE_USE_GLOBAL_SEQUENCE :
					       EVENT_TRACE_USE_LOCAL_SEQUENCE,
				      files[i], 0);
			sessions[i] = session_start_with(NULL, &props);
		}
		for (int i = 0; i < 6; i++)
			ASSERT_OK(TraceMessage(sessions[i % 2],
					       TRACE_MESSAGE_SEQUENCE |
						       TRACE_MESSAGE_GUID,
					       &guid, 1, NULL, 0));
		for (int i = 0; i < 2; i++) {
			ASSERT_OK(session_stop(sessions[i], NULL));
			EXPECT_EQ(last[global][i],
				  last_sequence(files[i], &guid));
		}
	}
}

/* @mode records, and is reported as given but for compression, which is dropped. */
static void check_accepted(struct __test_metadata *_metadata, ULONG mode,
			   ULONG max_kb)
{
	ULONG reported = kind | (mode & ~EVENT_TRACE_COMPRESSED_MODE) |
			 (max_kb ? KBYTES : 0);
	struct source source;

	small_buffers(mode, "log.etl", max_kb);
	ASSERT_OK(record(&source, 30));
	EXPECT_EQ(reported, p->LogFileMode);
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, 30));
	ASSERT_EQ(0, unlink("log.etl"));
}

TEST_F(kind, LM_8_LM_15_LM_19_LM_20_LM_21_flags_without_effect)
{
	static const ULONG modes[] = {
		EVENT_TRACE_USE_PAGED_MEMORY,
		EVENT_TRACE_DELAY_OPEN_FILE_MODE | EVENT_TRACE_ADD_HEADER_MODE,
		EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN,
		EVENT_TRACE_PERSIST_ON_HYBRID_SHUTDOWN,
		EVENT_TRACE_ADDTO_TRIAGE_DUMP,
		EVENT_TRACE_COMPRESSED_MODE,
		EVENT_TRACE_SECURE_MODE | EVENT_TRACE_USE_PAGED_MEMORY |
			EVENT_TRACE_DELAY_OPEN_FILE_MODE |
			EVENT_TRACE_ADD_HEADER_MODE |
			EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN |
			EVENT_TRACE_COMPRESSED_MODE,
	};

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++)
		check_accepted(_metadata, modes[i], 0);
}

TEST_F(kind, LM_26_a_circular_file_that_has_not_wrapped)
{
	check_accepted(_metadata, CIRCULAR, 256);
}

TEST_F(kind, LM_27_a_timer_in_milliseconds)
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
}

#endif /* SESSIONS_MODES_H */
