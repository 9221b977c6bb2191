// SPDX-License-Identifier: GPL-2.0
/*
 *   STARTING --- START succeeds ---> RUNNING <--+ FLUSH, UPDATE, INCREMENT_FILE,
 *      |                               |   |    | CONVERT_TO_REALTIME, changes
 *      | START fails                   |   +----+ to a system logger's events
 *      |                               |
 *      |                               | STOP is accepted; the lease ends; the
 *      |                               | module unloads; the file fails or is full
 *      v                               v
 *   STOPPED <--- all is delivered --- STOPPING
 *
 * Requests that were accepted before STOP are still carried out. transition.c
 * has what each does.
 */
#include <linux/freezer.h>
#include <linux/kthread.h>
#include <linux/sched/task.h>

#include "transition.h"

#define MAX_REQUESTS 256

static struct workqueue_struct *reap_queue;
static atomic_t nr_threads;
static DECLARE_WAIT_QUEUE_HEAD(reaped);

static int check_locked(struct etw_session *session,
			struct etw_request *request)
{
	struct etw_why *why = &request->why;

	if (request->transition == ETW_START)
		return etw_sessions_check(session, why);
	if (session->state == ETW_STOPPING && request->transition == ETW_STOP)
		return etw_refuse(why, -EALREADY,
				  "the session is already stopping");
	if (session->state != ETW_RUNNING)
		return etw_refuse(why, -ESRCH, "the session is stopping");
	if (session->nr_requests >= MAX_REQUESTS &&
	    request->transition != ETW_STOP)
		return etw_refuse(
			why, -EBUSY,
			"%u requests are already waiting for this session; its disk may have stalled",
			MAX_REQUESTS);
	return etw_transition_check(session, request);
}

static int file_needs(const struct etw_session *session,
		      const struct etw_request *request)
{
	u32 mode = session->settings.mode;
	bool buffering = mode & ETW_MODE_BUFFERING;

	if (!request->target ||
	    (request->transition == ETW_FLUSH && !buffering))
		return 0;
	if ((mode & ETW_MODE_NEWFILE) ||
	    (request->transition == ETW_START && buffering))
		return ETW_NEED_DIRECTORY;
	return ETW_NEED_FILE | (mode & ETW_MODE_APPEND ? ETW_NEED_READ : 0) |
	       (session->system_logger ? ETW_NEED_SECRET : 0);
}

int etw_logger_check(struct etw_session *session, struct etw_request *request)
{
	int result;

	mutex_lock(&etw_sessions_lock);
	result = check_locked(session, request) ?: file_needs(session, request);
	mutex_unlock(&etw_sessions_lock);
	return result;
}

static void begin_stopping(struct etw_session *session)
{
	lockdep_assert_held(&etw_sessions_lock);
	if (session->state == ETW_STOPPED)
		return;
	WRITE_ONCE(session->state, ETW_STOPPING);
	wake_up(&session->pool.logger_wait);
}

void etw_logger_stop(struct etw_session *session)
{
	mutex_lock(&etw_sessions_lock);
	begin_stopping(session);
	mutex_unlock(&etw_sessions_lock);
}

/* The session may have changed since the request was accepted. */
static struct etw_request *take_request(struct etw_session *session, int *err)
{
	struct etw_request *request;

	mutex_lock(&etw_sessions_lock);
	request = list_first_entry_or_null(&session->requests,
					   struct etw_request, link);
	if (request) {
		list_del(&request->link);
		WRITE_ONCE(session->nr_requests, session->nr_requests - 1);
		*err = etw_transition_check(session, request);
	}
	mutex_unlock(&etw_sessions_lock);
	return request;
}

static bool has_work(const struct etw_session *session, bool timed)
{
	const struct etw_pool *pool = &session->pool;

	return READ_ONCE(session->nr_requests) ||
	       READ_ONCE(session->state) != ETW_RUNNING ||
	       (session->files.file && READ_ONCE(pool->nr_sealed)) ||
	       READ_ONCE(pool->flush_armed) != timed;
}

static void wait_and_write(struct etw_session *session)
{
	long timeout = etw_pool_flush_timeout(&session->pool);

	if (timeout)
		wait_event_freezable_timeout(
			session->pool.logger_wait,
			has_work(session, timeout != MAX_SCHEDULE_TIMEOUT),
			timeout);
	else
		etw_pool_flush(&session->pool);
	etw_files_write(&session->files);
}

/* Whether it is stopping, with no request left. None is accepted after that. */
static bool is_finished(struct etw_session *session)
{
	bool finished;

	mutex_lock(&etw_sessions_lock);
	if (session->files.failure)
		begin_stopping(session);
	finished = session->state == ETW_STOPPING && !session->nr_requests;
	mutex_unlock(&etw_sessions_lock);
	return finished;
}

static void serve(struct etw_session *session)
{
	struct etw_request *request;
	int err;

	while (!is_finished(session)) {
		request = take_request(session, &err);
		if (request) {
			if (session->files.failure)
				err = etw_refuse(
					&request->why, -ESRCH,
					"the session is stopping by itself: %.200s",
					session->files.failure_why.text);
			err = err ?: etw_transition_run(session, request);
			request->done(request, session, err);
		}
		if (!session->files.failure)
			wait_and_write(session);
	}
}

static void stop(struct etw_session *session)
{
	struct etw_request *request = session->stop_request;
	struct etw_why why = {};
	int err;

	err = etw_transition_stop(session, &why);
	if (session->files.failure)
		pr_notice_ratelimited("session %u stopped: %s\n", session->id,
				      session->files.failure_why.text);
	else if (err)
		pr_notice_ratelimited("session %u: %s\n", session->id,
				      why.text);
	etw_sessions_remove(session);
	etw_session_hooks->notify(ETW_CMD_SESSION_STOPPED, session->id);
	if (request) {
		request->why = why;
		request->done(request, session, err);
	}
}

static bool start(struct etw_session *session)
{
	struct etw_request *request;
	struct etw_why ignored;
	int err;

	request = take_request(session, &err);
	err = etw_transition_run(session, request);
	if (err) {
		etw_transition_stop(session, &ignored);
		session->files.failure = 0;
		etw_sessions_remove(session);
	} else {
		mutex_lock(&etw_sessions_lock);
		if (session->state == ETW_STARTING)
			WRITE_ONCE(session->state, ETW_RUNNING);
		mutex_unlock(&etw_sessions_lock);
		etw_session_hooks->notify(ETW_CMD_SESSION_STARTED, session->id);
	}
	request->done(request, session, err);
	return !err;
}

/* The thread cannot wait for its own end, and the module must outlast it. */
static void reap(struct work_struct *work)
{
	struct etw_session *session =
		container_of(work, typeof(*session), reap);

	kthread_stop(session->thread);
	put_task_struct(session->thread);
	etw_session_put(session);
	atomic_dec(&nr_threads);
	wake_up(&reaped);
}

static int logger_thread(void *data)
{
	struct etw_session *session = data;

	set_freezable();
	/* Writers never wait for us: falling behind them loses events. */
	set_user_nice(current, MIN_NICE);
	if (start(session)) {
		serve(session);
		stop(session);
	}
	queue_work(reap_queue, &session->reap);
	return 0;
}

static int create_thread(struct etw_session *session, struct etw_why *why)
{
	struct task_struct *thread;

	thread = kthread_create(logger_thread, session, "etw_logger");
	if (thread == ERR_PTR(-ENOMEM))
		return etw_no_memory(why);
	if (IS_ERR(thread))
		return etw_refuse(why, -ENOMEM,
				  "cannot create the logger thread (%pe)",
				  thread);
	session->thread = get_task_struct(thread);
	session->thread_pid = get_task_pid(thread, PIDTYPE_PID);
	INIT_WORK(&session->reap, reap);
	return 0;
}

static int enqueue(struct etw_session *session, struct etw_request *request)
{
	int err;

	mutex_lock(&etw_sessions_lock);
	err = check_locked(session, request);
	if (!err && request->transition == ETW_STOP) {
		session->stop_request = request;
		begin_stopping(session);
	} else if (!err) {
		if (request->transition == ETW_START) {
			etw_sessions_insert(etw_session_get(session));
			atomic_inc(&nr_threads);
		}
		list_add_tail(&request->link, &session->requests);
		WRITE_ONCE(session->nr_requests, session->nr_requests + 1);
		wake_up(&session->pool.logger_wait);
	}
	mutex_unlock(&etw_sessions_lock);
	return err;
}

int etw_logger_submit(struct etw_session *session, struct etw_request *request)
{
	int err;

	if (request->transition != ETW_START)
		return enqueue(session, request);

	err = create_thread(session, &request->why);
	if (err)
		return err;
	err = enqueue(session, request);
	if (err) {
		kthread_stop(session->thread);
		put_task_struct(session->thread);
	} else {
		wake_up_process(session->thread);
	}
	return err;
}

int etw_logger_init(const struct etw_session_hooks *hooks)
{
	etw_session_hooks = hooks;
	reap_queue = alloc_workqueue("etw_reap", WQ_UNBOUND, 0);
	return reap_queue ? 0 : -ENOMEM;
}

void etw_logger_close(void)
{
	etw_sessions_close(begin_stopping);
	/* A stalled disk can make this long. */
	wait_event_idle(reaped, !atomic_read(&nr_threads));
}

void etw_logger_exit(void)
{
	destroy_workqueue(reap_queue);
}
