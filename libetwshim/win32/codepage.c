// SPDX-License-Identifier: MIT
/* Between UTF-8 and UTF-16. A size of -1 means up to and with the terminator. */
#include <limits.h>
#include <stdbool.h>

#include "base/utf.h"
#include "fail.h"

static bool usable(UINT page, const void *from, int size, const void *to,
		   int room)
{
	return (page == CP_ACP || page == CP_UTF8) && from && size &&
	       size >= -1 && room >= 0 && (to || !room);
}

static int finish(size_t length, int room)
{
	if (length > (size_t)(room ?: INT_MAX))
		return fail(ERROR_INSUFFICIENT_BUFFER);
	return length;
}

int MultiByteToWideChar(UINT page, DWORD flags, const char *from, int size,
			WCHAR *to, int room)
{
	size_t length;

	if (!usable(page, from, size, to, room))
		return fail(ERROR_INVALID_PARAMETER);
	length = size < 0 ? strlen(from) + 1 : (size_t)size;
	if (flags & MB_ERR_INVALID_CHARS && !etw_utf8_valid(from, length))
		return fail(ERROR_NO_UNICODE_TRANSLATION);
	return finish(etw_utf8_to_utf16(to, room, from, length), room);
}

int WideCharToMultiByte(UINT page, DWORD flags, const WCHAR *from, int size,
			char *to, int room, const char *substitute,
			BOOL *substituted)
{
	size_t length;

	if (!usable(page, from, size, to, room))
		return fail(ERROR_INVALID_PARAMETER);
	if (flags)
		return fail(ERROR_INVALID_FLAGS);
	if (substituted)
		*substituted = FALSE;
	length = size < 0 ? wcslen(from) + 1 : (size_t)size;
	return finish(etw_utf16_to_utf8(to, room, from, length), room);
}
