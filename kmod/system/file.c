// SPDX-License-Identifier: GPL-2.0
/* Opening and closing files, and what is done to them by name. */
#include <linux/hash.h>

#include "file.h"
#include "probe.h"
#include "rundown.h"

/* CreateOptions has the disposition in its top byte. */
enum {
	OPEN = 1,
	CREATE,
	OPEN_IF,
	OVERWRITE,
	OVERWRITE_IF
};
#define DISPOSITION_SHIFT 24
#define OPTION_DIRECTORY 0x1
#define OPTION_WRITE_THROUGH 0x2
#define OPTION_NO_BUFFERING 0x8
#define OPTION_REPARSE_POINT 0x200000
#define SHARE_ALL 7

/* FILE_INFORMATION_CLASS */
#define INFO_BASIC 4
#define INFO_RENAME 10
#define INFO_DISPOSITION 13
#define INFO_ALL 18
#define INFO_END_OF_FILE 20

struct file_create {
	u64 irp;
	u64 tid;
	u64 file_object;
	u32 options;
	u32 attributes;
	u32 share_access;
} __packed;

struct file_info {
	struct etw_file_op op;
	u64 extra;
	u32 info_class;
} __packed;

struct file_end {
	u64 irp;
	u64 extra;
	s32 status;
} __packed;

/* The caller of the probed function holds on to what these point to. */
struct opening {
	const char *name;
	int flags;
};

struct operation {
	u64 irp;
	u64 key;
	struct dentry *dentry;
};

static DEFINE_PER_CPU(u64, operations);

static u64 new_irp(void)
{
	return this_cpu_inc_return(operations) * nr_cpu_ids +
	       smp_processor_id();
}

struct etw_file_op etw_file_op(u64 irp, const struct file *file,
			       const struct inode *inode)
{
	return (struct etw_file_op){ irp, task_pid_nr(current),
				     file ? etw_pointer_id(file) : 0,
				     etw_file_key(inode) };
}

void etw_log_file_info(enum etw_type type, const struct etw_file_op *op,
		       u64 extra, u32 info_class, struct pt_regs *regs)
{
	struct file_info event = { *op, extra, info_class };

	etw_log(type, event, regs);
}

void etw_log_file_end(u64 irp, long result, struct pt_regs *regs)
{
	struct file_end event = { irp, max(result, 0L), min(result, 0L) };

	etw_log(ETW_FILE_END, event, regs);
}

static void log_name(struct etw_rundown *rundown, enum etw_type type, u64 key,
		     const char *name)
{
	etw_report(rundown, &(struct etw_entry){ .type = type,
						 .data = &key,
						 .size = sizeof(key),
						 .text = name });
}

static void log_dentry_name(enum etw_type type, u64 key, struct dentry *dentry)
{
	if (etw_wanted(type))
		log_name(NULL, type, key,
			 etw_dentry_path(etw_probe_text(), dentry));
}

void etw_run_down_file(struct etw_rundown *rundown, const struct file *file)
{
	u64 key, *named;

	if (!etw_is_file(file_inode(file)))
		return;
	key = etw_file_key(file_inode(file));
	named = &rundown->named[key & (ARRAY_SIZE(rundown->named) - 1)];
	if (*named != key)
		log_name(rundown, ETW_NAME_RUNDOWN, key,
			 etw_path(&rundown->text,
				  etw_user_path((struct file *)file)));
	*named = key;
}

static u32 create_options(int flags)
{
	u32 disposition = flags & O_TRUNC ? OVERWRITE : OPEN;

	if (flags & O_CREAT)
		disposition = flags & O_EXCL  ? CREATE :
			      flags & O_TRUNC ? OVERWRITE_IF :
						OPEN_IF;
	return disposition << DISPOSITION_SHIFT |
	       (flags & O_DIRECTORY ? OPTION_DIRECTORY : 0) |
	       (flags & O_DSYNC ? OPTION_WRITE_THROUGH : 0) |
	       (flags & O_DIRECT ? OPTION_NO_BUFFERING : 0) |
	       (flags & O_NOFOLLOW ? OPTION_REPARSE_POINT : 0);
}

/* Its prototype is private to fs/, so nothing is taken on trust. */
static bool enter_open(struct pt_regs *regs, void *state)
{
	const struct filename *name = etw_pointer_argument(regs, 1);
	const int *flags = etw_pointer_argument(regs, 2);
	struct opening *opening = state;

	return !get_kernel_nofault(opening->name, &name->name) &&
	       !get_kernel_nofault(opening->flags, flags);
}

/* Only now is there a file, and a full path to go with it. */
static void leave_open(struct pt_regs *regs, void *state)
{
	const struct file *file = (void *)regs_return_value(regs);
	const struct opening *opening = state;
	struct file_create event = {
		.irp = new_irp(),
		.tid = task_pid_nr(current),
		.options = create_options(opening->flags),
		.share_access = SHARE_ALL,
	};
	const char *name = opening->name;

	if (!IS_ERR(file)) {
		if (!etw_is_file(file_inode(file)))
			return;
		event.file_object = etw_pointer_id(file);
		name = etw_path(etw_probe_text(), &file->f_path);
		log_name(NULL,
			 file->f_mode & FMODE_CREATED ? ETW_NAME_CREATE :
							ETW_NAME,
			 etw_file_key(file_inode(file)), name);
	}
	etw_log_entry(&(struct etw_entry){ .type = ETW_FILE_CREATE,
					   .data = &event,
					   .size = sizeof(event),
					   .text = name,
					   .regs = regs });
	etw_log_file_end(event.irp, PTR_ERR_OR_ZERO(file), regs);
}

static void log_closing(enum etw_type type, struct pt_regs *regs)
{
	const struct file *file = etw_pointer_argument(regs, 0);
	struct etw_file_op op;

	if (!etw_is_file(file_inode(file)))
		return;
	op = etw_file_op(new_irp(), file, file_inode(file));
	etw_log(type, op, regs);
	etw_log_file_end(op.irp, 0, regs);
}

/* Every descriptor that closes comes here; so does a last reference, as owner. */
static void on_cleanup(struct pt_regs *regs)
{
	if (etw_argument(regs, 0) != etw_argument(regs, 1))
		log_closing(ETW_FILE_CLEANUP, regs);
}

static void on_close(struct pt_regs *regs)
{
	log_closing(ETW_FILE_CLOSE, regs);
}

static void on_want_write(struct pt_regs *regs)
{
	etw_note_mount(etw_pointer_argument(regs, 0));
}

/* Nobody may have opened the file, so its name goes first. */
static bool begin(struct operation *operation, enum etw_type type,
		  struct dentry *dentry, u64 extra, u32 info_class,
		  struct pt_regs *regs)
{
	const struct inode *inode = d_inode(dentry);
	struct etw_file_op op;

	if (!inode)
		return false;
	op = etw_file_op(new_irp(), NULL, inode);
	*operation = (struct operation){ op.irp, op.file_key, dentry };
	if (type != ETW_FILE_QUERY_INFO)
		log_dentry_name(ETW_NAME, op.file_key, dentry);
	etw_log_file_info(type, &op, extra, info_class, regs);
	return true;
}

static void leave_operation(struct pt_regs *regs, void *state)
{
	const struct operation *operation = state;

	etw_log_file_end(operation->irp, (int)regs_return_value(regs), regs);
}

static void leave_with_name(enum etw_type type, struct pt_regs *regs,
			    struct operation *operation)
{
	if (!(int)regs_return_value(regs))
		log_dentry_name(type, operation->key, operation->dentry);
	leave_operation(regs, operation);
}

static bool enter_delete(struct pt_regs *regs, void *state)
{
	return begin(state, ETW_FILE_DELETE, etw_pointer_argument(regs, 2), 1,
		     INFO_DISPOSITION, regs);
}

static void leave_delete(struct pt_regs *regs, void *state)
{
	leave_with_name(ETW_NAME_DELETE, regs, state);
}

static bool enter_rename(struct pt_regs *regs, void *state)
{
	const struct renamedata *rename = etw_pointer_argument(regs, 0);

	return begin(state, ETW_FILE_RENAME, rename->old_dentry, 0, INFO_RENAME,
		     regs);
}

/* The dentry has moved to the new name. */
static void leave_rename(struct pt_regs *regs, void *state)
{
	leave_with_name(ETW_NAME, regs, state);
}

static bool enter_change(struct pt_regs *regs, void *state)
{
	struct dentry *dentry = etw_pointer_argument(regs, 1);
	const struct iattr *attr = etw_pointer_argument(regs, 2);
	bool resize = attr->ia_valid & ATTR_SIZE;

	return etw_is_file(d_inode(dentry)) &&
	       begin(state, ETW_FILE_SET_INFO, dentry,
		     resize ? attr->ia_size : 0,
		     resize ? INFO_END_OF_FILE : INFO_BASIC, regs);
}

static bool enter_stat(struct pt_regs *regs, void *state)
{
	const struct path *path = etw_pointer_argument(regs, 0);
	const struct inode *inode = d_inode(path->dentry);

	if (!etw_is_file(inode))
		return false;
	if (etw_wanted(ETW_NAME))
		log_name(NULL, ETW_NAME, etw_file_key(inode),
			 etw_path(etw_probe_text(), path));
	return begin(state, ETW_FILE_QUERY_INFO, path->dentry, 0, INFO_ALL,
		     regs);
}

#define OPERATIONS ETW_FILE_OPERATIONS
#define ALL (ETW_FILE_OPERATIONS | ETW_FLAG_FILE_NAME)

struct etw_source etw_file_sources[] = {
	ETW_KPROBE(ETW_FLAG_FILE_NAME, mnt_want_write, on_want_write,
		   ETW_EXPECT(mnt_want_write, int(struct vfsmount *))),
	ETW_KRETPROBE(ALL, do_filp_open, enter_open, leave_open,
		      struct opening),
	ETW_KRETPROBE(
		ALL, vfs_unlink, enter_delete, leave_delete, struct operation,
		ETW_EXPECT(vfs_unlink, int(ETW_IDMAP *, struct inode *,
					   struct dentry *, struct inode **))),
	ETW_KRETPROBE(ALL, vfs_rmdir, enter_delete, leave_delete,
		      struct operation,
		      ETW_EXPECT(vfs_rmdir, int(ETW_IDMAP *, struct inode *,
						struct dentry *))),
	ETW_KRETPROBE(ALL, vfs_rename, enter_rename, leave_rename,
		      struct operation,
		      ETW_EXPECT(vfs_rename, int(struct renamedata *))),
	ETW_KRETPROBE(OPERATIONS, notify_change, enter_change, leave_operation,
		      struct operation,
		      ETW_EXPECT(notify_change,
				 int(ETW_IDMAP *, struct dentry *,
				     struct iattr *, struct inode **))),
	ETW_KRETPROBE(OPERATIONS, vfs_getattr_nosec, enter_stat,
		      leave_operation, struct operation,
		      ETW_EXPECT(vfs_getattr_nosec,
				 int(const struct path *, struct kstat *, u32,
				     unsigned int))),
	ETW_KPROBE(OPERATIONS, locks_remove_posix, on_cleanup,
		   ETW_EXPECT(locks_remove_posix,
			      void(struct file *, fl_owner_t))),
	ETW_KPROBE(OPERATIONS, locks_remove_file, on_close,
		   ETW_EXPECT(locks_remove_file, void(struct file *))),
	{}
};
