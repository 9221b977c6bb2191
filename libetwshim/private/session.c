// SPDX-License-Identifier: MIT
#include "session.h"

#include <stdlib.h>
#include <sys/sysinfo.h>
#include <unistd.h>

#include "base/error.h"
#include "base/guid.h"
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

/* Open the file of a session that left this for later. Needs io. */
static ULONG open_once(struct etw_private_session *session)
{
	if (session->opened)
		return ERROR_SUCCESS;
	session->opened = true;
	return etw_spool_open(&session->spool);
}

static void finish(struct etw_private_session *session)
{
	lock_io(session);
	if (!session->finished) {
		open_once(session);
		etw_spool_finish(&session->spool);
	}
	session->finished = true;
	unlock_io(session);
	sem_post(&session->pool.attention);
}

static void fill_report(struct etw_private_session *session,
			struct etw_session_report *report)
{
	report->handle = session->handle;
	report->name = session->name;
	report->guid = session->guid;
	report->time = etw_filetime();
	report->thread_id = etw_peek(session->thread_id);
	etw_spool_report(&session->spool, report);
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

static bool stop(struct etw_private_session *session)
{
	if (!begin_stop(session))
		return false;
	finish(session);
	if (pthread_equal(session->thread, pthread_self()))
		pthread_detach(session->thread);
	else
		pthread_join(session->thread, NULL);
	etw_table_remove(session);
	return true;
}

/* The timer runs only while a buffer is open, so an idle session sleeps. */
static void run_flush_timer(struct etw_private_session *session)
{
	__u64 period = etw_flush_ms(&session->settings) * ETW_NS_PER_MS;

	if (session->flush_due && session->flush_due <= etw_now()) {
		etw_pool_close(&session->pool, false);
		session->flush_due = 0;
	}
	if (!period || session->pool.ring ||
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
		etw_routes_capture(session, &session->capture[i]);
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
			open_once(session);
			run_flush_timer(session);
			etw_spool_drain(&session->spool);
		}
		over = session->finished || etw_spool_is_over(&session->spool);
		flush_due = session->flush_due;
		unlock_io(session);
		if (over)
			break;
		sleep_until(session, flush_due, run_capture_timer(session));
	}
	stop(session);
	return NULL;
}

__u32 etw_session_cpus(void)
{
	return get_nprocs_conf();
}

void etw_session_adjust(struct etw_session_request *plan)
{
	struct etw_settings *settings = &plan->settings;
	GUID guid = etw_guid_to_win32(&plan->guid);

	if (etw_guid_is_zero(&guid))
		etw_guid_generate(&guid);
	plan->guid = etw_guid_from_win32(&guid);
	etw_adjust_settings(settings, &plan->name, &plan->file.name,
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

static struct etw_private_session *make(const struct etw_session_request *plan)
{
	struct etw_private_session *session =
		aligned_alloc(ETW_CACHE_LINE, sizeof(*session));

	if (!session)
		return NULL;
	*session = (struct etw_private_session){
		.handle = plan->handle,
		.guid = plan->guid,
		.settings = plan->settings,
		.name = plan->name,
		.gate = PTHREAD_MUTEX_INITIALIZER,
		.io = PTHREAD_MUTEX_INITIALIZER,
	};
	if (!etw_pool_init(&session->pool, &session->settings,
			   etw_session_cpus())) {
		etw_session_free(session);
		return NULL;
	}
	sem_init(&session->thread_ready, 0, 0);
	etw_identity_read(&session->identity);
	etw_spool_init(&session->spool, &session->pool, &session->settings,
		       &session->name, &plan->file, etw_session_cpus());
	return session;
}

/* The thread waits for io, and so begins once the session runs or has failed. */
static ULONG launch(struct etw_private_session *session, bool open_later,
		    struct etw_session_report *report)
{
	int err;
	ULONG error;

	session->spool.logger_id = session->handle;
	lock_io(session);
	err = pthread_create(&session->thread, NULL, serve, session);
	if (err) {
		unlock_io(session);
		return etw_fail_errno(ERROR_NOT_ENOUGH_MEMORY, err,
				      "cannot start the session's thread");
	}
	while (sem_wait(&session->thread_ready))
		;
	error = open_later ? ERROR_SUCCESS : open_once(session);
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

ULONG etw_session_start(const struct etw_session_request *plan, bool open_later,
			struct etw_session_report *report)
{
	struct etw_private_session *session = make(plan);
	ULONG error;

	if (!session)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"there is no memory for %u buffers of %u KB",
				plan->settings.max_buffers,
				plan->settings.buffer_kb);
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
	const char *why = NULL;

	if (code == EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME)
		why = "a private session cannot deliver in real time";
	else if (code == EVENT_TRACE_CONTROL_INCREMENT_FILE &&
		 !(mode & ETW_MODE_NEWFILE))
		why = "only a session in new-file mode has a next file";
	else if (code != EVENT_TRACE_CONTROL_UPDATE || !file->len)
		return ERROR_SUCCESS;
	else if (file->len == current->len &&
		 !memcmp(file->text, current->text,
			 file->len * sizeof(*file->text)))
		why = "the session already logs to that file";
	else
		why = etw_check_file_name(mode, file);
	return why ? etw_fail_literal(ERROR_INVALID_PARAMETER, why) :
		     ERROR_SUCCESS;
}

static ULONG flush(struct etw_private_session *session,
		   const struct etw_log_path *file)
{
	if (session->pool.ring)
		return etw_spool_snapshot(&session->spool, file);
	etw_pool_close(&session->pool, false);
	return etw_spool_drain(&session->spool);
}

static ULONG update(struct etw_private_session *session,
		    const struct etw_log_path *file, __u32 flush_timer)
{
	ULONG error = ERROR_SUCCESS;

	if (file->name.len && session->pool.ring)
		error = etw_spool_snapshot(&session->spool, file);
	else if (file->name.len)
		error = etw_spool_switch(&session->spool, file);
	if (error || !flush_timer)
		return error;
	etw_registry_lock();
	session->settings.flush_timer = flush_timer;
	etw_registry_unlock();
	session->flush_due = 0;
	sem_post(&session->pool.attention);
	return ERROR_SUCCESS;
}

static ULONG use_disk(struct etw_private_session *session, ULONG code,
		      const struct etw_session_request *request)
{
	const struct etw_log_path *file = &request->file;
	ULONG error;

	if (session->finished)
		return etw_table_not_found();
	error = open_once(session);
	if (!error)
		error = etw_session_check_control(code, session->settings.mode,
						  &session->spool.path.name,
						  &file->name);
	if (error)
		return error;
	if (code == EVENT_TRACE_CONTROL_FLUSH)
		return flush(session, file);
	if (code == EVENT_TRACE_CONTROL_UPDATE)
		return update(session, file, request->settings.flush_timer);
	return etw_spool_increment(&session->spool);
}

ULONG etw_session_control(struct etw_private_session *session, ULONG code,
			  const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	ULONG error = ERROR_SUCCESS;
	bool over;

	if (code == EVENT_TRACE_CONTROL_STOP) {
		if (!stop(session))
			return etw_fail(ERROR_ACTIVE_CONNECTIONS,
					"the session is already stopping");
	} else if (code != EVENT_TRACE_CONTROL_QUERY) {
		lock_io(session);
		error = use_disk(session, code, request);
		over = etw_spool_is_over(&session->spool);
		unlock_io(session);
		if (over)
			stop(session);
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
 * whose events are kept. Providers are not told: their code may be gone.
 */
static void __attribute__((destructor)) finish_at_exit(void)
{
	struct etw_shelter shelter;

	if (!etw_table_is_used())
		return;
	etw_shelter_enter(&shelter);
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		struct etw_private_session *session = etw_table_get_at(i);
		bool first;

		if (!session)
			continue;
		etw_registry_lock();
		first = session->state == ETW_SESSION_RUNNING;
		session->state = ETW_SESSION_STOPPING;
		etw_registry_unlock();
		finish(session);
		if (first)
			pthread_join(session->thread, NULL);
		etw_table_put(session);
	}
	etw_shelter_leave(&shelter);
}
