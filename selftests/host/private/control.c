// SPDX-License-Identifier: MIT
/* Starting, finding and changing private sessions. */
#include <sys/sysinfo.h>

#include "private.h"
#include "sessions/control.h"

TEST(PL_1_PL_2_CN_19_events_of_this_process)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(0, file);
	const EVENT_HEADER *header;
	struct trace trace;

	ASSERT_GT(session, 256);
	EXPECT_EQ(0, write_range(0, 1000));
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 1000));

	ASSERT_EQ(0, trace_read(&trace, file, 0));
	header = &trace.events[0].EventHeader;
	EXPECT_TRUE(IsEqualGUID(&header->ProviderId, &provider_id));
	EXPECT_EQ(getpid(), header->ProcessId);
	EXPECT_EQ(gettid(), header->ThreadId);
	EXPECT_NE(0, header->Flags & EVENT_HEADER_FLAG_PRIVATE_SESSION);
	EXPECT_NE(0, header->Flags & EVENT_HEADER_FLAG_NO_CPUTIME);
	EXPECT_EQ(IN_PROC, trace.header.LogFileMode);
	EXPECT_GE(trace.header.EndTime.QuadPart, header->TimeStamp.QuadPart);
	EXPECT_EQ(file_size(file), trace.header.BuffersWritten * 4096);
	trace_free(&trace);
}

TEST(PL_2_no_real_time_and_no_groups)
{
	ENABLE_TRACE_PARAMETERS group = {
		.Version = 2,
		.EnableProperty = EVENT_ENABLE_PROPERTY_PROVIDER_GROUP,
	};
	TRACEHANDLE session = begin(0, temp_path(".etl"));

	small(&props, EVENT_TRACE_REAL_TIME_MODE, temp_path(".etl"));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_start(NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EnableTraceEx2(session, &provider_id, 1, 0, 0, 0, 0, &group));
	EXPECT_TRUE(error_says("groups"));
}

TEST(CT_35_CT_36_transitions_that_do_not_apply)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(0, file);

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  session_control(session, EVENT_TRACE_CONTROL_INCREMENT_FILE,
				  NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  session_control(session,
				  EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME,
				  NULL));
	write_range(0, 5);
	EXPECT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 5));
}

TEST(PL_4_EN_9_provider_registers_later)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = session_start(NULL, IN_PROC, file);

	ASSERT_EQ(0, session_enable(session, &provider_id));
	ASSERT_EQ(0, EventRegister(&provider_id, NULL, NULL, &provider));
	write_range(0, 3);
	EXPECT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
}

TEST(PL_5_three_in_process)
{
	const char *refused = temp_path(".etl");
	TRACEHANDLE session = 0;

	for (int i = 0; i < 3; i++) {
		session = begin(0, temp_path(".etl"));
		ASSERT_NE(0, session);
	}
	EXPECT_EQ(ERROR_NO_SYSTEM_RESOURCES, try_mode(IN_PROC, refused));
	EXPECT_TRUE(error_says("3 in-process"));
	EXPECT_EQ(-1, file_size(refused));
	EXPECT_EQ(0, session_stop(session, NULL));
	EXPECT_EQ(0, try_mode(IN_PROC, refused));
}

/* With the module, guest/private/system_wide.c checks the same. */
TEST(GN_11_PL_5_PL_7_PB_13_system_wide_without_the_module)
{
	const ULONG pid = getpid(), other = pid + 1;
	const char *file = temp_path(".etl");
	struct filtered_props v2;
	TRACEHANDLE session;

	if (!access("/dev/etw", F_OK))
		SKIP(return, "the module is loaded");
	ASSERT_EQ(0, EventRegister(&provider_id, NULL, NULL, &provider));
	EXPECT_EQ(ERROR_SERVICE_NOT_ACTIVE,
		  StartTraceA(&session, "wide",
			      filtered(&v2, file, EVENT_FILTER_TYPE_PID, &other,
				       sizeof(other))));
	ASSERT_EQ(0, StartTraceA(&session, "wide",
				 filtered(&v2, file, EVENT_FILTER_TYPE_PID,
					  &pid, sizeof(pid))));
	ASSERT_EQ(0, session_enable(session, &provider_id));
	write_range(0, 3);
	for (int i = 1; i < 8; i++)
		ASSERT_NE(0,
			  session_start(NULL, SYSTEM_WIDE, temp_path(".etl")));
	props_init(&props, SYSTEM_WIDE, temp_path(".etl"));
	EXPECT_EQ(ERROR_NO_SYSTEM_RESOURCES, try_start(NULL));
	EXPECT_TRUE(error_says("8 private"));

	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND,
		  StopTraceA(session, NULL,
			     filtered(&v2, "", EVENT_FILTER_TYPE_PID, &other,
				      sizeof(other))));
	EXPECT_EQ(0, StopTraceA(session, NULL,
				filtered(&v2, "", EVENT_FILTER_TYPE_PID, &pid,
					 sizeof(pid))));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
}

TEST(PB_13_no_filters_in_process)
{
	const ULONG pid = getpid();
	struct filtered_props v2;
	TRACEHANDLE session;

	filtered(&v2, temp_path(".etl"), EVENT_FILTER_TYPE_PID, &pid,
		 sizeof(pid));
	v2.p.LogFileMode = IN_PROC;
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  StartTraceA(&session, "v2", (void *)&v2));
	v2.p.FilterDescCount = 0;
	EXPECT_EQ(0, StartTraceA(&session, "v2", (void *)&v2));
}

TEST(PL_9_CT_6_CT_16_ST_17_finding_a_session)
{
	TRACEHANDLE session =
		session_start("Größe", IN_PROC, temp_path(".etl"));

	ASSERT_EQ(0, QueryTraceA(0, "GRÖßE",
				 props_init(&props, SYSTEM_WIDE, NULL)));
	EXPECT_EQ(session, props.p.Wnode.HistoricalContext);
	EXPECT_STREQ("Größe", props.name);
	EXPECT_NE(0, QueryTraceA(0, "Größe", props_init(&props, 0, NULL)));
	EXPECT_EQ(0, session_query(session, NULL));

	EXPECT_EQ(0, StopTraceA(0, "Größe", props_init(&props, IN_PROC, NULL)));
	EXPECT_NE(session, session_start("new", IN_PROC, temp_path(".etl")));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND, session_query(session, NULL));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND, session_stop(session, NULL));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND,
		  session_enable(session, &provider_id));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND,
		  QueryTraceA(0, "Größe", props_init(&props, IN_PROC, NULL)));
}

static ULONG trace_without_privilege(void *directory)
{
	TRACEHANDLE session;

	if (try_mode(IN_PROC, "/etc/private.etl") != ERROR_ACCESS_DENIED)
		return 1;
	if (chdir(directory))
		return 2;
	session = begin(0, "user.etl");
	write_range(0, 10);
	return session_stop(session, NULL);
}

TEST(PL_8_ST_14_anyone_may_start_one)
{
	char directory[] = "/tmp/etw-private-XXXXXX";
	struct stat status;

	if (getuid())
		SKIP(return, "every other test shows this");
	ASSERT_NE(NULL, mkdtemp(directory));
	ASSERT_EQ(0, chmod(directory, 0777));
	umask(027);
	EXPECT_EQ(0, run_as(&plain_user, trace_without_privilege, directory));
	ASSERT_EQ(0, chdir(directory));
	EXPECT_TRUE(file_holds_only("user.etl", NULL, 0, 10));
	EXPECT_EQ(0, stat("user.etl", &status));
	EXPECT_EQ(plain_user.uid, status.st_uid);
	EXPECT_EQ(0640, status.st_mode & 0777);
	unlink("user.etl");
	rmdir(directory);
}

TEST(PB_10_PB_11_PB_12_ST_18_ST_19_ST_20_ST_26_what_a_query_reports)
{
	const ULONG floor = 2 * get_nprocs_conf();
	char *absolute, thread[64];
	TRACEHANDLE session;

	props_init(&props, IN_PROC, "relative.etl")->BufferSize = 5;
	props.p.EnableFlags = EVENT_TRACE_FLAG_PROCESS;
	session = begin_with(&props);
	write_range(0, 1);
	ASSERT_EQ(0, session_flush(session, &props));

	absolute = realpath("relative.etl", NULL);
	EXPECT_STREQ(absolute, props.file);
	free(absolute);
	EXPECT_FALSE(IsEqualGUID(&props.p.Wnode.Guid, &(GUID){}));
	EXPECT_EQ(1, props.p.Wnode.ClientContext);
	EXPECT_EQ(8, props.p.BufferSize);
	EXPECT_EQ(0, props.p.EnableFlags);
	EXPECT_EQ(floor, props.p.MinimumBuffers);
	EXPECT_EQ(floor + 20, props.p.MaximumBuffers);
	EXPECT_EQ(floor, props.p.NumberOfBuffers);
	EXPECT_EQ(floor, props.p.FreeBuffers);
	EXPECT_EQ(2, props.p.BuffersWritten);
	EXPECT_EQ(0, props.p.EventsLost);
	snprintf(thread, sizeof(thread), "/proc/self/task/%lu",
		 (uintptr_t)props.p.LoggerThreadId);
	EXPECT_EQ(0, access(thread, F_OK));
	EXPECT_NE(gettid(), (uintptr_t)props.p.LoggerThreadId);
}

TEST(CT_34_CT_27_CT_29_update_changes_only_file_and_timer)
{
	const char *first = temp_path(".etl"), *second = temp_path(".etl");
	TRACEHANDLE session = begin(0, first);

	write_range(0, 100);
	props_init(&props, EVENT_TRACE_REAL_TIME_MODE, second);
	props.p.FlushTimer = 77;
	props.p.MaximumBuffers = 5000;
	props.p.EnableFlags = EVENT_TRACE_FLAG_PROCESS;
	ASSERT_EQ(0, UpdateTraceA(session, NULL, &props.p));
	EXPECT_STREQ(second, props.file);
	EXPECT_EQ(77, props.p.FlushTimer);
	EXPECT_EQ(IN_PROC, props.p.LogFileMode);
	EXPECT_EQ(4096, props.p.MaximumBuffers);
	EXPECT_EQ(0, props.p.EnableFlags);
	EXPECT_TRUE(file_holds_only(first, NULL, 0, 100));
	EXPECT_NE(0, header_of(first).EndTime.QuadPart);

	write_range(100, 150);
	ASSERT_EQ(0, UpdateTraceA(session, NULL, props_init(&props, 0, NULL)));
	EXPECT_EQ(77, props.p.FlushTimer);
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(second, NULL, 100, 150));
}

static unsigned long mapped_mb(void)
{
	FILE *file = fopen("/proc/self/statm", "r");
	char line[128] = "";

	fgets(line, sizeof(line), file);
	fclose(file);
	return strtoul(line, NULL, 10) * getpagesize() >> 20;
}

/* Each of these sessions reserves 16 MB. */
TEST(sessions_leave_nothing_behind)
{
	const char *file = temp_path(".etl");
	unsigned long before = 0;
	int free_fd = 0;

	for (int i = 0; i < 110; i++) {
		TRACEHANDLE session = begin(0, file);

		write_range(0, 1);
		ASSERT_EQ(0, session_stop(session, NULL));
		if (i != 10)
			continue;
		before = mapped_mb();
		free_fd = dup(1);
		close(free_fd);
	}
	EXPECT_EQ(free_fd, dup(1));
	EXPECT_LT(mapped_mb(), before + 400);
}

TEST_HARNESS_MAIN
