// SPDX-License-Identifier: MIT
#include <string.h>
#include <sys/param.h>

#include "xpress.h"

#define MIN_MATCH 3

/* A length is spread over ever wider fields; each one's maximum escapes. */
#define ESCAPE_BITS 7
#define ESCAPE_NIBBLE 15
#define ESCAPE_BYTE 255

void xpress_init(struct xpress *xpress, xpress_source *source, void *context)
{
	memset(xpress, 0, offsetof(struct xpress, input));
	xpress->source = source;
	xpress->context = context;
	xpress->spare_nibble = -1;
}

static bool refill(struct xpress *xpress)
{
	xpress->input_at = 0;
	xpress->input_end =
		xpress->source(xpress->context, xpress->input, XPRESS_INPUT);
	xpress->failed |= !xpress->input_end;
	return xpress->input_end;
}

/* A little-endian number; 0 past the end of the input, which is a failure. */
static inline uint32_t take(struct xpress *xpress, unsigned int bytes)
{
	uint32_t value = 0;

	for (unsigned int i = 0; i < bytes; i++) {
		if (xpress->input_at == xpress->input_end && !refill(xpress))
			return 0;
		value |= (uint32_t)xpress->input[xpress->input_at++] << 8 * i;
	}
	return value;
}

static bool take_flag(struct xpress *xpress)
{
	bool flag;

	if (!xpress->nr_flags) {
		xpress->flags = take(xpress, 4);
		xpress->nr_flags = 32;
	}
	flag = xpress->flags >> 31;
	xpress->flags <<= 1;
	xpress->nr_flags--;
	return flag;
}

/* A byte holds two nibbles; the high one is kept for the next long match. */
static uint32_t take_nibble(struct xpress *xpress)
{
	uint32_t value = xpress->spare_nibble;

	if (xpress->spare_nibble >= 0) {
		xpress->spare_nibble = -1;
		return value;
	}
	value = take(xpress, 1);
	xpress->spare_nibble = value >> 4;
	return value & 0xf;
}

/* The length, less MIN_MATCH, of a match whose own three bits escape. */
static uint32_t take_long_length(struct xpress *xpress)
{
	uint32_t value = take_nibble(xpress);

	if (value < ESCAPE_NIBBLE)
		return ESCAPE_BITS + value;
	value = take(xpress, 1);
	if (value < ESCAPE_BYTE)
		return ESCAPE_BITS + ESCAPE_NIBBLE + value;
	value = take(xpress, 2) ?: take(xpress, 4);
	xpress->failed |= value < ESCAPE_BITS + ESCAPE_NIBBLE;
	return value;
}

static void take_match(struct xpress *xpress, size_t done)
{
	uint32_t match = take(xpress, 2);
	uint64_t length = match & ESCAPE_BITS;

	if (length == ESCAPE_BITS)
		length = take_long_length(xpress);
	xpress->length = length + MIN_MATCH;
	xpress->distance = (match >> 3) + 1;
	xpress->failed |= xpress->distance > xpress->produced + done;
}

/* Copy as much of the match as fits after the @done bytes at @out. */
static size_t copy_match(struct xpress *xpress, uint8_t *out, size_t done,
			 size_t size)
{
	size_t end = done + MIN(xpress->length, size - done);
	size_t distance = xpress->distance;

	xpress->length -= end - done;
	for (; done < end && done < distance; done++)
		out[done] =
			xpress->history[(xpress->produced + done - distance) %
					XPRESS_HISTORY];
	/* A match may overlap itself: each copy doubles the period. */
	for (; done < end; distance *= 2) {
		size_t piece = MIN(distance, end - done);

		memcpy(out + done, out + done - distance, piece);
		done += piece;
	}
	return end;
}

static void remember(struct xpress *xpress, const uint8_t *out, size_t size)
{
	size_t keep = MIN(size, XPRESS_HISTORY);
	size_t at = (xpress->produced + size - keep) % XPRESS_HISTORY;
	size_t first = MIN(keep, XPRESS_HISTORY - at);

	memcpy(xpress->history + at, out + size - keep, first);
	memcpy(xpress->history, out + size - keep + first, keep - first);
	xpress->produced += size;
}

size_t xpress_read(struct xpress *xpress, void *to, size_t size)
{
	uint8_t *out = to;
	size_t done = 0;

	while (done < size && !xpress->failed) {
		if (xpress->length) {
			done = copy_match(xpress, out, done, size);
		} else if (take_flag(xpress)) {
			take_match(xpress, done);
		} else {
			out[done] = take(xpress, 1);
			done += !xpress->failed;
		}
	}
	remember(xpress, out, done);
	return done;
}
