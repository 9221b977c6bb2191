// SPDX-License-Identifier: MIT
/* The logger table as a whole: listing it, filling it and watching it. */
#include <sys/resource.h>
#include <sys/time.h>

#include "fixture.h"

#define MOST 64

static struct props blocks[MOST + 1];
static EVENT_TRACE_PROPERTIES *array[MOST + 1];

static void clear_blocks(void)
{
	for (int i = 0; i <= MOST; i++) {
		array[i] = props_init(&blocks[i], 0, NULL);
		array[i]->Wnode.Flags = 0;
	}
}

static bool untouched(const struct props *block)
{
	props_init(&props, 0, NULL)->Wnode.Flags = 0;
	return !memcmp(block, &props, sizeof(props));
}

TEST_F(etw, QA_1_QA_2_QA_8_QA_9_blocks_as_a_query_fills_them)
{
	GUID guid = unique_guid();
	TRACEHANDLE session;
	ULONG count = 9;

	clear_blocks();
	ASSERT_NE(0, session_start(NULL, IN_PROCESS, "private.etl"));
	ASSERT_OK(QueryAllTracesA(array, MOST, &count));
	EXPECT_EQ(0, count);

	props_init(&props, SEQUENTIAL, "log.etl")->Wnode.Guid = guid;
	session = session_start_with("Démo", &props);
	ASSERT_OK(QueryAllTracesA(array, MOST, &count));
	EXPECT_EQ(1, count);
	EXPECT_EQ(session, array[0]->Wnode.HistoricalContext);
	EXPECT_SAME(&guid, &array[0]->Wnode.Guid, sizeof(guid));
	EXPECT_TRUE(unchanged(&blocks[0]));
	ASSERT_OK(QueryAllTracesW(array, 1, &count));
	EXPECT_SAME(u"Démo", blocks[0].wname, sizeof(u"Démo"));
}

TEST_F(etw, QA_4_QA_5_QA_6_QA_10_counts)
{
	ULONG count;

	for (int i = 0; i < 3; i++)
		ASSERT_OK(try_mode(REAL_TIME, NULL));
	clear_blocks();
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(array, 65, &count));
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(array, ~0U, &count));
	EXPECT_ERROR(MORE_DATA, QueryAllTraces(array, 2, &count));
	EXPECT_EQ(3, count);
	EXPECT_TRUE(unchanged(&blocks[1]));
	EXPECT_TRUE(untouched(&blocks[2]));
	count = 0;
	EXPECT_OK(QueryAllTraces(array, 64, &count));
	EXPECT_EQ(3, count);
	EXPECT_TRUE(unchanged(&blocks[2]));
	EXPECT_TRUE(untouched(&blocks[3]));
}

TEST_F(etw, QA_11_QA_12_bad_and_small_blocks)
{
	ULONG count;

	ASSERT_OK(try_mode(0, "first.etl"));
	ASSERT_OK(try_mode(0, "second.etl"));
	clear_blocks();
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(array, 3, NULL));
	array[1] = NULL;
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(array, 3, &count));
	clear_blocks();
	array[1]->Wnode.BufferSize = FIXED - 1;
	EXPECT_ERROR(BAD_LENGTH, QueryAllTraces(array, 3, &count));
	array[1]->Wnode.BufferSize = FIXED;
	EXPECT_ERROR(INVALID_PARAMETER, QueryAllTraces(array, 3, &count));
	EXPECT_TRUE(untouched(&blocks[0]));

	clear_blocks();
	array[2] = NULL;
	array[0]->Wnode.BufferSize = array[0]->LogFileNameOffset + 3;
	strcpy(blocks[0].file, "stale");
	array[1]->LoggerNameOffset = sizeof(props);
	EXPECT_OK(QueryAllTraces(array, 3, &count));
	EXPECT_SAME("\0tale", blocks[0].file, 6);
	EXPECT_NE(0, blocks[0].name[0]);
	EXPECT_NE(0, blocks[1].file[0]);
}

/* Names of the greatest length, so that the dump takes many messages. */
TEST_F(etw, GN_7_ST_12_QA_10_sixty_four_sessions)
{
	struct source sources[MOST / 8];
	char name[1025], file[32], table_full[256];
	TRACEHANDLE sessions[MOST];
	ULONG count;

	for (int i = 0; i < MOST; i++) {
		snprintf(name, sizeof(name), "%01024d", i);
		snprintf(file, sizeof(file), "%d.etl", i);
		small_buffers(0, file, 0);
		ASSERT_OK(StartTrace(&sessions[i], name, p));
		if (i % 8 == 0)
			ASSERT_OK(source_open(&sources[i / 8], 0));
		ASSERT_OK(session_enable(sessions[i], &sources[i / 8].guid));
	}
	EXPECT_ERROR(NO_SYSTEM_RESOURCES, try_mode(0, "extra.etl"));
	EXPECT_TRUE(error_says("64"));
	EXPECT_EQ(-1, file_size("extra.etl"));
	snprintf(table_full, sizeof(table_full), "%s",
		 EtwGetLastErrorMessage());
	EXPECT_ERROR(NO_SYSTEM_RESOURCES,
		     session_enable(sessions[8], &sources[0].guid));
	EXPECT_TRUE(error_says("8 sessions"));
	EXPECT_TRUE(error_says("provider"));
	EXPECT_NULL(strstr(table_full, "provider"));

	clear_blocks();
	ASSERT_OK(QueryAllTraces(array, MOST, &count));
	EXPECT_EQ(MOST, count);
	for (int i = 0; i < MOST; i++) {
		ASSERT_EQ(i + 1, array[i]->Wnode.HistoricalContext);
		ASSERT_EQ(i + 1, sessions[strtoul(blocks[i].name, NULL, 10)]);
	}
	for (int i = 0; i < MOST / 8; i++)
		ASSERT_OK(source_write(&sources[i], 30 + i));
	for (int i = 0; i < MOST; i++) {
		ASSERT_OK(session_stop(sessions[i], &props));
		EXPECT_TRUE(
			file_holds(props.file, &sources[i / 8], 0, 30 + i / 8));
	}
}

TEST_F(etw, owner_and_age)
{
	struct {
		struct ETW_SESSION_INFO info;
		ULONGLONG future;
	} grown = { .info.Size = sizeof(grown), .future = 1 };
	struct ETW_SESSION_INFO *info = &grown.info;
	LONGLONG before = filetime_now();
	TRACEHANDLE session;
	struct trace live;

	while (as_user(&log_user)) {
		session = session_start("owned", REAL_TIME, NULL);
		ASSERT_OK(trace_watch(&live, "owned", 0));
		ASSERT_OK(EtwQuerySessionInfo(session, info));
		EXPECT_EQ(log_user.uid, info->OwnerUid);
		EXPECT_EQ(getpid(), info->OwnerPid);
		EXPECT_EQ(1, info->ConsumerCount);
		EXPECT_EQ(0, info->Flags);
		EXPECT_LE(before, info->StartTime);
		EXPECT_GE(filetime_now(), info->StartTime);
		EXPECT_EQ(0, grown.future);
		info->Size = sizeof(*info) - 1;
		EXPECT_ERROR(BAD_LENGTH, EtwQuerySessionInfo(session, info));
	}
	EXPECT_ERROR(INVALID_PARAMETER, EtwQuerySessionInfo(0, info));
	EXPECT_ERROR(INVALID_PARAMETER, EtwQuerySessionInfo(1, NULL));
}

/* Start two, leave a child behind, report the handles, and wait to be killed. */
static void own_transient_sessions(int report, int hold)
{
	TRACEHANDLE sessions[2] = {};
	char byte;

	for (int i = 0; i < 2; i++)
		EtwStartTraceEx(&sessions[i], unique_name(),
				props_init(&props, REAL_TIME, NULL),
				ETW_START_TRANSIENT);
	if (!fork())
		_exit(write(report, sessions, sizeof(sessions)) < 0 ||
		      read(hold, &byte, 1));
	pause();
}

TEST_F(etw, transient_sessions_end_with_their_process)
{
	struct ETW_SESSION_INFO info = { sizeof(info) };
	TRACEHANDLE sessions[2];
	int report[2], hold[2];
	pid_t owner;

	ASSERT_EQ(0, pipe(report) || pipe(hold));
	owner = fork();
	if (!owner) {
		close(hold[1]);
		own_transient_sessions(report[1], hold[0]);
	}
	EXPECT_EQ(sizeof(sessions),
		  read(report[0], sessions, sizeof(sessions)));
	EXPECT_OK(EtwQuerySessionInfo(sessions[0], &info));
	EXPECT_EQ(ETW_SESSION_TRANSIENT, info.Flags);
	kill(owner, SIGKILL);
	EXPECT_TRUE(session_wait_gone(sessions[0]));
	EXPECT_TRUE(session_wait_gone(sessions[1]));
	EXPECT_ERROR(INVALID_PARAMETER,
		     EtwStartTraceEx(sessions, "name",
				     props_init(&props, REAL_TIME, NULL), 2));
}

TEST_F(etw, transient_sessions_leave_no_descriptors)
{
	int lowest = dup(1);
	TRACEHANDLE session, other;

	close(lowest);
	props_init(&props, REAL_TIME, NULL);
	ASSERT_OK(EtwStartTraceEx(&session, "name", p, ETW_START_TRANSIENT));
	EXPECT_ERROR(ALREADY_EXISTS,
		     EtwStartTraceEx(&other, "name", p, ETW_START_TRANSIENT));
	ASSERT_OK(StopTrace(0, "name", p));
	for (int fd = lowest; fd < lowest + 4; fd++)
		EXPECT_EQ(-1, fcntl(fd, F_GETFD));
}

struct watch {
	ULONG changes[3];
	TRACEHANDLE handles[3];
	TRACEHANDLE session;
	int count;
};

static BOOL WINAPI on_change(ULONG change, TRACEHANDLE handle, void *context)
{
	struct watch *watch = context;

	watch->changes[watch->count] = change;
	watch->handles[watch->count] = handle;
	if (change == ETW_MONITOR_READY) {
		/* A start that fails is not announced. */
		try_mode(0, "missing/log.etl");
		watch->session = session_start(NULL, REAL_TIME, NULL);
		session_stop(watch->session, NULL);
	}
	return ++watch->count < 3 && watch->session;
}

TEST_F(etw, starts_and_stops_are_announced_in_every_namespace)
{
	const struct user users[] = { {}, { .namespaces = CLONE_NEWNET } };

	for (size_t i = 0; i < ARRAY_SIZE(users); i++) {
		while (as_user(&users[i])) {
			struct watch watch = {};

			alarm(60);
			ASSERT_OK(EtwMonitorSessions(on_change, &watch));
			EXPECT_EQ(ETW_MONITOR_STARTED, watch.changes[1]);
			EXPECT_EQ(ETW_MONITOR_STOPPED, watch.changes[2]);
			EXPECT_EQ(watch.session, watch.handles[1]);
			EXPECT_EQ(watch.session, watch.handles[2]);
		}
	}
}

static void do_nothing(int signal)
{
}

static void interrupt_often(void)
{
	struct itimerval often = { { 0, 5000 }, { 0, 5000 } };

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = do_nothing },
		  NULL);
	setitimer(ITIMER_REAL, &often, NULL);
}

static BOOL WINAPI carry_on(ULONG change, TRACEHANDLE handle, void *context)
{
	return TRUE;
}

TEST_F(etw, signals_end_a_monitor_but_no_other_call)
{
	interrupt_often();
	for (int i = 0; i < 10; i++) {
		TRACEHANDLE session = session_start(NULL, 0, "log.etl");

		ASSERT_OK(session_flush(session, NULL));
		ASSERT_OK(session_update(session, 0, "next.etl"));
		ASSERT_OK(session_stop(session, NULL));
	}
	while (as_user(&plain_user)) {
		interrupt_often();
		EXPECT_ERROR(CANCELLED, EtwMonitorSessions(carry_on, NULL));
	}
}

static void *contend(void *wins)
{
	for (int i = 0; i < 10; i++) {
		TRACEHANDLE session;
		struct props own;
		ULONG error;

		props_init(&own, 0, "contended.etl");
		error = StartTrace(&session, "contended", &own.p);
		if (!error) {
			__atomic_add_fetch((int *)wins, 1, __ATOMIC_RELAXED);
			error = session_stop(session, &own);
		}
		if (error && error != ERROR_ALREADY_EXISTS)
			return (void *)(uintptr_t)error;
	}
	return NULL;
}

TEST_F(etw, threads_forks_and_closed_descriptors)
{
	TRACEHANDLE kept = session_start(NULL, REAL_TIME, NULL);
	pthread_t threads[4];
	int wins = 0;
	void *error;

	for (int i = 0; i < 4; i++)
		ASSERT_EQ(0, pthread_create(&threads[i], NULL, contend, &wins));
	while (as_user(&log_user)) {
		close_range(3, ~0U, 0);
		/* One descriptor is enough, and none is left open. */
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 4, 4 });
		EXPECT_OK(session_query(kept, NULL));
		EXPECT_EQ(3, dup(1));
		EXPECT_ERROR(TOO_MANY_OPEN_FILES, session_query(kept, NULL));
	}
	for (int i = 0; i < 4; i++) {
		pthread_join(threads[i], &error);
		EXPECT_EQ(ERROR_SUCCESS, (uintptr_t)error);
	}
	EXPECT_LT(0, wins);
	EXPECT_LT(0, file_size("contended.etl"));
}

static const struct user root;

static ULONG query(void *session)
{
	alarm(60);
	return session_query(*(TRACEHANDLE *)session, NULL);
}

static ULONG fork_among_threads(void *session)
{
	pthread_t threads[4];
	int wins = 0;
	ULONG error;

	alarm(60);
	for (int i = 0; i < 4; i++)
		if (pthread_create(&threads[i], NULL, contend, &wins))
			return RUN_FAILED;
	error = run_as(&root, query, session);
	for (int i = 0; i < 4; i++)
		pthread_join(threads[i], NULL);
	return error;
}

/* Locks are held longest in a process's first calls, so each round has a new one. */
TEST_F(etw, a_child_inherits_no_lock_from_other_threads)
{
	TRACEHANDLE kept = session_start(NULL, REAL_TIME, NULL);
	int rounds = 0;

	while (rounds < 20 && !run_as(&root, fork_among_threads, &kept))
		rounds++;
	EXPECT_EQ(20, rounds);
}

TEST_HARNESS_MAIN
