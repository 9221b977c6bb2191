/* SPDX-License-Identifier: MIT */
/* Counted strings, for TraceLoggingAnsiString and TraceLoggingUnicodeString. */
#ifndef ETW_WIN32_WINTERNL_H
#define ETW_WIN32_WINTERNL_H

#include "windows.h"

#define NT_SUCCESS(status) ((NTSTATUS)(status) >= 0)

/* Lengths are in bytes. */
typedef struct _STRING {
	USHORT Length;
	USHORT MaximumLength;
	CHAR *Buffer;
} STRING, ANSI_STRING, *PSTRING, *PANSI_STRING;

typedef struct _UNICODE_STRING {
	USHORT Length;
	USHORT MaximumLength;
	WCHAR *Buffer;
} UNICODE_STRING, *PUNICODE_STRING;

typedef const UNICODE_STRING *PCUNICODE_STRING;

#endif /* ETW_WIN32_WINTERNL_H */
