// SPDX-License-Identifier: MIT
#include "trace/filter.h"
#include "cli/values.h"
#include "session/selection.h"
#include "trace/tasks.h"

static struct moment since, until;
static int64_t first = INT64_MIN, last = INT64_MAX;
static bool by_provider, by_anything;

/* By CPU: was its latest kernel event left out? Its stack shares its fate. */
static bool owner_dropped[UINT16_MAX + 1];

const struct option_spec time_filter_options[] = {
	{ "since", 0, "TIME", set_moment, &since,
	  "from this time on: 2025-01-31T12:00:05Z, or 1.5s into the trace" },
	{ "until", 0, "TIME", set_moment, &until, "up to this time" },
	{},
};

void filter_prepare(bool enabled)
{
	if (since.given && until.given && since.relative == until.relative &&
	    until.ticks < since.ticks)
		usage_error("--until is before --since");
	by_provider = !enabled;
	by_anything = selection.count || option_given(event_options) ||
		      option_given(time_filter_options);
}

static int64_t time_of(const struct moment *moment, int64_t origin)
{
	if (!moment->relative)
		return moment->ticks;
	if (origin > INT64_MAX - moment->ticks)
		return INT64_MAX;
	return origin + moment->ticks;
}

void filter_set_origin(int64_t origin)
{
	if (since.given)
		first = time_of(&since, origin);
	if (until.given)
		last = time_of(&until, origin);
}

bool filter_is_set(void)
{
	return by_anything;
}

bool filter_needs_tasks(void)
{
	return selection.pids.count;
}

static bool passes_settings(const struct provider *provider,
			    const EVENT_DESCRIPTOR *descriptor)
{
	return (!provider->level || descriptor->Level <= provider->level) &&
	       (!provider->any || (descriptor->Keyword & provider->any)) &&
	       (descriptor->Keyword & provider->all) == provider->all;
}

static bool passes_providers(const struct event *event)
{
	const GUID *guid = &event->record->EventHeader.ProviderId;

	for (size_t i = 0; i < selection.count; i++) {
		const struct provider *provider = &selection.providers[i];
		const char *name = provider->id.name;

		if ((guid_equal(&provider->id.guid, guid) ||
		     (name && !strcasecmp(name, event->provider))) &&
		    passes_settings(provider, event->descriptor))
			return true;
	}
	return !selection.count &&
	       passes_settings(&selection.defaults, event->descriptor);
}

/* A name may have its provider before it, as the text format prints it. */
static bool is_listed(const struct event_list *list, const struct event *event)
{
	size_t len = list->names.count ? strlen(event->provider) : 0;

	for (size_t i = 0; i < list->names.count; i++) {
		const char *name = list->names.items[i];

		if (!strcasecmp(name, event->name) ||
		    (!strncasecmp(name, event->provider, len) &&
		     name[len] == '/' &&
		     !strcasecmp(name + len + 1, event->name)))
			return true;
	}
	return has_number(&list->ids, event_number(event));
}

static bool passes_pids(const struct event *event)
{
	const struct numbers *pids = &selection.pids;

	return !pids->count || has_number(pids, event_process(event)) ||
	       (event_is(event, CLASS_THREAD, OPCODE_SWITCH) &&
		has_number(pids, process_of_thread(event->subject.new_tid)));
}

static bool lists_events(void)
{
	return selection.events.ids.count || selection.events.names.count;
}

static bool passes(const struct event *event)
{
	return event->time >= first && event->time <= last &&
	       (!by_provider || passes_providers(event)) &&
	       (!lists_events() || is_listed(&selection.events, event)) &&
	       !is_listed(&selection.excluded, event);
}

static bool stack_passes(const struct event *event)
{
	if (!owner_dropped[event->cpu])
		return !is_listed(&selection.excluded, event);
	/* It may have been asked for in its own right. */
	return ((by_provider && selection.count) || lists_events()) &&
	       passes(event);
}

bool filter_passes(const struct event *event)
{
	bool result;

	if (!by_anything)
		return true;
	if (event->class == CLASS_STACK)
		return stack_passes(event) && passes_pids(event);
	result = passes(event);
	if (event->class != CLASS_NONE)
		owner_dropped[event->cpu] = !result;
	return result && passes_pids(event);
}
