// SPDX-License-Identifier: MIT
/* The printf family. Its members differ in what they do without room. */
#include <windows.h>

#include "base/utf.h"
#include "format.h"

int etw_vfprintf(FILE *file, const char *format, va_list args)
{
	char *text;
	int length = etw_format(1, &text, format, args);

	if (length > 0 && !fwrite(text, length, 1, file))
		length = -1;
	free(text);
	return length;
}

int etw_vfwprintf(FILE *file, const wchar_t *format, va_list args)
{
	char *wide, *text;
	int length = etw_format(sizeof(*format), &wide, format, args);
	size_t room = length < 0 ? 0 : 3 * (size_t)length;

	text = room ? malloc(room) : NULL;
	if (room &&
	    (!text || !fwrite(text, etw_utf16_to_utf8(text, room, wide, length),
			      1, file)))
		length = -1;
	free(text);
	free(wide);
	return length;
}

int etw_vprintf(const char *format, va_list args)
{
	return etw_vfprintf(stdout, format, args);
}

int etw_vwprintf(const wchar_t *format, va_list args)
{
	return etw_vfwprintf(stdout, format, args);
}

int etw_vsprintf(char *to, const char *format, va_list args)
{
	return etw_format_into(1, to, SIZE_MAX, format, args);
}

int etw_vsnprintf(char *to, size_t room, const char *format, va_list args)
{
	return etw_format_into(1, to, room, format, args);
}

int etw_vswprintf(wchar_t *to, size_t room, const wchar_t *format, va_list args)
{
	int length = etw_format_into(sizeof(*to), to, room, format, args);

	return to && (size_t)length >= room ? -1 : length;
}

static int all_or_nothing(size_t unit, void *to, size_t room,
			  const void *format, va_list args)
{
	int length;

	if (!to || !room) {
		errno = EINVAL;
		return -1;
	}
	length = etw_format_into(unit, to, room, format, args);
	if (length < 0 || (size_t)length < room)
		return length;
	memset(to, 0, unit);
	errno = ERANGE;
	return -1;
}

int vsprintf_s(char *to, size_t room, const char *format, va_list args)
{
	return all_or_nothing(1, to, room, format, args);
}

int vswprintf_s(wchar_t *to, size_t room, const wchar_t *format, va_list args)
{
	return all_or_nothing(sizeof(*to), to, room, format, args);
}

int _vscprintf(const char *format, va_list args)
{
	return etw_vsnprintf(NULL, 0, format, args);
}

int _vscwprintf(const wchar_t *format, va_list args)
{
	return etw_vswprintf(NULL, 0, format, args);
}

/* The result of @function, given the caller's format and variable arguments. */
#define FORWARD(function, ...)                        \
	({                                            \
		va_list args;                         \
		int length;                           \
		va_start(args, format);               \
		length = function(__VA_ARGS__, args); \
		va_end(args);                         \
		length;                               \
	})

int etw_printf(const char *format, ...)
{
	return FORWARD(etw_vprintf, format);
}

int etw_fprintf(FILE *file, const char *format, ...)
{
	return FORWARD(etw_vfprintf, file, format);
}

int etw_sprintf(char *to, const char *format, ...)
{
	return FORWARD(etw_vsprintf, to, format);
}

int etw_snprintf(char *to, size_t room, const char *format, ...)
{
	return FORWARD(etw_vsnprintf, to, room, format);
}

int sprintf_s(char *to, size_t room, const char *format, ...)
{
	return FORWARD(vsprintf_s, to, room, format);
}

int etw_wprintf(const wchar_t *format, ...)
{
	return FORWARD(etw_vwprintf, format);
}

int etw_fwprintf(FILE *file, const wchar_t *format, ...)
{
	return FORWARD(etw_vfwprintf, file, format);
}

int etw_swprintf(wchar_t *to, size_t room, const wchar_t *format, ...)
{
	return FORWARD(etw_vswprintf, to, room, format);
}

int swprintf_s(wchar_t *to, size_t room, const wchar_t *format, ...)
{
	return FORWARD(vswprintf_s, to, room, format);
}
