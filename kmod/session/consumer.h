/* SPDX-License-Identifier: GPL-2.0 */
/* Real-time consumers. The protocol is in <linux/etw_device.h>. */
#ifndef ETW_SESSION_CONSUMER_H
#define ETW_SESSION_CONSUMER_H

#include <linux/etw_device.h>
#include <linux/poll.h>

struct etw_consumer;

/* ETW_IOC_ATTACH. Returns NULL after a peek. */
struct etw_consumer *etw_consumer_attach(struct etw_attach __user *arg);
void etw_consumer_detach(struct etw_consumer *consumer);

ssize_t etw_consumer_read(struct etw_consumer *consumer, char __user *to,
			  size_t size, bool nonblock);
__poll_t etw_consumer_poll(struct etw_consumer *consumer, struct file *file,
			   poll_table *wait);
void etw_consumer_finish(struct etw_consumer *consumer);

#endif /* ETW_SESSION_CONSUMER_H */
