/* SPDX-License-Identifier: MIT */
/* A classic provider's logger handle: a session's, with level and flags. */
#ifndef ETW_PROVIDER_CLASSIC_H
#define ETW_PROVIDER_CLASSIC_H

#include "local.h"

#define ETW_LOGGER_LEVEL_SHIFT 16
#define ETW_LOGGER_FLAGS_SHIFT 32

static inline TRACEHANDLE etw_logger_handle(const struct etw_local_state *state)
{
	return state->session |
	       (TRACEHANDLE)state->match.level << ETW_LOGGER_LEVEL_SHIFT |
	       state->match.any << ETW_LOGGER_FLAGS_SHIFT;
}

#endif /* ETW_PROVIDER_CLASSIC_H */
