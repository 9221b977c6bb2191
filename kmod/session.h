/* SPDX-License-Identifier: GPL-2.0 */
/* Sessions, and the logger table that lists them. */
#ifndef ETW_SESSION_H
#define ETW_SESSION_H

#include <linux/kref.h>
#include <linux/pid.h>
#include <linux/sched.h>
#include <linux/uidgid.h>

#include "clock.h"
#include "pool.h"
#include "settings.h"
#include "system/system.h"
#include "why.h"
#include "writer.h"

/* See control.c for what moves a session from one to the next. */
enum etw_state {
	ETW_STARTING, /* has its id, name and GUID, but cannot be found */
	ETW_RUNNING,
	ETW_STOPPING, /* can only be queried */
	ETW_STOPPED, /* has left the table */
};

struct etw_guid_list {
	u32 count;
	struct etw_guid guid[];
};

/*
 * The logger thread holds a reference until the session has stopped; lookups,
 * consumers and a lease hold others. Enables hold none: they are gone, and the
 * lanes drained, before it stops. The structure is freed through RCU.
 */
struct etw_session {
	struct etw_clock clock;
	struct etw_pool pool;
	struct kref ref;
	struct rcu_head rcu;

	/* Constant. */
	u32 id;
	u32 start_mode; /* for the flags that no transition changes */
	struct etw_guid guid;
	bool system_logger;
	bool kernel_logger; /* it is the NT Kernel Logger */
	bool leased;
	kuid_t owner_uid;
	struct pid *owner;
	struct etl_origin origin; /* the thread that started it */
	struct task_struct *thread;
	struct pid *thread_pid;

	atomic_t message_sequence;
	struct work_struct reap;

	/* Covered by etw_providers_lock. Writers read @accepting without. */
	bool accepting;
	struct list_head enables;
	u32 nr_enables;
	struct etw_guid_list *disallow;
	struct etw_guid_list *capture;
	u32 capture_period;
	struct delayed_work capture_work;

	/* The logger thread's own. */
	struct etw_target *target; /* for files that are opened later */
	struct etw_logfile *file;
	const struct inode *file_inode; /* for probes to compare with */
	u32 file_number;
	int failure; /* why it must stop by itself */
	struct etw_why failure_why;
	struct etw_system *system; /* the state of kmod/system/ */

	/* Covered by etw_sessions_lock. */
	enum etw_state state;
	struct list_head requests;
	u32 nr_requests;
	struct etw_request *stop_request;

	/* Likewise, but only the logger thread writes them. */
	struct etw_settings settings;
	struct etw_system_config *system_config; /* of a system logger */
	struct etw_name file_name;

	struct etw_name name; /* constant */
};

/* Only a pool's lock nests inside it. */
extern struct mutex etw_sessions_lock;
extern unsigned int etw_max_loggers;

/* A session that is in no table yet. @settings are as the caller gave them. */
struct etw_session *etw_session_alloc(const struct etw_name *name,
				      const struct etw_guid *guid,
				      const struct etw_settings *settings,
				      const struct etw_name *file_name);

static inline struct etw_session *etw_session_get(struct etw_session *session)
{
	kref_get(&session->ref);
	return session;
}

void etw_session_put(struct etw_session *session);

/* These two need etw_sessions_lock. The check is of name, GUID and room. */
int etw_sessions_check(const struct etw_session *session, struct etw_why *why);
void etw_sessions_insert(struct etw_session *session);

/* If the session failed, later lookups tell the reason. */
void etw_sessions_remove(struct etw_session *session);

/* Refuse new sessions, and call @stop on the others with the lock held. */
void etw_sessions_close(void (*stop)(struct etw_session *session));

/* Find a session that is running or stopping, and take a reference. */
struct etw_session *etw_session_by_id(u32 id, struct etw_why *why);
struct etw_session *etw_session_by_name(const struct etw_name *name,
					struct etw_why *why);
/* The one with the lowest id above @id, or NULL. */
struct etw_session *etw_session_after(u32 id);

/* The session, if it accepts events. It lasts while @lane stays locked. */
struct etw_session *etw_session_for_writer(u32 id, struct etw_lane *lane);

/* Write the session's logfile header record, as etl_put_header() does. */
u32 etw_session_put_header(const struct etw_session *session,
			   const struct etw_name *file_name, void *at,
			   u32 room);

/* The machine's memory, which limits a pool. */
unsigned long etw_ram_kb(void);

#endif /* ETW_SESSION_H */
