/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A session's log files: which is being written, and when the next begins. One
 * thread at a time makes these calls. They return 0, or an error and a sentence.
 */
#ifndef ETW_COMMON_FILES_H
#define ETW_COMMON_FILES_H

#include "why.h"
#include "writer.h"

struct etw_files;
struct etw_logfile;

struct etw_files_stats {
	__u64 events_lost;
	__u64 buffers_lost;
	__u32 nr_sealed; /* buffers that wait for the file */
};

/*
 * All that differs between a shared and a private session: how it reaches a file
 * and its pool. A @target is where a controller has just said to log, in the
 * implementer's own form; NULL means where the session logs already.
 */
struct etw_files_ops {
	/*
	 * Open and lock the file, and call etw_logfile_init() and, for a new one,
	 * etw_logfile_start(). A @number above 0 replaces the "%d" of its name.
	 * Only a @target must pass etw_check_space(), as on Windows.
	 */
	int (*open)(struct etw_files *files, void *target, __u32 number,
		    struct etw_logfile **file, struct etw_why *why);
	/* These three return an error of the system's. */
	int (*write)(struct etw_logfile *file, const void *data, size_t size,
		     __u64 offset);
	int (*resize)(struct etw_logfile *file, __u64 size);
	int (*sync)(struct etw_logfile *file);
	void (*close)(struct etw_logfile *file);
	__u64 (*filetime)(void);

	struct etw_files_stats (*stats)(struct etw_files *files);
	/* Seal the open buffers, with every event whose write has returned. */
	void (*seal)(struct etw_files *files);
	/* Append the oldest sealed buffer to the file. A failure keeps it. */
	int (*write_oldest)(struct etw_logfile *file, struct etw_why *why);
	/*
	 * Append the newest buffers that the file has room for, and keep all.
	 * @scratch has the @snapshot_bytes of struct etw_files.
	 */
	int (*write_snapshot)(struct etw_logfile *file, void *scratch,
			      struct etw_why *why);
	/* Count the sealed buffers and their events as lost, and free them. */
	void (*abandon)(struct etw_files *files);

	/* @files->file is a new one, or none, and its name is to be reported. */
	void (*changed)(struct etw_files *files);
	/* Optional: a full file has given way to the next. */
	void (*rolled_over)(struct etw_files *files);
	/* Optional: a file could not be completed, and no caller learns of it. */
	void (*warn)(struct etw_files *files, const struct etw_why *why);
};

struct etw_files {
	const struct etw_files_ops *ops;
	struct etl_session_info session;
	size_t snapshot_bytes;
	struct etw_logfile *file; /* NULL if there is none */
	__u32 number; /* of @file, in new-file mode */
	/* Why the session must stop; -EFBIG if it is just that its file is full. */
	int failure;
	struct etw_why failure_why;
};

/* Open the first file of @target, for etw_files_switch(). */
int etw_files_open(struct etw_files *files, void *target,
		   struct etw_logfile **file, struct etw_why *why);

/* The same for a session that starts, whose file it then is. */
int etw_files_start(struct etw_files *files, void *target, struct etw_why *why);

/*
 * Write the buffers that are sealed by now, moving on to new files if the mode
 * says so. What cannot be written stays sealed, and @files->failure is set.
 */
int etw_files_write(struct etw_files *files);

/* Get all events to the disk. Only a buffering session uses @target. */
int etw_files_flush(struct etw_files *files, void *target, struct etw_why *why);

/*
 * Complete the file with the buffers that are sealed, and go on in @file, which
 * may be NULL. The caller then makes the target of @file the session's own.
 */
void etw_files_switch(struct etw_files *files, struct etw_logfile *file);

/* Complete the file with all events so far, and go on in the next by number. */
int etw_files_increment(struct etw_files *files, struct etw_why *why);

/*
 * Write what is sealed or count it as lost, and close the file; with @sync, once
 * it is on the disk. An error is a loss that no statistics show.
 */
int etw_files_finish(struct etw_files *files, bool sync, struct etw_why *why);

#endif /* ETW_COMMON_FILES_H */
