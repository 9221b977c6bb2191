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

/* The size of every value of @in_type, or 0 if it varies. */
unsigned int etw_type_size(unsigned int in_type, unsigned int pointer_size);

bool etw_type_is_integer(unsigned int in_type);
bool etw_type_is_signed(unsigned int in_type);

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
