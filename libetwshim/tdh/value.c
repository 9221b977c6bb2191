// SPDX-License-Identifier: MIT
#include "value.h"

#define SID_HEADER_SIZE 8
#define IPV6_SIZE 16

const struct etw_type etw_types[] = {
	[TDH_INTYPE_INT8] = { 1, TDH_OUTTYPE_LONG },
	[TDH_INTYPE_UINT8] = { 1, TDH_OUTTYPE_UNSIGNEDLONG },
	[TDH_INTYPE_INT16] = { 2, TDH_OUTTYPE_LONG },
	[TDH_INTYPE_UINT16] = { 2, TDH_OUTTYPE_UNSIGNEDLONG },
	[TDH_INTYPE_INT32] = { 4, TDH_OUTTYPE_LONG },
	[TDH_INTYPE_UINT32] = { 4, TDH_OUTTYPE_UNSIGNEDLONG },
	[TDH_INTYPE_INT64] = { 8, TDH_OUTTYPE_LONG },
	[TDH_INTYPE_UINT64] = { 8, TDH_OUTTYPE_UNSIGNEDLONG },
	[TDH_INTYPE_HEXINT32] = { 4, TDH_OUTTYPE_HEXINT64 },
	[TDH_INTYPE_HEXINT64] = { 8, TDH_OUTTYPE_HEXINT64 },
	[TDH_INTYPE_POINTER] = { ETW_POINTER_SIZED, TDH_OUTTYPE_HEXINT64 },
	[TDH_INTYPE_SIZET] = { ETW_POINTER_SIZED, TDH_OUTTYPE_HEXINT64 },
	[TDH_INTYPE_BOOLEAN] = { 4, TDH_OUTTYPE_BOOLEAN },
	[TDH_INTYPE_FILETIME] = { 8, TDH_OUTTYPE_DATETIME },
	[TDH_INTYPE_ANSICHAR] = { 1, TDH_OUTTYPE_STRING },
	[TDH_INTYPE_UNICODECHAR] = { 2, TDH_OUTTYPE_STRING },
	[TDH_INTYPE_FLOAT] = { 4 },
	[TDH_INTYPE_DOUBLE] = { 8 },
	[TDH_INTYPE_GUID] = { 16 },
	[TDH_INTYPE_SYSTEMTIME] = { 16 },
};

/* The value is @prefix bytes and then a body of @size. */
static bool take(struct etw_value *value, size_t room, size_t prefix,
		 size_t size)
{
	if (prefix > room || size > room - prefix)
		return false;
	value->body += prefix;
	value->body_size = size;
	value->size = prefix + size;
	return true;
}

/* A string's body ends at its first NUL character, even if it has a @length. */
static bool take_string(struct etw_value *value, size_t room, int length,
			size_t unit)
{
	size_t size = length == ETW_NO_LENGTH ? room : length * unit;
	const char *text = (const char *)value->body;

	if (size > room)
		return false;
	value->body_size = unit == 1 ? strnlen(text, size) :
				       unit * etw_utf16_nlen(text, size / unit);
	value->size = length == ETW_NO_LENGTH ? value->body_size + unit : size;
	return value->size <= room;
}

static bool take_sid(struct etw_value *value, size_t room, size_t prefix)
{
	return room >= prefix + SID_HEADER_SIZE &&
	       take(value, room, prefix,
		    SID_HEADER_SIZE + 4 * value->body[prefix + 1]);
}

static bool take_variable(struct etw_value *value, size_t room, int length)
{
	const uint8_t *data = value->body;

	switch (value->in_type) {
	case TDH_INTYPE_NULL:
		return take(value, room, 0, 0);
	case TDH_INTYPE_UNICODESTRING:
		return take_string(value, room, length, 2);
	case TDH_INTYPE_ANSISTRING:
		return take_string(value, room, length, 1);
	case TDH_INTYPE_BINARY:
		if (length == ETW_NO_LENGTH)
			length = value->out_type == TDH_OUTTYPE_IPV6 ?
					 IPV6_SIZE :
					 0;
		return take(value, room, 0, length);
	case TDH_INTYPE_SID:
		return take_sid(value, room, 0);
	case TDH_INTYPE_WBEMSID:
		if (room >= 4 && !etw_load(data, 4))
			return take(value, room, 4, 0);
		return take_sid(value, room, 2 * (size_t)value->pointer_size);
	case TDH_INTYPE_MANIFEST_COUNTEDSTRING:
	case TDH_INTYPE_MANIFEST_COUNTEDANSISTRING:
	case TDH_INTYPE_MANIFEST_COUNTEDBINARY:
	case TDH_INTYPE_COUNTEDSTRING:
	case TDH_INTYPE_COUNTEDANSISTRING:
		return room >= 2 && take(value, room, 2, etw_load(data, 2));
	case TDH_INTYPE_REVERSEDCOUNTEDSTRING:
	case TDH_INTYPE_REVERSEDCOUNTEDANSISTRING:
		return room >= 2 && take(value, room, 2, etw_load_be16(data));
	case TDH_INTYPE_NONNULLTERMINATEDSTRING:
	case TDH_INTYPE_NONNULLTERMINATEDANSISTRING:
		return take(value, room, 0, room);
	case TDH_INTYPE_HEXDUMP:
		return room >= 4 && take(value, room, 4, etw_load(data, 4));
	default:
		return false;
	}
}

bool etw_value_measure(struct etw_value *value, const uint8_t *data,
		       size_t room, int length)
{
	unsigned int size = etw_type_size(value->in_type, value->pointer_size);

	value->body = data;
	value->number = 0;
	if (!size)
		return take_variable(value, room, length);
	if (!take(value, room, 0, size))
		return false;
	if (etw_type_is_integer(value->in_type))
		value->number = etw_load(data, size);
	if (etw_type_of(value->in_type).out_type == TDH_OUTTYPE_LONG)
		value->number = etw_sign_extend(value->number, size);
	return true;
}
