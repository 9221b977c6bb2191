// SPDX-License-Identifier: MIT
/* The modes and clocks of private sessions. */
#include <time.h>

#include "private.h"
#include "sessions/modes.h"

/* How often a thread has gone to sleep, and whether it sleeps now. */
static long sleeps_of(HANDLE thread, bool *asleep)
{
	static const char key[] = "voluntary_ctxt_switches:";
	char line[256];
	long count = -1;
	FILE *file;

	snprintf(line, sizeof(line), "/proc/self/task/%lu/status",
		 (uintptr_t)thread);
	file = fopen(line, "r");
	while (fgets(line, sizeof(line), file)) {
		if (!strncmp(line, "State:", 6))
			*asleep = strstr(line, "sleeping");
		if (!strncmp(line, key, strlen(key)))
			count = strtol(line + strlen(key), NULL, 10);
	}
	fclose(file);
	return count;
}

static bool sleeps_for_long(HANDLE thread)
{
	bool before = false, after = false;
	long count = sleeps_of(thread, &before);

	usleep(200000);
	return count == sleeps_of(thread, &after) && before && after;
}

TEST(LM_27_ST_22_flush_timer_runs_only_with_events)
{
	const char *file = temp_path(".etl");

	small(&props, EVENT_TRACE_USE_MS_FLUSH_TIMER, file)->FlushTimer = 5;
	ASSERT_NE(0, begin_with(&props));
	for (int i = 1; i <= 2; i++) {
		write_number(0, i);
		ASSERT_TRUE(EVENTUALLY(file_size(file) == (i + 1) * 4096));
		for (int tries = 0; !sleeps_for_long(props.p.LoggerThreadId);)
			ASSERT_LT(++tries, 50);
	}
	EXPECT_TRUE(file_holds_only(file, NULL, 1, 3));
}

static LONGLONG raw_time(ULONG clock)
{
#ifdef __x86_64__
	if (clock == 3) {
		__builtin_ia32_lfence();
		return __builtin_ia32_rdtsc();
	}
#endif
	return clock == 1 ? ticks(CLOCK_MONOTONIC) : filetime_now();
}

static LONGLONG stamp_in(const char *file, unsigned int flags)
{
	struct trace trace;
	LONGLONG stamp = 0;

	if (!trace_read(&trace, file, flags) && trace.count == 1)
		stamp = trace.events[0].EventHeader.TimeStamp.QuadPart;
	trace_free(&trace);
	return stamp;
}

TEST(ST_24_ST_25_clocks)
{
	for (ULONG clock = 1; clock <= 3; clock++) {
		const char *file = temp_path(".etl");
		LONGLONG before, after, start = raw_time(2), end;
		TRACEHANDLE session;

		small(&props, 0, file)->Wnode.ClientContext = clock;
		session = begin_with(&props);
#ifdef __x86_64__
		EXPECT_EQ(clock, props.p.Wnode.ClientContext);
#endif
		usleep(100000);
		before = raw_time(clock);
		write_number(0, 0);
		after = raw_time(clock);
		end = raw_time(2);
		ASSERT_EQ(0, session_stop(session, NULL));

		EXPECT_LE(before, stamp_in(file, TRACE_RAW));
		EXPECT_GE(after, stamp_in(file, TRACE_RAW));
		/* To a hundredth, which tests the rate of the cycle counter. */
		EXPECT_LT(start + 990000, stamp_in(file, 0));
		EXPECT_GT(end + (end - start) / 100, stamp_in(file, 0));
	}
}

TEST_HARNESS_MAIN
