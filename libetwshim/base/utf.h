/* SPDX-License-Identifier: MIT */
/*
 * UTF-8 and UTF-16. Lengths count bytes or units, without a terminator. UTF-16
 * text need not be aligned. What is not Unicode becomes U+FFFD.
 */
#ifndef ETW_BASE_UTF_H
#define ETW_BASE_UTF_H

#include <stdbool.h>

#include <etwtypes.h>

/* The length of terminated text, or @max if its first @max units hold no 0. */
size_t etw_utf16_nlen(const void *text, size_t max);

static inline size_t etw_utf16_len(const void *text)
{
	return etw_utf16_nlen(text, SIZE_MAX);
}

bool etw_utf8_valid(const char *text, size_t len);

/*
 * Convert @len bytes or units, and return the length of the whole result. As
 * many whole characters as fit in @room are stored, and no terminator. @out may
 * be NULL if @room is 0.
 */
size_t etw_utf8_to_utf16(void *out, size_t room, const char *text, size_t len);
size_t etw_utf16_to_utf8(char *out, size_t room, const void *text, size_t len);

/* A terminated copy of terminated text, to be freed; NULL without memory. */
WCHAR *etw_utf16_from_utf8(const char *text);
char *etw_utf8_from_utf16(const void *text);

#endif /* ETW_BASE_UTF_H */
