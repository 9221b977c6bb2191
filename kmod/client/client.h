/* SPDX-License-Identifier: GPL-2.0 */
/* A process that provides events, and its registrations. */
#ifndef ETW_CLIENT_CLIENT_H
#define ETW_CLIENT_CLIENT_H

#include <linux/xarray.h>

#include "enable_table.h"

/* A callback that is due. */
struct etw_pending {
	struct list_head link; /* in its client's queue, if it is queued */
	struct etw_slot *slot;
	u64 change;
};

/*
 * A client's registration. Writers find it under a lane's lock, so it is freed
 * only after a drain. All else is covered by etw_providers_lock.
 */
struct etw_slot {
	struct etw_registration reg;
	struct etw_client *client;
	struct list_head link; /* while it waits for that drain */
	u64 tag;
	u32 index;
	bool callback;
	bool local;
	bool routed; /* counted in the client's nr_routed */
	u64 noticed; /* the latest change that it has to hear of */
	u64 acknowledged; /* the latest whose callback has returned */
	/* Queued in place of notices that it missed. */
	struct etw_pending catch_up;
};

/* How a client reaches the relays. Both are called under etw_providers_lock. */
struct etw_client_hooks {
	/* A slot is about to be registered. Returns 0 or -ENOMEM. */
	int (*registering)(const struct etw_slot *slot);
	void (*ended)(struct etw_client *client);
};

/*
 * Each open file that serves it holds a reference, and its mappings hold those
 * files. It ends, with its registrations, when its table is unmapped.
 */
struct etw_client {
	/* Constant. */
	u64 number;
	const struct etw_client_hooks *hooks;
	struct mm_struct *mm;
	struct pid *pid;
	struct etw_quota *quota;
	struct etw_slot **slots; /* entries are read under a lane's lock */

	struct kref ref;
	struct xarray rings;

	/* Covered by etw_providers_lock. */
	unsigned int mappings; /* of the table, in @mm */
	bool ended;
	/* Slots that some session enables. Drains read it without the lock. */
	unsigned int nr_routed;
	struct etw_enable_table table;
	struct list_head notices;
	u32 notice_bytes;
	/* The slot whose callback for @calling_change is running. */
	struct etw_slot *calling;
	u64 calling_change;
	wait_queue_head_t notice_wait;
	struct list_head memberships; /* of private sessions, oldest first */
	wait_queue_head_t order_wait;
	bool listens; /* it has had a callback, and so a thread for notices */
	bool private_due; /* ETW_NOTICE_PRIVATE is due */
	bool must_join; /* has orders to catch up on: ETW_ENABLED_INVITED */

	char executable[NAME_MAX + 1]; /* constant */
};

/* A reference to a new client, or to the caller's one with that @number. */
struct etw_client *etw_client_connect(u64 number,
				      const struct etw_client_hooks *hooks);
void etw_client_put(struct etw_client *client);

/* Whether the caller may act as @client, which may be NULL. */
static inline bool etw_is_caller(const struct etw_client *client, u64 number)
{
	return client && client->number == number && client->mm == current->mm;
}

/* The registration in a slot, or NULL. It lasts while @lane stays locked. */
static __always_inline const struct etw_registration *
etw_client_registration(const struct etw_client *client, u32 index,
			struct etw_lane *lane)
{
	const struct etw_slot *slot;

	lockdep_assert_held(&lane->lock);
	if (index >= ETW_MAX_REGISTRATIONS)
		return NULL;
	slot = READ_ONCE(client->slots[index % ETW_MAX_REGISTRATIONS]);
	return slot ? &slot->reg : NULL;
}

/* The ioctls of those names. The caller has been checked. */
int etw_client_register(struct etw_client *client,
			const struct etw_register *args,
			struct etw_notice __user *notice);
int etw_client_unregister(struct etw_client *client,
			  const struct etw_unregister *args);
int etw_client_set_info(struct etw_client *client,
			const struct etw_set_info *args);

/* Map its enable table. */
int etw_client_mmap(struct etw_client *client, struct vm_area_struct *vma);

/* Bring a slot's entry in that table up to date. Needs etw_providers_lock. */
void etw_slot_publish(struct etw_registration *reg);

#endif /* ETW_CLIENT_CLIENT_H */
