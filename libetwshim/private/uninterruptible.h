/* SPDX-License-Identifier: MIT */
/* A stretch of code that no signal handler interrupts and no cancellation ends. */
#ifndef ETW_PRIVATE_UNINTERRUPTIBLE_H
#define ETW_PRIVATE_UNINTERRUPTIBLE_H

#include <pthread.h>
#include <signal.h>

struct etw_uninterruptible {
	sigset_t signals;
	int cancel_state;
};

static inline void
etw_uninterruptible_begin(struct etw_uninterruptible *section)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &section->signals);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &section->cancel_state);
}

static inline void
etw_uninterruptible_end(const struct etw_uninterruptible *section)
{
	pthread_setcancelstate(section->cancel_state, NULL);
	pthread_sigmask(SIG_SETMASK, &section->signals, NULL);
}

#endif /* ETW_PRIVATE_UNINTERRUPTIBLE_H */
