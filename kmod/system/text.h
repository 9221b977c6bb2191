/* SPDX-License-Identifier: GPL-2.0 */
/* The strings in kernel events, found without sleeping or taking page faults. */
#ifndef ETW_SYSTEM_TEXT_H
#define ETW_SYSTEM_TEXT_H

#include "log.h"

struct dentry;
struct path;
struct vfsmount;

/* Room to build a string in. The functions below return a part of it. */
struct etw_text {
	char raw[ETW_MAX_TEXT];
	char text[ETW_MAX_TEXT];
};

/* This CPU's, for a probe in task context with preemption off. */
struct etw_text *etw_probe_text(void);

/*
 * Write @length bytes as terminated UTF-16, of at most @length + 1 units, and
 * return its size. What is not UTF-8 becomes U+FFFD. @to need not be aligned.
 */
u32 etw_put_utf16(void *to, const char *text, u32 length);

/* The current address space's arguments, quoted as Windows would have them. */
const char *etw_command_line(struct etw_text *room);

/* The path as the current task sees it, or "" if it is too long. */
const char *etw_path(struct etw_text *room, const struct path *path);

/*
 * The VFS changes names without saying through which mount. Note the mount that
 * is about to be written to, and the path of a dentry can be told; otherwise it
 * is that inside its file system.
 */
void etw_note_mount(struct vfsmount *mount);
const char *etw_dentry_path(struct etw_text *room, struct dentry *dentry);

int etw_text_init(void);
void etw_text_exit(void);

#endif /* ETW_SYSTEM_TEXT_H */
