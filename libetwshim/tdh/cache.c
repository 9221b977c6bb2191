// SPDX-License-Identifier: MIT
/* Finding an event's schema (TD-2), and remembering it. */
#include "decoder.h"
#include "etwext.h"
#include "manifest.h"

/* A cache that outgrows this starts afresh. */
#define MAX_BYTES (8 << 20)

enum kind {
	KIND_MANIFEST,
	KIND_TRACELOGGING,
	KIND_CLASSIC,
	KIND_STRING,
	KIND_WPP
};

/* All that an event's schema depends on. */
struct key {
	struct {
		GUID guid;
		uint16_t kind;
		uint16_t version;
		uint32_t number; /* the id or opcode */
		uint32_t metadata_size;
		uint32_t name_size;
	} fixed;
	const uint8_t *metadata;
	const char *name; /* the provider's, from its traits */
};

/* Lives in its own arena, with all that it points to outside a manifest. */
struct etw_cache_entry {
	struct etw_cache_entry *next;
	struct key key;
	ULONG status;
	const char *failure; /* the sentence that goes with @status */
	struct etw_schema schema;
	struct etw_manifest *manifest;
	struct etw_arena arena;
};

const struct etw_schema etw_empty_schema;

static void read_items(struct key *key, const EVENT_RECORD *event)
{
	for (unsigned int i = 0; i < event->ExtendedDataCount; i++) {
		const EVENT_HEADER_EXTENDED_DATA_ITEM *item =
			&event->ExtendedData[i];
		const char *data = etw_pointer(item->DataPtr);

		if (!data)
			continue;
		if (item->ExtType == EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL) {
			key->fixed.kind = KIND_TRACELOGGING;
			key->fixed.metadata_size = item->DataSize;
			key->metadata = (const uint8_t *)data;
		} else if (item->ExtType == EVENT_HEADER_EXT_TYPE_PROV_TRAITS &&
			   item->DataSize > 2) {
			key->name = data + 2;
			key->fixed.name_size =
				strnlen(key->name, item->DataSize - 2);
		}
	}
}

static void make_key(struct key *key, const EVENT_RECORD *event)
{
	const EVENT_HEADER *header = &event->EventHeader;

	*key = (struct key){ .fixed.guid = header->ProviderId,
			     .metadata = (const uint8_t *)"",
			     .name = "" };
	read_items(key, event);
	if (key->fixed.kind == KIND_TRACELOGGING)
		return;
	if (header->Flags & EVENT_HEADER_FLAG_TRACE_MESSAGE) {
		key->fixed.kind = KIND_WPP;
	} else if (header->Flags & EVENT_HEADER_FLAG_STRING_ONLY) {
		key->fixed.kind = KIND_STRING;
	} else if (header->Flags & EVENT_HEADER_FLAG_CLASSIC_HEADER) {
		key->fixed.kind = KIND_CLASSIC;
		key->fixed.number = header->EventDescriptor.Opcode;
		key->fixed.version = header->EventDescriptor.Version;
	} else {
		key->fixed.number = header->EventDescriptor.Id;
		key->fixed.version = header->EventDescriptor.Version;
	}
}

static uint64_t mix(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * 0x9e3779b97f4a7c15;
	return hash ^ hash >> 32;
}

static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	const uint8_t *at = bytes;

	for (; size >= 8; at += 8, size -= 8)
		hash = mix(hash, etw_load(at, 8));
	while (size--)
		hash = hash * 257 + *at++;
	return hash;
}

static struct etw_cache_entry **find_bucket(struct etw_cache *cache,
					    const struct key *key)
{
	/* The address is a seed that a trace's author cannot know. */
	uint64_t hash = (uintptr_t)cache;

	hash = hash_bytes(hash, &key->fixed, sizeof(key->fixed));
	hash = hash_bytes(hash, key->metadata, key->fixed.metadata_size);
	hash = hash_bytes(hash, key->name, key->fixed.name_size);
	return &cache->buckets[mix(hash, 0) % ETW_CACHE_BUCKETS];
}

static bool same_key(const struct key *a, const struct key *b)
{
	return !memcmp(&a->fixed, &b->fixed, sizeof(a->fixed)) &&
	       !memcmp(a->metadata, b->metadata, a->fixed.metadata_size) &&
	       !memcmp(a->name, b->name, a->fixed.name_size);
}

static void string_schema(struct etw_schema *schema)
{
	static const struct etw_property message = {
		.name = "Message",
		.name_length = sizeof("Message") - 1,
		.in_type = TDH_INTYPE_UNICODESTRING,
		.count = 1,
	};

	schema->properties = (struct etw_property *)&message;
	schema->count = 1;
	schema->top_level = 1;
}

static ULONG manifest_schema(struct etw_cache_entry *entry)
{
	const struct key *key = &entry->key;
	const struct etw_manifest_provider *provider =
		etw_catalog_find(&key->fixed.guid);
	const struct etw_schema *schema;

	if (provider) {
		entry->manifest = provider->manifest;
		entry->schema.info.ProviderName = provider->name;
	}
	if (key->fixed.kind == KIND_STRING) {
		string_schema(&entry->schema);
		return ERROR_SUCCESS;
	}
	if (!provider)
		return etw_fail(ERROR_NOT_FOUND,
				"no loaded manifest has the event's provider");
	schema = etw_provider_event(
		provider, etw_event_key(key->fixed.number, key->fixed.version));
	if (!schema)
		return etw_fail(ERROR_NOT_FOUND,
				"the manifest of %s has no event %u version %u",
				provider->name, key->fixed.number,
				key->fixed.version);
	entry->schema = *schema;
	return ERROR_SUCCESS;
}

static ULONG build_schema(struct etw_cache_entry *entry)
{
	const struct key *key = &entry->key;

	switch (key->fixed.kind) {
	case KIND_TRACELOGGING:
		return etw_tracelogging_schema(&entry->schema, &entry->arena,
					       key->metadata,
					       key->fixed.metadata_size);
	case KIND_CLASSIC:
		return etw_class_schema(&entry->schema, &entry->arena,
					&key->fixed.guid, key->fixed.number,
					key->fixed.version);
	case KIND_WPP:
		return etw_fail(ERROR_NOT_FOUND,
				"WPP messages cannot be decoded");
	default:
		return manifest_schema(entry);
	}
}

static void free_entry(struct etw_cache_entry *entry)
{
	struct etw_arena arena = entry->arena;

	etw_manifest_put(entry->manifest);
	etw_arena_free(&arena);
}

/* False if memory ran short, which is the one failure not to remember. */
static bool fill_entry(struct etw_cache_entry *entry)
{
	ETW_EVENT_INFO *info = &entry->schema.info;

	entry->status = build_schema(entry);
	if (entry->status == ERROR_NOT_ENOUGH_MEMORY)
		return false;
	if (entry->status) {
		entry->schema.top_level = 0;
		entry->failure = etw_arena_printf(&entry->arena, "%s",
						  EtwGetLastErrorMessage());
		if (!entry->failure)
			return false;
	}
	if (info->ProviderName || !entry->key.fixed.name_size)
		return true;
	info->ProviderName = etw_arena_text(&entry->arena, entry->key.name,
					    entry->key.fixed.name_size);
	return info->ProviderName;
}

static struct etw_cache_entry *new_entry(const struct key *key)
{
	size_t size = key->fixed.metadata_size;
	struct etw_arena arena = {};
	struct etw_cache_entry *entry = etw_arena_alloc(
		&arena, 1, sizeof(*entry) + key->fixed.name_size + size);
	char *copy;

	if (!entry)
		return NULL;
	copy = (char *)(entry + 1);
	entry->arena = arena;
	entry->key.fixed = key->fixed;
	entry->key.name = memcpy(copy, key->name, key->fixed.name_size);
	entry->key.metadata =
		memcpy(copy + key->fixed.name_size, key->metadata, size);
	if (fill_entry(entry))
		return entry;
	free_entry(entry);
	return NULL;
}

void etw_cache_clear(struct etw_cache *cache)
{
	for (size_t i = 0; i < ETW_CACHE_BUCKETS; i++) {
		while (cache->buckets[i]) {
			struct etw_cache_entry *entry = cache->buckets[i];

			cache->buckets[i] = entry->next;
			free_entry(entry);
		}
	}
	cache->bytes = 0;
}

ULONG etw_cache_lookup(struct etw_cache *cache, const EVENT_RECORD *event,
		       const struct etw_schema **schema)
{
	unsigned int generation = atomic_load(&etw_catalog_generation);
	struct etw_cache_entry *entry, **bucket;
	struct key key;

	if (cache->generation != generation || cache->bytes > MAX_BYTES) {
		etw_cache_clear(cache);
		cache->generation = generation;
	}
	make_key(&key, event);
	bucket = find_bucket(cache, &key);
	for (entry = *bucket; entry && !same_key(&entry->key, &key);)
		entry = entry->next;
	if (!entry) {
		entry = new_entry(&key);
		if (!entry) {
			*schema = &etw_empty_schema;
			return etw_fail_memory();
		}
		entry->next = *bucket;
		*bucket = entry;
		cache->bytes += entry->arena.bytes;
	}
	*schema = &entry->schema;
	if (entry->status)
		EtwSetLastErrorMessage(entry->failure);
	return entry->status;
}
