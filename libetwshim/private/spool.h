/* SPDX-License-Identifier: MIT */
/*
 * From a private session's pool to its files. One thread at a time may use a
 * spool, with signals blocked; only etw_spool_report() may run beside it.
 * Functions return a Win32 code, and on failure have set the error sentence.
 */
#ifndef ETW_PRIVATE_SPOOL_H
#define ETW_PRIVATE_SPOOL_H

#include "etlfile.h"
#include "pool.h"

struct etw_spool {
	struct etw_pool *pool;
	struct etl_session_info info;
	__u16 logger_id;
	struct etw_log_path path; /* as the controller named it; may be empty */
	__u32 number; /* that stands for its "%d" */
	struct etw_etlfile file;
	bool failed; /* @file takes no more */
	bool leaving; /* its successor is already open */

	pthread_mutex_t lock; /* for the members below; never held for long */
	struct etw_name file_name;
	__u64 buffers_written;
	__u64 buffers_lost;
};

/* Take the session's start time. @path is copied; the other pointers are kept. */
void etw_spool_init(struct etw_spool *spool, struct etw_pool *pool,
		    const struct etw_settings *settings,
		    const struct etw_name *name,
		    const struct etw_log_path *path, __u32 cpus);

/* Create the first file. A ring only checks that it could. */
ULONG etw_spool_open(struct etw_spool *spool);

/* Whether the file has failed or is full, which ends the session. */
bool etw_spool_is_over(const struct etw_spool *spool);

/* Write the buffers that are queued now. */
ULONG etw_spool_drain(struct etw_spool *spool);

/*
 * Complete the file with the events so far, and go on at @path, or in the next
 * numbered file. A failure changes nothing.
 */
ULONG etw_spool_switch(struct etw_spool *spool,
		       const struct etw_log_path *path);
ULONG etw_spool_increment(struct etw_spool *spool);

/* Save a ring at @path, or at the session's own if that is empty. */
ULONG etw_spool_snapshot(struct etw_spool *spool,
			 const struct etw_log_path *path);

/* End the pool, write what is left or count it as lost, and close the file. */
void etw_spool_finish(struct etw_spool *spool);

/* Fill in the file's name and all statistics. */
void etw_spool_report(struct etw_spool *spool,
		      struct etw_session_report *report);

#endif /* ETW_PRIVATE_SPOOL_H */
