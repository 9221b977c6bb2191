/* SPDX-License-Identifier: GPL-2.0 */
/* A process that provides events, and its registrations. */
#ifndef ETW_CLIENT_H
#define ETW_CLIENT_H

#include <linux/etw_device.h>
#include <linux/mm.h>
#include <linux/xarray.h>

#include "provider.h"
#include "quota.h"

#define ETW_TABLE_PAGES DIV_ROUND_UP(sizeof(struct etw_table), PAGE_SIZE)
#define ETW_TABLE_BLOCKS (ETW_MAX_REGISTRATIONS / ETW_SLOTS_PER_BLOCK)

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

/*
 * Each open file that serves it holds a reference, and its mappings hold those
 * files. It ends, with its registrations, when its table is unmapped.
 */
struct etw_client {
	/* Constant. */
	u64 number;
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
	DECLARE_BITMAP(charged_blocks, ETW_TABLE_BLOCKS); /* to @quota */
	struct list_head notices;
	u32 notice_bytes;
	/* The slot whose callback for @calling_change is running. */
	struct etw_slot *calling;
	u64 calling_change;
	wait_queue_head_t notice_wait;
	struct list_head memberships; /* of private sessions, oldest first */
	wait_queue_head_t order_wait;
	bool listens; /* it has had a callback, and so a thread for notices */
	bool doorbell; /* ETW_NOTICE_PRIVATE is due */
	bool invited; /* ETW_ENABLED_INVITED is set */
	struct page *pages[ETW_TABLE_PAGES]; /* only ever added to */

	char executable[NAME_MAX + 1]; /* constant */
};

/* A reference to a new client, or to the caller's one with that @number. */
struct etw_client *etw_client_connect(u64 number);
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

/* End all registrations: the process has exited, or called exec. */
void etw_client_end(struct etw_client *client);

#endif /* ETW_CLIENT_H */
