/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a shared session reaches its files and its pool. Only its logger thread
 * does, with the credentials of the controller that named the file.
 */
#ifndef ETW_SESSION_FILES_H
#define ETW_SESSION_FILES_H

#include "common/logfile.h"
#include "session.h"
#include "target.h"

/* Their targets are struct etw_target. */
extern const struct etw_files_ops etw_shared_files_ops;

/* Check that @target could be opened, and leave it untouched. */
int etw_files_probe(struct etw_session *session, struct etw_target *target,
		    struct etw_why *why);

/* In the place of etw_logfile_start(), for a @file that is not empty. */
int etw_append_to(struct etw_logfile *log, struct file *file,
		  struct etw_why *why);

#endif /* ETW_SESSION_FILES_H */
