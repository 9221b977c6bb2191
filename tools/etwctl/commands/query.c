// SPDX-License-Identifier: MIT
/* The commands that show sessions and providers. */
#include <fnmatch.h>
#include <stdlib.h>

#include "base/guid.h"
#include "base/output.h"
#include "cli/report.h"
#include "commands/commands.h"
#include "session/advice.h"
#include "session/describe.h"
#include "session/registry.h"

#define MAX_PIDS_SHOWN 6

static int run_list(const struct arguments *args)
{
	struct session *all;
	size_t count;

	if (session_list(&all, &count)) {
		free(all);
		return EXIT_FAILURE;
	}
	report_table(NULL);
	for (size_t i = 0; i < count; i++) {
		report_record();
		if (report_json)
			describe_session(&all[i]);
		else
			describe_briefly(&all[i]);
		report_end();
	}
	report_end();
	if (!count && !report_json) {
		notice("no sessions");
		advise_group();
	}
	free(all);
	return EXIT_SUCCESS;
}

const struct command list_command = {
	.name = "list",
	.operands = "",
	.summary = "list the running sessions",
	.details =
		"List the sessions that you may query, each with its owner, age, memory,\n"
		"lost events and destination. Private sessions are not listed.\n",
	.examples =
		"  etwctl list\n"
		"  etwctl list --json | jq -r '.[] | select(.age > 86400).name'\n",
	.groups = { { "Options", report_options } },
	.run = run_list,
};

static void describe_identity(const struct registration *entry)
{
	struct buf pids = {};

	report_text("name", "PROVIDER", entry->name);
	report_guid("guid", "GUID", &entry->guid);
	report_text("kind", NULL,
		    entry->group   ? "group" :
		    entry->classic ? "classic" :
				     "provider");
	put_str(&pids, report_json ? "[" : entry->group ? "(group)" : "");
	for (size_t i = 0; i < entry->pid_count; i++) {
		if (i == MAX_PIDS_SHOWN && !report_json) {
			put_format(&pids, " and %zu more",
				   entry->pid_count - i);
			break;
		}
		put_format(&pids, "%s%u", i ? "," : "", entry->pids[i]);
	}
	if (report_json) {
		put_char(&pids, ']');
		report_raw("pids", &pids);
	} else {
		report_buf(NULL, "PIDS", &pids);
	}
	free(pids.data);
}

static int run_query(const struct arguments *args)
{
	struct registration *all;
	struct session session;
	size_t count;
	int status;

	if (session_find(&session, args->operands[0]))
		return EXIT_FAILURE;
	status = registry_get_all(&all, &count);
	report_record();
	describe_session(&session);
	report_table("providers");
	for (size_t i = 0; i < count; i++) {
		const TRACE_ENABLE_INFO *enable =
			registry_enable(&all[i], session_handle(&session));

		if (!enable)
			continue;
		report_record();
		describe_identity(&all[i]);
		describe_enable(enable);
		report_end();
	}
	report_end();
	report_end();
	registry_put_all(all, count);
	return status;
}

const struct command query_command = {
	.name = "query",
	.operands = "NAME",
	.summary = "show a session's settings, counters and providers",
	.details =
		"Show all the settings and counters of a session, and the providers that\n"
		"it has enabled.\n",
	.examples = "  etwctl query demo\n"
		    "  etwctl query demo --json | jq .events_lost\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { "Options", report_options } },
	.run = run_query,
};

static void list_enablers(const struct registration *entry)
{
	struct buf text = {};

	for (size_t i = 0; i < entry->enable_count; i++) {
		const TRACE_ENABLE_INFO *enable = &entry->enables[i];

		put_format(&text, "%s%s (", i ? ", " : "",
			   session_name_of(enable->LoggerId));
		put_word(&text, &levels, enable->Level ?: 255);
		put_char(&text, ')');
	}
	report_buf(NULL, "ENABLED BY", &text);
	free(text.data);
}

static void describe_enablers(const struct registration *entry)
{
	report_table("sessions");
	for (size_t i = 0; i < entry->enable_count; i++) {
		const TRACE_ENABLE_INFO *enable = &entry->enables[i];

		report_record();
		report_text("name", NULL, session_name_of(enable->LoggerId));
		report_number("id", NULL, enable->LoggerId);
		describe_enable(enable);
		report_end();
	}
	report_end();
}

static bool matches(const struct registration *entry, const char *pattern)
{
	GUID guid;

	if (guid_parse(pattern, &guid))
		return guid_equal(&guid, &entry->guid);
	return entry->name && (strcasestr(entry->name, pattern) ||
			       !fnmatch(pattern, entry->name, FNM_CASEFOLD));
}

static int run_providers(const struct arguments *args)
{
	struct registration *all;
	size_t count, shown = 0;

	if (registry_get_all(&all, &count)) {
		registry_put_all(all, count);
		return EXIT_FAILURE;
	}
	report_table(NULL);
	for (size_t i = 0; i < count; i++) {
		if (args->count && !matches(&all[i], args->operands[0]))
			continue;
		report_record();
		describe_identity(&all[i]);
		if (report_json)
			describe_enablers(&all[i]);
		else
			list_enablers(&all[i]);
		report_end();
		shown++;
	}
	report_end();
	if (!shown && !report_json)
		notice(args->count ? "no provider matches" : "no providers");
	registry_put_all(all, count);
	return EXIT_SUCCESS;
}

const struct command providers_command = {
	.name = "providers",
	.operands = "[PATTERN]",
	.summary = "list providers, their processes and who enables them",
	.details =
		"List the providers and groups that are registered or enabled at this\n"
		"moment. PATTERN is a GUID, part of a name, or a shell pattern.\n",
	.examples = "  etwctl providers\n"
		    "  etwctl providers 'MyCompany.*' --json\n",
	.max_operands = 1,
	.groups = { { "Options", report_options } },
	.run = run_providers,
};
