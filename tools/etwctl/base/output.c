// SPDX-License-Identifier: MIT
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <etwext.h>

#include "base/escape.h"
#include "base/output.h"

#define WARNING_PREFIX "warning: "
#define HINT_PREFIX "hint: "

struct buf out;
static int out_error;
static int progress_shown = -1;

static int write_all(int fd, const char *data, size_t len)
{
	struct pollfd room = { .fd = fd, .events = POLLOUT };

	while (len) {
		ssize_t done = write(fd, data, len);

		if (done >= 0) {
			data += done;
			len -= done;
		} else if (errno == EAGAIN) {
			poll(&room, 1, -1);
		} else if (errno != EINTR) {
			return errno;
		}
	}
	return 0;
}

bool out_flush(void)
{
	if (!out_error)
		out_error = write_all(STDOUT_FILENO, out.data, out.len);
	out.len = 0;
	return !out_error;
}

int out_finish(int status)
{
	if (out_flush() || out_error == EPIPE)
		return status;
	return fail_errno(out_error, "cannot write the output");
}

void say(const char *format, ...)
{
	struct buf line = {};
	va_list args;

	va_start(args, format);
	put_vformat(&line, format, args);
	va_end(args);
	put_bare(&out, buf_text(&line));
	put_char(&out, '\n');
	out_flush();
	free(line.data);
}

void show_progress(int percent)
{
	if (percent == progress_shown)
		return;
	progress_shown = percent;
	if (percent < 0)
		fputs("\r\033[K", stderr);
	else
		fprintf(stderr, "\retwctl: reading, %d%%", percent);
}

static void __attribute__((format(printf, 4, 0)))
message(const char *prefix, const char *cause, ULONG error, const char *format,
	va_list args)
{
	struct buf text = {}, line = {};

	put_vformat(&text, format, args);
	if (cause && *cause)
		put_format(&text, ": %s", cause);
	if (error && EtwErrorName(error))
		put_format(&text, " (%s)", EtwErrorName(error));
	else if (error)
		put_format(&text, " (error %u)", error);

	put_format(&line, "etwctl: %s", prefix);
	put_bare(&line, buf_text(&text));
	put_char(&line, '\n');
	show_progress(-1);
	write_all(STDERR_FILENO, line.data, line.len);
	free(text.data);
	free(line.data);
}

#define MESSAGE(prefix, cause, error, format)                \
	do {                                                 \
		va_list args;                                \
		va_start(args, format);                      \
		message(prefix, cause, error, format, args); \
		va_end(args);                                \
	} while (0)

void notice(const char *format, ...)
{
	MESSAGE("", NULL, 0, format);
}

void warning(const char *format, ...)
{
	MESSAGE(WARNING_PREFIX, NULL, 0, format);
}

void hint(const char *format, ...)
{
	MESSAGE(HINT_PREFIX, NULL, 0, format);
}

int fail(ULONG error, const char *format, ...)
{
	MESSAGE("", NULL, error, format);
	return EXIT_FAILURE;
}

int fail_call(ULONG error, const char *format, ...)
{
	MESSAGE("", EtwGetLastErrorMessage(), error, format);
	return EXIT_FAILURE;
}

int fail_library(ULONG error)
{
	return fail(error, "%s", EtwGetLastErrorMessage());
}

static ULONG win32_error(int error)
{
	switch (error) {
	case ENOENT:
	case ENOTDIR:
		return ERROR_FILE_NOT_FOUND;
	case EACCES:
	case EPERM:
	case EISDIR:
		return ERROR_ACCESS_DENIED;
	case ENOSPC:
	case EDQUOT:
	case EFBIG:
		return ERROR_DISK_FULL;
	case ENOMEM:
	case EAGAIN:
		return ERROR_NOT_ENOUGH_MEMORY;
	case EBADF:
		return ERROR_INVALID_HANDLE;
	case ENOEXEC:
		return ERROR_BAD_FORMAT;
	default:
		return ERROR_INVALID_FUNCTION;
	}
}

int fail_errno(int error, const char *format, ...)
{
	MESSAGE("", strerror(error), win32_error(error), format);
	return EXIT_FAILURE;
}
