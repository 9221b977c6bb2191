/* SPDX-License-Identifier: GPL-2.0 */
/*
 * System-wide private sessions, as the rest of the module sees them. The
 * protocol is in <linux/etw_private.h>.
 */
#ifndef ETW_RELAY_IOCTL_H
#define ETW_RELAY_IOCTL_H

#include <linux/etw_private.h>

#include "client/client.h"

/* ETW_IOC_ORDER and ETW_IOC_GET_PLAN. */
int etw_relay_order(struct etw_order __user *arg);
int etw_relay_get_plan(struct etw_get_plan __user *arg);

/* ETW_IOC_JOIN and those after it. @client is the file's, and may be NULL. */
int etw_member_ioctl(struct etw_client *client, unsigned int cmd,
		     void __user *arg);

/* For struct etw_client_hooks. */
int etw_relay_admit(const struct etw_slot *slot);
void etw_member_leave_all(struct etw_client *client);

void etw_relay_exit(void);

#endif /* ETW_RELAY_IOCTL_H */
