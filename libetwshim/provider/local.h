/* SPDX-License-Identifier: MIT */
/*
 * Between this process's providers and its private sessions.
 *
 * The provider side owns registrations, enable words and callbacks. The private
 * side owns sessions, what they enable, and the routes of each slot. The
 * registry lock orders the two: it comes before any lock of the private side,
 * is never held during a callback or a write, and is held across fork().
 */
#ifndef ETW_PROVIDER_LOCAL_H
#define ETW_PROVIDER_LOCAL_H

#include <evntrace.h>

#include "args.h"
#include "common/filter.h"
#include "util.h"

/*
 * A private session's bit in the Filter of EventWriteEx, and so the InstanceId
 * of its schematized filter, is this one or a higher one.
 */
#define ETW_LOCAL_FIRST_BIT ETW_MAX_ROUTES

/*
 * A classic provider's logger handle holds its level in bits 16 to 23 and its
 * flags in the high half, so a session's handle must leave those clear.
 */
#define ETW_SESSION_HANDLE_BITS 0xff00ffffULL

/*
 * A registration. Neither it nor its traits are ever freed, so a write that
 * races with EventUnregister reads valid memory. Traits are set once, while
 * others may write: load @traits_size first, with acquire.
 */
struct etw_provider_info {
	struct etw_guid guid;
	const void *traits;
	__u32 traits_size;
	__u16 slot; /* below ETW_MAX_REGISTRATIONS */
	bool classic;
};

/* What all private sessions together want of one registration. */
struct etw_local_state {
	bool enabled;
	/* Widened and combined; for a classic provider, as passed. */
	struct etw_match match;
	TRACEHANDLE session; /* the one session of a classic provider */
	/* For the callback. Schematized filters are already chained. */
	__u32 filter_type;
	__u32 filter_size; /* 0: none */
	const void *filter;
};

/* What the provider side offers. */

void etw_registry_lock(void);
void etw_registry_unlock(void);

/*
 * The registration of @guid after @previous, which is NULL at first. A NULL
 * @guid matches all. Needs the registry lock.
 */
const struct etw_provider_info *
etw_local_next(const struct etw_guid *guid,
	       const struct etw_provider_info *previous);

/*
 * Replace a registration's local state, which is copied. The enable word follows
 * at once. The callback, with the state of shared sessions merged in, is queued
 * for another thread. @source may be NULL. Needs the registry lock.
 */
void etw_local_set(const struct etw_provider_info *provider,
		   const struct etw_local_state *state,
		   const struct etw_guid *source);

/* Queue a capture-state callback with @state's filter. Needs the lock too. */
void etw_local_capture(const struct etw_provider_info *provider,
		       const struct etw_local_state *state,
		       const struct etw_guid *source);

/*
 * Wait, without the lock, until the callbacks queued so far have returned. False
 * if @timeout_ms, which may be INFINITE, passes first.
 */
bool etw_local_wait(__u32 timeout_ms);

/*
 * An ioctl on this process's /dev/etw, whose argument starts with the __u64
 * client number, which is filled in. Returns 0 or an errno value: ENODEV without
 * the module. It may block. Safe in a signal handler, with or without the lock.
 */
int etw_client_call(unsigned long request, void *argument);

/*
 * Start a detached thread with all signals blocked. Returns an errno value.
 * @function must begin with etw_thread_has_started(), which a fork waits for.
 */
int etw_start_thread(void *(*function)(void *), void *argument,
		     const char *name);
void etw_thread_has_started(void);

/* What the private side offers. It fills this in when the library is loaded. */
struct etw_private_ops {
	/*
	 * A registration has come, or is about to go. The registry lock is held.
	 * If sessions already enable it, attach calls etw_local_set(), and that
	 * callback then runs inside EventRegister. Detach only drops its routes.
	 */
	void (*attach)(const struct etw_provider_info *provider);
	void (*detach)(const struct etw_provider_info *provider);
	/*
	 * Called without any lock: after a registration, but not one renewed in
	 * a child, and before its first callback, which covers what
	 * etw_local_set() is told meanwhile.
	 */
	void (*registered)(void);
	/*
	 * The module has orders for a system-wide session. The first is called,
	 * without any lock, for ETW_NOTICE_PRIVATE. The second is called by an
	 * enable check or a write that finds ETW_ENABLED_INVITED, and so perhaps
	 * in a signal handler.
	 */
	void (*join)(void);
	void (*join_to_write)(void);
	/*
	 * These three take no lock of the provider side, and may be called in a
	 * signal handler that interrupted any of them. They keep errno. The first
	 * two are called only while the local state is enabled, or just was.
	 *
	 * A write is offered before any check of level, keyword or data. It
	 * succeeds if no session wants it, and else follows PV-11 to PV-13. A
	 * classic one has a private handle, perhaps stale, and untyped data, and
	 * has passed etl_classic_valid().
	 */
	bool (*wants)(const struct etw_provider_info *provider, __u8 level,
		      __u64 keyword);
	ULONG(*write)
	(const struct etw_provider_info *provider,
	 const struct etw_write_args *event);
	ULONG(*write_classic)
	(TRACEHANDLE session, const struct etw_write_classic *event);
	/*
	 * This process is a new child: forget all sessions, routes and locks. It
	 * may have come from _Fork() or clone(), so only what is safe in a signal
	 * handler may be done. The local states are already cleared. This precedes
	 * every other call here, and the return of etw_registry_lock().
	 */
	void (*forked)(void);
};

extern ETW_HIDDEN struct etw_private_ops etw_private;

#endif /* ETW_PROVIDER_LOCAL_H */
