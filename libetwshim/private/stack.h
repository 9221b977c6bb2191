/* SPDX-License-Identifier: MIT */
/* The calling thread's stack, by its unwind tables. Safe in a signal handler. */
#ifndef ETW_PRIVATE_STACK_H
#define ETW_PRIVATE_STACK_H

#include "common/event.h"

/* The data of a STACK_TRACE64 item. */
struct etw_stack {
	__u64 match_id;
	__u64 frame[ETW_MAX_FRAMES];
};

/* Record the stack of the shim's caller, and return the item's size. */
__u32 etw_stack_record(struct etw_stack *stack);

/* False only if the whole stack could be walked, and no signal is on it. */
bool etw_stack_may_be_handler(void);

#endif /* ETW_PRIVATE_STACK_H */
