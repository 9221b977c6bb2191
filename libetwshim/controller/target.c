// SPDX-License-Identifier: MIT
#include "target.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linux/etw_netlink.h>

#include "base/error.h"

static ULONG cannot_open(const char *what, const struct etw_log_path *path)
{
	int err = errno;

	return etw_fail_errno(err == EMFILE ? ERROR_TOO_MANY_OPEN_FILES :
					      etw_error_from_errno(err),
			      err, "cannot open %s %s", what, path->absolute);
}

static ULONG open_directory(struct etw_open_target *file,
			    const struct etw_log_path *path)
{
	char directory[ETW_NAME_BYTES + 1];

	snprintf(directory, sizeof(directory), "%.*s.",
		 (int)(file->leaf - path->given), path->given);
	file->fd = open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
	return file->fd < 0 ? cannot_open("the directory of", path) :
			      ERROR_SUCCESS;
}

static ULONG open_file(struct etw_open_target *file,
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
	return ERROR_SUCCESS;
}

ULONG etw_target_open(struct etw_open_target *file,
		      const struct etw_log_path *path, __u32 need)
{
	const char *slash = strrchr(path->given, '/');

	*file = (struct etw_open_target){
		.fd = -1,
		.leaf = slash ? slash + 1 : path->given,
		.need = need,
	};
	if (need & ETW_NEED_DIRECTORY)
		return open_directory(file, path);
	return open_file(file, path);
}

static void remove_if_unused(int fd, const char *name)
{
	struct stat opened, named;

	if (!fstat(fd, &opened) && !opened.st_size && !lstat(name, &named) &&
	    named.st_dev == opened.st_dev && named.st_ino == opened.st_ino)
		unlink(name);
}

void etw_target_close(struct etw_open_target *file,
		      const struct etw_log_path *path, ULONG result)
{
	/* Two controllers may race for a new file; the loser must leave it. */
	bool taken = result == ERROR_BAD_PATHNAME ||
		     result == ERROR_ALREADY_EXISTS;

	if (result && file->created && !taken)
		remove_if_unused(file->fd, path->given);
	/* A file that was replaced becomes as secret as a new one. */
	if (!result && !file->created &&
	    (file->need & (ETW_NEED_SECRET | ETW_NEED_DIRECTORY)) ==
		    ETW_NEED_SECRET)
		fchmod(file->fd, 0600);
	close(file->fd);
}
