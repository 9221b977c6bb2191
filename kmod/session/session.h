/* SPDX-License-Identifier: GPL-2.0 */
/* A shared session: one whose buffers are the module's. */
#ifndef ETW_SESSION_SESSION_H
#define ETW_SESSION_SESSION_H

#include <linux/etw_netlink.h>
#include <linux/kref.h>
#include <linux/pid.h>
#include <linux/sched.h>
#include <linux/uidgid.h>

#include "base/clock.h"
#include "buffer/pool.h"
#include "common/files.h"

/* See logger.c for what moves a session from one to the next. */
enum etw_state {
	ETW_STARTING, /* has its id, name and GUID, but cannot be found */
	ETW_RUNNING,
	ETW_STOPPING, /* can only be queried */
	ETW_STOPPED, /* has left the table */
};

/* What a system logger is to record. */
struct etw_system_config {
	u32 group_mask[ETW_GROUP_MASK_WORDS]; /* the first is EnableFlags */
	u32 nr_stack_events;
	struct etw_stack_event {
		struct etw_guid guid;
		u8 opcode;
	} stack_events[ETW_MAX_STACK_EVENTS];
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
	struct etw_files files;
	const struct inode *file_inode; /* for probes to compare with */
	struct etw_system *system; /* the state of events/ */

	/* Covered by etw_sessions_lock. */
	enum etw_state state;
	struct list_head requests;
	u32 nr_requests;
	struct etw_request *stop_request;

	/* Likewise, but only the logger thread writes them. */
	struct etw_settings settings;
	struct etw_system_config *system_config; /* of a system logger */
	struct etw_target *target; /* where it logs, or NULL */
	struct etw_name file_name; /* of the latest file, to report */

	struct etw_name name; /* constant */
};

/*
 * How a session reaches the directories above this one. Its logger thread calls
 * these, with no lock held.
 */
struct etw_session_hooks {
	/* Let writers and enables reach the session; or end all enables. */
	void (*open)(struct etw_session *session);
	void (*close)(struct etw_session *session);
	/*
	 * Put a system logger's @config in force, and log the rundown of what it
	 * newly turns on. A failure changes nothing. Until the first call, the
	 * next three do nothing.
	 */
	int (*configure)(struct etw_session *session,
			 const struct etw_system_config *config,
			 struct etw_why *why);
	/* Log the rundown again: for a new file, a snapshot, or a controller. */
	void (*describe)(struct etw_session *session);
	/* The same after a full file has given way to the next, if there is room. */
	void (*rolled_over)(struct etw_session *session);
	/* Log the final rundown, and end the kernel's events. */
	void (*unconfigure)(struct etw_session *session);
	/* Tell listeners that a session has started or stopped. */
	void (*notify)(enum etw_cmd cmd, u32 logger_id);
};

extern const struct etw_session_hooks *etw_session_hooks;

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

/* The machine's memory, which limits a pool. */
unsigned long etw_ram_kb(void);

#endif /* ETW_SESSION_SESSION_H */
