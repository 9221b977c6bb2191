/* SPDX-License-Identifier: MIT */
/* ControlTrace and its wrappers, on sessions that are otherwise at rest. */
#ifndef SESSIONS_CONTROL_H
#define SESSIONS_CONTROL_H

#include "fixture.h"

#define CANARY 0x5a

/* A block with rooms of these sizes, the file's first, amid canaries. */
static char *tight_block(size_t file_room, size_t name_room)
{
	char *bytes = (char *)&props;

	memset(bytes, CANARY, sizeof(props));
	memset(bytes, 0, FIXED + 1 + file_room + name_room);
	bytes[FIXED] = CANARY;
	p->LogFileMode = kind;
	p->LogFileNameOffset = FIXED + 1;
	p->LoggerNameOffset = p->LogFileNameOffset + file_room;
	p->Wnode.BufferSize = p->LoggerNameOffset + name_room;
	return bytes;
}

TEST_F(kind, PB_1_PB_3_PB_5_PB_6_rooms_in_either_order_at_odd_offsets)
{
	TRACEHANDLE session = session_start("Demo", kind, "log.etl");
	size_t file_room = strlen(absolute("log.etl")) + 1;
	char *bytes = tight_block(file_room, 5);

	ASSERT_OK(QueryTraceA(session, NULL, p));
	EXPECT_EQ(FIXED + 1, p->LogFileNameOffset);
	EXPECT_EQ(FIXED + 1 + file_room, p->LoggerNameOffset);
	EXPECT_EQ(FIXED + 1 + file_room + 5, p->Wnode.BufferSize);
	EXPECT_STREQ(absolute("log.etl"), bytes + p->LogFileNameOffset);
	EXPECT_STREQ("Demo", bytes + p->LoggerNameOffset);
	EXPECT_EQ(CANARY, bytes[FIXED]);
	EXPECT_EQ(CANARY, bytes[p->Wnode.BufferSize]);

	tight_block(2 * file_room, 10);
	ASSERT_OK(QueryTraceW(session, NULL, p));
	EXPECT_SAME(u"log.etl", bytes + p->LoggerNameOffset - 16, 16);
	EXPECT_SAME(u"Demo", bytes + p->LoggerNameOffset, 10);
	EXPECT_EQ(CANARY, bytes[p->Wnode.BufferSize]);
}

TEST_F(kind, CT_11_plain_lack_of_room_does_nothing)
{
	TRACEHANDLE session = session_start("Demo", kind, "log.etl");
	struct props before;

	ASSERT_OK(session_query(session, &before));
	tight_block(1000, 4);
	p->FlushTimer = 9;
	EXPECT_ERROR(BAD_LENGTH, UpdateTraceA(0, "Demo", p));
	tight_block(1000, 1);
	p->FlushTimer = 9;
	EXPECT_ERROR(BAD_LENGTH, UpdateTraceW(session, NULL, p));
	EXPECT_EQ(0, p->Wnode.HistoricalContext);
	EXPECT_TRUE(unchanged(&before));

	tight_block(1000, 0);
	EXPECT_ERROR(MORE_DATA, StopTraceA(0, "Demo", p));
	EXPECT_EQ(CANARY, ((char *)p)[p->Wnode.BufferSize]);
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, session_query(session, NULL));
}

TEST_F(kind, CT_12_QT_5_other_lack_of_room_comes_after_the_operation)
{
	TRACEHANDLE session = session_start("Demo", kind, "log.etl");
	char *bytes = tight_block(1000, 4);

	p->FlushTimer = 9;
	bytes[p->LoggerNameOffset] = 'x';
	EXPECT_ERROR(MORE_DATA, UpdateTraceA(session, NULL, p));
	EXPECT_EQ(session, p->Wnode.HistoricalContext);
	EXPECT_STREQ("", bytes + p->LoggerNameOffset);
	EXPECT_STREQ(absolute("log.etl"), bytes + p->LogFileNameOffset);

	tight_block(5, 5);
	EXPECT_ERROR(BAD_LENGTH, QueryTraceA(session, NULL, p));
	EXPECT_ERROR(BAD_LENGTH, QueryTraceW(session, NULL, p));
	EXPECT_ERROR(MORE_DATA, ControlTraceA(session, NULL, p, QUERY));
	EXPECT_ERROR(MORE_DATA, StopTraceA(session, NULL, p));
	EXPECT_EQ(9, p->FlushTimer);
	EXPECT_STREQ("Demo", bytes + p->LoggerNameOffset);
	EXPECT_STREQ("", bytes + p->LogFileNameOffset);
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, session_query(session, NULL));
}

TEST_F(kind, CT_16_QT_3_only_the_size_is_needed)
{
	static const ULONG codes[] = { QUERY, FLUSH, STOP };
	TRACEHANDLE session = session_start("Demo", kind, "log.etl");
	EVENT_TRACE_PROPERTIES bare = { .Wnode.BufferSize = sizeof(bare),
					.LogFileMode = kind };

	ASSERT_OK(QueryTrace(0, "Demo", &bare));
	EXPECT_EQ(session, bare.Wnode.HistoricalContext);
	for (size_t i = 0; i < ARRAY_SIZE(codes); i++) {
		bare = (EVENT_TRACE_PROPERTIES){ .Wnode.BufferSize = FIXED,
						 .LogFileMode = kind };
		EXPECT_OK(ControlTrace(0, "Demo", &bare, codes[i]));
	}
}

TEST_F(kind, PB_10_PB_12_QT_1_CT_18_query_reports_and_changes_nothing)
{
	GUID guid = unique_guid();
	struct source source;
	TRACEHANDLE session;
	LONGLONG before;
	char task[64];

	props_init(&props, kind | CIRCULAR, ".//./log.etl")->Wnode.Guid = guid;
	p->Wnode.ClientContext = 2;
	p->BufferSize = 7;
	p->MinimumBuffers = 33;
	p->MaximumBuffers = 44;
	p->MaximumFileSize = 5;
	p->FlushTimer = 3600;
	session = session_start_with("MixedCase", &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1));

	props_init(&props, kind ?: REAL_TIME, "other.etl")->FlushTimer = 1;
	p->MaximumBuffers = 99;
	before = filetime_now();
	ASSERT_OK(QueryTrace(0, "MIXEDCASE", p));
	EXPECT_LE(before, p->Wnode.TimeStamp.QuadPart);
	EXPECT_GE(filetime_now(), p->Wnode.TimeStamp.QuadPart);
	EXPECT_EQ(session, p->Wnode.HistoricalContext);
	EXPECT_SAME(&guid, &p->Wnode.Guid, sizeof(guid));
	EXPECT_EQ(2, p->Wnode.ClientContext);
	EXPECT_EQ(8, p->BufferSize);
	EXPECT_EQ(33, p->MinimumBuffers);
	EXPECT_EQ(44, p->MaximumBuffers);
	EXPECT_EQ(5, p->MaximumFileSize);
	EXPECT_EQ(kind | CIRCULAR, p->LogFileMode);
	EXPECT_EQ(3600, p->FlushTimer);
	EXPECT_STREQ("MixedCase", props.name);
	EXPECT_STREQ(absolute("log.etl"), props.file);
	snprintf(task, sizeof(task), "/proc/%zu", (size_t)p->LoggerThreadId);
	EXPECT_TRUE(!p->LoggerThreadId || !access(task, F_OK));
	EXPECT_TRUE(unchanged(&props));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, 0));
}

TEST_F(kind, CT_19_CT_20_flush_is_a_barrier)
{
	const char *file = temp_path(".etl");
	struct source source;
	TRACEHANDLE session;
	long size;

	small_buffers(0, file, 0);
	session = BEGIN(&source);
	for (int end = 50; end <= 500; end += 50) {
		ASSERT_OK(source_write(&source, 50));
		ASSERT_OK(session_flush(session, NULL));
		ASSERT_TRUE(file_holds_only(file, &source, 0, end));
	}
	size = file_size(file);
	EXPECT_EQ(size, header_of(file).BuffersWritten * 4096);
	EXPECT_EQ(0, header_of(file).EndTime.QuadPart);
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_EQ(size, file_size(file));
}

TEST_F(kind, CT_19_a_full_buffer_is_written_unasked)
{
	struct source source;

	small_buffers(ONE_STREAM, "log.etl", 0);
	ASSERT_OK(source_open(&source, session_start_with(NULL, &props)));
	ASSERT_OK(source_write(&source, 21));
	AWAIT(file_size("log.etl") == 2 * 4096);
}

TEST_F(kind, CT_21_CT_22_CT_29_snapshots_of_a_buffering_session)
{
	TRACEHANDLE nameless = session_start(NULL, kind | BUFFERING, NULL);
	TRACEHANDLE named = session_start(NULL, kind | BUFFERING, "own.etl");
	TRACEHANDLE plain = session_start(NULL, kind, "plain.etl");
	struct source source;

	ASSERT_OK(source_open(&source, nameless));
	ASSERT_OK(session_enable(named, &source.guid));
	ASSERT_OK(source_write(&source, 3));
	EXPECT_ERROR(BAD_PATHNAME, session_flush(nameless, NULL));
	EXPECT_ERROR(BAD_PATHNAME, session_flush_to(nameless, "plain.etl"));
	ASSERT_OK(session_flush_to(nameless, "first.etl"));
	EXPECT_TRUE(file_holds_only("first.etl", &source, 0, 3));
	ASSERT_OK(session_flush(named, NULL));
	EXPECT_TRUE(file_holds_only("own.etl", &source, 0, 3));

	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_flush_to(nameless, "first.etl"));
	EXPECT_TRUE(file_holds_only("first.etl", &source, 0, 5));
	ASSERT_OK(session_update(nameless, 0, "updated.etl"));
	EXPECT_TRUE(file_holds_only("updated.etl", &source, 0, 5));
	ASSERT_OK(session_flush_to(named, "other.etl"));
	EXPECT_TRUE(file_holds_only("other.etl", &source, 0, 5));
	EXPECT_TRUE(file_holds_only("own.etl", &source, 0, 3));

	/* A block that is used again names the session's own file. */
	ASSERT_OK(session_query(named, &props));
	EXPECT_STREQ(absolute("own.etl"), props.file);
	ASSERT_OK(FlushTrace(named, NULL, p));
	EXPECT_TRUE(file_holds_only("own.etl", &source, 0, 5));
	/* Other sessions pay no heed to a name. */
	ASSERT_OK(session_flush_to(plain, "unwanted.etl"));
	EXPECT_EQ(-1, file_size("unwanted.etl"));
}

static void WINAPI note_state(LPCGUID source, ULONG enabled, UCHAR level,
			      ULONGLONG any, ULONGLONG all,
			      PEVENT_FILTER_DESCRIPTOR filter, PVOID state)
{
	__atomic_store_n((ULONG *)state, enabled, __ATOMIC_RELEASE);
}

TEST_F(kind, CT_23_stop_disables_and_frees_everything)
{
	GUID provider = unique_guid(), guid = unique_guid();
	static ULONG enabled;
	REGHANDLE handle;

	ASSERT_OK(EventRegister(&provider, note_state, &enabled, &handle));
	for (int i = 0; i < 5; i++) {
		TRACEHANDLE session;

		props_init(&props, kind, "log.etl")->Wnode.Guid = guid;
		ASSERT_OK(StartTrace(&session, "again", p));
		AWAIT(!__atomic_load_n(&enabled, __ATOMIC_ACQUIRE));
		ASSERT_OK(session_enable(session, &provider));
		EXPECT_EQ(1, __atomic_load_n(&enabled, __ATOMIC_ACQUIRE));
		ASSERT_OK(session_stop(session, NULL));
		EXPECT_FALSE(EventProviderEnabled(handle, 0, 0));
	}
}

TEST_F(kind, ST_11_ST_13_CT_23_name_guid_and_file_are_taken_until_stop)
{
	GUID guid = unique_guid();
	TRACEHANDLE session;

	small_buffers(0, "log.etl", 0);
	p->Wnode.Guid = guid;
	session = session_start_with("one", &props);
	ASSERT_EQ(0, link("log.etl", "alias.etl"));

	small_buffers(0, "other.etl", 0);
	EXPECT_ERROR(ALREADY_EXISTS, try_start("ONE"));
	p->Wnode.Guid = guid;
	EXPECT_ERROR(ALREADY_EXISTS, try_start("two"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "alias.etl"));
	EXPECT_TRUE(error_says("in use"));
	EXPECT_EQ(4096, file_size("log.etl"));

	EXPECT_OK(session_stop(session, NULL));
	small_buffers(0, "log.etl", 0);
	p->Wnode.Guid = guid;
	EXPECT_OK(try_start("one"));
}

TEST_F(kind, ST_14_ST_15_files_that_cannot_be_used)
{
	const char *fifo = temp_path(".fifo"), *file = temp_path(".etl");

	EXPECT_ERROR(PATH_NOT_FOUND, try_mode(0, "missing/log.etl"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "."));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "/dev/null"));
	ASSERT_EQ(0, mkfifo(fifo, 0600));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, fifo));

	small_buffers(0, file, 0);
	p->MaximumFileSize = ~0U;
	EXPECT_ERROR(DISK_FULL, try_start(NULL));
	EXPECT_EQ(-1, file_size(file));
}

TEST_F(kind, CT_25_CT_27_CT_32_update_changes_only_some_settings)
{
	struct props expected;
	TRACEHANDLE session;

	props_init(&props, kind | SEQUENTIAL, "log.etl")->MinimumBuffers = 30;
	session = session_start_with(NULL, &props);
	ASSERT_OK(session_query(session, &expected));
	props_init(&props, CIRCULAR | ONE_STREAM | MS_TIMER, NULL);
	p->Wnode.ClientContext = 2;
	p->Wnode.Guid = unique_guid();
	p->BufferSize = 128;
	p->MinimumBuffers = 40;
	p->MaximumFileSize = 9;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_TRUE(same_settings(&expected, &props));

	p->LogFileNameOffset = 0;
	p->FlushTimer = expected.p.FlushTimer = 7;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_TRUE(unchanged(&expected));
	ASSERT_OK(session_update(session, 0, NULL));
	EXPECT_TRUE(unchanged(&expected));
}

TEST_F(kind, CT_27_CT_34_ST_22_a_new_timer_reaches_events_that_wait)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(MS_TIMER, "log.etl", 0);
	session = BEGIN(&source);
	ASSERT_OK(source_write(&source, 1));
	usleep(50000);
	EXPECT_EQ(4096, file_size("log.etl"));
	props_init(&props, 0, NULL)->FlushTimer = 1;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	AWAIT(file_size("log.etl") == 2 * 4096);
}

TEST_F(kind, CT_29_CT_30_CT_31_update_switches_the_file)
{
	TRACEHANDLE session = session_start(NULL, kind, "first.etl");
	struct source source;
	struct trace first;

	ASSERT_NE(0, session_start(NULL, kind, "taken.etl"));
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_OK(session_query(session, &props));
	EXPECT_ERROR(INVALID_PARAMETER, UpdateTrace(session, NULL, p));
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_update(session, 0, "first.etl"));
	ASSERT_EQ(0, link("first.etl", "alias.etl"));
	EXPECT_NE(ERROR_SUCCESS, session_update(session, 0, "alias.etl"));
	EXPECT_ERROR(BAD_PATHNAME, session_update(session, 0, "taken.etl"));
	EXPECT_OK(session_update(session, 0, ""));
	EXPECT_TRUE(unchanged(&props));

	ASSERT_OK(
		UpdateTrace(session, NULL, props_init(&props, 0, "next.etl")));
	EXPECT_STREQ(absolute("next.etl"), props.file);
	ASSERT_OK(trace_read(&first, "first.etl", 0));
	EXPECT_NE(0, first.header.EndTime.QuadPart);
	EXPECT_TRUE(trace_holds(&first, &source, 0, 3));
	trace_free(&first);
	EXPECT_OK(try_mode(0, "first.etl"));
	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("next.etl", &source, 3, 5));
}

TEST_F(kind, CT_30_CT_31_a_failed_update_changes_nothing)
{
	const char *file = temp_path(".etl"), *taken = temp_path(".etl");
	struct source source;
	TRACEHANDLE session;

	small_buffers(0, file, 0);
	session = BEGIN(&source);
	ASSERT_NE(0, session_start(NULL, kind, taken));
	ASSERT_OK(source_write(&source, 10));
	EXPECT_ERROR(INVALID_PARAMETER, session_update(session, 0, file));
	EXPECT_ERROR(BAD_PATHNAME, session_update(session, 0, taken));
	props_init(&props, 0, "missing/log.etl")->FlushTimer = 9;
	EXPECT_ERROR(PATH_NOT_FOUND, UpdateTraceA(session, NULL, p));
	ASSERT_OK(source_write(&source, 10));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(0, p->FlushTimer);
	EXPECT_STREQ(file, props.file);
	EXPECT_TRUE(file_holds_only(file, &source, 0, 20));
}

TEST_F(kind, CT_35_increment_file)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(NEWFILE, "log-%d.etl", 1024);
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	EXPECT_TRUE(file_holds_only("log-1.etl", &source, 0, 3));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("log-2.etl", &source, 0, 0));
	EXPECT_TRUE(file_holds_only("log-3.etl", &source, 3, 5));
	EXPECT_EQ(-1, file_size("log-4.etl"));
}

TEST_F(kind, CT_35_a_next_file_that_cannot_be_had)
{
	struct source source;
	TRACEHANDLE session;
	struct props state;

	small_buffers(NEWFILE, "%d.etl", 1024);
	session = session_start_with(NULL, &props);
	ASSERT_OK(session_query(session, &state));
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_TRUE(make_file("victim", "precious", 0644));
	ASSERT_EQ(0, symlink("victim", "2.etl"));
	EXPECT_ERROR(BAD_PATHNAME, session_control(session, INCREMENT, NULL));
	EXPECT_EQ(8, file_size("victim"));
	EXPECT_TRUE(unchanged(&state));

	ASSERT_EQ(0, unlink("2.etl"));
	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	EXPECT_TRUE(file_holds_only("1.etl", &source, 0, 5));
	EXPECT_LT(0, file_size("2.etl"));
}

TEST_F(kind, QT_9_the_wrappers_in_both_forms)
{
	struct source source;

	for (int wide = 0; wide < 2; wide++) {
		ASSERT_OK(source_open(&source,
				      session_start("Demo", kind, "log")));
		ASSERT_OK(source_write(&source, 1));
		props_init(&props, kind, NULL)->LogFileNameOffset = 0;
		ASSERT_OK(wide ? FlushTraceW(0, u"Demo", p) :
				 FlushTraceA(0, "Demo", p));
		EXPECT_TRUE(file_holds_only("log", &source, 0, 1));
		p->FlushTimer = 7;
		ASSERT_OK(wide ? UpdateTraceW(0, u"Demo", p) :
				 UpdateTraceA(0, "Demo", p));
		p->FlushTimer = 0;
		ASSERT_OK(wide ? StopTraceW(0, u"Demo", p) :
				 StopTraceA(0, "Demo", p));
		EXPECT_EQ(7, p->FlushTimer);
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, QueryTrace(0, "Demo", p));
	}
}

#endif /* SESSIONS_CONTROL_H */
