// SPDX-License-Identifier: MIT
/* Loading and unloading the module, and life without it. */
#include "fixture.h"
#include "module.h"

static void reload(struct __test_metadata *_metadata, const char *parameters)
{
	ASSERT_TRUE(module_unload());
	ASSERT_TRUE(module_load(parameters));
}

TEST_F(etw, rmmod_finishes_the_files_of_running_sessions)
{
	static const struct {
		ULONG mode;
		const char *pattern, *file;
	} logs[] = {
		{ SEQUENTIAL, "sequential.etl", "sequential.etl" },
		{ CIRCULAR, "circular.etl", "circular.etl" },
		{ PREALLOCATE, "preallocated.etl", "preallocated.etl" },
		{ NEWFILE, "new%d.etl", "new1.etl" },
		{ REAL_TIME | SYSTEM, "both.etl", "both.etl" },
	};
	struct source source = { .guid = unique_guid() };
	struct trace trace;

	ASSERT_OK(session_enable(session_start(NULL, BUFFERING, NULL),
				 &source.guid));
	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		small_buffers(logs[i].mode, logs[i].pattern, 1024);
		ASSERT_OK(session_enable(session_start_with(NULL, &props),
					 &source.guid));
	}
	while (as_user(&plain_user)) {
		ASSERT_OK(EventRegister(&source.guid, NULL, NULL,
					&source.handle));
		ASSERT_OK(source_write(&source, 205));
	}
	ASSERT_TRUE(module_unload());
	for (size_t i = 0; i < ARRAY_SIZE(logs); i++) {
		ASSERT_OK(trace_read(&trace, logs[i].file, 0));
		EXPECT_NE(0, trace.header.EndTime.QuadPart);
		EXPECT_EQ(trace.header.BuffersWritten * 4096,
			  file_size(logs[i].file));
		EXPECT_TRUE(trace_holds(&trace, &source, 0, 205));
		trace_free(&trace);
	}
}

static BOOL WINAPI unload_when_ready(ULONG change, TRACEHANDLE handle,
				     void *context)
{
	return module_unload();
}

TEST_F(etw, a_monitor_notices_rmmod)
{
	reload(_metadata, "");
	alarm(120);
	EXPECT_ERROR(SERVICE_NOT_ACTIVE,
		     EtwMonitorSessions(unload_when_ready, NULL));
}

TEST_F(etw, GN_11_without_the_module)
{
	TRACE_GUID_PROPERTIES entry, *entries = &entry;
	EVENT_TRACE_PROPERTIES *blocks = p;
	struct source source;
	TRACEHANDLE session;
	struct trace live;
	ULONG n = 0;

	ASSERT_TRUE(module_unload());
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, try_mode(0, "log.etl"));
	EXPECT_TRUE(error_says("modprobe etw"));
	EXPECT_EQ(-1, file_size("log.etl"));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, StopTrace(0, "name", p));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, QueryAllTraces(&blocks, 1, &n));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, EnumerateTraceGuids(&entries, 1, &n));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE,
		     EnumerateTraceGuidsEx(0, NULL, 0, NULL, 0, &n));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE,
		     TraceQueryInformation(1, TraceStreamCount, &n, 4, NULL));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE,
		     TraceSetInformation(1, TraceSetDisallowList, NULL, 0));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, trace_watch(&live, "name", 0));
	trace_free(&live);

	ASSERT_OK(source_open(&source, 0));
	EXPECT_OK(source_write(&source, 2));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, session_enable(1, &source.guid));
	EXPECT_ERROR(SERVICE_NOT_ACTIVE, EventAccessRemove(&source.guid));
	session = session_start(NULL, IN_PROCESS, "log.etl");
	ASSERT_OK(session_enable(session, &source.guid));
	EXPECT_OK(source_write(&source, 3));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 2, 5));
}

TEST_F(etw, GN_7_QA_4_IC_19_other_table_sizes)
{
	static EVENT_TRACE_PROPERTIES *blocks[257];
	ULONG n;

	ASSERT_TRUE(module_unload());
	EXPECT_FALSE(module_load("max_loggers=31"));
	EXPECT_FALSE(module_load("max_loggers=257"));
	reload(_metadata, "max_loggers=32");
	EXPECT_OK(QueryAllTraces(blocks, 64, &n));
	EXPECT_ERROR(INVALID_PARAMETER, session_query(33, NULL));
	for (int i = 0; i <= 32; i++) {
		small_buffers(REAL_TIME | ONE_STREAM, NULL, 0);
		ASSERT_EQ(i < 32 ? 0 : ERROR_NO_SYSTEM_RESOURCES,
			  try_start(NULL));
	}

	reload(_metadata, "max_loggers=256");
	ASSERT_OK(TraceQueryInformation(0, TraceMaxLoggersQuery, &n, 4, NULL));
	EXPECT_EQ(256, n);
	EXPECT_OK(QueryAllTraces(blocks, 256, &n));
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(blocks, 257, &n));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, session_query(256, NULL));
}

TEST_F(etw, AC_1_AC_10_the_group_and_the_lists_go_with_the_module)
{
	static const DWORD everyone[] = { 0x101, 0x01000000, 0 };
	GUID guid = unique_guid();

	reload(_metadata, "gid=4001");
	while (as_user(&plain_user))
		EXPECT_OK(try_mode(REAL_TIME, NULL));
	ASSERT_OK(EventAccessControl(&guid, EventSecuritySetDACL,
				     (PSID)everyone, 0x1fff, TRUE));
	reload(_metadata, "");
	while (as_user(&plain_user)) {
		props_init(&props, REAL_TIME, NULL)->Wnode.Guid = guid;
		EXPECT_ERROR(ACCESS_DENIED, try_start(NULL));
	}
}

TEST_HARNESS_MAIN
