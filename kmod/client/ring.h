/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The staged path: a thread's ring, as an input of one lane at a time. The
 * protocol is in <linux/etw_device.h>.
 */
#ifndef ETW_CLIENT_RING_H
#define ETW_CLIENT_RING_H

#include "client.h"
#include "provider/event.h"

/*
 * Its mappings hold references, and so does its thread during a call. Only that
 * thread lists it on a lane; the lane's lock then covers the changing members.
 */
struct etw_thread_ring {
	struct etw_input input;
	struct etw_lane *lane; /* NULL while it is parked, and then empty */

	/* The kernel's own copies, since the client can write all of @shared. */
	u32 head; /* as of this drain */
	u32 tail;
	u64 next; /* the first 8 bytes of the record at @tail, checked */
	bool active; /* used since the last tick */
	bool orphaned; /* its thread had left, by exit or exec, at the last tick */
	struct etw_writer writer;

	/* Constant. */
	struct etw_ring *shared;
	struct etw_client *client;
	struct pid *thread;
	u32 id;
	struct kref ref;
};

int etw_ring_mmap(struct etw_client *client, struct vm_area_struct *vma);

/* The calling thread's ring of that id, or NULL. */
struct etw_thread_ring *etw_ring_get(struct etw_client *client, u32 id);
/* Not with a lane locked. */
void etw_ring_put(struct etw_thread_ring *ring);

/* Lock the caller's lane, with @ring listed on it. The ring may be NULL. */
struct etw_lane *etw_ring_lock_lane(struct etw_thread_ring *ring);

/* Tell the client whether to stage its next events. The lane is still locked. */
void etw_ring_set_open(struct etw_thread_ring *ring, bool open);

/* From write.c: the ioctls of these names. The caller has been checked. */
int etw_write(struct etw_client *client, const struct etw_write *args);
int etw_kick(struct etw_client *client, const struct etw_kick *args);
int etw_write_classic(const struct etw_write_classic *args);

/* From drain.c: two of a ring's struct etw_input_ops. */
u64 etw_ring_peek(struct etw_input *input, struct etw_lane *lane);
u64 etw_ring_deliver(struct etw_input *input, struct etw_lane *lane, u64 time,
		     u64 limit);

#endif /* ETW_CLIENT_RING_H */
