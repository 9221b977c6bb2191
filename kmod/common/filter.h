/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which events a session wants: levels, keywords and filters. */
#ifndef ETW_COMMON_FILTER_H
#define ETW_COMMON_FILTER_H

#include "env.h"

/* A level and keywords to match, with zeros widened to "everything". */
struct etw_match {
	__u64 any;
	__u64 all;
	__u8 level;
};

static inline struct etw_match etw_widen(__u8 level, __u64 any, __u64 all)
{
	return (struct etw_match){ any ? any : ~0ULL, all,
				   level ? level : 255 };
}

/* Widen *@sum, which starts as zeros, so that it lets by what @match does. */
static inline void etw_match_add(struct etw_match *sum,
				 const struct etw_match *match)
{
	sum->all = sum->level ? sum->all & match->all : match->all;
	sum->any |= match->any;
	if (match->level > sum->level)
		sum->level = match->level;
}

/* @property says whether keyword 0 is ignored. */
static __always_inline bool etw_matches(const struct etw_match *match,
					__u32 property, __u8 level,
					__u64 keyword)
{
	if (level > match->level)
		return false;
	if (!keyword)
		return !(property & ETW_PROPERTY_IGNORE_KEYWORD_0);
	return (keyword & match->any) && (keyword & match->all) == match->all;
}

/* One filter. @data is as for ETW_A_FILTER_DATA, and need not be aligned. */
struct etw_filter {
	__u32 type;
	__u32 size;
	const void *data;
	__u64 any;
	__u64 all;
	__u8 level;
	bool in;
};

/* The start of a schematized filter's data: EVENT_FILTER_HEADER. */
struct etw_filter_header {
	__u16 id;
	__u8 version;
	__u8 reserved[5];
	__u64 instance_id;
	__u32 size;
	__u32 next_offset;
};

struct etw_filter_set {
	unsigned int count;
	struct etw_filter filter[ETW_MAX_FILTERS];
};

static inline bool etw_filter_is_providers(const struct etw_filter *filter)
{
	return filter->type <= ETW_FILTER_SCHEMATIZED;
}

/*
 * Check a filter and add it, without copying its data. Returns 0, or -EINVAL or
 * -EOPNOTSUPP and a sentence. Type 0 is no filter, and is not added.
 */
int etw_filters_add(struct etw_filter_set *set, const struct etw_filter *filter,
		    const char **why);

/* The filter of that type, or NULL. */
const struct etw_filter *etw_filters_find(const struct etw_filter_set *set,
					  __u32 type);

/* Whether a program of this @name, or NULL for none, passes the filters. */
bool etw_filters_pass_executable(const struct etw_filter_set *set,
				 const char *name);

/*
 * Whether an event passes the id and name filters of @set, or its stack
 * filters. Only a TraceLogging event has a @schema; it may be malformed, or
 * change during the call.
 */
bool etw_filters_pass(const struct etw_filter_set *set,
		      const struct etw_descriptor *event, const void *schema,
		      __u32 schema_size);
bool etw_filters_want_stack(const struct etw_filter_set *set,
			    const struct etw_descriptor *event,
			    const void *schema, __u32 schema_size);

/*
 * Check provider traits. On success *@group points into them at the GUID of the
 * group that they join, or is NULL; the name is a string at offset 2.
 */
bool etw_parse_traits(const void *traits, __u32 size,
		      const struct etw_guid **group);

#endif /* ETW_COMMON_FILTER_H */
