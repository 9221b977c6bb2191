// SPDX-License-Identifier: MIT
/*
 * From EVENT_FILTER_DESCRIPTOR arrays to checked filter sets.
 *
 * Each convert_*() takes a filter that still has the caller's data and size,
 * which need not be aligned. It returns NULL, or what is wrong.
 */
#include "base/utf.h"
#include "internal.h"

#define ID_HEADER offsetof(EVENT_FILTER_EVENT_ID, Events)
#define NAME_HEADER offsetof(EVENT_FILTER_EVENT_NAME, Names)
#define LEVEL_SIZE (offsetof(EVENT_FILTER_LEVEL_KW, FilterIn) + 1)

static const char *convert_executables(struct etw_filter *filter,
				       char *executables)
{
	char *names = executables, *out = names;
	size_t len;

	if (filter->size > ETW_MAX_FILTER_DATA || filter->size % sizeof(WCHAR))
		return "an executable name filter is a UTF-16 string of at most 1024 bytes";
	len = etw_utf16_nlen(filter->data, filter->size / sizeof(WCHAR));
	len = etw_utf16_to_utf8(names, ETW_EXECUTABLES_BYTES - 1, filter->data,
				len);
	names[len] = ';';
	for (size_t i = 0; i <= len; i++) {
		if (names[i] != ';')
			*out++ = names[i];
		else if (out > names && out[-1])
			*out++ = '\0';
	}
	filter->data = names;
	filter->size = out - names;
	return filter->size ? NULL : "an executable name filter has no names";
}

static const char *convert_ids(struct etw_filter *filter)
{
	EVENT_FILTER_EVENT_ID header;

	if (filter->size < ID_HEADER || filter->size > ETW_MAX_FILTER_DATA)
		return "an event id filter is an EVENT_FILTER_EVENT_ID of at most 1024 bytes";
	memcpy(&header, filter->data, ID_HEADER);
	if (header.Count > (filter->size - ID_HEADER) / sizeof(USHORT))
		return "an event id filter is too short for its Count";
	filter->in = header.FilterIn;
	filter->data = (const char *)filter->data + ID_HEADER;
	filter->size = header.Count * sizeof(USHORT);
	return NULL;
}

static const char *convert_level(struct etw_filter *filter)
{
	EVENT_FILTER_LEVEL_KW level;

	if (filter->size < LEVEL_SIZE || filter->size > ETW_MAX_FILTER_DATA)
		return "a level filter is an EVENT_FILTER_LEVEL_KW";
	memcpy(&level, filter->data, LEVEL_SIZE);
	filter->any = level.MatchAnyKeyword;
	filter->all = level.MatchAllKeyword;
	filter->level = level.Level;
	filter->in = level.FilterIn;
	filter->size = 0;
	return NULL;
}

static const char *convert_names(struct etw_filter *filter)
{
	EVENT_FILTER_EVENT_NAME header;
	size_t used = 0, room;
	const char *names;

	if (filter->size < NAME_HEADER || filter->size > ETW_MAX_FILTER_NAMES)
		return "an event name filter is an EVENT_FILTER_EVENT_NAME of at most 4096 bytes";
	memcpy(&header, filter->data, NAME_HEADER);
	names = (const char *)filter->data + NAME_HEADER;
	room = filter->size - NAME_HEADER;
	for (USHORT i = 0; i < header.NameCount; i++) {
		used += strnlen(names + used, room - used) + 1;
		if (used > room)
			return "an event name filter holds fewer terminated names than its NameCount";
	}
	filter->any = header.MatchAnyKeyword;
	filter->all = header.MatchAllKeyword;
	filter->level = header.Level;
	filter->in = header.FilterIn;
	filter->data = names;
	filter->size = used;
	return NULL;
}

static const char *convert(struct etw_filter *filter, char *executables)
{
	if (filter->type && filter->size && !filter->data)
		return "Ptr is 0 but Size is not";
	switch (filter->type) {
	case EVENT_FILTER_TYPE_EXECUTABLE_NAME:
		return convert_executables(filter, executables);
	case EVENT_FILTER_TYPE_EVENT_ID:
	case EVENT_FILTER_TYPE_STACKWALK:
		return convert_ids(filter);
	case EVENT_FILTER_TYPE_EVENT_NAME:
	case EVENT_FILTER_TYPE_STACKWALK_NAME:
		return convert_names(filter);
	case EVENT_FILTER_TYPE_STACKWALK_LEVEL_KW:
		return convert_level(filter);
	default:
		return NULL;
	}
}

ULONG etw_parse_filters(struct etw_filter_set *set, char *executables,
			const EVENT_FILTER_DESCRIPTOR *descriptors, ULONG count,
			bool of_block)
{
	if (count > ETW_MAX_FILTERS)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"FilterDescCount is %u; the limit is %d", count,
				ETW_MAX_FILTERS);
	if (count && !descriptors)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"FilterDescCount is %u, but the array is NULL",
				count);
	for (ULONG i = 0; of_block && i < count; i++)
		if (descriptors[i].Type != EVENT_FILTER_TYPE_PID &&
		    descriptors[i].Type != EVENT_FILTER_TYPE_EXECUTABLE_NAME)
			return etw_fail(
				ERROR_INVALID_PARAMETER,
				"filter %u: a properties block takes only process id and executable name filters",
				i);

	for (ULONG i = 0; i < count; i++) {
		struct etw_filter filter = {
			.type = descriptors[i].Type,
			.size = descriptors[i].Size,
			.data = (const void *)(uintptr_t)descriptors[i].Ptr,
		};
		const char *why = convert(&filter, executables);
		int err = why ? -EINVAL : etw_filters_add(set, &filter, &why);

		if (err)
			return etw_fail(etw_error_from_errno(-err),
					"filter %u: %s", i, why);
	}
	return ERROR_SUCCESS;
}
