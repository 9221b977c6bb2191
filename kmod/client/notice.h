/* SPDX-License-Identifier: GPL-2.0 */
/* Enable callbacks: queueing them for clients, and waiting for them to return. */
#ifndef ETW_CLIENT_NOTICE_H
#define ETW_CLIENT_NOTICE_H

#include "client.h"

struct etw_full_notice;

/* These four need etw_providers_lock. The first returns NULL without memory. */
struct etw_full_notice *etw_notice_make(struct etw_slot *slot,
					const struct etw_change *change);
void etw_notice_queue(struct etw_registration *reg,
		      const struct etw_change *change);
/* Queue ETW_NOTICE_PRIVATE. */
void etw_notice_queue_private(struct etw_client *client);
/* The slot is going: drop its notices. */
void etw_notice_forget(struct etw_slot *slot);

/* Copy a notice, and its filter unless @filter is NULL; then free it. */
int etw_notice_copy_out(struct etw_full_notice *notice,
			struct etw_notice __user *to, void __user *filter);

/* ETW_IOC_NEXT_NOTICE and ETW_IOC_AWAIT. */
int etw_notice_next(struct etw_client *client, struct etw_notice __user *to,
		    void __user *filter);
int etw_await(struct etw_await __user *arg);

#endif /* ETW_CLIENT_NOTICE_H */
