// SPDX-License-Identifier: MIT
#include "block.h"

#include "base/guid.h"
#include "base/utf.h"
#include "internal.h"

#define PROPERTIES_VERSION 2

static bool is_versioned(const EVENT_TRACE_PROPERTIES *properties)
{
	return properties->Wnode.Flags & WNODE_FLAG_VERSIONED_PROPERTIES;
}

static size_t fixed_size(const EVENT_TRACE_PROPERTIES *properties)
{
	/* The flags themselves may lie beyond a block that is too small. */
	if (properties->Wnode.BufferSize >= sizeof(*properties) &&
	    is_versioned(properties))
		return sizeof(EVENT_TRACE_PROPERTIES_V2);
	return sizeof(*properties);
}

static ULONG find_room(struct etw_room *room,
		       EVENT_TRACE_PROPERTIES *properties, const char *member,
		       ULONG offset, ULONG other)
{
	ULONG end = properties->Wnode.BufferSize;

	*room = (struct etw_room){};
	if (!offset)
		return ERROR_SUCCESS;
	if (offset < fixed_size(properties))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"%s is %u, which is inside the %zu bytes of the structure",
			member, offset, fixed_size(properties));
	if (offset > end)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"%s is %u, which is beyond Wnode.BufferSize, %u",
			member, offset, end);
	if (offset == other)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"LoggerNameOffset and LogFileNameOffset are both %u",
			offset);
	if (other > offset && other < end)
		end = other;
	room->at = (char *)properties + offset;
	room->size = end - offset;
	return ERROR_SUCCESS;
}

ULONG etw_block_open(struct etw_block *block,
		     EVENT_TRACE_PROPERTIES *properties,
		     enum etw_encoding encoding)
{
	ULONG name, file;
	ULONG error;

	*block = (struct etw_block){ properties, encoding };
	if (properties->Wnode.BufferSize < fixed_size(properties))
		return etw_fail(
			ERROR_BAD_LENGTH,
			"Wnode.BufferSize is %u, but the structure alone takes %zu bytes",
			properties->Wnode.BufferSize, fixed_size(properties));
	name = properties->LoggerNameOffset;
	file = properties->LogFileNameOffset;
	error = find_room(&block->name, properties, "LoggerNameOffset", name,
			  file);
	if (error)
		return error;
	return find_room(&block->file, properties, "LogFileNameOffset", file,
			 name);
}

ULONG etw_block_read(const struct etw_block *block,
		     struct etw_session_request *request)
{
	const EVENT_TRACE_PROPERTIES *properties = block->properties;
	const EVENT_TRACE_PROPERTIES_V2 *v2 = (const void *)properties;

	request->guid = etw_guid_from_win32(&properties->Wnode.Guid);
	request->settings = (struct etw_settings){
		.mode = properties->LogFileMode,
		.clock = properties->Wnode.ClientContext,
		.buffer_kb = properties->BufferSize,
		.min_buffers = properties->MinimumBuffers,
		.max_buffers = properties->MaximumBuffers,
		.max_file_size = properties->MaximumFileSize,
		.flush_timer = properties->FlushTimer,
		.enable_flags = properties->EnableFlags,
	};
	if (!is_versioned(properties))
		return ERROR_SUCCESS;
	if (v2->VersionNumber != PROPERTIES_VERSION)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"with WNODE_FLAG_VERSIONED_PROPERTIES, VersionNumber must be 2, not %u",
			v2->VersionNumber);
	return etw_parse_filters(&request->filters, request->executables,
				 v2->FilterDesc, v2->FilterDescCount, true);
}

static ULONG too_long(const char *what)
{
	return etw_fail(ERROR_INVALID_PARAMETER,
			"the %s is longer than %d characters", what,
			ETW_MAX_NAME);
}

ULONG etw_block_read_file(const struct etw_block *block,
			  struct etw_log_path *path)
{
	size_t most = block->file.size / block->encoding;
	bool wide = block->encoding == ETW_UTF16;
	const char *text = block->file.at;
	size_t len;

	if (!text)
		return ERROR_SUCCESS;
	len = wide ? etw_utf16_nlen(text, most) : strnlen(text, most);
	if (len == most)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"the file name is not terminated within the %zu bytes at LogFileNameOffset",
			block->file.size);
	if (!len)
		return ERROR_SUCCESS;
	if (len >= sizeof(path->given) ||
	    (wide ? len : etw_utf8_to_utf16(NULL, 0, text, len)) > ETW_MAX_NAME)
		return too_long("file name");
	/* Bytes are kept as they are: a Linux file name need not be UTF-8. */
	if (wide)
		len = etw_utf16_to_utf8(path->given, sizeof(path->given) - 1,
					text, len);
	else
		memcpy(path->given, text, len);
	path->given[len] = '\0';
	return etw_log_path_resolve(path);
}

ULONG etw_read_session_name(struct etw_name *name, const void *text,
			    enum etw_encoding encoding)
{
	size_t len;

	if (encoding == ETW_UTF16) {
		len = etw_utf16_nlen(text, ETW_MAX_NAME + 1);
		if (len <= ETW_MAX_NAME)
			memcpy(name->text, text, len * sizeof(WCHAR));
	} else {
		size_t bytes = strlen(text);

		if (!etw_utf8_valid(text, bytes))
			return etw_fail(ERROR_INVALID_PARAMETER,
					"the session name is not UTF-8");
		len = etw_utf8_to_utf16(name->text, ETW_MAX_NAME, text, bytes);
	}
	if (len > ETW_MAX_NAME)
		return too_long("session name");
	name->len = len;
	return ERROR_SUCCESS;
}

bool etw_block_fits(const struct etw_block *block, const struct etw_room *room,
		    const struct etw_name *name)
{
	size_t len = name->len;

	if (block->encoding == ETW_UTF8)
		len = etw_utf16_to_utf8(NULL, 0, name->text, len);
	return !room->at || len < room->size / block->encoding;
}

bool etw_block_write_name(const struct etw_block *block,
			  const struct etw_room *room,
			  const struct etw_name *name)
{
	bool fits = etw_block_fits(block, room, name);
	size_t len = fits ? name->len : 0;

	if (room->size < block->encoding)
		return fits;
	if (block->encoding == ETW_UTF8)
		len = etw_utf16_to_utf8(room->at, room->size, name->text, len);
	else
		memcpy(room->at, name->text, len * sizeof(WCHAR));
	memset(room->at + len * block->encoding, 0, block->encoding);
	return fits;
}

/* A count that wrapped could pass for no loss at all. */
static ULONG saturated(__u64 count)
{
	return count > UINT32_MAX ? UINT32_MAX : count;
}

void etw_block_write_fixed(const struct etw_block *block,
			   const struct etw_session_report *report)
{
	const struct etw_settings *settings = &report->settings;
	EVENT_TRACE_PROPERTIES *out = block->properties;

	out->Wnode.HistoricalContext = report->handle;
	out->Wnode.TimeStamp.QuadPart = report->time;
	out->Wnode.Guid = etw_guid_to_win32(&report->guid);
	out->Wnode.ClientContext = settings->clock;
	out->Wnode.Flags |= WNODE_FLAG_TRACED_GUID;
	out->BufferSize = settings->buffer_kb;
	out->MinimumBuffers = settings->min_buffers;
	out->MaximumBuffers = settings->max_buffers;
	out->MaximumFileSize = settings->max_file_size;
	out->LogFileMode = settings->mode;
	out->FlushTimer = settings->flush_timer;
	out->EnableFlags = settings->enable_flags;
	out->NumberOfBuffers = report->nr_buffers;
	out->FreeBuffers = report->free_buffers;
	out->EventsLost = saturated(report->events_lost);
	out->BuffersWritten = saturated(report->buffers_written);
	out->LogBuffersLost = saturated(report->log_buffers_lost);
	out->RealTimeBuffersLost = saturated(report->rt_buffers_lost);
	out->LoggerThreadId = (HANDLE)(uintptr_t)report->thread_id;
}

bool etw_block_write(const struct etw_block *block,
		     const struct etw_session_report *report)
{
	bool name = etw_block_write_name(block, &block->name, &report->name);
	bool file = etw_block_write_name(block, &block->file, &report->file);

	etw_block_write_fixed(block, report);
	return name && file;
}
