// SPDX-License-Identifier: MIT
/*
 * ControlTrace on both kinds of session, then what it does only with the module.
 *
 * emulation: serial
 */
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "fixture.h"
#include "sessions/control.h"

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

TEST_F(etw, CT_25_CT_28_update_changes_the_most_buffers)
{
	struct props expected;
	TRACEHANDLE session;

	props_init(&props, SEQUENTIAL, "log.etl")->MinimumBuffers = 30;
	session = session_start_with(NULL, &props);
	ASSERT_OK(session_query(session, &expected));
	props_init(&props, 0, NULL)->LogFileNameOffset = 0;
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
