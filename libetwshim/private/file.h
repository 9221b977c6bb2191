/* SPDX-License-Identifier: MIT */
/* A private session's log file, as a descriptor of its program's. */
#ifndef ETW_PRIVATE_FILE_H
#define ETW_PRIVATE_FILE_H

#include <sys/types.h>

#include "base/request.h"
#include "common/logfile.h"

struct etw_private_file {
	struct etw_logfile log;
	bool open;
	int fd; /* -1 if the program closed it, and it cannot be had again */
	dev_t device;
	ino_t inode;
	__u64 size_limit; /* RLIMIT_FSIZE */
	char path[ETW_NAME_BYTES]; /* absolute */
};

/*
 * Whether a file could be made at @path and, unless @settings are NULL, has room.
 * With @unused, no session may be writing it. Creates nothing.
 */
int etw_private_file_check(const char *path,
			   const struct etw_settings *settings, bool unused,
			   struct etw_why *why);

/* Open and lock it by @path, with @flags added, and start its log. */
int etw_private_file_open(struct etw_private_file *file, const char *path,
			  int flags, struct etw_why *why);

/* For struct etw_files_ops. */
int etw_private_file_write(struct etw_logfile *log, const void *data,
			   size_t size, __u64 offset);
int etw_private_file_resize(struct etw_logfile *log, __u64 size);
int etw_private_file_sync(struct etw_logfile *log);
void etw_private_file_close(struct etw_logfile *log);

/* Call before a run of those: a daemon closes every descriptor that it has. */
void etw_private_file_reopen(struct etw_private_file *file);

/* In a new child, close the inherited descriptor. Safe in a signal handler. */
void etw_private_file_disown(struct etw_private_file *file);

#endif /* ETW_PRIVATE_FILE_H */
