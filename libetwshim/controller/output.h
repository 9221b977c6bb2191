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
 * Free the answer. Unless gathering it ended with an @error, first copy it to the
 * caller or fail with @too_small; either way its size goes to @length, unless
 * that is NULL.
 */
ULONG etw_output_finish(struct etw_output *output, ULONG error, void *buffer,
			ULONG room, ULONG *length, ULONG too_small);

#endif /* ETW_CONTROLLER_OUTPUT_H */
