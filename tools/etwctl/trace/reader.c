// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/filetime.h"
#include "base/output.h"
#include "cli/values.h"
#include "session/advice.h"
#include "trace/filter.h"
#include "trace/reader.h"
#include "trace/symbols.h"
#include "trace/tasks.h"

#define PROGRESS_DELAY (TICKS_PER_SECOND / 2)
#define LOSS_WARNING_GAP (5 * TICKS_PER_SECOND)

struct trace trace;

static TRACEHANDLE handles[MAX_FILES];
static const struct sink *sink;
static struct event event;
static bool track_tasks, finished;
static uint32_t limit;
static uint64_t delivered;

/* When to begin showing progress; 0 for never. */
static int64_t progress_from;

static TRACEHANDLE live_session;
static bool loss_untold;
static void (*on_attached)(void);

static void set_limit(void *target, const char *text)
{
	set_count(&limit, text);
	if (!limit)
		usage_error("the count must be above zero");
}

const struct option_spec count_options[] = {
	{ "count", 'n', "N", set_limit, NULL, "end after this many events" },
	{},
};

static void deliver(void)
{
	if (track_tasks) {
		event_read_subject(&event);
		tasks_observe(&event);
	}
	if (filter_passes(&event))
		finished = !sink->event(&event) || !out_pace() ||
			   ++delivered == limit;
}

static void read_session_name(struct trace_file *file,
			      const EVENT_RECORD *record)
{
	size_t start = file->log.LogfileHeader.PointerSize == 4 ?
			       sizeof(TRACE_LOGFILE_HEADER32) :
			       sizeof(TRACE_LOGFILE_HEADER64);
	struct buf name = {};

	if (record->UserDataLength > start)
		put_utf16(&name, (const char *)record->UserData + start,
			  record->UserDataLength - start);
	file->session_name = buf_text(&name);
}

static void WINAPI on_file_event(EVENT_RECORD *record)
{
	struct trace_file *file = record->UserContext;

	if (finished)
		return;
	event_load(&event, record);
	if (!file->session_name && event_is(&event, CLASS_TRACE, 0))
		read_session_name(file, record);
	deliver();
}

static void update_progress(void)
{
	uint64_t done = 0, total = 1;

	for (size_t i = 0; i < trace.count; i++) {
		const struct trace_file *file = &trace.files[i];
		const TRACE_LOGFILE_HEADER *header = &file->log.LogfileHeader;
		uint64_t stored = file->size / (header->BufferSize ?: 1);

		/* Compressed buffers are smaller than the header says. */
		total += stored > header->BuffersWritten ?
				 stored :
				 header->BuffersWritten;
		done += file->log.BuffersRead;
	}
	show_progress(done < total ? (int)(100 * done / total) : 99);
}

static ULONG WINAPI on_file_buffer(EVENT_TRACE_LOGFILEA *log)
{
	struct trace_file *file = log->Context;

	file->log.BuffersRead = log->BuffersRead;
	if (progress_from && clock_ticks(CLOCK_MONOTONIC) > progress_from)
		update_progress();
	return !finished;
}

/* Not if it would land among the output, also that of a pager. */
static void plan_progress(void)
{
	struct stat output;

	if (!isatty(STDERR_FILENO) || fstat(STDOUT_FILENO, &output))
		return;
	if (sink->prints_at_end ||
	    (!isatty(STDOUT_FILENO) && !S_ISFIFO(output.st_mode)))
		progress_from = clock_ticks(CLOCK_MONOTONIC) + PROGRESS_DELAY;
}

static void set_origin(int64_t origin)
{
	trace.origin = origin;
	filter_set_origin(origin);
}

/* Reports a failure before the sink, which may call the library, ends. */
static int process(size_t count, const char *what)
{
	ULONG error = EtwCreateDecoder(&event.decoder);
	int status = 0;

	if (error)
		return fail_call(error, "cannot decode events");
	track_tasks = sink->needs_tasks || filter_needs_tasks() ||
		      symbols_wanted;
	if (sink->begin)
		sink->begin();
	error = ProcessTrace(handles, count, NULL, NULL);
	show_progress(-1);
	out_flush();
	if (error && !finished)
		status = fail_call(error, "cannot read %s", what);
	if (sink->end)
		sink->end();
	out_flush();
	EtwCloseDecoder(event.decoder);
	return status;
}

static int open_file(const char *path)
{
	struct trace_file *file = &trace.files[trace.count];
	const TRACE_LOGFILE_HEADER *header = &file->log.LogfileHeader;
	struct stat status;

	file->path = path;
	file->log = (EVENT_TRACE_LOGFILEA){
		.LogFileName =
			(char *)(strcmp(path, "-") ? path : "/dev/stdin"),
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = on_file_event,
		.BufferCallback = on_file_buffer,
		.Context = file,
	};
	handles[trace.count] = OpenTraceA(&file->log);
	if (handles[trace.count] == INVALID_PROCESSTRACE_HANDLE)
		return fail_library(GetLastError());
	if (!stat(file->log.LogFileName, &status))
		file->size = status.st_size;
	if (!trace.count++ || header->StartTime.QuadPart < trace.origin)
		set_origin(header->StartTime.QuadPart);
	symbols_set_boot(header);
	return 0;
}

int read_files(char **paths, size_t count, const struct sink *destination)
{
	int status = 0;

	if (count > MAX_FILES)
		usage_error("%zu files are too many to merge; the most is %d",
			    count, MAX_FILES);
	sink = destination;
	for (size_t i = 0; i < count; i++)
		status |= open_file(paths[i]);
	if (!status) {
		plan_progress();
		status = process(count, "the whole trace");
	}
	for (size_t i = 0; i < trace.count; i++) {
		warn_file_loss(trace.files[i].path,
			       &trace.files[i].log.LogfileHeader);
		CloseTrace(handles[i]);
	}
	return status;
}

static void warn_live_loss(void)
{
	static int64_t quiet_until;
	int64_t now = clock_ticks(CLOCK_MONOTONIC);
	struct session session;

	loss_untold = now < quiet_until ||
		      session_query(&session, live_session);
	if (loss_untold)
		return;
	quiet_until = now + LOSS_WARNING_GAP;
	out_flush();
	warn_session_loss(&session);
}

/* The header event only says that the connection stands. */
static void WINAPI on_live_event(EVENT_RECORD *record)
{
	if (finished)
		return;
	event_load(&event, record);
	if (on_attached && event_is(&event, CLASS_TRACE, 0)) {
		set_origin(event.time);
		on_attached();
		on_attached = NULL;
		return;
	}
	if (event.class == CLASS_LOST)
		warn_live_loss();
	deliver();
}

static ULONG WINAPI on_live_buffer(EVENT_TRACE_LOGFILEA *log)
{
	if (!out_flush())
		finished = true;
	return !finished;
}

int open_live(const char *name, TRACEHANDLE session)
{
	EVENT_TRACE_LOGFILEA log = {
		.LoggerName = (char *)name,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD |
				    PROCESS_TRACE_MODE_REAL_TIME,
		.EventRecordCallback = on_live_event,
		.BufferCallback = on_live_buffer,
	};
	ULONG error;

	live_session = session;
	handles[0] = OpenTraceA(&log);
	if (handles[0] != INVALID_PROCESSTRACE_HANDLE)
		return 0;
	error = GetLastError();
	fail_call(error, "cannot watch session '%s'", name);
	return advise(error);
}

int read_live(const struct sink *destination, void (*attached)(void))
{
	sink = destination;
	on_attached = attached;
	return process(1, "the session's events");
}

void close_live(void)
{
	CloseTrace(handles[0]);
}

bool reader_was_ended(void)
{
	return finished;
}

bool reader_has_untold_loss(void)
{
	return loss_untold;
}
