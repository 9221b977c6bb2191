// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/slab.h>

#include "base/access.h"
#include "table.h"

#define MIN_LOGGERS 32

/* Why a session stopped by itself. It stays until its id or name is reused. */
struct stop_reason {
	struct etw_guid guid;
	struct etw_why why;
	struct etw_name name;
};

DEFINE_MUTEX(etw_sessions_lock);
unsigned int etw_max_loggers = 64;

/* Both are indexed by logger id, from 1. */
static struct etw_session __rcu *table[ETW_MAX_LOGGERS + 1];
static struct stop_reason *reasons[ETW_MAX_LOGGERS + 1];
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

static void forget_reason(u32 id)
{
	kfree(reasons[id]);
	reasons[id] = NULL;
}

/* Ids go round, so that a stale handle seldom names a new session. */
void etw_sessions_insert(struct etw_session *session)
{
	u32 id;

	do {
		last_id = last_id % etw_max_loggers + 1;
	} while (session_at(last_id));
	session->id = last_id;
	session->files.session.logger_id = last_id;
	nr_sessions++;
	rcu_assign_pointer(table[last_id], session);

	for (id = 1; id <= etw_max_loggers; id++)
		if (reasons[id] &&
		    (id == last_id ||
		     etw_name_equal(&reasons[id]->name, &session->name)))
			forget_reason(id);
}

static struct stop_reason *note_reason(struct etw_session *session)
{
	struct stop_reason *reason = kmalloc(sizeof(*reason), GFP_KERNEL);

	if (!reason)
		return NULL;
	reason->guid = session->guid;
	reason->name = session->name;
	snprintf(reason->why.text, sizeof(reason->why.text),
		 "the session stopped by itself, with %lld events lost: %.160s",
		 (long long)atomic64_read(&session->pool.events_lost),
		 session->files.failure_why.text);
	return reason;
}

void etw_sessions_remove(struct etw_session *session)
{
	mutex_lock(&etw_sessions_lock);
	if (session->files.failure && !closed)
		reasons[session->id] = note_reason(session);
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
		forget_reason(id);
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

static void tell_reason(const struct stop_reason *reason, struct etw_why *why)
{
	if (reason && etw_allowed(NULL, &reason->guid, ETW_RIGHT_QUERY))
		*why = reason->why;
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
		tell_reason(reasons[id], why);
	}
	mutex_unlock(&etw_sessions_lock);
	return session;
}

struct etw_session *etw_session_by_name(const struct etw_name *name,
					struct etw_why *why)
{
	const struct stop_reason *reason = NULL;
	struct etw_session *session = NULL;
	u32 id;

	mutex_lock(&etw_sessions_lock);
	for (id = 1; id <= etw_max_loggers && !session; id++) {
		if (session_at(id) &&
		    etw_name_equal(&session_at(id)->name, name))
			session = get_visible(id);
		if (reasons[id] && etw_name_equal(&reasons[id]->name, name))
			reason = reasons[id];
	}
	if (!session) {
		session = ERR_PTR(etw_refuse(
			why, -ESRCH, "no session of that name is running"));
		tell_reason(reason, why);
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
