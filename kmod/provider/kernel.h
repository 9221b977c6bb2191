/* SPDX-License-Identifier: GPL-2.0 */
/* Providers in other modules; their interface is <kernel/etw_provider.h>. */
#ifndef ETW_PROVIDER_KERNEL_H
#define ETW_PROVIDER_KERNEL_H

#include "buffer/kring.h"

/* For struct etw_kring_readers. */
u64 etw_kernel_provider_read(struct etw_kring *ring, struct etw_lane *lane,
			     u64 time, u64 limit);

#endif /* ETW_PROVIDER_KERNEL_H */
