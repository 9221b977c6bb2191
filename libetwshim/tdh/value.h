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
static inline unsigned int etw_type_size(unsigned int in_type,
					 unsigned int pointer_size)
{
	switch (in_type) {
	case TDH_INTYPE_INT8:
	case TDH_INTYPE_UINT8:
	case TDH_INTYPE_ANSICHAR:
		return 1;
	case TDH_INTYPE_INT16:
	case TDH_INTYPE_UINT16:
	case TDH_INTYPE_UNICODECHAR:
		return 2;
	case TDH_INTYPE_INT32:
	case TDH_INTYPE_UINT32:
	case TDH_INTYPE_HEXINT32:
	case TDH_INTYPE_BOOLEAN:
	case TDH_INTYPE_FLOAT:
		return 4;
	case TDH_INTYPE_INT64:
	case TDH_INTYPE_UINT64:
	case TDH_INTYPE_HEXINT64:
	case TDH_INTYPE_DOUBLE:
	case TDH_INTYPE_FILETIME:
		return 8;
	case TDH_INTYPE_GUID:
	case TDH_INTYPE_SYSTEMTIME:
		return 16;
	case TDH_INTYPE_POINTER:
	case TDH_INTYPE_SIZET:
		return pointer_size;
	default:
		return 0;
	}
}

static inline bool etw_type_is_integer(unsigned int in_type)
{
	unsigned int size = etw_type_size(in_type, 8);

	return size && size <= 8 && in_type != TDH_INTYPE_FLOAT &&
	       in_type != TDH_INTYPE_DOUBLE;
}

static inline bool etw_type_is_signed(unsigned int in_type)
{
	return in_type == TDH_INTYPE_INT8 || in_type == TDH_INTYPE_INT16 ||
	       in_type == TDH_INTYPE_INT32 || in_type == TDH_INTYPE_INT64;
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
