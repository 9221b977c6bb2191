/* SPDX-License-Identifier: MIT */
/* The one form that schemas of every source are turned into. */
#ifndef ETW_TDH_SCHEMA_H
#define ETW_TDH_SCHEMA_H

#include <stdbool.h>
#include <stdint.h>

#include "etwdecode.h"
#include "arena.h"
#include "util.h"

#define ETW_MAX_PROPERTIES 8192

/* Bits of etw_property.flags, beyond PROPERTY_FLAGS. */
#define ETW_PROPERTY_PUBLIC 0x00ff
#define ETW_PROPERTY_PREFIX 0x0100 /* the next one's count or length */
#define ETW_PROPERTY_OPTIONAL 0x0200 /* last, and may be absent */
#define ETW_PROPERTY_REST 0x0400 /* last, and repeats to the end */

#define ETW_PROPERTY_ARRAY \
	(PropertyParamCount | PropertyParamFixedCount | ETW_PROPERTY_REST)

struct etw_map {
	const char *name;
	EVENT_MAP_INFO *info;
	ULONG size;
};

/*
 * As EVENT_PROPERTY_INFO. A count or length that is an index refers to an
 * integer that every walk has passed before it comes here.
 */
struct etw_property {
	const char *name;
	uint32_t name_length;
	uint32_t tags;
	uint16_t flags;
	uint16_t in_type;
	uint16_t out_type;
	uint16_t count;
	uint16_t length;
	uint16_t first_member;
	uint16_t members;
	uint16_t protocol;
	uint16_t custom_size;
	const uint8_t *custom;
	const struct etw_map *map;
};

/*
 * Never changes once built. What it points to lives in the arena of a cache
 * entry or of a manifest, and structures nest within ETW_MAX_STRUCT_DEPTH.
 */
struct etw_schema {
	ETW_EVENT_INFO info;
	const char *declared_name; /* what TRACE_EVENT_INFO calls the event */
	const char *provider_message;
	const char **keywords; /* ended by NULL, or NULL */
	GUID event_guid;
	TEMPLATE_FLAGS template_flags;
	struct etw_property *properties;
	uint16_t count;
	uint16_t top_level;
};

/* Build a schema from an event's TraceLogging metadata (TD-10 to TD-12). */
ULONG etw_tracelogging_schema(struct etw_schema *schema,
			      struct etw_arena *arena, const uint8_t *metadata,
			      size_t size);

/* Build the schema of a classic event from the built-in classes. */
ULONG etw_class_schema(struct etw_schema *schema, struct etw_arena *arena,
		       const GUID *guid, uint8_t opcode, uint8_t version);

#endif
