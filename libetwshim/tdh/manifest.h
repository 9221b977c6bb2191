/* SPDX-License-Identifier: MIT */
/* Instrumentation manifests, and the process's list of loaded ones. */
#ifndef ETW_TDH_MANIFEST_H
#define ETW_TDH_MANIFEST_H

#include <stdatomic.h>

#include "schema.h"

#define ETW_MAX_MANIFEST_SIZE (64 << 20)

/* A keyword, level, channel, task or opcode. */
struct etw_term {
	struct etw_term *next;
	EVENT_FIELD_TYPE type;
	uint64_t value;
	const char *name;
	const char *message; /* or NULL */
};

struct etw_manifest_event {
	uint32_t key; /* etw_event_key() */
	unsigned long line;
	struct etw_schema schema;
};

struct etw_manifest_provider {
	struct etw_manifest_provider *next;
	struct etw_manifest *manifest;
	GUID guid;
	const char *name;
	struct etw_term *terms;
	struct etw_map *maps;
	size_t map_count;
	struct etw_manifest_event *events; /* sorted by key */
	size_t event_count;
};

/*
 * Never changes once built, but for @next and @source, which belong to the
 * catalog and its lock. The catalog and each cached schema hold a reference.
 */
struct etw_manifest {
	struct etw_manifest *next;
	const void *source; /* the path or the bytes that it was loaded from */
	size_t source_size;
	atomic_uint references;
	struct etw_arena arena;
	struct etw_manifest_provider *providers;
};

static inline uint32_t etw_event_key(uint16_t id, uint8_t version)
{
	return (uint32_t)id << 8 | version;
}

/* Build a manifest, with one reference. @origin names it in errors. */
ULONG etw_manifest_parse(const char *origin, const void *data, size_t size,
			 struct etw_manifest **manifest);

/* Drop a reference. NULL is harmless. */
void etw_manifest_put(struct etw_manifest *manifest);

/* The schema of an event, or NULL. */
const struct etw_schema *
etw_provider_event(const struct etw_manifest_provider *provider, uint32_t key);

/* The provider as last loaded, with a reference on its manifest; or NULL. */
const struct etw_manifest_provider *etw_catalog_find(const GUID *guid);

/* Changes whenever a manifest is loaded or unloaded. */
extern atomic_uint etw_catalog_generation;

#endif
