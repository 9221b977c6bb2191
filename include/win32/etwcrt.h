/* SPDX-License-Identifier: MIT */
/*
 * Part of windows.h: the C library as Windows has it. glibc's wide functions
 * take 32-bit characters, so each is either replaced or forbidden here. Its
 * headers, and the C++ ones that repeat them, have to be read first.
 */
#ifndef ETW_WIN32_CRT_H
#define ETW_WIN32_CRT_H

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>

#ifdef __cplusplus
extern "C++" {
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <cwchar>
#include <iosfwd>
#include <string>
#include <type_traits>
}
#endif

#include "etwmsvc.h"

typedef int errno_t;

#define _TRUNCATE ((size_t)-1)
#define STRUNCATE 80

#define _byteswap_ushort __builtin_bswap16
#define _byteswap_ulong __builtin_bswap32
#define _byteswap_uint64 __builtin_bswap64
#define _stricmp strcasecmp
#define _strnicmp strncasecmp
#define _strdup strdup
#define _strtoui64 strtoull

EXTERN_C_START

size_t etw_wcslen(const wchar_t *text);
size_t etw_wcsnlen(const wchar_t *text, size_t most);
int etw_wcscmp(const wchar_t *a, const wchar_t *b);
int etw_wcsncmp(const wchar_t *a, const wchar_t *b, size_t most);
wchar_t *etw_wcscpy(wchar_t *to, const wchar_t *from);
wchar_t *etw_wcsncpy(wchar_t *to, const wchar_t *from, size_t count);
wchar_t *etw_wcscat(wchar_t *to, const wchar_t *from);
wchar_t *etw_wcschr(const wchar_t *text, wchar_t c);
wchar_t *etw_wcsrchr(const wchar_t *text, wchar_t c);
wchar_t *etw_wcsstr(const wchar_t *text, const wchar_t *part);
long etw_wcstol(const wchar_t *text, wchar_t **end, int base);
unsigned long etw_wcstoul(const wchar_t *text, wchar_t **end, int base);
long long etw_wcstoll(const wchar_t *text, wchar_t **end, int base);
unsigned long long etw_wcstoull(const wchar_t *text, wchar_t **end, int base);

/* These two ignore the case of ASCII letters only. */
int _wcsicmp(const wchar_t *a, const wchar_t *b);
int _wcsnicmp(const wchar_t *a, const wchar_t *b, size_t most);
wchar_t *_wcsdup(const wchar_t *text);
int _wtoi(const wchar_t *text);

/* Where Windows would end the process, these leave "" and return the error. */
errno_t strcpy_s(char *to, size_t room, const char *from);
errno_t strncpy_s(char *to, size_t room, const char *from, size_t most);
errno_t strcat_s(char *to, size_t room, const char *from);
errno_t wcscpy_s(wchar_t *to, size_t room, const wchar_t *from);
errno_t wcsncpy_s(wchar_t *to, size_t room, const wchar_t *from, size_t most);
errno_t wcscat_s(wchar_t *to, size_t room, const wchar_t *from);
errno_t memcpy_s(void *to, size_t room, const void *from, size_t size);

/* With Microsoft's formats. Wide text reaches a stream as UTF-8. */
int etw_printf(const char *format, ...);
int etw_fprintf(FILE *file, const char *format, ...);
int etw_sprintf(char *to, const char *format, ...);
int etw_snprintf(char *to, size_t room, const char *format, ...);
int etw_vprintf(const char *format, va_list args);
int etw_vfprintf(FILE *file, const char *format, va_list args);
int etw_vsprintf(char *to, const char *format, va_list args);
int etw_vsnprintf(char *to, size_t room, const char *format, va_list args);
int etw_wprintf(const wchar_t *format, ...);
int etw_fwprintf(FILE *file, const wchar_t *format, ...);
int etw_swprintf(wchar_t *to, size_t room, const wchar_t *format, ...);
int etw_vwprintf(const wchar_t *format, va_list args);
int etw_vfwprintf(FILE *file, const wchar_t *format, va_list args);
int etw_vswprintf(wchar_t *to, size_t room, const wchar_t *format,
		  va_list args);
int sprintf_s(char *to, size_t room, const char *format, ...);
int vsprintf_s(char *to, size_t room, const char *format, va_list args);
int swprintf_s(wchar_t *to, size_t room, const wchar_t *format, ...);
int vswprintf_s(wchar_t *to, size_t room, const wchar_t *format, va_list args);
int _vscprintf(const char *format, va_list args);
int _vscwprintf(const wchar_t *format, va_list args);

EXTERN_C_END

#define wcslen etw_wcslen
#define wcsnlen etw_wcsnlen
#define wcscmp etw_wcscmp
#define wcsncmp etw_wcsncmp
#define wcscpy etw_wcscpy
#define wcsncpy etw_wcsncpy
#define wcscat etw_wcscat
#define wcschr etw_wcschr
#define wcsrchr etw_wcsrchr
#define wcsstr etw_wcsstr
#define wcstol etw_wcstol
#define wcstoul etw_wcstoul
#define wcstoll etw_wcstoll
#define wcstoull etw_wcstoull
#define _wcstoui64 etw_wcstoull

/* With _FORTIFY_SOURCE, these may be macros already. */
#undef printf
#undef fprintf
#undef sprintf
#undef snprintf
#undef wprintf
#undef fwprintf
#undef swprintf

/* Only calls of printf change, as format attributes use the word too. */
#define printf(...) etw_printf(__VA_ARGS__)
#define fprintf etw_fprintf
#define sprintf etw_sprintf
#define snprintf etw_snprintf
#define vprintf etw_vprintf
#define vfprintf etw_vfprintf
#define vsprintf etw_vsprintf
#define vsnprintf etw_vsnprintf
#define wprintf etw_wprintf
#define fwprintf etw_fwprintf
#define swprintf etw_swprintf
#define vwprintf etw_vwprintf
#define vfwprintf etw_vfwprintf
#define vswprintf etw_vswprintf
#define printf_s etw_printf
#define fprintf_s etw_fprintf
#define wprintf_s etw_wprintf
#define fwprintf_s etw_fwprintf

#include "etwinttypes.h"

#pragma GCC poison fgetwc fgetws fputwc fputws getwc getwchar putwc putwchar
#pragma GCC poison ungetwc wscanf fwscanf swscanf vwscanf vfwscanf vswscanf
#pragma GCC poison mbrtowc mbsrtowcs mbsnrtowcs mbstowcs mbtowc
#pragma GCC poison wcsrtombs wcsnrtombs wcstombs wcsftime wcswidth
#pragma GCC poison wcpcpy wcpncpy wcscasecmp wcsncasecmp wcscoll wcsxfrm wcsdup
#pragma GCC poison wcscspn wcsspn wcspbrk wcstok wcsncat
#pragma GCC poison wcstod wcstof wcstold wcstoimax wcstoumax
#pragma GCC poison wmemchr wmemcmp wmemcpy wmemmove wmemset

#ifdef __cplusplus
#include "etwcxx.h"
#else
#define _countof(array) (sizeof(array) / sizeof((array)[0]))
#endif

#endif /* ETW_WIN32_CRT_H */
