// SPDX-License-Identifier: MIT
#include "text.h"

#define REPLACEMENT "\xef\xbf\xbd"
#define MAX_DIGITS 20

/* The bytes in the character that starts with @lead, if it is a valid one. */
static size_t character_size(uint8_t lead)
{
	return 1 + (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
}

void etw_text_utf8(struct etw_text *text, const void *bytes, size_t size)
{
	const char *at = bytes, *end = at + size;

	if (etw_utf8_valid(at, size)) {
		etw_text_append(text, at, size);
		return;
	}
	for (; at < end; at += size) {
		size = character_size(*at);
		if (size <= (size_t)(end - at) && etw_utf8_valid(at, size)) {
			etw_text_append(text, at, size);
		} else {
			etw_text_string(text, REPLACEMENT);
			size = 1;
		}
	}
}

void etw_text_utf16(struct etw_text *text, const void *bytes, size_t size)
{
	size_t room = text->room - text->length;
	size_t length = etw_utf16_to_utf8(text->data + text->length, room,
					  bytes, size / sizeof(WCHAR));

	if (length <= room)
		text->length += length;
	if (size % sizeof(WCHAR))
		etw_text_string(text, REPLACEMENT);
}

static inline void append_number(struct etw_text *text, uint64_t number,
				 size_t width, unsigned int base)
{
	char digits[MAX_DIGITS];
	size_t count = 0;

	for (; number || count < width; number /= base)
		digits[MAX_DIGITS - ++count] =
			"0123456789ABCDEF"[number % base];
	etw_text_append(text, digits + MAX_DIGITS - count, count);
}

void etw_text_decimal(struct etw_text *text, uint64_t number, size_t width)
{
	append_number(text, number, width, 10);
}

void etw_text_hex(struct etw_text *text, uint64_t number, size_t width)
{
	append_number(text, number, width, 16);
}

bool etw_same_name(const char *name, const WCHAR *wide)
{
	while (*name) {
		size_t size = character_size(*name), count = 1;
		WCHAR units[2] = { (uint8_t)*name };

		if (size > 1)
			count = etw_utf8_to_utf16(units, 2, name, size);
		if (*wide++ != units[0] || (count > 1 && *wide++ != units[1]))
			return false;
		name += size;
	}
	return !*wide;
}
