/* SPDX-License-Identifier: MIT */
/*
 * A stream is a series of one CPU's buffers that follow each other both in the
 * file and in time. A sequential file has one for each CPU, a circular file
 * that has wrapped two, and the header buffer is a stream of its own. Merging
 * the streams by time puts any file in order.
 */
#ifndef ETW_CONSUMER_STREAM_H
#define ETW_CONSUMER_STREAM_H

#include <stdatomic.h>

#include "buffer.h"

/* Places in ascending order, as varint differences: about 3 bytes each. */
struct etl_chain {
	__u8 *bytes;
	size_t size, at;
	__u64 offset; /* the last one added, or after rewinding, taken */
};

struct etl_stream {
	struct etl_chain chain;
	struct etl_buffer buffer; /* before the first: its stamp and sequence */
};

struct etl_streams {
	struct etl_stream *all;
	size_t count;
};

/* Add the buffer at @place, which lies after the others. */
bool etl_chain_add(struct etl_chain *chain, struct etl_place place);

/* End adding, and begin taking. */
void etl_chain_rewind(struct etl_chain *chain);
bool etl_chain_take(struct etl_chain *chain, struct etl_place *place);

/* Add a stream that is all zeros. It moves the others. */
struct etl_stream *etl_streams_add(struct etl_streams *streams);
void etl_streams_free(struct etl_streams *streams);

/*
 * Find a file's buffers and sort them into streams, unless @stop gets set.
 * Damage is noted in @input. Returns false if memory runs out.
 */
bool etl_scan(struct etl_streams *streams, struct etl_input *input,
	      const atomic_bool *stop);

#endif /* ETW_CONSUMER_STREAM_H */
