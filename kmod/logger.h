/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Moving a session's buffers to its files. Only its logger thread calls these,
 * with no lock held.
 */
#ifndef ETW_LOGGER_H
#define ETW_LOGGER_H

#include "logfile.h"

/*
 * Write the buffers that are sealed by now, moving on to new files if the mode
 * says so. What cannot be written stays sealed, and session->failure is set.
 */
int etw_logger_write(struct etw_session *session);

/*
 * Make @file, which may be NULL, the session's. The old one is closed; the
 * result is that of getting it to the disk.
 */
int etw_logger_set_file(struct etw_session *session, struct etw_logfile *file,
			struct etw_why *why);

/* Write a buffering session's ring to a file, and leave the ring as it is. */
int etw_logger_snapshot(struct etw_session *session, struct etw_target *target,
			struct etw_why *why);

#endif /* ETW_LOGGER_H */
