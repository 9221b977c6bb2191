/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The events that the sources of file I/O share. open.c has opens, fileio.c the
 * operations on descriptors, and file.c closes and the operations on names.
 */
#ifndef ETW_EVENTS_FILE_H
#define ETW_EVENTS_FILE_H

#include <linux/fs.h>

#include "path.h"

/* How most events of an operation begin. */
struct etw_file_op {
	u64 irp;
	u64 tid;
	u64 file_object; /* 0 if there is no open file */
	u64 file_key;
};

struct etw_file_info {
	struct etw_file_op op;
	u64 extra;
	u32 info_class;
} __packed;

struct etw_file_end {
	u64 irp;
	u64 extra;
	s32 status;
} __packed;

/* A file's id. It outlasts the inode in memory, and passes to no later file. */
static inline u64 etw_file_key(const struct inode *inode)
{
	return etw_object_id(inode->i_ino, inode->i_sb->s_dev,
			     inode->i_generation);
}

/* Pipes, sockets and terminals are no files to Windows' eyes. */
static inline bool etw_is_file(const struct inode *inode)
{
	return inode && (S_ISREG(inode->i_mode) || S_ISDIR(inode->i_mode) ||
			 S_ISBLK(inode->i_mode));
}

/* A thread makes one system call at a time, so its id serves for the call's. */
static inline u64 etw_syscall_irp(enum etw_type type)
{
	return etw_object_id(task_pid_nr(current), type, 2);
}

static inline struct etw_file_op etw_file_op(u64 irp, const struct file *file,
					     const struct inode *inode)
{
	return (struct etw_file_op){ irp, task_pid_nr(current),
				     file ? etw_pointer_id(file) : 0,
				     etw_file_key(inode) };
}

static inline void etw_log_file_info(enum etw_type type,
				     const struct etw_file_op *op, u64 extra,
				     u32 info_class, struct pt_regs *regs)
{
	struct etw_file_info event = { *op, extra, info_class };

	etw_log(type, event, regs);
}

/* @result is a count of bytes, or a negative error. */
static inline void etw_log_file_end(u64 irp, long result, struct pt_regs *regs)
{
	struct etw_file_end event = { irp, max(result, 0L), min(result, 0L) };

	etw_log(ETW_FILE_END, event, regs);
}

/* Tell which name goes with the key of @inode, which is at @path. */
static inline void etw_log_file_name(enum etw_type type,
				     const struct inode *inode,
				     const struct path *path)
{
	u64 key;

	if (!etw_wanted(type) || !etw_is_file(inode))
		return;
	key = etw_file_key(inode);
	etw_log_parts(type, &key, sizeof(key), etw_path(etw_text_get(), path),
		      NULL);
	etw_text_put();
}

#endif /* ETW_EVENTS_FILE_H */
