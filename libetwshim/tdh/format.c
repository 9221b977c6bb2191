// SPDX-License-Identifier: MIT
/* The text of a value (TD-9). */
#include <arpa/inet.h>
#include <time.h>

#include "value.h"

#define TICKS_PER_SECOND 10000000
#define SECONDS_BEFORE_1970 11644473600LL

/* The address families of Windows and of Linux, whichever wrote the event. */
#define FAMILY_INET 2
#define FAMILY_INET6_LINUX 10
#define FAMILY_INET6_WINDOWS 23

static ETW_TEXT_KIND format_hex(struct etw_text *text, uint64_t number)
{
	etw_text_string(text, "0x");
	etw_text_hex(text, number, 1);
	return EtwTextPlain;
}

static ETW_TEXT_KIND format_decimal(struct etw_text *text, uint64_t number,
				    bool is_signed)
{
	if (is_signed && (int64_t)number < 0) {
		etw_text_char(text, '-');
		number = -number;
	}
	etw_text_decimal(text, number, 1);
	return EtwTextNumber;
}

static void format_bytes(struct etw_text *text, const uint8_t *data,
			 size_t size)
{
	for (size_t i = 0; i < size; i++)
		etw_text_hex(text, data[i], 2);
}

static ETW_TEXT_KIND format_guid(struct etw_text *text, const uint8_t *data)
{
	etw_text_char(text, '{');
	etw_text_hex(text, etw_load(data, 4), 8);
	for (size_t at = 4; at < 8; at += 2) {
		etw_text_char(text, '-');
		etw_text_hex(text, etw_load(data + at, 2), 4);
	}
	etw_text_char(text, '-');
	format_bytes(text, data + 8, 2);
	etw_text_char(text, '-');
	format_bytes(text, data + 10, 6);
	etw_text_char(text, '}');
	return EtwTextPlain;
}

/* @part is the year, month, day, hour, minute, second and its fraction. */
static ETW_TEXT_KIND format_time(struct etw_text *text, const uint64_t part[7],
				 unsigned int places)
{
	const unsigned int widths[] = { 4, 2, 2, 2, 2, 2, places };

	for (size_t i = 0; i < 7; i++) {
		etw_text_decimal(text, part[i], widths[i]);
		etw_text_char(text, "--T::.Z"[i]);
	}
	return EtwTextPlain;
}

static ETW_TEXT_KIND format_filetime(struct etw_text *text, uint64_t ticks)
{
	time_t seconds =
		(int64_t)(ticks / TICKS_PER_SECOND) - SECONDS_BEFORE_1970;
	struct tm tm = {};

	gmtime_r(&seconds, &tm);
	return format_time(text,
			   (uint64_t[]){ tm.tm_year + 1900, tm.tm_mon + 1,
					 tm.tm_mday, tm.tm_hour, tm.tm_min,
					 tm.tm_sec, ticks % TICKS_PER_SECOND },
			   7);
}

static ETW_TEXT_KIND format_systemtime(struct etw_text *text,
				       const uint8_t *data)
{
	uint64_t part[7];

	/* The third member is the day of the week. */
	for (size_t i = 0; i < 7; i++)
		part[i] = etw_load(data + 2 * (i < 2 ? i : i + 1), 2);
	return format_time(text, part, 3);
}

static ETW_TEXT_KIND format_sid(struct etw_text *text, const uint8_t *data,
				size_t size)
{
	uint64_t authority = 0;

	if (!size)
		return EtwTextPlain;
	for (size_t at = 2; at < 8; at++)
		authority = authority << 8 | data[at];
	etw_text_string(text, "S-");
	etw_text_decimal(text, data[0], 1);
	etw_text_char(text, '-');
	if (authority > UINT32_MAX) {
		etw_text_string(text, "0x");
		etw_text_hex(text, authority, 12);
	} else {
		etw_text_decimal(text, authority, 1);
	}
	for (size_t at = 8; at < size; at += 4) {
		etw_text_char(text, '-');
		etw_text_decimal(text, etw_load(data + at, 4), 1);
	}
	return EtwTextPlain;
}

static ETW_TEXT_KIND format_address(struct etw_text *text, int family,
				    const uint8_t *data)
{
	char address[INET6_ADDRSTRLEN];
	struct in6_addr aligned;

	memcpy(&aligned, data, family == AF_INET ? 4 : sizeof(aligned));
	if (inet_ntop(family, &aligned, address, sizeof(address)))
		etw_text_string(text, address);
	return EtwTextPlain;
}

static bool format_socket(struct etw_text *text, const uint8_t *data,
			  size_t size)
{
	uint64_t family = size >= 8 ? etw_load(data, 2) : 0;

	if (family == FAMILY_INET) {
		format_address(text, AF_INET, data + 4);
	} else if (size >= 24 && (family == FAMILY_INET6_LINUX ||
				  family == FAMILY_INET6_WINDOWS)) {
		etw_text_char(text, '[');
		format_address(text, AF_INET6, data + 8);
		if (size >= 28 && etw_load(data + 24, 4)) {
			etw_text_char(text, '%');
			etw_text_decimal(text, etw_load(data + 24, 4), 1);
		}
		etw_text_char(text, ']');
	} else {
		return false;
	}
	etw_text_char(text, ':');
	etw_text_decimal(text, etw_load_be16(data + 2), 1);
	return true;
}

static ETW_TEXT_KIND format_binary(struct etw_text *text,
				   const struct etw_value *value)
{
	if (value->out_type == TDH_OUTTYPE_IPV6 && value->body_size == 16)
		return format_address(text, AF_INET6, value->body);
	if (value->out_type == TDH_OUTTYPE_SOCKETADDRESS &&
	    format_socket(text, value->body, value->body_size))
		return EtwTextPlain;
	etw_text_string(text, "0x");
	format_bytes(text, value->body, value->body_size);
	return EtwTextPlain;
}

static ETW_TEXT_KIND format_string(struct etw_text *text,
				   const struct etw_value *value, bool wide)
{
	if (wide)
		etw_text_utf16(text, value->body, value->body_size);
	else
		etw_text_utf8(text, value->body, value->body_size);
	return EtwTextString;
}

static ETW_TEXT_KIND format_integer(struct etw_text *text,
				    const struct etw_value *value)
{
	uint64_t bits = etw_load(value->body, value->size);
	unsigned int out_type = value->out_type;

	/* An out-type that is unknown or does not suit gives way, once. */
	for (;; out_type = etw_type_of(value->in_type).out_type) {
		switch (out_type) {
		case TDH_OUTTYPE_BYTE:
		case TDH_OUTTYPE_SHORT:
		case TDH_OUTTYPE_INT:
		case TDH_OUTTYPE_LONG:
			return format_decimal(
				text, etw_sign_extend(bits, value->size), true);
		case TDH_OUTTYPE_UNSIGNEDBYTE:
		case TDH_OUTTYPE_UNSIGNEDSHORT:
		case TDH_OUTTYPE_UNSIGNEDINT:
		case TDH_OUTTYPE_UNSIGNEDLONG:
			return format_decimal(text, bits, false);
		case TDH_OUTTYPE_HEXBINARY:
		case TDH_OUTTYPE_HEXINT8:
		case TDH_OUTTYPE_HEXINT16:
		case TDH_OUTTYPE_HEXINT32:
		case TDH_OUTTYPE_HEXINT64:
		case TDH_OUTTYPE_ERRORCODE:
		case TDH_OUTTYPE_NTSTATUS:
		case TDH_OUTTYPE_HRESULT:
		case TDH_OUTTYPE_CODE_POINTER:
			return format_hex(text, bits);
		case TDH_OUTTYPE_BOOLEAN:
			etw_text_string(text, bits ? "true" : "false");
			return EtwTextBoolean;
		case TDH_OUTTYPE_STRING:
			if (value->size > 2)
				break;
			return format_string(text, value, value->size == 2);
		case TDH_OUTTYPE_PORT:
			if (value->size != 2)
				break;
			return format_decimal(text, etw_load_be16(value->body),
					      false);
		case TDH_OUTTYPE_IPV4:
			if (value->size != 4)
				break;
			return format_address(text, AF_INET, value->body);
		case TDH_OUTTYPE_DATETIME:
		case TDH_OUTTYPE_DATETIME_UTC:
		case TDH_OUTTYPE_CULTURE_INSENSITIVE_DATETIME:
			if (value->size != 8)
				break;
			return format_filetime(text, bits);
		default:
			break;
		}
	}
}

static void format_map_entry(struct etw_text *text, const EVENT_MAP_INFO *map,
			     const EVENT_MAP_ENTRY *entry)
{
	const WCHAR *name = EMI_MAP_OUTPUT(map, entry);
	size_t length = name ? etw_utf16_len(name) : 0;

	/* The names in a manifest's map end in a space, as on Windows. */
	if (length && name[length - 1] == ' ')
		length--;
	etw_text_utf16(text, name, length * sizeof(*name));
}

/* False, with nothing appended, if the map has no name for any of @bits. */
static bool format_mapped(struct etw_text *text, const EVENT_MAP_INFO *map,
			  uint64_t bits)
{
	bool bitmap = map->Flag & (EVENTMAP_INFO_FLAG_MANIFEST_BITMAP |
				   EVENTMAP_INFO_FLAG_WBEM_BITMAP |
				   EVENTMAP_INFO_FLAG_WBEM_FLAG);
	const EVENT_MAP_ENTRY *entry = map->MapEntryArray;
	uint64_t named = 0;

	if (map->Flag & EVENTMAP_INFO_FLAG_MANIFEST_PATTERNMAP ||
	    map->MapEntryValueType != EVENTMAP_ENTRY_VALUETYPE_ULONG)
		return false;
	for (ULONG i = 0; i < map->EntryCount; i++, entry++) {
		if (!bitmap || !bits) {
			if (entry->Value != bits)
				continue;
			format_map_entry(text, map, entry);
			return true;
		}
		if (!entry->Value || (bits & entry->Value) != entry->Value)
			continue;
		if (named)
			etw_text_string(text, " | ");
		format_map_entry(text, map, entry);
		named |= entry->Value;
	}
	if (named && named != bits) {
		etw_text_string(text, " | ");
		format_hex(text, bits & ~named);
	}
	return named;
}

ETW_TEXT_KIND etw_value_format(struct etw_text *text,
			       const struct etw_value *value,
			       const EVENT_MAP_INFO *map)
{
	float single;
	double real;

	if (etw_type_is_integer(value->in_type)) {
		if (map && format_mapped(text, map,
					 etw_load(value->body, value->size)))
			return EtwTextString;
		return format_integer(text, value);
	}
	switch (value->in_type) {
	case TDH_INTYPE_NULL:
		return EtwTextPlain;
	case TDH_INTYPE_UNICODESTRING:
	case TDH_INTYPE_MANIFEST_COUNTEDSTRING:
	case TDH_INTYPE_COUNTEDSTRING:
	case TDH_INTYPE_REVERSEDCOUNTEDSTRING:
	case TDH_INTYPE_NONNULLTERMINATEDSTRING:
		return format_string(text, value, true);
	case TDH_INTYPE_ANSISTRING:
	case TDH_INTYPE_MANIFEST_COUNTEDANSISTRING:
	case TDH_INTYPE_COUNTEDANSISTRING:
	case TDH_INTYPE_REVERSEDCOUNTEDANSISTRING:
	case TDH_INTYPE_NONNULLTERMINATEDANSISTRING:
		return format_string(text, value, false);
	case TDH_INTYPE_FLOAT:
		memcpy(&single, value->body, sizeof(single));
		return etw_format_real(text, single, true);
	case TDH_INTYPE_DOUBLE:
		memcpy(&real, value->body, sizeof(real));
		return etw_format_real(text, real, false);
	case TDH_INTYPE_GUID:
		return format_guid(text, value->body);
	case TDH_INTYPE_SYSTEMTIME:
		return format_systemtime(text, value->body);
	case TDH_INTYPE_SID:
	case TDH_INTYPE_WBEMSID:
		return format_sid(text, value->body, value->body_size);
	default:
		return format_binary(text, value);
	}
}
