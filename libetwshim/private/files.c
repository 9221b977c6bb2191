// SPDX-License-Identifier: MIT
#include "files.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/error.h"

#define self_of(pointer) ((struct etw_private_files *)(pointer))

static void count_buffers(struct etw_private_files *self, __u64 written,
			  __u64 lost)
{
	pthread_mutex_lock(&self->lock);
	self->buffers_written += written;
	self->buffers_lost += lost;
	pthread_mutex_unlock(&self->lock);
}

/*
 * A file that is opened later must not follow the working directory. A numbered
 * one has a name that is easy to foresee, so it follows no symbolic link either.
 */
static int open_file(struct etw_files *files, void *target, __u32 number,
		     struct etw_logfile **log, struct etw_why *why)
{
	struct etw_private_files *self = self_of(files);
	const struct etw_log_path *path = target ?: &self->path;
	const char *mark = strrchr(path->absolute, '%'), *name;
	struct etw_private_file *file = self->slots;
	int err;

	while (file->open)
		file++;
	if (number)
		snprintf(file->path, sizeof(file->path), "%.*s%u%s",
			 (int)(mark - path->absolute), path->absolute, number,
			 mark + 2);
	else
		strcpy(file->path, path->absolute);
	name = target && !number ? path->given : file->path;
	etw_logfile_init(&file->log, files, &path->name, number);
	*log = &file->log;
	err = etw_private_file_check(
		name, target ? files->session.settings : NULL, false, why);
	if (!err)
		err = etw_private_file_open(file, name, number ? O_NOFOLLOW : 0,
					    why);
	count_buffers(self, !err, 0);
	self->subject = file->path;
	return err;
}

static struct etw_files_stats stats(struct etw_files *files)
{
	struct etw_pool_status status = etw_pool_status(self_of(files)->pool);

	return (struct etw_files_stats){ status.events_lost,
					 self_of(files)->buffers_lost,
					 status.nr_full };
}

static void seal(struct etw_files *files)
{
	etw_pool_close(self_of(files)->pool, false);
}

static int append(struct etw_logfile *log, void *data,
		  const struct etw_buffer_view *view, struct etw_why *why)
{
	const struct etl_buffer_info info = {
		.used = etw_state_used(view->state),
		.time = view->time,
		.sequence = view->sequence,
		.cpu = view->stream,
	};
	int err = etw_logfile_append(log, data, info, why);

	count_buffers(self_of(log->files), !err, 0);
	self_of(log->files)->subject = ((struct etw_private_file *)log)->path;
	return err;
}

static char *copy_buffer(char *copy, const struct etw_buffer_view *view)
{
	memcpy(copy + ETL_BUFFER_START, view->buffer->data + ETL_BUFFER_START,
	       etw_state_used(view->state) - ETL_BUFFER_START);
	return copy;
}

static int write_oldest(struct etw_logfile *log, struct etw_why *why)
{
	struct etw_private_pool *pool = self_of(log->files)->pool;
	struct etw_buffer_view view = etw_buffer_view(etw_pool_oldest(pool));
	__u32 reserved = etw_state_events(view.state), whole;
	int err = 0;

	view.state = etw_buffer_settle(view.buffer, view.state);
	whole = etw_state_events(view.state);
	if (whole == reserved) {
		err = append(log, view.buffer->data, &view, why);
	} else if (whole) {
		/* A writer has stalled in it, and may yet come back. */
		char *copy = malloc(pool->buffer_size);

		err = copy ? append(log, copy_buffer(copy, &view), &view, why) :
			     etw_no_memory(why);
		free(copy);
	}
	if (err)
		return err;
	etw_pool_lose(pool, reserved - whole);
	etw_pool_free_oldest(pool);
	return 0;
}

/*
 * The buffers are copied newest first, while writers go on reusing them oldest
 * first. Copying stops where the two meet, so the file has no gap.
 */
static int write_snapshot(struct etw_logfile *log, void *scratch,
			  struct etw_why *why)
{
	struct etw_private_pool *pool = self_of(log->files)->pool;
	struct etw_buffer_view *views = scratch;
	char *copies = (char *)(views + pool->max_buffers);
	size_t count = etw_pool_survey(pool, views), at = count;
	int err = 0;

	while (at && count - at < etw_logfile_room(log) &&
	       etw_pool_pin(pool, &views[at - 1])) {
		struct etw_buffer_view *view = &views[--at];

		view->state = etw_buffer_settle(view->buffer, view->state);
		copy_buffer(copies + at * pool->buffer_size, view);
		etw_pool_unpin(pool, view);
	}
	for (; at < count && !err; at++)
		if (etw_state_events(views[at].state))
			err = append(log, copies + at * pool->buffer_size,
				     &views[at], why);
	return err;
}

static void abandon(struct etw_files *files)
{
	struct etw_private_pool *pool = self_of(files)->pool;
	struct etw_private_buffer *buffer;

	while (!pool->buffering && (buffer = etw_pool_oldest(pool))) {
		etw_pool_lose(pool,
			      etw_state_events(etw_buffer_view(buffer).state));
		count_buffers(self_of(files), 0, 1);
		etw_pool_free_oldest(pool);
	}
}

static void changed(struct etw_files *files)
{
	pthread_mutex_lock(&self_of(files)->lock);
	self_of(files)->file_name = files->file->name;
	pthread_mutex_unlock(&self_of(files)->lock);
}

static const struct etw_files_ops files_ops = {
	.open = open_file,
	.write = etw_private_file_write,
	.resize = etw_private_file_resize,
	.sync = etw_private_file_sync,
	.close = etw_private_file_close,
	.filetime = etw_filetime,
	.stats = stats,
	.seal = seal,
	.write_oldest = write_oldest,
	.write_snapshot = write_snapshot,
	.abandon = abandon,
	.changed = changed,
};

void etw_private_files_init(struct etw_private_files *self,
			    struct etw_private_pool *pool,
			    const struct etw_settings *settings,
			    const struct etw_name *name,
			    const struct etw_log_path *path, __u32 cpus)
{
	struct etl_session_info *info = &self->files.session;

	self->files.ops = &files_ops;
	self->files.snapshot_bytes =
		pool->max_buffers *
		(sizeof(struct etw_buffer_view) + pool->buffer_size);
	self->pool = pool;
	self->path = *path;
	self->subject = self->path.absolute;
	self->file_name = path->name;
	pthread_mutex_init(&self->lock, NULL);
	*info = (struct etl_session_info){
		.settings = settings,
		.name = name,
		.origin = { gettid(), getpid() },
		.nr_cpus = cpus,
		.boot_time = etw_boot_filetime(),
	};
	if (settings->clock == ETW_CLOCK_CYCLES)
		info->cpu_mhz = etw_cycle_mhz();
	info->start_stamp = etw_stamp(settings->clock);
	info->start_time = settings->clock == ETW_CLOCK_SYSTEM ?
				   info->start_stamp :
				   etw_filetime();
}

void etw_private_files_visit(struct etw_private_files *self,
			     void (*visit)(struct etw_private_file *file))
{
	for (int i = 0; i < ETW_MAX_OPEN_FILES; i++)
		visit(&self->slots[i]);
}

void etw_private_files_report(struct etw_private_files *self,
			      struct etw_session_report *report)
{
	struct etw_pool_status status = etw_pool_status(self->pool);

	report->events_lost = status.events_lost;
	report->nr_buffers = status.nr_buffers;
	report->free_buffers = status.nr_free;
	pthread_mutex_lock(&self->lock);
	report->file = self->file_name;
	report->buffers_written = self->buffers_written;
	report->log_buffers_lost = self->buffers_lost;
	pthread_mutex_unlock(&self->lock);
}

ULONG etw_private_file_error(int err, const struct etw_why *why,
			     const char *path)
{
	if (!err)
		return ERROR_SUCCESS;
	return etw_fail(etw_error_from_open_errno(-err), "%s: %s", path,
			why->text);
}
