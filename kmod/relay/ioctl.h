/* SPDX-License-Identifier: GPL-2.0 */
/*
 * System-wide private sessions, as the rest of the module sees them. The
 * protocol is in <linux/etw_private.h>.
 */
#ifndef ETW_RELAY_IOCTL_H
#define ETW_RELAY_IOCTL_H

#include <linux/etw_private.h>

#include "client/client.h"

/* ETW_IOC_ORDER, and ETW_IOC_GET_PLAN, which reads a relay's START order. */
int etw_relay_order(struct etw_order __user *arg);
int etw_relay_get_start(struct etw_get_plan __user *arg);

/* ETW_IOC_JOIN and those after it, from a caller that is known to be @client. */
int etw_member_join(struct etw_client *client, const struct etw_join *args);
int etw_member_take_order(struct etw_client *client,
			  struct etw_take_order *args,
			  struct etw_take_order __user *to);
int etw_member_claim_name(struct etw_client *client,
			  const struct etw_claim_name *args);
int etw_member_answer(struct etw_client *client,
		      const struct etw_answer_order *args);

/* For struct etw_client_hooks. */
int etw_relay_admit(const struct etw_slot *slot);
void etw_member_leave_all(struct etw_client *client);

void etw_relay_exit(void);

#endif /* ETW_RELAY_IOCTL_H */
