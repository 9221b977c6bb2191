/* SPDX-License-Identifier: MIT */
/* A stretch of code that no signal handler interrupts and no cancellation ends. */
#ifndef ETW_PRIVATE_SHELTER_H
#define ETW_PRIVATE_SHELTER_H

#include <pthread.h>
#include <signal.h>

struct etw_shelter {
	sigset_t signals;
	int cancel_state;
};

static inline void etw_shelter_enter(struct etw_shelter *shelter)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &shelter->signals);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &shelter->cancel_state);
}

static inline void etw_shelter_leave(const struct etw_shelter *shelter)
{
	pthread_setcancelstate(shelter->cancel_state, NULL);
	pthread_sigmask(SIG_SETMASK, &shelter->signals, NULL);
}

#endif /* ETW_PRIVATE_SHELTER_H */
