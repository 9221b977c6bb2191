/* SPDX-License-Identifier: MIT */
/*
 * The "plain LZ77" codec of [MS-XCA], as a stream: memory does not depend on
 * the size of the input or of the output.
 */
#ifndef ETW_CONSUMER_XPRESS_H
#define ETW_CONSUMER_XPRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define XPRESS_HISTORY 8192 /* the longest distance of a match */
#define XPRESS_INPUT 2048

/* Store up to @size more bytes of input, and return how many; 0 at its end. */
typedef size_t xpress_source(void *context, void *to, size_t size);

struct xpress {
	xpress_source *source;
	void *context;
	uint64_t produced;
	uint64_t length; /* what is left to copy of the present match */
	uint32_t distance;
	uint32_t flags; /* the next is the highest bit */
	uint32_t nr_flags;
	uint32_t input_at, input_end;
	int spare_nibble; /* or -1 */
	bool failed;
	uint8_t input[XPRESS_INPUT];
	uint8_t history[XPRESS_HISTORY]; /* a ring, indexed by @produced */
};

void xpress_init(struct xpress *xpress, xpress_source *source, void *context);

/*
 * Expand the next @size bytes. Returns fewer, and from then on 0, if the input
 * ends or is malformed.
 */
size_t xpress_read(struct xpress *xpress, void *to, size_t size);

#endif /* ETW_CONSUMER_XPRESS_H */
