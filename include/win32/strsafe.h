/* SPDX-License-Identifier: MIT */
/*
 * Bounded strings. Cch functions count characters and Cb functions bytes. What
 * does not fit is cut off, and the result is terminated.
 */
#ifndef ETW_WIN32_STRSAFE_H
#define ETW_WIN32_STRSAFE_H

#include "windows.h"

#define STRSAFE_MAX_CCH 2147483647
#define STRSAFE_E_INVALID_PARAMETER ((HRESULT)0x80070057)
#define STRSAFE_E_INSUFFICIENT_BUFFER ((HRESULT)0x8007007a)

EXTERN_C_START

/* These count characters of @unit bytes. */
HRESULT etw_safe_copy(size_t unit, void *to, size_t room, const void *from,
		      size_t most);
HRESULT etw_safe_append(size_t unit, void *to, size_t room, const void *from,
			size_t most);
HRESULT etw_safe_length(size_t unit, const void *text, size_t room,
			size_t *length);
HRESULT etw_safe_format(size_t unit, void *to, size_t room, const void *format,
			va_list args);

EXTERN_C_END

/* clang-format off */
#define ETW_STRSAFE(Name, X, Char, scale) \
static inline HRESULT Name##CopyN##X(Char *to, size_t room, const Char *from, size_t most) \
{ \
	return etw_safe_copy(sizeof(Char), to, room / (scale), from, most / (scale)); \
} \
static inline HRESULT Name##Copy##X(Char *to, size_t room, const Char *from) \
{ \
	return Name##CopyN##X(to, room, from, SIZE_MAX); \
} \
static inline HRESULT Name##CatN##X(Char *to, size_t room, const Char *from, size_t most) \
{ \
	return etw_safe_append(sizeof(Char), to, room / (scale), from, most / (scale)); \
} \
static inline HRESULT Name##Cat##X(Char *to, size_t room, const Char *from) \
{ \
	return Name##CatN##X(to, room, from, SIZE_MAX); \
} \
static inline HRESULT Name##Length##X(const Char *text, size_t room, size_t *length) \
{ \
	HRESULT result = etw_safe_length(sizeof(Char), text, room / (scale), length); \
	if (length) \
		*length *= (scale); \
	return result; \
} \
static inline HRESULT Name##VPrintf##X(Char *to, size_t room, const Char *format, va_list args) \
{ \
	return etw_safe_format(sizeof(Char), to, room / (scale), format, args); \
} \
static inline HRESULT Name##Printf##X(Char *to, size_t room, const Char *format, ...) \
{ \
	HRESULT result; \
	va_list args; \
	va_start(args, format); \
	result = Name##VPrintf##X(to, room, format, args); \
	va_end(args); \
	return result; \
}
/* clang-format on */

ETW_STRSAFE(StringCch, A, char, 1)
ETW_STRSAFE(StringCb, A, char, 1)
ETW_STRSAFE(StringCch, W, WCHAR, 1)
ETW_STRSAFE(StringCb, W, WCHAR, sizeof(WCHAR))

#define StringCchCopy ETW_AW(StringCchCopy)
#define StringCchCopyN ETW_AW(StringCchCopyN)
#define StringCchCat ETW_AW(StringCchCat)
#define StringCchCatN ETW_AW(StringCchCatN)
#define StringCchLength ETW_AW(StringCchLength)
#define StringCchPrintf ETW_AW(StringCchPrintf)
#define StringCchVPrintf ETW_AW(StringCchVPrintf)
#define StringCbCopy ETW_AW(StringCbCopy)
#define StringCbCopyN ETW_AW(StringCbCopyN)
#define StringCbCat ETW_AW(StringCbCat)
#define StringCbCatN ETW_AW(StringCbCatN)
#define StringCbLength ETW_AW(StringCbLength)
#define StringCbPrintf ETW_AW(StringCbPrintf)
#define StringCbVPrintf ETW_AW(StringCbVPrintf)

#endif /* ETW_WIN32_STRSAFE_H */
