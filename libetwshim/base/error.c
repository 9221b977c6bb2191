// SPDX-License-Identifier: MIT
/* Sentences and codes for failures. No state: libetwtdh has its own copy. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <etwext.h>

#include "common/why.h"
#include "error.h"

static void __attribute__((format(printf, 2, 0)))
record(int err, const char *fmt, va_list args)
{
	int saved = errno;
	char *text, *whole;

	if (vasprintf(&text, fmt, args) < 0)
		text = NULL;
	errno = err;
	if (text && err && asprintf(&whole, "%s: %m", text) >= 0) {
		free(text);
		text = whole;
	}
	EtwSetLastErrorMessage(text ?: "out of memory");
	free(text);
	errno = saved;
}

ULONG etw_fail(ULONG code, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	record(0, fmt, args);
	va_end(args);
	return code;
}

ULONG etw_fail_errno(ULONG code, int err, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	record(err, fmt, args);
	va_end(args);
	return code;
}

static const USHORT module_errors[] = {
	[EINVAL] = ERROR_INVALID_PARAMETER,
	[ERANGE] = ERROR_INVALID_PARAMETER,
	[EFAULT] = ERROR_INVALID_PARAMETER,
	[EACCES] = ERROR_ACCESS_DENIED,
	[EPERM] = ERROR_ACCESS_DENIED,
	[EROFS] = ERROR_ACCESS_DENIED,
	[EUSERS] = ERROR_NO_SYSTEM_RESOURCES,
	[ENFILE] = ERROR_NO_SYSTEM_RESOURCES,
	[EBADF] = ERROR_BAD_PATHNAME,
	[EISDIR] = ERROR_BAD_PATHNAME,
	[ELOOP] = ERROR_BAD_PATHNAME,
	[ENAMETOOLONG] = ERROR_BAD_PATHNAME,
	[ENOENT] = ERROR_PATH_NOT_FOUND,
	[ENOTDIR] = ERROR_PATH_NOT_FOUND,
	[ENOSPC] = ERROR_DISK_FULL,
	[EDQUOT] = ERROR_DISK_FULL,
	[EFBIG] = ERROR_DISK_FULL,
	[EIO] = ERROR_WRITE_FAULT,
	[ENOMEM] = ERROR_NOT_ENOUGH_MEMORY,
	[ENOBUFS] = ERROR_NOT_ENOUGH_MEMORY,
	[EMFILE] = ERROR_OUTOFMEMORY,
	[ENOTCONN] = ERROR_INVALID_FUNCTION,
	[EOPNOTSUPP] = ERROR_NOT_SUPPORTED,
	[EBADR] = ERROR_INVALID_HANDLE,
	[EMSGSIZE] = ERROR_MORE_DATA,
	[EXFULL] = ERROR_LOG_FILE_FULL,
	[ESRCH] = ERROR_WMI_INSTANCE_NOT_FOUND,
	[ENODATA] = ERROR_WMI_GUID_NOT_FOUND,
	[EEXIST] = ERROR_ALREADY_EXISTS,
	[EALREADY] = ERROR_ACTIVE_CONNECTIONS,
	[ETIMEDOUT] = ERROR_TIMEOUT,
	[EBUSY] = ERROR_BUSY,
	[EOVERFLOW] = ERROR_ARITHMETIC_OVERFLOW,
	[EINTR] = ERROR_CANCELLED,
};

ULONG etw_error_from_errno(int err)
{
	if (!err)
		return ERROR_SUCCESS;
	if ((size_t)err >= sizeof(module_errors) / sizeof(module_errors[0]))
		return ERROR_GEN_FAILURE;
	return module_errors[err] ?: ERROR_GEN_FAILURE;
}

ULONG etw_error_from_open_errno(int err)
{
	return err == EMFILE ? ERROR_TOO_MANY_OPEN_FILES :
			       etw_error_from_errno(err);
}

ULONG etw_fail_why(int err, const struct etw_why *why)
{
	return err ? etw_fail(etw_error_from_errno(-err), "%s", why->text) :
		     ERROR_SUCCESS;
}

ULONG etw_error_from_read_errno(int err)
{
	switch (err) {
	case ENOENT:
		return ERROR_FILE_NOT_FOUND;
	case EMFILE:
	case ENFILE:
		return ERROR_TOO_MANY_OPEN_FILES;
	case EIO:
	case EBADF:
		return ERROR_READ_FAULT;
	default:
		return etw_error_from_errno(err);
	}
}
