/* SPDX-License-Identifier: MIT */
/*
 * An answer of unknown length. It is gathered first, so that a caller's buffer
 * that turns out too small is left untouched.
 */
#ifndef ETW_CONTROLLER_OUTPUT_H
#define ETW_CONTROLLER_OUTPUT_H

#include <stdbool.h>

#include <etwtypes.h>

/* Starts zeroed. */
struct etw_output {
	char *data;
	size_t size;
	size_t room;
	bool failed; /* for lack of memory */
};

/* Append, and return the offset at which the data went. */
size_t etw_output_add(struct etw_output *output, const void *data, size_t size);

/* Overwrite what was added at @offset. */
void etw_output_patch(struct etw_output *output, size_t offset,
		      const void *data, size_t size);

/*
 * Copy the answer to the caller, or fail with @too_small. Either way its size
 * goes to @length, unless that is NULL.
 */
ULONG etw_output_deliver(const struct etw_output *output, void *buffer,
			 ULONG room, ULONG *length, ULONG too_small);

void etw_output_free(struct etw_output *output);

#endif /* ETW_CONTROLLER_OUTPUT_H */
