/* SPDX-License-Identifier: MIT */
/* Single values: how many bytes they take (TD-5) and how they read (TD-9). */
#ifndef ETW_TDH_VALUE_H
#define ETW_TDH_VALUE_H

#include <stdbool.h>

#include "etwdecode.h"
#include "text.h"

/* etw_value_measure()'s @length when the schema gives none. */
#define ETW_NO_LENGTH (-1)

struct etw_value {
	uint16_t in_type;
	uint16_t out_type;
	uint8_t pointer_size;
	/* The rest is set by etw_value_measure(). */
	uint32_t size; /* in the payload */
	const uint8_t *body; /* without prefix and terminator */
	uint32_t body_size;
	uint64_t number;
};

#define ETW_POINTER_SIZED UINT8_MAX

/* What all values of an in-type have in common. */
struct etw_type {
	uint8_t size; /* 0 if it varies; may be ETW_POINTER_SIZED */
	uint8_t out_type; /* an integer's default; 0 for all other types */
};

extern const struct etw_type etw_types[TDH_INTYPE_SIZET + 1];

static inline struct etw_type etw_type_of(unsigned int in_type)
{
	return etw_types[in_type < ETW_COUNT(etw_types) ? in_type :
							  TDH_INTYPE_NULL];
}

/* The size of every value of @in_type, or 0 if it varies. */
static inline unsigned int etw_type_size(unsigned int in_type,
					 unsigned int pointer_size)
{
	unsigned int size = etw_type_of(in_type).size;

	return size == ETW_POINTER_SIZED ? pointer_size : size;
}

static inline bool etw_type_is_integer(unsigned int in_type)
{
	return etw_type_of(in_type).out_type;
}

/* Find the value at @data. False if it does not fit in @room bytes. */
bool etw_value_measure(struct etw_value *value, const uint8_t *data,
		       size_t room, int length);

/* Append a measured value's text, through @map unless that is NULL. */
ETW_TEXT_KIND etw_value_format(struct etw_text *text,
			       const struct etw_value *value,
			       const EVENT_MAP_INFO *map);

/* Append a float or double in few digits that read back as the same value. */
ETW_TEXT_KIND etw_format_real(struct etw_text *text, double real, bool single);

#endif
