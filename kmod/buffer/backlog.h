/* SPDX-License-Identifier: GPL-2.0 */
/* The buffers that real-time consumers have yet to read. */
#ifndef ETW_BUFFER_BACKLOG_H
#define ETW_BUFFER_BACKLOG_H

#include <linux/etw_device.h>

#include "base/clock.h"
#include "pool.h"

/* One consumer's place in every stream of a pool. */
struct etw_reader;

/* What a batch has left behind. */
enum etw_rest {
	ETW_REST_DUE, /* events that did not fit */
	ETW_REST_LATER, /* only events after its time */
	ETW_REST_NONE,
	ETW_REST_ENDED, /* none, and real-time delivery is over */
};

/* It starts at the backlog's oldest event. *@first: there is no other reader. */
struct etw_reader *etw_backlog_attach(struct etw_pool *pool, bool *first);
void etw_backlog_detach(struct etw_reader *reader);

/* Fill @batch with events up to @until_ns. *@size is 0 if there is no news. */
enum etw_rest etw_backlog_read(struct etw_reader *reader,
			       const struct etw_clock *clock, u64 until_ns,
			       struct etw_batch *batch, u32 *size);

/*
 * Real-time delivery has been turned off, and its buffers sealed. Readers get
 * what is left; if there are none, it is lost.
 */
void etw_backlog_end(struct etw_pool *pool);

#endif /* ETW_BUFFER_BACKLOG_H */
