/* SPDX-License-Identifier: MIT */
/*
 * The events that the user asks for. The same options choose what a session
 * enables and what is shown of a trace.
 */
#ifndef ETWCTL_SELECTION_H
#define ETWCTL_SELECTION_H

#include "cli/options.h"
#include "session/names.h"

struct provider {
	struct provider_id id;
	uint8_t level;
	uint64_t any; /* 0 takes every keyword */
	uint64_t all;
	bool seen;
};

/* Events by id, and by name. */
struct event_list {
	struct numbers ids;
	struct strings names;
};

struct selection {
	struct provider *providers;
	size_t count;
	/* The level and keywords for when no provider is named. */
	struct provider defaults;
	struct numbers pids;
	struct event_list events;
	struct event_list excluded;
};

extern struct selection selection;

/* Which providers; and which of their events. */
extern const struct option_spec provider_options[], event_options[];

/* A setter for a struct event_list. */
void add_events(void *target, const char *text);

/*
 * Load the manifests, and fill in the providers from the options and from
 * count more PROVIDER arguments. Exits on a mistake. See parse_provider().
 */
void selection_resolve(char **more, size_t count, bool ask_module);

/* It is a usage error if one of these was given, but no provider. */
void require_provider_for(const struct option_spec *options);

/* Note that a provider has written an event. */
void selection_saw(const GUID *provider);

#endif
