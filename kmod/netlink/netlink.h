/* SPDX-License-Identifier: GPL-2.0 */
/* The generic netlink family. The protocol is in <linux/etw_netlink.h>. */
#ifndef ETW_NETLINK_NETLINK_H
#define ETW_NETLINK_NETLINK_H

#include <linux/etw_netlink.h>

/* Tell listeners in every network namespace that a session started or stopped. */
void etw_netlink_notify(enum etw_cmd cmd, u32 logger_id);

int etw_netlink_init(void);
void etw_netlink_exit(void);

#endif /* ETW_NETLINK_NETLINK_H */
