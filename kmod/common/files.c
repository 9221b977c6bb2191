// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "logfile.h"

static bool has_mode(const struct etw_files *files, __u32 mode)
{
	return files->session.settings->mode & mode;
}

int etw_files_open(struct etw_files *files, void *target,
		   struct etw_logfile **file, struct etw_why *why)
{
	return files->ops->open(files, target,
				has_mode(files, ETW_MODE_NEWFILE), file, why);
}

static int open_next(struct etw_files *files, struct etw_logfile **file,
		     struct etw_why *why)
{
	return files->ops->open(files, NULL, files->number + 1, file, why);
}

static void adopt(struct etw_files *files, struct etw_logfile *file,
		  __u32 number)
{
	files->file = file;
	files->number = number;
	files->ops->changed(files);
}

int etw_files_start(struct etw_files *files, void *target, struct etw_why *why)
{
	struct etw_logfile *file;
	int err = etw_files_open(files, target, &file, why);

	if (!err)
		adopt(files, file, 1);
	return err;
}

/* The result is that of closing the old file. */
static int replace(struct etw_files *files, struct etw_logfile *file,
		   __u32 number, bool sync, struct etw_why *why)
{
	struct etw_logfile *old = files->file;

	etw_logfile_hand_over(files, old, file);
	adopt(files, file, number);
	return old ? etw_logfile_close(old, sync, why) : 0;
}

/* Writers are running, so the full file is not waited for. */
static int roll_over(struct etw_files *files, struct etw_why *why)
{
	struct etw_logfile *file;
	int err = open_next(files, &file, why);

	return err ?: replace(files, file, files->number + 1, false, why);
}

/* In new-file mode the next file begins only when there is a buffer for it. */
static int write_oldest(struct etw_files *files, struct etw_why *why)
{
	int err = etw_logfile_room(files->file) ? 0 : roll_over(files, why);

	err = err ?: files->ops->write_oldest(files->file, why);
	if (!err && !etw_logfile_room(files->file) &&
	    !has_mode(files, ETW_MODE_NEWFILE))
		err = etw_refuse(why, -EFBIG,
				 "the log file reached its maximum size");
	return err;
}

int etw_files_write(struct etw_files *files)
{
	struct etw_why *why = &files->failure_why;
	__u32 count, number = files->number;
	int err = files->failure;

	count = err || !files->file ? 0 : files->ops->stats(files).nr_sealed;
	if (!count)
		return err;
	while (count-- && !err)
		err = write_oldest(files, why);
	files->failure = err ?: etw_logfile_commit(files->file, false, why);
	if (!files->failure && files->number != number &&
	    files->ops->rolled_over)
		files->ops->rolled_over(files);
	return files->failure;
}

/* Memory comes first, since opening the file wipes out the previous snapshot. */
static int take_snapshot(struct etw_files *files, void *target,
			 struct etw_why *why)
{
	void *scratch = etw_alloc(files->snapshot_bytes);
	struct etw_logfile *file;
	struct etw_why ignored;
	int err;

	if (!scratch)
		return etw_no_memory(why);
	err = files->ops->open(files, target, 0, &file, why);
	if (!err) {
		err = files->ops->write_snapshot(file, scratch, why);
		etw_logfile_hand_over(files, file, NULL);
		if (err)
			etw_logfile_close(file, false, &ignored);
		else
			err = etw_logfile_close(file, true, why);
	}
	etw_free(scratch);
	return err;
}

int etw_files_flush(struct etw_files *files, void *target, struct etw_why *why)
{
	int err;

	if (has_mode(files, ETW_MODE_BUFFERING))
		return take_snapshot(files, target, why);
	files->ops->seal(files);
	err = etw_files_write(files);
	if (files->file && (!err || err == -EFBIG))
		err = etw_logfile_commit(files->file, true,
					 &files->failure_why);
	if (err) {
		files->failure = err;
		*why = files->failure_why;
	}
	return err;
}

/*
 * What the old file could not take goes into @file, so its failure need not end
 * the session. Nor is there a way to undo the switch if it cannot be closed.
 */
static void move_on(struct etw_files *files, struct etw_logfile *file,
		    __u32 number)
{
	struct etw_why why;

	files->failure = 0;
	if (!file)
		files->ops->abandon(files);
	if (replace(files, file, number, true, &why) && files->ops->warn)
		files->ops->warn(files, &why);
}

void etw_files_switch(struct etw_files *files, struct etw_logfile *file)
{
	etw_files_write(files);
	move_on(files, file, 1);
}

int etw_files_increment(struct etw_files *files, struct etw_why *why)
{
	struct etw_logfile *file;
	int err;

	/* Writing comes first, since it may itself use up further numbers. */
	files->ops->seal(files);
	etw_files_write(files);
	err = open_next(files, &file, why);
	if (!err)
		move_on(files, file, files->number + 1);
	return err;
}

int etw_files_finish(struct etw_files *files, bool sync, struct etw_why *why)
{
	struct etw_logfile *file;
	struct etw_why cause;
	int err;

	etw_files_write(files);
	files->ops->abandon(files);
	file = files->file;
	if (!file)
		return 0;
	files->file = NULL;
	etw_logfile_hand_over(files, file, NULL);
	err = etw_logfile_close(file, sync, &cause);
	/* The buffers of a file that failed earlier were just counted as lost. */
	if (!err || (files->failure && files->failure != -EFBIG))
		return 0;
	return etw_refuse(
		why, err,
		"the session has stopped, but its file may be incomplete: %.190s",
		cause.text);
}
