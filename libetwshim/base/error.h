/* SPDX-License-Identifier: MIT */
/*
 * Failing with a reason. Each etw_fail*() records a sentence for the calling
 * thread's EtwGetLastErrorMessage() and returns a Win32 code. None changes
 * errno or GetLastError().
 */
#ifndef ETW_BASE_ERROR_H
#define ETW_BASE_ERROR_H

#include <etwtypes.h>

/* The arguments may include the present sentence. */
ULONG etw_fail(ULONG code, const char *fmt, ...)
	__attribute__((format(printf, 2, 3), cold));

/* The same with ": " and the text of the errno value @err added. */
ULONG etw_fail_errno(ULONG code, int err, const char *fmt, ...)
	__attribute__((format(printf, 3, 4), cold));

/*
 * Only keeps the pointer, so it is safe in a signal handler. Not for libetwtdh,
 * which would get a last error of its own.
 */
ULONG etw_fail_literal(ULONG code, const char *sentence) __attribute__((cold));

/* The code for an errno value from the module, as <linux/etw.h> lists them. */
ULONG etw_error_from_errno(int err);

/* The same, where EMFILE means descriptors and not a quota of the module's. */
ULONG etw_error_from_open_errno(int err);

/* For the result of a function in kmod/common/, which may be 0. */
struct etw_why;
ULONG etw_fail_why(int err, const struct etw_why *why);

/* The code for an errno value from opening or reading an existing file. */
ULONG etw_error_from_read_errno(int err);

#endif /* ETW_BASE_ERROR_H */
