/* SPDX-License-Identifier: MIT */
/* The parts of an event that all the formats with JSON in them share. */
#ifndef ETWCTL_JSON_H
#define ETWCTL_JSON_H

#include "trace/event.h"

/*
 * Walk the fields, and print them as the members of an object, without its
 * braces. A name that repeats gets "#2", "#3" and so on.
 */
void put_json_fields(struct buf *buf, const struct event *event);

/* ,"KEY": for a key that needs no escapes. */
static inline void put_key(struct buf *buf, const char *key)
{
	put_str(buf, ",\"");
	put_str(buf, key);
	put_str(buf, "\":");
}

static inline void put_json_number(struct buf *buf, const char *key,
				   uint64_t value)
{
	put_key(buf, key);
	put_number(buf, value);
}

/* After the walk: the members that only some events have, each after a comma. */
void put_json_extras(struct buf *buf, const struct event *event);

#endif
