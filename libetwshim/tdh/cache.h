/* SPDX-License-Identifier: MIT */
/* Finding an event's schema (TD-2), and remembering it. */
#ifndef ETW_TDH_CACHE_H
#define ETW_TDH_CACHE_H

#include "schema.h"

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

#endif
