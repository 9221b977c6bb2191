/* SPDX-License-Identifier: MIT */
/* What a controller needs /dev/etw for. */
#ifndef ETW_TRANSPORT_DEVICE_H
#define ETW_TRANSPORT_DEVICE_H

#include <sys/types.h>

#include <etwtypes.h>
#include <linux/etw_device.h>

/* Wait for the callbacks of a change. Signals do not end the wait. */
ULONG etw_await_callbacks(struct etw_await *await);

/*
 * The module orders a controller's call and the callbacks that it causes. Where
 * both are in one process, this says so in a way that ThreadSanitizer can see.
 */
void etw_order_callbacks(void);

/*
 * The descriptor that one transient session is tied to. It stays open until the
 * session is known to have stopped, or this process ends or execs. A forked
 * child does not keep it.
 */
struct etw_lease {
	struct etw_lease *next;
	__u64 start_time; /* tells the session from later ones with its id */
	__u32 logger_id; /* 0 while the session is being started */
	dev_t device;
	int fd;
};

ULONG etw_lease_open(struct etw_lease **lease);

/* Hand @lease over to its session; or close it, if @logger_id is 0. */
void etw_lease_settle(struct etw_lease *lease, __u32 logger_id,
		      __u64 start_time);

/* The sessions with this id that started up to @start_time have stopped. */
void etw_leases_expire(__u32 logger_id, __u64 start_time);

#endif /* ETW_TRANSPORT_DEVICE_H */
