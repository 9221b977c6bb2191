/* SPDX-License-Identifier: MIT */
/* GUIDs. Compare them with IsEqualGUID(). */
#ifndef ETW_BASE_GUID_H
#define ETW_BASE_GUID_H

#include <stdbool.h>

#include <etwtypes.h>
#include <linux/etw.h>

#define ETW_GUID_TEXT_SIZE 37

/* The two types have the same bytes, but not the same alignment. */
static inline struct etw_guid etw_guid_from_win32(const GUID *guid)
{
	struct etw_guid bytes;

	memcpy(&bytes, guid, sizeof(bytes));
	return bytes;
}

static inline GUID etw_guid_to_win32(const struct etw_guid *bytes)
{
	GUID guid;

	memcpy(&guid, bytes, sizeof(guid));
	return guid;
}

static inline bool etw_guid_is_zero(const GUID *guid)
{
	return IsEqualGUID(guid, &(const GUID){});
}

/* Write @guid in lower case, without braces, and return @text. */
char *etw_guid_format(char text[ETW_GUID_TEXT_SIZE], const GUID *guid);

/* Read the 8-4-4-4-12 form, in either case, with or without braces. */
bool etw_guid_parse(GUID *guid, const char *text);

/* Make a version 4 GUID. */
void etw_guid_generate(GUID *guid);

#endif /* ETW_BASE_GUID_H */
