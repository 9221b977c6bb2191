// SPDX-License-Identifier: MIT
/* Opening a shared session's log file, with the caller's own rights. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

struct target {
	int fd; /* of the file, or with ETW_NEED_DIRECTORY of its directory */
	__u32 need; /* ETW_NEED_* */
	bool created;
};

static ULONG cannot_open(const char *what, const struct etw_log_path *path)
{
	int err = errno;

	return etw_fail_errno(etw_error_from_open_errno(err), err,
			      "cannot open %s %s", what, path->absolute);
}

/* Open the file's directory, and add it and the name within it to @call. */
static ULONG put_directory(struct etw_call *call, struct target *file,
			   const struct etw_log_path *path)
{
	const char *slash = strrchr(path->given, '/');
	const char *leaf = slash ? slash + 1 : path->given;
	char directory[ETW_NAME_BYTES + 1];

	snprintf(directory, sizeof(directory), "%.*s.",
		 (int)(leaf - path->given), path->given);
	file->fd = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (file->fd < 0)
		return cannot_open("the directory of", path);
	etw_put_u32(call, ETW_A_DIR_FD, file->fd);
	etw_put(call, ETW_A_LEAF_NAME, leaf, strlen(leaf) + 1);
	return ERROR_SUCCESS;
}

/* Open the file, without truncating it, and add it to @call. */
static ULONG put_file(struct etw_call *call, struct target *file,
		      const struct etw_log_path *path)
{
	mode_t mode = file->need & ETW_NEED_SECRET ? 0600 : 0666;
	int flags = O_CREAT | O_CLOEXEC | O_NOCTTY | O_NONBLOCK;
	struct stat st;

	/* Merely opening a device or a FIFO can have effects. */
	if (!stat(path->given, &st) && !S_ISREG(st.st_mode))
		return etw_fail(ERROR_BAD_PATHNAME, "%s is not a regular file",
				path->absolute);
	flags |= file->need & ETW_NEED_READ ? O_RDWR : O_WRONLY;
	file->fd = open(path->given, flags | O_EXCL, mode);
	file->created = file->fd >= 0;
	if (!file->created && errno == EEXIST)
		file->fd = open(path->given, flags, mode);
	if (file->fd < 0)
		return cannot_open("the log file", path);
	fcntl(file->fd, F_SETFL, 0);
	etw_put_u32(call, ETW_A_FILE_FD, file->fd);
	return ERROR_SUCCESS;
}

static void remove_if_unused(int fd, const char *name)
{
	struct stat opened, named;

	if (!fstat(fd, &opened) && !opened.st_size && !lstat(name, &named) &&
	    named.st_dev == opened.st_dev && named.st_ino == opened.st_ino)
		unlink(name);
}

/* The request has ended with @result. If refused, it leaves no new file. */
static void close_target(struct target *file, const struct etw_log_path *path,
			 ULONG result)
{
	/*
	 * If two controllers race for a new file, the one that created it may
	 * be refused because the other's session has it. It must then stay.
	 */
	bool taken = result == ERROR_BAD_PATHNAME ||
		     result == ERROR_ALREADY_EXISTS;

	if (result && file->created && !taken)
		remove_if_unused(file->fd, path->given);
	/* open() applied no mode to a file that existed, so restrict it now. */
	if (!result && !file->created &&
	    (file->need & (ETW_NEED_SECRET | ETW_NEED_DIRECTORY)) ==
		    ETW_NEED_SECRET)
		fchmod(file->fd, 0600);
	close(file->fd);
}

ULONG etw_ask_with_file(struct etw_call *call, const struct etw_log_path *path,
			struct etw_attrs *reply)
{
	struct target file = { .need = etw_get_u32(reply, ETW_A_NEED) };
	ULONG error;

	if (file.need & ETW_NEED_DIRECTORY)
		error = put_directory(call, &file, path);
	else
		error = put_file(call, &file, path);
	if (error)
		return error;
	error = etw_call_ask(call, reply);
	if (!error && etw_find(reply, ETW_A_NEED))
		error = etw_fail(
			ERROR_WMI_TRY_AGAIN,
			"the session changed while its file was being opened; try again");
	close_target(&file, path, error);
	return error;
}
