/* SPDX-License-Identifier: MIT */
/*
 * This process's registrations. The registry lock covers all changes; writers
 * and enable checks read without it.
 */
#ifndef ETW_PROVIDER_REGISTRY_H
#define ETW_PROVIDER_REGISTRY_H

#include <time.h>

#include <evntprov.h>

#include "local.h"
#include "util.h"

/* Who asks for events: the module's sessions, or private ones. */
enum etw_side {
	ETW_SHARED,
	ETW_LOCAL,
	ETW_NR_SIDES
};

struct etw_callback {
	PENABLECALLBACK modern; /* at most one of the two is set */
	WMIDPREQUEST classic;
	void *context;
};

struct etw_registration {
	struct etw_provider_info provider;
	bool local; /* enabled by a private session */
	bool joined; /* known to the module */
	bool starting; /* its first callback is yet to come */
	/* The last to enable it, which is the one that has a classic provider. */
	enum etw_side latest;
	/* A serial number that is never reused, above the slot; 0 if free. */
	__u64 handle;
	struct etw_callback callback;
	/* What the callback has been told. The filters are on the heap. */
	struct etw_local_state told[ETW_NR_SIDES];
};

extern ETW_HIDDEN struct etw_registration
	etw_registrations[ETW_MAX_REGISTRATIONS];

/* By slot, the handle that may write events, or a number of another slot. */
extern ETW_HIDDEN REGHANDLE etw_write_handles[ETW_MAX_REGISTRATIONS];

/* By slot, ETW_EVENT_TYPED or 0. */
extern ETW_HIDDEN __u8 etw_event_flags[ETW_MAX_REGISTRATIONS];

/* The same as EtwEnableWords, which a program may hold a copy of. */
extern ETW_HIDDEN const __u32 *etw_words;

static __always_inline size_t etw_slot(__u64 handle)
{
	return handle % ETW_MAX_REGISTRATIONS;
}

/* Whether EventRegister returned @handle, and it is still registered. */
static __always_inline bool etw_may_write(REGHANDLE handle)
{
	return etw_peek(etw_write_handles[etw_slot(handle)]) == handle;
}

/*
 * Register, store the handle, and run the first callback if one is due. Only
 * then is *@answer set, to what a classic callback returned.
 */
ULONG etw_register(const GUID *guid, const struct etw_callback *callback,
		   __u64 *handle, ULONG *answer);

/* False if there is no such registration. */
bool etw_unregister(__u64 handle, bool classic);

/* The rest needs the lock. */

struct etw_registration *etw_registry_find(__u64 handle);
ULONG etw_registry_set_traits(struct etw_registration *reg, const void *traits,
			      __u32 size);
void etw_registry_set_local(struct etw_registration *reg, bool enabled);

/*
 * Sleep without the lock until etw_registry_wake(), or until @deadline, which is
 * on CLOCK_MONOTONIC or NULL. False if it has passed.
 */
bool etw_registry_sleep(const struct timespec *deadline);
void etw_registry_wake(void);

/*
 * In a new child: register everything again. Unless @by_fork, the lock must be
 * reset first and is not held, and callbacks are given up.
 */
void etw_registry_reset_lock(void);
void etw_registry_renew(bool by_fork);

#endif /* ETW_PROVIDER_REGISTRY_H */
