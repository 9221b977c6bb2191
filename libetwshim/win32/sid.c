// SPDX-License-Identifier: MIT
/* SIDs, which need not be aligned: they often lie in a payload. */
#include <sddl.h>
#include <stdbool.h>
#include <tdh.h>

#include "base/utf.h"
#include "fail.h"

#define HEADER_SIZE offsetof(SID, SubAuthority)
#define MAX_AUTHORITY 0xffffffffffffULL
#define TEXT_ROOM                       \
	(sizeof("S-1-0xFFFFFFFFFFFF") + \
	 SID_MAX_SUB_AUTHORITIES * sizeof("4294967295"))

BOOL IsValidSid(PSID sid)
{
	const BYTE *bytes = sid;

	return sid && bytes[0] == SID_REVISION &&
	       bytes[1] <= SID_MAX_SUB_AUTHORITIES;
}

DWORD GetLengthSid(PSID sid)
{
	return HEADER_SIZE + sizeof(DWORD) * ((const BYTE *)sid)[1];
}

BOOL ConvertSidToStringSidW(PSID sid, WCHAR **text)
{
	ULONG size = TEXT_ROOM * sizeof(WCHAR), error;
	USHORT used;

	if (!sid || !text)
		return fail(ERROR_INVALID_PARAMETER);
	if (!IsValidSid(sid))
		return fail(ERROR_INVALID_SID);
	*text = LocalAlloc(LPTR, size);
	if (!*text)
		return FALSE;
	error = TdhFormatProperty(NULL, NULL, 8, TDH_INTYPE_SID, 0, 0,
				  GetLengthSid(sid), sid, &size, *text, &used);
	if (!error)
		return TRUE;
	*text = LocalFree(*text);
	return fail(error);
}

BOOL ConvertSidToStringSidA(PSID sid, char **text)
{
	WCHAR *wide;

	if (!ConvertSidToStringSidW(sid, text ? &wide : NULL))
		return FALSE;
	*text = etw_utf8_from_utf16(wide);
	LocalFree(wide);
	return *text ? TRUE : fail(ERROR_NOT_ENOUGH_MEMORY);
}

/* Read "-NUMBER". */
static bool read_part(const char **text, ULONGLONG most, ULONGLONG *part)
{
	const char *digits = *text + 1;

	if (**text != '-' || !isdigit((UCHAR)*digits))
		return false;
	*part = strtoull(digits, (char **)text,
			 strncasecmp(digits, "0x", 2) ? 10 : 16);
	return *part <= most;
}

static bool parse(const char *text, BYTE *sid)
{
	ULONGLONG part;

	if (strncasecmp(text, "S-1", 3))
		return false;
	text += 3;
	if (!read_part(&text, MAX_AUTHORITY, &part))
		return false;
	sid[0] = SID_REVISION;
	for (size_t at = HEADER_SIZE - 1; at >= 2; at--, part >>= 8)
		sid[at] = part;
	for (; *text; sid[1]++) {
		if (sid[1] == SID_MAX_SUB_AUTHORITIES ||
		    !read_part(&text, UINT32_MAX, &part))
			return false;
		memcpy(sid + GetLengthSid(sid), &(DWORD){ part },
		       sizeof(DWORD));
	}
	return sid[1];
}

BOOL ConvertStringSidToSidA(const char *text, PSID *sid)
{
	if (!text || !sid)
		return fail(ERROR_INVALID_PARAMETER);
	*sid = LocalAlloc(LPTR, SECURITY_MAX_SID_SIZE);
	if (!*sid)
		return FALSE;
	if (parse(text, *sid))
		return TRUE;
	*sid = LocalFree(*sid);
	return fail(ERROR_INVALID_SID);
}

BOOL ConvertStringSidToSidW(const WCHAR *wide, PSID *sid)
{
	char *text = wide ? etw_utf8_from_utf16(wide) : NULL;
	BOOL done = wide && !text ? fail(ERROR_NOT_ENOUGH_MEMORY) :
				    ConvertStringSidToSidA(text, sid);

	free(text);
	return done;
}
