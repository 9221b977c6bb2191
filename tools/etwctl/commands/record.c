// SPDX-License-Identifier: MIT
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#include <evntcons.h>

#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "foreground.h"
#include "commands/commands.h"
#include "session/advice.h"
#include "session/enable.h"
#include "session/kernel.h"
#include "session/start.h"

/* A larger file is not read again just to count its events. */
#define MAX_COUNTED_SIZE (256 << 20)

static uint64_t event_count;

static BOOL WINAPI on_change(ULONG change, TRACEHANDLE id, void *context)
{
	TRACEHANDLE own = (uintptr_t)context;
	struct session session;

	if (change == ETW_MONITOR_STARTED ||
	    (change == ETW_MONITOR_STOPPED ?
		     id != own :
		     session_query(&session, own) !=
			     ERROR_WMI_INSTANCE_NOT_FOUND))
		return TRUE;
	foreground_wake();
	return FALSE;
}

static void *await_stop(void *context)
{
	EtwMonitorSessions(on_change, context);
	return NULL;
}

/* The session ends by itself when its file is full, or someone may stop it. */
static void watch_for_stop(TRACEHANDLE handle)
{
	pthread_t thread;

	if (!pthread_create(&thread, NULL, await_stop,
			    (void *)(uintptr_t)handle))
		pthread_detach(thread);
}

static void WINAPI count_event(EVENT_RECORD *record)
{
	const GUID *provider = &record->EventHeader.ProviderId;

	event_count += !guid_equal(provider, &EventTraceGuid);
	selection_saw(provider);
}

static void report_file(const struct session *session, bool final_counts)
{
	EVENT_TRACE_LOGFILEA log = {
		.LogFileName = (char *)session->file,
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = count_event,
	};
	TRACEHANDLE handle = OpenTraceA(&log);
	struct buf size = {};
	struct stat status;

	if (handle == INVALID_PROCESSTRACE_HANDLE ||
	    stat(session->file, &status)) {
		warning("the session has ended, but %s cannot be read",
			session->file);
		return;
	}
	put_size(&size, status.st_size);
	if (session_is(session, EVENT_TRACE_FILE_MODE_NEWFILE)) {
		notice("recorded to %s", settings.file);
	} else if (status.st_size > MAX_COUNTED_SIZE ||
		   ProcessTrace(&handle, 1, NULL, NULL)) {
		notice("%s has %s", settings.file, buf_text(&size));
	} else {
		notice("%s has %llu event%s (%s)", settings.file,
		       (unsigned long long)event_count, plural(event_count),
		       buf_text(&size));
		advise_silent_providers();
	}
	if (!final_counts)
		warn_file_loss(settings.file, &log.LogfileHeader);
	CloseTrace(handle);
	free(size.data);
}

static int end_recording(struct session *session)
{
	ULONG error = 0;

	if (session_is(session, EVENT_TRACE_BUFFERING_MODE))
		error = session_control(session, EVENT_TRACE_CONTROL_FLUSH,
					NULL);
	if (!error)
		error = session_control(session, EVENT_TRACE_CONTROL_STOP,
					NULL);
	if (error && !session_has_ended(error))
		return fail_call(error, "cannot finish %s", settings.file);
	if (error)
		warning("the session ended early: its file reached --max-size or could not be written, or it was stopped");
	report_file(session, !error);
	if (!error)
		warn_session_loss(session);
	return 0;
}

static int run_record(const struct arguments *args)
{
	struct session session;
	int status;

	selection_resolve(NULL, 0, true);
	if (!selection.count && !kernel_enable_flags(0))
		usage_error(
			"say what to record: -p PROVIDER, --kernel WORDS or --stacks profile");
	require_provider_for(event_options);
	if (!settings.file)
		settings.file = "trace.etl";
	if (foreground_prepare(args->program) ||
	    session_start_own(&session, "record"))
		return EXIT_FAILURE;
	watch_for_stop(session_handle(&session));
	if (!args->program)
		notice("recording to %s; press Ctrl-C to end", settings.file);
	status = foreground_launch(false);
	if (!status)
		foreground_wait(false);
	return foreground_finish(end_recording(&session) | status);
}

const struct command record_command = {
	.name = "record",
	.operands = "[-- PROGRAM [ARGUMENT]...]",
	.summary = "trace to a file while a program runs, or until Ctrl-C",
	.details =
		"Start a session, enable providers, run PROGRAM, and stop when it ends.\n"
		"Without PROGRAM, record until Ctrl-C. The file is trace.etl unless -o\n"
		"names another. Events come from every process, not only PROGRAM, whose\n"
		"exit status is passed on. The session never outlives this command, even\n"
		"after SIGKILL.\n",
	.examples =
		"  etwctl record -p MyProvider:verbose -o app.etl -- ./app\n"
		"  etwctl record -p MyProvider --duration 10s\n"
		"  etwctl record --kernel cswitch --stacks profile -o cpu.etl -- make\n",
	.program = PROGRAM_IS_OPERANDS,
	.groups = { { "Providers", provider_options },
		    { NULL, event_options },
		    { NULL, enable_options },
		    { NULL, request_options },
		    { "Kernel events", kernel_options },
		    { "Session", foreground_options },
		    { NULL, update_options },
		    { NULL, start_options } },
	.run = run_record,
};
