/* SPDX-License-Identifier: GPL-2.0 */
/* The paths in kernel events, found without sleeping. For sources only. */
#ifndef ETW_EVENTS_PATH_H
#define ETW_EVENTS_PATH_H

#include "text.h"

struct dentry;
struct path;
struct vfsmount;

/* The path as the current task sees it, or "" if it is too long. */
const char *etw_path(struct etw_text *room, const struct path *path);

/*
 * The VFS changes names without saying through which mount. Note the mount that
 * is about to be written to, and the path of a dentry can be told; otherwise it
 * is that inside its file system.
 */
void etw_note_mount(struct vfsmount *mount);
const char *etw_dentry_path(struct etw_text *room, struct dentry *dentry);

/* The init() of each source that calls etw_path(). */
void etw_paths_init(void);

#endif /* ETW_EVENTS_PATH_H */
