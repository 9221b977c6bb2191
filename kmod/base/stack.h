/* SPDX-License-Identifier: GPL-2.0 */
/* Call stacks of the current task, taken in any context. */
#ifndef ETW_BASE_STACK_H
#define ETW_BASE_STACK_H

#include "common/event.h"

struct pt_regs;

/* Innermost first: @nr_kernel frames in the kernel, then the user's. */
struct etw_stack {
	unsigned int count;
	unsigned int nr_kernel;
	u64 frames[ETW_MAX_FRAMES];
};

/*
 * The stack from @regs on, or from the caller of this module if that is NULL.
 * The result belongs to the CPU, and lasts until etw_kring_leave().
 */
const struct etw_stack *etw_stack_take(struct pt_regs *regs);

/* The current task's user stack, innermost first. Takes no page faults. */
unsigned int etw_user_stack(u64 *frames, unsigned int max);

int etw_stacks_init(void);
void etw_stacks_exit(void);

#endif /* ETW_BASE_STACK_H */
