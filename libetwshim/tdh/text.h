/* SPDX-License-Identifier: MIT */
/* Building valid UTF-8 in a buffer of fixed size. */
#ifndef ETW_TDH_TEXT_H
#define ETW_TDH_TEXT_H

#include "base/utf.h"
#include "util.h"

/* Not terminated. A piece that does not fit in @room is left out. */
struct etw_text {
	char *data;
	size_t room;
	size_t length;
};

/* Append bytes that are known to be valid. */
static inline void etw_text_append(struct etw_text *text, const void *bytes,
				   size_t size)
{
	if (size > text->room - text->length)
		return;
	memcpy(text->data + text->length, bytes, size);
	text->length += size;
}

static inline void etw_text_char(struct etw_text *text, char c)
{
	etw_text_append(text, &c, 1);
}

static inline void etw_text_string(struct etw_text *text, const char *string)
{
	etw_text_append(text, string, strlen(string));
}

/* Append @size bytes of untrusted text. What is not Unicode becomes U+FFFD. */
void etw_text_utf8(struct etw_text *text, const void *bytes, size_t size);
void etw_text_utf16(struct etw_text *text, const void *bytes, size_t size);

/* Append a number, padded with zeros to @width digits, which is 1 to 16. */
void etw_text_decimal(struct etw_text *text, uint64_t number, size_t width);
void etw_text_hex(struct etw_text *text, uint64_t number, size_t width);

/* Whether terminated, valid UTF-8 is the same text as terminated UTF-16. */
bool etw_same_name(const char *name, const WCHAR *wide);

#endif
