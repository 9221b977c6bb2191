/* SPDX-License-Identifier: MIT */
/* A growing string. Every event passes through here, so printf is avoided. */
#ifndef ETWCTL_BUF_H
#define ETWCTL_BUF_H

#include <stdarg.h>
#include <stdint.h>
#include <string.h>

/* All zero is empty. Set len to 0 to reuse it; free data when done. */
struct buf {
	char *data;
	size_t len;
	size_t size;
};

/* The slow half of buf_room(). */
void buf_grow(struct buf *buf, size_t more);

/* Where more bytes and a terminator can be written; the caller moves len. */
static inline char *buf_room(struct buf *buf, size_t more)
{
	if (!buf->data || buf->size - buf->len <= more)
		buf_grow(buf, more);
	return buf->data + buf->len;
}

/* The contents, terminated. Valid until the next change. */
static inline char *buf_text(struct buf *buf)
{
	*buf_room(buf, 0) = '\0';
	return buf->data;
}

static inline void put_mem(struct buf *buf, const void *bytes, size_t len)
{
	memcpy(buf_room(buf, len), bytes, len);
	buf->len += len;
}

static inline void put_str(struct buf *buf, const char *text)
{
	put_mem(buf, text, strlen(text));
}

static inline void put_char(struct buf *buf, char c)
{
	*buf_room(buf, 1) = c;
	buf->len++;
}

/* In decimal. */
void put_number(struct buf *buf, uint64_t value);

/* The last width decimal digits of value, with leading zeros. */
void put_digits(struct buf *buf, uint64_t value, unsigned int width);

/* "0x" and upper-case digits, as the decoder writes numbers. */
void put_hex(struct buf *buf, uint64_t value);

/* Two lower-case digits a byte. */
void put_hex_bytes(struct buf *buf, const void *bytes, size_t len);

/* A size for people: "64 KB", "1.5 MB". */
void put_size(struct buf *buf, uint64_t bytes);

void put_format(struct buf *buf, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
void put_vformat(struct buf *buf, const char *format, va_list args)
	__attribute__((format(printf, 2, 0)));

/* The ending of a noun that follows count. */
static inline const char *plural(uint64_t count)
{
	return count == 1 ? "" : "s";
}

#endif
