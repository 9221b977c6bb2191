/* SPDX-License-Identifier: MIT */
/*
 * The one way by which text from a trace, a provider or a user is printed.
 * Nothing that moves the cursor, breaks the line or reorders it gets through,
 * and the result is always valid UTF-8.
 */
#ifndef ETWCTL_ESCAPE_H
#define ETWCTL_ESCAPE_H

#include <stdbool.h>

#include "base/buf.h"

enum escape {
	ESCAPE_BARE, /* \n, \x1b, \u202e; a byte that is not UTF-8 as \xff */
	ESCAPE_QUOTED, /* also \" and \\ */
	ESCAPE_JSON, /* JSON's escapes; a byte that is not UTF-8 as U+FFFD */
};

/* Adds no quotation marks. */
void put_escaped(struct buf *buf, const char *text, size_t len,
		 enum escape style);

static inline void put_bare(struct buf *buf, const char *text)
{
	put_escaped(buf, text, strlen(text), ESCAPE_BARE);
}

/* With quotation marks. */
static inline void put_quoted(struct buf *buf, const char *text, size_t len,
			      enum escape style)
{
	put_char(buf, '"');
	put_escaped(buf, text, len, style);
	put_char(buf, '"');
}

static inline void put_json(struct buf *buf, const char *text)
{
	put_quoted(buf, text, strlen(text), ESCAPE_JSON);
}

bool is_utf8(const char *text);

/* Convert terminated UTF-16, which need not be aligned. */
void put_utf16(struct buf *buf, const void *text, size_t max_bytes);

/* The other way, with no terminator. False if the text is not UTF-8. */
bool put_as_utf16(struct buf *buf, const char *text);

#endif
