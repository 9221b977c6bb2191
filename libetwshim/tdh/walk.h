/* SPDX-License-Identifier: MIT */
/* A cursor that moves through a payload as its schema says. */
#ifndef ETW_TDH_WALK_H
#define ETW_TDH_WALK_H

#include "schema.h"
#include "value.h"

/* An open array (of elements) or structure (of properties). */
struct etw_frame {
	const struct etw_property *owner; /* NULL at the top level */
	bool is_array;
	uint32_t index; /* of a structure in its array */
	uint32_t next;
	uint32_t end;
};

/* Belongs to one thread, and borrows the schema and the payload. */
struct etw_walk {
	const struct etw_schema *schema;
	const uint8_t *payload;
	uint32_t size;
	uint32_t offset;
	/* Show what TRACE_EVENT_INFO does: prefixes, single characters. */
	bool raw;
	ULONG status;
	/* Bounds the work on arrays of things that take no bytes. */
	uint32_t steps_left;

	/* The current step. */
	const struct etw_property *property;
	ETW_FIELD field;
	struct etw_value value;

	unsigned int depth;
	struct etw_frame frames[2 * ETW_MAX_STRUCT_DEPTH + 2];
	/* The last value of each property, for counts and lengths. */
	uint32_t numbers[ETW_MAX_PROPERTIES];
};

/* Stand before the first property. */
void etw_walk_start(struct etw_walk *walk, const struct etw_schema *schema,
		    const void *payload, uint32_t size,
		    unsigned int pointer_size, bool raw);

/* As EtwNextField(). */
const ETW_FIELD *etw_walk_next(struct etw_walk *walk);

/* Append the text of the current step, which is a value. */
ETW_TEXT_KIND etw_walk_format(const struct etw_walk *walk,
			      struct etw_text *text);

#endif
