/* SPDX-License-Identifier: MIT */
/* Part of windows.h: what C++ adds to etwcrt.h. */
#ifndef ETW_WIN32_CXX_H
#define ETW_WIN32_CXX_H

#ifdef __cplusplus
#include "etwcrt.h"

extern "C++" {
template <class Item, size_t Count>
char (&etw_count_of(Item (&)[Count]))[Count];
#define _countof(array) sizeof(etw_count_of(array))

/* The forms that take the room from an array. */
#define ETW_ARRAY_FORM(result, name, Char)                                  \
	template <size_t Room, class... Args>                               \
	inline result name(Char(&to)[Room], const Char *text, Args... args) \
	{                                                                   \
		return name(&to[0], Room, text, args...);                   \
	}

ETW_ARRAY_FORM(errno_t, strcpy_s, char)
ETW_ARRAY_FORM(errno_t, strncpy_s, char)
ETW_ARRAY_FORM(errno_t, strcat_s, char)
ETW_ARRAY_FORM(errno_t, wcscpy_s, wchar_t)
ETW_ARRAY_FORM(errno_t, wcsncpy_s, wchar_t)
ETW_ARRAY_FORM(errno_t, wcscat_s, wchar_t)
ETW_ARRAY_FORM(int, sprintf_s, char)
ETW_ARRAY_FORM(int, vsprintf_s, char)
ETW_ARRAY_FORM(int, swprintf_s, wchar_t)
ETW_ARRAY_FORM(int, vswprintf_s, wchar_t)

/* As macros, these would break the standard headers. */
#ifndef NOMINMAX
template <class A, class B>
constexpr typename std::common_type<A, B>::type min(A a, B b)
{
	return a < b ? a : b;
}

template <class A, class B>
constexpr typename std::common_type<A, B>::type max(A a, B b)
{
	return a > b ? a : b;
}
#endif

namespace std
{
/* etwcrt.h renames std::printf and the rest as well. */
using ::etw_fprintf;
using ::etw_fwprintf;
using ::etw_printf;
using ::etw_snprintf;
using ::etw_sprintf;
using ::etw_swprintf;
using ::etw_vfprintf;
using ::etw_vfwprintf;
using ::etw_vprintf;
using ::etw_vsnprintf;
using ::etw_vsprintf;
using ::etw_vswprintf;
using ::etw_vwprintf;
using ::etw_wcscat;
using ::etw_wcschr;
using ::etw_wcscmp;
using ::etw_wcscpy;
using ::etw_wcslen;
using ::etw_wcsncmp;
using ::etw_wcsncpy;
using ::etw_wcsrchr;
using ::etw_wcsstr;
using ::etw_wcstol;
using ::etw_wcstoll;
using ::etw_wcstoul;
using ::etw_wcstoull;
using ::etw_wprintf;

/*
 * The library's wide classes were compiled for 32-bit characters. Only a
 * deprecation can be an error in a program, yet not in the library's headers.
 */
#ifdef __GLIBCXX__
#define ETW_NO_WIDE_CLASS              \
	__attribute__((__deprecated__( \
		"cannot work with 16-bit wchar_t; see porting.md")))

typedef basic_string<wchar_t> wstring ETW_NO_WIDE_CLASS;
typedef basic_stringstream<wchar_t> wstringstream ETW_NO_WIDE_CLASS;
typedef basic_istringstream<wchar_t> wistringstream ETW_NO_WIDE_CLASS;
typedef basic_ostringstream<wchar_t> wostringstream ETW_NO_WIDE_CLASS;
typedef basic_fstream<wchar_t> wfstream ETW_NO_WIDE_CLASS;
typedef basic_ifstream<wchar_t> wifstream ETW_NO_WIDE_CLASS;
typedef basic_ofstream<wchar_t> wofstream ETW_NO_WIDE_CLASS;
#if __cplusplus >= 201703L
typedef basic_string_view<wchar_t> wstring_view ETW_NO_WIDE_CLASS;
#endif
extern wistream wcin ETW_NO_WIDE_CLASS;
extern wostream wcout ETW_NO_WIDE_CLASS;
extern wostream wcerr ETW_NO_WIDE_CLASS;
extern wostream wclog ETW_NO_WIDE_CLASS;

#pragma GCC diagnostic error "-Wdeprecated-declarations"
#endif
} // namespace std
}
#endif /* __cplusplus */

#endif /* ETW_WIN32_CXX_H */
