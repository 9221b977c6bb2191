/* SPDX-License-Identifier: MIT */
/* Part of windows.h: the keywords and entry points of Microsoft's compiler. */
#ifndef ETW_WIN32_MSVC_H
#define ETW_WIN32_MSVC_H

#include <etwtypes.h>

#if __SIZEOF_WCHAR_T__ != 2
#error "L\"\" must be 16-bit text: use the flags of pkg-config --cflags etwshim-win32"
#endif

#ifdef __cplusplus
#define EXTERN_C extern "C"
#define EXTERN_C_START extern "C" {
#define EXTERN_C_END }
#define C_ASSERT(condition) static_assert(condition, #condition)
#else
#define EXTERN_C extern
#define EXTERN_C_START
#define EXTERN_C_END
#define C_ASSERT(condition) _Static_assert(condition, #condition)
#endif

#define __int8 char
#define __int16 short
#define __int32 int
#define __int64 long long
#define __cdecl
#define _cdecl
#define __stdcall
#define __fastcall
#define __unaligned
#define __pragma(...)
#define __forceinline __inline__ __attribute__((__always_inline__))

#define __declspec(what) ETW_DECLSPEC_##what
#define ETW_DECLSPEC_align(bytes) __attribute__((__aligned__(bytes)))
#define ETW_DECLSPEC_deprecated __attribute__((__deprecated__))
#define ETW_DECLSPEC_dllexport __attribute__((__visibility__("default")))
#define ETW_DECLSPEC_dllimport
#define ETW_DECLSPEC_noinline __attribute__((__noinline__))
#define ETW_DECLSPEC_noreturn __attribute__((__noreturn__))
#define ETW_DECLSPEC_nothrow __attribute__((__nothrow__))
#define ETW_DECLSPEC_novtable
#define ETW_DECLSPEC_selectany \
	__attribute__((__weak__, __visibility__("hidden")))
#define ETW_DECLSPEC_thread __thread

#define APIENTRY
#define CONST const
#define UNALIGNED
#define FORCEINLINE __forceinline
#define DECLSPEC_ALIGN(bytes) __declspec(align(bytes))
#define DECLSPEC_NORETURN __declspec(noreturn)
#define DECLSPEC_SELECTANY __declspec(selectany)

#include "etwmc.h"

/* "void main()" becomes a declaration, and then the standard main. */
#define main(...)              \
	etw_main_result(void); \
	int main(__VA_ARGS__)

/* libetwwin32 has the main that calls wmain, and is told what that returns. */
EXTERN_C int etw_wmain_has_result;

#ifdef __cplusplus
#define ETW_IS_VOID(type) std::is_void<type>::value
#else
#define ETW_IS_VOID(type) __builtin_types_compatible_p(type, void)
#endif
#define ETW_WMAIN_NOTE(line) ETW_WMAIN_NOTE_(line)
#define ETW_WMAIN_NOTE_(line) etw_wmain_note_##line
#define ETW_WMAIN_RESULT __typeof__(etw_wmain_result())
#define wmain(...)                                                     \
	etw_wmain_result(void);                                        \
	__attribute__((__constructor__)) static void ETW_WMAIN_NOTE(   \
		__COUNTER__)(void)                                     \
	{                                                              \
		etw_wmain_has_result = !ETW_IS_VOID(ETW_WMAIN_RESULT); \
	}                                                              \
	EXTERN_C ETW_WMAIN_RESULT etw_wmain(__VA_ARGS__)

#endif /* ETW_WIN32_MSVC_H */
