// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "route.h"

#define for_each_route(i, routes)                               \
	for ((i) = next_route(routes, 0); (i) < ETW_MAX_ROUTES; \
	     (i) = next_route(routes, (i) + 1))

static unsigned int next_route(const struct etw_routes *routes, unsigned int i)
{
	while (i < ETW_MAX_ROUTES && !(routes->mask & 1U << i))
		i++;
	return i;
}

size_t etw_filters_size(const struct etw_filter_set *set)
{
	size_t i, size = 0;

	for (i = 0; i < set->count; i++)
		size += set->filter[i].size;
	return size;
}

static bool has_filter(const struct etw_enable_info *enable, __u32 type)
{
	return etw_filters_find(&enable->filters, type);
}

void etw_enable_init(struct etw_enable_info *enable,
		     const struct etw_enable_args *args, char *room)
{
	const struct etw_match *passed = &args->match;
	unsigned int i;

	memset(enable, 0, sizeof(*enable));
	enable->match = etw_widen(passed->level, passed->any, passed->all);
	enable->passed = *passed;
	enable->property = args->property;
	enable->filters = args->filters;
	for (i = 0; i < args->filters.count; i++) {
		struct etw_filter *filter = &enable->filters.filter[i];

		if (filter->size)
			memcpy(room, filter->data, filter->size);
		filter->data = room;
		room += filter->size;
	}
	enable->filtered = !(args->property & ETW_PROPERTY_GROUP) &&
			   (has_filter(enable, ETW_FILTER_EVENT_ID) ||
			    has_filter(enable, ETW_FILTER_EVENT_NAME));
	enable->plain =
		!enable->filtered &&
		!(args->property & (ETL_EXTRA_PROPERTIES | ETW_PROPERTY_STACK));
}

int etw_enable_check_unregistered(const struct etw_enable_info *old,
				  const struct etw_enable_args *args,
				  struct etw_why *why)
{
	if (old->passed.level == args->match.level &&
	    (!args->legacy || old->passed.any == args->match.any))
		return 0;
	return etw_refuse(
		why, -ENOTCONN,
		"the provider is not registered, so its level cannot be changed: disable it, then enable it anew");
}

bool etw_enable_supersedes(const struct etw_enable_info *enable)
{
	return !has_filter(enable, ETW_FILTER_PID) &&
	       !has_filter(enable, ETW_FILTER_EXECUTABLE);
}

bool etw_enable_reaches(const struct etw_enable_info *enable, bool classic,
			const char *executable)
{
	return !(classic && enable->superseded) &&
	       etw_filters_pass_executable(&enable->filters, executable);
}

struct etw_match etw_routes_match(const struct etw_routes *routes, bool classic)
{
	struct etw_match sum = {};
	unsigned int i;

	for_each_route(i, routes) {
		if (classic)
			return routes->to[i]->passed;
		etw_match_add(&sum, &routes->to[i]->match);
	}
	return sum;
}

bool etw_routes_are_exact(const struct etw_routes *routes)
{
	struct etw_match sum = etw_routes_match(routes, false);
	unsigned int i;

	for_each_route(i, routes) {
		const struct etw_enable_info *enable = routes->to[i];

		if (enable->match.level == sum.level &&
		    enable->match.any == sum.any && !enable->match.all &&
		    !(enable->property & ETW_PROPERTY_IGNORE_KEYWORD_0))
			return true;
	}
	return false;
}

/* The one of @set that is meant for the provider, and not for us. */
static const struct etw_filter *
providers_filter(const struct etw_filter_set *set)
{
	unsigned int i;

	for (i = 0; set && i < set->count; i++)
		if (etw_filter_is_providers(&set->filter[i]))
			return &set->filter[i];
	return NULL;
}

/* Link the routes' schematized filters at @to, unless NULL. Returns the size. */
static __u32 chain_filters(const struct etw_routes *routes, char *to)
{
	struct etw_filter_header *header = NULL;
	const struct etw_filter *filter;
	__u32 i, size = 0;

	for_each_route(i, routes) {
		filter = etw_filters_find(&routes->to[i]->filters,
					  ETW_FILTER_SCHEMATIZED);
		if (!filter)
			continue;
		if (to) {
			memset(to + size, 0, ETL_PAD(size) - size);
			if (header)
				header->next_offset =
					to + ETL_PAD(size) - (char *)header;
			header = memcpy(to + ETL_PAD(size), filter->data,
					filter->size);
			header->instance_id = 1ULL << (routes->first_bit + i);
			header->next_offset = 0;
		}
		size = ETL_PAD(size) + filter->size;
	}
	return size;
}

static const struct etw_filter *latest_filter(const struct etw_routes *routes)
{
	const struct etw_enable_info *latest = NULL;
	unsigned int i;

	for_each_route(i, routes) {
		if (providers_filter(&routes->to[i]->filters) &&
		    (!latest || routes->to[i]->serial > latest->serial))
			latest = routes->to[i];
	}
	return latest ? providers_filter(&latest->filters) : NULL;
}

/*
 * A callback takes one filter: the one that came with the change; else the chain
 * of schematized ones, of which an enable's own is part; else the latest.
 */
__u32 etw_routes_filter(const struct etw_routes *routes,
			const struct etw_filter_set *given, bool capture_state,
			__u32 *type, char *to)
{
	const struct etw_filter *filter = providers_filter(given);
	__u32 size;

	if (!filter || !routes->mask ||
	    (filter->type == ETW_FILTER_SCHEMATIZED && !capture_state)) {
		size = chain_filters(routes, to);
		*type = size ? ETW_FILTER_SCHEMATIZED : 0;
		filter = size ? NULL : latest_filter(routes);
		if (!filter)
			return size;
	}
	*type = filter->type;
	if (to && filter->size)
		memcpy(to, filter->data, filter->size);
	return filter->size;
}
