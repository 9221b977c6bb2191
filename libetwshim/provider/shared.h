/* SPDX-License-Identifier: MIT */
/* Events for the module's sessions. */
#ifndef ETW_PROVIDER_SHARED_H
#define ETW_PROVIDER_SHARED_H

#include "client.h"
#include "registry.h"

/* Whether a session of the module wants such an event. */
bool etw_shared_wants(unsigned int slot, __u8 level, __u64 keyword);

static __always_inline bool etw_route_wants(const struct etw_route_state *route,
					    __u8 level, __u64 keyword)
{
	const struct etw_match match = { etw_peek(route->match_any),
					 etw_peek(route->match_all),
					 etw_peek(route->level) };

	return etw_matches(&match, etw_peek(route->property), level, keyword);
}

/*
 * Whether one of @routes wants such an event. While the state changes, the answer
 * may be wrong either way.
 */
static __always_inline bool
etw_routes_want(const struct etw_enable_state *state, __u32 routes, __u8 level,
		__u64 keyword)
{
	for (; routes; routes &= routes - 1)
		if (etw_route_wants(&state->route[__builtin_ctz(routes)], level,
				    keyword))
			return true;
	return false;
}

/* Write any event, staged or direct, if it is wanted. @word is the enable word. */
ULONG etw_write_shared(const struct etw_registration *reg,
		       const struct etw_write_args *event, __u32 word);

/* The code and sentence for a write that failed with the errno value @err. */
ULONG etw_write_error(int err);

#endif /* ETW_PROVIDER_SHARED_H */
