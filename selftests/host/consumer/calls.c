// SPDX-License-Identifier: MIT
/* The arguments, results and callbacks of the consumer's functions. */
#include <sys/stat.h>

#include <kselftest_harness.h>

#include "checks.h"
#include "session.h"

#define BUFFERS 3 /* after the header buffer */
#define EACH 10
#define EVENTS (BUFFERS * EACH)
#define FILLED (AT_RECORDS + EACH * NUMBERED_SIZE)

/* What the callbacks have seen, and what they are to do. */
struct seen {
	ULONG events, buffers;
	ULONGLONG first, last;
	pid_t thread;
	EVENT_TRACE_LOGFILEA told[1 + BUFFERS];
	ULONG events_by_buffer[1 + BUFFERS];
	ULONG cancel_at, close_at;
	TRACEHANDLE to_close;
	ULONG closed;
};

static void WINAPI on_event(EVENT_RECORD *event)
{
	struct seen *seen = event->UserContext;

	seen->thread = gettid();
	seen->last = event_number(event);
	if (++seen->events == 2)
		seen->first = seen->last;
	if (seen->events == seen->close_at)
		seen->closed = CloseTrace(seen->to_close);
}

static ULONG WINAPI on_buffer(EVENT_TRACE_LOGFILEA *log)
{
	struct seen *seen = log->Context;

	if (seen->buffers <= BUFFERS) {
		seen->told[seen->buffers] = *log;
		seen->events_by_buffer[seen->buffers] = seen->events;
	}
	return ++seen->buffers != seen->cancel_at;
}

static void build(const char *path, const char *session)
{
	struct builder out;

	builder_open(&out, path, (struct built_header){ .session = session });
	for (int i = 0; i < BUFFERS; i++)
		builder_series(&out, i, 1 + i * EACH, EACH, 1);
	builder_close(&out);
}

static EVENT_TRACE_LOGFILEA request(char *path, struct seen *seen)
{
	return (EVENT_TRACE_LOGFILEA){
		.LogFileName = path,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = on_event,
		.BufferCallback = on_buffer,
		.Context = seen,
	};
}

/* The result of opening, as an error code. */
static ULONG try_open(char *path, char *session, ULONG mode)
{
	EVENT_TRACE_LOGFILEA log = { path, session, .ProcessTraceMode = mode };
	TRACEHANDLE handle = OpenTraceA(&log);

	return handle == INVALID_PROCESSTRACE_HANDLE ? GetLastError() :
						       CloseTrace(handle);
}

static TRACEHANDLE open_session(void)
{
	EVENT_TRACE_LOGFILEA log = {
		.LoggerName = (char *)unique_name(),
		.ProcessTraceMode = PROCESS_TRACE_MODE_REAL_TIME,
	};

	return OpenTraceA(&log);
}

FIXTURE(file)
{
	struct seen seen;
	EVENT_TRACE_LOGFILEA log;
	TRACEHANDLE handle;
};

FIXTURE_SETUP(file)
{
	build("t.etl", NULL);
	self->log = request("t.etl", &self->seen);
	self->handle = OpenTraceA(&self->log);
	ASSERT_NE(INVALID_PROCESSTRACE_HANDLE, self->handle);
}

FIXTURE_TEARDOWN(file)
{
	CloseTrace(self->handle);
}

TEST_F(file, CN_1_CN_2_CN_3_what_can_be_opened)
{
	const ULONG live = PROCESS_TRACE_MODE_REAL_TIME;
	char long_name[1026] = {};

	EXPECT_EQ(INVALID_PROCESSTRACE_HANDLE, OpenTraceA(NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, GetLastError());
	EXPECT_EQ(INVALID_PROCESSTRACE_HANDLE, OpenTraceW(NULL));
	EXPECT_EQ(ERROR_BAD_PATHNAME, try_open(NULL, NULL, 0));
	EXPECT_EQ(ERROR_BAD_PATHNAME, try_open("", "", live));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open("t.etl", "name", live));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open("t.etl", "name", 0));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open(NULL, "name", 0));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open("t.etl", NULL, live));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open(NULL, "\xff", live));
	EXPECT_EQ(ERROR_FILE_NOT_FOUND, try_open("missing.etl", NULL, 0));
	EXPECT_TRUE(error_says("missing.etl"));
	EXPECT_EQ(ERROR_SUCCESS, try_open("t.etl", NULL, 0));

	memset(long_name, 'x', 1024);
	EXPECT_EQ(ERROR_SUCCESS, try_open(NULL, long_name, live));
	long_name[1024] = 'x';
	EXPECT_EQ(ERROR_INVALID_PARAMETER, try_open(NULL, long_name, live));
}

TEST_F(file, CN_3_what_is_not_a_trace)
{
	ASSERT_EQ(0, mkfifo("fifo", 0600));
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open("fifo", NULL, 0));
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open(".", NULL, 0));
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open("/dev/zero", NULL, 0));
	EXPECT_TRUE(error_says("not a regular file"));
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open("/proc/self/exe", NULL, 0));
	EXPECT_TRUE(error_says("not a trace file"));

	/* The first record is of another class, or too small. */
	patch_file("t.etl", AT_RECORDS + 7, 1, 3);
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open("t.etl", NULL, 0));
	patch_file("t.etl", AT_RECORDS + 4, 4, 32 + 279);
	EXPECT_EQ(ERROR_BAD_FORMAT, try_open("t.etl", NULL, 0));
}

static ULONG open_as_user(void *path)
{
	return try_open(path, NULL, 0);
}

TEST_F(file, CN_2_AC_12_permissions_decide)
{
	static const ULONG modes[][2] = { { 0444, ERROR_SUCCESS },
					  { 0, ERROR_ACCESS_DENIED } };

	ASSERT_EQ(0, chmod(".", 0755));
	build("guarded.etl", NULL);
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, chmod("guarded.etl", modes[i][0]));
		EXPECT_EQ(modes[i][1], geteuid() ?
					       open_as_user("guarded.etl") :
					       run_as(&plain_user, open_as_user,
						      "guarded.etl"));
	}
}

static ULONG WINAPI on_wide_buffer(EVENT_TRACE_LOGFILEW *log)
{
	return !memcmp(log->LogFileName, u"\u00fc\U0001f600.etl",
		       sizeof(u"\u00fc\U0001f600.etl"));
}

TEST(CN_1_CN_5_GN_4_a_wide_name_is_copied)
{
	WCHAR name[] = u"\u00fc\U0001f600.etl";
	struct seen seen = {};
	EVENT_TRACE_LOGFILEW log = {
		.LogFileName = name,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = on_event,
		.BufferCallback = on_wide_buffer,
		.Context = &seen,
	};
	TRACEHANDLE handle;

	build("\u00fc\U0001f600.etl", NULL);
	handle = OpenTraceW(&log);
	memset(&log, 0xff, sizeof(log));
	memset(name, 0xff, sizeof(name));
	EXPECT_EQ(ERROR_SUCCESS, ProcessTrace(&handle, 1, NULL, NULL));
	EXPECT_EQ(1 + EVENTS, seen.events);
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(handle));
}

TEST(CN_5_IsKernelTrace)
{
	static const char *const names[] = { "NT Kernel Logger",
					     "nt kernel LOGGER",
					     "NT Kernel Logger 2", "NT" };

	for (int i = 0; i < 4; i++) {
		EVENT_TRACE_LOGFILEA log = { "t.etl", .IsKernelTrace = 5 };

		build("t.etl", names[i]);
		EXPECT_EQ(ERROR_SUCCESS, CloseTrace(OpenTraceA(&log)));
		EXPECT_EQ(i < 2, log.IsKernelTrace);
	}
}

TEST_F(file, CN_6_bad_arguments)
{
	FILETIME early = { 5, 1 }, late = { 4, 2 };
	TRACEHANDLE live = open_session(), other = open_session();
	TRACEHANDLE many[65] = { self->handle };

	EXPECT_EQ(ERROR_BAD_LENGTH, ProcessTrace(many, 0, NULL, NULL));
	EXPECT_EQ(ERROR_BAD_LENGTH, ProcessTrace(many, 65, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, ProcessTrace(NULL, 1, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_HANDLE, ProcessTrace(many, 2, NULL, NULL));
	many[1] = INVALID_PROCESSTRACE_HANDLE;
	EXPECT_EQ(ERROR_INVALID_HANDLE, ProcessTrace(many, 2, NULL, NULL));
	many[1] = live;
	many[2] = other;
	EXPECT_EQ(ERROR_INVALID_PARAMETER, ProcessTrace(many, 2, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  ProcessTrace(many + 1, 2, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_TIME, ProcessTrace(many, 1, &late, &early));
	EXPECT_EQ(0, self->seen.events);

	/* None of that left a handle in use. */
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(ERROR_SUCCESS, CloseTrace(many[i]));
}

TEST(CN_4_GN_11_a_session_without_the_module)
{
	TRACEHANDLE handle;

	if (!access("/dev/etw", F_OK))
		SKIP(return, "the module is loaded");
	handle = open_session();
	ASSERT_NE(INVALID_PROCESSTRACE_HANDLE, handle);
	EXPECT_EQ(ERROR_SERVICE_NOT_ACTIVE,
		  ProcessTrace(&handle, 1, NULL, NULL));
	EXPECT_TRUE(error_says("not loaded"));
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(handle));
}

TEST_F(file, CN_8_read_to_the_end_and_again)
{
	for (int i = 1; i <= 2; i++) {
		EXPECT_EQ(ERROR_SUCCESS,
			  ProcessTrace(&self->handle, 1, NULL, NULL));
		EXPECT_EQ(i * (1 + EVENTS), self->seen.events);
	}
	EXPECT_EQ(gettid(), self->seen.thread);
}

TEST_F(file, CN_8_BufferCallback_cancels)
{
	self->seen.cancel_at = 2;
	EXPECT_EQ(ERROR_CANCELLED, ProcessTrace(&self->handle, 1, NULL, NULL));
	EXPECT_EQ(1 + EACH, self->seen.events);
	EXPECT_EQ(2, self->seen.buffers);
}

static FILETIME after_start(LONGLONG ticks)
{
	ULARGE_INTEGER time = { .QuadPart = BUILT_START_TIME + ticks };

	return (FILETIME){ time.LowPart, time.HighPart };
}

TEST_F(file, CN_9_times_select_events)
{
	FILETIME from = after_start(7), until = after_start(23), zero = {};
	const struct {
		FILETIME *from, *until;
		ULONG first, last;
	} cases[] = {
		{ &from, &until, 7, 23 },    { &from, NULL, 7, EVENTS },
		{ NULL, &until, 1, 23 },     { &from, &from, 7, 7 },
		{ &zero, &zero, 1, EVENTS },
	};

	/* They are FILETIME even if the stamps are left raw. */
	self->log.ProcessTraceMode |= PROCESS_TRACE_MODE_RAW_TIMESTAMP;
	for (int i = 0; i < 10; i++) {
		TRACEHANDLE raw = OpenTraceA(&self->log);
		const typeof(cases[0]) *want = &cases[i / 2];

		self->seen = (struct seen){};
		EXPECT_EQ(ERROR_SUCCESS,
			  ProcessTrace(i % 2 ? &raw : &self->handle, 1,
				       want->from, want->until));
		EXPECT_EQ(want->first, self->seen.first);
		EXPECT_EQ(want->last, self->seen.last);
		EXPECT_EQ(2 + want->last - want->first, self->seen.events);
		CloseTrace(raw);
	}
}

TEST_F(file, CN_21_BufferCallback)
{
	ASSERT_EQ(ERROR_SUCCESS, ProcessTrace(&self->handle, 1, NULL, NULL));
	ASSERT_EQ(1 + BUFFERS, self->seen.buffers);
	for (int i = 0; i <= BUFFERS; i++) {
		const EVENT_TRACE_LOGFILEA *told = &self->seen.told[i];

		EXPECT_EQ(1 + i * EACH, self->seen.events_by_buffer[i]);
		EXPECT_EQ(1 + i, told->BuffersRead);
		EXPECT_EQ(4096, told->BufferSize);
		EXPECT_EQ(i ? FILLED : AT_RECORDS + 344, told->Filled);
		EXPECT_EQ(BUILT_START_TIME + i * EACH, told->CurrentTime);
		EXPECT_EQ(1 + BUFFERS, told->LogfileHeader.BuffersWritten);
		EXPECT_STREQ("t.etl", told->LogFileName);
	}
}

TEST_F(file, CN_22_bad_handles)
{
	EXPECT_EQ(ERROR_INVALID_HANDLE, CloseTrace(0));
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  CloseTrace(INVALID_PROCESSTRACE_HANDLE));
	EXPECT_EQ(ERROR_INVALID_HANDLE, CloseTrace(self->handle + 1));
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(self->handle));
	EXPECT_EQ(ERROR_INVALID_HANDLE, CloseTrace(self->handle));
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  ProcessTrace(&self->handle, 1, NULL, NULL));
}

TEST_F(file, CN_8_CN_22_closing_one_file_in_a_callback)
{
	TRACEHANDLE both[] = { self->handle, OpenTraceA(&self->log) };

	self->seen.close_at = 5;
	self->seen.to_close = both[1];
	EXPECT_EQ(ERROR_SUCCESS, ProcessTrace(both, 2, NULL, NULL));
	EXPECT_EQ(ERROR_CTX_CLOSE_PENDING, self->seen.closed);
	EXPECT_EQ(5, self->seen.events);
	EXPECT_EQ(ERROR_INVALID_HANDLE, CloseTrace(both[1]));
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(both[0]));
}

static void *process_until_closed(void *handle)
{
	ULONG status;

	do
		status = ProcessTrace(handle, 1, NULL, NULL);
	while (status == ERROR_SUCCESS);
	return (void *)(ULONG_PTR)status;
}

TEST_F(file, CN_22_closing_races_with_readers)
{
	int free_fd = dup(0);

	close(free_fd);
	for (int round = 0; round < 30; round++) {
		EVENT_TRACE_LOGFILEA log = { "t.etl" };
		TRACEHANDLE handle = OpenTraceA(&log);
		pthread_t threads[3];
		void *status;

		for (int i = 0; i < 3; i++)
			ASSERT_EQ(0, pthread_create(&threads[i], NULL,
						    process_until_closed,
						    &handle));
		usleep(round * 20);
		EXPECT_EQ(0, CloseTrace(handle) % ERROR_CTX_CLOSE_PENDING);
		for (int i = 0; i < 3; i++) {
			pthread_join(threads[i], &status);
			EXPECT_EQ(ERROR_INVALID_HANDLE, (ULONG_PTR)status);
		}
	}
	/* The last one out closed the file. */
	EXPECT_EQ(free_fd, dup(0));
}

static int class_calls[2], general_calls;

static void WINAPI on_class_0(EVENT_TRACE *event)
{
	class_calls[0]++;
}

static void WINAPI on_class_1(EVENT_TRACE *event)
{
	class_calls[1] += IsEqualGUID(&event->Header.Guid, &EventTraceGuid);
}

static void WINAPI on_any_class(EVENT_TRACE *event)
{
	general_calls++;
}

TEST_F(file, CN_23_class_callbacks)
{
	EVENT_TRACE_LOGFILEA log = { "t.etl", .EventCallback = on_any_class };
	TRACEHANDLE classic = OpenTraceA(&log);

	EXPECT_EQ(ERROR_INVALID_PARAMETER, SetTraceCallback(NULL, on_class_0));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  SetTraceCallback(&EventTraceGuid, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, RemoveTraceCallback(NULL));
	EXPECT_EQ(ERROR_WMI_GUID_NOT_FOUND, RemoveTraceCallback(&ThreadGuid));

	/* The numbered events are not classic ones, so they have no class. */
	EXPECT_EQ(ERROR_SUCCESS, SetTraceCallback(&built_provider, on_class_0));
	EXPECT_EQ(ERROR_SUCCESS, SetTraceCallback(&EventTraceGuid, on_class_0));
	EXPECT_EQ(ERROR_SUCCESS, SetTraceCallback(&EventTraceGuid, on_class_1));
	EXPECT_EQ(ERROR_SUCCESS, ProcessTrace(&classic, 1, NULL, NULL));
	EXPECT_EQ(ERROR_SUCCESS, ProcessTrace(&self->handle, 1, NULL, NULL));
	EXPECT_EQ(0, class_calls[0]);
	EXPECT_EQ(2, class_calls[1]);
	EXPECT_EQ(1 + EVENTS, general_calls);

	EXPECT_EQ(ERROR_SUCCESS, RemoveTraceCallback(&EventTraceGuid));
	EXPECT_EQ(ERROR_WMI_GUID_NOT_FOUND,
		  RemoveTraceCallback(&EventTraceGuid));
	EXPECT_EQ(ERROR_SUCCESS, ProcessTrace(&classic, 1, NULL, NULL));
	EXPECT_EQ(2, class_calls[1]);
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(classic));
}

static void *fail_on_a_thread(void *unused)
{
	bool fresh = !GetLastError() && !*EtwGetLastErrorMessage();

	return (void *)(ULONG_PTR)(fresh ? try_open(NULL, NULL, 0) : 0);
}

TEST(GN_10_last_errors_belong_to_threads)
{
	pthread_t thread;
	void *status;

	EXPECT_EQ(ERROR_FILE_NOT_FOUND, try_open("missing.etl", NULL, 0));
	SetLastError(4242);
	ASSERT_EQ(0, pthread_create(&thread, NULL, fail_on_a_thread, NULL));
	pthread_join(thread, &status);
	EXPECT_EQ(ERROR_BAD_PATHNAME, (ULONG_PTR)status);
	EXPECT_EQ(4242, GetLastError());
	EXPECT_TRUE(error_says("missing.etl"));
}

TEST_HARNESS_MAIN
