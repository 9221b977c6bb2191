/* SPDX-License-Identifier: MIT */
/*
 * The part of Win32 that tracing code tends to use, for programs built with
 * pkg-config's etwshim-win32. Documentation/porting.md says what differs.
 */
#ifndef ETW_WIN32_WINDOWS_H
#define ETW_WIN32_WINDOWS_H

#include "etwcrt.h"
#include "objbase.h"
#include "sal.h"
#include "winerror.h"

/* Headers test these to learn which ETW functions exist. */
#ifndef _WIN32_WINNT
#define _WIN32_WINNT 0x0a00
#endif
#ifndef WINVER
#define WINVER _WIN32_WINNT
#endif
#ifndef NTDDI_VERSION
#define NTDDI_VERSION 0x0a000000
#endif

#ifdef UNICODE
typedef WCHAR TCHAR;
#define ETW_TEXT(text) L##text
#define ETW_AW(name) name##W
#else
typedef char TCHAR;
#define ETW_TEXT(text) text
#define ETW_AW(name) name##A
#endif
#define TEXT(text) ETW_TEXT(text)

typedef TCHAR *PTCHAR, *PTSTR, *LPTSTR;
typedef const TCHAR *PCTSTR, *LPCTSTR;
typedef const BYTE *LPCBYTE;
typedef const CHAR *PCCH, *LPCCH;
typedef const WCHAR *PCWCH, *LPCWCH;
typedef WCHAR *PWCH;
typedef ULONGLONG DWORDLONG;
typedef LONG_PTR SSIZE_T;
typedef HANDLE HLOCAL, HMODULE, HINSTANCE;

#define MAX_PATH 260
#define MAXBYTE 0xff
#define MAXWORD 0xffff
#define MAXUSHORT 0xffff
#define MAXLONG 0x7fffffff
#define MAXDWORD 0xffffffff
#define MAXULONG 0xffffffff
#define MAXULONGLONG 0xffffffffffffffffULL
#define UNICODE_NULL ((WCHAR)0)

#define ARRAYSIZE _countof
#define RTL_NUMBER_OF _countof
#define FIELD_OFFSET(type, member) ((LONG)offsetof(type, member))
#define UNREFERENCED_PARAMETER(name) ((void)(name))
#define LOWORD(number) ((WORD)(number))
#define HIWORD(number) ((WORD)((number) >> 16))

#if !defined(NOMINMAX) && !defined(__cplusplus) && !defined(min)
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#endif

#define RtlZeroMemory(to, size) ((void)memset((void *)(to), 0, (size)))
#define RtlFillMemory(to, size, byte) ((void)memset((to), (byte), (size)))
#define RtlCopyMemory memcpy
#define RtlMoveMemory memmove
#define ZeroMemory RtlZeroMemory
#define FillMemory RtlFillMemory
#define CopyMemory RtlCopyMemory
#define MoveMemory RtlMoveMemory

#define InterlockedIncrement(at) __atomic_add_fetch((at), 1, __ATOMIC_SEQ_CST)
#define InterlockedDecrement(at) __atomic_sub_fetch((at), 1, __ATOMIC_SEQ_CST)
#define InterlockedExchange(at, value) \
	__atomic_exchange_n((at), (value), __ATOMIC_SEQ_CST)

#define LMEM_FIXED 0
#define LMEM_ZEROINIT 0x40
#define LPTR LMEM_ZEROINIT

/* Both are UTF-8. There are no other code pages. */
#define CP_ACP 0
#define CP_UTF8 65001
#define MB_ERR_INVALID_CHARS 0x8

EXTERN_C_START

DWORD GetCurrentProcessId(void);
DWORD GetCurrentThreadId(void);
HLOCAL LocalAlloc(UINT Flags, SIZE_T Size);
HLOCAL LocalFree(HLOCAL Memory);

void Sleep(DWORD Milliseconds);
DWORD GetTickCount(void);
ULONGLONG GetTickCount64(void);
/* The counter is the one behind a session's default clock. */
BOOL QueryPerformanceCounter(LARGE_INTEGER *Count);
BOOL QueryPerformanceFrequency(LARGE_INTEGER *Frequency);
void GetSystemTime(SYSTEMTIME *Time);
void GetSystemTimeAsFileTime(FILETIME *Time);
BOOL FileTimeToSystemTime(const FILETIME *From, SYSTEMTIME *To);
BOOL SystemTimeToFileTime(const SYSTEMTIME *From, FILETIME *To);
BOOL FileTimeToLocalFileTime(const FILETIME *From, FILETIME *To);

BOOL IsValidSid(PSID Sid);
DWORD GetLengthSid(PSID Sid);

int lstrlenA(const char *Text);
int lstrlenW(const WCHAR *Text);
int MultiByteToWideChar(UINT CodePage, DWORD Flags, const char *From, int Size,
			WCHAR *To, int Room);
int WideCharToMultiByte(UINT CodePage, DWORD Flags, const WCHAR *From, int Size,
			char *To, int Room, const char *Default,
			BOOL *UsedDefault);

EXTERN_C_END

#define lstrlen ETW_AW(lstrlen)

#endif /* ETW_WIN32_WINDOWS_H */
