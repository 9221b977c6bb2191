// SPDX-License-Identifier: MIT
/*
 * System loggers: what makes one, their flags, their files and their probes.
 *
 * emulation: serial
 */
#include <glob.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "fixture.h"

#define MAX_LOGGERS 8
#define REAL_TIME EVENT_TRACE_REAL_TIME_MODE
#define SYSTEM EVENT_TRACE_SYSTEM_LOGGER_MODE
#define CPU_ONLINE "/sys/devices/system/cpu/cpu1/online"
#define NAMES (FLAG(PROCESS) | FLAG(THREAD) | FLAG(IMAGE_LOAD))
#define EVERYTHING                                                          \
	(NAMES | FLAG(CSWITCH) | FLAG(DISPATCHER) | FLAG(SYSTEMCALL) |      \
	 FLAG(DPC) | FLAG(INTERRUPT) | FLAG(DISK_IO) | FLAG(DISK_IO_INIT) | \
	 FLAG(DISK_FILE_IO) | FLAG(FILE_IO) | FLAG(FILE_IO_INIT) |          \
	 FLAG(MEMORY_PAGE_FAULTS) | FLAG(MEMORY_HARD_FAULTS) |              \
	 FLAG(VIRTUAL_ALLOC) | FLAG(NETWORK_TCPIP) | FLAG(PROFILE))

enum {
	SAMPLE = 46,
	CALL_ENTER = 51
};

static struct props props;

static void call(int count)
{
	while (count--)
		syscall(SYS_getppid);
}

static long calls_in(const struct capture *from)
{
	return COUNT(from, PerfInfoGuid, CALL_ENTER, uint64_t,
		     *it == SYS_getppid && is_mine(event));
}

static ULONG try_start(void *name)
{
	TRACEHANDLE session;

	return StartTraceA(&session, name, &props.p);
}

TEST_F(kernel, SL_1_SL_2_four_ways_to_be_a_system_logger)
{
	for (int way = 0; way < 5; way++) {
		EVENT_TRACE_PROPERTIES *p =
			capture_prepare(logger, FLAG(SYSTEMCALL));
		bool named = way == 1 || way == 2;

		p->LogFileMode = way ? 0 : SYSTEM;
		p->Wnode.Guid = way == 2 ? SystemTraceControlGuid :
				way == 3 ? GlobalLoggerGuid :
					   unique_guid();
		logger->session = session_start_with(
			named ? KERNEL_LOGGER_NAME : NULL, &logger->props);
		ASSERT_NE(0, logger->session);
		call(3);
		ASSERT_TRUE(capture_read(logger));
		EXPECT_EQ(way < 4 ? 3 : 0, calls_in(logger));
		EXPECT_EQ(named,
			  IsEqualGUID(&p->Wnode.Guid, &SystemTraceControlGuid));
		capture_end(logger);
	}
}

TEST_F(kernel, SL_3_SL_5_eight_at_once_each_with_its_own_flags_and_clock)
{
	static struct capture all[MAX_LOGGERS];

	for (int i = 0; i < MAX_LOGGERS; i++) {
		EVENT_TRACE_PROPERTIES *p = capture_prepare(
			&all[i], i & 1 ? FLAG(SYSTEMCALL) : FLAG(CSWITCH));

		p->Wnode.ClientContext = 1 + i % 3;
		if (i & 2)
			p->LogFileMode |=
				EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING;
		ASSERT_TRUE(capture_launch(&all[i]));
	}
	props_init(&props, SYSTEM | REAL_TIME, NULL);
	EXPECT_ERROR(NO_SYSTEM_RESOURCES, try_start("ninth"));
	EXPECT_TRUE(error_says("system loggers"));
	call(1000);

	for (int i = 0; i < MAX_LOGGERS; i++) {
		ASSERT_TRUE(capture_read(&all[i]));
		EXPECT_EQ(i & 1 ? 1000 + i : 0, calls_in(&all[i]));
		EXPECT_EQ(i & 1, !trace_count(&all[i].trace, &ThreadGuid));
		capture_end(&all[i]);
		call(1);
	}
}

TEST_F(kernel, SL_3_none_starts_in_a_container)
{
	const struct user in_pids = { .namespaces = CLONE_NEWPID };
	const struct user in_users = { .uid = 4001,
				       .namespaces = CLONE_NEWUSER };

	props_init(&props, SYSTEM | REAL_TIME, NULL);
	EXPECT_EQ(ERROR_ACCESS_DENIED, run_as(&in_pids, try_start, "inside"));
	EXPECT_EQ(ERROR_ACCESS_DENIED, run_as(&in_users, try_start, "inside"));
	EXPECT_OK(try_start("outside"));
}

TEST_F(kernel, SL_4_other_system_loggers_take_providers_on_the_same_timeline)
{
	const EVENT_RECORD *event;
	struct source source;
	ULONG next = 0;

	ASSERT_TRUE(capture_start(logger, FLAG(SYSTEMCALL)));
	ASSERT_OK(source_open(&source, logger->session));
	EXPECT_ERROR(INVALID_PARAMETER,
		     session_enable(session_start(KERNEL_LOGGER_NAME, REAL_TIME,
						  NULL),
				    &source.guid));
	ASSERT_TRUE(pin_to_cpu(0));
	for (int i = 0; i < 2000; i++) {
		ASSERT_OK(source_write(&source, 1));
		call(1);
	}
	ASSERT_TRUE(capture_read(logger));

	for (size_t i = 0; i < logger->trace.count; i++) {
		event = &logger->trace.events[i];
		if (source_number(&source, event) >= 0) {
			ASSERT_EQ(next++, 2 * source_number(&source, event));
		} else if (is_mine(event) && event->UserDataLength == 8 &&
			   *(uint64_t *)event->UserData == SYS_getppid) {
			ASSERT_EQ(1, next++ % 2);
		}
	}
	EXPECT_EQ(4000, next);
}

TEST_F(kernel, SL_6_flags_without_a_counterpart_are_accepted)
{
	const ULONG flags = FLAG(REGISTRY) | FLAG(ALPC) | FLAG(SPLIT_IO) |
			    FLAG(DRIVER) | FLAG(JOB) | FLAG(DEBUG_EVENTS) |
			    FLAG(DBGPRINT) | FLAG(VAMAP) |
			    FLAG(PROCESS_COUNTERS) | FLAG(NO_SYSCONFIG);

	ASSERT_TRUE(capture_start(logger, flags));
	ASSERT_TRUE(capture_read(logger));
	EXPECT_EQ(flags, logger->props.p.EnableFlags);
	EXPECT_EQ(0, logger->trace.count);
}

static ULONG enable_keyword(const GUID *provider, ULONGLONG keyword)
{
	return rig_control(logger->session, provider,
			   EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			   (struct rig_wish){ .any = keyword });
}

#define KEYWORD(provider, PROVIDER, name, flag)                   \
	{                                                         \
		&System##provider##ProviderGuid,                  \
			SYSTEM_##PROVIDER##_KW_##name, FLAG(flag) \
	}

TEST_F(kernel, SL_8_keywords_of_the_system_providers_are_flags)
{
	static const struct {
		const GUID *provider;
		ULONGLONG keyword;
		ULONG flag;
	} keywords[] = {
		KEYWORD(Process, PROCESS, GENERAL, PROCESS),
		KEYWORD(Process, PROCESS, THREAD, THREAD),
		KEYWORD(Process, PROCESS, LOADER, IMAGE_LOAD),
		KEYWORD(Scheduler, SCHEDULER, CONTEXT_SWITCH, CSWITCH),
		KEYWORD(Scheduler, SCHEDULER, DISPATCHER, DISPATCHER),
		KEYWORD(Io, IO, DISK, DISK_IO),
		KEYWORD(Io, IO, DISK_INIT, DISK_IO_INIT),
		KEYWORD(Io, IO, FILENAME, DISK_FILE_IO),
		KEYWORD(Io, IO, FILE, FILE_IO),
		KEYWORD(Io, IO, FILE_INIT, FILE_IO_INIT),
		KEYWORD(Io, IO, NETWORK, NETWORK_TCPIP),
		KEYWORD(Memory, MEMORY, ALL_FAULTS, MEMORY_PAGE_FAULTS),
		KEYWORD(Memory, MEMORY, HARD_FAULTS, MEMORY_HARD_FAULTS),
		KEYWORD(Memory, MEMORY, VIRTUAL_ALLOC, VIRTUAL_ALLOC),
		KEYWORD(Interrupt, INTERRUPT, GENERAL, INTERRUPT),
		KEYWORD(Interrupt, INTERRUPT, DPC, DPC),
		KEYWORD(Profile, PROFILE, GENERAL, PROFILE),
	};

	ASSERT_TRUE(capture_start(logger, 0));
	for (size_t i = 0; i < ARRAY_SIZE(keywords); i++) {
		if (i && !IsEqualGUID(keywords[i].provider,
				      keywords[i - 1].provider))
			ASSERT_OK(session_disable(logger->session,
						  keywords[i - 1].provider));
		ASSERT_OK(enable_keyword(keywords[i].provider,
					 keywords[i].keyword));
		ASSERT_OK(session_query(logger->session, &props));
		EXPECT_EQ(keywords[i].flag, props.p.EnableFlags);
	}
	call(1);
	ASSERT_OK(enable_keyword(&SystemSyscallProviderGuid,
				 SYSTEM_SYSCALL_KW_GENERAL));
	call(2);
	ASSERT_OK(session_disable(logger->session, &SystemSyscallProviderGuid));
	call(4);
	ASSERT_TRUE(capture_read(logger));
	EXPECT_EQ(FLAG(PROFILE), logger->props.p.EnableFlags);
	EXPECT_EQ(2, calls_in(logger));
}

static bool describes_me(const char *path)
{
	struct capture file = {};
	bool found =
		!trace_read(&file.trace, path, 0) &&
		COUNT(&file, ThreadGuid, DC_START, uint32_t, it[1] == gettid());

	trace_free(&file.trace);
	return found;
}

static void start_new_files(struct __test_metadata *_metadata, ULONG flags,
			    ULONG file_kb, ULONG buffer_kb)
{
	EVENT_TRACE_PROPERTIES *p = capture_prepare(logger, flags);

	snprintf(logger->props.file, NAME_ROOM, "%s", on_disk("part-%d.etl"));
	p->LogFileMode |= EVENT_TRACE_FILE_MODE_NEWFILE |
			  EVENT_TRACE_USE_KBYTES_FOR_SIZE;
	p->MaximumFileSize = file_kb;
	p->BufferSize = buffer_kb;
	ASSERT_TRUE(capture_launch(logger));
}

static size_t count_parts(bool remove)
{
	glob_t found = {};
	size_t count;

	glob(on_disk("part-*.etl"), 0, NULL, &found);
	count = found.gl_pathc;
	for (size_t i = 0; remove && i < count; i++)
		unlink(found.gl_pathv[i]);
	globfree(&found);
	return count;
}

TEST_F(kernel, SL_7_each_new_file_has_a_rundown)
{
	start_new_files(_metadata, FLAG(THREAD) | FLAG(SYSTEMCALL), 512, 16);
	while (count_parts(false) < 3) {
		call(500);
		ASSERT_OK(session_flush(logger->session, NULL));
	}
	ASSERT_OK(session_control(logger->session,
				  EVENT_TRACE_CONTROL_INCREMENT_FILE, NULL));
	ASSERT_OK(session_stop(logger->session, NULL));

	EXPECT_TRUE(describes_me(on_disk("part-1.etl")));
	EXPECT_TRUE(describes_me(on_disk("part-2.etl")));
	EXPECT_TRUE(describes_me(on_disk("part-3.etl")));
	EXPECT_TRUE(describes_me(on_disk("part-4.etl")));
	count_parts(true);
}

TEST_F(kernel, SL_7_a_rundown_too_large_for_the_files_is_not_repeated)
{
	size_t before;

	start_new_files(_metadata, NAMES, 12, 4);
	ASSERT_OK(session_flush(logger->session, NULL));
	before = count_parts(false);
	for (int i = 0; i < 4; i++)
		ASSERT_OK(session_flush(logger->session, NULL));
	EXPECT_LT(2, before);
	/* A flush may seal a buffer for each CPU, should some task come or go. */
	EXPECT_GE(before + 4 * sysconf(_SC_NPROCESSORS_ONLN) / 2,
		  count_parts(true));
}

TEST_F(kernel, SL_7_a_flight_recorder_describes_each_snapshot)
{
	EVENT_TRACE_PROPERTIES *p =
		capture_prepare(logger, FLAG(THREAD) | FLAG(SYSTEMCALL));

	/* Or the first rundown might last, in the buffer of an idle CPU. */
	p->LogFileMode |= EVENT_TRACE_BUFFERING_MODE |
			  EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING;
	p->MaximumBuffers = 0;
	ASSERT_TRUE(capture_launch(logger));
	ASSERT_OK(session_query(logger->session, &props));
	call((int)props.p.MaximumBuffers * 1000);
	ASSERT_OK(session_flush(logger->session, NULL));
	ASSERT_OK(trace_read(&logger->trace, logger->path, 0));
	EXPECT_EQ(1, COUNT(logger, ThreadGuid, DC_START, uint32_t,
			   it[1] == gettid()));
}

TEST_F(kernel, events_reach_a_live_consumer_without_a_flush)
{
	props_init(&props, SYSTEM | REAL_TIME, NULL)->FlushTimer = 3600;
	logger->session = session_start_with("live", &props);
	ASSERT_OK(trace_watch(&logger->trace, "live", 0));
	ASSERT_OK(capture_set_flags(logger, FLAG(VIRTUAL_ALLOC)));
	munmap(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
	       PAGE);
	EXPECT_TRUE(trace_wait(&logger->trace, 2));
}

TEST_F(kernel, what_has_no_room_is_counted)
{
	EVENT_TRACE_PROPERTIES *p =
		props_init(&props, SYSTEM | REAL_TIME, NULL);
	const long count = 5000;

	p->EnableFlags = FLAG(SYSTEMCALL);
	p->BufferSize = 4;
	p->MaximumBuffers = 8;
	logger->session = session_start_with("small", &props);
	call(count);
	ASSERT_OK(capture_set_flags(logger, 0));
	ASSERT_OK(trace_watch(&logger->trace, "small", 0));
	ASSERT_OK(session_stop(logger->session, &props));
	ASSERT_OK(trace_join(&logger->trace));
	EXPECT_LT(0, calls_in(logger));
	EXPECT_LT(calls_in(logger), count);
	EXPECT_LE(2 * count, logger->trace.count + p->EventsLost);
}

TEST_F(kernel, the_loggers_own_writing_comes_to_rest)
{
	EVENT_TRACE_PROPERTIES *p = capture_prepare(
		logger, FLAG(DISK_IO) | FLAG(DISK_IO_INIT) |
				FLAG(FILE_IO_INIT) | FLAG(FILE_IO));
	int quiet = 0;
	ULONG written;

	snprintf(logger->props.file, NAME_ROOM, "%s", on_disk("echo.etl"));
	p->LogFileMode |= EVENT_TRACE_USE_MS_FLUSH_TIMER;
	p->FlushTimer = 10;
	ASSERT_TRUE(capture_launch(logger));
	ASSERT_OK(session_flush(logger->session, &props));
	/* A query drains, so each may show what the previous one's write caused. */
	for (int tries = 0; tries < 100 && quiet < 3; tries++) {
		written = props.p.BuffersWritten;
		usleep(200000);
		ASSERT_OK(session_query(logger->session, &props));
		quiet = written == props.p.BuffersWritten ? quiet + 1 : 0;
	}
	EXPECT_EQ(3, quiet);
}

TEST_F(kernel, AC_4_AC_5_only_the_owner_may_read_the_file)
{
	const char *later = temp_path(".etl");
	struct stat status;

	umask(0);
	ASSERT_TRUE(capture_start(logger, 0));
	ASSERT_EQ(0, stat(logger->path, &status));
	EXPECT_EQ(0600, status.st_mode & 0777);
	ASSERT_OK(session_update(logger->session, SYSTEM, later));
	ASSERT_EQ(0, stat(later, &status));
	EXPECT_EQ(0600, status.st_mode & 0777);
	start_new_files(_metadata, 0, 512, 16);
	ASSERT_EQ(0, stat(on_disk("part-1.etl"), &status));
	EXPECT_EQ(0600, status.st_mode & 0777);
	count_parts(true);
}

static bool is_listed(const char *path, const char *word)
{
	static char text[65536];

	return read_text(path, text, sizeof(text)) && strstr(text, word);
}

static bool is_probed(const char *function)
{
	return is_listed("/sys/kernel/debug/kprobes/list", function);
}

TEST_F(kernel, a_probe_is_attached_only_while_it_is_wanted)
{
	static struct capture second;

	mount("none", "/sys/kernel/debug", "debugfs", 0, NULL);
	ASSERT_TRUE(capture_start(logger, FLAG(IMAGE_LOAD) | FLAG(PROFILE)));
	EXPECT_TRUE(is_probed("perf_event_mmap") &&
		    !is_probed("handle_mm_fault"));
	ASSERT_TRUE(capture_start(&second,
				  FLAG(IMAGE_LOAD) | FLAG(MEMORY_HARD_FAULTS)));
	EXPECT_TRUE(is_probed("perf_event_mmap") &&
		    is_probed("handle_mm_fault"));
	capture_end(&second);
	EXPECT_TRUE(is_probed("perf_event_mmap") &&
		    !is_probed("handle_mm_fault"));
	ASSERT_OK(capture_set_flags(logger, 0));
	EXPECT_FALSE(is_probed("+"));
}

TEST_F(kernel, every_event_with_its_stack_while_a_cpu_goes_and_returns)
{
	static const GUID *const classes[] = {
		&ProcessGuid,	&ThreadGuid,   &ImageLoadGuid, &DiskIoGuid,
		&PageFaultGuid, &PerfInfoGuid, &FileIoGuid,
	};
	static const UCHAR opcodes[] = { 0,  1,	 2,  10, 11, 12, 13, 14, 32,
					 36, 46, 50, 51, 52, 64, 65, 66, 67,
					 68, 69, 70, 71, 74, 76, 98, 99 };
	TRACE_PROFILE_INTERVAL slowly = { .Interval = 100000 };
	CLASSIC_EVENT_ID ids[ARRAY_SIZE(classes) * ARRAY_SIZE(opcodes)];
	const EVENT_RECORD *back;

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		ids[i] = (CLASSIC_EVENT_ID){ *classes[i / ARRAY_SIZE(opcodes)],
					     opcodes[i % ARRAY_SIZE(opcodes)] };
	ASSERT_OK(TraceSetInformation(0, TraceSampledProfileIntervalInfo,
				      &slowly, sizeof(slowly)));
	ASSERT_TRUE(capture_start(logger, EVERYTHING));
	ASSERT_OK(TraceSetInformation(logger->session, TraceStackTracingInfo,
				      ids, sizeof(ids)));
	ASSERT_EQ(0, chdir(getenv("ETW_SCRATCH")));
	ASSERT_TRUE(put_text(CPU_ONLINE, "0"));
	EXPECT_EQ(0, system("echo x >a && sync a && mv a b"));
	ASSERT_TRUE(put_text(CPU_ONLINE, "1"));
	ASSERT_TRUE(pin_to_cpu(1));
	call(1);
	usleep(500000);
	ASSERT_TRUE(capture_read(logger));

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++)
		EXPECT_LT(0, trace_count(&logger->trace, classes[i]));
	back = capture_record(logger,
			      FIND(logger, PerfInfoGuid, CALL_ENTER, uint64_t,
				   *it == SYS_getppid && is_mine(event)));
	ASSERT_NE(NULL, back);
	EXPECT_LT(0, COUNT(logger, PerfInfoGuid, SAMPLE, void,
			   event > back && GetEventProcessorIndex(event) == 1));
}

TEST_HARNESS_MAIN
