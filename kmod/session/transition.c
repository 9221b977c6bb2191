// SPDX-License-Identifier: GPL-2.0
/*
 * A transition first does all that can fail, such as opening the next file, and
 * only then changes the session.
 */
#include <linux/fs_struct.h>
#include <linux/slab.h>

#include "buffer/backlog.h"
#include "files.h"
#include "transition.h"

static bool is_buffering(const struct etw_session *session)
{
	return session->start_mode & ETW_MODE_BUFFERING;
}

int etw_transition_check(const struct etw_session *session,
			 struct etw_request *request)
{
	u32 mode = session->settings.mode |
		   (session->system_logger ? ETW_MODE_SYSTEM_LOGGER : 0);

	lockdep_assert_held(&etw_sessions_lock);
	return etw_check_transition(
		request->transition, mode,
		session->target ? &session->target->name : NULL,
		&request->settings,
		request->target ? &request->target->name : NULL, &request->why);
}

/* The new configuration is the session's, with the request's part replaced. */
static int configure_system(struct etw_session *session,
			    struct etw_request *request, u32 flags_mask)
{
	const struct etw_system_config *given = request->config;
	struct etw_system_config *config;
	int err;

	config = kzalloc(sizeof(*config), GFP_KERNEL);
	if (!config)
		return etw_no_memory(&request->why);
	if (request->transition == ETW_SET_STACK_EVENTS)
		*config = *given;
	else if (session->system_config)
		*config = *session->system_config;
	if (request->transition != ETW_SET_GROUP_MASK)
		given = session->system_config;
	if (given)
		memcpy(config->group_mask, given->group_mask,
		       sizeof(config->group_mask));
	config->group_mask[0] &= ~flags_mask;
	config->group_mask[0] |= request->settings.enable_flags & flags_mask;

	err = etw_session_hooks->configure(session, config, &request->why);
	if (!err) {
		mutex_lock(&etw_sessions_lock);
		session->settings.enable_flags = config->group_mask[0];
		swap(session->system_config, config);
		mutex_unlock(&etw_sessions_lock);
	}
	kfree(config);
	return err;
}

static u8 destination_of(u32 mode, bool has_file)
{
	if (mode & ETW_MODE_BUFFERING)
		return ETW_HOLD_BUFFERING;
	return (has_file ? ETW_HOLD_FILE : 0) |
	       (mode & ETW_MODE_REAL_TIME ? ETW_HOLD_LIVE : 0);
}

/* Events written so far keep the old destination; later ones get the new. */
static void redirect(struct etw_session *session, u8 destination)
{
	struct etw_pool *pool = &session->pool;
	bool was_live = pool->destination & ETW_HOLD_LIVE;

	etw_drain_all();
	etw_pool_set_destination(pool, destination);
	etw_pool_flush(pool);
	if (was_live && !(destination & ETW_HOLD_LIVE))
		etw_backlog_end(pool);
}

/* Zero keeps the flush timer, or the most buffers. */
static void apply_settings(struct etw_session *session, u32 mode,
			   u32 flush_timer, u32 max_buffers)
{
	struct etw_settings settings = session->settings;
	u32 limit =
		etw_buffer_limit(&settings, num_possible_cpus(), etw_ram_kb());

	/* Else the size at which files rolled over would end a later file. */
	if (settings.mode & ~mode & ETW_FILE_MODES)
		settings.max_file_size = 0;
	settings.mode = mode;
	if (flush_timer)
		settings.flush_timer = flush_timer;
	if ((mode & ETW_MODE_REAL_TIME) && !settings.flush_timer)
		settings.flush_timer = etw_default_flush_timer(mode);
	if (max_buffers && !is_buffering(session))
		settings.max_buffers = etw_pool_set_limit(
			&session->pool, min(max_buffers, limit));
	etw_pool_set_flush_timer(&session->pool, etw_flush_ms(&settings));

	mutex_lock(&etw_sessions_lock);
	session->settings = settings;
	mutex_unlock(&etw_sessions_lock);
}

/* Exchange the session's target with *@target, which the caller then frees. */
static void swap_target(struct etw_session *session, struct etw_target **target)
{
	mutex_lock(&etw_sessions_lock);
	swap(session->target, *target);
	mutex_unlock(&etw_sessions_lock);
}

static void drop_target(struct etw_session *session)
{
	struct etw_target *target = NULL;

	swap_target(session, &target);
	etw_target_free(target);
}

static int start(struct etw_session *session, struct etw_request *request)
{
	const struct etw_settings *settings = &session->settings;
	struct etw_pool *pool = &session->pool;
	int err = 0;

	/* Files are created under the controller's umask. */
	if (unshare_fs_struct())
		return etw_no_memory(&request->why);
	etw_pool_set_limit(pool, settings->max_buffers);
	if (etw_pool_fill(pool, settings->min_buffers))
		return etw_refuse(
			&request->why, -ENOMEM,
			"cannot allocate %u buffers of %u KB; all sessions together may take half of the memory",
			settings->min_buffers, settings->buffer_kb);

	if (request->target && is_buffering(session))
		err = etw_files_probe(session, request->target, &request->why);
	else if (request->target)
		err = etw_files_start(&session->files, request->target,
				      &request->why);
	if (err)
		return err;
	swap_target(session, &request->target);
	etw_pool_set_destination(pool, destination_of(settings->mode,
						      session->files.file));
	etw_pool_set_flush_timer(pool, etw_flush_ms(settings));
	etw_session_hooks->open(session);
	if (session->system_logger)
		return configure_system(session, request, ~0U);
	return 0;
}

static int update(struct etw_session *session, struct etw_request *request)
{
	const struct etw_settings *given = &request->settings;
	u32 mode = (session->settings.mode & ~ETW_MODE_REAL_TIME) |
		   (given->mode & ETW_MODE_REAL_TIME);
	struct etw_logfile *file = NULL;
	struct etw_files *files = &session->files;
	struct etw_why ignored;
	u8 destination;
	int err = 0;

	if (request->target && is_buffering(session))
		err = etw_files_flush(files, request->target, &request->why);
	else if (request->target)
		err = etw_files_open(files, request->target, &file,
				     &request->why);
	if (err)
		return err;
	if (session->system_logger &&
	    given->enable_flags != session->settings.enable_flags)
		err = configure_system(session, request, ~0U);
	if (err) {
		if (file)
			etw_logfile_close(file, false, &ignored);
		return err;
	}

	destination = destination_of(mode, file || files->file);
	if (file || destination != session->pool.destination)
		redirect(session, destination);
	apply_settings(session, mode, given->flush_timer, given->max_buffers);
	if (file) {
		etw_files_switch(files, file);
		swap_target(session, &request->target);
		etw_session_hooks->describe(session);
	}
	return 0;
}

static int increment_file(struct etw_session *session, struct etw_why *why)
{
	int err = etw_files_increment(&session->files, why);

	if (!err)
		etw_session_hooks->describe(session);
	return err;
}

static int convert_to_realtime(struct etw_session *session)
{
	u32 mode = (session->settings.mode & ~ETW_FILE_MODES) |
		   ETW_MODE_REAL_TIME;

	redirect(session, ETW_HOLD_LIVE);
	etw_files_switch(&session->files, NULL);
	drop_target(session);
	apply_settings(session, mode, 0, 0);
	return 0;
}

int etw_transition_run(struct etw_session *session, struct etw_request *request)
{
	switch (request->transition) {
	case ETW_START:
		return start(session, request);
	case ETW_FLUSH:
		return etw_files_flush(&session->files, request->target,
				       &request->why);
	case ETW_UPDATE:
		return update(session, request);
	case ETW_INCREMENT_FILE:
		return increment_file(session, &request->why);
	case ETW_CONVERT_TO_REALTIME:
		return convert_to_realtime(session);
	case ETW_RUNDOWN:
		etw_session_hooks->describe(session);
		return 0;
	default:
		return configure_system(session, request, request->flags_mask);
	}
}

int etw_transition_stop(struct etw_session *session, struct etw_why *why)
{
	int err;

	/* Make room for what is still in the lanes, and for the rundown. */
	etw_files_write(&session->files);
	etw_session_hooks->close(session);
	etw_session_hooks->unconfigure(session);
	redirect(session, 0);
	err = etw_files_finish(&session->files, true, why);
	drop_target(session);
	etw_pool_close(&session->pool);
	return err;
}
