// SPDX-License-Identifier: MIT
/*
 * ControlTrace and its wrappers, on sessions that are otherwise at rest.
 *
 * emulation: serial
 */
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "fixture.h"

#define CANARY 0x5a

TEST_F(etw, CT_1_CT_2_QT_2_the_name_overrides_the_handle)
{
	TRACEHANDLE first = session_start("first", REAL_TIME, NULL);
	TRACEHANDLE kernel = session_start(KERNEL_LOGGER_NAME, REAL_TIME, NULL);
	const TRACEHANDLE ignored[] = { 0, kernel, 65, ~0ULL };

	for (size_t i = 0; i < ARRAY_SIZE(ignored); i++) {
		props_init(&props, 0, NULL);
		ASSERT_OK(ControlTrace(ignored[i], "first", p, QUERY));
		EXPECT_EQ(first, p->Wnode.HistoricalContext);
		ASSERT_OK(QueryTrace(ignored[i], "first", p));
		EXPECT_EQ(first, p->Wnode.HistoricalContext);
	}
	ASSERT_OK(QueryTraceW(first, KERNEL_LOGGER_NAMEW, p));
	EXPECT_EQ(kernel, p->Wnode.HistoricalContext);
	EXPECT_OK(ControlTrace(first, KERNEL_LOGGER_NAME, p, FLUSH));
	EXPECT_OK(ControlTrace(first, KERNEL_LOGGER_NAME, p, UPDATE));
	EXPECT_OK(ControlTrace(first, KERNEL_LOGGER_NAME, p, STOP));
	EXPECT_OK(session_query(first, NULL));
}

TEST_F(etw, CT_5_CT_6_QT_4_QT_6_sessions_that_do_not_run)
{
	TRACEHANDLE stopped = session_start("gone", REAL_TIME, NULL);
	struct props before;

	ASSERT_OK(session_stop(stopped, NULL));
	props_init(&props, 0, "new.etl");
	before = props;
	for (ULONG code = QUERY; code <= CONVERT; code++) {
		EXPECT_ERROR(INVALID_PARAMETER,
			     ControlTrace(65, NULL, p, code));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
			     ControlTrace(stopped, NULL, p, code));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
			     ControlTrace(0, "gone", p, code));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
			     ControlTrace(0, "", p, code));
	}
	EXPECT_ERROR(INVALID_PARAMETER, QueryTrace(65, NULL, p));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, QueryTrace(64, NULL, p));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, QueryTraceW(0, u"gone", p));
	EXPECT_SAME(&before, &props, sizeof(props));
	EXPECT_EQ(-1, file_size("new.etl"));
}

TEST_F(etw, CT_10_the_system_guid_goes_with_the_kernel_logger)
{
	TRACEHANDLE other = session_start("other", REAL_TIME, NULL);
	TRACEHANDLE kernel = session_start(KERNEL_LOGGER_NAME, REAL_TIME, NULL);

	props_init(&props, 0, NULL)->Wnode.Guid = SystemTraceControlGuid;
	EXPECT_ERROR(INVALID_PARAMETER, StopTrace(other, NULL, p));
	EXPECT_ERROR(INVALID_PARAMETER, StopTrace(kernel, "other", p));
	EXPECT_OK(QueryTrace(kernel, NULL, p));
	EXPECT_OK(QueryTrace(0, "nt kernel logger", p));
	/* Any other GUID is not looked at. */
	p->Wnode.Guid = unique_guid();
	EXPECT_OK(QueryTrace(other, NULL, p));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, QueryTrace(0, "unknown", p));
}

TEST_F(etw, CT_15_the_checks_that_need_the_module)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME, NULL);
	TRACEHANDLE stopped = session % 64 + 1;

	while (as_user(&plain_user)) {
		props_init(&props, 0, NULL)->LogFileNameOffset = sizeof(props);
		EXPECT_ERROR(INVALID_PARAMETER, FlushTrace(65, NULL, p));
		p->Wnode.Guid = SystemTraceControlGuid;
		EXPECT_ERROR(INVALID_PARAMETER, FlushTrace(session, NULL, p));
		p->Wnode.Guid = (GUID){};
		EXPECT_ERROR(BAD_LENGTH, FlushTrace(stopped, NULL, p));
		p->LogFileNameOffset = 0;
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
			     ControlTrace(stopped, NULL, p, INCREMENT));
		EXPECT_ERROR(ACCESS_DENIED,
			     ControlTrace(session, NULL, p, INCREMENT));
	}
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_control(session, INCREMENT, NULL));
}

/* A block with rooms of these sizes, the file's first, amid canaries. */
static char *tight_block(size_t file_room, size_t name_room)
{
	char *bytes = (char *)&props;

	memset(bytes, CANARY, sizeof(props));
	memset(bytes, 0, FIXED + 1 + file_room + name_room);
	bytes[FIXED] = CANARY;
	p->LogFileNameOffset = FIXED + 1;
	p->LoggerNameOffset = p->LogFileNameOffset + file_room;
	p->Wnode.BufferSize = p->LoggerNameOffset + name_room;
	return bytes;
}

TEST_F(etw, PB_1_PB_3_PB_5_PB_6_rooms_in_either_order_at_odd_offsets)
{
	TRACEHANDLE session = session_start("Demo", 0, "log.etl");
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

TEST_F(etw, CT_11_plain_lack_of_room_does_nothing)
{
	TRACEHANDLE session = session_start("Demo", 0, "log.etl");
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

TEST_F(etw, CT_12_QT_5_other_lack_of_room_comes_after_the_operation)
{
	TRACEHANDLE session = session_start("Demo", 0, "log.etl");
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

TEST_F(etw, CT_16_QT_3_only_the_size_is_needed)
{
	static const ULONG codes[] = { QUERY, FLUSH, STOP };
	TRACEHANDLE session = session_start("Demo", 0, "log.etl");
	EVENT_TRACE_PROPERTIES bare = { .Wnode.BufferSize = sizeof(bare) };

	ASSERT_OK(QueryTrace(0, "Demo", &bare));
	EXPECT_EQ(session, bare.Wnode.HistoricalContext);
	for (size_t i = 0; i < ARRAY_SIZE(codes); i++) {
		bare = (EVENT_TRACE_PROPERTIES){ .Wnode.BufferSize = FIXED };
		EXPECT_OK(ControlTrace(0, "Demo", &bare, codes[i]));
	}
}

TEST_F(etw, PB_10_PB_12_QT_1_CT_18_query_reports_and_changes_nothing)
{
	GUID guid = unique_guid();
	struct source source;
	TRACEHANDLE session;
	LONGLONG before;
	char task[64];

	props_init(&props, CIRCULAR, ".//./log.etl")->Wnode.Guid = guid;
	p->Wnode.ClientContext = 2;
	p->BufferSize = 7;
	p->MinimumBuffers = 33;
	p->MaximumBuffers = 44;
	p->MaximumFileSize = 5;
	p->FlushTimer = 3600;
	session = session_start_with("MixedCase", &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1));

	props_init(&props, REAL_TIME, "other.etl")->FlushTimer = 1;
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
	EXPECT_EQ(CIRCULAR, p->LogFileMode);
	EXPECT_EQ(3600, p->FlushTimer);
	EXPECT_STREQ("MixedCase", props.name);
	EXPECT_STREQ(absolute("log.etl"), props.file);
	snprintf(task, sizeof(task), "/proc/%zu", (size_t)p->LoggerThreadId);
	EXPECT_TRUE(!p->LoggerThreadId || !access(task, F_OK));
	EXPECT_TRUE(unchanged(&props));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 0));
}

TEST_F(etw, CT_17_CT_19_CT_20_PB_11_PB_12_flush_and_stop_are_barriers)
{
	struct source source;
	TRACEHANDLE session;
	struct trace live;

	small_buffers(REAL_TIME, "log.etl", 0);
	p->FlushTimer = 3600;
	session = session_start_with("both", &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(trace_watch(&live, "both", 0));
	for (int round = 0; round < 6; round++) {
		ASSERT_TRUE(pin_to_cpu(round % get_nprocs()));
		ASSERT_OK(source_write(&source, round % 3 ? 1 : 500));
		ASSERT_OK(session_control(session, round < 5 ? FLUSH : STOP,
					  &props));
		EXPECT_TRUE(file_holds("log.etl", &source, 0, source.next));
		/* Each buffer counts once, though it went to two places. */
		EXPECT_EQ(file_size("log.etl") / 4096, p->BuffersWritten);
		EXPECT_TRUE(trace_wait(&live, source.next));
	}
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_EQ(0, p->LogBuffersLost);
	EXPECT_EQ(0, p->RealTimeBuffersLost);
	trace_free(&live);
}

TEST_F(etw, CT_19_a_full_buffer_is_written_unasked)
{
	struct source source;

	small_buffers(ONE_STREAM, "log.etl", 0);
	ASSERT_OK(source_open(&source, session_start_with(NULL, &props)));
	ASSERT_OK(source_write(&source, 21));
	AWAIT(file_size("log.etl") == 2 * 4096);
}

TEST_F(etw, CT_21_CT_22_CT_29_snapshots_of_a_ring)
{
	TRACEHANDLE nameless = session_start(NULL, BUFFERING, NULL);
	TRACEHANDLE named = session_start(NULL, BUFFERING, "own.etl");
	TRACEHANDLE plain = session_start(NULL, 0, "plain.etl");
	struct source source;

	ASSERT_OK(source_open(&source, nameless));
	ASSERT_OK(session_enable(named, &source.guid));
	ASSERT_OK(source_write(&source, 3));
	EXPECT_ERROR(BAD_PATHNAME, session_flush(nameless, NULL));
	EXPECT_ERROR(BAD_PATHNAME, session_flush_to(nameless, "plain.etl"));
	ASSERT_OK(session_flush_to(nameless, "first.etl"));
	EXPECT_TRUE(file_holds("first.etl", &source, 0, 3));
	ASSERT_OK(session_flush(named, NULL));
	EXPECT_TRUE(file_holds("own.etl", &source, 0, 3));

	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_flush_to(nameless, "first.etl"));
	EXPECT_TRUE(file_holds("first.etl", &source, 0, 5));
	ASSERT_OK(session_update(nameless, 0, "updated.etl"));
	EXPECT_TRUE(file_holds("updated.etl", &source, 0, 5));
	ASSERT_OK(session_flush_to(named, "other.etl"));
	EXPECT_TRUE(file_holds("other.etl", &source, 0, 5));
	EXPECT_TRUE(file_holds("own.etl", &source, 0, 3));

	/* A block that is used again names the session's own file. */
	ASSERT_OK(session_query(named, &props));
	EXPECT_STREQ(absolute("own.etl"), props.file);
	ASSERT_OK(FlushTrace(named, NULL, p));
	EXPECT_TRUE(file_holds("own.etl", &source, 0, 5));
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

TEST_F(etw, CT_23_stop_disables_and_frees_everything)
{
	GUID provider = unique_guid(), guid = unique_guid();
	static ULONG enabled;
	REGHANDLE handle;

	ASSERT_OK(EventRegister(&provider, note_state, &enabled, &handle));
	for (int i = 0; i < 5; i++) {
		TRACEHANDLE session;

		props_init(&props, 0, "log.etl")->Wnode.Guid = guid;
		ASSERT_OK(StartTrace(&session, "again", p));
		AWAIT(!__atomic_load_n(&enabled, __ATOMIC_ACQUIRE));
		ASSERT_OK(session_enable(session, &provider));
		EXPECT_EQ(1, __atomic_load_n(&enabled, __ATOMIC_ACQUIRE));
		ASSERT_OK(session_stop(session, NULL));
		EXPECT_FALSE(EventProviderEnabled(handle, 0, 0));
	}
}

static void *stop_session(void *session)
{
	return (void *)(uintptr_t)session_stop(*(TRACEHANDLE *)session, NULL);
}

/* A frozen disk holds the first STOP, whichever thread's that is. */
TEST_F(etw, CT_24_stop_of_a_stopping_session)
{
	struct source source;
	TRACEHANDLE session;
	pthread_t threads[2];
	void *first, *second;
	int disk, done = 0;

	ASSERT_EQ(0, chdir(getenv("ETW_SCRATCH")));
	disk = open(".", O_RDONLY);
	props_init(&props, 0, "frozen.etl")->MaximumFileSize = 10;
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_EQ(0, ioctl(disk, FIFREEZE, 0));
	for (int i = 0; i < 2; i++)
		pthread_create(&threads[i], NULL, stop_session, &session);
	while (pthread_tryjoin_np(threads[done], &second)) {
		usleep(1000);
		done = !done;
	}
	/* The wait holds up nobody else. */
	EXPECT_OK(session_stop(session_start(NULL, REAL_TIME, NULL), NULL));
	ASSERT_EQ(0, ioctl(disk, FITHAW, 0));
	pthread_join(threads[!done], &first);
	EXPECT_EQ(ERROR_SUCCESS, (uintptr_t)first);
	EXPECT_EQ(ERROR_ACTIVE_CONNECTIONS, (uintptr_t)second);
	EXPECT_TRUE(file_holds("frozen.etl", &source, 0, 5));
}

TEST_F(etw, CT_25_CT_27_CT_28_CT_32_update_changes_only_some_settings)
{
	struct props expected;
	TRACEHANDLE session;

	props_init(&props, SEQUENTIAL, "log.etl")->MinimumBuffers = 30;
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
	p->MaximumBuffers = expected.p.MaximumBuffers = 90;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_TRUE(unchanged(&expected));
	ASSERT_OK(session_update(session, 0, NULL));
	EXPECT_TRUE(unchanged(&expected));

	p->MaximumBuffers = 1;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_EQ(30, p->MaximumBuffers);
	p->MaximumBuffers = ~0U;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	props_init(&expected, REAL_TIME, NULL)->MaximumBuffers = ~0U;
	ASSERT_NE(0, session_start_with(NULL, &expected));
	EXPECT_EQ(expected.p.MaximumBuffers, p->MaximumBuffers);
}

TEST_F(etw, CT_27_a_new_timer_reaches_events_that_wait)
{
	TRACEHANDLE session = session_start(NULL, MS_TIMER, "log.etl");
	struct source source;

	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 1));
	props_init(&props, 0, NULL)->FlushTimer = 20;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	AWAIT(file_size("log.etl") > 65536);
}

TEST_F(etw, CT_26_update_replaces_the_enable_flags)
{
	TRACEHANDLE plain = session_start(NULL, REAL_TIME, NULL), system;
	struct props before;

	props_init(&props, REAL_TIME | SYSTEM, NULL);
	p->EnableFlags = EVENT_TRACE_FLAG_REGISTRY;
	system = session_start_with(NULL, &props);
	p->EnableFlags = EVENT_TRACE_FLAG_ALPC;
	ASSERT_OK(UpdateTrace(system, NULL, p));
	EXPECT_EQ(EVENT_TRACE_FLAG_ALPC, p->EnableFlags);

	ASSERT_OK(session_query(plain, &before));
	p->FlushTimer = 9;
	EXPECT_ERROR(INVALID_PARAMETER, UpdateTrace(plain, NULL, p));
	EXPECT_TRUE(unchanged(&before));
	ASSERT_OK(session_update(system, REAL_TIME, NULL));
	ASSERT_OK(session_query(system, &props));
	EXPECT_EQ(0, p->EnableFlags);
}

TEST_F(etw, CT_29_CT_30_CT_31_update_switches_the_file)
{
	TRACEHANDLE session = session_start(NULL, 0, "first.etl");
	struct source source;
	struct trace first;

	ASSERT_NE(0, session_start(NULL, 0, "taken.etl"));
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
	EXPECT_TRUE(file_holds("next.etl", &source, 3, 5));
}

TEST_F(etw, CT_32_CT_33_real_time_on_and_off)
{
	TRACEHANDLE session = session_start("Demo", SEQUENTIAL, "log.etl");
	struct source source;
	struct trace live;

	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(
		UpdateTrace(session, NULL, props_init(&props, REAL_TIME, "")));
	EXPECT_EQ(SEQUENTIAL | REAL_TIME, p->LogFileMode);
	ASSERT_OK(trace_watch(&live, "Demo", 0));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_OK(UpdateTrace(session, NULL, props_init(&props, 0, "")));
	EXPECT_EQ(SEQUENTIAL, p->LogFileMode);
	ASSERT_OK(source_write(&source, 2));
	EXPECT_OK(trace_join(&live));
	EXPECT_TRUE(trace_holds(&live, &source, 0, 3));
	trace_free(&live);
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, trace_watch(&live, "Demo", 0));
	trace_free(&live);
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 5));
}

TEST_F(etw, CT_33_PB_11_a_session_left_with_no_destination)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(REAL_TIME | ONE_STREAM, NULL, 0);
	p->FlushTimer = 3600;
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(session_update(session, 0, NULL));
	ASSERT_OK(source_write(&source, 100));
	ASSERT_OK(session_flush(session, &props));
	EXPECT_EQ(5, p->RealTimeBuffersLost);
	EXPECT_EQ(0, p->EventsLost);
}

TEST_F(etw, CT_34_update_of_a_private_session)
{
	TRACEHANDLE session = session_start(NULL, IN_PROCESS, "first.etl");
	struct props expected;

	ASSERT_OK(session_query(session, &expected));
	props_init(&props, REAL_TIME, "second.etl")->MaximumBuffers = 500;
	p->EnableFlags = EVENT_TRACE_FLAG_PROCESS;
	p->FlushTimer = expected.p.FlushTimer = 7;
	strcpy(expected.file, absolute("second.etl"));
	ASSERT_OK(UpdateTrace(session, NULL, p));
	EXPECT_TRUE(unchanged(&expected));
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_control(session, CONVERT, NULL));
	EXPECT_OK(session_stop(session, NULL));
}

TEST_F(etw, CT_35_increment_file)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(NEWFILE, "log-%d.etl", 1024);
	session = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	EXPECT_TRUE(file_holds("log-1.etl", &source, 0, 3));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log-2.etl", &source, 0, 0));
	EXPECT_TRUE(file_holds("log-3.etl", &source, 3, 5));
	EXPECT_EQ(-1, file_size("log-4.etl"));
}

TEST_F(etw, CT_36_convert_to_real_time)
{
	struct trace file, live;
	struct source source;
	TRACEHANDLE session;

	small_buffers(CIRCULAR | PREALLOCATE, "log.etl", 1024);
	session = session_start_with("Demo", &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));
	ASSERT_OK(session_control(session, CONVERT, &props));
	EXPECT_EQ(REAL_TIME | KBYTES, p->LogFileMode);
	EXPECT_EQ(0, p->MaximumFileSize);
	EXPECT_STREQ("", props.file);
	ASSERT_OK(trace_read(&file, "log.etl", 0));
	EXPECT_NE(0, file.header.EndTime.QuadPart);
	EXPECT_TRUE(trace_holds(&file, &source, 0, 3));
	EXPECT_OK(try_mode(0, "log.etl"));
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_control(session, CONVERT, NULL));

	ASSERT_OK(source_write(&source, 2));
	ASSERT_OK(trace_watch(&live, "Demo", 0));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_OK(trace_join(&live));
	EXPECT_TRUE(trace_holds(&live, &source, 3, 5));
	trace_free(&live);
	trace_free(&file);
}

TEST_F(etw, QT_9_the_wrappers_in_both_forms)
{
	struct source source;

	for (int wide = 0; wide < 2; wide++) {
		ASSERT_OK(
			source_open(&source, session_start("Demo", 0, "log")));
		ASSERT_OK(source_write(&source, 1));
		props_init(&props, 0, NULL)->LogFileNameOffset = 0;
		ASSERT_OK(wide ? FlushTraceW(0, u"Demo", p) :
				 FlushTraceA(0, "Demo", p));
		EXPECT_TRUE(file_holds("log", &source, 0, 1));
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

static TRACEHANDLE stop_at_exit;

static void __attribute__((destructor)) stop_in_destructor(void)
{
	if (stop_at_exit)
		_exit(session_flush(stop_at_exit, NULL) ||
		      session_stop(stop_at_exit, NULL));
}

/* Windows may deadlock here. Ported code does it all the same. */
TEST_F(etw, CT_38_stop_from_a_destructor)
{
	TRACEHANDLE session = session_start(NULL, 0, "log.etl");

	while (as_user(&log_user)) {
		stop_at_exit = session;
		exit(1);
	}
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, session_query(session, NULL));
}

TEST_HARNESS_MAIN
