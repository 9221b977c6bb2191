// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <stdlib.h>

#include "base/guid.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

/* Where each byte of the text is in memory: three members are little-endian. */
static const uint8_t byte_order[16] = { 3, 2, 1,  0,  5,  4,  7,  6,
					8, 9, 10, 11, 12, 13, 14, 15 };

static bool dash_before(size_t byte)
{
	return byte == 4 || byte == 6 || byte == 8 || byte == 10;
}

struct guid_text guid_text(const GUID *guid)
{
	const uint8_t *bytes = (const uint8_t *)guid;
	struct guid_text result;
	char *to = result.text;

	for (size_t i = 0; i < sizeof(*guid); i++) {
		if (dash_before(i))
			*to++ = '-';
		*to++ = HEX_DIGITS[bytes[byte_order[i]] >> 4];
		*to++ = HEX_DIGITS[bytes[byte_order[i]] & 15];
	}
	*to = '\0';
	return result;
}

static bool parse_digits(const char *text, size_t len, GUID *guid)
{
	uint8_t *bytes = (uint8_t *)guid;

	if (len != 32 && len != 36)
		return false;
	for (size_t i = 0; i < sizeof(*guid); i++, text += 2) {
		char pair[3] = {};

		if (len == 36 && dash_before(i) && *text++ != '-')
			return false;
		memcpy(pair, text, 2);
		if (strspn(pair, HEX_DIGITS) != 2)
			return false;
		bytes[byte_order[i]] = strtoul(pair, NULL, 16);
	}
	return true;
}

static bool parse_initializer(const char *text, GUID *guid)
{
	static const uint8_t sizes[] = { 4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1 };
	uint8_t *bytes = (uint8_t *)guid;

	for (size_t i = 0; i < sizeof(sizes); bytes += sizes[i++]) {
		uint64_t value;
		char *end;

		text += strspn(text, "{(, ");
		if (strncasecmp(text, "0x", 2) != 0 || !isxdigit(text[2]))
			return false;
		value = strtoull(text, &end, 16);
		if (value >> (8 * sizes[i]))
			return false;
		memcpy(bytes, &value, sizes[i]);
		text = end + strspn(end, "LUlu");
	}
	return !text[strspn(text, "}) ")];
}

bool guid_parse(const char *text, GUID *guid)
{
	size_t len;

	if (*text == '#')
		text++;
	else if (!strncasecmp(text, "urn:uuid:", 9))
		text += 9;
	len = strlen(text);
	if (len > 2 && ((text[0] == '{' && text[len - 1] == '}') ||
			(text[0] == '(' && text[len - 1] == ')')))
		return parse_digits(text + 1, len - 2, guid) ||
		       parse_initializer(text, guid);
	return parse_digits(text, len, guid) || parse_initializer(text, guid);
}

bool guid_intended(const char *text)
{
	size_t len = strlen(text), digits = 0;

	for (size_t i = 0; i < len; i++)
		digits += strchr(HEX_DIGITS "-", text[i]) != NULL;
	return (len && strchr("{(#", text[0])) ||
	       !strncasecmp(text, "urn:uuid:", 9) ||
	       (len >= 28 && digits + 2 >= len);
}
