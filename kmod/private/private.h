/* SPDX-License-Identifier: GPL-2.0 */
/*
 * System-wide private sessions, as the rest of the module sees them. The
 * protocol is in <linux/etw_private.h>.
 */
#ifndef ETW_PRIVATE_PRIVATE_H
#define ETW_PRIVATE_PRIVATE_H

#include <linux/etw_private.h>

#include "../client.h"

/* ETW_IOC_ORDER and ETW_IOC_GET_PLAN. */
int etw_private_order(struct etw_order __user *arg);
int etw_private_get_plan(struct etw_get_plan __user *arg);

/* ETW_IOC_JOIN and those after it. @client is the file's, and may be NULL. */
int etw_member_ioctl(struct etw_client *client, unsigned int cmd,
		     void __user *arg);

/*
 * These two need etw_providers_lock. The first is for a slot that is about to be
 * registered, and gives 0 or -ENOMEM; the second for a client that has ended.
 */
int etw_private_admit(const struct etw_slot *slot);
void etw_member_leave_all(struct etw_client *client);

void etw_private_exit(void);

#endif /* ETW_PRIVATE_PRIVATE_H */
