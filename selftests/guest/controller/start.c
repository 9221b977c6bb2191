// SPDX-License-Identifier: MIT
/*
 * StartTrace: names, handles, files and the adjustment of settings.
 *
 * emulation: serial
 */
#include <sys/statvfs.h>

#include "fixture.h"

TEST_F(etw, ST_16_ST_18_PB_9_start_fills_the_block)
{
	TRACEHANDLE session;
	struct props now;

	props_init(&props, SEQUENTIAL, "./log.etl")->Wnode.Flags = 0;
	ASSERT_OK(StartTrace(&session, "Demo", p));
	EXPECT_EQ(session, p->Wnode.HistoricalContext);
	EXPECT_EQ(WNODE_FLAG_TRACED_GUID, p->Wnode.Flags);
	EXPECT_STREQ("Demo", props.name);
	EXPECT_STREQ("./log.etl", props.file);
	EXPECT_FALSE(IsEqualGUID(&p->Wnode.Guid, &(GUID){}));

	ASSERT_OK(session_query(session, &now));
	strcpy(props.file, absolute("log.etl"));
	EXPECT_TRUE(same_settings(&props, &now));
	ASSERT_OK(try_mode(REAL_TIME, NULL));
	EXPECT_FALSE(IsEqualGUID(&p->Wnode.Guid, &now.p.Wnode.Guid));
}

TEST_F(etw, ST_5_PB_6_no_room_is_needed_without_offsets)
{
	props_init(&props, REAL_TIME, NULL)->Wnode.BufferSize = FIXED;
	p->LoggerNameOffset = 0;
	p->LogFileNameOffset = 0;
	ASSERT_OK(try_start("Demo"));
	EXPECT_EQ(0, props.name[0]);
	EXPECT_EQ(0, p->LoggerNameOffset);
	EXPECT_EQ(FIXED, p->Wnode.BufferSize);
}

TEST_F(etw, PB_13_PB_14_versioned_block)
{
	EVENT_TRACE_PROPERTIES_V2 *v2 = (void *)&props;

	props_init(&props, REAL_TIME, NULL)->LoggerNameOffset = sizeof(*v2);
	v2->VersionNumber = 77;
	v2->FilterDescCount = 5;
	ASSERT_OK(try_start("without the flag"));

	p->Wnode.Guid = unique_guid();
	p->Wnode.Flags |= WNODE_FLAG_VERSIONED_PROPERTIES;
	v2->VersionNumber = 2;
	v2->FilterDescCount = 0;
	v2->V2Options = ~0ULL;
	ASSERT_OK(try_start("with it"));
	ASSERT_OK(QueryTrace(0, "with it", p));
	EXPECT_STREQ("with it", (char *)(v2 + 1));
	EXPECT_EQ(2, v2->V2Control);
	EXPECT_TRUE(p->Wnode.Flags & WNODE_FLAG_VERSIONED_PROPERTIES);
}

TEST_F(etw, GN_5_GN_6_handles_are_ids_handed_out_in_turn)
{
	TRACEHANDLE kept = session_start("kept", REAL_TIME, NULL), last = kept;

	ASSERT_NE(0, kept);
	while (as_user(&log_user)) {
		ASSERT_OK(QueryTrace(0, "kept", props_init(&props, 0, NULL)));
		EXPECT_EQ(kept, p->Wnode.HistoricalContext);
	}
	for (int i = 0; i < 64; i++) {
		last = last % 64 + 1;
		if (last == kept)
			last = last % 64 + 1;
		small_buffers(REAL_TIME, NULL, 0);
		ASSERT_EQ(last, session_start_with(NULL, &props));
		ASSERT_OK(session_stop(last, NULL));
	}
	EXPECT_OK(session_query(kept, NULL));
	props_init(&props, IN_PROCESS, "private.etl");
	EXPECT_LT(256, session_start_with(NULL, &props));
}

TEST_F(etw, GN_4_GN_9_ST_17_a_and_w_names_ignore_case)
{
	TRACEHANDLE session;

	props_init(&props, 0, NULL);
	memcpy(props.wfile, u"/tmp/é😀.etl", sizeof(u"/tmp/é😀.etl"));
	ASSERT_OK(StartTraceW(&session, u"Größe-я-i-😀", p));
	EXPECT_SAME(u"Größe-я-i-😀", props.wname, sizeof(u"Größe-я-i-😀"));

	ASSERT_OK(QueryTraceA(0, "gRÖßE-Я-I-😀", props_init(&props, 0, NULL)));
	EXPECT_EQ(session, p->Wnode.HistoricalContext);
	EXPECT_STREQ("Größe-я-i-😀", props.name);
	EXPECT_STREQ("/tmp/é😀.etl", props.file);
	EXPECT_EQ(0, unlink("/tmp/é😀.etl"));
	/* Only the simple mapping, which has nothing for the sharp s. */
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, QueryTraceA(0, "GRÖSSE-Я-I-😀", p));
	props_init(&props, REAL_TIME, NULL);
	EXPECT_ERROR(ALREADY_EXISTS, try_start("GRÖßE-Я-I-😀"));
}

TEST_F(etw, GN_4_PB_7_PB_8_the_longest_names)
{
	char name[NAME_ROOM] = "", file[NAME_ROOM];
	struct source source;
	TRACEHANDLE session;

	for (int i = 0; i < 1024; i++)
		strcat(name, "€");
	strcpy(file, absolute(""));
	for (size_t len = strlen(file); len < 1024; len++) {
		if (len % 200 == 199)
			mkdir(file, 0777);
		strcat(file, len % 200 == 199 ? "/" : "f");
	}
	small_buffers(0, file, 0);
	session = session_start_with(name, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 3));

	props_init(&props, 0, NULL);
	p->LoggerNameOffset = p->LogFileNameOffset - 1024 * sizeof(WCHAR);
	EXPECT_ERROR(MORE_DATA, ControlTraceW(session, NULL, p, QUERY));
	p->LoggerNameOffset -= sizeof(WCHAR);
	EXPECT_OK(ControlTraceW(session, NULL, p, QUERY));
	ASSERT_OK(StopTrace(0, name, props_init(&props, 0, NULL)));
	EXPECT_STREQ(name, props.name);
	EXPECT_STREQ(file, props.file);
	EXPECT_TRUE(file_holds(file, &source, 0, 3));

	/* A character beyond the basic plane counts as two. */
	strcpy(name + 3 * 1023, "😀");
	props_init(&props, REAL_TIME, NULL);
	EXPECT_ERROR(INVALID_PARAMETER, try_start(name));
}

TEST_F(etw, ST_11_same_name_or_guid)
{
	GUID guid = unique_guid();

	props_init(&props, 0, "log.etl")->Wnode.Guid = guid;
	ASSERT_OK(try_start("first"));
	/* This comes before the file being in use. */
	props_init(&props, 0, "log.etl");
	EXPECT_ERROR(ALREADY_EXISTS, try_start("first"));
	props_init(&props, 0, "other.etl")->Wnode.Guid = guid;
	EXPECT_ERROR(ALREADY_EXISTS, try_start("second"));
	EXPECT_TRUE(error_says("GUID"));
	EXPECT_EQ(-1, file_size("other.etl"));
}

TEST_F(etw, ST_12_eight_system_loggers)
{
	for (int i = 0; i < 8; i++)
		ASSERT_OK(try_mode(REAL_TIME | SYSTEM, NULL));
	EXPECT_ERROR(NO_SYSTEM_RESOURCES, try_mode(REAL_TIME | SYSTEM, NULL));
	EXPECT_TRUE(error_says("system logger"));
	EXPECT_OK(try_mode(REAL_TIME, NULL));
}

TEST_F(etw, ST_13_a_file_in_use_under_any_name)
{
	TRACEHANDLE session = session_start(NULL, 0, "log.etl");
	struct source source;

	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_OK(session_flush(session, NULL));
	ASSERT_EQ(0, link("log.etl", "hard.etl"));
	ASSERT_EQ(0, symlink("log.etl", "soft.etl"));
	ASSERT_EQ(0, link("log.etl", "new1.etl"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "log.etl"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "hard.etl"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(APPEND, "soft.etl"));
	small_buffers(NEWFILE, "new%d.etl", 64);
	EXPECT_ERROR(BAD_PATHNAME, try_start(NULL));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 5));
}

TEST_F(etw, ST_14_paths_that_cannot_be_logs)
{
	ASSERT_EQ(0, mkfifo("fifo", 0666));
	ASSERT_TRUE(make_file("roots.etl", "precious", 0644));
	ASSERT_EQ(0, mkdir("closed", 0755));
	EXPECT_ERROR(PATH_NOT_FOUND, try_mode(0, "missing/log.etl"));
	EXPECT_TRUE(error_says(absolute("missing/log.etl")));
	EXPECT_ERROR(PATH_NOT_FOUND, try_mode(0, "roots.etl/log.etl"));
	EXPECT_ERROR(PATH_NOT_FOUND, try_mode(0, "$TMPDIR/log.etl"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "closed"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "fifo"));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "/dev/null"));
	small_buffers(NEWFILE, "missing/%d.etl", 64);
	EXPECT_ERROR(PATH_NOT_FOUND, try_start(NULL));
	while (as_user(&log_user)) {
		EXPECT_ERROR(ACCESS_DENIED, try_mode(0, "roots.etl"));
		EXPECT_ERROR(ACCESS_DENIED, try_mode(0, "closed/log.etl"));
		small_buffers(NEWFILE, "closed/%d.etl", 64);
		EXPECT_ERROR(ACCESS_DENIED, try_start(NULL));
	}
	EXPECT_EQ(8, file_size("roots.etl"));
}

TEST_F(etw, ST_14_files_belong_to_the_caller)
{
	static const char *const names[] = { "log.etl", "1.etl", "2.etl" };
	struct stat st;

	while (as_user(&log_user)) {
		umask(027);
		ASSERT_OK(try_mode(0, "log.etl"));
		small_buffers(NEWFILE, "%d.etl", 64);
		ASSERT_OK(try_start("numbered"));
	}
	/* Whoever causes the next file, and from wherever. */
	ASSERT_EQ(0, mkdir("elsewhere", 0777));
	ASSERT_EQ(0, chdir("elsewhere"));
	ASSERT_OK(ControlTrace(0, "numbered", props_init(&props, 0, NULL),
			       INCREMENT));
	ASSERT_EQ(0, chdir(".."));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		ASSERT_EQ(0, stat(names[i], &st));
		EXPECT_EQ(log_user.uid, st.st_uid);
		EXPECT_EQ(0640, st.st_mode & 0777);
	}
}

TEST_F(etw, ST_14_an_existing_file_is_replaced)
{
	struct source source = {};

	ASSERT_TRUE(make_file("caf\xe9.etl", "old", 0644));
	ASSERT_EQ(0, truncate("caf\xe9.etl", 1 << 20));
	ASSERT_OK(session_stop(session_start(NULL, 0, "caf\xe9.etl"), &props));
	EXPECT_STREQ(absolute("caf\ufffd.etl"), props.file);
	EXPECT_EQ(p->BuffersWritten * 65536, file_size("caf\xe9.etl"));
	EXPECT_TRUE(file_holds("caf\xe9.etl", &source, 0, 0));
}

TEST_F(etw, ST_15_ST_23_free_space)
{
	ASSERT_TRUE(mount_small("small", "10m"));
	ASSERT_TRUE(make_file("small/old.etl", "precious", 0644));
	EXPECT_ERROR(DISK_FULL, try_mode(0, "small/log.etl"));
	EXPECT_EQ(-1, file_size("small/log.etl"));
	props_init(&props, 0, "small/old.etl")->MaximumFileSize = 11;
	EXPECT_ERROR(DISK_FULL, try_start(NULL));
	EXPECT_EQ(8, file_size("small/old.etl"));
	props_init(&props, NEWFILE, "small/%d.etl")->MaximumFileSize = 11;
	EXPECT_ERROR(DISK_FULL, try_start(NULL));
	props_init(&props, 0, "small/log.etl")->MaximumFileSize = 9;
	EXPECT_OK(try_start(NULL));
	props_init(&props, KBYTES, "small/kb.etl")->MaximumFileSize = 9000;
	EXPECT_OK(try_start(NULL));
}

TEST_F(etw, ST_15_the_system_drive_keeps_200_mb)
{
	struct statvfs root;
	ULONG free_mb;

	ASSERT_EQ(0, statvfs("/", &root));
	free_mb = root.f_bavail * root.f_frsize >> 20;
	ASSERT_LT(300, free_mb);
	props_init(&props, 0, "/system.etl")->MaximumFileSize = free_mb - 100;
	EXPECT_ERROR(DISK_FULL, try_start(NULL));
	p->MaximumFileSize = free_mb - 300;
	EXPECT_OK(try_start(NULL));
	unlink("/system.etl");
}

TEST_F(etw, ST_19_buffer_sizes)
{
	static const ULONG sizes[][2] = { { 0, 64 },	    { 1, 4 },
					  { 5, 8 },	    { 100, 100 },
					  { 16383, 16384 }, { ~0U, 16384 } };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		props_init(&props, REAL_TIME | ONE_STREAM, NULL);
		p->BufferSize = sizes[i][0];
		ASSERT_OK(session_stop(session_start_with(NULL, &props), NULL));
		EXPECT_EQ(sizes[i][1], p->BufferSize);
	}
}

TEST_F(etw, ST_20_buffer_counts)
{
	ULONG floor = 2 * get_nprocs_conf();
	struct sysinfo machine;

	ASSERT_OK(try_mode(REAL_TIME, NULL));
	EXPECT_EQ(floor, p->MinimumBuffers);
	EXPECT_EQ(floor, p->NumberOfBuffers);
	EXPECT_EQ(floor + 20, p->MaximumBuffers);
	ASSERT_OK(try_mode(REAL_TIME | ONE_STREAM, NULL));
	EXPECT_EQ(2, p->MinimumBuffers);

	small_buffers(REAL_TIME, NULL, 0);
	p->MinimumBuffers = 50;
	p->MaximumBuffers = 7;
	ASSERT_OK(try_start(NULL));
	EXPECT_EQ(50, p->NumberOfBuffers);
	EXPECT_EQ(50, p->MaximumBuffers);

	props_init(&props, REAL_TIME, NULL)->MaximumBuffers = ~0U;
	ASSERT_OK(try_start(NULL));
	ASSERT_EQ(0, sysinfo(&machine));
	EXPECT_EQ(machine.totalram * machine.mem_unit / 10 / 65536,
		  p->MaximumBuffers);
}

TEST_F(etw, ST_21_PB_11_the_pool_grows_then_events_are_lost)
{
	struct source source;
	TRACEHANDLE session;
	struct trace trace;

	small_buffers(REAL_TIME | ONE_STREAM, NULL, 0);
	p->MaximumBuffers = 10;
	p->FlushTimer = 3600;
	session = session_start_with("live", &props);
	EXPECT_EQ(2, p->NumberOfBuffers);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 90));
	ASSERT_OK(session_query(session, &props));
	EXPECT_LE(5, p->NumberOfBuffers);
	EXPECT_GE(p->NumberOfBuffers - 5, p->FreeBuffers);
	EXPECT_EQ(0, p->EventsLost);

	source_write(&source, 410);
	ASSERT_OK(session_query(session, &props));
	EXPECT_EQ(10, p->NumberOfBuffers);
	EXPECT_EQ(0, p->FreeBuffers);
	EXPECT_EQ(300, p->EventsLost);

	ASSERT_OK(trace_watch(&trace, "live", 0));
	ASSERT_TRUE(trace_wait(&trace, 200));
	AWAIT(!session_query(session, &props) && p->FreeBuffers >= 9);
	EXPECT_EQ(10, p->NumberOfBuffers);
	ASSERT_OK(session_stop(session, NULL));
	ASSERT_OK(trace_join(&trace));
	EXPECT_TRUE(trace_holds(&trace, &source, 0, 200));
	trace_free(&trace);
}

TEST_F(etw, ST_22_CT_19_flush_timers)
{
	TRACEHANDLE never, timed, buffering;
	struct source source;
	struct span span;

	ASSERT_OK(try_mode(REAL_TIME, NULL));
	EXPECT_EQ(1, p->FlushTimer);
	props_init(&props, 0, "never.etl");
	never = session_start_with(NULL, &props);
	EXPECT_EQ(0, p->FlushTimer);
	props_init(&props, BUFFERING, "snapshot.etl")->FlushTimer = 1;
	buffering = session_start_with(NULL, &props);
	props_init(&props, 0, "timed.etl")->FlushTimer = 1;
	timed = session_start_with(NULL, &props);
	ASSERT_OK(source_open(&source, never));
	ASSERT_OK(session_enable(buffering, &source.guid));
	ASSERT_OK(session_enable(timed, &source.guid));

	ASSERT_OK(source_write(&source, 1));
	AWAIT(file_size("timed.etl") > 65536 &&
	      file_span("timed.etl", &source, &span) && span.end);
	EXPECT_TRUE(file_holds("never.etl", &source, 0, 0));
	EXPECT_GE(0, file_size("snapshot.etl"));
}

/* Only x86 has a cycle counter that we use. Elsewhere clock 2 stands in. */
#ifdef __x86_64__
#define CYCLES_CLOCK 3
#define read_cycles __builtin_ia32_rdtsc
#else
#define CYCLES_CLOCK 2
#define read_cycles filetime_now
#endif

static LONGLONG read_clock(ULONG clock)
{
	if (clock == 3)
		return read_cycles();
	return clock == 2 ? filetime_now() : ticks(CLOCK_MONOTONIC);
}

/* Enough events that some take the staged path, whose stamps are converted. */
TEST_F(etw, ST_24_ST_25_GN_8_GN_9_clocks)
{
	for (ULONG asked = 0; asked <= 3; asked++) {
		ULONG clock = asked == 3 ? CYCLES_CLOCK : asked ?: 1;
		LONGLONG slack = clock == 3 ? 3000000 : SECOND / 1000;
		LONGLONG before, after, wall = filetime_now();
		struct trace raw, cooked;
		struct source source;
		TRACEHANDLE session;

		props_init(&props, 0, "log.etl")->Wnode.ClientContext = asked;
		session = session_start_with(NULL, &props);
		EXPECT_EQ(clock, p->Wnode.ClientContext);
		ASSERT_OK(source_open(&source, session));
		before = read_clock(clock);
		ASSERT_OK(source_write(&source, 300));
		after = read_clock(clock);
		ASSERT_OK(session_stop(session, NULL));

		ASSERT_OK(trace_read(&raw, "log.etl", TRACE_RAW));
		ASSERT_OK(trace_read(&cooked, "log.etl", 0));
		ASSERT_EQ(300, raw.count);
		EXPECT_EQ(clock, raw.header.ReservedFlags);
		EXPECT_EQ(SECOND, raw.header.PerfFreq.QuadPart);
		for (size_t i = 0; i < raw.count; i++) {
			LONGLONG stamp =
				raw.events[i].EventHeader.TimeStamp.QuadPart;
			LONGLONG time =
				cooked.events[i].EventHeader.TimeStamp.QuadPart;

			ASSERT_LE(before - slack, stamp);
			ASSERT_GE(after + slack, stamp);
			ASSERT_LE(wall - SECOND / 10, time);
			ASSERT_GE(filetime_now() + SECOND / 10, time);
		}
		trace_free(&raw);
		trace_free(&cooked);
	}
}

static int step_clock(int seconds)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	now.tv_sec += seconds;
	return clock_settime(CLOCK_REALTIME, &now);
}

TEST_F(etw, ST_24_only_system_time_follows_adjustments)
{
	for (ULONG clock = 1; clock <= 2; clock++) {
		struct source source;
		TRACEHANDLE session;
		struct trace trace;
		LONGLONG gap;

		props_init(&props, 0, "log.etl")->Wnode.ClientContext = clock;
		session = session_start_with(NULL, &props);
		ASSERT_OK(source_open(&source, session));
		ASSERT_OK(source_write(&source, 1));
		ASSERT_EQ(0, step_clock(1000));
		EXPECT_OK(source_write(&source, 1));
		EXPECT_OK(session_stop(session, NULL));
		ASSERT_EQ(0, step_clock(-1000));
		ASSERT_OK(trace_read(&trace, "log.etl", 0));
		ASSERT_EQ(2, trace.count);
		gap = trace.events[1].EventHeader.TimeStamp.QuadPart -
		      trace.events[0].EventHeader.TimeStamp.QuadPart;
		EXPECT_EQ(clock == 2, gap > 900 * SECOND);
		trace_free(&trace);
	}
}

TEST_F(etw, ST_26_LM_16_enable_flags_are_for_system_loggers)
{
	struct ETW_SESSION_INFO info = { sizeof(info) };

	props_init(&props, REAL_TIME, NULL);
	p->EnableFlags = EVENT_TRACE_FLAG_REGISTRY;
	ASSERT_OK(try_start(NULL));
	EXPECT_EQ(0, p->EnableFlags);
	props_init(&props, REAL_TIME | SYSTEM, NULL);
	p->EnableFlags = EVENT_TRACE_FLAG_REGISTRY;
	ASSERT_OK(try_start(NULL));
	EXPECT_EQ(EVENT_TRACE_FLAG_REGISTRY, p->EnableFlags);
	ASSERT_OK(EtwQuerySessionInfo(p->Wnode.HistoricalContext, &info));
	EXPECT_EQ(ETW_SESSION_SYSTEM_LOGGER, info.Flags);
}

TEST_F(etw, ST_27_a_session_outlives_its_controller_but_not_its_disk)
{
	struct source source;
	TRACEHANDLE session;

	ASSERT_TRUE(mount_small("small", "256k"));
	while (as_user(&log_user)) {
		small_buffers(0, "small/log.etl", 200);
		ASSERT_OK(try_start("orphan"));
	}
	ASSERT_OK(QueryTrace(0, "orphan", props_init(&props, 0, NULL)));
	session = p->Wnode.HistoricalContext;
	ASSERT_OK(source_open(&source, session));
	ASSERT_EQ(0, posix_fallocate(creat("small/filler", 0600), 0, 200000));
	source_write(&source, 600);
	EXPECT_TRUE(session_wait_gone(session));
}

TEST_HARNESS_MAIN
