/* SPDX-License-Identifier: MIT */
/*
 * The records of one buffer of a file, plain or compressed, read through a
 * window that may be far smaller than the buffer, or than a record.
 */
#ifndef ETW_CONSUMER_BUFFER_H
#define ETW_CONSUMER_BUFFER_H

#include "file.h"

#define ETL_MIN_WINDOW 128
#define ETL_MAX_WINDOW ETL_MAX_PADDED_RECORD

/* A buffer in its file. If @salvaged, its header's sizes are not to be used. */
struct etl_place {
	__u64 offset;
	bool salvaged;
};

struct etl_buffer {
	struct etl_input *input;
	struct etl_expander *expander; /* if compressed */
	char *window; /* the next record is at @at; what was read ends at @end */
	__u32 capacity, at, end;
	__u32 used; /* bytes of header and records */
	__u32 left; /* of those, from @at on */
	ETW_BUFFER_CONTEXT context;
	__u64 offset;
	__u64 sequence;
	struct etl_frame frame; /* of the next record */
	bool cut; /* @left was reduced to what could be read */
};

/* Whether the sizes in a buffer's header are possible. */
bool etl_buffer_sane(const struct etl_buffer_header *header);

ETW_BUFFER_CONTEXT etl_buffer_context(const struct etl_buffer_header *header);

/*
 * Move on to another buffer; one that cannot be read is noted, and is empty.
 * The caller has zeroed @buffer once, and set its @input and @capacity.
 */
void etl_buffer_open(struct etl_buffer *buffer, struct etl_place place);

/* Measure the next record. False at the end, or at damage, which is noted. */
bool etl_buffer_next(struct etl_buffer *buffer);

/*
 * Consume the record just measured. It stays valid until the next call on this
 * buffer, and is in @spill, of ETL_MAX_PADDED_RECORD bytes, if the window is too
 * small. NULL if it cannot be read.
 */
void *etl_buffer_take(struct etl_buffer *buffer, void *spill);

/* Note what is wrong with the record at @position in the expanded buffer. */
void etl_buffer_blame(struct etl_buffer *buffer, __u32 position,
		      const char *fault);

static inline __u32 etl_buffer_position(const struct etl_buffer *buffer)
{
	return buffer->used - buffer->left;
}

/* Free the window and all else. */
void etl_buffer_release(struct etl_buffer *buffer);

#endif /* ETW_CONSUMER_BUFFER_H */
