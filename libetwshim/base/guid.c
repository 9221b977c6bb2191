// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "guid.h"

char *etw_guid_format(char text[ETW_GUID_TEXT_SIZE], const GUID *guid)
{
	const UCHAR *b = guid->Data4;

	snprintf(text, ETW_GUID_TEXT_SIZE,
		 "%08x-%04x-%04x-%02x%02x-%02x%02x%02x%02x%02x%02x",
		 guid->Data1, guid->Data2, guid->Data3, b[0], b[1], b[2], b[3],
		 b[4], b[5], b[6], b[7]);
	return text;
}

static int hex_value(char c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	c |= 0x20;
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

bool etw_guid_parse(GUID *guid, const char *text)
{
	static const UCHAR stored_at[] = { 3, 2, 1,  0,	 5,  4,	 7,  6,
					   8, 9, 10, 11, 12, 13, 14, 15 };
	bool braces = *text == '{';
	struct etw_guid bytes;

	text += braces;
	for (int i = 0; i < 16; i++, text += 2) {
		if ((i == 4 || i == 6 || i == 8 || i == 10) && *text++ != '-')
			return false;
		if (hex_value(text[0]) < 0 || hex_value(text[1]) < 0)
			return false;
		bytes.b[stored_at[i]] =
			hex_value(text[0]) * 16 + hex_value(text[1]);
	}
	if (strcmp(text, braces ? "}" : ""))
		return false;
	*guid = etw_guid_to_win32(&bytes);
	return true;
}

void etw_guid_generate(GUID *guid)
{
	/* Early in boot, or in a sandbox, thread and time must do. */
	if (getrandom(guid, sizeof(*guid), GRND_NONBLOCK) != sizeof(*guid)) {
		struct timespec now;
		ULONGLONG ns;

		clock_gettime(CLOCK_REALTIME, &now);
		ns = __builtin_bswap64(now.tv_sec * 1000000000ULL +
				       now.tv_nsec);
		*guid = (GUID){ .Data1 = gettid() };
		memcpy(guid->Data4, &ns, sizeof(ns));
	}
	guid->Data3 = (guid->Data3 & 0x0fff) | 0x4000;
	guid->Data4[0] = (guid->Data4[0] & 0x3f) | 0x80;
}
