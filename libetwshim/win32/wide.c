// SPDX-License-Identifier: MIT
/* Strings of 16-bit characters. */
#include <limits.h>
#include <stdbool.h>
#include <windows.h>

#include "base/utf.h"

size_t etw_wcsnlen(const wchar_t *text, size_t most)
{
	return etw_utf16_nlen(text, most);
}

size_t etw_wcslen(const wchar_t *text)
{
	return etw_utf16_len(text);
}

static int fold(wchar_t c, bool any_case)
{
	return any_case && c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static int compare(const wchar_t *a, const wchar_t *b, size_t most,
		   bool any_case)
{
	for (; most--; a++, b++) {
		int difference = fold(*a, any_case) - fold(*b, any_case);

		if (difference || !*a)
			return difference;
	}
	return 0;
}

int etw_wcscmp(const wchar_t *a, const wchar_t *b)
{
	return compare(a, b, SIZE_MAX, false);
}

int etw_wcsncmp(const wchar_t *a, const wchar_t *b, size_t most)
{
	return compare(a, b, most, false);
}

int _wcsicmp(const wchar_t *a, const wchar_t *b)
{
	return compare(a, b, SIZE_MAX, true);
}

int _wcsnicmp(const wchar_t *a, const wchar_t *b, size_t most)
{
	return compare(a, b, most, true);
}

wchar_t *etw_wcsncpy(wchar_t *to, const wchar_t *from, size_t count)
{
	size_t length = wcsnlen(from, count);

	memset(to + length, 0, (count - length) * sizeof(*to));
	return memcpy(to, from, length * sizeof(*to));
}

wchar_t *etw_wcscpy(wchar_t *to, const wchar_t *from)
{
	return wcsncpy(to, from, wcslen(from) + 1);
}

wchar_t *etw_wcscat(wchar_t *to, const wchar_t *from)
{
	wcscpy(to + wcslen(to), from);
	return to;
}

wchar_t *_wcsdup(const wchar_t *text)
{
	wchar_t *copy = text ? calloc(wcslen(text) + 1, sizeof(*copy)) : NULL;

	return copy ? wcscpy(copy, text) : NULL;
}

wchar_t *etw_wcschr(const wchar_t *text, wchar_t c)
{
	while (*text && *text != c)
		text++;
	return *text == c ? (wchar_t *)text : NULL;
}

wchar_t *etw_wcsrchr(const wchar_t *text, wchar_t c)
{
	const wchar_t *at = text + wcslen(text);

	while (at > text && *at != c)
		at--;
	return *at == c ? (wchar_t *)at : NULL;
}

wchar_t *etw_wcsstr(const wchar_t *text, const wchar_t *part)
{
	size_t length = wcslen(part);

	for (; wcsncmp(text, part, length); text++)
		if (!*text)
			return NULL;
	return (wchar_t *)text;
}

/* Let the narrow functions read a copy of what could belong to a number. */
static unsigned long long parse(const wchar_t *text, wchar_t **end, int base,
				bool is_signed)
{
	unsigned long long number = 0;
	size_t length = 0;
	char *copy, *stop;

	while (text[length] < 0x80 && isspace(text[length]))
		length++;
	length += text[length] == '+' || text[length] == '-';
	while (text[length] < 0x80 && isalnum(text[length]))
		length++;
	copy = calloc(length + 1, 1);
	stop = copy;
	if (copy) {
		etw_utf16_to_utf8(copy, length, text, length);
		number = is_signed ? (unsigned long long)strtoll(copy, &stop,
								 base) :
				     strtoull(copy, &stop, base);
	}
	if (end)
		*end = (wchar_t *)text + (stop - copy);
	free(copy);
	return number;
}

long long etw_wcstoll(const wchar_t *text, wchar_t **end, int base)
{
	return parse(text, end, base, true);
}

unsigned long long etw_wcstoull(const wchar_t *text, wchar_t **end, int base)
{
	return parse(text, end, base, false);
}

long etw_wcstol(const wchar_t *text, wchar_t **end, int base)
{
	return wcstoll(text, end, base);
}

unsigned long etw_wcstoul(const wchar_t *text, wchar_t **end, int base)
{
	return wcstoull(text, end, base);
}

int _wtoi(const wchar_t *text)
{
	long long number = wcstoll(text, NULL, 10);

	return max(INT_MIN, min(number, INT_MAX));
}

int lstrlenA(const char *text)
{
	return text ? strlen(text) : 0;
}

int lstrlenW(const WCHAR *text)
{
	return text ? wcslen(text) : 0;
}
