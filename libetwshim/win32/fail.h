/* SPDX-License-Identifier: MIT */
#ifndef ETW_WIN32_FAIL_H
#define ETW_WIN32_FAIL_H

#include <windows.h>

/* How a function that returns BOOL or a count fails. */
static inline BOOL fail(DWORD error)
{
	SetLastError(error);
	return FALSE;
}

#endif
