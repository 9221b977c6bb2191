/* SPDX-License-Identifier: MIT */
/* What the module would know of a writer, found out from within. */
#ifndef ETW_PRIVATE_IDENTITY_H
#define ETW_PRIVATE_IDENTITY_H

#include "filter.h"

struct etw_identity {
	__u64 start_key;
	__u32 audit_session;
};

void etw_identity_read(struct etw_identity *identity);

/* Whether this process passes the pid and executable filters of @set. */
bool etw_identity_passes(const struct etw_filter_set *set);

#define ETW_MAX_FRAMES 192

/* The data of a STACK_TRACE64 item. */
struct etw_stack {
	__u64 match_id;
	__u64 frame[ETW_MAX_FRAMES];
};

/*
 * Record the stack of the shim's caller, and return the item's size. Safe in a
 * signal handler once it has been called outside one.
 */
__u32 etw_identity_stack(struct etw_stack *stack);

#endif /* ETW_PRIVATE_IDENTITY_H */
