// SPDX-License-Identifier: MIT
/* What holds for the whole API, and needs no module. */
#define UNICODE

#include <evntcons.h>
#include <pthread.h>

#include "expect.h"

#define HAS_TYPE(value, type) __builtin_types_compatible_p(typeof(value), type)

TEST(GN_2_types_have_their_win64_sizes)
{
	EXPECT_EQ(4, sizeof(ULONG));
	EXPECT_EQ(4, sizeof(LONG));
	EXPECT_EQ(2, sizeof(WCHAR));
	EXPECT_EQ(120, sizeof(EVENT_TRACE_PROPERTIES));
	EXPECT_EQ(144, sizeof(EVENT_TRACE_PROPERTIES_V2));
}

/* The guest tests use the bare names without UNICODE. */
TEST(GN_3_unicode_selects_the_w_forms)
{
	EXPECT_TRUE(HAS_TYPE(StartTrace, typeof(StartTraceW)));
	EXPECT_TRUE(HAS_TYPE(ControlTrace, typeof(ControlTraceW)));
	EXPECT_TRUE(HAS_TYPE(QueryTrace, typeof(QueryTraceW)));
	EXPECT_TRUE(HAS_TYPE(StopTrace, typeof(StopTraceW)));
	EXPECT_TRUE(HAS_TYPE(FlushTrace, typeof(FlushTraceW)));
	EXPECT_TRUE(HAS_TYPE(UpdateTrace, typeof(UpdateTraceW)));
	EXPECT_TRUE(HAS_TYPE(EVENT_TRACE_LOGFILE, EVENT_TRACE_LOGFILEW));
	EXPECT_TRUE(&QueryAllTracesW == &QueryAllTraces);
	EXPECT_SAME(u"NT Kernel Logger", KERNEL_LOGGER_NAME, 34);
}

static void *fail_elsewhere(void *seen)
{
	*(ULONG *)seen = GetLastError() + strlen(EtwGetLastErrorMessage());
	SetLastError(ERROR_BUSY);
	QueryTraceA(0, NULL, NULL);
	return NULL;
}

TEST(GN_1_GN_10_errors_are_win32_codes_of_the_thread)
{
	pthread_t thread;
	ULONG seen = 1;

	SetLastError(ERROR_TIMEOUT);
	EXPECT_EQ(87, EventAccessRemove(NULL));
	ASSERT_EQ(0, pthread_create(&thread, NULL, fail_elsewhere, &seen));
	pthread_join(thread, NULL);
	EXPECT_EQ(0, seen);
	EXPECT_EQ(ERROR_TIMEOUT, GetLastError());
	EXPECT_STREQ("Guid is NULL", EtwGetLastErrorMessage());
}

TEST_HARNESS_MAIN
