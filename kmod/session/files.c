// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/slab.h>
#include <linux/statfs.h>

#include "base/compat.h"
#include "buffer/output.h"
#include "files.h"
#include "table.h"

struct open_logfile {
	struct etw_logfile log;
	struct file *file;
	const struct cred *cred;
};

#define opened(pointer) container_of(pointer, struct open_logfile, log)
#define session_of(pointer) container_of(pointer, struct etw_session, files)

/*
 * The inodes of the log files. flock() alone is not enough: a controller shares
 * the open file, and so can unlock it or give it to a second session.
 */
static DEFINE_XARRAY(locked_files);

static int write_at(struct etw_logfile *log, const void *data, size_t size,
		    u64 offset)
{
	const struct cred *own = override_creds(opened(log)->cred);
	loff_t at = offset;
	ssize_t done = 0;

	for (; size; data += done, size -= done) {
		done = kernel_write(opened(log)->file, data, size, &at);
		if (done <= 0)
			break;
	}
	revert_creds(own);
	return size ? done ?: -EIO : 0;
}

static u64 size_of(struct etw_logfile *log)
{
	return i_size_read(file_inode(opened(log)->file));
}

static int resize(struct etw_logfile *log, u64 size)
{
	const struct cred *own = override_creds(opened(log)->cred);
	int err = 0;

	if (size_of(log) != size)
		err = vfs_truncate(&opened(log)->file->f_path, size);
	revert_creds(own);
	return err;
}

static int sync(struct etw_logfile *log)
{
	const struct cred *own = override_creds(opened(log)->cred);
	struct file *file = opened(log)->file;
	int err = file->f_op->fsync ? vfs_fsync(file, 1) : 0;

	revert_creds(own);
	return err;
}

/* flock(2) without waiting, which is what private sessions use too. */
static int flock(struct file *file, unsigned char type)
{
	struct file_lock lock;
	int err;

	locks_init_lock(&lock);
	etw_lock_member(lock, file) = file;
	etw_lock_member(lock, owner) = file;
	etw_lock_member(lock, pid) = current->tgid;
	etw_lock_member(lock, flags) = FL_FLOCK;
	etw_lock_member(lock, type) = type;
	lock.fl_end = OFFSET_MAX;
	err = file->f_op->flock ? file->f_op->flock(file, F_SETLK, &lock) :
				  locks_lock_file_wait(file, &lock);
	locks_release_private(&lock);
	return err;
}

/* A file system that has no locks does not keep a session from logging. */
static int lock(struct file *file, struct etw_why *why)
{
	int err = xa_insert(&locked_files, (unsigned long)file_inode(file),
			    file, GFP_KERNEL);

	if (!err && flock(file, F_WRLCK) == -EWOULDBLOCK) {
		xa_erase(&locked_files, (unsigned long)file_inode(file));
		err = -EBUSY;
	}
	return etw_file_error(why, err == -EBUSY ? -EWOULDBLOCK : err, "open");
}

/* The controller may still have the file open, so closing is not enough. */
static void unlock(struct file *file)
{
	flock(file, F_UNLCK);
	xa_erase(&locked_files, (unsigned long)file_inode(file));
}

/* The file is closed at once, so that its file system can be unmounted. */
static void close(struct etw_logfile *log)
{
	const struct cred *own = override_creds(opened(log)->cred);

	unlock(opened(log)->file);
	revert_creds(own);
	__fput_sync(opened(log)->file);
	put_cred(opened(log)->cred);
	kfree(opened(log));
}

static int check_file_system(const struct etw_session *session,
			     const struct path *path,
			     const struct etw_target *target,
			     struct etw_why *why)
{
	struct kstatfs stat;
	int err = vfs_statfs(path, &stat);

	if (err)
		return etw_file_error(why, err, "examine");
	/* Files in /proc, /sys and the like act on whoever writes them: us. */
	if (!stat.f_blocks && stat.f_type != RAMFS_MAGIC &&
	    stat.f_type != TMPFS_MAGIC)
		return etw_refuse(
			why, -EBADF,
			"the log file is on a file system that stores no data");
	if (!stat.f_blocks || target == session->target)
		return 0;
	return etw_check_space(&session->settings,
			       mul_u64_u32_shr(stat.f_bavail, stat.f_frsize,
					       10),
			       target->on_root, why);
}

/* A file that existed keeps its mode otherwise. Not every one can be changed. */
static void make_secret(struct file *file)
{
	struct inode *inode = file_inode(file);
	struct iattr attr = { .ia_valid = ATTR_MODE | ATTR_CTIME };

	if (!(inode->i_mode & 0007) || mnt_want_write_file(file))
		return;
	inode_lock(inode);
	attr.ia_mode = inode->i_mode & ~0077;
	notify_change(file_mnt_idmap(file), file->f_path.dentry, &attr, NULL);
	inode_unlock(inode);
	mnt_drop_write_file(file);
}

static int preallocate(struct etw_logfile *log, u64 size, struct etw_why *why)
{
	int err = vfs_fallocate(opened(log)->file, 0, 0, size);

	if (err == -EOPNOTSUPP)
		err = resize(log, max(size, size_of(log)));
	if (err)
		resize(log, log->present * etw_logfile_buffer_size(log));
	return etw_file_error(why, err, "preallocate");
}

static int prepare(struct etw_logfile *log, const struct etw_target *target,
		   struct etw_why *why)
{
	const struct etw_session *session = session_of(log->files);
	const struct etw_settings *settings = &session->settings;
	struct file *file = opened(log)->file;
	int err = lock(file, why);

	if (err)
		return err;
	err = check_file_system(session, &file->f_path, target, why);
	if (!err && session->system_logger)
		make_secret(file);
	if (!err && (settings->mode & ETW_MODE_APPEND) && size_of(log))
		err = etw_append_to(log, file, why);
	else if (!err)
		err = etw_logfile_start(log, why);
	if (!err && (settings->mode & ETW_MODE_PREALLOCATE))
		err = preallocate(log, etw_max_file_kb(settings) * 1024, why);
	if (err)
		unlock(file);
	return err;
}

static int open(struct etw_files *files, void *given, u32 number,
		struct etw_logfile **log, struct etw_why *why)
{
	struct etw_session *session = session_of(files);
	struct etw_target *target = given ?: session->target;
	struct open_logfile *new = kmalloc(sizeof(*new), GFP_KERNEL);
	const struct cred *own;
	int err;

	if (!new)
		return etw_no_memory(why);
	etw_logfile_init(&new->log, files, &target->name, number);
	new->cred = target->cred;
	new->file =
		etw_target_open(target, number, session->system_logger, why);
	err = PTR_ERR_OR_ZERO(new->file);
	if (err)
		goto free;
	own = override_creds(new->cred);
	err = prepare(&new->log, target, why);
	revert_creds(own);
	if (!err) {
		get_cred(new->cred);
		*log = &new->log;
		return 0;
	}
	__fput_sync(new->file);
free:
	kfree(new);
	return err;
}

int etw_files_probe(struct etw_session *session, struct etw_target *target,
		    struct etw_why *why)
{
	struct file *file = etw_target_probe(target, why);
	const struct cred *own;
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	own = override_creds(target->cred);
	err = file ? lock(file, why) : 0;
	if (file && !err)
		unlock(file);
	if (!err)
		err = check_file_system(session, &target->directory, target,
					why);
	revert_creds(own);
	if (file)
		__fput_sync(file);
	return err;
}

static u64 filetime(void)
{
	return etw_filetime(ktime_get_ns());
}

static struct etw_files_stats stats(struct etw_files *files)
{
	struct etw_pool_stats all;

	etw_pool_stats(&session_of(files)->pool, &all);
	return (struct etw_files_stats){ all.events_lost, all.log_buffers_lost,
					 all.nr_sealed };
}

static void seal(struct etw_files *files)
{
	struct etw_pool *pool = &session_of(files)->pool;

	/* Sealing would only use up the room of a backlog that nobody reads. */
	if (pool->destination == ETW_HOLD_LIVE &&
	    !READ_ONCE(pool->nr_consumers))
		etw_drain_all();
	else
		etw_pool_flush(pool);
}

static int write_oldest(struct etw_logfile *log, struct etw_why *why)
{
	struct etw_session *session = session_of(log->files);

	return etw_pool_write_oldest(&session->pool, &session->clock, log, why);
}

static int write_snapshot(struct etw_logfile *log, void *scratch,
			  struct etw_why *why)
{
	struct etw_session *session = session_of(log->files);

	etw_pool_count_header(&session->pool);
	/* The rundown from the session's start may have been overwritten. */
	etw_session_hooks->describe(session);
	return etw_pool_write_snapshot(&session->pool, &session->clock, log,
				       scratch, why);
}

static void abandon(struct etw_files *files)
{
	etw_pool_abandon_sealed(&session_of(files)->pool);
}

static void changed(struct etw_files *files)
{
	struct etw_session *session = session_of(files);
	struct etw_logfile *log = files->file;

	WRITE_ONCE(session->file_inode,
		   log ? file_inode(opened(log)->file) : NULL);
	mutex_lock(&etw_sessions_lock);
	if (log) {
		etw_pool_count_header(&session->pool);
		session->file_name = log->name;
	} else {
		session->file_name.len = 0;
	}
	mutex_unlock(&etw_sessions_lock);
}

static void rolled_over(struct etw_files *files)
{
	etw_session_hooks->rolled_over(session_of(files));
}

static void warn(struct etw_files *files, const struct etw_why *why)
{
	pr_warn_ratelimited("session %u left a file unfinished: %s\n",
			    session_of(files)->id, why->text);
}

const struct etw_files_ops etw_shared_files_ops = {
	.open = open,
	.write = write_at,
	.resize = resize,
	.sync = sync,
	.close = close,
	.filetime = filetime,
	.stats = stats,
	.seal = seal,
	.write_oldest = write_oldest,
	.write_snapshot = write_snapshot,
	.abandon = abandon,
	.changed = changed,
	.rolled_over = rolled_over,
	.warn = warn,
};
