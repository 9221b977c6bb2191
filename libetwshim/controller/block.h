/* SPDX-License-Identifier: MIT */
/* The caller's properties block: checking it, reading it and filling it in. */
#ifndef ETW_CONTROLLER_BLOCK_H
#define ETW_CONTROLLER_BLOCK_H

#include "base/request.h"

/* The A or the W form of a call; the value is the size of a terminator. */
enum etw_encoding {
	ETW_UTF8 = sizeof(char),
	ETW_UTF16 = sizeof(WCHAR),
};

/* The bytes set aside for a string. @at is NULL if its offset is 0. */
struct etw_room {
	char *at;
	size_t size;
};

struct etw_block {
	EVENT_TRACE_PROPERTIES *properties;
	enum etw_encoding encoding;
	struct etw_room name;
	struct etw_room file;
};

/* Check the size and offsets (PB-2 to PB-4) and find the rooms. */
ULONG etw_block_open(struct etw_block *block,
		     EVENT_TRACE_PROPERTIES *properties,
		     enum etw_encoding encoding);

/* Read the GUID, the settings and the filters of a V2 block (PB-14). */
ULONG etw_block_read(const struct etw_block *block,
		     struct etw_session_request *request);

/* Read the file name, if there is one. */
ULONG etw_block_read_file(const struct etw_block *block,
			  struct etw_log_path *path);

/* Whether @name and a terminator fit in @room, or the room is not wanted. */
bool etw_block_fits(const struct etw_block *block, const struct etw_room *room,
		    const struct etw_name *name);

/* Fill in the fixed part. */
void etw_block_write_fixed(const struct etw_block *block,
			   const struct etw_session_report *report);

/* Store @name in @room. If it does not fit, store "" and return false. */
bool etw_block_write_name(const struct etw_block *block,
			  const struct etw_room *room,
			  const struct etw_name *name);

/* Fill in everything. False if a name did not fit. */
bool etw_block_write(const struct etw_block *block,
		     const struct etw_session_report *report);

/* Read a terminated session name that the caller passed. */
ULONG etw_read_session_name(struct etw_name *name, const void *text,
			    enum etw_encoding encoding);

#endif /* ETW_CONTROLLER_BLOCK_H */
