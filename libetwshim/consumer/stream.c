// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <sys/param.h>

#include "stream.h"

#define VARINT_MORE 0x80
#define VARINT_BITS 7

/* Arrays here have room for the next power of two: make room for one more. */
static void *grow(void *array, size_t count, size_t size)
{
	return powerof2(count) ? reallocarray(array, 2 * count ?: 1, size) :
				 array;
}

bool etl_chain_add(struct etl_chain *chain, struct etl_place place)
{
	__u64 value = (place.offset - chain->offset) << 1 | place.salvaged;
	size_t size = chain->size;

	do {
		__u8 *bytes = grow(chain->bytes, size, 1);

		if (!bytes)
			return false;
		chain->bytes = bytes;
		bytes[size] = value % VARINT_MORE;
		value >>= VARINT_BITS;
		bytes[size++] |= value ? VARINT_MORE : 0;
	} while (value);
	chain->size = size;
	chain->offset = place.offset;
	return true;
}

void etl_chain_rewind(struct etl_chain *chain)
{
	chain->at = 0;
	chain->offset = 0;
}

bool etl_chain_take(struct etl_chain *chain, struct etl_place *place)
{
	__u8 byte = VARINT_MORE;
	__u64 value = 0;

	if (chain->at == chain->size)
		return false;
	for (int shift = 0; byte & VARINT_MORE; shift += VARINT_BITS) {
		byte = chain->bytes[chain->at++];
		value |= (__u64)(byte % VARINT_MORE) << shift;
	}
	chain->offset += value >> 1;
	*place = (struct etl_place){ chain->offset, value & 1 };
	return true;
}

struct etl_stream *etl_streams_add(struct etl_streams *streams)
{
	struct etl_stream *all =
		grow(streams->all, streams->count, sizeof(*all));

	if (!all)
		return NULL;
	streams->all = all;
	return memset(&all[streams->count++], 0, sizeof(*all));
}

void etl_streams_free(struct etl_streams *streams)
{
	for (size_t i = 0; i < streams->count; i++) {
		etl_buffer_release(&streams->all[i].buffer);
		free(streams->all[i].chain.bytes);
	}
	free(streams->all);
	*streams = (struct etl_streams){};
}
