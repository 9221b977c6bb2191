/* SPDX-License-Identifier: MIT */
/* Opening a shared session's log file, with the caller's own rights. */
#ifndef ETW_CONTROLLER_TARGET_H
#define ETW_CONTROLLER_TARGET_H

#include "base/request.h"

struct etw_open_target {
	int fd; /* of the file, or with ETW_NEED_DIRECTORY of its directory */
	const char *leaf; /* the last component of its name */
	__u32 need;
	bool created;
};

/* Open what @need, a set of ETW_NEED_*, asks for. Nothing is truncated. */
ULONG etw_target_open(struct etw_open_target *file,
		      const struct etw_log_path *path, __u32 need);

/*
 * Close it once the request has ended with @result. A refused request leaves no
 * new file behind.
 */
void etw_target_close(struct etw_open_target *file,
		      const struct etw_log_path *path, ULONG result);

#endif /* ETW_CONTROLLER_TARGET_H */
