// SPDX-License-Identifier: MIT
#include "file.h"

#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* O_NONBLOCK, so that opening a FIFO returns and it can be refused. */
#define OPEN_FLAGS (O_WRONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK)

#define file_of(pointer) ((struct etw_private_file *)(pointer))

/* A file system that has no locks does not keep a session from logging. */
static bool try_lock(int fd)
{
	return !flock(fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK;
}

/* A child that is about to exec shares the lock, so closing is not enough. */
static void release(int fd)
{
	flock(fd, LOCK_UN);
	close(fd);
}

static bool is_in_use(const char *path)
{
	int fd = open(path, OPEN_FLAGS);
	bool in_use = fd >= 0 && !try_lock(fd);

	if (fd >= 0)
		release(fd);
	return in_use;
}

int etw_private_file_check(const char *path,
			   const struct etw_settings *settings, bool unused,
			   struct etw_why *why)
{
	char copy[ETW_NAME_BYTES];
	const char *directory = dirname(strcpy(copy, path));
	struct stat status, root;
	struct statvfs fs;
	bool exists = !stat(path, &status);

	if (exists && !S_ISREG(status.st_mode))
		return etw_file_error(why, -EISDIR, "open");
	if ((!exists && errno != ENOENT) ||
	    eaccess(exists ? path : directory, W_OK))
		return etw_file_error(why, -errno, "open");
	if (unused && is_in_use(path))
		return etw_file_error(why, -EWOULDBLOCK, "open");
	/* Some file systems do not know their size. */
	if (!settings || statvfs(directory, &fs) || !fs.f_blocks)
		return 0;
	return etw_check_space(settings,
			       (__u64)fs.f_bavail * fs.f_frsize / 1024,
			       !stat(directory, &status) && !stat("/", &root) &&
				       status.st_dev == root.st_dev,
			       why);
}

int etw_private_file_open(struct etw_private_file *file, const char *path,
			  int flags, struct etw_why *why)
{
	struct rlimit limit = { .rlim_cur = RLIM_INFINITY };
	struct stat status;
	int err;

	getrlimit(RLIMIT_FSIZE, &limit);
	file->size_limit = limit.rlim_cur;
	file->fd = open(path, OPEN_FLAGS | O_CREAT | flags, 0666);
	if (file->fd < 0)
		return etw_file_error(why, -errno, "open");
	if (fstat(file->fd, &status) || !try_lock(file->fd)) {
		err = etw_file_error(why, -errno, "open");
	} else {
		file->device = status.st_dev;
		file->inode = status.st_ino;
		file->open = true;
		err = etw_logfile_start(&file->log, why);
	}
	if (err)
		etw_private_file_close(&file->log);
	return err;
}

int etw_private_file_write(struct etw_logfile *log, const void *data,
			   size_t size, __u64 offset)
{
	const struct etw_private_file *file = file_of(log);

	if (file->fd < 0)
		return -ESTALE;
	/* The kernel's refusal would come with a fatal signal. */
	if (offset + size > file->size_limit)
		return -EFBIG;
	for (size_t done = 0; done < size;) {
		ssize_t written = pwrite(file->fd, (const char *)data + done,
					 size - done, offset + done);

		if (written <= 0)
			return written ? -errno : -EIO;
		done += written;
	}
	return 0;
}

int etw_private_file_resize(struct etw_logfile *log, __u64 size)
{
	return ftruncate(file_of(log)->fd, size) ? -errno : 0;
}

/* EINVAL is from a file system that has nothing to sync. */
int etw_private_file_sync(struct etw_logfile *log)
{
	return fdatasync(file_of(log)->fd) && errno != EINVAL ? -errno : 0;
}

void etw_private_file_close(struct etw_logfile *log)
{
	file_of(log)->open = false;
	if (file_of(log)->fd >= 0)
		release(file_of(log)->fd);
}

/* The program might have opened our file itself, to read it. */
static bool is_ours(const struct etw_private_file *file, int fd)
{
	struct stat status;

	return fd >= 0 && !fstat(fd, &status) &&
	       status.st_dev == file->device && status.st_ino == file->inode &&
	       (fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY;
}

void etw_private_file_reopen(struct etw_private_file *file)
{
	if (!file->open || is_ours(file, file->fd))
		return;
	file->fd = open(file->path, OPEN_FLAGS);
	if (file->fd >= 0 && !(is_ours(file, file->fd) && try_lock(file->fd))) {
		close(file->fd);
		file->fd = -1;
	}
}

void etw_private_file_disown(struct etw_private_file *file)
{
	if (file->open && is_ours(file, file->fd))
		close(file->fd);
}
