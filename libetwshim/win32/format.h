/* SPDX-License-Identifier: MIT */
/* The formatter behind every printf of the porting layer. */
#ifndef ETW_WIN32_FORMAT_H
#define ETW_WIN32_FORMAT_H

#include <stdarg.h>
#include <stddef.h>

/*
 * Format in characters of @unit bytes, which is 1 or 2, and return their number.
 * *@text is not terminated, and is the caller's to free. After a failure the
 * result is -1, errno is set and *@text is NULL.
 */
int etw_format(size_t unit, char **text, const void *format, va_list args);

/* The same into a buffer, which is terminated unless @room is 0. */
int etw_format_into(size_t unit, void *to, size_t room, const void *format,
		    va_list args);

#endif
