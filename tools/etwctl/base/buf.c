// SPDX-License-Identifier: MIT
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/buf.h"
#include "base/memory.h"

void buf_grow(struct buf *buf, size_t more)
{
	buf->size = 2 * (buf->len + more) + 32;
	buf->data = must_have(realloc(buf->data, buf->size));
}

void put_digits(struct buf *buf, uint64_t value, unsigned int width)
{
	char *digits = buf_room(buf, width);

	buf->len += width;
	while (width--) {
		digits[width] = (char)('0' + value % 10);
		value /= 10;
	}
}

void put_number(struct buf *buf, uint64_t value)
{
	unsigned int width = 1;

	for (uint64_t limit = 10; width < 20 && value >= limit; limit *= 10)
		width++;
	put_digits(buf, value, width);
}

void put_hex(struct buf *buf, uint64_t value)
{
	int shift = value ? (63 - __builtin_clzll(value)) & ~3 : 0;

	put_str(buf, "0x");
	for (; shift >= 0; shift -= 4)
		put_char(buf, "0123456789ABCDEF"[(value >> shift) & 15]);
}

void put_hex_bytes(struct buf *buf, const void *bytes, size_t len)
{
	static const char hex[] = "0123456789abcdef";
	char *digits = buf_room(buf, 2 * len);
	const uint8_t *byte = bytes;

	for (size_t i = 0; i < len; i++) {
		*digits++ = hex[byte[i] >> 4];
		*digits++ = hex[byte[i] & 15];
	}
	buf->len += 2 * len;
}

void put_size(struct buf *buf, uint64_t bytes)
{
	static const char *const units[] = { "B", "KB", "MB", "GB", "TB" };
	uint64_t scale = 1;
	size_t unit = 0;

	while (bytes / scale >= 1024 && unit + 1 < ARRAY_SIZE(units)) {
		scale *= 1024;
		unit++;
	}
	put_format(buf, "%.*f %s", bytes % scale ? 1 : 0,
		   (double)bytes / (double)scale, units[unit]);
}

void put_vformat(struct buf *buf, const char *format, va_list args)
{
	char *text;

	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	put_str(buf, must_have(text));
	free(text);
}

void put_format(struct buf *buf, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	put_vformat(buf, format, args);
	va_end(args);
}
