// SPDX-License-Identifier: MIT
/* The commands that start, change and stop a session. */
#include <fnmatch.h>
#include <stdlib.h>

#include "base/filetime.h"
#include "base/output.h"
#include "cli/report.h"
#include "cli/values.h"
#include "commands/commands.h"
#include "session/advice.h"
#include "session/describe.h"
#include "session/enable.h"
#include "session/kernel.h"
#include "session/start.h"

static int run_start(const struct arguments *args)
{
	struct session session;

	selection_resolve(NULL, 0, true);
	require_provider_for(event_options);
	if (session_start(&session, args->operands[0], 0))
		return EXIT_FAILURE;
	announce(&session, "Started");
	return EXIT_SUCCESS;
}

const struct command start_command = {
	.name = "start",
	.operands = "NAME",
	.summary = "start a session that runs until it is stopped",
	.details =
		"Start a session that writes a file (-o), delivers events live\n"
		"(--realtime), does both, or keeps them in memory (--mode buffering). It\n"
		"runs until 'etwctl stop'. Enable providers now with -p, or later with\n"
		"'etwctl enable'.\n",
	.examples =
		"  etwctl start demo -o demo.etl -p MyProvider:info\n"
		"  etwctl start live --realtime\n"
		"  etwctl start recent -o recent.etl --mode circular --max-size 100M\n"
		"  etwctl start cpu -o cpu.etl --kernel process,cswitch --stacks profile\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Session", update_options },
		    { NULL, start_options },
		    { NULL, report_options },
		    { "Kernel events", kernel_options },
		    { "Providers", provider_options },
		    { NULL, event_options },
		    { NULL, enable_options },
		    { NULL, request_options } },
	.run = run_start,
};

static int control(struct session *session, ULONG code, struct session *request,
		   const char *action)
{
	ULONG error = session_control(session, code, request);

	if (!error)
		return 0;
	fail_call(error, "cannot %s session '%s'", action, session->name);
	return advise(error);
}

static int run_flush(const struct arguments *args)
{
	struct session session, request;
	bool buffering;

	if (session_find(&session, args->operands[0]))
		return EXIT_FAILURE;
	buffering = session_is(&session, EVENT_TRACE_BUFFERING_MODE);
	if (settings.file && !buffering)
		return fail(
			ERROR_INVALID_PARAMETER,
			"only a buffering session can be flushed to another file; 'etwctl update -o FILE' moves '%s' to one",
			session.name);
	if (buffering && !settings.file && !*session.file)
		return fail(ERROR_BAD_PATHNAME,
			    "session '%s' has no file; name one with -o FILE",
			    session.name);
	session_init(&request, settings.file);
	if (control(&session, EVENT_TRACE_CONTROL_FLUSH, &request, "flush"))
		return EXIT_FAILURE;
	if (settings.file && !report_json)
		say("Flushed session '%s' to %s", session.name, settings.file);
	else
		announce(&session, "Flushed");
	warn_session_loss(&session);
	return EXIT_SUCCESS;
}

static const struct option_spec flush_options[] = {
	{ "output", 'o', "FILE", set_text, &settings.file,
	  "save a buffering session in this file" },
	{},
};

const struct command flush_command = {
	.name = "flush",
	.operands = "NAME",
	.summary = "write out a session's buffers, or save a flight recorder",
	.details =
		"Write out every event so far, so that the file can be read while the\n"
		"session runs. For a buffering session, save a snapshot of its memory.\n",
	.examples = "  etwctl flush demo\n"
		    "  etwctl flush recorder -o crash.etl\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Options", flush_options }, { NULL, report_options } },
	.run = run_flush,
};

static bool no_realtime;

static const struct option_spec no_realtime_options[] = {
	{ "no-realtime", 0, NULL, set_flag, &no_realtime, "end live delivery" },
	{},
};

/* UPDATE reads a missing real-time mode or flag as "turn it off". */
static void prepare_update(struct session *request,
			   const struct session *session)
{
	ULONG mode = session->p.LogFileMode;

	session_init(request, settings.file);
	if (settings.realtime ||
	    ((mode & EVENT_TRACE_REAL_TIME_MODE) && !no_realtime))
		request->p.LogFileMode = EVENT_TRACE_REAL_TIME_MODE;
	request->p.EnableFlags = kernel_enable_flags(session->p.EnableFlags);
	request->p.MaximumBuffers = settings.max_buffers;
	request->p.FlushTimer = flush_timer_in(mode);
}

static int run_update(const struct arguments *args)
{
	struct session session, request;

	if (!option_given(update_options) && !option_given(kernel_options) &&
	    !no_realtime)
		usage_error("update needs an option that says what to change");
	if (settings.realtime && no_realtime)
		usage_error("--realtime and --no-realtime exclude each other");
	if (session_find(&session, args->operands[0]))
		return EXIT_FAILURE;
	prepare_update(&request, &session);
	if (control(&session, EVENT_TRACE_CONTROL_UPDATE, &request, "update") ||
	    kernel_apply(&session))
		return EXIT_FAILURE;
	announce(&session, "Updated");
	if (settings.flush_timer && session_flush_ticks(&session) >=
					    settings.flush_timer + TICKS_PER_MS)
		warning("the flush timer is %us, as this session counts whole seconds; start it with --mode ms-timer",
			session.p.FlushTimer);
	if (settings.max_buffers &&
	    settings.max_buffers != session.p.MaximumBuffers)
		warning("--max-buffers was adjusted to %u",
			session.p.MaximumBuffers);
	if (no_realtime && !*session.file &&
	    !session_is(&session, EVENT_TRACE_BUFFERING_MODE))
		warning("events are now lost; give the session -o FILE or --realtime");
	return EXIT_SUCCESS;
}

const struct command update_command = {
	.name = "update",
	.operands = "NAME",
	.summary = "change a running session",
	.details =
		"Change a running session. What no option names stays as it is. --kernel\n"
		"and --stacks replace the session's lists, and need one that was started\n"
		"with either of them.\n",
	.examples = "  etwctl update demo -o next.etl\n"
		    "  etwctl update demo --realtime --max-buffers 2000\n"
		    "  etwctl update cpu --kernel process,disk --stacks none\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Session", update_options },
		    { NULL, no_realtime_options },
		    { NULL, report_options },
		    { "Kernel events", kernel_options } },
	.run = run_update,
};

static int transition(const char *name, ULONG code, const char *action,
		      const char *done)
{
	struct session session;

	if (session_find(&session, name) ||
	    control(&session, code, NULL, action))
		return EXIT_FAILURE;
	announce(&session, done);
	return EXIT_SUCCESS;
}

static int run_increment(const struct arguments *args)
{
	return transition(args->operands[0], EVENT_TRACE_CONTROL_INCREMENT_FILE,
			  "begin the next file of", "Began the next file of");
}

const struct command increment_command = {
	.name = "increment-file",
	.operands = "NAME",
	.summary = "move a newfile session to its next file",
	.details =
		"Finish the current file of a session in newfile mode, and begin the\n"
		"next.\n",
	.examples =
		"  etwctl start logs -o log-%d.etl --mode newfile --max-size 10M\n"
		"  etwctl increment-file logs\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Options", report_options } },
	.run = run_increment,
};

static int run_convert(const struct arguments *args)
{
	return transition(args->operands[0],
			  EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME, "convert",
			  "Converted");
}

const struct command convert_command = {
	.name = "convert-to-realtime",
	.operands = "NAME",
	.summary = "finish a session's file and deliver events live",
	.details =
		"Finish and close the session's file, and deliver its events live from\n"
		"now on. To keep the file going too, use 'etwctl update NAME --realtime'.\n",
	.examples = "  etwctl convert-to-realtime demo\n"
		    "  etwctl watch demo\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Options", report_options } },
	.run = run_convert,
};

static bool stop_all;
static const char *stop_pattern;
static struct numbers stop_ids;

static const struct option_spec stop_options[] = {
	{ "all", 0, NULL, set_flag, &stop_all,
	  "every session that 'etwctl list' shows" },
	{ "match", 0, "PATTERN", set_text, &stop_pattern,
	  "those whose names match a shell pattern" },
	{ "id", 0, "ID,...", add_numbers, &stop_ids, "those with these ids" },
	{},
};

static int stop_session(struct session *session)
{
	if (control(session, EVENT_TRACE_CONTROL_STOP, NULL, "stop"))
		return EXIT_FAILURE;
	announce(session, "Stopped");
	warn_session_loss(session);
	return 0;
}

static int stop_by_id(ULONG id)
{
	struct session session;
	ULONG error = session_query(&session, id);

	if (!error)
		return stop_session(&session);
	fail_call(error, "cannot stop session %u", id);
	return advise(error);
}

static int stop_matching(const char *pattern)
{
	size_t count, matched = 0;
	struct session *all;
	int status = session_list(&all, &count);

	for (size_t i = 0; i < count; i++) {
		if (pattern && fnmatch(pattern, all[i].name, FNM_CASEFOLD))
			continue;
		matched++;
		status |= stop_session(&all[i]);
	}
	if (!status && !matched) {
		notice("no session to stop");
		advise_group();
	}
	free(all);
	return status;
}

static int run_stop(const struct arguments *args)
{
	struct session session;
	int status = 0;

	if (!args->count && !option_given(stop_options))
		usage_error("stop needs NAME..., --all, --match or --id");
	if (stop_all && (args->count || stop_pattern || stop_ids.count))
		usage_error("--all takes no names, --match or --id");
	if (report_json)
		report_table(NULL);
	for (size_t i = 0; i < args->count; i++)
		status |= session_find(&session, args->operands[i]) ||
			  stop_session(&session);
	for (size_t i = 0; i < stop_ids.count; i++)
		status |= stop_by_id(stop_ids.items[i]);
	if (stop_all || stop_pattern)
		status |= stop_matching(stop_pattern);
	if (report_json)
		report_end();
	return status;
}

const struct command stop_command = {
	.name = "stop",
	.operands = "[NAME]...",
	.summary = "stop sessions",
	.details =
		"Stop sessions and finish their files, with a warning for each that lost\n"
		"events. If one cannot be stopped, the others still are.\n",
	.examples = "  etwctl stop demo live\n"
		    "  etwctl stop --match 'test-*'\n"
		    "  etwctl stop --all\n",
	.max_operands = ANY_NUMBER,
	.groups = { { "Options", stop_options }, { NULL, report_options } },
	.run = run_stop,
};
