// SPDX-License-Identifier: MIT
/* Copies that know their room: strsafe.h, and the C library's _s functions. */
#include <stdbool.h>
#include <strsafe.h>

#include "base/utf.h"
#include "format.h"

static size_t length_of(size_t unit, const void *text, size_t most)
{
	return unit == 1 ? strnlen(text, most) : etw_utf16_nlen(text, most);
}

static bool usable(const void *text, size_t room)
{
	return text && room && room <= STRSAFE_MAX_CCH;
}

HRESULT etw_safe_copy(size_t unit, void *to, size_t room, const void *from,
		      size_t most)
{
	size_t length, kept;

	if (!usable(to, room) || !from)
		return STRSAFE_E_INVALID_PARAMETER;
	length = length_of(unit, from, min(most, room));
	kept = min(length, room - 1);
	memmove(to, from, kept * unit);
	memset((char *)to + kept * unit, 0, unit);
	return kept < length ? STRSAFE_E_INSUFFICIENT_BUFFER : S_OK;
}

HRESULT etw_safe_length(size_t unit, const void *text, size_t room,
			size_t *length)
{
	size_t found = usable(text, room) ? length_of(unit, text, room) : room;

	if (length)
		*length = found < room ? found : 0;
	return found < room ? S_OK : STRSAFE_E_INVALID_PARAMETER;
}

HRESULT etw_safe_append(size_t unit, void *to, size_t room, const void *from,
			size_t most)
{
	size_t used;
	HRESULT result;

	result = etw_safe_length(unit, to, room, &used);
	if (result)
		return result;
	return etw_safe_copy(unit, (char *)to + used * unit, room - used, from,
			     most);
}

HRESULT etw_safe_format(size_t unit, void *to, size_t room, const void *format,
			va_list args)
{
	int length = usable(to, room) ?
			     etw_format_into(unit, to, room, format, args) :
			     -1;

	if (length < 0)
		return STRSAFE_E_INVALID_PARAMETER;
	return (size_t)length < room ? S_OK : STRSAFE_E_INSUFFICIENT_BUFFER;
}

/* Turn the @result of a strsafe.h function into that of an _s one. */
static errno_t settle(HRESULT result, size_t unit, void *to, size_t room)
{
	if (!result)
		return 0;
	if (usable(to, room))
		memset(to, 0, unit);
	errno = result == STRSAFE_E_INSUFFICIENT_BUFFER ? ERANGE : EINVAL;
	return errno;
}

static errno_t copy_some(size_t unit, void *to, size_t room, const void *from,
			 size_t most)
{
	HRESULT result = etw_safe_copy(unit, to, room, from, most);

	if (result == STRSAFE_E_INSUFFICIENT_BUFFER && most == _TRUNCATE)
		return STRUNCATE;
	return settle(result, unit, to, room);
}

errno_t strcpy_s(char *to, size_t room, const char *from)
{
	return settle(StringCchCopyA(to, room, from), 1, to, room);
}

errno_t wcscpy_s(wchar_t *to, size_t room, const wchar_t *from)
{
	return settle(StringCchCopyW(to, room, from), sizeof(*to), to, room);
}

errno_t strncpy_s(char *to, size_t room, const char *from, size_t most)
{
	return copy_some(1, to, room, from, most);
}

errno_t wcsncpy_s(wchar_t *to, size_t room, const wchar_t *from, size_t most)
{
	return copy_some(sizeof(*to), to, room, from, most);
}

errno_t strcat_s(char *to, size_t room, const char *from)
{
	return settle(StringCchCatA(to, room, from), 1, to, room);
}

errno_t wcscat_s(wchar_t *to, size_t room, const wchar_t *from)
{
	return settle(StringCchCatW(to, room, from), sizeof(*to), to, room);
}

errno_t memcpy_s(void *to, size_t room, const void *from, size_t size)
{
	if (!size)
		return 0;
	if (to && from && size <= room) {
		memcpy(to, from, size);
		return 0;
	}
	if (to)
		memset(to, 0, room);
	errno = to && from ? ERANGE : EINVAL;
	return errno;
}
