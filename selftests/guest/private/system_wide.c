// SPDX-License-Identifier: MIT
/* System-wide private sessions, from a controller in another process. */
#include <dirent.h>

#include "wide.h"

static bool all_from(const char *file, pid_t pid)
{
	struct trace trace;
	bool right = !trace_read(&trace, file, 0) && trace.count;

	for (size_t i = 0; i < trace.count; i++) {
		const EVENT_HEADER *header = &trace.events[i].EventHeader;

		right &= header->ProcessId == pid &&
			 (header->Flags & EVENT_HEADER_FLAG_PRIVATE_SESSION);
	}
	trace_free(&trace);
	return right;
}

static int entries_of(const char *path)
{
	DIR *directory = opendir(path);
	int count = -2;

	while (readdir(directory))
		count++;
	closedir(directory);
	return count;
}

static int threads_of(const struct worker *worker)
{
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/task", worker->pid);
	return entries_of(path);
}

TEST_F(wide, PL_1_PL_3_PL_6_QA_8_each_process_runs_its_own_copy)
{
	struct worker first = { .listens = true }, second = {};
	EVENT_TRACE_PROPERTIES *all = &props.p;
	TRACEHANDLE session;
	ULONG count = 1;

	ASSERT_TRUE(hire(&first) && hire(&second));
	ASSERT_TRUE(writes(&first, 0, 5) && writes(&second, 0, 5));
	session = start(0, "log.etl");
	ASSERT_NE(0, session);
	EXPECT_EQ(1, first.calls->count);
	/* Without a callback it has no thread until its next write. */
	EXPECT_EQ(1, threads_of(&second));
	ASSERT_TRUE(writes(&first, 5, 300) && writes(&second, 1000, 1500));

	props_init(&props, 0, NULL);
	EXPECT_OK(QueryAllTracesA(&all, 1, &count));
	EXPECT_EQ(0, count);
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 5, 300));
	ASSERT_OK(session_stop(session, &props));
	ASSERT_TRUE(writes(&first, 300, 305) && writes(&second, 0, 5));

	EXPECT_TRUE(file_holds_only("log.etl", NULL, 5, 300));
	EXPECT_TRUE(all_from("log.etl", first.pid));
	EXPECT_TRUE(file_holds_only(own_file("log.etl", second.pid), NULL, 1000,
				    1500));
	EXPECT_TRUE(all_from(own_file("log.etl", second.pid), second.pid));
	EXPECT_EQ(2, entries_of("."));
	EXPECT_EQ(0, props.p.EventsLost);
	EXPECT_EQ(props.p.BuffersWritten,
		  header_of("log.etl").BuffersWritten +
			  header_of(own_file("log.etl", second.pid))
				  .BuffersWritten);
	EXPECT_TRUE(rig_await(&first.calls->count, 2));
	EXPECT_EQ(EVENT_CONTROL_CODE_DISABLE_PROVIDER, first.calls->code);
	EXPECT_TRUE(EVENTUALLY(threads_of(&second) == 1));
}

TEST_F(wide, PL_2_no_real_time_and_no_groups)
{
	TRACEHANDLE session;

	EXPECT_ERROR(INVALID_PARAMETER,
		     StartTraceA(&session, NAME,
				 plan(EVENT_TRACE_REAL_TIME_MODE, "log.etl")));
	session = start(0, "log.etl");
	EXPECT_ERROR(INVALID_PARAMETER,
		     by_name(EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME));
	EXPECT_ERROR(
		INVALID_PARAMETER,
		rig_control(
			session, &guid, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			(struct rig_wish){
				.property =
					EVENT_ENABLE_PROPERTY_PROVIDER_GROUP }));
}

TEST_F(wide, PL_4_PL_9_provider_comes_after_the_controller_has_gone)
{
	struct worker worker = { .listens = true };
	TRACEHANDLE shared;

	while (as_user(&(struct user){}))
		ASSERT_NE(0, start(0, "log.etl"));
	EXPECT_EQ(0, entries_of("."));
	ASSERT_TRUE(hire(&worker));
	EXPECT_EQ(1, worker.calls->count);
	EXPECT_EQ(worker.pid, worker.calls->tid);
	ASSERT_TRUE(writes(&worker, 0, 10));

	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
		     QueryTraceA(0, NAME, props_init(&props, 0, NULL)));
	shared = session_start(NAME, EVENT_TRACE_BUFFERING_MODE, NULL);
	EXPECT_OK(session_stop(shared, NULL));
	ASSERT_OK(by_name(EVENT_TRACE_CONTROL_QUERY));
	EXPECT_STREQ(NAME, props.name);
	EXPECT_TRUE(IsEqualGUID(&guid, &props.p.Wnode.Guid));
	EXPECT_EQ(4, props.p.BufferSize);
	ASSERT_OK(session_stop(props.p.Wnode.HistoricalContext, NULL));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, by_name(EVENT_TRACE_CONTROL_STOP));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 10));
}

TEST_F(wide, ST_13_a_file_in_use_is_refused_before_there_is_a_member)
{
	TRACEHANDLE shared = session_start(unique_name(), 0, "log.etl");
	struct worker worker = { .listens = true };
	TRACEHANDLE session, second;

	EXPECT_ERROR(BAD_PATHNAME,
		     StartTraceA(&session, NAME, plan(0, "log.etl")));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
		     by_name(EVENT_TRACE_CONTROL_QUERY));
	ASSERT_OK(session_stop(shared, NULL));

	ASSERT_TRUE(hire(&worker));
	session = start(0, "log.etl");
	EXPECT_ERROR(ALREADY_EXISTS,
		     StartTraceA(&second, NAME, plan(0, "log.etl")));
	EXPECT_OK(session_stop(session, NULL));
}

TEST_F(wide, PL_3_the_controller_can_be_a_provider_too)
{
	TRACEHANDLE session;

	ASSERT_OK(EventRegister(&guid, NULL, NULL, &provider));
	session = start(0, "log.etl");
	EXPECT_TRUE(EventProviderEnabled(provider, 4, 1));
	EXPECT_EQ(0, write_range(0, 100));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_FALSE(EventProviderEnabled(provider, 4, 1));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 100));
}

static ULONG start_another(TRACEHANDLE *session, const GUID *of)
{
	plan(EVENT_TRACE_BUFFERING_MODE, NULL)->Wnode.Guid = *of;
	return StartTraceA(session, unique_name(), &props.p);
}

TEST_F(wide, PL_5_eight_and_no_two_alike)
{
	TRACEHANDLE sessions[8] = { start(0, "log.etl") }, refused;
	GUID other = unique_guid();

	EXPECT_ERROR(ALREADY_EXISTS, start_another(&refused, &guid));
	plan(0, "other.etl")->Wnode.Guid = other;
	EXPECT_ERROR(ALREADY_EXISTS, StartTraceA(&refused, "WIDE", &props.p));
	for (int i = 1; i < 8; i++, other = unique_guid())
		EXPECT_OK(start_another(&sessions[i], &other));
	EXPECT_ERROR(NO_SYSTEM_RESOURCES, start_another(&refused, &other));
	EXPECT_TRUE(error_says("8 system-wide"));
	for (int i = 0; i < 8; i++)
		EXPECT_OK(session_stop(sessions[i], NULL));
}

TEST_F(wide, PL_5_a_process_that_is_full_refuses)
{
	static struct rig_calls calls;
	TRACEHANDLE sessions[6];

	for (int i = 0; i < 3; i++)
		ASSERT_NE(0, session_start(NULL,
					   IN_PROC | EVENT_TRACE_BUFFERING_MODE,
					   NULL));
	for (int i = 0; i < 6; i++) {
		guid = unique_guid();
		ASSERT_OK(
			EventRegister(&guid, rig_callback, &calls, &provider));
		EXPECT_EQ(i < 5 ? 0 : ERROR_NO_SYSTEM_RESOURCES,
			  start_another(&sessions[i], &guid));
	}
	EXPECT_TRUE(error_says("already has 8 private"));
	for (int i = 0; i < 5; i++)
		EXPECT_OK(session_stop(sessions[i], NULL));
}

static EVENT_TRACE_PROPERTIES *only(const char *file, ULONG type,
				    const void *data, ULONG size)
{
	static struct filtered_props v2;
	EVENT_TRACE_PROPERTIES *block = filtered(&v2, file, type, data, size);

	block->Wnode.Guid = guid;
	return block;
}

#define ONLY_PID(file, pid) \
	only(file, EVENT_FILTER_TYPE_PID, &(pid), sizeof(pid))
#define ONLY_PROGRAM(file, name) \
	only(file, EVENT_FILTER_TYPE_EXECUTABLE_NAME, name, sizeof(name))

TEST_F(wide, PL_7_PB_13_pid_filter)
{
	struct worker out = { .listens = true }, in = {};
	TRACEHANDLE session;

	ASSERT_TRUE(hire(&out) && hire(&in));
	ASSERT_OK(StartTraceA(&session, NAME, ONLY_PID("log.etl", in.pid)));
	ASSERT_OK(session_enable(session, &guid));
	ASSERT_TRUE(writes(&out, 0, 5) && writes(&in, 5, 10));
	ASSERT_OK(StopTraceA(0, NAME, ONLY_PID("", in.pid)));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND, session_query(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 5, 10));
	EXPECT_EQ(1, entries_of("."));
	EXPECT_EQ(0, out.calls->count);
}

TEST_F(wide, PL_7_PB_13_executable_filter)
{
	struct worker worker = { .listens = true };
	TRACEHANDLE session;

	ASSERT_TRUE(hire(&worker));
	ASSERT_OK(
		StartTraceA(&session, NAME, ONLY_PROGRAM("log.etl", u"other")));
	EXPECT_EQ(0, entries_of("."));
	ASSERT_OK(session_stop(session, NULL));
	ASSERT_OK(StartTraceA(&session, NAME,
			      ONLY_PROGRAM("log.etl", u"other;system_wide")));
	EXPECT_EQ(1, entries_of("."));
}

TEST_F(wide, CT_37_QT_8_filters_narrow_a_call)
{
	struct worker first = {}, second = {};
	TRACEHANDLE session = start(0, "log.etl");

	ASSERT_TRUE(hire(&first) && hire(&second));
	ASSERT_TRUE(writes(&first, 0, 5) && writes(&second, 0, 5));
	ASSERT_OK(StopTraceA(session, NULL, ONLY_PID("", first.pid)));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
		     QueryTraceA(session, NULL, ONLY_PID("", first.pid)));
	ASSERT_TRUE(writes(&first, 5, 10) && writes(&second, 5, 10));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 5));
	EXPECT_TRUE(
		file_holds_only(own_file("log.etl", second.pid), NULL, 0, 10));
}

TEST_F(wide, PL_10_a_copy_ends_with_its_process)
{
	struct worker leaves = {}, killed = {};
	TRACEHANDLE session = start(0, "log.etl");

	ASSERT_TRUE(hire(&leaves) && hire(&killed));
	ASSERT_TRUE(writes(&leaves, 0, 10) && retire(&leaves));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 10));
	EXPECT_NE(0, header_of("log.etl").EndTime.QuadPart);

	ASSERT_TRUE(writes(&killed, 0, 10));
	ASSERT_OK(session_flush(session, NULL));
	kill(killed.pid, SIGKILL);
	EXPECT_OK(session_stop(session, NULL));
	EXPECT_TRUE(
		file_holds_only(own_file("log.etl", killed.pid), NULL, 0, 10));
}

TEST_F(wide, PL_3_PL_10_a_child_gets_a_copy_of_its_own)
{
	TRACEHANDLE session = start(0, "log.etl");
	pid_t child;

	ASSERT_OK(EventRegister(&guid, NULL, NULL, &provider));
	EXPECT_EQ(0, write_range(0, 10));
	fflush(NULL);
	child = fork();
	if (!child)
		exit(write_range(100, 120));
	EXPECT_EQ(0, status_of(child));
	EXPECT_EQ(0, write_range(10, 20));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 20));
	EXPECT_TRUE(
		file_holds_only(own_file("log.etl", child), NULL, 100, 120));
}

TEST_F(wide, CT_34_update_reaches_present_and_later_processes)
{
	struct worker first = {}, second = {}, later = {};
	TRACEHANDLE session = start(0, "old.etl");

	ASSERT_TRUE(hire(&first) && hire(&second));
	ASSERT_TRUE(writes(&first, 0, 5) && writes(&second, 0, 6));
	EXPECT_ERROR(PATH_NOT_FOUND,
		     session_update(session, 0, "none/new.etl"));
	ASSERT_OK(session_update(session, 0, "new.etl"));
	ASSERT_TRUE(hire(&later));
	ASSERT_TRUE(writes(&first, 5, 10) && writes(&second, 6, 10) &&
		    writes(&later, 0, 3));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_NE(NULL, strstr(props.file, "/new.etl"));
	EXPECT_TRUE(file_holds_only("old.etl", NULL, 0, 5));
	EXPECT_TRUE(file_holds_only("new.etl", NULL, 5, 10));
	EXPECT_TRUE(
		file_holds_only(own_file("old.etl", second.pid), NULL, 0, 6));
	EXPECT_TRUE(
		file_holds_only(own_file("new.etl", second.pid), NULL, 6, 10));
	EXPECT_TRUE(
		file_holds_only(own_file("new.etl", later.pid), NULL, 0, 3));
}

TEST_F(wide, LM_26_new_files_and_flight_recorders)
{
	TRACEHANDLE session = start(EVENT_TRACE_FILE_MODE_NEWFILE, "%d.etl");
	struct worker first = {}, second = {};

	ASSERT_TRUE(hire(&first) && hire(&second) && writes(&second, 0, 5));
	ASSERT_OK(by_name(EVENT_TRACE_CONTROL_INCREMENT_FILE));
	ASSERT_TRUE(writes(&second, 5, 10));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(own_file("1.etl", second.pid), NULL, 0, 5));
	EXPECT_TRUE(
		file_holds_only(own_file("2.etl", second.pid), NULL, 5, 10));

	session = start(EVENT_TRACE_BUFFERING_MODE, NULL);
	ASSERT_TRUE(writes(&first, 0, 5) && writes(&second, 0, 5));
	ASSERT_OK(session_flush_to(session, "snapshot.etl"));
	EXPECT_TRUE(file_holds_only("snapshot.etl", NULL, 0, 5));
	/* Each still had its thread, perhaps, so either can have been first. */
	if (file_size(own_file("snapshot.etl", first.pid)) > 0)
		second = first;
	EXPECT_TRUE(file_holds_only(own_file("snapshot.etl", second.pid), NULL,
				    0, 5));
}

static ULONG tell(TRACEHANDLE session, ULONG code, UCHAR level)
{
	return rig_control(session, &guid, code,
			   (struct rig_wish){ .level = level });
}

TEST_F(wide, enable_changes_reach_the_callback)
{
	const TRACE_PERIODIC_CAPTURE_STATE_INFO head = { 1, 1 };
	struct {
		TRACE_PERIODIC_CAPTURE_STATE_INFO head;
		GUID provider;
	} periodic = { head, guid };
	TRACEHANDLE session = start(0, "log.etl");
	struct worker worker = { .listens = true };

	ASSERT_TRUE(hire(&worker) && writes(&worker, 0, 5));
	ASSERT_OK(tell(session, EVENT_CONTROL_CODE_ENABLE_PROVIDER, 3));
	EXPECT_EQ(3, worker.calls->level);
	ASSERT_TRUE(writes(&worker, 50, 55));
	ASSERT_OK(tell(session, EVENT_CONTROL_CODE_DISABLE_PROVIDER, 0));
	EXPECT_EQ(EVENT_CONTROL_CODE_DISABLE_PROVIDER, worker.calls->code);
	ASSERT_TRUE(writes(&worker, 60, 65));
	ASSERT_OK(tell(session, EVENT_CONTROL_CODE_ENABLE_PROVIDER, 4));
	ASSERT_TRUE(writes(&worker, 5, 10));
	ASSERT_OK(tell(session, EVENT_CONTROL_CODE_CAPTURE_STATE, 0));
	EXPECT_EQ(EVENT_CONTROL_CODE_CAPTURE_STATE, worker.calls->code);
	EXPECT_EQ(5, worker.calls->count);
	ASSERT_OK(TraceSetInformation(session,
				      TracePeriodicCaptureStateListInfo,
				      &periodic, sizeof(periodic)));
	EXPECT_TRUE(rig_await(&worker.calls->count, 6));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 10));
}

TEST_F(wide, a_stopped_process_costs_only_the_timeout)
{
	TRACEHANDLE session = start(0, "log.etl");
	struct worker worker = { .listens = true };

	ASSERT_TRUE(hire(&worker));
	kill(worker.pid, SIGSTOP);
	ASSERT_EQ(worker.pid, waitpid(worker.pid, NULL, WUNTRACED));
	EXPECT_ERROR(TIMEOUT, EnableTraceEx2(session, &guid,
					     EVENT_CONTROL_CODE_ENABLE_PROVIDER,
					     2, 0, 0, 50, NULL));
	EXPECT_TRUE(error_says("1 of the session's processes"));
	kill(worker.pid, SIGCONT);
	EXPECT_TRUE(rig_await(&worker.calls->count, 2));
	EXPECT_EQ(2, worker.calls->level);
}

TEST_F(wide, a_file_that_no_process_can_open_fails_the_start)
{
	struct worker worker = { .listens = true };
	TRACEHANDLE session;

	ASSERT_TRUE(hire(&worker));
	ASSERT_NE(0, session_start(NULL, IN_PROC, "log.etl"));
	EXPECT_ERROR(BAD_PATHNAME,
		     StartTraceA(&session, NAME, plan(0, "log.etl")));
	EXPECT_TRUE(error_says("in use"));
	EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
		     by_name(EVENT_TRACE_CONTROL_QUERY));
}

static TRACEHANDLE logger;

static ULONG WINAPI follow(WMIDPREQUESTCODE code, void *context, ULONG *size,
			   void *buffer)
{
	logger = code == WMI_ENABLE_EVENTS ? GetTraceLoggerHandle(buffer) : 0;
	return ERROR_SUCCESS;
}

TEST_F(wide, CL_9_classic_provider)
{
	static struct {
		EVENT_TRACE_HEADER header;
		char payload[4096];
	} event = { .header.Flags = WNODE_FLAG_TRACED_GUID };
	TRACEHANDLE session = start(0, "log.etl"), registration, stale;

	ASSERT_OK(RegisterTraceGuidsA(follow, NULL, &guid, 0, NULL, NULL, NULL,
				      &registration));
	stale = logger;
	event.header.Guid = guid;
	event.header.Size = 4096 - 72;
	EXPECT_ERROR(MORE_DATA, TraceEvent(logger, &event.header));
	event.header.Size = sizeof(event.header) + sizeof(struct numbered);
	EXPECT_OK(TraceEvent(logger, &event.header));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(1, props.p.EventsLost);
	EXPECT_ERROR(INVALID_HANDLE, TraceEvent(stale, &event.header));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 1));
}

/* Short-lived providers, with and without callbacks, until it is killed. */
static void churn(void)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	for (int i = 0;; i++) {
		struct worker worker = { .listens = i % 2 };

		if (!hire(&worker) || !writes(&worker, 0, 20))
			_exit(1);
		if (i % 3)
			send_range(&worker, 0, 0);
		else
			kill(worker.pid, SIGKILL);
		if (status_of(worker.pid) != (i % 3 ? 0 : -1))
			_exit(1);
		close(worker.socket);
	}
}

TEST_F(wide, sessions_and_processes_come_and_go)
{
	struct worker steady = { .listens = true };
	pid_t others;

	ASSERT_TRUE(hire(&steady));
	others = fork();
	if (!others)
		churn();
	for (int i = 0; i < 15; i++) {
		TRACEHANDLE session;
		char file[16];

		snprintf(file, sizeof(file), "%d.etl", i);
		session = start(0, file);
		ASSERT_NE(0, session);
		ASSERT_TRUE(writes(&steady, i, i + 50));
		ASSERT_OK(session_flush(session, NULL));
		ASSERT_OK(session_stop(session, NULL));
		EXPECT_TRUE(file_holds_only(
			file_size(own_file(file, steady.pid)) < 0 ?
				file :
				own_file(file, steady.pid),
			NULL, i, i + 50));
	}
	kill(others, SIGKILL);
	EXPECT_EQ(-1, status_of(others));
}

TEST_HARNESS_MAIN
