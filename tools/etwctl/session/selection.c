// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <stdlib.h>

#include <etwdecode.h>

#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/values.h"
#include "cli/words.h"
#include "session/listfile.h"
#include "session/selection.h"

struct selection selection = { .defaults.level = 255 };

static struct strings specs, list_files, manifests;
static const char *default_any, *default_all;
static bool use_module;

static void add_event(void *target, const char *text)
{
	struct event_list *list = target;

	if (isdigit((unsigned char)*text))
		add_number(&list->ids, parse_number(text, UINT16_MAX));
	else
		add_text(&list->names, text);
}

void add_events(void *target, const char *text)
{
	for_each_item(text, add_event, target);
}

const struct option_spec provider_options[] = {
	{ "provider", 'p', "PROVIDER", add_text, &specs,
	  "a name or GUID, then optionally :LEVEL:KEYWORDS:ALL-KEYWORDS; may be repeated" },
	{ "provider-file", 0, "FILE", add_text, &list_files,
	  "providers as for logman, one a line: name or GUID, keywords, level; also -pf" },
	{ "manifest", 'm', "FILE", add_text, &manifests,
	  "take names and event layouts from an instrumentation manifest; may be repeated" },
	{},
};

const struct option_spec event_options[] = {
	{ "level", 'l', "LEVEL", set_level, &selection.defaults.level,
	  "this level and those more severe (etwctl help levels)" },
	{ "keyword", 'k', "MASK", set_text, &default_any,
	  "events with any of these keywords" },
	{ "keyword-all", 0, "MASK", set_text, &default_all,
	  "events with all of these keywords" },
	{ "pid", 0, "PID,...", add_numbers, &selection.pids,
	  "only these processes" },
	{ "event", 'e', "EVENT,...", add_events, &selection.events,
	  "only events with these ids or names" },
	{ "exclude-event", 0, "EVENT,...", add_events, &selection.excluded,
	  "all events but these" },
	{},
};

static uint64_t keywords_or(const GUID *guid, const char *text,
			    const char *otherwise)
{
	if (!text || !*text)
		text = otherwise;
	return text ? parse_keywords(guid, text) : 0;
}

/* A provider that is named again keeps its place, and takes the new settings. */
static void add_provider(const struct provider_text *text)
{
	struct provider provider = {
		.id = parse_provider(text->name, use_module),
		.level = selection.defaults.level,
	};
	const GUID *guid = &provider.id.guid;
	size_t i = 0;

	if (text->level && *text->level)
		set_level(&provider.level, text->level);
	provider.any = keywords_or(guid, text->any, default_any);
	provider.all = keywords_or(guid, text->all, default_all);

	while (i < selection.count &&
	       !guid_equal(&selection.providers[i].id.guid, guid))
		i++;
	if (i == selection.count)
		selection.providers = grow_array(selection.providers,
						 selection.count++,
						 sizeof(provider));
	selection.providers[i] = provider;
}

static void add_spec(const char *spec)
{
	char *rest = lasting_copy(spec);
	struct provider_text text = { .name = rest };

	if (*rest == '"' && strchr(rest + 1, '"')) {
		text.name = ++rest;
		strsep(&rest, "\"");
		if (*rest && *rest != ':')
			usage_error("'%s' has text after the closing quote",
				    spec);
	} else if (!strncasecmp(rest, "urn:uuid:", 9)) {
		rest += 9;
	}
	strsep(&rest, ":");
	text.level = strsep(&rest, ":");
	text.any = strsep(&rest, ":");
	text.all = strsep(&rest, ":");
	if (rest)
		usage_error("'%s' is not NAME:LEVEL:KEYWORDS:ALL-KEYWORDS",
			    spec);
	add_provider(&text);
}

void selection_resolve(char **more, size_t count, bool ask_module)
{
	struct provider *defaults = &selection.defaults;

	use_module = ask_module;
	for (size_t i = 0; i < manifests.count; i++) {
		ULONG error = EtwLoadManifest(manifests.items[i]);

		if (error)
			exit(fail_library(error));
	}
	for (size_t i = 0; i < list_files.count; i++)
		read_provider_file(list_files.items[i], add_provider);
	for (size_t i = 0; i < specs.count; i++)
		add_spec(specs.items[i]);
	for (size_t i = 0; i < count; i++)
		add_spec(more[i]);
	if (selection.count)
		return;
	defaults->any = keywords_or(&defaults->id.guid, default_any, NULL);
	defaults->all = keywords_or(&defaults->id.guid, default_all, NULL);
}

void selection_saw(const GUID *provider)
{
	for (size_t i = 0; i < selection.count; i++)
		if (guid_equal(&selection.providers[i].id.guid, provider))
			selection.providers[i].seen = true;
}

void require_provider_for(const struct option_spec *options)
{
	const char *option = option_given(options);

	if (option && !selection.count)
		usage_error("--%s needs a provider: -p PROVIDER", option);
}
