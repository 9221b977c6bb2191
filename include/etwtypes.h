/* SPDX-License-Identifier: MIT */
/*
 * The Win32 base types and error codes that the ETW headers rest on, with the
 * sizes that they have on 64-bit Windows.
 */
#ifndef ETW_TYPES_H
#define ETW_TYPES_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Linux has one calling convention. */
#ifndef WINAPI
#define WINAPI
#endif
#ifndef NTAPI
#define NTAPI
#endif
#ifndef CALLBACK
#define CALLBACK
#endif
#define WMIAPI
#define EVNTAPI

#ifndef VOID
#define VOID void
#endif
#ifndef FALSE
#define FALSE 0
#endif
#ifndef TRUE
#define TRUE 1
#endif

#define ANYSIZE_ARRAY 1
#define INFINITE 0xffffffff
#define INVALID_HANDLE_VALUE ((HANDLE)(LONG_PTR)-1)

typedef char CHAR, *PCHAR, *PSTR, *LPSTR;
typedef const char *PCSTR, *LPCSTR;
typedef unsigned char UCHAR, *PUCHAR;
typedef unsigned char BYTE, *PBYTE, *LPBYTE;
typedef unsigned char BOOLEAN, *PBOOLEAN;
typedef short SHORT, *PSHORT;
typedef unsigned short USHORT, *PUSHORT;
typedef unsigned short WORD, *PWORD, *LPWORD;
typedef int BOOL, *PBOOL, *LPBOOL;
typedef int INT, *PINT;
typedef int LONG, *PLONG, *LPLONG;
typedef unsigned int UINT, *PUINT;
typedef unsigned int ULONG, *PULONG;
typedef unsigned int DWORD, *PDWORD, *LPDWORD;
typedef long long LONGLONG, *PLONGLONG;
typedef unsigned long long ULONGLONG, *PULONGLONG;
typedef float FLOAT;
typedef double DOUBLE;

typedef signed char INT8, *PINT8;
typedef unsigned char UINT8, *PUINT8;
typedef short INT16, *PINT16;
typedef unsigned short UINT16, *PUINT16;
typedef int INT32, *PINT32, LONG32;
typedef unsigned int UINT32, *PUINT32, ULONG32, DWORD32;
typedef long long INT64, *PINT64, LONG64, *PLONG64;
typedef unsigned long long UINT64, *PUINT64, ULONG64, *PULONG64;
typedef unsigned long long DWORD64, *PDWORD64;

typedef intptr_t INT_PTR, LONG_PTR;
typedef uintptr_t UINT_PTR, ULONG_PTR, *PULONG_PTR, DWORD_PTR;
typedef size_t SIZE_T, *PSIZE_T;
typedef void *PVOID, *LPVOID;
typedef const void *LPCVOID;
typedef void *HANDLE, **PHANDLE;
typedef LONG HRESULT, NTSTATUS;

/*
 * WCHAR is a UTF-16 unit, whatever the size of wchar_t. ETW_WIDE("text") is a
 * literal of that type.
 */
#if __SIZEOF_WCHAR_T__ == 2
typedef wchar_t WCHAR;
#define ETW_WIDE(text) L##text
#elif defined(__cplusplus)
typedef char16_t WCHAR;
#define ETW_WIDE(text) u##text
#else
typedef uint_least16_t WCHAR;
#define ETW_WIDE(text) u##text
#endif

typedef WCHAR *PWCHAR, *PWSTR, *LPWSTR;
typedef const WCHAR *PCWSTR, *LPCWSTR;

__extension__ typedef union _LARGE_INTEGER {
	struct {
		DWORD LowPart;
		LONG HighPart;
	};
	struct {
		DWORD LowPart;
		LONG HighPart;
	} u;
	LONGLONG QuadPart;
} LARGE_INTEGER, *PLARGE_INTEGER;

__extension__ typedef union _ULARGE_INTEGER {
	struct {
		DWORD LowPart;
		DWORD HighPart;
	};
	struct {
		DWORD LowPart;
		DWORD HighPart;
	} u;
	ULONGLONG QuadPart;
} ULARGE_INTEGER, *PULARGE_INTEGER;

/* Units of 100 ns since 1601-01-01 UTC. */
typedef struct _FILETIME {
	DWORD dwLowDateTime;
	DWORD dwHighDateTime;
} FILETIME, *PFILETIME, *LPFILETIME;

typedef struct _SYSTEMTIME {
	WORD wYear;
	WORD wMonth;
	WORD wDayOfWeek;
	WORD wDay;
	WORD wHour;
	WORD wMinute;
	WORD wSecond;
	WORD wMilliseconds;
} SYSTEMTIME, *PSYSTEMTIME, *LPSYSTEMTIME;

typedef struct _TIME_ZONE_INFORMATION {
	LONG Bias;
	WCHAR StandardName[32];
	SYSTEMTIME StandardDate;
	LONG StandardBias;
	WCHAR DaylightName[32];
	SYSTEMTIME DaylightDate;
	LONG DaylightBias;
} TIME_ZONE_INFORMATION, *PTIME_ZONE_INFORMATION, *LPTIME_ZONE_INFORMATION;

#define SID_REVISION 1
#define SID_MAX_SUB_AUTHORITIES 15
#define SECURITY_MAX_SID_SIZE 68

typedef struct _SID_IDENTIFIER_AUTHORITY {
	BYTE Value[6]; /* big-endian */
} SID_IDENTIFIER_AUTHORITY, *PSID_IDENTIFIER_AUTHORITY;

typedef struct _SID {
	BYTE Revision;
	BYTE SubAuthorityCount;
	SID_IDENTIFIER_AUTHORITY IdentifierAuthority;
	DWORD SubAuthority[ANYSIZE_ARRAY];
} SID, *PISID;

typedef void *PSID, *PSECURITY_DESCRIPTOR;

#ifndef GUID_DEFINED
#define GUID_DEFINED
typedef struct _GUID {
	ULONG Data1;
	USHORT Data2;
	USHORT Data3;
	UCHAR Data4[8];
} GUID;
#endif

typedef GUID *PGUID, *LPGUID;
typedef const GUID *LPCGUID;

/* As on Windows, GUIDs are compared by reference in C++, by pointer in C. */
#ifdef __cplusplus
extern "C++" {
typedef const GUID &REFGUID;

inline int IsEqualGUID(REFGUID a, REFGUID b)
{
	return !memcmp(&a, &b, sizeof(GUID));
}

inline bool operator==(REFGUID a, REFGUID b)
{
	return IsEqualGUID(a, b);
}

inline bool operator!=(REFGUID a, REFGUID b)
{
	return !IsEqualGUID(a, b);
}
}
#define ETW_GUID_LINKAGE extern "C"
#else
typedef const GUID *REFGUID;

static inline int IsEqualGUID(REFGUID a, REFGUID b)
{
	return !memcmp(a, b, sizeof(GUID));
}
#define ETW_GUID_LINKAGE
#endif

#define InlineIsEqualGUID IsEqualGUID

/* A well-known GUID: each file that uses it has its own copy. */
#define ETW_CONST_GUID(name, l, w1, w2, ...) \
	static const GUID name               \
		__attribute__((unused)) = { l, w1, w2, { __VA_ARGS__ } }

/*
 * DEFINE_GUID makes a weak definition, so it needs no INITGUID and may stand in
 * a header. It passes over a NAME that these headers have already defined,
 * which they mark with a macro ETW_HAVE_NAME.
 */
#define ETW_WEAK_GUID(name, l, w1, w2, ...) \
	ETW_GUID_LINKAGE const GUID name    \
		__attribute__((weak)) = { l, w1, w2, { __VA_ARGS__ } }
#define ETW_SKIP_GUID(name, ...) struct etw_have_##name
#define ETW_SECOND_(first, second, ...) second
#define ETW_SECOND(...) ETW_SECOND_(__VA_ARGS__)
#ifndef DEFINE_GUID
#define DEFINE_GUID(name, ...) \
	ETW_SECOND(ETW_HAVE_##name, ETW_WEAK_GUID, ~)(name, __VA_ARGS__)
#endif

#define NO_ERROR 0
#define ERROR_SUCCESS 0
#define ERROR_INVALID_FUNCTION 1
#define ERROR_FILE_NOT_FOUND 2
#define ERROR_PATH_NOT_FOUND 3
#define ERROR_TOO_MANY_OPEN_FILES 4
#define ERROR_ACCESS_DENIED 5
#define ERROR_INVALID_HANDLE 6
#define ERROR_NOT_ENOUGH_MEMORY 8
#define ERROR_BAD_FORMAT 11
#define ERROR_INVALID_DATA 13
#define ERROR_OUTOFMEMORY 14
#define ERROR_BAD_LENGTH 24
#define ERROR_WRITE_FAULT 29
#define ERROR_READ_FAULT 30
#define ERROR_GEN_FAILURE 31
#define ERROR_SHARING_VIOLATION 32
#define ERROR_HANDLE_EOF 38
#define ERROR_NOT_SUPPORTED 50
#define ERROR_FILE_EXISTS 80
#define ERROR_INVALID_PARAMETER 87
#define ERROR_BROKEN_PIPE 109
#define ERROR_BUFFER_OVERFLOW 111
#define ERROR_DISK_FULL 112
#define ERROR_CALL_NOT_IMPLEMENTED 120
#define ERROR_INSUFFICIENT_BUFFER 122
#define ERROR_INVALID_NAME 123
#define ERROR_BAD_PATHNAME 161
#define ERROR_BUSY 170
#define ERROR_ALREADY_EXISTS 183
#define ERROR_INVALID_FLAG_NUMBER 186
#define ERROR_FILENAME_EXCED_RANGE 206
#define ERROR_FILE_TOO_LARGE 223
#define ERROR_MORE_DATA 234
#define ERROR_NO_MORE_ITEMS 259
#define ERROR_MR_MID_NOT_FOUND 317
#define ERROR_ARITHMETIC_OVERFLOW 534
#define ERROR_OPERATION_ABORTED 995
#define ERROR_NOACCESS 998
#define ERROR_INVALID_FLAGS 1004
#define ERROR_SERVICE_NOT_ACTIVE 1062
#define ERROR_NO_UNICODE_TRANSLATION 1113
#define ERROR_NOT_FOUND 1168
#define ERROR_CANCELLED 1223
#define ERROR_PRIVILEGE_NOT_HELD 1314
#define ERROR_NONE_MAPPED 1332
#define ERROR_INVALID_SID 1337
#define ERROR_INVALID_SECURITY_DESCR 1338
#define ERROR_INTERNAL_ERROR 1359
#define ERROR_FILE_CORRUPT 1392
#define ERROR_NO_SYSTEM_RESOURCES 1450
#define ERROR_TIMEOUT 1460
#define ERROR_XML_PARSE_ERROR 1465
#define ERROR_LOG_FILE_FULL 1502
#define ERROR_RESOURCE_TYPE_NOT_FOUND 1813
#define ERROR_RESOURCE_NAME_NOT_FOUND 1814
#define ERROR_INVALID_TIME 1901
#define ERROR_ACTIVE_CONNECTIONS 2402
#define ERROR_WMI_GUID_NOT_FOUND 4200
#define ERROR_WMI_INSTANCE_NOT_FOUND 4201
#define ERROR_WMI_ITEMID_NOT_FOUND 4202
#define ERROR_WMI_TRY_AGAIN 4203
#define ERROR_WMI_ALREADY_ENABLED 4206
#define ERROR_WMI_SERVER_UNAVAILABLE 4208
#define ERROR_WMI_ALREADY_DISABLED 4212
#define ERROR_EMPTY 4306
#define ERROR_INVALID_STATE 5023
#define ERROR_CTX_CLOSE_PENDING 7007
#define ERROR_EVT_INVALID_EVENT_DATA 15005

#define STATUS_LOG_FILE_FULL ((NTSTATUS)0xc0000188)

#ifdef __cplusplus
extern "C" {
#endif

/* The calling thread's last error. It has nothing to do with errno. */
DWORD WINAPI GetLastError(void);
void WINAPI SetLastError(DWORD Error);

#ifdef __cplusplus
}
#endif

#endif /* ETW_TYPES_H */
