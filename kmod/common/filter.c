// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "filter.h"

/* Types that Windows defines and that have no meaning, or no code, here. */
#define FILTER_SYSTEM_FLAGS 0x80000001U
#define FILTER_PACKAGE_ID 0x80000010U
#define FILTER_PACKAGE_APP_ID 0x80000020U
#define FILTER_PAYLOAD 0x80000100U
#define FILTER_CONTAINER 0x80008000U

#define TRAIT_GROUP 1
#define TRAIT_HEADER 3 /* a u16 size and a u8 type */

static __u16 get_u16(const void *at)
{
	__u16 value;

	memcpy(&value, at, sizeof(value));
	return value;
}

static bool is_array(const struct etw_filter *filter, __u32 element, __u32 most)
{
	return filter->size && filter->size % element == 0 &&
	       filter->size <= element * most;
}

static bool is_name_list(const struct etw_filter *filter)
{
	const char *names = filter->data;

	return is_array(filter, 1, ETW_MAX_FILTER_NAMES) &&
	       !names[filter->size - 1];
}

static const char *check_filter(const struct etw_filter *filter)
{
	switch (filter->type) {
	case ETW_FILTER_PID:
		if (!is_array(filter, sizeof(__u32), ETW_MAX_FILTER_PIDS))
			return "a process filter holds 1 to 8 process ids";
		return NULL;
	case ETW_FILTER_EVENT_ID:
	case ETW_FILTER_STACK_ID:
		if (!is_array(filter, sizeof(__u16), ETW_MAX_FILTER_IDS))
			return "an event id filter holds 1 to 64 ids";
		return NULL;
	case ETW_FILTER_EXECUTABLE:
	case ETW_FILTER_EVENT_NAME:
	case ETW_FILTER_STACK_NAME:
		if (!is_name_list(filter))
			return "a name filter holds 1 to 4096 bytes of terminated names";
		return NULL;
	case ETW_FILTER_TRACEHANDLE:
		if (!is_array(filter, sizeof(__u64), 1))
			return "a trace handle filter holds one session handle";
		return NULL;
	case ETW_FILTER_STACK_LEVEL:
		return filter->size ? "a level filter holds no data" : NULL;
	case ETW_FILTER_SCHEMATIZED:
		if (filter->size < sizeof(struct etw_filter_header))
			return "a schematized filter starts with an EVENT_FILTER_HEADER";
		break;
	default:
		if (!etw_filter_is_providers(filter))
			return "the filter's type is unknown";
	}
	if (filter->size > ETW_MAX_FILTER_DATA)
		return "a provider's filter holds at most 1024 bytes";
	return NULL;
}

int etw_filters_add(struct etw_filter_set *set, const struct etw_filter *filter,
		    const char **why)
{
	switch (filter->type) {
	case 0:
		return 0;
	case FILTER_SYSTEM_FLAGS:
	case FILTER_PACKAGE_ID:
	case FILTER_PACKAGE_APP_ID:
	case FILTER_PAYLOAD:
	case FILTER_CONTAINER:
		*why = "payload, package, container and system flag filters are not supported";
		return -EOPNOTSUPP;
	default:
		break;
	}
	if (set->count == ETW_MAX_FILTERS)
		*why = "there are more than 13 filters";
	else if (etw_filters_find(set, filter->type))
		*why = "there are two filters of one type";
	else
		*why = check_filter(filter);
	if (*why)
		return -EINVAL;
	set->filter[set->count++] = *filter;
	return 0;
}

const struct etw_filter *etw_filters_find(const struct etw_filter_set *set,
					  __u32 type)
{
	unsigned int i;

	for (i = 0; i < set->count; i++)
		if (set->filter[i].type == type)
			return &set->filter[i];
	return NULL;
}

/* Whether a filter of names has the @len bytes at @name among them. */
static bool lists(const struct etw_filter *filter, const char *name, size_t len)
{
	const char *at = filter->data, *end = at + filter->size;

	while (at < end) {
		size_t listed = strlen(at);

		if (listed == len && !memcmp(at, name, len))
			return true;
		at += listed + 1;
	}
	return false;
}

bool etw_filters_pass_executable(const struct etw_filter_set *set,
				 const char *name)
{
	const struct etw_filter *filter =
		etw_filters_find(set, ETW_FILTER_EXECUTABLE);

	return !filter || (name && lists(filter, name, strlen(name)));
}

static bool passes_ids(const struct etw_filter *filter, __u16 id)
{
	__u32 at;

	if (!filter)
		return true;
	for (at = 0; at < filter->size; at += sizeof(id))
		if (get_u16((const char *)filter->data + at) == id)
			return filter->in;
	return !filter->in;
}

static bool in_scope(const struct etw_filter *filter,
		     const struct etw_descriptor *event)
{
	struct etw_match match =
		etw_widen(filter->level, filter->any, filter->all);

	return etw_matches(&match, 0, event->level, event->keyword);
}

static bool passes_names(const struct etw_filter *filter,
			 const struct etw_descriptor *event, const char *schema,
			 __u32 size)
{
	__u32 start = sizeof(__u16), end;

	if (!filter || !in_scope(filter, event))
		return true;
	/* The name follows the tags, the last of which has bit 7 clear. */
	while (start < size && (schema[start++] & 0x80))
		;
	for (end = start; end < size && schema[end]; end++)
		;
	return lists(filter, schema + start, end - start) == filter->in;
}

bool etw_filters_pass(const struct etw_filter_set *set,
		      const struct etw_descriptor *event, const void *schema,
		      __u32 schema_size)
{
	if (!schema_size)
		return passes_ids(etw_filters_find(set, ETW_FILTER_EVENT_ID),
				  event->id);
	return passes_names(etw_filters_find(set, ETW_FILTER_EVENT_NAME), event,
			    schema, schema_size);
}

bool etw_filters_want_stack(const struct etw_filter_set *set,
			    const struct etw_descriptor *event,
			    const void *schema, __u32 schema_size)
{
	const struct etw_filter *level =
		etw_filters_find(set, ETW_FILTER_STACK_LEVEL);

	if (level && in_scope(level, event) != level->in)
		return false;
	if (!schema_size)
		return passes_ids(etw_filters_find(set, ETW_FILTER_STACK_ID),
				  event->id);
	return passes_names(etw_filters_find(set, ETW_FILTER_STACK_NAME), event,
			    schema, schema_size);
}

bool etw_parse_traits(const void *traits, __u32 size,
		      const struct etw_guid **group)
{
	const char *bytes = traits;
	__u32 at = sizeof(__u16), trait_size;

	if (size <= at || size > ETW_MAX_TRAITS || get_u16(bytes) != size)
		return false;
	*group = NULL;
	for (at += strnlen(bytes + at, size - at) + 1; at < size;
	     at += trait_size) {
		if (size - at < TRAIT_HEADER)
			return false;
		trait_size = get_u16(bytes + at);
		if (trait_size < TRAIT_HEADER || trait_size > size - at)
			return false;
		if (bytes[at + 2] != TRAIT_GROUP)
			continue;
		if (trait_size != TRAIT_HEADER + sizeof(**group))
			return false;
		*group = (const void *)(bytes + at + TRAIT_HEADER);
	}
	return at == size;
}
