/* SPDX-License-Identifier: MIT */
/*
 * How a private session reaches its files and its pool. One thread at a time does,
 * with signals blocked; only etw_private_files_report() may run beside it.
 */
#ifndef ETW_PRIVATE_FILES_H
#define ETW_PRIVATE_FILES_H

#include "file.h"
#include "pool.h"

/* In new-file mode, a file can roll over while an UPDATE has the next open. */
#define ETW_MAX_OPEN_FILES 3

/* The targets of its struct etw_files_ops are struct etw_log_path. */
struct etw_private_files {
	struct etw_files files;
	struct etw_private_pool *pool;
	struct etw_log_path path; /* where it logs; may be empty */
	struct etw_private_file slots[ETW_MAX_OPEN_FILES];
	const char *subject; /* the path that the latest failure was about */

	pthread_mutex_t lock; /* for the members below; never held for long */
	struct etw_name file_name;
	__u64 buffers_written;
	__u64 buffers_lost;
};

/* Take the session's start time. @path is copied; the other pointers are kept. */
void etw_private_files_init(struct etw_private_files *self,
			    struct etw_private_pool *pool,
			    const struct etw_settings *settings,
			    const struct etw_name *name,
			    const struct etw_log_path *path, __u32 cpus);

/* Call @visit on every slot, as etw_private_file_reopen() and _disown() need. */
void etw_private_files_visit(struct etw_private_files *self,
			     void (*visit)(struct etw_private_file *file));

/* Fill in the file's name and all statistics. */
void etw_private_files_report(struct etw_private_files *self,
			      struct etw_session_report *report);

/* The Win32 code for @err, which may be 0. The sentence names @path. */
ULONG etw_private_file_error(int err, const struct etw_why *why,
			     const char *path);

#endif /* ETW_PRIVATE_FILES_H */
