// SPDX-License-Identifier: GPL-2.0
/*
 * Operations on open files. The compiler folds their VFS functions into the
 * system calls as it pleases, out of a kprobe's reach, so they are taken from the
 * calls' arguments, which never change.
 */
#include <linux/file.h>
#include <linux/uio.h>

#include "file.h"
#include "source.h"
#include "syscall.h"

#define IRP_NOCACHE 0x1
#define INFO_NAMES 12 /* FILE_INFORMATION_CLASS */

/* The numbers are those of arguments, and 0 is none. */
struct file_call {
	struct etw_syscall syscall;
	enum etw_type type;
	u8 fd;
	u8 size;
	u8 offset; /* a 32-bit caller has its upper half in the next */
	u8 offset_pointer;
	bool vectored; /* the size is that of an array, which comes before it */
};

struct file_transfer {
	u64 offset;
	struct etw_file_op op;
	u32 size;
	u32 flags;
};

struct dir_enum {
	struct etw_file_op op;
	u32 size;
	u32 info_class;
	u32 index;
} __packed;

#define CALL(name, type_, ...)                                   \
	{                                                        \
		ETW_SYSCALL(name), ETW_FILE_##type_, __VA_ARGS__ \
	}

/* A call that copies has an entry for each of its two files. */
static const struct file_call calls[] = {
	CALL(read, READ, .fd = 1, .size = 3),
	CALL(write, WRITE, .fd = 1, .size = 3),
	CALL(pread64, READ, .fd = 1, .size = 3, .offset = 4),
	CALL(pwrite64, WRITE, .fd = 1, .size = 3, .offset = 4),
	CALL(readv, READ, .fd = 1, .size = 3, .vectored = true),
	CALL(writev, WRITE, .fd = 1, .size = 3, .vectored = true),
	CALL(preadv, READ, .fd = 1, .size = 3, .offset = 4, .vectored = true),
	CALL(pwritev, WRITE, .fd = 1, .size = 3, .offset = 4, .vectored = true),
	CALL(preadv2, READ, .fd = 1, .size = 3, .offset = 4, .vectored = true),
	CALL(pwritev2, WRITE, .fd = 1, .size = 3, .offset = 4,
	     .vectored = true),
	CALL(copy_file_range, READ, .fd = 1, .size = 5, .offset_pointer = 2),
	CALL(copy_file_range, WRITE, .fd = 3, .size = 5, .offset_pointer = 4),
	CALL(splice, READ, .fd = 1, .size = 5, .offset_pointer = 2),
	CALL(splice, WRITE, .fd = 3, .size = 5, .offset_pointer = 4),
	{ ETW_SYSCALL_PAIR(sendfile, sendfile64), ETW_FILE_READ, .fd = 2,
	  .size = 4, .offset_pointer = 3 },
	{ ETW_SYSCALL_PAIR(sendfile, sendfile64), ETW_FILE_WRITE, .fd = 1,
	  .size = 4 },
	CALL(fsync, FLUSH, .fd = 1),
	CALL(fdatasync, FLUSH, .fd = 1),
	CALL(getdents64, DIR_ENUM, .fd = 1, .size = 3),
	CALL(ioctl, CONTROL, .fd = 1),
};

/* A call as it is being made. */
struct invocation {
	const struct file_call *call;
	struct etw_arguments arguments;
	struct pt_regs *regs;
	long result;
	bool narrow;
};

static u64 vector_size(const struct invocation *made)
{
	unsigned long at = made->arguments.at[made->call->size - 1];
	unsigned long count = min_t(unsigned long,
				    made->arguments.at[made->call->size],
				    UIO_MAXIOV);
	size_t word = made->narrow ? sizeof(u32) : sizeof(long);
	u64 length, total = 0;

	for (; count; count--, at += 2 * word) {
		length = 0;
		if (!etw_peek_user(&length, (const void __user *)at + word,
				   word))
			break;
		total += min_t(u64, length, U32_MAX);
	}
	return total;
}

static u32 size_of(const struct invocation *made)
{
	return min_t(u64, U32_MAX,
		     made->call->vectored ?
			     vector_size(made) :
			     made->arguments.at[made->call->size]);
}

static loff_t offset_of(const struct invocation *made, const struct file *file)
{
	const struct file_call *call = made->call;
	unsigned long pointer = made->arguments.at[call->offset_pointer];
	loff_t offset = -1;

	if (call->offset && made->narrow)
		offset = (u32)made->arguments.at[call->offset] |
			 (u64)made->arguments.at[call->offset + 1] << 32;
	else if (call->offset)
		offset = made->arguments.at[call->offset];
	else if (pointer &&
		 !etw_peek_user(&offset, (const void __user *)pointer,
				sizeof(offset)))
		offset = 0;

	if (call->type == ETW_FILE_WRITE && (file->f_flags & O_APPEND))
		return i_size_read(file_inode(file));
	return offset < 0 ? READ_ONCE(file->f_pos) : offset;
}

static void log_start(const struct invocation *made, const struct file *file)
{
	const struct file_call *call = made->call;
	struct etw_file_op op = etw_file_op(etw_syscall_irp(call->type), file,
					    file_inode(file));

	if (call->type == ETW_FILE_FLUSH) {
		etw_log(call->type, op, made->regs);
	} else if (call->type == ETW_FILE_CONTROL) {
		etw_log_file_info(call->type, &op, made->arguments.at[3],
				  made->arguments.at[2], made->regs);
	} else if (call->type == ETW_FILE_DIR_ENUM) {
		struct dir_enum event = { op, size_of(made), INFO_NAMES };

		etw_log_parts(call->type, &event, sizeof(event), NULL,
			      made->regs);
	} else {
		struct file_transfer event = {
			offset_of(made, file), op, size_of(made),
			file->f_flags & O_DIRECT ? IRP_NOCACHE : 0
		};

		etw_log(call->type, event, made->regs);
	}
}

static void log_end(const struct invocation *made, const struct file *file)
{
	etw_log_file_end(etw_syscall_irp(made->call->type), made->result,
			 made->regs);
}

static void visit_files(struct pt_regs *regs, long number, long result,
			void (*log)(const struct invocation *made,
				    const struct file *file))
{
	struct invocation made = { .regs = regs,
				   .result = result,
				   .narrow = in_compat_syscall() };
	struct file *file;

	for (made.call = calls; made.call < calls + ARRAY_SIZE(calls);
	     made.call++) {
		if (!etw_syscall_is(&made.call->syscall, number))
			continue;
		made.arguments = etw_syscall_arguments(regs);
		/* Should ours be the last reference, fput() leaves the work for later. */
		file = fget(made.arguments.at[made.call->fd]);
		if (!file)
			continue;
		if (etw_is_file(file_inode(file)))
			log(&made, file);
		fput(file);
	}
}

static void on_enter(void *unused, struct pt_regs *regs, long number)
{
	visit_files(regs, number, 0, log_start);
}

static void on_exit(void *unused, struct pt_regs *regs, long result)
{
	visit_files(regs, syscall_get_nr(current, regs), result, log_end);
}

static struct etw_probe probes[] = {
	ETW_TRACEPOINT(ETW_FLAG_FILE_END, sys_exit, on_exit),
	ETW_TRACEPOINT(ETW_FLAG_FILE_INIT, sys_enter, on_enter),
	{}
};

const struct etw_source etw_fileio_source = { .probes = probes };
