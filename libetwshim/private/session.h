/* SPDX-License-Identifier: MIT */
/*
 * A private session in this process, and its transitions.
 *
 *   STARTING -> RUNNING -> STOPPING -> out of the table -> freed
 *
 * The table holds one reference and each control call another. Writers hold
 * none: see grace.h. The session's thread ends before the table lets go.
 *
 * Lock order: gate, io, the registry lock, then its files' or the pool's. Only
 * gate and io are held while the disk is used. All are taken with signals
 * blocked, so that a handler can write events or call exit() at any time.
 */
#ifndef ETW_PRIVATE_SESSION_H
#define ETW_PRIVATE_SESSION_H

#include <linux/etw_netlink.h>

#include "identity.h"
#include "uninterruptible.h"
#include "files.h"

enum etw_session_state {
	ETW_SESSION_STARTING,
	ETW_SESSION_RUNNING,
	ETW_SESSION_STOPPING,
};

struct etw_private_session {
	struct etw_retired retired;
	TRACEHANDLE handle;
	__u32 index; /* in the table */
	struct etl_extras identity;
	struct etw_guid guid;
	/* Constant, but for @flush_timer: io or the registry lock to read it. */
	struct etw_settings settings;
	struct etw_private_pool pool;
	__u32 message_sequence; /* atomic */
	struct etw_name name;

	/* Under the registry lock. */
	enum etw_session_state state;
	unsigned int references;
	struct etw_private_enable *enables;
	struct etw_guid capture[ETW_MAX_CAPTURE_GUIDS];
	__u32 nr_capture;
	__u64 capture_period; /* ns */
	__u64 capture_due; /* a time of etw_now(), or 0; also read without */

	/* Whoever waits for io holds gate, so the busy thread cannot starve it. */
	pthread_mutex_t gate, io;
	struct etw_private_files log;
	__u64 flush_due; /* a time of etw_now(), or 0 */
	bool opened, finished;

	pthread_t thread;
	sem_t thread_ready;
	__u32 thread_id; /* atomic */
};

/* The processors that the machine can have. */
__u32 etw_session_cpus(void);

/* Adjust a new session's settings to this machine, and give it a GUID. */
void etw_session_adjust(struct etw_session_request *properties);

/* Check what can be told from a session's mode and file name alone. */
ULONG etw_session_check_control(ULONG code, __u32 mode,
				const struct etw_name *current,
				const struct etw_name *file);

/*
 * The rest is called between etw_uninterruptible_begin() and _end(). Each returns
 * a Win32 code, and on failure has set the error sentence. A @report is filled
 * on success.
 */

/*
 * Start from an adjusted @properties, with its handle or, if that is 0, a new one.
 * With @open_later the disk is left to the session's thread.
 */
ULONG etw_session_start(const struct etw_session_request *properties,
			bool open_later, struct etw_session_report *report);

/* The caller holds a reference. Of @request, file and FlushTimer count. */
ULONG etw_session_control(struct etw_private_session *session, ULONG code,
			  const struct etw_session_request *request,
			  struct etw_session_report *report);

void etw_session_set_capture(struct etw_private_session *session,
			     const struct etw_guid_list *providers,
			     __u32 period_s);

/* Free a session that nothing refers to. */
void etw_session_free(void *session);

#endif /* ETW_PRIVATE_SESSION_H */
