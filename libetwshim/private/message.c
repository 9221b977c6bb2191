// SPDX-License-Identifier: MIT
/*
 * A message is its type and then fields, unaligned and in a fixed order. Later
 * versions may add types, and fields at the end.
 */
#include "message.h"

#include <linux/etw_netlink.h>

#include "base/error.h"

#define PUT(message, field) put(message, &(field), sizeof(field))
#define GET(message, field) get(message, &(field), sizeof(field))

static void put(struct etw_message *message, const void *data, size_t size)
{
	if (size > sizeof(message->data) - message->size) {
		message->broken = true;
	} else if (size) {
		memcpy(message->data + message->size, data, size);
		message->size += size;
	}
}

static void put_bytes(struct etw_message *message, const void *data, __u32 size)
{
	PUT(message, size);
	put(message, data, size);
}

static void begin(struct etw_message *message, __u32 type)
{
	message->size = 0;
	message->broken = false;
	PUT(message, type);
}

static const void *take(struct etw_message *message, size_t size)
{
	const char *at = message->data + message->read;

	if (size > message->size - message->read)
		message->broken = true;
	else
		message->read += size;
	return message->broken ? NULL : at;
}

static void get(struct etw_message *message, void *to, size_t size)
{
	const void *from = take(message, size);

	if (from)
		memcpy(to, from, size);
	else
		memset(to, 0, size);
}

/* *@size is 0 if the message is broken, or there are more than @most. */
static const void *get_bytes(struct etw_message *message, __u32 *size,
			     size_t most)
{
	const void *bytes;

	get(message, size, sizeof(*size));
	message->broken |= *size > most;
	bytes = take(message, *size);
	if (!bytes)
		*size = 0;
	return bytes ?: "";
}

static void put_filters(struct etw_message *message,
			const struct etw_filter_set *set)
{
	PUT(message, set->count);
	for (unsigned int i = 0; i < set->count; i++) {
		const struct etw_filter *filter = &set->filter[i];
		__u8 in = filter->in;

		PUT(message, filter->type);
		PUT(message, filter->any);
		PUT(message, filter->all);
		PUT(message, filter->level);
		PUT(message, in);
		put_bytes(message, filter->data, filter->size);
	}
}

static void get_filters(struct etw_message *message, struct etw_filter_set *set)
{
	unsigned int count;

	set->count = 0;
	for (GET(message, count); count && !message->broken; count--) {
		struct etw_filter filter;
		const char *why;
		__u8 in;

		GET(message, filter.type);
		GET(message, filter.any);
		GET(message, filter.all);
		GET(message, filter.level);
		GET(message, in);
		filter.in = in;
		filter.data =
			get_bytes(message, &filter.size, ETW_MAX_FILTER_NAMES);
		if (etw_filters_add(set, &filter, &why))
			message->broken = true;
	}
}

__u32 etw_message_open(struct etw_message *message, __u32 size)
{
	__u32 type;

	message->size = size;
	message->read = 0;
	message->broken = size > sizeof(message->data);
	GET(message, type);
	return type;
}

ULONG etw_message_refuse(void)
{
	return etw_fail(
		ERROR_NOT_SUPPORTED,
		"the request is malformed, or from a later version of libetwshim");
}

void etw_message_put_session(struct etw_message *message, __u32 code,
			     const struct etw_session_request *request)
{
	const char *file = request->file.absolute;

	begin(message, ETW_MESSAGE_SESSION);
	PUT(message, code);
	PUT(message, request->guid);
	put_bytes(message, &request->settings, sizeof(request->settings));
	put_bytes(message, request->name.text,
		  request->name.len * sizeof(*request->name.text));
	put_bytes(message, file, strlen(file));
	put_filters(message, &request->filters);
}

ULONG etw_message_get_session(struct etw_message *message, __u32 *code,
			      struct etw_session_request *request)
{
	struct etw_log_path *file = &request->file;
	const void *bytes;
	__u32 size;

	memset(request, 0, sizeof(*request));
	get(message, code, sizeof(*code));
	GET(message, request->guid);
	bytes = get_bytes(message, &size, sizeof(request->settings));
	memcpy(&request->settings, bytes, size);
	bytes = get_bytes(message, &size, sizeof(request->name.text));
	memcpy(request->name.text, bytes, size);
	request->name.len = size / sizeof(*request->name.text);
	bytes = get_bytes(message, &size, sizeof(file->given) - 1);
	memcpy(file->given, bytes, size);
	get_filters(message, &request->filters);
	if (message->broken || (size && file->given[0] != '/') ||
	    *code > EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME)
		return etw_message_refuse();
	return size ? etw_log_path_resolve(file) : ERROR_SUCCESS;
}

void etw_message_put_enable(struct etw_message *message,
			    const struct etw_enable_request *request)
{
	begin(message, ETW_MESSAGE_ENABLE);
	PUT(message, request->code);
	PUT(message, request->args.provider);
	PUT(message, request->args.source);
	PUT(message, request->args.match.any);
	PUT(message, request->args.match.all);
	PUT(message, request->args.match.level);
	PUT(message, request->args.property);
	PUT(message, request->timeout_ms);
	put_filters(message, &request->args.filters);
}

ULONG etw_message_get_enable(struct etw_message *message,
			     struct etw_enable_request *request)
{
	memset(request, 0, sizeof(*request));
	GET(message, request->code);
	GET(message, request->args.provider);
	GET(message, request->args.source);
	GET(message, request->args.match.any);
	GET(message, request->args.match.all);
	GET(message, request->args.match.level);
	GET(message, request->args.property);
	GET(message, request->timeout_ms);
	get_filters(message, &request->args.filters);
	if (message->broken || request->code > EVENT_CONTROL_CODE_CAPTURE_STATE)
		return etw_message_refuse();
	return ERROR_SUCCESS;
}

void etw_message_put_capture(struct etw_message *message,
			     const struct etw_guid_list *providers,
			     __u32 period_s)
{
	begin(message, ETW_MESSAGE_CAPTURE);
	PUT(message, period_s);
	put_bytes(message, providers->guid,
		  providers->count * sizeof(*providers->guid));
}

ULONG etw_message_get_capture(struct etw_message *message,
			      struct etw_guid_list *providers, __u32 *period_s)
{
	__u32 size;

	get(message, period_s, sizeof(*period_s));
	providers->guid =
		get_bytes(message, &size,
			  ETW_MAX_CAPTURE_GUIDS * sizeof(struct etw_guid));
	providers->count = size / sizeof(struct etw_guid);
	if (message->broken || (providers->count && !*period_s))
		return etw_message_refuse();
	return ERROR_SUCCESS;
}
