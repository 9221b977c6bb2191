// SPDX-License-Identifier: GPL-2.0
/* Closing files, and what is done to them by name. */
#include <linux/mount.h>

#include "file.h"
#include "source.h"

/* FILE_INFORMATION_CLASS */
#define INFO_BASIC 4
#define INFO_RENAME 10
#define INFO_DISPOSITION 13
#define INFO_ALL 18
#define INFO_END_OF_FILE 20

/* The caller of the probed function holds on to the dentry. */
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

static void log_dentry_name(enum etw_type type, u64 key, struct dentry *dentry)
{
	if (!etw_wanted(type))
		return;
	etw_log_parts(type, &key, sizeof(key),
		      etw_dentry_path(etw_text_get(), dentry), NULL);
	etw_text_put();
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

/*
 * locks_remove_posix() is called for every descriptor that closes. It is called
 * again when the last reference goes, with the file itself as the locks' owner.
 */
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

/* No open may have told the consumer this file's name, so that is logged first. */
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
	etw_log_file_name(ETW_NAME, inode, path);
	return begin(state, ETW_FILE_QUERY_INFO, path->dentry, 0, INFO_ALL,
		     regs);
}

#define OPERATIONS ETW_FILE_OPERATIONS
#define ALL (ETW_FILE_OPERATIONS | ETW_FLAG_FILE_NAME)

/* The first argument of these, and the last, have changed their types. */
#define IDMAP typeof(file_mnt_idmap(NULL))
struct delegated_inode;

static struct etw_probe probes[] = {
	ETW_KPROBE(ETW_FLAG_FILE_NAME, mnt_want_write, on_want_write,
		   int(struct vfsmount *)),
	ETW_KRETPROBE(
		ALL, vfs_unlink, enter_delete, leave_delete, struct operation,
		int(IDMAP, struct inode *, struct dentry *,
		    struct delegated_inode *),
		int(IDMAP, struct inode *, struct dentry *, struct inode **)),
	ETW_KRETPROBE(ALL, vfs_rmdir, enter_delete, leave_delete,
		      struct operation,
		      int(IDMAP, struct inode *, struct dentry *,
			  struct delegated_inode *),
		      int(IDMAP, struct inode *, struct dentry *)),
	ETW_KRETPROBE(ALL, vfs_rename, enter_rename, leave_rename,
		      struct operation, int(struct renamedata *)),
	ETW_KRETPROBE(OPERATIONS, notify_change, enter_change, leave_operation,
		      struct operation,
		      int(IDMAP, struct dentry *, struct iattr *,
			  struct delegated_inode *),
		      int(IDMAP, struct dentry *, struct iattr *,
			  struct inode **)),
	ETW_KRETPROBE(OPERATIONS, vfs_getattr_nosec, enter_stat,
		      leave_operation, struct operation,
		      int(const struct path *, struct kstat *, u32,
			  unsigned int)),
	ETW_KPROBE(OPERATIONS, locks_remove_posix, on_cleanup,
		   void(struct file *, fl_owner_t)),
	ETW_KPROBE(OPERATIONS, locks_remove_file, on_close,
		   void(struct file *)),
	{}
};

const struct etw_source etw_file_source = {
	.probes = probes,
	.init = etw_paths_init,
};
