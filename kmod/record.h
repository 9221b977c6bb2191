/* SPDX-License-Identifier: GPL-2.0 */
/* Taking the records out of a ring: two of its struct etw_input_ops. */
#ifndef ETW_RECORD_H
#define ETW_RECORD_H

#include "ring.h"

u64 etw_records_peek(struct etw_input *input, struct etw_lane *lane);
u64 etw_records_deliver(struct etw_input *input, struct etw_lane *lane,
			u64 time, u64 limit);

#endif /* ETW_RECORD_H */
