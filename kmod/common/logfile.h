/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One .etl file that is being written. The rules of files.h apply. */
#ifndef ETW_COMMON_LOGFILE_H
#define ETW_COMMON_LOGFILE_H

#include "files.h"

/* Part of a larger structure, of whoever implements struct etw_files_ops. */
struct etw_logfile {
	struct etw_files *files;
	__u64 capacity; /* in buffers, as are the next four */
	__u64 present; /* in the file, the header's included */
	__u64 next; /* where the next goes */
	__u64 last; /* where the latest went; 0 if there was none */
	__u64 unsaved; /* written since the last sync */
	__u64 sequence_base;
	/* Added to the session's losses to give the file's; may wrap. */
	__u64 events_lost_base;
	__u64 buffers_lost_base;
	struct etl_logfile_header header;
	struct etw_name name;
};

/* @number is as for the open operation. */
void etw_logfile_init(struct etw_logfile *file, struct etw_files *files,
		      const struct etw_name *name, __u32 number);

/* Empty the file, and write its header buffer. */
int etw_logfile_start(struct etw_logfile *file, struct etw_why *why);

static inline __u32 etw_logfile_buffer_size(const struct etw_logfile *file)
{
	return file->files->session.settings->buffer_kb * 1024;
}

/* The buffers that can be appended before it is full, or wraps round. */
static inline __u64 etw_logfile_room(const struct etw_logfile *file)
{
	return file->capacity - file->next;
}

/*
 * Give the buffer at @data its header, and add it to a file that has room. The
 * size and the logger id of @info are filled in here.
 */
int etw_logfile_append(struct etw_logfile *file, void *data,
		       struct etl_buffer_info info, struct etw_why *why);

/*
 * A file's header counts the losses of its own time. This ends that of @old and
 * begins that of @next, either of which may be NULL.
 */
void etw_logfile_hand_over(struct etw_files *files, struct etw_logfile *old,
			   struct etw_logfile *next);

/*
 * Bring the header's totals up to date, so that the file opens after a crash.
 * With @sync, wait until it is on the disk.
 */
int etw_logfile_commit(struct etw_logfile *file, bool sync,
		       struct etw_why *why);

/* Complete and close a file that has been handed over, whatever the result. */
int etw_logfile_close(struct etw_logfile *file, bool sync, struct etw_why *why);

/* Check a file system's free space. @is_root: it holds the caller's root. */
int etw_check_space(const struct etw_settings *settings, __u64 free_kb,
		    bool is_root, struct etw_why *why);

/* Turn an error of the system's into one of those in <linux/etw.h>. */
int etw_file_error(struct etw_why *why, int err, const char *action);

#endif /* ETW_COMMON_LOGFILE_H */
