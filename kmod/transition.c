// SPDX-License-Identifier: GPL-2.0
/*
 * A transition first does all that can fail, such as opening the next file, and
 * only then changes the session.
 */
#include <linux/fs_struct.h>
#include <linux/slab.h>

#include "enable.h"
#include "live.h"
#include "logger.h"
#include "transition.h"

static bool same_text(const struct etw_name *a, const struct etw_name *b)
{
	return a->len == b->len &&
	       !memcmp(a->text, b->text, a->len * sizeof(*a->text));
}

static bool is_buffering(const struct etw_session *session)
{
	return session->start_mode & ETW_MODE_BUFFERING;
}

static int check_update(const struct etw_session *session,
			struct etw_request *request)
{
	u32 mode = session->settings.mode |
		   (request->settings.mode & ETW_MODE_REAL_TIME);
	const char *wrong = etw_check_mode_conflicts(mode);
	const struct etw_target *target = request->target;

	if (!wrong && request->settings.enable_flags && !session->system_logger)
		wrong = "EnableFlags are only for system loggers";
	if (!wrong && target && same_text(&target->name, &session->file_name))
		wrong = "the session already logs to that file; leave the name out to keep it";
	if (!wrong && target)
		wrong = etw_check_file_name(mode, &target->name);
	return wrong ? etw_refuse(&request->why, -EINVAL, "%s", wrong) : 0;
}

int etw_transition_check(const struct etw_session *session,
			 struct etw_request *request)
{
	struct etw_why *why = &request->why;

	lockdep_assert_held(&etw_sessions_lock);
	switch (request->transition) {
	case ETW_START:
	case ETW_STOP:
		return 0;
	case ETW_FLUSH:
		if (is_buffering(session) && !request->target &&
		    !session->file_name.len)
			return etw_refuse(
				why, -EBADF,
				"the buffering session has no file name: give one to flush to");
		return 0;
	case ETW_UPDATE:
		return check_update(session, request);
	case ETW_INCREMENT_FILE:
		if (!(session->settings.mode & ETW_MODE_NEWFILE))
			return etw_refuse(
				why, -EINVAL,
				"only a session in new-file mode has a next file");
		return 0;
	case ETW_CONVERT_TO_REALTIME:
		if (is_buffering(session) || !session->file_name.len)
			return etw_refuse(
				why, -EINVAL,
				"only a session that is writing a file can be converted to real time");
		return 0;
	default:
		if (!session->system_logger)
			return etw_refuse(
				why, -EINVAL,
				"kernel events need a system logger, and this session is none");
		return 0;
	}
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

	err = etw_system_configure(session, config, &request->why);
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
		return ETW_HOLD_RING;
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
		etw_live_end(pool);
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

static struct etw_logfile *open_first_file(struct etw_session *session,
					   struct etw_request *request)
{
	u32 number = session->settings.mode & ETW_MODE_NEWFILE ? 1 : 0;

	return etw_logfile_open(session, request->target, number,
				&request->why);
}

static void adopt_target(struct etw_session *session,
			 struct etw_request *request)
{
	swap(session->target, request->target);
	session->file_number = 1;
}

static int start(struct etw_session *session, struct etw_request *request)
{
	const struct etw_settings *settings = &session->settings;
	struct etw_pool *pool = &session->pool;
	struct etw_logfile *file;
	int err;

	/* Files are created under the controller's umask. */
	if (unshare_fs_struct())
		return etw_no_memory(&request->why);
	etw_pool_set_limit(pool, settings->max_buffers);
	if (etw_pool_fill(pool, settings->min_buffers))
		return etw_refuse(
			&request->why, -ENOMEM,
			"cannot allocate %u buffers of %u KB; all sessions together may take half of the memory",
			settings->min_buffers, settings->buffer_kb);

	if (request->target && is_buffering(session)) {
		err = etw_logfile_probe(session, request->target,
					&request->why);
		if (err)
			return err;
	} else if (request->target) {
		file = open_first_file(session, request);
		if (IS_ERR(file))
			return PTR_ERR(file);
		etw_logger_set_file(session, file, &request->why);
	}
	adopt_target(session, request);
	etw_pool_set_destination(pool,
				 destination_of(settings->mode, session->file));
	etw_pool_set_flush_timer(pool, etw_flush_ms(settings));
	etw_enables_open(session);
	if (session->system_logger)
		return configure_system(session, request, ~0U);
	return 0;
}

static int flush(struct etw_session *session, struct etw_request *request)
{
	struct etw_pool *pool = &session->pool;

	if (is_buffering(session))
		return etw_logger_snapshot(session,
					   request->target ?: session->target,
					   &request->why);
	/* Sealing would only use up the room of a backlog that nobody reads. */
	if (pool->destination == ETW_HOLD_LIVE &&
	    !READ_ONCE(pool->nr_consumers))
		etw_drain_all();
	else
		etw_pool_flush(pool);

	if (!etw_logger_write(session) && session->file)
		session->failure =
			etw_logfile_sync(session->file, &session->failure_why);
	if (!session->failure || session->failure == -EFBIG)
		return 0;
	request->why = session->failure_why;
	return session->failure;
}

/*
 * What the old file cannot take goes into @file, so its failure need not end the
 * session. The switch has happened by then, and there is no way to undo it.
 */
static void switch_file(struct etw_session *session, struct etw_logfile *file)
{
	struct etw_why why;

	session->failure = 0;
	if (!file)
		etw_pool_abandon_sealed(&session->pool);
	if (etw_logger_set_file(session, file, &why))
		pr_warn_ratelimited("session %u left a file unfinished: %s\n",
				    session->id, why.text);
	if (file && session->system_logger)
		etw_system_describe(session);
}

static int update(struct etw_session *session, struct etw_request *request)
{
	const struct etw_settings *given = &request->settings;
	u32 mode = (session->settings.mode & ~ETW_MODE_REAL_TIME) |
		   (given->mode & ETW_MODE_REAL_TIME);
	struct etw_logfile *file = NULL;
	struct etw_why ignored;
	u8 destination;
	int err = 0;

	if (request->target && is_buffering(session)) {
		err = etw_logger_snapshot(session, request->target,
					  &request->why);
	} else if (request->target) {
		file = open_first_file(session, request);
		err = PTR_ERR_OR_ZERO(file);
	}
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

	destination = destination_of(mode, file || session->file);
	if (file || destination != session->pool.destination)
		redirect(session, destination);
	apply_settings(session, mode, given->flush_timer, given->max_buffers);
	if (file) {
		etw_logger_write(session);
		adopt_target(session, request);
		switch_file(session, file);
	}
	return 0;
}

static int increment_file(struct etw_session *session,
			  struct etw_request *request)
{
	struct etw_logfile *file;

	/* First, since it may itself move on to further files. */
	etw_pool_flush(&session->pool);
	etw_logger_write(session);
	file = etw_logfile_open(session, session->target,
				session->file_number + 1, &request->why);
	if (IS_ERR(file))
		return PTR_ERR(file);
	session->file_number++;
	switch_file(session, file);
	return 0;
}

static int convert_to_realtime(struct etw_session *session)
{
	u32 mode = (session->settings.mode & ~ETW_FILE_MODES) |
		   ETW_MODE_REAL_TIME;

	redirect(session, ETW_HOLD_LIVE);
	etw_logger_write(session);
	switch_file(session, NULL);
	etw_target_free(session->target);
	session->target = NULL;
	apply_settings(session, mode, 0, 0);
	return 0;
}

int etw_transition_run(struct etw_session *session, struct etw_request *request)
{
	switch (request->transition) {
	case ETW_START:
		return start(session, request);
	case ETW_FLUSH:
		return flush(session, request);
	case ETW_UPDATE:
		return update(session, request);
	case ETW_INCREMENT_FILE:
		return increment_file(session, request);
	case ETW_CONVERT_TO_REALTIME:
		return convert_to_realtime(session);
	case ETW_RUNDOWN:
		etw_system_describe(session);
		return 0;
	default:
		return configure_system(session, request, request->flags_mask);
	}
}

int etw_transition_stop(struct etw_session *session, struct etw_why *why)
{
	struct etw_pool *pool = &session->pool;
	int err = 0;

	/* Make room for what is still in the lanes, and for the rundown. */
	etw_logger_write(session);
	etw_enables_close(session);
	if (session->system_logger)
		etw_system_stop(session);
	redirect(session, 0);
	etw_logger_write(session);
	etw_pool_abandon_sealed(pool);

	if (session->file)
		err = etw_logfile_close(session->file, true, why);
	session->file = NULL;
	etw_target_free(session->target);
	session->target = NULL;
	etw_pool_close(pool);
	return err;
}
