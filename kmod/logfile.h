/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One .etl file that is being written. Only its session's logger thread calls
 * these; they run with the credentials of the controller that named the file.
 */
#ifndef ETW_LOGFILE_H
#define ETW_LOGFILE_H

#include "session.h"
#include "target.h"

struct etw_logfile {
	struct list_head link; /* among all open log files */
	struct etw_session *session;
	struct file *file;
	const struct cred *cred;
	u64 capacity; /* in buffers, as are the next three */
	u64 present; /* in the file, the header's included */
	u64 next; /* where the next goes */
	u64 last; /* where the latest went; 0 if there was none */
	u64 unsaved; /* buffers written since the last sync */
	u64 sequence_base;
	/* Added to the session's losses to give the file's; may wrap. */
	u64 events_lost_base;
	u64 buffers_lost_base;
	struct etl_logfile_header header; /* as it stands in the file */
	struct etw_name name;
};

/*
 * Open @target, and give it a header or find the end to append to. @number is
 * that of a file in new-file mode, else 0.
 */
struct etw_logfile *etw_logfile_open(struct etw_session *session,
				     struct etw_target *target, u32 number,
				     struct etw_why *why);

/* Check that @target could be opened, and leave it untouched. */
int etw_logfile_probe(struct etw_session *session, struct etw_target *target,
		      struct etw_why *why);

/* Count in this file only the losses from now on. */
void etw_logfile_restart_losses(struct etw_logfile *log);

static inline bool etw_logfile_is_full(const struct etw_logfile *log)
{
	return log->next == log->capacity;
}

/* Give @buffer its header, and add it to a file that is not full. */
int etw_logfile_write(struct etw_logfile *log, const struct etw_buffer *buffer,
		      struct etw_why *why);

/* Bring the header's totals up to date, so that the file opens after a crash. */
int etw_logfile_commit(struct etw_logfile *log, struct etw_why *why);

/* The same, and wait until the file is on the disk. */
int etw_logfile_sync(struct etw_logfile *log, struct etw_why *why);

/* Complete and free it, whatever the result. */
int etw_logfile_close(struct etw_logfile *log, bool sync, struct etw_why *why);

#endif /* ETW_LOGFILE_H */
