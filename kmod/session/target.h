/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where a controller said to log: a file that it opened itself, or a name in a
 * directory that it opened, to be opened later as it would have.
 */
#ifndef ETW_SESSION_TARGET_H
#define ETW_SESSION_TARGET_H

#include <linux/limits.h>
#include <linux/path.h>

#include "common/name.h"
#include "common/why.h"

struct etw_target {
	struct file *file; /* until it is opened; or else the next two */
	struct path directory;
	char leaf[NAME_MAX + 1];
	const struct cred *cred;
	int umask;
	bool on_root; /* in the file system that holds the controller's root */
	struct etw_name name; /* only to report */
};

/* These run in the controller's context. @need is ETW_NEED_*. */
int etw_target_set_file(struct etw_target *target, int fd, u32 need,
			struct etw_why *why);
int etw_target_set_directory(struct etw_target *target, int fd,
			     const char *leaf, bool pattern,
			     struct etw_why *why);

/* Takes NULL too. */
void etw_target_free(struct etw_target *target);

/*
 * The rest run on a logger thread. A @number above 0 replaces the name's "%d".
 * The file is not emptied.
 */
struct file *etw_target_open(struct etw_target *target, u32 number, bool secret,
			     struct etw_why *why);

/*
 * Check that the name could be opened, without creating it. Returns the file if
 * it exists, else NULL.
 */
struct file *etw_target_probe(struct etw_target *target, struct etw_why *why);

#endif /* ETW_SESSION_TARGET_H */
