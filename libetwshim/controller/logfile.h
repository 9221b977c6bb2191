/* SPDX-License-Identifier: MIT */
/* Naming a log file, and opening it with the caller's own rights. */
#ifndef ETW_CONTROLLER_LOGFILE_H
#define ETW_CONTROLLER_LOGFILE_H

#include "request.h"

struct etw_log_file {
	int fd; /* of the file, or with ETW_NEED_DIRECTORY of its directory */
	const char *leaf; /* the last component of its name */
	__u32 need;
	bool created;
};

/* Derive the absolute names from @path->given, which is not empty. */
ULONG etw_log_path_resolve(struct etw_log_path *path);

/* Open what @need, a set of ETW_NEED_*, asks for. Nothing is truncated. */
ULONG etw_log_file_open(struct etw_log_file *file,
			const struct etw_log_path *path, __u32 need);

/*
 * Close it once the request has ended with @result. A refused request leaves no
 * new file behind.
 */
void etw_log_file_close(struct etw_log_file *file,
			const struct etw_log_path *path, ULONG result);

#endif /* ETW_CONTROLLER_LOGFILE_H */
