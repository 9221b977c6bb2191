// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/statfs.h>

#include "compat.h"
#include "logfile.h"

/* What a log without a size limit, or on the root file system, must leave. */
#define SPARE_KB (200 * 1024)

static LIST_HEAD(open_files);
static DEFINE_MUTEX(open_files_lock);

static u32 buffer_size(const struct etw_logfile *log)
{
	return log->session->pool.buffer_size;
}

static loff_t offset_of(const struct etw_logfile *log, u64 buffer)
{
	return buffer * buffer_size(log);
}

static int write_at(struct etw_logfile *log, const void *data, size_t size,
		    loff_t at)
{
	const struct cred *own = override_creds(log->cred);
	ssize_t done = 0;

	for (; size; data += done, size -= done) {
		done = kernel_write(log->file, data, size, &at);
		if (done <= 0)
			break;
	}
	revert_creds(own);
	return size ? done ?: -EIO : 0;
}

static bool read_at(struct etw_logfile *log, void *data, size_t size, loff_t at)
{
	return kernel_read(log->file, data, size, &at) == size;
}

static loff_t file_size(const struct etw_logfile *log)
{
	return i_size_read(file_inode(log->file));
}

static int resize(struct etw_logfile *log, loff_t size)
{
	return file_size(log) == size ? 0 :
					vfs_truncate(&log->file->f_path, size);
}

static int check_unused(const struct file *file, struct etw_why *why)
{
	struct etw_logfile *other;

	lockdep_assert_held(&open_files_lock);
	list_for_each_entry(other, &open_files, link)
		if (file_inode(other->file) == file_inode(file))
			return etw_refuse(
				why, -EBADF,
				"the log file is in use by the session with id %u",
				other->session->id);
	return 0;
}

static int claim(struct etw_logfile *log, struct etw_why *why)
{
	int err;

	mutex_lock(&open_files_lock);
	err = check_unused(log->file, why);
	if (!err)
		list_add(&log->link, &open_files);
	mutex_unlock(&open_files_lock);
	return err;
}

/* The file is closed at once, so that its file system can be unmounted. */
static void free_logfile(struct etw_logfile *log)
{
	mutex_lock(&open_files_lock);
	list_del(&log->link);
	mutex_unlock(&open_files_lock);
	__fput_sync(log->file);
	put_cred(log->cred);
	kfree(log);
}

static bool is_in_memory(const struct kstatfs *stat)
{
	return stat->f_type == RAMFS_MAGIC || stat->f_type == TMPFS_MAGIC;
}

/* Only a file that a controller has just named must find room, as on Windows. */
static int check_space(const struct etw_session *session,
		       const struct path *path, const struct etw_target *target,
		       bool need_room, struct etw_why *why)
{
	u64 free_kb, need_kb = etw_max_file_kb(&session->settings);
	struct kstatfs stat;
	int err;

	err = vfs_statfs(path, &stat);
	if (err)
		return etw_file_error(why, err, "examine");
	/* Files in /proc, /sys and the like act on whoever writes them: us. */
	if (!stat.f_blocks && !is_in_memory(&stat))
		return etw_refuse(
			why, -EBADF,
			"the log file is on a file system that stores no data");
	if (!stat.f_blocks || !need_room)
		return 0;

	if (!need_kb || target->on_root)
		need_kb += SPARE_KB;
	free_kb = mul_u64_u32_shr(stat.f_bavail, stat.f_frsize, 10);
	if (free_kb < need_kb)
		return etw_refuse(
			why, -ENOSPC,
			"the disk has %llu KB free and the log needs %llu KB; free some space, or set a smaller maximum file size",
			free_kb, need_kb);
	return 0;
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

static int preallocate(struct etw_logfile *log)
{
	loff_t size = etw_max_file_kb(&log->session->settings) * 1024;
	int err = vfs_fallocate(log->file, 0, 0, size);

	if (err == -EOPNOTSUPP)
		err = resize(log, max(size, file_size(log)));
	if (err)
		resize(log, offset_of(log, log->present));
	return err;
}

static int start_file(struct etw_logfile *log, struct etw_why *why)
{
	struct etl_buffer_info info = { .size = buffer_size(log),
					.logger_id = log->session->id };
	struct etl_file_start *start = kvmalloc(info.size, GFP_KERNEL);
	u32 size;
	int err;

	if (!start)
		return etw_no_memory(why);
	size = etw_session_put_header(log->session, &log->name,
				      (void *)start + ETL_BUFFER_START,
				      info.size - ETL_BUFFER_START);
	info.used = ETL_BUFFER_START + ETL_PAD(size);
	etl_set_totals(&start->log, 1, 0, 0);
	etl_finish_buffer(start, &info);
	log->header = start->log;
	log->present = 1;

	err = resize(log, 0) ?: write_at(log, start, info.size, 0);
	kvfree(start);
	return err ? etw_file_error(why, err, "write") : 0;
}

static int check_appendable(const struct etw_logfile *log,
			    const struct etl_file_start *start,
			    struct etw_why *why)
{
	const struct etl_logfile_header *header = &start->log;

	if (start->record.marker != ETL_MARKER_TYPED ||
	    start->record.type != ETL_SYSTEM64 || start->record.group ||
	    start->record.opcode || start->buffer.size != header->buffer_size ||
	    file_size(log) < header->buffer_size ||
	    (header->mode & (ETW_MODE_CIRCULAR | ETW_MODE_COMPRESSED)))
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file is not a sequential, uncompressed, 64-bit trace");
	if (header->buffer_size != buffer_size(log))
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file's buffer size is %u KB, the session's %u KB",
			header->buffer_size / 1024, buffer_size(log) / 1024);
	if (header->nr_cpus != nr_cpu_ids)
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file is from %u processors, and this machine has %u",
			header->nr_cpus, nr_cpu_ids);
	if (header->clock != log->session->clock.type)
		return etw_refuse(
			why, -EINVAL,
			"cannot append: the file uses clock %u, the session clock %u",
			header->clock, log->session->clock.type);
	return 0;
}

/* After a crash the header may lag behind, and the tail be cut or empty. */
static u64 count_buffers(struct etw_logfile *log)
{
	u64 whole = div_u64(file_size(log), buffer_size(log));
	u64 count = clamp_t(u64, log->header.buffers_written, 1, whole);
	u32 size;

	while (count < whole &&
	       read_at(log, &size, sizeof(size), offset_of(log, count)) &&
	       size == buffer_size(log)) {
		count++;
		cond_resched();
	}
	return count;
}

static int resume_file(struct etw_logfile *log, struct etw_why *why)
{
	struct etl_file_start start = {};
	struct etl_buffer_header last;
	int err;

	if (!read_at(log, &start, sizeof(start), 0))
		return etw_refuse(why, -EINVAL,
				  "cannot append: the file is not a trace");
	err = check_appendable(log, &start, why);
	if (err)
		return err;

	log->header = start.log;
	log->header.end_time = 0;
	log->events_lost_base = start.log.events_lost;
	log->buffers_lost_base = start.log.buffers_lost;
	log->present = count_buffers(log);
	if (log->present >= log->capacity)
		return etw_refuse(
			why, -ENOSPC,
			"cannot append: the file has reached the maximum file size");
	log->sequence_base = log->present;
	if (read_at(log, &last, sizeof(last), offset_of(log, log->present - 1)))
		log->sequence_base += last.sequence;
	return etw_logfile_commit(log, why);
}

static int prepare(struct etw_logfile *log, const struct etw_target *target,
		   bool need_room, struct etw_why *why)
{
	u32 mode = log->session->settings.mode;
	int err;

	err = claim(log, why);
	if (!err)
		err = check_space(log->session, &log->file->f_path, target,
				  need_room, why);
	if (err)
		return err;
	if (log->session->system_logger)
		make_secret(log->file);

	if ((mode & ETW_MODE_APPEND) && file_size(log))
		err = resume_file(log, why);
	else
		err = start_file(log, why);
	log->next = log->present;
	if (err || !(mode & ETW_MODE_PREALLOCATE))
		return err;
	err = preallocate(log);
	return err ? etw_file_error(why, err, "preallocate") : 0;
}

struct etw_logfile *etw_logfile_open(struct etw_session *session,
				     struct etw_target *target, u32 number,
				     struct etw_why *why)
{
	u64 max_kb = etw_max_file_kb(&session->settings);
	struct etw_logfile *log;
	const struct cred *own;
	struct file *file;
	int err;

	log = kzalloc(sizeof(*log), GFP_KERNEL);
	if (!log)
		return ERR_PTR(etw_no_memory(why));
	file = etw_target_open(target, number, session->system_logger, why);
	if (IS_ERR(file)) {
		kfree(log);
		return ERR_CAST(file);
	}
	INIT_LIST_HEAD(&log->link);
	log->session = session;
	log->file = file;
	log->cred = get_cred(target->cred);
	log->capacity = max_kb ? div_u64(max_kb, session->settings.buffer_kb) :
				 U64_MAX;
	if (number)
		etw_name_expand(&log->name, &target->name, number);
	else
		log->name = target->name;

	own = override_creds(log->cred);
	err = prepare(log, target, target != session->target, why);
	revert_creds(own);
	if (err) {
		free_logfile(log);
		return ERR_PTR(err);
	}
	return log;
}

int etw_logfile_probe(struct etw_session *session, struct etw_target *target,
		      struct etw_why *why)
{
	struct file *file = etw_target_probe(target, why);
	const struct cred *own;
	int err = 0;

	if (IS_ERR(file))
		return PTR_ERR(file);
	if (file) {
		mutex_lock(&open_files_lock);
		err = check_unused(file, why);
		mutex_unlock(&open_files_lock);
		__fput_sync(file);
	}
	if (err)
		return err;
	own = override_creds(target->cred);
	err = check_space(session, &target->directory, target, true, why);
	revert_creds(own);
	return err;
}

void etw_logfile_restart_losses(struct etw_logfile *log)
{
	struct etw_pool_stats stats;

	etw_pool_stats(&log->session->pool, &stats);
	log->events_lost_base -= stats.events_lost;
	log->buffers_lost_base -= stats.log_buffers_lost;
}

int etw_logfile_write(struct etw_logfile *log, const struct etw_buffer *buffer,
		      struct etw_why *why)
{
	const struct etw_session *session = log->session;
	const struct etl_buffer_info info = {
		.size = buffer_size(log),
		.used = buffer->used,
		.time = etw_clock_stamp(&session->clock, buffer->sealed_ns),
		.sequence = log->sequence_base + buffer->sequence,
		.cpu = buffer->cpu,
		.logger_id = session->id,
	};
	int err;

	etl_finish_buffer(buffer->data, &info);
	err = write_at(log, buffer->data, info.size, offset_of(log, log->next));
	if (err)
		return etw_file_error(why, err, "write");

	log->unsaved++;
	log->last = log->next++;
	log->present = max(log->present, log->next);
	if (etw_logfile_is_full(log) &&
	    (session->settings.mode & ETW_MODE_CIRCULAR))
		log->next = 1;
	return 0;
}

int etw_logfile_commit(struct etw_logfile *log, struct etw_why *why)
{
	struct etw_pool_stats stats;
	int err;

	etw_pool_stats(&log->session->pool, &stats);
	etl_set_totals(&log->header, log->present,
		       log->events_lost_base + stats.events_lost,
		       log->buffers_lost_base + stats.log_buffers_lost);
	err = write_at(log, &log->header, sizeof(log->header),
		       offsetof(struct etl_file_start, log));
	return err ? etw_file_error(why, err, "write") : 0;
}

/* The page cache took these buffers, and does not say which it failed to save. */
static int saving_failed(const struct etw_logfile *log, int err,
			 struct etw_why *why)
{
	size_t used;

	err = etw_file_error(why, err, "save");
	used = strlen(why->text);
	scnprintf(
		why->text + used, sizeof(why->text) - used,
		"; it may lack the buffers written since the last flush (%llu)",
		log->unsaved);
	return err;
}

int etw_logfile_sync(struct etw_logfile *log, struct etw_why *why)
{
	const struct cred *own;
	int err;

	err = etw_logfile_commit(log, why);
	if (err || !log->file->f_op->fsync)
		return err;
	own = override_creds(log->cred);
	err = vfs_fsync(log->file, 1);
	revert_creds(own);
	if (err)
		return saving_failed(log, err, why);
	log->unsaved = 0;
	return 0;
}

/* Neither matters to a reader, who takes the file as far as it is whole. */
static void finish_tail(struct etw_logfile *log)
{
	const u16 flags = ETL_BUFFER_WIDE_CPU | ETL_BUFFER_FLUSH_MARKER;
	const struct cred *own = override_creds(log->cred);

	resize(log, offset_of(log, log->present));
	if (log->last)
		write_at(log, &flags, sizeof(flags),
			 offset_of(log, log->last) +
				 offsetof(struct etl_buffer_header, flags));
	revert_creds(own);
}

int etw_logfile_close(struct etw_logfile *log, bool sync, struct etw_why *why)
{
	int err;

	finish_tail(log);
	log->header.end_time = etw_filetime(ktime_get_ns());
	err = sync ? etw_logfile_sync(log, why) : etw_logfile_commit(log, why);
	free_logfile(log);
	return err;
}
