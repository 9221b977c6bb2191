// SPDX-License-Identifier: MIT
/* One thread prints the events, while the first waits for a reason to end. */
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#include "base/output.h"
#include "foreground.h"
#include "commands/commands.h"
#include "format/format.h"
#include "session/advice.h"
#include "session/enable.h"
#include "session/kernel.h"
#include "session/start.h"
#include "trace/filter.h"
#include "trace/symbols.h"

/* Posted when the reader has attached, and when it has ended. */
static sem_t progress;
static bool attached;
static int read_status;

static void on_attached(void)
{
	attached = true;
	sem_post(&progress);
}

static bool print_event(struct event *event)
{
	selection_saw(&event->record->EventHeader.ProviderId);
	return chosen_format->event(event);
}

static void *read_events(void *unused)
{
	struct sink sink = *chosen_format;

	sink.event = print_event;
	read_status = read_live(&sink, on_attached);
	sem_post(&progress);
	foreground_wake();
	return NULL;
}

static int find_session(struct session *session, const char *name)
{
	const struct option_spec *const groups[] = {
		kernel_options, update_options,	 start_options,
		enable_options, request_options, NULL
	};

	for (size_t i = 0; groups[i]; i++)
		if (option_given(groups[i]))
			usage_error(
				"--%s is for a session of watch's own; leave out either it or '%s'",
				option_given(groups[i]), name);
	if (session_find(session, name))
		return EXIT_FAILURE;
	if (session_is(session, EVENT_TRACE_REAL_TIME_MODE))
		return 0;
	fail(ERROR_WMI_INSTANCE_NOT_FOUND,
	     "session '%s' does not deliver events live", name);
	hint("turn that on with 'etwctl update NAME --realtime', or use 'etwctl flush' and 'etwctl dump'");
	return EXIT_FAILURE;
}

static int start_session(struct session *session)
{
	if (!selection.count && !kernel_enable_flags(0))
		usage_error(
			"say what to watch: a session's NAME, -p PROVIDER or --kernel WORDS");
	settings.realtime = true;
	return session_start_own(session, "watch");
}

/* A stop lets the reader take the remaining events, and then ends it. */
static int end_reading(struct session *session, bool own, pthread_t reader)
{
	ULONG error = session_control(session,
				      own ? EVENT_TRACE_CONTROL_STOP :
					    EVENT_TRACE_CONTROL_QUERY,
				      NULL);
	int status = 0;

	if (error && !session_has_ended(error))
		status = fail_call(error, "cannot finish watching");
	if (!own || status)
		close_live();
	pthread_join(reader, NULL);
	if (!error)
		warn_session_loss(session);
	else if (!status && attached)
		notice("session '%s' has stopped", session->name);
	if (error && reader_has_untold_loss())
		warning("it lost events near its end, and only whoever stopped it has the count; raise --max-buffers");
	if (own && !error && !reader_was_ended())
		advise_silent_providers();
	return status | read_status;
}

static int watch(struct session *session, bool own, bool has_program)
{
	pthread_t reader;
	int status = 0;

	sem_init(&progress, 0, 0);
	errno = pthread_create(&reader, NULL, read_events, NULL);
	if (errno)
		return fail_errno(errno, "cannot start a thread");
	while (sem_wait(&progress))
		;
	if (attached && !has_program)
		notice("watching session '%s'; press Ctrl-C to end",
		       session->name);
	if (attached)
		status = foreground_launch(chosen_format != &text_format);
	if (!status)
		foreground_wait(true);
	return foreground_finish(end_reading(session, own, reader) | status);
}

static int run_watch(const struct arguments *args)
{
	bool own = !args->count;
	struct session session;

	selection_resolve(NULL, 0, true);
	filter_prepare(own);
	if (foreground_prepare(args->program) ||
	    (own ? start_session(&session) :
		   find_session(&session, args->operands[0])) ||
	    open_live(session.name, session_handle(&session)))
		return EXIT_FAILURE;
	return watch(&session, own, args->program);
}

const struct command watch_command = {
	.name = "watch",
	.operands = "[NAME] [-- PROGRAM [ARGUMENT]...]",
	.summary = "print events as they happen",
	.details =
		"Print events as they happen, until PROGRAM ends or until Ctrl-C. Without\n"
		"NAME, enable the providers in a session that never outlives this\n"
		"command, even after SIGKILL. With NAME, read that real-time session and\n"
		"leave it as it is; -p then only chooses what is shown.\n",
	.examples = "  etwctl watch -p MyProvider\n"
		    "  etwctl watch -p MyProvider:warning -- ./app\n"
		    "  etwctl watch --kernel process --event Start\n"
		    "  etwctl watch live --format jsonl\n",
	.max_operands = 1,
	.program = PROGRAM_AFTER_DASHES,
	.groups = { { "Output", format_options },
		    { NULL, count_options },
		    { NULL, foreground_options },
		    { NULL, symbol_options },
		    { "Events", provider_options },
		    { NULL, event_options },
		    { NULL, time_filter_options },
		    { "Without NAME", kernel_options },
		    { NULL, enable_options },
		    { NULL, request_options },
		    { NULL, update_options },
		    { NULL, start_options } },
	.run = run_watch,
};
