/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * An enable is what one session wants of one provider. A registration's routes
 * are the enables that reach it, each at an index that it keeps while it lasts.
 */
#ifndef ETW_COMMON_ROUTE_H
#define ETW_COMMON_ROUTE_H

#include "event.h"
#include "filter.h"
#include "why.h"

/* What a controller asks for. */
struct etw_enable_args {
	struct etw_guid provider;
	struct etw_guid source;
	struct etw_match match; /* not widened */
	__u32 property;
	bool legacy; /* from EnableTrace */
	struct etw_filter_set filters;
};

/*
 * Part of a larger structure of the session's. What writers read of it never
 * changes: enabling again replaces it.
 */
struct etw_enable_info {
	struct etw_match match;
	__u32 property;
	bool filtered; /* by event id or name */
	/* Only @match decides, and nothing is added. Its owner may clear this. */
	bool plain;
	bool superseded; /* see etw_enable_supersedes() */
	__u64 serial; /* higher in a later enable; its owner sets it */
	struct etw_match passed; /* not widened */
	struct etw_filter_set filters;
};

/* The filters' data is copied to @room, which has etw_filters_size() bytes. */
void etw_enable_init(struct etw_enable_info *enable,
		     const struct etw_enable_args *args, char *room);
size_t etw_filters_size(const struct etw_filter_set *set);

/* Check that @args may replace @old while the provider is not registered. */
int etw_enable_check_unregistered(const struct etw_enable_info *old,
				  const struct etw_enable_args *args,
				  struct etw_why *why);

/*
 * A classic provider serves only the latest enable that reaches it. Returns
 * whether the earlier ones lose it for good; they do not if this one is only
 * for some processes.
 */
bool etw_enable_supersedes(const struct etw_enable_info *enable);

/* Whether it reaches a registration of the program @executable, or NULL. */
bool etw_enable_reaches(const struct etw_enable_info *enable, bool classic,
			const char *executable);

static inline bool etw_enable_wants(const struct etw_enable_info *enable,
				    const struct etw_event *event)
{
	if (!etw_matches(&enable->match, enable->property,
			 event->descriptor.level, event->descriptor.keyword))
		return false;
	if ((event->flags & ETW_EVENT_INPRIVATE) &&
	    (enable->property & ETW_PROPERTY_EXCLUDE_INPRIVATE))
		return false;
	return !enable->filtered ||
	       etw_filters_pass(&enable->filters, &event->descriptor,
				event->schema.data, event->schema.size);
}

static inline bool etw_enable_wants_stack(const struct etw_enable_info *enable,
					  const struct etw_event *event)
{
	return (enable->property & ETW_PROPERTY_STACK) &&
	       etw_filters_want_stack(&enable->filters, &event->descriptor,
				      event->schema.data, event->schema.size);
}

struct etw_routes {
	__u32 mask; /* of the entries of @to that are set */
	__u32 first_bit; /* that of route 0 in the Filter of EventWriteEx */
	const struct etw_enable_info *to[ETW_MAX_ROUTES];
};

static inline void etw_routes_add(struct etw_routes *routes, __u32 index,
				  const struct etw_enable_info *enable)
{
	routes->mask |= 1U << index;
	routes->to[index] = enable;
}

/*
 * The level and keywords over all routes; zeros if there are none. With
 * @classic, for such a provider's callback, those that its controller passed.
 */
struct etw_match etw_routes_match(const struct etw_routes *routes,
				  bool classic);

/* Whether one route wants all that the highest level and any keyword let by. */
bool etw_routes_are_exact(const struct etw_routes *routes);

/*
 * The filter for a callback after a change that came with @given, which may be
 * NULL. Returns its size, and copies it to @to unless that is NULL.
 */
__u32 etw_routes_filter(const struct etw_routes *routes,
			const struct etw_filter_set *given, bool capture_state,
			__u32 *type, char *to);

#endif /* ETW_COMMON_ROUTE_H */
