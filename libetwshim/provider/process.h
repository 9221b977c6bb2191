/* SPDX-License-Identifier: MIT */
/* Starting up, and noticing that this process is a new child. */
#ifndef ETW_PROVIDER_PROCESS_H
#define ETW_PROVIDER_PROCESS_H

#include "common/env.h"
#include "util.h"

#define ETW_LARGEST_PAGE 65536

/* The kernel zeroes this in a child, however the child was made. */
struct etw_process {
	/* Differs from that of every ancestor; 0 until the child has adapted. */
	__u32 epoch;
	__u32 pid;
	bool adapting;
} __attribute__((aligned(ETW_LARGEST_PAGE)));

extern ETW_HIDDEN struct etw_process etw_process;

void etw_process_adapt(void);

static __always_inline bool etw_process_is_new(void)
{
	return etw_unlikely(!etw_acquire(etw_process.epoch));
}

/*
 * Call before using the device, a lock or a private session. Keeps errno, and is
 * safe in a signal handler.
 */
static __always_inline void etw_process_check(void)
{
	if (etw_process_is_new())
		etw_process_adapt();
}

#endif /* ETW_PROVIDER_PROCESS_H */
