// SPDX-License-Identifier: MIT
/* Consumers of real-time sessions. */
#include <signal.h>

#include <kselftest_harness.h>

#include "numbered.h"
#include "session.h"

#define LIVE (PROCESS_TRACE_MODE_REAL_TIME | PROCESS_TRACE_MODE_EVENT_RECORD)
#define SECOND 10000000LL
#define WRITERS 4

FIXTURE(live)
{
	const char *name;
	TRACEHANDLE session;
	struct source source;
	struct props props;
	struct trace trace, other;
};

FIXTURE_SETUP(live)
{
	props_init(&self->props, EVENT_TRACE_REAL_TIME_MODE, NULL);
	self->props.p.MaximumBuffers = 256;
	self->name = unique_name();
	ASSERT_EQ(ERROR_SUCCESS, source_open(&self->source, 0));
	self->source.padding = 0;
}

FIXTURE_TEARDOWN(live)
{
	stop_all_sessions();
	trace_free(&self->trace);
	trace_free(&self->other);
}

static bool start(FIXTURE_DATA(live) * self)
{
	self->session = session_start_with(self->name, &self->props);
	return self->session &&
	       !session_enable(self->session, &self->source.guid);
}

#define START() ASSERT_TRUE(start(self))
#define WATCH(trace, flags) \
	ASSERT_EQ(ERROR_SUCCESS, trace_watch(trace, self->name, flags))
#define STOP() \
	ASSERT_EQ(ERROR_SUCCESS, session_stop(self->session, &self->props))

/* For consumers that run on the test's own thread. */
struct seen {
	TRACEHANDLE handle;
	ULONG events, buffers;
	ULONG end; /* the number that follows the last event's */
	ULONG close_at, closed, cancel_at;
	bool wrong;
};

static void WINAPI on_event(EVENT_RECORD *event)
{
	struct seen *seen = event->UserContext;

	seen->end = number_of(event) + 1;
	seen->wrong |= gettid() != getpid();
	if (++seen->events == seen->close_at)
		seen->closed = CloseTrace(seen->handle);
}

static ULONG WINAPI on_buffer(EVENT_TRACE_LOGFILEA *log)
{
	struct seen *seen = log->Context;

	seen->wrong |= log->BuffersRead != ++seen->buffers ||
		       log->BufferSize != log->LogfileHeader.BufferSize ||
		       log->Filled <= 72 || log->Filled > log->BufferSize ||
		       llabs(log->CurrentTime - filetime_now()) > 120 * SECOND;
	return seen->buffers != seen->cancel_at;
}

static EVENT_TRACE_LOGFILEA open_live(const char *name, struct seen *seen)
{
	EVENT_TRACE_LOGFILEA log = {
		.LoggerName = (char *)name,
		.ProcessTraceMode = LIVE,
		.EventRecordCallback = on_event,
		.BufferCallback = on_buffer,
		.Context = seen,
	};

	seen->handle = OpenTraceA(&log);
	return log;
}

static ULONG process(struct seen *seen)
{
	return ProcessTrace(&seen->handle, 1, NULL, NULL);
}

TEST_F(live, CN_4_CN_7_the_session_must_run_by_ProcessTrace)
{
	struct seen seen = { .close_at = 1 };

	open_live(self->name, &seen);
	ASSERT_NE(INVALID_PROCESSTRACE_HANDLE, seen.handle);
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND, process(&seen));
	EXPECT_TRUE(error_says(self->name));

	ASSERT_NE(0, session_start(self->name, 0, temp_path(".etl")));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND, process(&seen));
	stop_all_sessions();

	START();
	source_write(&self->source, 3);
	EXPECT_EQ(ERROR_SUCCESS, process(&seen));
	EXPECT_EQ(1 + 3, seen.events);
}

static ULONG try_open(void *name)
{
	struct seen seen = {};

	open_live(name, &seen);
	if (seen.handle == INVALID_PROCESSTRACE_HANDLE)
		return GetLastError();
	seen.close_at = 1;
	return process(&seen);
}

TEST_F(live, CN_2_consuming_takes_a_right)
{
	void *name = (void *)self->name;

	START();
	EXPECT_EQ(ERROR_ACCESS_DENIED, run_as(&plain_user, try_open, name));
	EXPECT_EQ(ERROR_SUCCESS, run_as(&log_user, try_open, name));
}

TEST_F(live, CN_1_CN_5_wide_names_in_any_case_and_the_kernel_logger)
{
	EVENT_TRACE_LOGFILEW log = { .LoggerName = u"\u00c9T\u00c9",
				     .ProcessTraceMode = LIVE };

	self->name = "\u00e9t\u00e9";
	self->props.p.BufferSize = 8;
	START();
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(OpenTraceW(&log)));
	EXPECT_EQ(8192, log.LogfileHeader.BufferSize);
	EXPECT_FALSE(log.IsKernelTrace);

	ASSERT_NE(0, session_start(KERNEL_LOGGER_NAMEA,
				   EVENT_TRACE_REAL_TIME_MODE, NULL));
	log.LoggerName = KERNEL_LOGGER_NAMEW;
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(OpenTraceW(&log)));
	EXPECT_TRUE(log.IsKernelTrace);
}

TEST_F(live, CN_12_CN_13_the_header_comes_first)
{
	const TRACE_LOGFILE_HEADER *log;
	const EVENT_HEADER *header;

	self->name = "first";
	self->props.p.BufferSize = 16;
	START();
	source_write(&self->source, 1);
	WATCH(&self->trace, TRACE_ALL);
	ASSERT_TRUE(trace_wait(&self->trace, 2));

	header = &self->trace.events[0].EventHeader;
	log = self->trace.events[0].UserData;
	EXPECT_TRUE(IsEqualGUID(&EventTraceGuid, &header->ProviderId));
	EXPECT_EQ(0, header->EventDescriptor.Opcode);
	EXPECT_EQ(log->StartTime.QuadPart, header->TimeStamp.QuadPart);
	EXPECT_EQ(16384, log->BufferSize);
	EXPECT_EQ(8, log->PointerSize);
	EXPECT_EQ(1, log->ReservedFlags);
	EXPECT_NE(0, log->TimerResolution);
	EXPECT_EQ(0, log->EndTime.QuadPart);
	ASSERT_EQ(sizeof(*log) + sizeof(u"first\0"),
		  self->trace.events[0].UserDataLength);
	EXPECT_EQ(0, memcmp(u"first\0", log + 1, sizeof(u"first\0")));
	EXPECT_EQ(0, number_of(&self->trace.events[1]));
}

TEST_F(live, CN_14_each_clock_gives_the_time_of_day)
{
	for (ULONG clock = 1; clock <= 3; clock++) {
		LONGLONG before, after, time;

		props_init(&self->props, EVENT_TRACE_REAL_TIME_MODE, NULL);
		self->props.p.Wnode.ClientContext = clock;
		START();
		WATCH(&self->trace, 0);
		WATCH(&self->other, TRACE_RAW);
		usleep(300000);
		before = filetime_now();
		source_write(&self->source, 1);
		after = filetime_now();
		ASSERT_TRUE(trace_wait(&self->trace, 1));
		ASSERT_TRUE(trace_wait(&self->other, 1));
		STOP();

		/* CpuSpeedInMHz is rounded, so cycles drift a little. */
		time = self->trace.events[0].EventHeader.TimeStamp.QuadPart;
		EXPECT_LE(before - SECOND / 10, time);
		EXPECT_GE(after + SECOND / 10, time);
		EXPECT_EQ(self->props.p.Wnode.ClientContext == 2,
			  time == self->other.events[0]
					  .EventHeader.TimeStamp.QuadPart);
		trace_free(&self->trace);
		trace_free(&self->other);
	}
}

TEST_F(live, CN_8_a_stop_ends_it_after_the_last_event)
{
	START();
	WATCH(&self->trace, 0);
	source_write(&self->source, 5000);
	STOP();
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));
	EXPECT_TRUE(trace_holds_only(&self->trace, &self->source, 0, 5000));
	EXPECT_EQ(0, self->trace.lost_notices);
}

TEST_F(live, CN_8_CN_21_BufferCallback_runs_and_cancels)
{
	struct seen seen = { .cancel_at = 3 };

	self->props.p.BufferSize = 4;
	START();
	source_write(&self->source, 1000);
	open_live(self->name, &seen);
	EXPECT_EQ(ERROR_CANCELLED, process(&seen));
	EXPECT_EQ(3, seen.buffers);
	EXPECT_EQ(1 + seen.end, seen.events);
	EXPECT_LE(3, seen.end);
	EXPECT_GE(3 * 4096 / SHORT_BYTES, seen.end);
	EXPECT_FALSE(seen.wrong);
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(seen.handle));
}

TEST_F(live, CN_9_times_select_events)
{
	struct seen seen = { .close_at = 1 };
	ULARGE_INTEGER times[2];

	self->props.p.Wnode.ClientContext = 2;
	START();
	for (int i = 0; i < 2; i++) {
		source_write(&self->source, 10);
		usleep(1000);
		times[i].QuadPart = filetime_now();
		usleep(1000);
	}
	source_write(&self->source, 10);
	open_live(self->name, &seen);
	EXPECT_EQ(ERROR_SUCCESS,
		  ProcessTrace(
			  &seen.handle, 1,
			  &(FILETIME){ times[0].LowPart, times[0].HighPart },
			  &(FILETIME){ times[1].LowPart, times[1].HighPart }));
	EXPECT_EQ(1 + 10, seen.events);
	EXPECT_EQ(20, seen.end);
}

#define PER_WRITER 4000
#define PER_CPU_STAY 125

static void *write_while_moving(void *argument)
{
	struct source *source = argument;

	while (source->next < PER_WRITER) {
		if (!pin_to_cpu(source->next / PER_CPU_STAY % 2))
			abort();
		source_write(source, PER_CPU_STAY);
	}
	return NULL;
}

/* Whether all events are there, in order, and each from the CPU that wrote it. */
static bool is_complete(const struct trace *trace)
{
	ULONG threads[WRITERS] = {};

	if (trace->count != WRITERS * PER_WRITER || !trace_in_order(trace))
		return false;
	for (size_t i = 0; i < trace->count; i++) {
		const EVENT_RECORD *event = &trace->events[i];
		const struct numbered *payload = event->UserData;
		ULONG *thread = &threads[payload->writer % WRITERS];

		*thread = *thread ?: event->EventHeader.ThreadId;
		if (payload->number >= PER_WRITER ||
		    *thread != event->EventHeader.ThreadId ||
		    GetEventProcessorIndex(event) !=
			    payload->number / PER_CPU_STAY % 2) {
			printf("# event %zu: number %llu, thread %u, CPU %u\n",
			       i, payload->number, event->EventHeader.ThreadId,
			       GetEventProcessorIndex(event));
			return false;
		}
	}
	return true;
}

TEST_F(live, CN_10_CN_11_CN_19_threads_that_change_cpu)
{
	const char *path = temp_path(".etl");
	struct source sources[WRITERS];
	pthread_t threads[WRITERS];

	props_init(&self->props, EVENT_TRACE_REAL_TIME_MODE, path);
	self->props.p.BufferSize = 8;
	self->props.p.MinimumBuffers = 512;
	START();
	WATCH(&self->trace, 0);
	for (int i = 0; i < WRITERS; i++) {
		sources[i] = source_of(self->source.handle, i);
		ASSERT_EQ(0, pthread_create(&threads[i], NULL,
					    write_while_moving, &sources[i]));
	}
	for (int i = 0; i < WRITERS; i++)
		pthread_join(threads[i], NULL);
	STOP();

	EXPECT_EQ(0, self->props.p.EventsLost);
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));
	EXPECT_TRUE(is_complete(&self->trace));
	EXPECT_EQ(ERROR_SUCCESS, trace_read(&self->other, path, 0));
	EXPECT_TRUE(is_complete(&self->other));
}

TEST_F(live, CN_18_CN_19_what_an_event_carries)
{
	static const EVENT_DESCRIPTOR descriptor = { .Id = 9 };
	static char payload[65535 - 80 - 24] = "large";
	const GUID related = unique_guid();
	const EVENT_RECORD *event;
	EVENT_DATA_DESCRIPTOR data;

	self->props.p.BufferSize = 128;
	START();
	WATCH(&self->trace, 0);
	ASSERT_TRUE(pin_to_cpu(1));
	EventDataDescCreate(&data, payload, sizeof(payload));
	ASSERT_EQ(ERROR_SUCCESS,
		  EventWriteTransfer(self->source.handle, &descriptor, NULL,
				     &related, 1, &data));
	ASSERT_TRUE(trace_wait(&self->trace, 1));

	event = self->trace.events;
	EXPECT_EQ(EVENT_HEADER_FLAG_64_BIT_HEADER |
			  EVENT_HEADER_FLAG_PROCESSOR_INDEX |
			  EVENT_HEADER_FLAG_EXTENDED_INFO |
			  EVENT_HEADER_FLAG_NO_CPUTIME,
		  event->EventHeader.Flags);
	EXPECT_EQ(getpid(), event->EventHeader.ProcessId);
	EXPECT_EQ(1, event->BufferContext.ProcessorIndex);
	EXPECT_EQ(self->session, event->BufferContext.LoggerId);
	EXPECT_EQ((void *)&self->trace, event->UserContext);
	ASSERT_EQ(1, event->ExtendedDataCount);
	EXPECT_TRUE(
		IsEqualGUID(&related, (GUID *)event->ExtendedData->DataPtr));
	ASSERT_EQ(sizeof(payload), event->UserDataLength);
	EXPECT_EQ(0, memcmp(payload, event->UserData, sizeof(payload)));
}

TEST_F(live, CN_15_the_first_consumer_gets_the_backlog)
{
	self->props.p.BufferSize = 4;
	START();
	source_write(&self->source, 500);
	ASSERT_EQ(ERROR_SUCCESS, session_flush(self->session, NULL));
	source_write(&self->source, 20);
	WATCH(&self->trace, 0);
	ASSERT_TRUE(trace_wait(&self->trace, 520));

	WATCH(&self->other, 0);
	source_write(&self->source, 300);
	STOP();
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->other));
	EXPECT_TRUE(trace_holds_only(&self->trace, &self->source, 0, 820));
	EXPECT_TRUE(trace_holds_only(&self->other, &self->source, 520, 820));
}

TEST_F(live, CN_15_CN_22_a_successor_goes_on_where_the_last_left)
{
	START();
	WATCH(&self->trace, 0);
	source_write(&self->source, 700);
	EXPECT_EQ(ERROR_CTX_CLOSE_PENDING, CloseTrace(self->trace.handle));
	source_write(&self->source, 300);
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));
	EXPECT_TRUE(trace_holds_only(&self->trace, &self->source, 0, 700));

	WATCH(&self->other, 0);
	source_write(&self->source, 1);
	STOP();
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->other));
	EXPECT_TRUE(trace_holds_only(&self->other, &self->source, 700, 1001));
}

TEST_F(live, CN_15_one_consumer_leaves_and_the_other_stays)
{
	START();
	WATCH(&self->trace, 0);
	WATCH(&self->other, 0);
	source_write(&self->source, 100);
	EXPECT_EQ(ERROR_SUCCESS, trace_close(&self->trace));
	source_write(&self->source, 100);
	EXPECT_TRUE(trace_wait(&self->other, 200));
	EXPECT_EQ(ERROR_SUCCESS, trace_close(&self->other));
	EXPECT_TRUE(trace_holds_only(&self->trace, &self->source, 0, 100));
	EXPECT_TRUE(trace_holds_only(&self->other, &self->source, 0, 200));
}

/* The place of the first loss notice with this opcode; 0 if there is none. */
static size_t find_notice(const struct trace *trace, UCHAR opcode)
{
	for (size_t i = 0; i < trace->count; i++) {
		const EVENT_RECORD *event = &trace->events[i];

		if (IsEqualGUID(&event->EventHeader.ProviderId,
				&LostEventGuid) &&
		    event->EventHeader.EventDescriptor.Opcode == opcode &&
		    !event->UserDataLength)
			return i;
	}
	return 0;
}

static void use_few_buffers(struct props *props, const char *path)
{
	props_init(props, EVENT_TRACE_REAL_TIME_MODE, path);
	props->p.BufferSize = 4;
	props->p.MinimumBuffers = 1;
	props->p.MaximumBuffers = 16;
}

TEST_F(live, CN_16_CN_17_a_full_backlog_refuses_events)
{
	ULONG kept;

	use_few_buffers(&self->props, NULL);
	START();
	ASSERT_TRUE(pin_to_cpu(0));
	source_write(&self->source, 3000);
	ASSERT_EQ(ERROR_SUCCESS, session_query(self->session, &self->props));
	EXPECT_EQ(ERROR_LOG_FILE_FULL, source_write(&self->source, 1));
	kept = 3000 - self->props.p.EventsLost;
	EXPECT_GE(self->props.p.MaximumBuffers * 4096 / SHORT_BYTES, kept);
	EXPECT_LE(self->props.p.MaximumBuffers * 4096 / SHORT_BYTES / 2, kept);

	/* The header, the notice, and the backlog. */
	WATCH(&self->trace, TRACE_ALL);
	ASSERT_TRUE(trace_wait(&self->trace, 2 + kept));
	EXPECT_EQ(ERROR_SUCCESS, source_write(&self->source, 1));
	STOP();
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));

	EXPECT_EQ(3001 - kept, self->props.p.EventsLost);
	ASSERT_EQ(kept + 1, trace_count(&self->trace, &self->source.guid));
	EXPECT_NE(0, find_notice(&self->trace, 32));
	EXPECT_EQ(0, find_notice(&self->trace, 33));
	EXPECT_EQ(3001, number_of(&self->trace.events[self->trace.count - 1]));
}

TEST_F(live, CN_16_CN_17_with_a_file_only_the_consumer_loses)
{
	const char *path = temp_path(".etl");

	use_few_buffers(&self->props, path);
	START();
	for (int i = 0; i < 40; i++) {
		EXPECT_EQ(ERROR_SUCCESS, source_write(&self->source, 50));
		ASSERT_EQ(ERROR_SUCCESS, session_flush(self->session, NULL));
	}
	WATCH(&self->trace, TRACE_ALL);
	STOP();
	EXPECT_EQ(ERROR_SUCCESS, trace_join(&self->trace));

	EXPECT_EQ(0, self->props.p.EventsLost);
	EXPECT_NE(0, self->props.p.RealTimeBuffersLost);
	EXPECT_NE(0, find_notice(&self->trace, 33));
	EXPECT_NE(0, trace_count(&self->trace, &self->source.guid));
	EXPECT_GT(2000, trace_count(&self->trace, &self->source.guid));
	EXPECT_EQ(ERROR_SUCCESS, trace_read(&self->other, path, 0));
	EXPECT_TRUE(trace_holds_only(&self->other, &self->source, 0, 2000));
}

TEST_F(live, CN_8_CN_22_closing_in_a_callback_delivers_what_is_queued)
{
	struct seen seen = { .close_at = 10 };

	START();
	source_write(&self->source, 4000);
	open_live(self->name, &seen);
	EXPECT_EQ(ERROR_SUCCESS, process(&seen));
	EXPECT_EQ(ERROR_CTX_CLOSE_PENDING, seen.closed);
	EXPECT_EQ(1 + 4000, seen.events);
	EXPECT_FALSE(seen.wrong);
	EXPECT_EQ(ERROR_INVALID_HANDLE, CloseTrace(seen.handle));
}

static void interrupt(int signal)
{
}

TEST_F(live, CN_8_signals_do_not_end_it)
{
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = interrupt },
		  NULL);
	START();
	WATCH(&self->trace, 0);
	for (int i = 1; i <= 10; i++) {
		usleep(2000);
		pthread_kill(self->trace.thread, SIGUSR1);
		source_write(&self->source, 1);
		ASSERT_TRUE(trace_wait(&self->trace, i));
	}
	EXPECT_EQ(ERROR_SUCCESS, trace_close(&self->trace));
}

/* It neither ends its parent's connection, nor outlasts it. */
TEST_F(live, a_forked_child_has_no_part_in_the_connection)
{
	struct ETW_SESSION_INFO info = { sizeof(info) };
	int status;
	pid_t child;

	START();
	WATCH(&self->trace, 0);
	child = fork();
	ASSERT_LE(0, child);
	if (!child) {
		CloseTrace(self->trace.handle);
		raise(SIGSTOP);
		_exit(0);
	}
	ASSERT_EQ(child, waitpid(child, &status, WUNTRACED));
	source_write(&self->source, 5);
	EXPECT_TRUE(trace_wait(&self->trace, 5));
	EXPECT_EQ(ERROR_SUCCESS, trace_close(&self->trace));
	EXPECT_EQ(ERROR_SUCCESS, EtwQuerySessionInfo(self->session, &info));
	EXPECT_EQ(0, info.ConsumerCount);
	kill(child, SIGKILL);
	waitpid(child, &status, 0);
}

TEST_HARNESS_MAIN
