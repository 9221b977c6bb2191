// SPDX-License-Identifier: GPL-2.0
#include <linux/cred.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uuid.h>

#include "access.h"
#include "session.h"

#define MIN_LOGGERS 32

/* Why a session stopped by itself. It stays until its id or name is reused. */
struct etw_epitaph {
	struct etw_guid guid;
	struct etw_why why;
	struct etw_name name;
};

DEFINE_MUTEX(etw_sessions_lock);
unsigned int etw_max_loggers = 64;

/* Both are indexed by logger id, from 1. */
static struct etw_session __rcu *table[ETW_MAX_LOGGERS + 1];
static struct etw_epitaph *epitaphs[ETW_MAX_LOGGERS + 1];
static unsigned int nr_sessions, last_id;
static bool closed;

static int set_max_loggers(const char *value, const struct kernel_param *param)
{
	return param_set_uint_minmax(value, param, MIN_LOGGERS,
				     ETW_MAX_LOGGERS);
}

module_param_call(max_loggers, set_max_loggers, param_get_uint,
		  &etw_max_loggers, 0444);
__MODULE_PARM_TYPE(max_loggers, "uint");
MODULE_PARM_DESC(max_loggers, "sessions that can run at once, 32 to 256");

static struct etw_session *session_at(u32 id)
{
	return rcu_dereference_protected(table[id],
					 lockdep_is_held(&etw_sessions_lock));
}

unsigned long etw_ram_kb(void)
{
	return totalram_pages() * (PAGE_SIZE / 1024);
}

static void release_session(struct kref *ref)
{
	struct etw_session *session = container_of(ref, typeof(*session), ref);

	etw_pool_destroy(&session->pool);
	put_pid(session->owner);
	put_pid(session->thread_pid);
	kfree(session->system_config);
	kfree_rcu(session, rcu);
}

void etw_session_put(struct etw_session *session)
{
	kref_put(&session->ref, release_session);
}

static void set_identity(struct etw_session *session,
			 const struct etw_name *name,
			 const struct etw_guid *guid, u32 mode)
{
	session->name = *name;
	session->guid = *guid;
	session->start_mode = mode;
	session->kernel_logger = etw_name_is_kernel_logger(name);
	session->system_logger = etw_is_system_logger(mode, name, guid);
	if (session->kernel_logger)
		session->guid = etw_system_control_guid;
	else if (!memchr_inv(guid, 0, sizeof(*guid)))
		generate_random_guid(session->guid.b);

	session->owner_uid = current_euid();
	session->owner = get_pid(task_tgid(current));
	session->origin.pid = task_tgid_nr(current);
	session->origin.tid = task_pid_nr(current);
}

struct etw_session *etw_session_alloc(const struct etw_name *name,
				      const struct etw_guid *guid,
				      const struct etw_settings *given,
				      const struct etw_name *file_name)
{
	struct etw_settings *settings;
	struct etw_session *session;

	session = kzalloc(sizeof(*session), GFP_KERNEL);
	if (!session)
		return NULL;
	kref_init(&session->ref);
	INIT_LIST_HEAD(&session->enables);
	INIT_LIST_HEAD(&session->requests);
	set_identity(session, name, guid, given->mode);
	session->file_name = *file_name;

	settings = &session->settings;
	*settings = *given;
	/* Starting turns them on. */
	settings->enable_flags = 0;
	etw_adjust_settings(settings, name, file_name, num_possible_cpus(),
			    etw_ram_kb());
	etw_clock_start(&session->clock, settings->clock);
	settings->clock = session->clock.type;

	if (etw_pool_init(&session->pool, settings->buffer_kb * 1024,
			  settings->mode & ETW_MODE_SINGLE_STREAM)) {
		etw_session_put(session);
		return NULL;
	}
	return session;
}

u32 etw_session_put_header(const struct etw_session *session,
			   const struct etw_name *file_name, void *at, u32 room)
{
	const struct etl_session_info info = {
		.settings = &session->settings,
		.name = &session->name,
		.file = file_name,
		.origin = session->origin,
		.nr_cpus = nr_cpu_ids,
		.cpu_mhz = DIV_ROUND_CLOSEST(session->clock.cpu_khz, 1000),
		.boot_time = session->clock.boot_time,
		.start_time = session->clock.start_time,
		.start_stamp = session->clock.start_stamp,
	};

	return etl_put_header(at, room, &info);
}

int etw_sessions_check(const struct etw_session *session, struct etw_why *why)
{
	unsigned int id, system_loggers = 0;
	struct etw_session *other;

	if (closed)
		return etw_refuse(why, -EBUSY, "the module is being unloaded");
	for (id = 1; id <= etw_max_loggers; id++) {
		other = session_at(id);
		if (!other)
			continue;
		if (etw_name_equal(&other->name, &session->name))
			return etw_refuse(
				why, -EEXIST,
				"a session of that name is already running, with id %u",
				id);
		if (etw_same_guid(&other->guid, &session->guid))
			return etw_refuse(
				why, -EEXIST,
				"a session with that GUID is already running, with id %u",
				id);
		system_loggers += other->system_logger;
	}
	if (nr_sessions == etw_max_loggers)
		return etw_refuse(
			why, -EUSERS,
			"the logger table is full: %u sessions are running; stop one, or load the module with a higher max_loggers",
			nr_sessions);
	if (session->system_logger && system_loggers == ETW_MAX_SYSTEM_LOGGERS)
		return etw_refuse(
			why, -EUSERS,
			"%u system loggers are running, which is the limit; stop one",
			system_loggers);
	return 0;
}

static void forget_epitaph(u32 id)
{
	kfree(epitaphs[id]);
	epitaphs[id] = NULL;
}

/* Ids go round, so that a stale handle seldom names a new session. */
void etw_sessions_insert(struct etw_session *session)
{
	u32 id;

	do {
		last_id = last_id % etw_max_loggers + 1;
	} while (session_at(last_id));
	session->id = last_id;
	nr_sessions++;
	rcu_assign_pointer(table[last_id], session);

	for (id = 1; id <= etw_max_loggers; id++)
		if (epitaphs[id] &&
		    (id == last_id ||
		     etw_name_equal(&epitaphs[id]->name, &session->name)))
			forget_epitaph(id);
}

static struct etw_epitaph *write_epitaph(struct etw_session *session)
{
	struct etw_epitaph *epitaph = kmalloc(sizeof(*epitaph), GFP_KERNEL);

	if (!epitaph)
		return NULL;
	epitaph->guid = session->guid;
	epitaph->name = session->name;
	snprintf(epitaph->why.text, sizeof(epitaph->why.text),
		 "the session stopped by itself, with %lld events lost: %.160s",
		 (long long)atomic64_read(&session->pool.events_lost),
		 session->failure_why.text);
	return epitaph;
}

void etw_sessions_remove(struct etw_session *session)
{
	mutex_lock(&etw_sessions_lock);
	if (session->failure && !closed)
		epitaphs[session->id] = write_epitaph(session);
	RCU_INIT_POINTER(table[session->id], NULL);
	session->state = ETW_STOPPED;
	nr_sessions--;
	mutex_unlock(&etw_sessions_lock);
}

void etw_sessions_close(void (*stop)(struct etw_session *session))
{
	u32 id;

	mutex_lock(&etw_sessions_lock);
	closed = true;
	for (id = 1; id <= etw_max_loggers; id++) {
		if (session_at(id))
			stop(session_at(id));
		forget_epitaph(id);
	}
	mutex_unlock(&etw_sessions_lock);
}

static struct etw_session *get_visible(u32 id)
{
	struct etw_session *session = session_at(id);

	if (!session || session->state == ETW_STARTING)
		return NULL;
	return etw_session_get(session);
}

static void tell_epitaph(const struct etw_epitaph *epitaph, struct etw_why *why)
{
	if (epitaph && etw_allowed(NULL, &epitaph->guid, ETW_RIGHT_QUERY))
		*why = epitaph->why;
}

struct etw_session *etw_session_by_id(u32 id, struct etw_why *why)
{
	struct etw_session *session;

	if (!id || id > etw_max_loggers)
		return ERR_PTR(etw_refuse(
			why, -EINVAL,
			"%u is no session handle: they run from 1 to %u", id,
			etw_max_loggers));

	mutex_lock(&etw_sessions_lock);
	session = get_visible(id);
	if (!session) {
		session = ERR_PTR(etw_refuse(
			why, -ESRCH, "no session with id %u is running", id));
		tell_epitaph(epitaphs[id], why);
	}
	mutex_unlock(&etw_sessions_lock);
	return session;
}

struct etw_session *etw_session_by_name(const struct etw_name *name,
					struct etw_why *why)
{
	const struct etw_epitaph *epitaph = NULL;
	struct etw_session *session = NULL;
	u32 id;

	mutex_lock(&etw_sessions_lock);
	for (id = 1; id <= etw_max_loggers && !session; id++) {
		if (session_at(id) &&
		    etw_name_equal(&session_at(id)->name, name))
			session = get_visible(id);
		if (epitaphs[id] && etw_name_equal(&epitaphs[id]->name, name))
			epitaph = epitaphs[id];
	}
	if (!session) {
		session = ERR_PTR(etw_refuse(
			why, -ESRCH, "no session of that name is running"));
		tell_epitaph(epitaph, why);
	}
	mutex_unlock(&etw_sessions_lock);
	return session;
}

struct etw_session *etw_session_after(u32 id)
{
	struct etw_session *session = NULL;

	mutex_lock(&etw_sessions_lock);
	while (!session && id < etw_max_loggers)
		session = get_visible(++id);
	mutex_unlock(&etw_sessions_lock);
	return session;
}

struct etw_session *etw_session_for_writer(u32 id, struct etw_lane *lane)
{
	struct etw_session *session;

	lockdep_assert_held(&lane->lock);
	if (id > etw_max_loggers)
		return NULL;
	rcu_read_lock();
	session = rcu_dereference(
		table[array_index_nospec(id, ARRAY_SIZE(table))]);
	/* Pairs with etw_enables_open(). */
	if (session && !smp_load_acquire(&session->accepting))
		session = NULL;
	rcu_read_unlock();
	return session;
}
