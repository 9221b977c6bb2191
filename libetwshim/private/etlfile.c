// SPDX-License-Identifier: MIT
#include "etlfile.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/error.h"
#include "stamp.h"

#define SPARE_KB (200 * 1024)
/* O_NONBLOCK, so that opening a FIFO returns and it can be refused. */
#define OPEN_FLAGS (O_WRONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK)

static ULONG fail(int err, const char *action, const struct etw_log_path *path)
{
	ULONG code = etw_error_from_errno(err);

	if (err == ENXIO || err == ETXTBSY)
		code = ERROR_BAD_PATHNAME;
	else if (err == EMFILE)
		code = ERROR_TOO_MANY_OPEN_FILES;
	return etw_fail_errno(code, err, "cannot %s the log file %s", action,
			      path->absolute);
}

static ULONG check_space(const char *directory, const struct etw_log_path *path,
			 const struct etw_settings *settings)
{
	__u64 need_kb = etw_max_file_kb(settings), free_kb;
	struct stat here, root;
	struct statvfs fs;

	/* Some file systems do not know their size. */
	if (statvfs(directory, &fs) || !fs.f_blocks)
		return ERROR_SUCCESS;
	if (!need_kb || (!stat(directory, &here) && !stat("/", &root) &&
			 here.st_dev == root.st_dev))
		need_kb += SPARE_KB;
	free_kb = (__u64)fs.f_bavail * fs.f_frsize / 1024;
	if (free_kb >= need_kb)
		return ERROR_SUCCESS;
	return etw_fail(
		ERROR_DISK_FULL,
		"the log file %s needs %llu KB of free space, and there are %llu KB",
		path->absolute, need_kb, free_kb);
}

ULONG etw_etlfile_check(const struct etw_log_path *path,
			const struct etw_settings *settings)
{
	char copy[sizeof(path->given)];
	const char *directory = dirname(strcpy(copy, path->given));
	const char *changed = path->given;
	struct stat status;

	if (stat(path->given, &status)) {
		if (errno != ENOENT)
			return fail(errno, "open", path);
		changed = directory;
	} else if (!S_ISREG(status.st_mode)) {
		return etw_fail(ERROR_BAD_PATHNAME,
				"the log file %s is not a regular file",
				path->absolute);
	}
	if (eaccess(changed, W_OK))
		return fail(errno, "open", path);
	return check_space(directory, path, settings);
}

/* Sessions lock their files, in this process or another. */
static ULONG take_file(struct etw_etlfile *file)
{
	struct stat status;

	if (fstat(file->fd, &status))
		return fail(errno, "examine", &file->path);
	if (flock(file->fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)
		return etw_fail(ERROR_BAD_PATHNAME,
				"the log file %s is in use by another session",
				file->path.absolute);
	if (ftruncate(file->fd, 0))
		return fail(errno, "empty", &file->path);
	file->device = status.st_dev;
	file->inode = status.st_ino;
	return ERROR_SUCCESS;
}

static ULONG write_at(struct etw_etlfile *file, const void *data, size_t size,
		      __u64 offset)
{
	/* The kernel's refusal would come with a fatal signal. */
	if (offset + size > file->size_limit)
		return fail(EFBIG, "write", &file->path);
	for (size_t done = 0; done < size;) {
		ssize_t written = pwrite(file->fd, (const char *)data + done,
					 size - done, offset + done);

		if (written <= 0)
			return fail(written ? errno : EIO, "write",
				    &file->path);
		done += written;
	}
	return ERROR_SUCCESS;
}

static ULONG write_header_buffer(struct etw_etlfile *file,
				 const struct etl_session_info *session,
				 __u16 logger_id)
{
	struct etl_buffer_info info = { .size = file->buffer_size,
					.logger_id = logger_id };
	struct etl_session_info named = *session;
	struct etl_file_start *start = malloc(file->buffer_size);
	ULONG error;

	if (!start)
		return fail(ENOMEM, "begin", &file->path);
	named.file = &file->path.name;
	info.used = ETL_BUFFER_START +
		    etl_put_header(&start->record, info.size - ETL_BUFFER_START,
				   &named);
	info.used = ETL_PAD(info.used);
	etl_set_totals(&start->log, 1, 0, 0);
	etl_finish_buffer(start, &info);
	file->header = start->log;
	error = write_at(file, start, info.size, 0);
	free(start);
	return error;
}

static void set_limits(struct etw_etlfile *file,
		       const struct etw_settings *settings)
{
	struct rlimit limit = { .rlim_cur = RLIM_INFINITY };

	getrlimit(RLIMIT_FSIZE, &limit);
	file->size_limit = limit.rlim_cur;
	file->buffer_size = settings->buffer_kb * 1024;
	file->circular = settings->mode & ETW_MODE_CIRCULAR;
	file->capacity = etw_max_file_kb(settings) / settings->buffer_kb;
	if (!file->capacity)
		file->capacity = ~0ULL;
	file->present = 1;
	file->last = 0;
}

/* A child that is about to exec shares the lock, so closing is not enough. */
static void release(struct etw_etlfile *file)
{
	flock(file->fd, LOCK_UN);
	close(file->fd);
	file->fd = -1;
}

ULONG etw_etlfile_create(struct etw_etlfile *file,
			 const struct etl_session_info *session,
			 __u16 logger_id, int flags)
{
	ULONG error = etw_etlfile_check(&file->path, session->settings);

	file->fd = -1;
	if (error)
		return error;
	file->fd = open(file->path.given, OPEN_FLAGS | O_CREAT | flags, 0666);
	if (file->fd < 0)
		return fail(errno, "open", &file->path);
	set_limits(file, session->settings);
	error = take_file(file);
	if (!error)
		error = write_header_buffer(file, session, logger_id);
	if (error)
		release(file);
	return error;
}

static bool is_our_file(const struct etw_etlfile *file, int fd)
{
	struct stat status;

	return fd >= 0 && !fstat(fd, &status) &&
	       status.st_dev == file->device && status.st_ino == file->inode;
}

/* The program might have opened our file itself, to read it. */
static bool is_still_open(const struct etw_etlfile *file)
{
	return is_our_file(file, file->fd) &&
	       (fcntl(file->fd, F_GETFL) & O_ACCMODE) == O_WRONLY;
}

ULONG etw_etlfile_resume(struct etw_etlfile *file)
{
	int fd;

	if (is_still_open(file))
		return ERROR_SUCCESS;
	file->fd = -1;
	fd = open(file->path.absolute, OPEN_FLAGS);
	if (fd < 0)
		return fail(errno, "reopen", &file->path);
	if (!is_our_file(file, fd) ||
	    (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK)) {
		close(fd);
		return etw_fail(
			ERROR_WRITE_FAULT,
			"the program closed the log file %s, which then was taken or replaced",
			file->path.absolute);
	}
	file->fd = fd;
	return ERROR_SUCCESS;
}

ULONG etw_etlfile_append(struct etw_etlfile *file, const void *buffer)
{
	__u64 place = file->last + 1 < file->capacity ? file->last + 1 : 1;
	ULONG error = write_at(file, buffer, file->buffer_size,
			       place * file->buffer_size);

	if (error) {
		/* Part of a buffer would make the whole file count as cut. */
		if (ftruncate(file->fd, file->present * file->buffer_size))
			return fail(errno, "write", &file->path);
		return error;
	}
	file->last = place;
	if (place == file->present)
		file->present++;
	return ERROR_SUCCESS;
}

ULONG etw_etlfile_commit(struct etw_etlfile *file, __u64 events_lost,
			 __u64 buffers_lost)
{
	etl_set_totals(&file->header, file->present, events_lost, buffers_lost);
	return write_at(file, &file->header, sizeof(file->header),
			offsetof(struct etl_file_start, log));
}

void etw_etlfile_close(struct etw_etlfile *file, __u64 events_lost,
		       __u64 buffers_lost)
{
	__u16 flags = ETL_BUFFER_WIDE_CPU | ETL_BUFFER_FLUSH_MARKER;

	if (file->fd < 0 || etw_etlfile_resume(file))
		return;
	write_at(file, &flags, sizeof(flags),
		 file->last * file->buffer_size +
			 offsetof(struct etl_buffer_header, flags));
	file->header.end_time = etw_filetime();
	etw_etlfile_commit(file, events_lost, buffers_lost);
	release(file);
}

void etw_etlfile_disown(struct etw_etlfile *file)
{
	if (is_still_open(file))
		close(file->fd);
	file->fd = -1;
}
