// SPDX-License-Identifier: MIT
#include "base/escape.h"

#define REPLACEMENT 0xfffd

static bool is_surrogate(uint32_t code)
{
	return code >= 0xd800 && code <= 0xdfff;
}

/* The length of the character at text, or 0 if it is not valid UTF-8. */
static size_t decode_utf8(const uint8_t *text, size_t len, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t size;

	*code = text[0];
	if (*code < 0x80)
		return 1;
	if (*code < 0xc0 || *code > 0xf4)
		return 0;
	size = 2 + (*code >= 0xe0) + (*code >= 0xf0);
	if (size > len)
		return 0;
	*code &= 0x7fU >> size;
	for (size_t i = 1; i < size; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (text[i] & 0x3f);
	}
	if (*code < least[size] || *code > 0x10ffff || is_surrogate(*code))
		return 0;
	return size;
}

static void put_utf8(struct buf *buf, uint32_t code)
{
	static const uint8_t lead[] = { 0, 0xc0, 0xe0, 0xf0 };
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	put_char(buf, (char)(lead[more] | code >> (6 * more)));
	while (more--)
		put_char(buf, (char)(0x80 | ((code >> (6 * more)) & 0x3f)));
}

/* Controls, line and paragraph separators, and the bidirectional controls. */
static bool is_unsafe(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code <= 0x9f) || code == 0x61c ||
	       code == 0x200e || code == 0x200f ||
	       (code >= 0x2028 && code <= 0x202e) ||
	       (code >= 0x2066 && code <= 0x2069);
}

static void put_byte_escape(struct buf *buf, uint8_t byte)
{
	put_str(buf, "\\x");
	put_hex_bytes(buf, &byte, 1);
}

static void put_control(struct buf *buf, uint32_t code, enum escape style)
{
	const uint8_t bytes[] = { code >> 8, code & 0xff };

	if (code == '\n') {
		put_str(buf, "\\n");
	} else if (code == '\r') {
		put_str(buf, "\\r");
	} else if (code == '\t') {
		put_str(buf, "\\t");
	} else if (code < 0x80 && style != ESCAPE_JSON) {
		put_byte_escape(buf, code);
	} else {
		put_str(buf, "\\u");
		put_hex_bytes(buf, bytes, sizeof(bytes));
	}
}

/* Returns the number of bytes dealt with. */
static size_t put_special(struct buf *buf, const uint8_t *text, size_t len,
			  enum escape style)
{
	uint32_t code;
	size_t size = decode_utf8(text, len, &code);

	if (!size) {
		if (style == ESCAPE_JSON)
			put_utf8(buf, REPLACEMENT);
		else
			put_byte_escape(buf, *text);
		return 1;
	}
	if (is_unsafe(code)) {
		put_control(buf, code, style);
		return size;
	}
	if (size == 1 && style != ESCAPE_BARE)
		put_char(buf, '\\');
	put_mem(buf, text, size);
	return size;
}

void put_escaped(struct buf *buf, const char *text, size_t len,
		 enum escape style)
{
	const uint8_t *at = (const uint8_t *)text, *end = at + len;

	while (at < end) {
		char *to = buf_room(buf, end - at);

		while (at < end && *at >= ' ' && *at < 0x7f && *at != '"' &&
		       *at != '\\')
			*to++ = (char)*at++;
		buf->len = to - buf->data;
		if (at < end)
			at += put_special(buf, at, end - at, style);
	}
}

bool is_utf8(const char *text)
{
	size_t len = strlen(text), size;
	uint32_t code;

	for (; len; text += size, len -= size) {
		size = decode_utf8((const uint8_t *)text, len, &code);
		if (!size)
			return false;
	}
	return true;
}

void put_utf16(struct buf *buf, const void *text, size_t max_bytes)
{
	const uint8_t *at = text;

	for (; max_bytes >= 2 && (at[0] || at[1]); at += 2, max_bytes -= 2) {
		uint32_t code = at[0] | at[1] << 8;

		if ((code & 0xfc00) == 0xd800 && max_bytes >= 4 &&
		    (at[3] & 0xfc) == 0xdc) {
			code = 0x10000 + ((code & 0x3ff) << 10) +
			       (at[2] | (at[3] & 3) << 8);
			at += 2;
			max_bytes -= 2;
		}
		put_utf8(buf, is_surrogate(code) ? REPLACEMENT : code);
	}
}

bool put_as_utf16(struct buf *buf, const char *text)
{
	size_t len = strlen(text), size;
	uint32_t code;

	for (; len; text += size, len -= size) {
		size = decode_utf8((const uint8_t *)text, len, &code);
		if (!size)
			return false;
		if (code >= 0x10000) {
			put_mem(buf, &(uint16_t){ 0xd7c0 + (code >> 10) }, 2);
			code = 0xdc00 + (code & 0x3ff);
		}
		put_mem(buf, &(uint16_t){ code }, 2);
	}
	return true;
}
