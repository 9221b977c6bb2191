/* SPDX-License-Identifier: MIT */
/*
 * One .etl file of a private session. The caller serialises. Functions return a
 * Win32 code, and on failure have set the thread's error sentence.
 */
#ifndef ETW_PRIVATE_ETLFILE_H
#define ETW_PRIVATE_ETLFILE_H

#include <sys/types.h>

#include "controller/request.h"
#include "writer.h"

struct etw_etlfile {
	int fd; /* -1: there is no file */
	dev_t device;
	ino_t inode;
	__u32 buffer_size;
	bool circular;
	__u64 capacity; /* in buffers, like the next two */
	__u64 present;
	__u64 last; /* the place written last */
	__u64 size_limit; /* RLIMIT_FSIZE */
	struct etl_logfile_header header;
	struct etw_log_path path;
};

/* Whether a session with @settings could make this file. Creates nothing. */
ULONG etw_etlfile_check(const struct etw_log_path *path,
			const struct etw_settings *settings);

/*
 * Create or replace the file at @file->path, and write its header buffer.
 * @flags are added to those of open().
 */
ULONG etw_etlfile_create(struct etw_etlfile *file,
			 const struct etl_session_info *session,
			 __u16 logger_id, int flags);

static inline bool etw_etlfile_is_full(const struct etw_etlfile *file)
{
	return !file->circular && file->present == file->capacity;
}

/* Call before a run of the next two: the program may have closed our file. */
ULONG etw_etlfile_resume(struct etw_etlfile *file);

/* Add a finished buffer to a file that is not full. */
ULONG etw_etlfile_append(struct etw_etlfile *file, const void *buffer);

/* Bring the header up to date. */
ULONG etw_etlfile_commit(struct etw_etlfile *file, __u64 events_lost,
			 __u64 buffers_lost);

/* Complete the file as far as that is possible, and close it. */
void etw_etlfile_close(struct etw_etlfile *file, __u64 events_lost,
		       __u64 buffers_lost);

/* In a new child, close the inherited descriptor. Safe in a signal handler. */
void etw_etlfile_disown(struct etw_etlfile *file);

#endif /* ETW_PRIVATE_ETLFILE_H */
