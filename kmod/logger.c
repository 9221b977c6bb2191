// SPDX-License-Identifier: GPL-2.0
#include <linux/fs.h>
#include <linux/slab.h>

#include "logger.h"

/* A buffer as it was when a snapshot began. */
struct pinned {
	struct etw_buffer *buffer;
	u32 used;
};

static void set_file_name(struct etw_session *session, struct etw_logfile *file)
{
	mutex_lock(&etw_sessions_lock);
	if (file)
		session->file_name = file->name;
	else
		session->file_name.len = 0;
	mutex_unlock(&etw_sessions_lock);
}

static int replace_file(struct etw_session *session, struct etw_logfile *file,
			bool sync, struct etw_why *why)
{
	struct etw_logfile *old = session->file;

	session->file = file;
	WRITE_ONCE(session->file_inode, file ? file_inode(file->file) : NULL);
	if (file) {
		etw_pool_count_header(&session->pool);
		etw_logfile_restart_losses(file);
	}
	set_file_name(session, file);
	return old ? etw_logfile_close(old, sync, why) : 0;
}

int etw_logger_set_file(struct etw_session *session, struct etw_logfile *file,
			struct etw_why *why)
{
	return replace_file(session, file, true, why);
}

/* Writers are running, so the full file is left to write-back. */
static int roll_over(struct etw_session *session, struct etw_why *why)
{
	struct etw_logfile *file;

	if (!(session->settings.mode & ETW_MODE_NEWFILE))
		return etw_refuse(why, -EFBIG,
				  "the log file reached its maximum size");
	file = etw_logfile_open(session, session->target,
				session->file_number + 1, why);
	if (IS_ERR(file))
		return PTR_ERR(file);
	session->file_number++;
	return replace_file(session, file, false, why);
}

static int write_oldest(struct etw_session *session, struct etw_why *why)
{
	struct etw_buffer *buffer = etw_pool_next_sealed(&session->pool);
	int err = 0;

	if (etw_logfile_is_full(session->file))
		err = roll_over(session, why);
	err = err ?: etw_logfile_write(session->file, buffer, why);
	if (!err)
		etw_pool_written(&session->pool, buffer);
	return err;
}

int etw_logger_write(struct etw_session *session)
{
	struct etw_why *why = &session->failure_why;
	u32 count = READ_ONCE(session->pool.nr_sealed);
	u32 file_number = session->file_number;
	int err = session->failure;

	if (err || !session->file || !count)
		return err;
	for (; count && !err; count--) {
		err = write_oldest(session, why);
		cond_resched();
	}
	session->failure = err ?: etw_logfile_commit(session->file, why);
	if (!session->failure && session->system_logger &&
	    session->file_number != file_number)
		etw_system_rolled_over(session);
	return session->failure;
}

static void pin(struct pinned *pinned, struct etw_buffer *buffer)
{
	buffer->holds |= ETW_HOLD_SNAPSHOT;
	pinned->buffer = buffer;
	/* Pairs with etw_pool_publish(). */
	pinned->used = smp_load_acquire(&buffer->used);
}

/* Oldest first. Open buffers are not sealed: that would waste the ring. */
static u32 pin_ring(struct etw_pool *pool, struct pinned *pinned)
{
	struct etw_buffer *buffer;
	u32 i, count = 0;

	etw_pool_publish(pool, false);
	mutex_lock(&pool->lock);
	list_for_each_entry(buffer, &pool->sealed, link)
		pin(&pinned[count++], buffer);
	for (i = 0; i < pool->nr_streams; i++)
		if (pool->streams[i].open)
			pin(&pinned[count++], pool->streams[i].open);
	mutex_unlock(&pool->lock);
	return count;
}

/* Through a copy, since a writer may be filling the rest of the buffer. */
static int write_pinned(struct etw_logfile *file, const struct pinned *pinned,
			void *scratch, struct etw_why *why)
{
	const struct etw_buffer copy = {
		.data = scratch,
		.sequence = pinned->buffer->sequence,
		.sealed_ns = ktime_get_ns(),
		.used = pinned->used,
		.cpu = pinned->buffer->cpu,
	};

	memcpy(scratch + ETL_BUFFER_START,
	       pinned->buffer->data + ETL_BUFFER_START,
	       copy.used - ETL_BUFFER_START);
	return etw_logfile_write(file, &copy, why);
}

static int write_ring(struct etw_pool *pool, struct etw_logfile *file,
		      struct pinned *pinned, void *scratch, struct etw_why *why)
{
	u32 i, count = pin_ring(pool, pinned);
	bool wanted;
	int err = 0;

	for (i = 0; i < count; i++) {
		/* Under a size limit, the newest are kept. */
		wanted = !err && pinned[i].used > ETL_BUFFER_START &&
			 count - i < file->capacity;
		if (wanted)
			err = write_pinned(file, &pinned[i], scratch, why);
		mutex_lock(&pool->lock);
		pool->buffers_written += wanted && !err;
		etw_pool_release(pool, pinned[i].buffer, ETW_HOLD_SNAPSHOT);
		mutex_unlock(&pool->lock);
		cond_resched();
	}
	return err;
}

static int take_snapshot(struct etw_session *session, struct etw_target *target,
			 struct pinned *pinned, void *scratch,
			 struct etw_why *why)
{
	struct etw_logfile *file = etw_logfile_open(session, target, 0, why);
	struct etw_why ignored;
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	etw_pool_count_header(&session->pool);
	/* The first rundown has long been overwritten. */
	if (session->system_logger)
		etw_system_describe(session);
	err = write_ring(&session->pool, file, pinned, scratch, why);
	if (!err)
		return etw_logfile_close(file, true, why);
	etw_logfile_close(file, false, &ignored);
	return err;
}

int etw_logger_snapshot(struct etw_session *session, struct etw_target *target,
			struct etw_why *why)
{
	struct pinned *pinned;
	void *scratch;
	int err;

	pinned = kvmalloc_array(session->settings.max_buffers, sizeof(*pinned),
				GFP_KERNEL);
	scratch = kvmalloc(session->pool.buffer_size, GFP_KERNEL);
	if (pinned && scratch)
		err = take_snapshot(session, target, pinned, scratch, why);
	else
		err = etw_no_memory(why);
	kvfree(scratch);
	kvfree(pinned);
	return err;
}
