/* SPDX-License-Identifier: MIT */
/* Events for the module's sessions. */
#ifndef ETW_PROVIDER_SHARED_H
#define ETW_PROVIDER_SHARED_H

#include "client.h"
#include "registry.h"

static __always_inline bool etw_route_wants(const struct etw_route_state *route,
					    __u8 level, __u64 keyword)
{
	const struct etw_match match = { etw_peek(route->match_any),
					 etw_peek(route->match_all),
					 etw_peek(route->level) };

	return etw_matches(&match, etw_peek(route->property), level, keyword);
}

/* The largest record that may be staged. Zero or less if none may. */
static __always_inline int etw_stage_limit(const struct etw_registration *reg,
					   const struct etw_enable_state *state)
{
	return (int)etw_peek(state->max_staged) - etw_peek(reg->overhead);
}

/* Whether a session of the module, other than those in @exclude, wants this. */
bool etw_shared_wants(unsigned int slot, __u8 level, __u64 keyword,
		      __u16 exclude);

/* Write any event, staged or direct, if it is wanted. */
ULONG etw_write_shared(const struct etw_registration *reg,
		       const struct etw_event *event);

/* The code and sentence for a write that failed with the errno value @err. */
ULONG etw_write_error(int err);

#endif /* ETW_PROVIDER_SHARED_H */
