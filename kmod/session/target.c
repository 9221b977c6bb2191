// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/etw_netlink.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/fs_struct.h>
#include <linux/slab.h>

#include "common/logfile.h"
#include "target.h"

/* O_NONBLOCK, so that a FIFO in the file's place cannot hold us. */
#define OPEN_FLAGS (O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_LARGEFILE)
#define MAX_DIGITS 10

static int check_file(const struct file *file, fmode_t mode,
		      struct etw_why *why)
{
	const struct inode *inode = file_inode(file);

	if (!S_ISREG(inode->i_mode) || !file->f_op->write_iter ||
	    file->f_op->write)
		return etw_refuse(why, -EBADF,
				  "the log file is not a regular file");
	if ((file->f_mode & mode) != mode)
		return etw_refuse(
			why, -EACCES,
			"the log file's descriptor is not open for writing, or, to append, for reading");
	if ((file->f_flags & (O_APPEND | O_DIRECT)) || IS_APPEND(inode))
		return etw_refuse(
			why, -EBADF,
			"the log file must not be append-only, or open for direct I/O");
	return 0;
}

static void remember_controller(struct etw_target *target,
				const struct path *path)
{
	struct path root;

	get_fs_root(current->fs, &root);
	target->on_root = root.dentry->d_sb == path->dentry->d_sb;
	path_put(&root);
	target->cred = get_current_cred();
	target->umask = current_umask();
}

int etw_target_set_file(struct etw_target *target, int fd, u32 need,
			struct etw_why *why)
{
	target->file = fget(fd);
	if (!target->file)
		return etw_refuse(why, -EBADF,
				  "the log file's descriptor is not open");
	remember_controller(target, &target->file->f_path);
	return check_file(target->file,
			  FMODE_WRITE | (need & ETW_NEED_READ ? FMODE_READ : 0),
			  why);
}

static bool is_pattern(const char *leaf)
{
	const char *percent = strchr(leaf, '%');

	return percent && percent[1] == 'd' && !strchr(percent + 1, '%');
}

int etw_target_set_directory(struct etw_target *target, int fd,
			     const char *leaf, bool pattern,
			     struct etw_why *why)
{
	size_t limit = NAME_MAX - (pattern ? MAX_DIGITS - strlen("%d") : 0);
	struct file *directory;

	if (!*leaf || strchr(leaf, '/') || !strcmp(leaf, ".") ||
	    !strcmp(leaf, ".."))
		return etw_refuse(why, -EBADF,
				  "the log file's name ends in a directory");
	if (strlen(leaf) > limit)
		return etw_refuse(
			why, -EBADF,
			"the last part of the log file's name is above %zu bytes",
			limit);
	if (pattern && !is_pattern(leaf))
		return etw_refuse(
			why, -EINVAL,
			"the last part of the log file's name needs one %%d, and no other %%");
	strscpy(target->leaf, leaf, sizeof(target->leaf));

	directory = fget_raw(fd);
	if (!directory)
		return etw_refuse(why, -EBADF,
				  "the log directory's descriptor is not open");
	target->directory = directory->f_path;
	path_get(&target->directory);
	fput(directory);
	if (!d_can_lookup(target->directory.dentry))
		return etw_refuse(
			why, -EBADF,
			"the log directory's descriptor is not of a directory");
	remember_controller(target, &target->directory);
	return 0;
}

void etw_target_free(struct etw_target *target)
{
	if (!target)
		return;
	if (target->file)
		fput(target->file);
	if (target->directory.dentry)
		path_put(&target->directory);
	put_cred(target->cred);
	kfree(target);
}

/* The logger thread has a umask of its own. */
static struct file *open_leaf(struct etw_target *target, const char *leaf,
			      int flags, umode_t mode)
{
	const struct cred *own = override_creds(target->cred);
	struct file *file;

	current->fs->umask = target->umask;
	file = file_open_root(&target->directory, leaf, OPEN_FLAGS | flags,
			      mode);
	revert_creds(own);
	return file;
}

static struct file *check_opened(struct file *file, struct etw_why *why)
{
	int err;

	if (IS_ERR(file))
		return ERR_PTR(etw_file_error(why, PTR_ERR(file), "open"));
	err = check_file(file, FMODE_WRITE, why);
	if (!err)
		return file;
	__fput_sync(file);
	return ERR_PTR(err);
}

struct file *etw_target_open(struct etw_target *target, u32 number, bool secret,
			     struct etw_why *why)
{
	const char *leaf = target->leaf, *percent = strchr(leaf, '%');
	struct file *file = target->file;
	char numbered[NAME_MAX + 1];

	if (file) {
		target->file = NULL;
		return file;
	}
	if (number) {
		scnprintf(numbered, sizeof(numbered), "%.*s%u%s",
			  (int)(percent - leaf), leaf, number, percent + 2);
		leaf = numbered;
	}
	return check_opened(
		open_leaf(target, leaf, O_CREAT, secret ? 0600 : 0666), why);
}

struct file *etw_target_probe(struct etw_target *target, struct etw_why *why)
{
	struct file *file = open_leaf(target, target->leaf, 0, 0);
	const struct cred *own;
	int err;

	if (file != ERR_PTR(-ENOENT))
		return check_opened(file, why);
	own = override_creds(target->cred);
	err = path_permission(&target->directory, MAY_WRITE | MAY_EXEC);
	revert_creds(own);
	return err ? ERR_PTR(etw_file_error(why, err, "create")) : NULL;
}
