// SPDX-License-Identifier: MIT
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/filetime.h"
#include "base/map.h"
#include "base/output.h"
#include "cli/report.h"
#include "cli/values.h"
#include "commands/commands.h"
#include "session/session.h"

static uint32_t limit, reported;

/* By id. A notification holds no name, and a stopped session has none. */
static struct map known = { .value_size = sizeof(struct session) };

static void learn_sessions(void)
{
	struct session *all;
	size_t count;

	map_clear(&known);
	session_list(&all, &count);
	for (size_t i = 0; i < count; i++) {
		TRACEHANDLE id = session_handle(&all[i]);

		*(struct session *)map_get(&known, &id, sizeof(id)) = all[i];
	}
	free(all);
}

static void print_change(const char *change, TRACEHANDLE id,
			 const struct session *session)
{
	const char *name = *session->name ? session->name : NULL;
	const char *owner =
		session->info.Size ? user_name(session->info.OwnerUid) : NULL;
	int64_t now = clock_ticks(CLOCK_REALTIME);

	if (report_json) {
		report_record();
		report_time("time", NULL, now);
		report_text("event", NULL, change);
		report_number("id", NULL, id);
		report_text("name", NULL, name);
		report_text("owner", NULL, owner);
		report_end();
		return;
	}
	put_time(&out, now, false);
	if (name && owner)
		say(" %s %u '%s' of %s", change, (ULONG)id, name, owner);
	else
		say(" %s %u", change, (ULONG)id);
}

static BOOL WINAPI on_change(ULONG change, TRACEHANDLE id, void *context)
{
	struct session *session;

	if (change == ETW_MONITOR_READY || change == ETW_MONITOR_OVERRUN) {
		learn_sessions();
		if (change == ETW_MONITOR_READY)
			notice("monitoring sessions; press Ctrl-C to end");
		else
			warning("some notifications were missed; 'etwctl list' shows what runs now");
		return TRUE;
	}
	session = map_get(&known, &id, sizeof(id));
	if (change == ETW_MONITOR_STARTED)
		session_query(session, id);
	print_change(change == ETW_MONITOR_STARTED ? "started" : "stopped", id,
		     session);
	if (change == ETW_MONITOR_STOPPED)
		map_remove(&known, session);
	return out_flush() && ++reported != limit;
}

/* Each line has been written whole, so there is nothing to finish. */
static void quit(int signal)
{
	_exit(EXIT_SUCCESS);
}

static int run_monitor(const struct arguments *args)
{
	ULONG error;

	signal(SIGINT, quit);
	signal(SIGTERM, quit);
	error = EtwMonitorSessions(on_change, NULL);
	return error ? fail_call(error, "cannot monitor sessions") : 0;
}

static const struct option_spec monitor_options[] = {
	{ "count", 'n', "N", set_count, &limit, "end after this many changes" },
	{},
};

const struct command monitor_command = {
	.name = "monitor",
	.operands = "",
	.summary = "report sessions as they start and stop",
	.details =
		"Print a line whenever a session starts or stops, with its id. Its name\n"
		"and owner are added if you may query it and it lasts long enough to be\n"
		"asked.\n",
	.examples = "  etwctl monitor\n"
		    "  etwctl monitor --json --count 1\n",
	.groups = { { "Options", monitor_options }, { NULL, report_options } },
	.run = run_monitor,
};
