/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lane is the way into one CPU's stream of every session. Whoever writes to
 * such a stream holds the lane's lock, on whichever CPU it runs. One more lane,
 * etw_shared_lane, leads to the sessions that have a single stream.
 *
 * Events that cannot take the lock wait in the lane's inputs. A drain picks a
 * cut-off time, and then merges the inputs by time up to it.
 *
 * What is read only under a lane's lock may be freed once it is unpublished and
 * etw_drain_all() has returned.
 */
#ifndef ETW_BUFFER_LANE_H
#define ETW_BUFFER_LANE_H

#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/timerqueue.h>
#include <linux/workqueue.h>

#define ETW_NEVER U64_MAX

struct etw_lane {
	struct mutex lock; /* covers what follows, and the lane's streams */
	struct list_head inputs;
	u64 cutoff; /* of the latest drain */
	u64 floor; /* no later record may have an earlier time */
	u64 event_key; /* the last one given out */
	u32 cpu; /* the index of its stream in a session; constant */
	struct delayed_work tick;
};

struct etw_input;

/*
 * All are called with the lane locked, and may sleep. A time is that of the
 * input's next record, or ETW_NEVER if it has none up to the lane's cut-off.
 */
struct etw_input_ops {
	/* Note how far the input is filled; this drain goes no further. */
	u64 (*peek)(struct etw_input *input, struct etw_lane *lane);
	/*
	 * Log the next record, whose time is @time, and those after it up to
	 * @limit. Each time must go through etw_lane_advance().
	 */
	u64 (*deliver)(struct etw_input *input, struct etw_lane *lane, u64 time,
		       u64 limit);
	/* After a timed drain: is another needed? May unlist the input. */
	bool (*tick)(struct etw_input *input, struct etw_lane *lane);
};

struct etw_input {
	const struct etw_input_ops *ops;
	struct list_head link; /* in the lane's inputs */
	struct timerqueue_node node; /* during a drain */
};

DECLARE_PER_CPU(struct etw_lane, etw_lanes);
/* Its lock nests inside that of a CPU's lane. */
extern struct etw_lane etw_shared_lane;

/* The caller may move to another CPU; that costs speed only. */
static inline struct etw_lane *etw_this_lane(void)
{
	return raw_cpu_ptr(&etw_lanes);
}

/*
 * The time to log a record with. Only a writer that was interrupted between
 * taking its stamp and committing can be late, so this is still inside its call.
 */
static __always_inline u64 etw_lane_advance(struct etw_lane *lane, u64 time)
{
	lane->floor = max(lane->floor, time);
	return lane->floor;
}

/* Drain a locked lane up to the present, and return that time. */
u64 etw_lane_drain(struct etw_lane *lane);

/* The same for a locked CPU lane and the locked shared lane, up to one time. */
u64 etw_lane_drain_both(struct etw_lane *lane);

/* Every event whose write has returned is then in a buffer, or counted lost. */
void etw_drain_all(void);

/* Have the lane drained within a jiffy. Not from the scheduler or an NMI. */
void etw_lane_arm(struct etw_lane *lane);

/* Have it drained at once, likewise. */
void etw_lane_hurry(struct etw_lane *lane);

int etw_lanes_init(void);
void etw_lanes_exit(void);

#endif /* ETW_BUFFER_LANE_H */
