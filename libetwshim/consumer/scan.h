/* SPDX-License-Identifier: MIT */
#ifndef ETW_CONSUMER_SCAN_H
#define ETW_CONSUMER_SCAN_H

#include <stdatomic.h>

#include "stream.h"

/*
 * Find a file's buffers and sort them into streams, unless @stop gets set.
 * Damage is noted in @input. Returns false if memory runs out.
 */
bool etl_scan(struct etl_streams *streams, struct etl_input *input,
	      const atomic_bool *stop);

#endif /* ETW_CONSUMER_SCAN_H */
