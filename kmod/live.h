/* SPDX-License-Identifier: GPL-2.0 */
/* Real-time consumers. The protocol is in <linux/etw_device.h>. */
#ifndef ETW_LIVE_H
#define ETW_LIVE_H

#include <linux/etw_device.h>
#include <linux/poll.h>

struct etw_consumer;
struct etw_pool;

/* ETW_IOC_ATTACH. Returns NULL after a peek. */
struct etw_consumer *etw_live_attach(struct etw_attach __user *arg);
void etw_live_detach(struct etw_consumer *consumer);

ssize_t etw_live_read(struct etw_consumer *consumer, char __user *to,
		      size_t size, bool nonblock);
__poll_t etw_live_poll(struct etw_consumer *consumer, struct file *file,
		       poll_table *wait);
void etw_live_finish(struct etw_consumer *consumer);

/*
 * Real-time delivery has been turned off, and its buffers sealed. Consumers get
 * what is left; if there are none, it is lost.
 */
void etw_live_end(struct etw_pool *pool);

#endif /* ETW_LIVE_H */
