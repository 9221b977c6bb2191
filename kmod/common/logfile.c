// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "logfile.h"

/* What a log without a size limit, or on the root file system, must leave. */
#define SPARE_KB (200ULL * 1024)

static const struct {
	int cause;
	int err;
	const char *text;
} file_errors[] = {
	{ ENOSPC, ENOSPC, "the disk is full" },
	{ EDQUOT, EDQUOT, "the disk quota is used up" },
	{ EFBIG, ENOSPC, "it is too large for its file system or a limit" },
	{ EACCES, EACCES, "permission denied" },
	{ EPERM, EACCES, "permission denied" },
	{ EROFS, EACCES, "the file system is read-only" },
	{ ENOENT, ENOENT, "its directory is gone, or never existed" },
	{ ENOTDIR, ENOENT, "a part of its path is not a directory" },
	{ ENAMETOOLONG, EBADF, "a part of its path is too long" },
	{ ELOOP, EBADF, "its name is a symbolic link" },
	{ EISDIR, EBADF, "it is not a regular file" },
	{ ENXIO, EBADF, "it is not a regular file" },
	{ ETXTBSY, EBADF, "it is a program that is running" },
	{ EWOULDBLOCK, EBADF, "it is in use by another session" },
	{ ESTALE, EIO, "it was taken or replaced" },
	{ EMFILE, EMFILE, "the process has too many open files" },
	{ ENFILE, ENFILE, "the system has too many open files" },
	{ ENOMEM, ENOMEM, "out of memory" },
};

int etw_file_error(struct etw_why *why, int err, const char *action)
{
	size_t i;

	if (!err)
		return 0;
	for (i = 0; i < sizeof(file_errors) / sizeof(*file_errors); i++)
		if (file_errors[i].cause == -err)
			return etw_refuse(why, -file_errors[i].err,
					  "cannot %s the log file: %s", action,
					  file_errors[i].text);
	return etw_refuse(why, -EIO,
			  "cannot %s the log file: I/O error (" ETW_ERROR_FORMAT
			  ")",
			  action, ETW_ERROR_ARGUMENT(err));
}

int etw_check_space(const struct etw_settings *settings, __u64 free_kb,
		    bool is_root, struct etw_why *why)
{
	__u64 need_kb = etw_max_file_kb(settings);

	if (!need_kb || is_root)
		need_kb += SPARE_KB;
	if (free_kb >= need_kb)
		return 0;
	return etw_refuse(
		why, -ENOSPC,
		"the disk has %llu KB free and the log needs %llu KB; free some space, or set a smaller maximum file size",
		free_kb, need_kb);
}

void etw_logfile_init(struct etw_logfile *file, struct etw_files *files,
		      const struct etw_name *name, __u32 number)
{
	const struct etw_settings *settings = files->session.settings;

	memset(file, 0, sizeof(*file));
	file->files = files;
	file->capacity =
		etw_divide(etw_max_file_kb(settings), settings->buffer_kb) ?:
			~0ULL;
	if (number)
		etw_name_expand(&file->name, name, number);
	else
		file->name = *name;
}

static int write_at(struct etw_logfile *file, const void *data, size_t size,
		    __u64 buffer, size_t offset)
{
	return file->files->ops->write(file, data, size,
				       buffer * etw_logfile_buffer_size(file) +
					       offset);
}

int etw_logfile_start(struct etw_logfile *file, struct etw_why *why)
{
	const struct etl_session_info *session = &file->files->session;
	struct etl_buffer_info info = { .size = etw_logfile_buffer_size(file),
					.logger_id = session->logger_id };
	struct etl_file_start *start = etw_alloc(info.size);
	__u32 size;
	int err;

	if (!start)
		return etw_no_memory(why);
	size = etl_put_header((char *)start + ETL_BUFFER_START,
			      info.size - ETL_BUFFER_START, session,
			      &file->name);
	info.used = ETL_BUFFER_START + ETL_PAD(size);
	etl_set_totals(&start->log, 1, 0, 0);
	etl_finish_buffer(start, &info);
	file->header = start->log;
	file->present = 1;
	file->next = 1;

	err = file->files->ops->resize(file, 0) ?:
		      write_at(file, start, info.size, 0, 0);
	etw_free(start);
	return etw_file_error(why, err, "write");
}

int etw_logfile_append(struct etw_logfile *file, void *data,
		       struct etl_buffer_info info, struct etw_why *why)
{
	const struct etl_session_info *session = &file->files->session;
	int err;

	info.size = etw_logfile_buffer_size(file);
	info.logger_id = session->logger_id;
	info.sequence += file->sequence_base;
	etl_finish_buffer(data, &info);
	err = write_at(file, data, info.size, file->next, 0);
	if (err)
		return etw_file_error(why, err, "write");

	file->unsaved++;
	file->last = file->next++;
	if (file->present < file->next)
		file->present = file->next;
	if (!etw_logfile_room(file) &&
	    (session->settings->mode & ETW_MODE_CIRCULAR))
		file->next = 1;
	return 0;
}

void etw_logfile_hand_over(struct etw_files *files, struct etw_logfile *old,
			   struct etw_logfile *next)
{
	struct etw_files_stats stats = files->ops->stats(files);

	if (old)
		etl_set_totals(&old->header, old->present,
			       old->events_lost_base + stats.events_lost,
			       old->buffers_lost_base + stats.buffers_lost);
	if (next) {
		next->events_lost_base -= stats.events_lost;
		next->buffers_lost_base -= stats.buffers_lost;
	}
}

static int save(struct etw_logfile *file, bool sync, struct etw_why *why)
{
	int err = write_at(file, &file->header, sizeof(file->header), 0,
			   offsetof(struct etl_file_start, log));
	size_t used;

	if (err || !sync)
		return etw_file_error(why, err, "write");
	err = etw_file_error(why, file->files->ops->sync(file), "save");
	if (!err) {
		file->unsaved = 0;
		return 0;
	}
	/* The page cache took those, and does not say which it failed to save. */
	used = strlen(why->text);
	snprintf(
		why->text + used, sizeof(why->text) - used,
		"; it may lack the buffers written since the last flush (%llu)",
		file->unsaved);
	return err;
}

int etw_logfile_commit(struct etw_logfile *file, bool sync, struct etw_why *why)
{
	etw_logfile_hand_over(file->files, file, NULL);
	return save(file, sync, why);
}

int etw_logfile_close(struct etw_logfile *file, bool sync, struct etw_why *why)
{
	const __u16 flags = ETL_BUFFER_WIDE_CPU | ETL_BUFFER_FLUSH_MARKER;
	const struct etw_files_ops *ops = file->files->ops;
	int err;

	/* These two may fail: a reader takes the file as far as it is whole. */
	ops->resize(file, file->present * etw_logfile_buffer_size(file));
	if (file->last)
		write_at(file, &flags, sizeof(flags), file->last,
			 offsetof(struct etl_buffer_header, flags));
	file->header.end_time = ops->filetime();
	err = save(file, sync, why);
	ops->close(file);
	return err;
}
