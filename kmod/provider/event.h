/* SPDX-License-Identifier: GPL-2.0 */
/* Logging one event of a registration in the sessions that want it. */
#ifndef ETW_PROVIDER_EVENT_H
#define ETW_PROVIDER_EVENT_H

#include "provider.h"

/* Which of the registration's sessions this call serves. */
#define ETW_REACH_PER_CPU BIT(0) /* the lane is a CPU's */
#define ETW_REACH_SINGLE BIT(1) /* the shared lane is locked */
#define ETW_REACH_SECURE BIT(2) /* the writer is trusted: it is the kernel */
#define ETW_REACH_CURRENT BIT(3) /* the writer is the current task */

/* Who wrote an event. */
struct etw_writer {
	struct etl_origin origin;
	struct etl_extras extras; /* but for the event key */
};

/* An event as it is offered to a registration's routes. */
struct etw_offer {
	struct etw_event event; /* the registration's traits replace its own */
	const struct etw_writer *writer;
	u64 time; /* from the lane */
	/*
	 * A u64 0 and then the frames, for sessions that want a stack. With
	 * ETW_REACH_CURRENT, that of the current task is taken.
	 */
	struct etw_span stack;
	/* The same with kernel frames, for system loggers only. */
	struct etw_span system_stack;
	u16 exclude; /* mask of routes */
	u8 reach;
};

void etw_writer_init(struct etw_writer *writer);

/*
 * @lane is locked and drained up to the event's time. Returns 0, -EOVERFLOW, or
 * the first error of etw_stream_reserve(). Losses are counted.
 */
int etw_event_log(struct etw_lane *lane, const struct etw_registration *reg,
		  struct etw_offer *offer);

/* Count an event as lost in the sessions that want it. Returns whether any do. */
bool etw_event_lose(struct etw_lane *lane, const struct etw_registration *reg,
		    const struct etw_offer *offer);

static __always_inline struct etw_enable *
etw_writer_route(const struct etw_registration *reg, unsigned int index,
		 struct etw_lane *lane)
{
	return rcu_dereference_check(reg->route[index],
				     lockdep_is_held(&lane->lock));
}

#endif /* ETW_PROVIDER_EVENT_H */
