// SPDX-License-Identifier: MIT
#include "session.h"

#include <stdlib.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "base/error.h"
#include "base/guid.h"
#include "common/transition.h"
#include "routes.h"

static void lock_io(struct etw_private_session *session)
{
	pthread_mutex_lock(&session->gate);
	pthread_mutex_lock(&session->io);
	pthread_mutex_unlock(&session->gate);
}

static void unlock_io(struct etw_private_session *session)
{
	pthread_mutex_unlock(&session->io);
}

static ULONG file_error(struct etw_private_session *session, int err,
			const struct etw_why *why)
{
	return etw_private_file_error(err, why, session->log.subject);
}

/*
 * Get the files ready for use: open the first, if that was left for later, or
 * check that the program has not closed it. Needs io.
 */
static ULONG prepare_files(struct etw_private_session *session)
{
	struct etw_files *files = &session->log.files;
	struct etw_log_path *path = &session->log.path;

	if (session->opened) {
		etw_private_files_visit(&session->log, etw_private_file_reopen);
		return ERROR_SUCCESS;
	}
	session->opened = true;
	if (!session->pool.buffering)
		files->failure =
			etw_files_start(files, path, &files->failure_why);
	else if (path->name.len)
		files->failure =
			etw_private_file_check(path->given, &session->settings,
					       true, &files->failure_why);
	return file_error(session, files->failure, &files->failure_why);
}

static ULONG finish(struct etw_private_session *session, bool sync)
{
	ULONG error = ERROR_SUCCESS;
	struct etw_why why;

	lock_io(session);
	if (!session->finished) {
		prepare_files(session);
		etw_pool_close(&session->pool, true);
		error = file_error(session,
				   etw_files_finish(&session->log.files, sync,
						    &why),
				   &why);
		etw_pool_discard(&session->pool);
	}
	session->finished = true;
	unlock_io(session);
	sem_post(&session->pool.attention);
	return error;
}

static void fill_report(struct etw_private_session *session,
			struct etw_session_report *report)
{
	report->handle = session->handle;
	report->name = session->name;
	report->guid = session->guid;
	report->time = etw_filetime();
	report->thread_id = etw_peek(session->thread_id);
	etw_private_files_report(&session->log, report);
	etw_registry_lock();
	report->settings = session->settings;
	etw_registry_unlock();
}

/* Only the first of several that stop a session at once gets true. */
static bool begin_stop(struct etw_private_session *session)
{
	bool first;

	etw_registry_lock();
	first = session->state == ETW_SESSION_RUNNING;
	if (first) {
		session->state = ETW_SESSION_STOPPING;
		etw_routes_disable_all(session);
	}
	etw_registry_unlock();
	return first;
}

static ULONG complete_stop(struct etw_private_session *session)
{
	ULONG error = finish(session, true);

	if (pthread_equal(session->thread, pthread_self()))
		pthread_detach(session->thread);
	else
		pthread_join(session->thread, NULL);
	etw_table_remove(session);
	return error;
}

/* The timer runs only while a buffer is open, so an idle session sleeps. */
static void run_flush_timer(struct etw_private_session *session)
{
	__u64 period = etw_flush_ms(&session->settings) * ETW_NS_PER_MS;

	if (session->flush_due && session->flush_due <= etw_now()) {
		etw_pool_close(&session->pool, false);
		session->flush_due = 0;
	}
	if (!period || session->pool.buffering ||
	    etw_pool_status(&session->pool).idle)
		session->flush_due = 0;
	else if (!session->flush_due)
		session->flush_due = etw_now() + period;
}

/* Returns when the next capture is due, or 0. */
static __u64 run_capture_timer(struct etw_private_session *session)
{
	__u64 due = etw_peek(session->capture_due);

	if (!due || due > etw_now())
		return due;
	etw_registry_lock();
	for (__u32 i = 0; i < session->nr_capture; i++)
		etw_routes_capture(session, &session->capture[i], NULL);
	due = session->nr_capture ? etw_now() + session->capture_period : 0;
	etw_publish(session->capture_due, due);
	etw_registry_unlock();
	return due;
}

static void sleep_until(struct etw_private_session *session, __u64 one,
			__u64 other)
{
	__u64 due = one && (!other || one < other) ? one : other;
	const struct timespec time = etw_timespec(due);
	sem_t *attention = &session->pool.attention;

	if (due)
		sem_clockwait(attention, CLOCK_MONOTONIC, &time);
	else
		sem_wait(attention);
	/* One round answers all calls so far. */
	while (!sem_trywait(attention))
		;
}

static void *serve(void *argument)
{
	struct etw_private_session *session = argument;
	__u64 flush_due;
	bool over;

	pthread_setname_np(pthread_self(), "etw-private");
	etw_publish(session->thread_id, gettid());
	sem_post(&session->thread_ready);
	for (;;) {
		lock_io(session);
		if (!session->finished) {
			prepare_files(session);
			run_flush_timer(session);
			etw_files_write(&session->log.files);
		}
		over = session->finished || session->log.files.failure;
		flush_due = session->flush_due;
		unlock_io(session);
		if (over)
			break;
		sleep_until(session, flush_due, run_capture_timer(session));
	}
	if (begin_stop(session))
		complete_stop(session);
	return NULL;
}

__u32 etw_session_cpus(void)
{
	return get_nprocs_conf();
}

void etw_session_adjust(struct etw_session_request *properties)
{
	struct etw_settings *settings = &properties->settings;
	GUID guid = etw_guid_to_win32(&properties->guid);

	if (etw_guid_is_zero(&guid))
		etw_guid_generate(&guid);
	properties->guid = etw_guid_from_win32(&guid);
	etw_adjust_settings(settings, &properties->name, &properties->file.name,
			    etw_session_cpus(),
			    get_phys_pages() * (getpagesize() / 1024));
	settings->enable_flags = 0;
	if (settings->clock == ETW_CLOCK_CYCLES && !etw_cycle_mhz())
		settings->clock = ETW_CLOCK_SYSTEM;
}

void etw_session_free(void *object)
{
	struct etw_private_session *session = object;

	etw_pool_destroy(&session->pool);
	free(session);
}

static struct etw_private_session *
make(const struct etw_session_request *properties)
{
	struct etw_private_session *session =
		aligned_alloc(ETW_CACHE_LINE, sizeof(*session));

	if (!session)
		return NULL;
	*session = (struct etw_private_session){
		.handle = properties->handle,
		.guid = properties->guid,
		.settings = properties->settings,
		.name = properties->name,
		.gate = PTHREAD_MUTEX_INITIALIZER,
		.io = PTHREAD_MUTEX_INITIALIZER,
	};
	if (!etw_pool_init(&session->pool, &session->settings,
			   etw_session_cpus())) {
		etw_session_free(session);
		return NULL;
	}
	sem_init(&session->thread_ready, 0, 0);
	session->identity = etw_identity_read();
	etw_private_files_init(&session->log, &session->pool,
			       &session->settings, &session->name,
			       &properties->file, etw_session_cpus());
	return session;
}

/* The thread waits for io, and so begins once the session runs or has failed. */
static ULONG launch(struct etw_private_session *session, bool open_later,
		    struct etw_session_report *report)
{
	int err;
	ULONG error;

	session->log.files.session.logger_id = session->handle;
	lock_io(session);
	err = pthread_create(&session->thread, NULL, serve, session);
	if (err) {
		unlock_io(session);
		return etw_fail_errno(ERROR_NOT_ENOUGH_MEMORY, err,
				      "cannot start the session's thread");
	}
	while (sem_wait(&session->thread_ready))
		;
	error = open_later ? ERROR_SUCCESS : prepare_files(session);
	session->finished = error;
	fill_report(session, report);
	etw_registry_lock();
	if (!error)
		session->state = ETW_SESSION_RUNNING;
	etw_registry_unlock();
	unlock_io(session);
	if (error)
		pthread_join(session->thread, NULL);
	return error;
}

ULONG etw_session_start(const struct etw_session_request *properties,
			bool open_later, struct etw_session_report *report)
{
	struct etw_private_session *session = make(properties);
	ULONG error;

	if (!session)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"there is no memory for %u buffers of %u KB",
				properties->settings.max_buffers,
				properties->settings.buffer_kb);
	error = etw_table_add(session);
	if (error) {
		etw_session_free(session);
		return error;
	}
	error = launch(session, open_later, report);
	if (error)
		etw_table_remove(session);
	return error;
}

ULONG etw_session_check_control(ULONG code, __u32 mode,
				const struct etw_name *current,
				const struct etw_name *file)
{
	static const enum etw_transition transitions[] = {
		[EVENT_TRACE_CONTROL_STOP] = ETW_STOP,
		[EVENT_TRACE_CONTROL_UPDATE] = ETW_UPDATE,
		[EVENT_TRACE_CONTROL_FLUSH] = ETW_FLUSH,
		[EVENT_TRACE_CONTROL_INCREMENT_FILE] = ETW_INCREMENT_FILE,
		[EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME] =
			ETW_CONVERT_TO_REALTIME,
	};
	/* An UPDATE of a private session ignores the mode and the flags. */
	const struct etw_settings given = {};
	struct etw_why why;

	if (code == EVENT_TRACE_CONTROL_QUERY)
		return ERROR_SUCCESS;
	return etw_fail_why(etw_check_transition(transitions[code], mode,
						 current->len ? current : NULL,
						 &given,
						 file->len ? file : NULL, &why),
			    &why);
}

static int switch_file(struct etw_private_session *session,
		       struct etw_log_path *target, struct etw_why *why)
{
	struct etw_logfile *file;
	int err = etw_files_open(&session->log.files, target, &file, why);

	if (err)
		return err;
	etw_pool_close(&session->pool, false);
	etw_files_switch(&session->log.files, file);
	session->log.path = *target;
	return 0;
}

static void set_flush_timer(struct etw_private_session *session,
			    __u32 flush_timer)
{
	etw_registry_lock();
	session->settings.flush_timer = flush_timer;
	etw_registry_unlock();
	session->flush_due = 0;
	sem_post(&session->pool.attention);
}

static ULONG use_disk(struct etw_private_session *session, ULONG code,
		      const struct etw_session_request *request)
{
	struct etw_log_path file = request->file;
	struct etw_log_path *target = file.name.len ? &file : NULL;
	struct etw_files *files = &session->log.files;
	struct etw_why why;
	ULONG error;
	int err = 0;

	if (session->finished || files->failure)
		return etw_table_not_found();
	error = prepare_files(session);
	if (!error)
		error = etw_session_check_control(code, session->settings.mode,
						  &session->log.path.name,
						  &file.name);
	if (error)
		return error;
	if (code == EVENT_TRACE_CONTROL_INCREMENT_FILE)
		err = etw_files_increment(files, &why);
	else if (code == EVENT_TRACE_CONTROL_FLUSH ||
		 (target && session->pool.buffering))
		err = etw_files_flush(files, target, &why);
	else if (target)
		err = switch_file(session, target, &why);
	if (!err && code == EVENT_TRACE_CONTROL_UPDATE &&
	    request->settings.flush_timer)
		set_flush_timer(session, request->settings.flush_timer);
	return file_error(session, err, &why);
}

ULONG etw_session_control(struct etw_private_session *session, ULONG code,
			  const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	ULONG error = ERROR_SUCCESS;
	bool over;

	if (code == EVENT_TRACE_CONTROL_STOP) {
		if (!begin_stop(session))
			return etw_fail(ERROR_ACTIVE_CONNECTIONS,
					"the session is already stopping");
		error = complete_stop(session);
	} else if (code != EVENT_TRACE_CONTROL_QUERY) {
		lock_io(session);
		error = use_disk(session, code, request);
		over = session->log.files.failure;
		unlock_io(session);
		if (over && begin_stop(session))
			complete_stop(session);
	}
	if (!error)
		fill_report(session, report);
	return error;
}

void etw_session_set_capture(struct etw_private_session *session,
			     const struct etw_guid_list *providers,
			     __u32 period_s)
{
	etw_registry_lock();
	session->nr_capture = providers->count;
	for (__u32 i = 0; i < providers->count; i++)
		session->capture[i] = providers->guid[i];
	session->capture_period = period_s * ETW_NS_PER_SEC;
	etw_publish(session->capture_due,
		    providers->count ? etw_now() + session->capture_period : 0);
	etw_registry_unlock();
	sem_post(&session->pool.attention);
}

/*
 * A library's destructor runs after the program's own and its atexit handlers,
 * whose events are kept. Providers are not told: their code may be gone. Nor
 * does the exit wait for the disk.
 */
static void __attribute__((destructor)) finish_at_exit(void)
{
	struct etw_uninterruptible section;

	if (!etw_table_is_used())
		return;
	etw_uninterruptible_begin(&section);
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		struct etw_private_session *session = etw_table_get_at(i);
		bool first;

		if (!session)
			continue;
		etw_registry_lock();
		first = session->state == ETW_SESSION_RUNNING;
		session->state = ETW_SESSION_STOPPING;
		etw_registry_unlock();
		finish(session, false);
		if (first)
			pthread_join(session->thread, NULL);
		etw_table_put(session);
	}
	etw_uninterruptible_end(&section);
}
