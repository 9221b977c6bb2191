/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A relay passes the orders for one system-wide private session from controllers
 * to the processes that run it, its members. It is a log of those orders, and a
 * member is a place in that log. The protocol calls it an announcement. All
 * that changes here is covered by etw_providers_lock.
 */
#ifndef ETW_RELAY_RELAY_H
#define ETW_RELAY_RELAY_H

#include "ioctl.h"
#include "scope.h"

#define ETW_START_SERIAL 1
#define ETW_END_SERIAL U64_MAX

/* References are held by the log, by its sender, and while it is copied out. */
struct etw_logged_order {
	struct list_head link; /* empty once it has left the log */
	struct kref ref;
	u64 serial;
	struct etw_answer sum;

	/* Constant. */
	struct etw_guid guid;
	u32 kind;
	u32 topic;
	u32 size;
	char data[];
};

/*
 * References are held by the table and by controllers during a call. The last
 * lets go of the starter's root, and unmounting that may wait for a disk, so none
 * is dropped under the lock.
 */
struct etw_relay {
	struct kref ref;
	struct list_head orders; /* by serial; the first is START */
	struct list_head members;
	u64 last_serial;
	u64 last_kept; /* the serial of the latest order that stays in the log */
	bool ending;
	bool name_claimed;
	wait_queue_head_t progress; /* a member has answered or left */

	/* Constant. */
	u32 id;
	struct etw_guid provider;
	struct etw_scope starter;
	struct etw_quota *quota;
	struct etw_name name;
};

void etw_order_put(struct etw_logged_order *order);

/*
 * Sleep on @wait, without the lock, for at most *@timeout jiffies. Returns 0,
 * -ETIMEDOUT, or -ERESTARTSYS for a signal that @state lets through.
 */
int etw_relay_sleep(wait_queue_head_t *wait, unsigned int state, long *timeout);

static inline long etw_relay_timeout(u32 ms)
{
	return ms == ETW_AWAIT_FOREVER ? MAX_SCHEDULE_TIMEOUT :
					 msecs_to_jiffies(ms);
}

/* Make @client a member, if it may be one and is none yet. 0 or -ENOMEM. */
int etw_members_add(struct etw_relay *relay, struct etw_client *client);

/* There is a new order. */
void etw_members_wake(struct etw_relay *relay);

/* Count, up to @most, the members that are yet to answer the order @serial. */
u32 etw_members_missing(const struct etw_relay *relay, u64 serial, u32 most);

/* Drop the members that have not been given START. */
void etw_members_drop_idle(struct etw_relay *relay);

/* Let go of all members. Those that were given START get END when they next ask. */
void etw_members_dismiss(struct etw_relay *relay);

#endif /* ETW_RELAY_RELAY_H */
