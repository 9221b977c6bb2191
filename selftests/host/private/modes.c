// SPDX-License-Identifier: MIT
/* The modes and clocks of private sessions. */
#include <sys/sysinfo.h>
#include <time.h>

#include "private.h"

/* One stream, so that the number of events in a file is known. */
static TRACEHANDLE begin_sized(ULONG mode, const char *file, ULONG kb)
{
	struct props props;

	small(&props, mode | ONE_STREAM | EVENT_TRACE_USE_KBYTES_FOR_SIZE, file)
		->MaximumFileSize = kb;
	return begin_with(&props);
}

TEST(LM_2_LM_13_ST_27_a_full_file_stops_the_session)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session =
		begin_sized(EVENT_TRACE_FILE_MODE_SEQUENTIAL, file, 16);
	const int room = 3 * SHORT_PER_BUFFER;

	write_range(0, room + 1);
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_FALSE(EventProviderEnabled(provider, 0, 0));
	EXPECT_EQ(16384, file_size(file));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, room));
	EXPECT_NE(0, header_of(file).EndTime.QuadPart);
}

TEST(LM_3_circular)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session =
		begin_sized(EVENT_TRACE_FILE_MODE_CIRCULAR, file, 20);
	const int end = 10 * SHORT_PER_BUFFER;
	struct props props;

	write_range(0, end);
	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(0, props.p.EventsLost);
	EXPECT_EQ(20480, file_size(file));
	EXPECT_EQ(5, header_of(file).BuffersWritten);
	EXPECT_TRUE(
		file_holds_only(file, NULL, end - 4 * SHORT_PER_BUFFER, end));
}

TEST(LM_5_LM_26_CT_35_new_file)
{
	TRACEHANDLE session =
		begin_sized(EVENT_TRACE_FILE_MODE_NEWFILE, "part%d.etl", 12);
	const int room = 2 * SHORT_PER_BUFFER;
	struct props props;
	char start[4096];

	/* Later files go beside the first. */
	ASSERT_NE(NULL, getcwd(start, sizeof(start)));
	ASSERT_EQ(0, chdir("/"));
	write_range(0, 2 * room + 5);
	ASSERT_EQ(0, session_flush(session, NULL));
	ASSERT_EQ(0,
		  session_control(session, EVENT_TRACE_CONTROL_INCREMENT_FILE,
				  &props));
	EXPECT_STREQ("part4.etl", basename(props.file));
	write_range(1000, 1003);
	ASSERT_EQ(0, chdir(start));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  session_update(session, 0, "plain.etl"));
	ASSERT_EQ(0, session_update(session, 0, "other%d.etl"));
	write_range(2000, 2002);
	ASSERT_EQ(0, session_stop(session, NULL));

	EXPECT_TRUE(file_holds_only("part1.etl", NULL, 0, room));
	EXPECT_TRUE(file_holds_only("part2.etl", NULL, room, 2 * room));
	EXPECT_TRUE(file_holds_only("part3.etl", NULL, 2 * room, 2 * room + 5));
	EXPECT_TRUE(file_holds_only("part4.etl", NULL, 1000, 1003));
	EXPECT_TRUE(file_holds_only("other1.etl", NULL, 2000, 2002));
	EXPECT_NE(0, header_of("part1.etl").EndTime.QuadPart);
}

TEST(LM_5_a_later_file_follows_no_link)
{
	TRACEHANDLE session =
		begin_sized(EVENT_TRACE_FILE_MODE_NEWFILE, "link%d.etl", 1024);

	ASSERT_EQ(0, symlink("elsewhere", "link2.etl"));
	write_range(0, 5);
	EXPECT_EQ(ERROR_BAD_PATHNAME,
		  session_control(session, EVENT_TRACE_CONTROL_INCREMENT_FILE,
				  NULL));
	write_range(5, 10);
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_EQ(-1, file_size("elsewhere"));
	EXPECT_TRUE(file_holds_only("link1.etl", NULL, 0, 10));
}

static TRACEHANDLE begin_ring(const char *file)
{
	struct props props;

	small(&props, EVENT_TRACE_BUFFERING_MODE | ONE_STREAM, file)
		->MinimumBuffers = 4;
	return begin_with(&props);
}

TEST(LM_10_CT_21_CT_22_CT_29_buffering)
{
	const char *own = temp_path(".etl"), *named = temp_path(".etl");
	const char *updated = temp_path(".etl");
	const int first = 7 * SHORT_PER_BUFFER, end = 10 * SHORT_PER_BUFFER + 3;
	TRACEHANDLE session = begin_ring(own);
	struct props props;

	EXPECT_EQ(0, write_range(0, end));
	EXPECT_EQ(-1, file_size(own));
	ASSERT_EQ(0, session_flush(session, NULL));
	EXPECT_TRUE(file_holds_only(own, NULL, first, end));

	/* A snapshot leaves the ring as it is. */
	write_range(end, end + 1);
	ASSERT_EQ(0, session_flush_to(session, named));
	ASSERT_EQ(0, session_update(session, 0, updated));
	EXPECT_TRUE(file_holds_only(named, NULL, first, end + 1));
	EXPECT_TRUE(file_holds_only(updated, NULL, first, end + 1));

	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(0, props.p.EventsLost);
	EXPECT_EQ(4, props.p.MaximumBuffers);
	EXPECT_TRUE(file_holds_only(own, NULL, first, end));
}

TEST(CT_22_buffering_without_a_file)
{
	TRACEHANDLE session = begin_ring(NULL);
	const char *file = temp_path(".etl");

	write_range(0, 3);
	EXPECT_EQ(ERROR_BAD_PATHNAME, session_flush(session, NULL));
	EXPECT_EQ(ERROR_PATH_NOT_FOUND,
		  session_flush_to(session, "missing/log.etl"));
	ASSERT_EQ(0, session_flush_to(session, file));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
}

TEST(LM_18_IC_23_CN_19_streams)
{
	const char *files[2] = { temp_path(".etl"), temp_path(".etl") };
	TRACEHANDLE sessions[] = { begin(0, files[0]),
				   begin(ONE_STREAM, files[1]) };
	cpu_set_t allowed;
	int cpus[8];

	sched_getaffinity(0, sizeof(allowed), &allowed);
	for (int i = 0; i < 8; i++) {
		cpus[i] = change_cpu(&allowed);
		write_number(0, i);
	}
	for (int single = 0; single < 2; single++) {
		struct trace trace;
		ULONG streams;

		ASSERT_EQ(0, TraceQueryInformation(sessions[single],
						   TraceStreamCount, &streams,
						   sizeof(streams), NULL));
		EXPECT_EQ(single ? 1 : get_nprocs_conf(), streams);
		ASSERT_EQ(0, session_stop(sessions[single], NULL));
		ASSERT_EQ(0, trace_read(&trace, files[single], 0));
		ASSERT_EQ(8, trace.count);
		for (int i = 0; i < 8; i++)
			EXPECT_EQ(single ? 0 : cpus[i],
				  trace.events[i].BufferContext.ProcessorIndex);
		trace_free(&trace);
	}
}

TEST(LM_8_LM_15_LM_19_LM_20_LM_21_modes_without_effect)
{
	const ULONG modes =
		EVENT_TRACE_SECURE_MODE | EVENT_TRACE_USE_PAGED_MEMORY |
		EVENT_TRACE_DELAY_OPEN_FILE_MODE | EVENT_TRACE_ADD_HEADER_MODE |
		EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN;
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(modes | EVENT_TRACE_COMPRESSED_MODE, file);
	struct props props;

	write_range(0, 3);
	ASSERT_EQ(0, session_stop(session, &props));
	EXPECT_EQ(IN_PROC | modes, props.p.LogFileMode);
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
}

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
	struct props props;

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

TEST(CT_34_ST_22_a_new_timer_covers_waiting_events)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(EVENT_TRACE_USE_MS_FLUSH_TIMER, file);
	struct props props;

	write_range(0, 1);
	usleep(50000);
	EXPECT_EQ(4096, file_size(file));
	props_init(&props, 0, NULL)->FlushTimer = 1;
	ASSERT_EQ(0, UpdateTraceA(session, NULL, &props.p));
	EXPECT_TRUE(EVENTUALLY(file_size(file) == 8192));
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
		struct props props;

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
