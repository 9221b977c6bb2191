/* SPDX-License-Identifier: MIT */
/* Names for wide text if UNICODE is defined, else for UTF-8. */
#ifndef ETW_WIN32_TCHAR_H
#define ETW_WIN32_TCHAR_H

#include "windows.h"

/* UNICODE alone decides, so that undefining it is enough. */
#ifdef UNICODE
#define ETW_T(narrow, wide) wide
#define _tmain wmain
#else
#define ETW_T(narrow, wide) narrow
#define _tmain main
#endif

typedef TCHAR _TCHAR;

#define _T TEXT
#define _TEXT TEXT

#define _tcslen ETW_T(strlen, wcslen)
#define _tcsnlen ETW_T(strnlen, wcsnlen)
#define _tcscmp ETW_T(strcmp, wcscmp)
#define _tcsncmp ETW_T(strncmp, wcsncmp)
#define _tcscpy ETW_T(strcpy, wcscpy)
#define _tcsncpy ETW_T(strncpy, wcsncpy)
#define _tcscat ETW_T(strcat, wcscat)
#define _tcschr ETW_T(strchr, wcschr)
#define _tcsrchr ETW_T(strrchr, wcsrchr)
#define _tcsstr ETW_T(strstr, wcsstr)
#define _tcstol ETW_T(strtol, wcstol)
#define _tcstoul ETW_T(strtoul, wcstoul)
#define _tcscpy_s ETW_T(strcpy_s, wcscpy_s)
#define _tcsncpy_s ETW_T(strncpy_s, wcsncpy_s)
#define _tcscat_s ETW_T(strcat_s, wcscat_s)
#define _tcsicmp ETW_T(_stricmp, _wcsicmp)
#define _tcsnicmp ETW_T(_strnicmp, _wcsnicmp)
#define _tcsdup ETW_T(_strdup, _wcsdup)
#define _tcstoui64 ETW_T(_strtoui64, _wcstoui64)
#define _ttoi ETW_T(atoi, _wtoi)
#define _tprintf ETW_T(etw_printf, wprintf)
#define _tprintf_s ETW_T(printf_s, wprintf_s)
#define _ftprintf ETW_T(fprintf, fwprintf)
#define _vtprintf ETW_T(vprintf, vwprintf)
#define _vftprintf ETW_T(vfprintf, vfwprintf)
#define _stprintf_s ETW_T(sprintf_s, swprintf_s)
#define _vstprintf_s ETW_T(vsprintf_s, vswprintf_s)

#endif /* ETW_WIN32_TCHAR_H */
