/* SPDX-License-Identifier: MIT */
/* The kernel events of a session, and their stacks. */
#ifndef ETWCTL_KERNEL_H
#define ETWCTL_KERNEL_H

#include "cli/options.h"
#include "session/session.h"

extern const struct option_spec kernel_options[];

/*
 * The EnableFlags that the options ask for, with those that they depend on.
 * --kernel replaces the current ones, and --stacks adds to them.
 */
ULONG kernel_enable_flags(ULONG current);

/* Apply --stacks and --profile-interval, if given. Reports a failure. */
int kernel_apply(const struct session *session);

/* The events that get stacks in a session, in the bits of stack_events. */
uint64_t kernel_stacks_of(const struct session *session);

#endif
