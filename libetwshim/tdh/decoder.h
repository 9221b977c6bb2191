/* SPDX-License-Identifier: MIT */
/* The decoder behind both etwdecode.h and tdh.h. */
#ifndef ETW_TDH_DECODER_H
#define ETW_TDH_DECODER_H

#include "walk.h"

#define ETW_CACHE_BUCKETS 1024

/* Starts as zeros, and belongs to one thread. */
struct etw_cache {
	size_t bytes;
	unsigned int generation; /* of the catalog that the entries came from */
	struct etw_cache_entry *buckets[ETW_CACHE_BUCKETS];
};

/*
 * Set *@schema, which lasts until the next lookup. After a failure it has no
 * properties, but may name the provider.
 */
ULONG etw_cache_lookup(struct etw_cache *cache, const EVENT_RECORD *event,
		       const struct etw_schema **schema);

void etw_cache_clear(struct etw_cache *cache);

/* A schema with no names and no properties. */
extern const struct etw_schema etw_empty_schema;

/* Holds the longest value: 65535 bytes that each become U+FFFD. */
#define ETW_TEXT_ROOM (256 << 10)

/* Belongs to one thread at a time. Pages that are never used cost nothing. */
struct _ETW_DECODER {
	struct etw_cache cache;
	ETW_TEXT result;
	struct etw_walk walk;
	struct etw_walk message_walk;
	char text[ETW_TEXT_ROOM + 1];
	char inserts[ETW_TEXT_ROOM];
};

/* The calling thread's own decoder, freed when it exits; NULL without memory. */
ETW_DECODER *etw_thread_decoder(void);

/*
 * For the Tdh functions: check their common arguments, and stand the thread's
 * decoder before the event's first property, with a raw walk.
 */
ULONG etw_tdh_start(const EVENT_RECORD *event, ULONG context_count,
		    const TDH_CONTEXT *contexts, struct etw_walk **walk);

/* Append the message of the event that the decoder is on (message.c). */
void etw_format_message(ETW_DECODER *decoder, struct etw_text *text);

#endif
