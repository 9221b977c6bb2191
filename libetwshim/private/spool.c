// SPDX-License-Identifier: MIT
#include "spool.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"

static bool has_mode(const struct etw_spool *spool, __u32 mode)
{
	return spool->info.settings->mode & mode;
}

static __u64 events_lost(const struct etw_spool *spool)
{
	return __atomic_load_n(&spool->pool->events_lost, __ATOMIC_RELAXED);
}

static void count_buffers(struct etw_spool *spool, __u64 written, __u64 lost)
{
	pthread_mutex_lock(&spool->lock);
	spool->buffers_written += written;
	spool->buffers_lost += lost;
	pthread_mutex_unlock(&spool->lock);
}

static void set_file_name(struct etw_spool *spool, const struct etw_name *name)
{
	pthread_mutex_lock(&spool->lock);
	spool->file_name = *name;
	pthread_mutex_unlock(&spool->lock);
}

static ULONG no_memory(void)
{
	return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
			"there is no memory for a copy of the buffers");
}

void etw_spool_init(struct etw_spool *spool, struct etw_pool *pool,
		    const struct etw_settings *settings,
		    const struct etw_name *name,
		    const struct etw_log_path *path, __u32 cpus)
{
	struct etl_session_info *info = &spool->info;

	spool->pool = pool;
	spool->path = *path;
	spool->file_name = path->name;
	spool->file.fd = -1;
	pthread_mutex_init(&spool->lock, NULL);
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

static void expand_bytes(char to[ETW_NAME_BYTES], const char *pattern,
			 __u32 number)
{
	const char *mark = strrchr(pattern, '%');

	snprintf(to, ETW_NAME_BYTES, "%.*s%u%s", (int)(mark - pattern), pattern,
		 number, mark + 2);
}

/*
 * Later numbered files must not follow the working directory. Their names are
 * easy to foresee, so they do not follow a symbolic link either.
 */
static ULONG create(struct etw_spool *spool, struct etw_etlfile *file,
		    const struct etw_log_path *path, __u32 number)
{
	int flags = 0;
	ULONG error;

	file->path = *path;
	if (has_mode(spool, ETW_MODE_NEWFILE)) {
		etw_name_expand(&file->path.name, &path->name, number);
		expand_bytes(file->path.absolute, path->absolute, number);
		strcpy(file->path.given, file->path.absolute);
		flags = O_NOFOLLOW;
	}
	error = etw_etlfile_create(file, &spool->info, spool->logger_id, flags);
	if (!error)
		count_buffers(spool, 1, 0);
	return error;
}

static void close_file(struct etw_spool *spool, struct etw_etlfile *file)
{
	etw_etlfile_close(file, events_lost(spool), spool->buffers_lost);
}

static void adopt(struct etw_spool *spool, const struct etw_etlfile *file,
		  __u32 number)
{
	close_file(spool, &spool->file);
	spool->file = *file;
	spool->number = number;
	spool->failed = false;
	set_file_name(spool, &file->path.name);
}

static ULONG next_file(struct etw_spool *spool)
{
	__u32 number = spool->number + 1;
	struct etw_etlfile file;
	ULONG error = create(spool, &file, &spool->path, number);

	if (!error)
		adopt(spool, &file, number);
	return error;
}

ULONG etw_spool_open(struct etw_spool *spool)
{
	struct etw_log_path *path = &spool->path;
	ULONG error = ERROR_SUCCESS;

	if (!has_mode(spool, ETW_MODE_BUFFERING))
		error = next_file(spool);
	else if (path->name.len)
		error = etw_etlfile_check(path, spool->info.settings);
	/* Snapshots must not follow the working directory. */
	strcpy(path->given, path->absolute);
	spool->failed = error;
	return error;
}

bool etw_spool_is_over(const struct etw_spool *spool)
{
	if (has_mode(spool, ETW_MODE_NEWFILE | ETW_MODE_BUFFERING) &&
	    !spool->leaving)
		return spool->failed;
	return spool->failed || etw_etlfile_is_full(&spool->file);
}

static void finish_buffer(const struct etw_spool *spool, void *data,
			  const struct etw_buffer_view *view)
{
	struct etl_buffer_info info = {
		.size = spool->pool->buffer_size,
		.used = etw_state_used(view->state),
		.time = view->time,
		.sequence = view->sequence,
		.cpu = view->stream,
		.logger_id = spool->logger_id,
	};

	etl_finish_buffer(data, &info);
}

static void copy_buffer(const struct etw_spool *spool, char *copy,
			const struct etw_buffer_view *view)
{
	memcpy(copy + ETL_BUFFER_START, view->buffer->data + ETL_BUFFER_START,
	       etw_state_used(view->state) - ETL_BUFFER_START);
	finish_buffer(spool, copy, view);
}

static ULONG append(struct etw_spool *spool, const void *data)
{
	ULONG error = ERROR_SUCCESS;

	if (etw_etlfile_is_full(&spool->file))
		error = next_file(spool);
	if (!error)
		error = etw_etlfile_append(&spool->file, data);
	count_buffers(spool, !error, !!error);
	return error;
}

/* The missing writer may yet come back, so its buffer is left untouched. */
static ULONG append_part(struct etw_spool *spool,
			 const struct etw_buffer_view *part)
{
	char *copy = malloc(spool->pool->buffer_size);
	ULONG error;

	if (!copy) {
		count_buffers(spool, 0, 1);
		return no_memory();
	}
	copy_buffer(spool, copy, part);
	error = append(spool, copy);
	free(copy);
	return error;
}

static ULONG write_buffer(struct etw_spool *spool, struct etw_buffer *buffer)
{
	struct etw_buffer_view view = etw_buffer_view(buffer);
	__u32 reserved = etw_state_events(view.state), whole;
	ULONG error = ERROR_SUCCESS;

	view.state = etw_buffer_settle(buffer, view.state);
	whole = etw_state_events(view.state);
	if (whole == reserved) {
		finish_buffer(spool, buffer->data, &view);
		error = append(spool, buffer->data);
	} else if (whole) {
		error = append_part(spool, &view);
	}
	etw_pool_lose(spool->pool, error ? reserved : reserved - whole);
	return error;
}

ULONG etw_spool_drain(struct etw_spool *spool)
{
	__u32 left = etw_pool_status(spool->pool).nr_full;
	ULONG error;

	if (!left || has_mode(spool, ETW_MODE_BUFFERING) ||
	    etw_spool_is_over(spool))
		return ERROR_SUCCESS;
	error = etw_etlfile_resume(&spool->file);
	while (!error && left-- && !etw_spool_is_over(spool)) {
		struct etw_buffer *buffer = etw_pool_take(spool->pool);

		error = write_buffer(spool, buffer);
		etw_pool_give_back(spool->pool, buffer);
	}
	if (!error)
		error = etw_etlfile_commit(&spool->file, events_lost(spool),
					   spool->buffers_lost);
	spool->failed = error;
	return error;
}

/* What the old file cannot take stays queued, and goes to the new one. */
static ULONG move_on(struct etw_spool *spool, const struct etw_log_path *path,
		     __u32 number)
{
	struct etw_etlfile file;
	ULONG error = create(spool, &file, path, number);

	if (error)
		return error;
	etw_pool_close(spool->pool, false);
	spool->leaving = true;
	etw_spool_drain(spool);
	spool->leaving = false;
	adopt(spool, &file, number);
	return ERROR_SUCCESS;
}

ULONG etw_spool_switch(struct etw_spool *spool, const struct etw_log_path *path)
{
	ULONG error = move_on(spool, path, 1);

	if (!error)
		spool->path = *path;
	return error;
}

ULONG etw_spool_increment(struct etw_spool *spool)
{
	/* A backlog may need files of its own first. */
	ULONG error = etw_spool_drain(spool);

	return error ?: move_on(spool, &spool->path, spool->number + 1);
}

/*
 * Copy the ring newest first, while writers go on reusing it oldest first, and
 * stop where the two meet: the copy has no gap. Returns the first view copied.
 */
static __u32 copy_ring(struct etw_spool *spool, struct etw_buffer_view *views,
		       __u32 count, char *copies)
{
	struct etw_pool *pool = spool->pool;

	while (count && etw_pool_pin(pool, &views[count - 1])) {
		struct etw_buffer_view *view = &views[--count];

		view->state = etw_buffer_settle(view->buffer, view->state);
		copy_buffer(spool, copies + (size_t)count * pool->buffer_size,
			    view);
		etw_pool_unpin(pool, view);
	}
	return count;
}

static ULONG write_ring(struct etw_spool *spool, struct etw_etlfile *file,
			struct etw_buffer_view *views, char *copies)
{
	size_t size = spool->pool->buffer_size;
	__u32 count = etw_pool_survey(spool->pool, views);
	__u32 at = copy_ring(spool, views, count, copies);
	ULONG error = ERROR_SUCCESS;

	if (count - at >= file->capacity)
		at = count - (file->capacity - 1);
	for (; at < count && !error; at++) {
		if (!etw_state_events(views[at].state))
			continue;
		error = etw_etlfile_append(file, copies + at * size);
		count_buffers(spool, !error, 0);
	}
	return error;
}

ULONG etw_spool_snapshot(struct etw_spool *spool,
			 const struct etw_log_path *path)
{
	const struct etw_pool *pool = spool->pool;
	struct etw_buffer_view *views;
	char *copies;
	ULONG error;

	if (!path->name.len)
		path = &spool->path;
	if (!path->name.len)
		return etw_fail(
			ERROR_BAD_PATHNAME,
			"neither the call nor the session names a file for the buffers");
	views = calloc(pool->max_buffers, sizeof(*views));
	copies = calloc(pool->max_buffers, pool->buffer_size);
	if (!views || !copies) {
		free(copies);
		free(views);
		return no_memory();
	}
	error = create(spool, &spool->file, path, 0);
	if (!error) {
		error = write_ring(spool, &spool->file, views, copies);
		close_file(spool, &spool->file);
	}
	free(copies);
	free(views);
	return error;
}

static void lose_backlog(struct etw_spool *spool)
{
	struct etw_buffer *buffer;

	while ((buffer = etw_pool_take(spool->pool))) {
		etw_pool_lose(spool->pool,
			      etw_state_events(etw_buffer_view(buffer).state));
		count_buffers(spool, 0, 1);
		etw_pool_give_back(spool->pool, buffer);
	}
}

void etw_spool_finish(struct etw_spool *spool)
{
	etw_pool_close(spool->pool, true);
	if (!has_mode(spool, ETW_MODE_BUFFERING)) {
		etw_spool_drain(spool);
		lose_backlog(spool);
		close_file(spool, &spool->file);
	}
	etw_pool_discard(spool->pool);
}

void etw_spool_report(struct etw_spool *spool,
		      struct etw_session_report *report)
{
	struct etw_pool_status status = etw_pool_status(spool->pool);

	report->events_lost = status.events_lost;
	report->nr_buffers = status.nr_buffers;
	report->free_buffers = status.nr_free;
	pthread_mutex_lock(&spool->lock);
	report->file = spool->file_name;
	report->buffers_written = spool->buffers_written;
	report->log_buffers_lost = spool->buffers_lost;
	pthread_mutex_unlock(&spool->lock);
}
