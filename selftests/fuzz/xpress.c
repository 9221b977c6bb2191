// SPDX-License-Identifier: MIT
/*
 * The decompressor, fed and drained in pieces of any size. It must agree with a
 * plain one that sees all at once, and undo what the tests' compressor does.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "builder.h"
#include "consumer/xpress.h"

#define MAX_OUTPUT 100000

struct input {
	const uint8_t *at, *end;
	size_t piece;
};

static size_t feed(void *context, void *to, size_t size)
{
	struct input *input = context;

	size = MIN(MIN(size, input->piece), (size_t)(input->end - input->at));
	memcpy(to, input->at, size);
	input->at += size;
	return size;
}

/* Each piece gets a block of its own size, so that ASan sees a stray access. */
static size_t expand(uint8_t *out, size_t room, struct input input,
		     size_t piece)
{
	struct xpress *xpress = malloc(sizeof(*xpress));
	size_t done = 0, got;

	xpress_init(xpress, feed, &input);
	do {
		size_t size = MIN(piece, room - done);
		uint8_t *block = malloc(size);

		got = xpress_read(xpress, block, size);
		memcpy(out + done, block, got);
		done += got;
		free(block);
		piece += 1 + piece / 8;
	} while (got && done < room);
	free(xpress);
	return done;
}

/* A little-endian number, or -1 past the end. */
static int64_t number(struct input *input, size_t size)
{
	uint32_t value = 0;

	input->piece = size;
	return feed(input, &value, size) == size ? (int64_t)value : -1;
}

/* A match's length less 3, given that it is 7 or more; or -1. */
static int64_t long_length(struct input *input, int64_t *shared)
{
	int64_t value = *shared < 0 ? number(input, 1) : *shared;

	if (value < 0)
		return -1;
	*shared = *shared < 0 ? value >> 4 : -1;
	if (value % 16 < 15)
		return 7 + value % 16;
	value = number(input, 1);
	if (value < 255)
		return value < 0 ? -1 : 22 + value;
	value = number(input, 2) ?: number(input, 4);
	return value < 22 ? -1 : value;
}

static size_t expand_plainly(uint8_t *out, size_t room, struct input input)
{
	int64_t flags = 0, shared = -1;
	size_t done = 0;

	for (size_t token = 0; done < room; token++) {
		int64_t value, length;
		size_t distance;
		bool match;

		if (token % 32 == 0)
			flags = number(&input, 4);
		match = flags >> (31 - token % 32) & 1;
		value = number(&input, 1 + match);
		if (flags < 0 || value < 0)
			break;
		if (!match) {
			out[done++] = value;
			continue;
		}
		distance = value / 8 + 1;
		length = value % 8 < 7 ? value % 8 :
					 long_length(&input, &shared);
		if (length < 0 || distance > done)
			break;
		for (length += 3; length-- && done < room; done++)
			out[done] = out[done - distance];
	}
	return done;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t ours[MAX_OUTPUT], plain[MAX_OUTPUT];
	static uint8_t packed[2 * MAX_OUTPUT];
	struct input input;
	size_t length, room;

	if (size < 3)
		return 0;
	input = (struct input){ data + 3, data + size, 1 + data[0] * data[0] };
	room = MAX_OUTPUT >> data[2] % 8;
	length = expand_plainly(plain, room, input);
	if (expand(ours, room, input, 1 + data[1] * data[1]) != length ||
	    memcmp(ours, plain, length))
		abort();

	input.at = packed;
	input.end = packed + compress_xpress(packed, plain, length);
	if (expand(ours, MAX_OUTPUT, input, 1 + data[1]) != length ||
	    memcmp(ours, plain, length))
		abort();
	return 0;
}
