// SPDX-License-Identifier: MIT
/*
 * TraceQueryInformation and TraceSetInformation.
 *
 * emulation: serial
 */
#include <linux/capability.h>

#include "fixture.h"

#define STACKS TraceStackTracingInfo
#define FLAGS TraceSystemTraceEnableFlagsInfo
#define INTERVAL TraceSampledProfileIntervalInfo
#define CAPTURE TracePeriodicCaptureStateListInfo

static union {
	ULONG words[5000];
	GUID guids[1025];
	CLASSIC_EVENT_ID events[257];
} in, out;
static ULONG length;

static ULONG get(TRACEHANDLE session, ULONG class, ULONG room)
{
	memset(&out, 0xff, sizeof(out));
	length = ~0U;
	return TraceQueryInformation(session, class, &out, room, &length);
}

static ULONG set(TRACEHANDLE session, ULONG class, ULONG size)
{
	return TraceSetInformation(session, class, &in, size);
}

static TRACEHANDLE start_system_logger(void)
{
	return session_start(NULL, REAL_TIME | SYSTEM, NULL);
}

/*
 * IC-8, IC-9, IC-15, IC-18, IC-20, IC-21, IC-24, IC-25, IC-26, IC-27 and IC-28
 * are among these, and the class is checked before anything else (TI-8).
 */
TEST_F(etw, TI_6_classes_that_are_not_supported)
{
	const ULONG queried = 1 << 3 | 1 << 4 | 1 << 5 | 1 << 7 | 1 << 11 |
			      1 << 14 | 1 << 17 | 1 << 19 | 1 << 22 | 1 << 23;
	const ULONG settable = 1 << 3 | 1 << 4 | 1 << 5 | 1 << 6 | 1 << 10 |
			       1 << 16;

	for (ULONG class = 0; class < 32; class ++) {
		EXPECT_EQ(queried >> class & 1 ? ERROR_INVALID_PARAMETER :
						 ERROR_NOT_SUPPORTED,
			  TraceQueryInformation(0, class, NULL, 8, NULL));
		EXPECT_EQ(settable >> class & 1 ? ERROR_INVALID_PARAMETER :
						  ERROR_NOT_SUPPORTED,
			  TraceSetInformation(0, class, NULL, 8));
	}
	EXPECT_ERROR(NOT_SUPPORTED, get(0, ~0U, 8));
	EXPECT_ERROR(NOT_SUPPORTED, set(0, ~0U, 8));
}

TEST_F(etw, TI_5_TI_7_TI_8_handle_then_access_then_length)
{
	TRACEHANDLE session = start_system_logger(), stopped = session % 64 + 1;

	while (as_user(&plain_user)) {
		EXPECT_ERROR(INVALID_PARAMETER, get(0, FLAGS, 0));
		EXPECT_ERROR(INVALID_PARAMETER, set(0, FLAGS, 0));
		EXPECT_ERROR(INVALID_PARAMETER, get(65, FLAGS, 0));
		EXPECT_ERROR(INVALID_PARAMETER, set(65, FLAGS, 0));
		EXPECT_ERROR(INVALID_PARAMETER, set(1ULL << 32 | 1, FLAGS, 0));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, get(stopped, FLAGS, 0));
		EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, set(stopped, FLAGS, 0));
		EXPECT_ERROR(ACCESS_DENIED, get(session, FLAGS, 0));
		EXPECT_ERROR(ACCESS_DENIED, set(session, FLAGS, 0));
		EXPECT_ERROR(ACCESS_DENIED, set(0, INTERVAL, 0));
		EXPECT_OK(get(~0ULL, TraceMaxLoggersQuery, 4));
	}
	EXPECT_ERROR(BAD_LENGTH, get(session, FLAGS, 0));
	EXPECT_ERROR(BAD_LENGTH, set(session, FLAGS, 0));
}

TEST_F(etw, TI_2_TI_3_TI_4_lengths)
{
	static const ULONG sizes[][2] = { { 3, 48 }, { 5, 8 },	 { 7, 36 },
					  { 11, 8 }, { 14, 32 }, { 17, 8 },
					  { 19, 4 }, { 22, 4 },	 { 23, 4 } };
	TRACEHANDLE session = start_system_logger();

	in.events[0].EventGuid = unique_guid();
	ASSERT_OK(set(session, STACKS, 48));
	ASSERT_OK(set(session, TraceSetDisallowList, 32));
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		ULONG class = sizes[i][0], size = sizes[i][1];

		EXPECT_ERROR(BAD_LENGTH,
			     TraceQueryInformation(session, class, NULL, 0,
						   &length));
		EXPECT_EQ(size, length);
		EXPECT_ERROR(BAD_LENGTH, get(session, class, size - 1));
		EXPECT_EQ(size, length);
		EXPECT_EQ(~0U, out.words[0]);
		out.words[0] = 0;
		EXPECT_OK(TraceQueryInformation(session, class, &out, size,
						NULL));
		length = 0;
		EXPECT_OK(TraceQueryInformation(session, class, &out, 999,
						&length));
		EXPECT_EQ(size, length);
		EXPECT_EQ(~0U, out.words[size / 4]);
	}
}

TEST_F(etw, TI_1_TI_5_IC_3_the_stack_list)
{
	TRACEHANDLE session = start_system_logger();

	for (int i = 0; i < 257; i++)
		in.events[i] =
			(CLASSIC_EVENT_ID){ i % 2 ? ThreadGuid : unique_guid(),
					    255 - i };
	ASSERT_OK(set(session, STACKS, 256 * 24));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, STACKS, 257 * 24));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, STACKS, 25));
	ASSERT_OK(get(session, STACKS, sizeof(out)));
	EXPECT_EQ(256 * 24, length);
	EXPECT_SAME(&in, &out, 256 * 24);
	ASSERT_OK(set(session, STACKS, 24));
	ASSERT_OK(get(session, STACKS, sizeof(out)));
	EXPECT_EQ(24, length);
	ASSERT_OK(TraceSetInformation(session, STACKS, NULL, 0));
	ASSERT_OK(TraceQueryInformation(session, STACKS, NULL, 0, &length));
	EXPECT_EQ(0, length);
}

TEST_F(etw, TI_9_where_stacks_go)
{
	struct source source;
	TRACEHANDLE session;
	struct trace trace;

	props_init(&props, SYSTEM, "log.etl");
	p->EnableFlags = EVENT_TRACE_FLAG_PROCESS;
	session = session_start_with(NULL, &props);
	in.events[0] =
		(CLASSIC_EVENT_ID){ ProcessGuid, EVENT_TRACE_TYPE_START };
	ASSERT_OK(set(session, STACKS, 24));
	while (as_user(&plain_user))
		;
	ASSERT_OK(source_open(&source, 0));
	ASSERT_OK(EnableTraceEx(&source.guid, NULL, session, 1, 0, 0, 0,
				EVENT_ENABLE_PROPERTY_STACK_TRACE, NULL));
	ASSERT_OK(source_write(&source, 1));
	ASSERT_OK(session_stop(session, NULL));

	ASSERT_OK(trace_read(&trace, "log.etl", 0));
	EXPECT_LE(1, trace_count(&trace, &StackWalkGuid));
	EXPECT_EQ(1, trace_count(&trace, &source.guid));
	for (size_t i = 0; i < trace.count; i++)
		ASSERT_EQ(source_number(&source, &trace.events[i]) == 0,
			  !!trace_item(&trace.events[i],
				       EVENT_HEADER_EXT_TYPE_STACK_TRACE64,
				       NULL));
	trace_free(&trace);
}

TEST_F(etw, IC_4_the_group_mask)
{
	TRACEHANDLE session = start_system_logger();

	for (int i = 1; i < 9; i++)
		in.words[i] = 100 + i;
	in.words[0] = EVENT_TRACE_FLAG_REGISTRY;
	ASSERT_OK(set(session, FLAGS, 32));
	EXPECT_ERROR(BAD_LENGTH, set(session, FLAGS, 3));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, FLAGS, 6));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, FLAGS, 36));
	for (ULONG room = 4; room <= 36; room += 4) {
		ASSERT_OK(get(session, FLAGS, room));
		ASSERT_EQ(room < 32 ? room : 32, length);
		EXPECT_SAME(&in, &out, length);
		EXPECT_EQ(~0U, out.words[length / 4]);
	}
	ASSERT_OK(session_query(session, &props));
	EXPECT_EQ(EVENT_TRACE_FLAG_REGISTRY, p->EnableFlags);

	p->EnableFlags = EVENT_TRACE_FLAG_ALPC;
	ASSERT_OK(UpdateTrace(session, NULL, p));
	ASSERT_OK(get(session, FLAGS, 32));
	EXPECT_EQ(EVENT_TRACE_FLAG_ALPC, out.words[0]);
	EXPECT_EQ(107, out.words[7]);
	ASSERT_OK(set(session, FLAGS, 8));
	ASSERT_OK(get(session, FLAGS, 32));
	EXPECT_EQ(101, out.words[1]);
	EXPECT_EQ(0, out.words[2]);
}

TEST_F(etw, TI_10_classes_that_need_a_system_logger)
{
	const TRACEHANDLE sessions[] = {
		session_start(NULL, REAL_TIME, NULL),
		session_start(NULL, IN_PROCESS, "private.etl"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(sessions); i++) {
		EXPECT_ERROR(INVALID_PARAMETER, set(sessions[i], STACKS, 24));
		EXPECT_ERROR(INVALID_PARAMETER, set(sessions[i], FLAGS, 4));
		EXPECT_ERROR(INVALID_PARAMETER, get(sessions[i], FLAGS, 4));
		EXPECT_TRUE(error_says("system logger"));
		EXPECT_OK(get(sessions[i], STACKS, 24));
		EXPECT_EQ(0, length);
	}
}

static ULONG interval_after(ULONG asked)
{
	TRACE_PROFILE_INTERVAL interval = { 0, asked };

	if (TraceSetInformation(0, INTERVAL, &interval, sizeof(interval)) ||
	    TraceQueryInformation(0, INTERVAL, &interval, sizeof(interval),
				  NULL))
		return 0;
	return interval.Interval;
}

TEST_F(etw, IC_5_IC_6_IC_7_AC_7_the_profile_timer)
{
	const struct user profiler = { 4003, .caps = 1ULL << CAP_PERFMON };
	PROFILE_SOURCE_INFO *source = (void *)&out;

	ASSERT_OK(TraceQueryInformation(0, INTERVAL, &out, 8, NULL));
	EXPECT_EQ(10000, out.words[1]);
	EXPECT_EQ(1221, interval_after(0));
	EXPECT_EQ(10000000, interval_after(~0U));
	while (as_user(&log_user)) {
		EXPECT_ERROR(ACCESS_DENIED, set(0, INTERVAL, 8));
		EXPECT_ERROR(ACCESS_DENIED, set(0, 6, 4));
	}
	while (as_user(&profiler))
		EXPECT_EQ(5000, interval_after(5000));
	EXPECT_EQ(10000, interval_after(10000));
	EXPECT_ERROR(BAD_LENGTH, set(0, INTERVAL, 7));
	EXPECT_OK(set(0, TraceProfileSourceConfigInfo, 4));
	in.words[0] = 1;
	EXPECT_ERROR(INVALID_PARAMETER, set(0, INTERVAL, 8));
	EXPECT_ERROR(INVALID_PARAMETER,
		     set(0, TraceProfileSourceConfigInfo, 4));
	EXPECT_ERROR(INVALID_PARAMETER, get(0, INTERVAL, 8));

	ASSERT_OK(get(0, TraceProfileSourceListInfo, sizeof(out)));
	EXPECT_EQ(0, source->NextEntryOffset);
	EXPECT_EQ(0, source->Source);
	EXPECT_EQ(1221, source->MinInterval);
	EXPECT_EQ(10000000, source->MaxInterval);
	EXPECT_SAME(u"Timer", &out.words[6], sizeof(u"Timer"));
}

TEST_F(etw, IC_10_IC_14_the_disallow_list)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME, NULL);

	for (int i = 0; i < 1025; i++)
		in.guids[i] = (GUID){ 5000 - i };
	ASSERT_OK(set(session, TraceSetDisallowList, 1024 * 16));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, 10, 1025 * 16));
	EXPECT_ERROR(INVALID_PARAMETER, set(session, 10, 17));
	ASSERT_OK(get(session, TraceDisallowListQuery, sizeof(out)));
	EXPECT_EQ(1024 * 16, length);
	EXPECT_SAME(&in, &out, 1024 * 16);
	ASSERT_OK(set(session, TraceSetDisallowList, 16));
	ASSERT_OK(get(session, TraceDisallowListQuery, sizeof(out)));
	EXPECT_EQ(16, length);
	ASSERT_OK(TraceSetInformation(session, TraceSetDisallowList, NULL, 0));
	ASSERT_OK(get(session, TraceDisallowListQuery, sizeof(out)));
	EXPECT_EQ(0, length);
}

TEST_F(etw, IC_11_IC_17_IC_19_IC_22_AC_7_constants_for_anyone)
{
	while (as_user(&plain_user)) {
		ASSERT_OK(get(0, TraceVersionInfo, 8));
		EXPECT_EQ(1, out.words[0]);
		EXPECT_EQ(0, out.words[1]);
		ASSERT_OK(get(0, TracePeriodicCaptureStateInfo, 8));
		EXPECT_EQ(1, out.words[0]);
		EXPECT_EQ(64, out.words[1]);
		ASSERT_OK(get(0, TraceMaxPmcCounterQuery, 4));
		EXPECT_EQ(0, out.words[0]);
		ASSERT_OK(EnumerateTraceGuidsEx(TraceMaxLoggersQuery, NULL, 0,
						&out, 4, &length));
		EXPECT_EQ(64, out.words[0]);
		ASSERT_OK(get(0, TraceMaxLoggersQuery, 4));
		EXPECT_EQ(64, out.words[0]);
	}
}

static void WINAPI count_captures(LPCGUID source, ULONG code, UCHAR level,
				  ULONGLONG any, ULONGLONG all,
				  PEVENT_FILTER_DESCRIPTOR filter, PVOID count)
{
	if (code == EVENT_CONTROL_CODE_CAPTURE_STATE)
		__atomic_add_fetch((int *)count, 1, __ATOMIC_RELAXED);
}

/* The second session's timer is the clock by which the first one's is silent. */
TEST_F(etw, IC_16_periodic_capture)
{
	TRACE_PERIODIC_CAPTURE_STATE_INFO *info = (void *)&in;
	TRACEHANDLE sessions[2];
	static int captures[2];
	REGHANDLE handle;

	for (int i = 0; i < 2; i++) {
		GUID guid = unique_guid();

		sessions[i] = session_start(NULL, REAL_TIME, NULL);
		ASSERT_OK(EventRegister(&guid, count_captures, &captures[i],
					&handle));
		ASSERT_OK(session_enable(sessions[i], &guid));
		*info = (TRACE_PERIODIC_CAPTURE_STATE_INFO){ i ? 1 : 2, 1 };
		memcpy(info + 1, &guid, sizeof(guid));
		ASSERT_OK(set(sessions[i], CAPTURE, 24));
		if (!i)
			ASSERT_OK(TraceSetInformation(sessions[i], CAPTURE,
						      NULL, 0));
	}
	EXPECT_ERROR(BAD_LENGTH, set(sessions[1], CAPTURE, 7));
	EXPECT_ERROR(BAD_LENGTH, set(sessions[1], CAPTURE, 23));
	info->ProviderCount = 65;
	EXPECT_ERROR(INVALID_PARAMETER, set(sessions[1], CAPTURE, 8 + 65 * 16));
	*info = (TRACE_PERIODIC_CAPTURE_STATE_INFO){ 0, 1 };
	EXPECT_ERROR(INVALID_PARAMETER, set(sessions[1], CAPTURE, 24));
	AWAIT(__atomic_load_n(&captures[1], __ATOMIC_RELAXED) >= 2);
	EXPECT_EQ(0, __atomic_load_n(&captures[0], __ATOMIC_RELAXED));
}

TEST_F(etw, IC_23_streams)
{
	ASSERT_OK(get(session_start(NULL, REAL_TIME, NULL), 23, 4));
	EXPECT_EQ(get_nprocs_conf(), out.words[0]);
	ASSERT_OK(get(session_start(NULL, REAL_TIME | ONE_STREAM, NULL),
		      TraceStreamCount, 4));
	EXPECT_EQ(1, out.words[0]);
	ASSERT_OK(get(session_start(NULL, IN_PROCESS | ONE_STREAM, "log"),
		      TraceStreamCount, 4));
	EXPECT_EQ(1, out.words[0]);
}

TEST_HARNESS_MAIN
