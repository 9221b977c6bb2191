// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "utf.h"

#define REPLACEMENT 0xfffd
#define MALFORMED UINT32_MAX

static WCHAR unit_at(const void *text, size_t index)
{
	WCHAR unit;

	memcpy(&unit, (const char *)text + index * sizeof(unit), sizeof(unit));
	return unit;
}

size_t etw_utf16_nlen(const void *text, size_t max)
{
	size_t len = 0;

	while (len < max && unit_at(text, len))
		len++;
	return len;
}

/* Take the character at *@at, or one byte and return MALFORMED. */
static uint32_t next_utf8(const char *text, size_t len, size_t *at)
{
	static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 };
	uint32_t c = (UCHAR)text[(*at)++];
	size_t more;

	if (c < 0x80)
		return c;
	more = c >= 0xf0 ? 3 : c >= 0xe0 ? 2 : 1;
	if (c < 0xc0 || c > 0xf4 || more > len - *at)
		return MALFORMED;
	c &= 0x3f >> more;
	for (size_t i = 0; i < more; i++) {
		if ((text[*at + i] & 0xc0) != 0x80)
			return MALFORMED;
		c = c << 6 | (text[*at + i] & 0x3f);
	}
	if (c < least[more] || c > 0x10ffff || (c >= 0xd800 && c < 0xe000))
		return MALFORMED;
	*at += more;
	return c;
}

static uint32_t next_utf16(const void *text, size_t len, size_t *at)
{
	uint32_t c = unit_at(text, (*at)++);

	if (c < 0xd800 || c >= 0xe000)
		return c;
	if (c >= 0xdc00 || *at == len || (unit_at(text, *at) >> 10) != 0x37)
		return REPLACEMENT;
	return 0x10000 + ((c & 0x3ff) << 10) + (unit_at(text, (*at)++) & 0x3ff);
}

bool etw_utf8_valid(const char *text, size_t len)
{
	for (size_t at = 0; at < len;)
		if (next_utf8(text, len, &at) == MALFORMED)
			return false;
	return true;
}

size_t etw_utf8_to_utf16(void *out, size_t room, const char *text, size_t len)
{
	size_t used = 0;

	for (size_t at = 0; at < len;) {
		uint32_t c = next_utf8(text, len, &at);
		WCHAR units[2] = { c == MALFORMED ? REPLACEMENT : c };
		size_t count = 1;

		if (c != MALFORMED && c >= 0x10000) {
			units[0] = 0xd800 + ((c - 0x10000) >> 10);
			units[1] = 0xdc00 + (c & 0x3ff);
			count = 2;
		}
		if (used + count <= room)
			memcpy((char *)out + used * sizeof(WCHAR), units,
			       count * sizeof(WCHAR));
		used += count;
	}
	return used;
}

size_t etw_utf16_to_utf8(char *out, size_t room, const void *text, size_t len)
{
	static const UCHAR lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	size_t used = 0;

	for (size_t at = 0; at < len;) {
		uint32_t c = next_utf16(text, len, &at);
		size_t more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

		if (used + more < room) {
			for (size_t i = more; i; i--, c >>= 6)
				out[used + i] = 0x80 | (c & 0x3f);
			out[used] = lead[more] | c;
		}
		used += more + 1;
	}
	return used;
}

WCHAR *etw_utf16_from_utf8(const char *text)
{
	size_t len = strlen(text);
	WCHAR *out = calloc(len + 1, sizeof(*out));

	if (out)
		etw_utf8_to_utf16(out, len, text, len);
	return out;
}

char *etw_utf8_from_utf16(const void *text)
{
	size_t len = etw_utf16_len(text);
	size_t size = etw_utf16_to_utf8(NULL, 0, text, len);
	char *out = calloc(size + 1, 1);

	if (out)
		etw_utf16_to_utf8(out, size, text, len);
	return out;
}
