/* SPDX-License-Identifier: GPL-2.0 */
/*
 * File I/O. file.c has the operations on names, from probes in the VFS; fileio.c
 * has those on descriptors, from the system call tracepoints.
 */
#ifndef ETW_SYSTEM_FILE_H
#define ETW_SYSTEM_FILE_H

#include <linux/fs.h>

#include "log.h"

#define ETW_FILE_OPERATIONS (ETW_FLAG_FILE_INIT | ETW_FLAG_FILE_END)

/* How most events of an operation begin. */
struct etw_file_op {
	u64 irp;
	u64 tid;
	u64 file_object; /* 0 if there is no open file */
	u64 file_key;
};

/* It outlasts the inode in memory, and does not pass to a later file. */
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

struct etw_file_op etw_file_op(u64 irp, const struct file *file,
			       const struct inode *inode);
void etw_log_file_info(enum etw_type type, const struct etw_file_op *op,
		       u64 extra, u32 info_class, struct pt_regs *regs);
/* @result is a count of bytes, or a negative error. */
void etw_log_file_end(u64 irp, long result, struct pt_regs *regs);

#endif /* ETW_SYSTEM_FILE_H */
