/* SPDX-License-Identifier: MIT */
/* What a controller needs /dev/etw for. */
#ifndef ETW_TRANSPORT_DEVICE_H
#define ETW_TRANSPORT_DEVICE_H

#include <etwtypes.h>
#include <linux/etw_device.h>

/* Wait for the callbacks of a change. Signals do not end the wait. */
ULONG etw_await_callbacks(struct etw_await *await);

/*
 * The descriptor that transient sessions are tied to. It stays open until this
 * process ends or execs, and a forked child does not keep it.
 */
ULONG etw_process_lease(int *fd);

#endif /* ETW_TRANSPORT_DEVICE_H */
