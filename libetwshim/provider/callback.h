/* SPDX-License-Identifier: MIT */
/*
 * Enable callbacks. Everything here needs the registry lock, which is released
 * while a callback runs or is waited for.
 */
#ifndef ETW_PROVIDER_CALLBACK_H
#define ETW_PROVIDER_CALLBACK_H

#include <pthread.h>

#include "registry.h"

/* The right to run one registration's callback. Lives on its holder's stack. */
struct etw_running {
	struct etw_running *next;
	__u64 handle;
	pthread_t thread;
};

/* Why a callback runs. */
struct etw_change {
	enum {
		ETW_CHANGE_STATE, /* of @side, to @state */
		ETW_CHANGE_CAPTURE, /* with the filter of @state */
		ETW_CHANGE_REPEAT, /* what the registration has been told */
	} kind;
	enum etw_side side;
	__u64 handle;
	struct etw_guid source;
	struct etw_local_state state;
};

static inline bool etw_has_callback(const struct etw_registration *reg)
{
	return reg->callback.modern || reg->callback.classic;
}

/* callback.c */

/* Note a side's state without a callback. True if that differs from before. */
bool etw_callbacks_note(struct etw_registration *reg, enum etw_side side,
			const struct etw_local_state *state);
void etw_callbacks_forget(struct etw_registration *reg);

/* Run the callback on this thread, unless the registration has gone. */
void etw_callbacks_run(const struct etw_change *change);

/* Keep other threads from a new registration's callback until the first ran. */
void etw_callbacks_hold(struct etw_running *running, __u64 handle);
void etw_callbacks_run_first(struct etw_running *running, ULONG *answer);

/* Wait until no other thread is in the callback of @handle. */
void etw_callbacks_wait(__u64 handle);

/* Whether this thread is in a callback. */
bool etw_callbacks_inside(void);

/* In a child: drop other threads' callbacks, and pass each handle to @cut. */
void etw_callbacks_drop_running(void (*cut)(__u64 handle));

/* dispatch.c */

/* Start the threads that are now needed. Returns 0 or an errno value. */
int etw_callbacks_start(void);

/* The module has answered a registration with @notice. */
void etw_callbacks_joined(struct etw_registration *reg,
			  const struct etw_notice *notice, const void *filter);

/* In a new child: first the one, then the other for each registration. */
void etw_callbacks_forked(bool by_fork);
void etw_callbacks_inherit(struct etw_registration *reg, bool by_fork);

#endif /* ETW_PROVIDER_CALLBACK_H */
