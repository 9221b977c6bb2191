// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include <evntcons.h>

#include "base/escape.h"
#include "base/filetime.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/values.h"
#include "cli/words.h"
#include "session/advice.h"
#include "session/enable.h"
#include "session/registry.h"

static ENABLE_TRACE_PARAMETERS parameters = {
	.Version = ENABLE_TRACE_PARAMETERS_VERSION_2,
};
static EVENT_FILTER_DESCRIPTOR filters[MAX_EVENT_FILTERS_COUNT];
/* The filters that choose processes come first. */
static ULONG scope_filters;

static struct strings executables, provider_filters, disallowed;
static struct event_list stack_events_in, stack_events_out;
static EVENT_FILTER_LEVEL_KW stack_levels = { .Level = 255 };
static int64_t timeout = 5 * TICKS_PER_SECOND, capture_period;

static void add_properties(void *target, const char *text)
{
	parameters.EnableProperty |= parse_flags(&properties, text);
}

static void set_stack_level(void *target, const char *text)
{
	set_level(&stack_levels.Level, text);
	stack_levels.FilterIn = TRUE;
}

static void set_stack_keyword(void *target, const char *text)
{
	stack_levels.MatchAnyKeyword = parse_number(text, UINT64_MAX);
	stack_levels.FilterIn = TRUE;
}

static void set_timeout(void *target, const char *text)
{
	timeout = parse_duration(text);
}

const struct option_spec enable_options[] = {
	{ "exe", 0, "NAME,...", add_list, &executables,
	  "only programs with these file names" },
	{ "property", 0, "WORD,...", add_properties, NULL,
	  "add a stack, the user or more to each event (etwctl help properties)" },
	{ "stack-event", 0, "EVENT,...", add_events, &stack_events_in,
	  "add a stack to these events only" },
	{ "no-stack-event", 0, "EVENT,...", add_events, &stack_events_out,
	  "add a stack to all events but these" },
	{ "stack-level", 0, "LEVEL", set_stack_level, NULL,
	  "add a stack at this level and those more severe" },
	{ "stack-keyword", 0, "MASK", set_stack_keyword, NULL,
	  "add a stack to events with any of these keywords" },
	{ "filter-data", 0, "TYPE:HEX", add_text, &provider_filters,
	  "bytes for the provider to interpret; TYPE is a number or 'schematized'" },
	{ "source-id", 0, "GUID", set_guid, &parameters.SourceId,
	  "passed to the provider's callback" },
	{ "disallow", 0, "PROVIDER", add_text, &disallowed,
	  "leave it out of the session's groups; may be repeated" },
	{ "capture-every", 0, "TIME", set_duration, &capture_period,
	  "ask the providers to log their state this often" },
	{},
};

static void set_group(void *target, const char *text)
{
	parameters.EnableProperty |= EVENT_ENABLE_PROPERTY_PROVIDER_GROUP;
}

const struct option_spec request_options[] = {
	{ "group", 0, NULL, set_group, NULL,
	  "PROVIDER names a provider group" },
	{ "timeout", 0, "TIME", set_timeout, NULL,
	  "wait this long for the providers' callbacks (default 5s)" },
	{},
};

/* Takes over the data. */
static void add_filter(ULONG type, const struct buf *data, size_t limit,
		       const char *what)
{
	if (data->len > limit)
		usage_error("too many %s", what);
	if (parameters.FilterDescCount == ARRAY_SIZE(filters))
		usage_error("too many filters; the most is %zu",
			    ARRAY_SIZE(filters));
	filters[parameters.FilterDescCount++] =
		(EVENT_FILTER_DESCRIPTOR){ (uintptr_t)data->data, data->len,
					   type };
	parameters.EnableFilterDesc = filters;
}

static void add_scope_filters(void)
{
	struct buf pids = {}, names = {};

	if (selection.pids.count) {
		put_mem(&pids, selection.pids.items,
			selection.pids.count * sizeof(ULONG));
		add_filter(EVENT_FILTER_TYPE_PID, &pids,
			   MAX_EVENT_FILTER_PID_COUNT * sizeof(ULONG),
			   "pids; the most is 8");
	}
	for (size_t i = 0; i < executables.count; i++) {
		const char *name = executables.items[i];

		if (strchr(name, '/') || !put_as_utf16(&names, name))
			usage_error(
				"--exe takes a file name in UTF-8, without its directory, not '%s'",
				name);
		put_mem(&names, i + 1 < executables.count ? u";" : u"", 2);
	}
	if (names.len)
		add_filter(EVENT_FILTER_TYPE_EXECUTABLE_NAME, &names,
			   MAX_EVENT_FILTER_DATA_SIZE,
			   "program names; the most is 511 characters");
	scope_filters = parameters.FilterDescCount;
}

static void add_id_filter(ULONG type, const struct numbers *ids, bool keep)
{
	EVENT_FILTER_EVENT_ID head = { .FilterIn = keep, .Count = ids->count };
	size_t start = offsetof(EVENT_FILTER_EVENT_ID, Events);
	struct buf data = {};

	if (!ids->count)
		return;
	put_mem(&data, &head, start);
	for (size_t i = 0; i < ids->count; i++)
		put_mem(&data, &(USHORT){ ids->items[i] }, sizeof(USHORT));
	add_filter(type, &data,
		   start + MAX_EVENT_FILTER_EVENT_ID_COUNT * sizeof(USHORT),
		   "event ids; the most is 64");
}

static void add_name_filter(ULONG type, const struct strings *names, bool keep)
{
	EVENT_FILTER_EVENT_NAME head = { .MatchAnyKeyword = UINT64_MAX,
					 .Level = 255,
					 .FilterIn = keep,
					 .NameCount = names->count };
	struct buf data = {};

	if (!names->count)
		return;
	put_mem(&data, &head, offsetof(EVENT_FILTER_EVENT_NAME, Names));
	for (size_t i = 0; i < names->count; i++)
		put_mem(&data, names->items[i], strlen(names->items[i]) + 1);
	add_filter(type, &data, MAX_EVENT_FILTER_EVENT_NAME_SIZE,
		   "event names; the most is 4 KB");
}

static void add_event_filters(ULONG id_type, ULONG name_type,
			      const struct event_list *keep,
			      const struct event_list *drop)
{
	if ((keep->ids.count && drop->ids.count) ||
	    (keep->names.count && drop->names.count))
		usage_error(
			"list either the events to take or those to leave out, not both");
	add_id_filter(id_type, &keep->ids, true);
	add_id_filter(id_type, &drop->ids, false);
	add_name_filter(name_type, &keep->names, true);
	add_name_filter(name_type, &drop->names, false);
}

static void add_stack_filters(void)
{
	ULONG before = parameters.FilterDescCount;
	struct buf data = {};

	add_event_filters(EVENT_FILTER_TYPE_STACKWALK,
			  EVENT_FILTER_TYPE_STACKWALK_NAME, &stack_events_in,
			  &stack_events_out);
	if (stack_levels.FilterIn) {
		if (!stack_levels.MatchAnyKeyword)
			stack_levels.MatchAnyKeyword = UINT64_MAX;
		put_mem(&data, &stack_levels, sizeof(stack_levels));
		add_filter(EVENT_FILTER_TYPE_STACKWALK_LEVEL_KW, &data,
			   data.len, "");
	}
	if (parameters.FilterDescCount > before)
		parameters.EnableProperty |= EVENT_ENABLE_PROPERTY_STACK_TRACE;
}

static void add_provider_filter(const char *text)
{
	char *hex = lasting_copy(text), *type = strsep(&hex, ":");
	struct buf data = {};

	if (!hex || !*hex || strlen(hex) % 2 ||
	    hex[strspn(hex, "0123456789abcdefABCDEF")])
		usage_error(
			"--filter-data takes a type and pairs of hexadecimal digits, as in 1:00ff, not '%s'",
			text);
	for (; *hex; hex += 2)
		put_char(&data, (char)strtoul((char[]){ hex[0], hex[1], 0 },
					      NULL, 16));
	add_filter(strcasecmp(type, "schematized") ?
			   parse_number(type, INT32_MAX) :
			   EVENT_FILTER_TYPE_SCHEMATIZED,
		   &data, MAX_EVENT_FILTER_DATA_SIZE,
		   "bytes of filter data; the most is 1024");
}

void enable_prepare(void)
{
	add_scope_filters();
	add_event_filters(EVENT_FILTER_TYPE_EVENT_ID,
			  EVENT_FILTER_TYPE_EVENT_NAME, &selection.events,
			  &selection.excluded);
	add_stack_filters();
	for (size_t i = 0; i < provider_filters.count; i++)
		add_provider_filter(provider_filters.items[i]);
	if (capture_period % TICKS_PER_SECOND ||
	    capture_period / TICKS_PER_SECOND > UINT32_MAX)
		usage_error("--capture-every takes whole seconds");
}

void enable_scope_private(struct session *session)
{
	if (!scope_filters)
		return;
	session->p.Wnode.Flags |= WNODE_FLAG_VERSIONED_PROPERTIES;
	session->v2.VersionNumber = 2;
	session->v2.FilterDesc = filters;
	session->v2.FilterDescCount = scope_filters;
	parameters.EnableFilterDesc += scope_filters;
	parameters.FilterDescCount -= scope_filters;
}

/* Takes over the data, and does nothing if there is none. */
static int set_information(const struct session *session,
			   TRACE_INFO_CLASS class, struct buf *data,
			   const char *option)
{
	ULONG error = 0;

	if (data->len)
		error = TraceSetInformation(session_handle(session), class,
					    data->data, data->len);
	free(data->data);
	return error ? fail_call(error, "cannot apply %s", option) : 0;
}

int enable_session_settings(const struct session *session)
{
	TRACE_PERIODIC_CAPTURE_STATE_INFO head = {
		capture_period / TICKS_PER_SECOND, selection.count
	};
	struct buf skipped = {}, captured = {};

	for (size_t i = 0; i < disallowed.count; i++) {
		GUID guid = parse_provider(disallowed.items[i], true).guid;

		put_mem(&skipped, &guid, sizeof(guid));
	}
	if (set_information(session, TraceSetDisallowList, &skipped,
			    "--disallow"))
		return EXIT_FAILURE;
	if (!capture_period)
		return 0;
	put_mem(&captured, &head, sizeof(head));
	for (size_t i = 0; i < selection.count; i++)
		put_mem(&captured, &selection.providers[i].id.guid,
			sizeof(GUID));
	return set_information(session, TracePeriodicCaptureStateListInfo,
			       &captured, "--capture-every");
}

bool enabling_groups(void)
{
	return parameters.EnableProperty & EVENT_ENABLE_PROPERTY_PROVIDER_GROUP;
}

static ULONG send_code(const struct session *session,
		       const struct provider *provider, ULONG code)
{
	int64_t ms = (timeout + TICKS_PER_MS - 1) / TICKS_PER_MS;

	return EnableTraceEx2(session_handle(session), &provider->id.guid, code,
			      provider->level, provider->any, provider->all,
			      ms < UINT32_MAX ? ms : UINT32_MAX, &parameters);
}

static void name_enablers(const struct provider *provider)
{
	struct registration entry;
	struct buf names = {};

	registry_get(&entry, &provider->id.guid, enabling_groups());
	for (size_t i = 0; i < entry.enable_count; i++)
		put_format(&names, "%s'%s'", i ? ", " : "",
			   session_name_of(entry.enables[i].LoggerId));
	if (names.len)
		hint("it is enabled in %s; disable it in one of them",
		     buf_text(&names));
	free(names.data);
	registry_put(&entry);
}

int control_provider(const struct session *session,
		     const struct provider *provider, ULONG code)
{
	static const char *const verbs[] = { "disable", "enable",
					     "capture the state of" };
	ULONG error = send_code(session, provider, code);

	/* The level of a provider that is not running changes only this way. */
	if (error == ERROR_INVALID_FUNCTION &&
	    code == EVENT_CONTROL_CODE_ENABLE_PROVIDER &&
	    !send_code(session, provider, EVENT_CONTROL_CODE_DISABLE_PROVIDER))
		error = send_code(session, provider, code);
	if (error == ERROR_TIMEOUT)
		warning("a process of %s has not answered within --timeout; the request stands",
			provider_label(&provider->id));
	if (!error || error == ERROR_TIMEOUT)
		return 0;
	fail_call(error, "cannot %s %s in session '%s'", verbs[code],
		  provider_label(&provider->id), session->name);
	if (error == ERROR_NO_SYSTEM_RESOURCES)
		name_enablers(provider);
	return advise(error);
}
