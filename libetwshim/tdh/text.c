// SPDX-License-Identifier: MIT
#include "text.h"

#define REPLACEMENT "\xef\xbf\xbd"
#define MAX_DIGITS 20

/* The bytes in the character that starts with @lead, if it is a valid one. */
static size_t character_size(uint8_t lead)
{
	return 1 + (lead >= 0xc0) + (lead >= 0xe0) + (lead >= 0xf0);
}

/* Most text is ASCII, which can be checked eight bytes at a time. */
static bool is_ascii(const char *text, size_t size)
{
	uint64_t bits = 0;

	for (; size >= 8; text += 8, size -= 8)
		bits |= etw_load(text, 8);
	while (size--)
		bits |= (uint8_t)*text++;
	return !(bits & 0x8080808080808080);
}

void etw_text_utf8(struct etw_text *text, const void *bytes, size_t size)
{
	const char *at = bytes, *end = at + size;

	if (is_ascii(at, size) || etw_utf8_valid(at, size)) {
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

/* Make room for @count digits, to be written backwards from the result. */
static char *reserve(struct etw_text *text, size_t count)
{
	if (count > text->room - text->length)
		return NULL;
	text->length += count;
	return text->data + text->length;
}

void etw_text_decimal(struct etw_text *text, uint64_t number, size_t width)
{
	size_t count = 1;
	char *at;

	for (uint64_t next = 10; count < MAX_DIGITS && next <= number;
	     next *= 10)
		count++;
	count = count > width ? count : width;
	at = reserve(text, count);
	if (!at)
		return;
	/* Two at a time halves the chain of long divisions. */
	for (; count >= 2; count -= 2, number /= 100) {
		uint8_t pair = number % 100;

		*--at = '0' + pair % 10;
		*--at = '0' + pair / 10;
	}
	if (count)
		*--at = '0' + number;
}

void etw_text_hex(struct etw_text *text, uint64_t number, size_t width)
{
	size_t count = 16 - __builtin_clzll(number | 1) / 4;
	char *at;

	count = count > width ? count : width;
	for (at = reserve(text, count); at && count--; number >>= 4)
		*--at = "0123456789ABCDEF"[number & 0xf];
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
