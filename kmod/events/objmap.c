// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>
#include <linux/slab.h>

#include "objmap.h"

/* An entry lies within this many of the place that its object hashes to. */
#define REACH 16

int etw_objmap_create(struct etw_objmap *map)
{
	map->entries = kvcalloc(BIT(map->bits) + REACH, sizeof(*map->entries),
				GFP_KERNEL);
	return map->entries ? 0 : -ENOMEM;
}

void etw_objmap_destroy(struct etw_objmap *map)
{
	kvfree(map->entries);
	map->entries = NULL;
}

static struct etw_objmap_entry *first_place(const struct etw_objmap *map,
					    const void *object)
{
	return &map->entries[hash_ptr(object, map->bits)];
}

struct etw_objmap_entry *etw_objmap_find(const struct etw_objmap *map,
					 const void *object)
{
	struct etw_objmap_entry *entry = first_place(map, object), *end;

	for (end = entry + REACH; entry < end; entry++)
		if (READ_ONCE(entry->object) == object)
			return entry;
	return NULL;
}

struct etw_objmap_entry *etw_objmap_add(struct etw_objmap *map,
					const void *object)
{
	struct etw_objmap_entry *entry = etw_objmap_find(map, object), *end;

	if (entry)
		return entry;
	entry = first_place(map, object);
	for (end = entry + REACH; entry < end; entry++)
		if (!READ_ONCE(entry->object) &&
		    !cmpxchg(&entry->object, NULL, object))
			return entry;
	return NULL;
}

struct etw_objmap_entry etw_objmap_take(struct etw_objmap *map,
					const void *object)
{
	struct etw_objmap_entry *entry = etw_objmap_find(map, object);
	struct etw_objmap_entry copy = {};

	if (entry) {
		copy = *entry;
		cmpxchg(&entry->object, object, NULL);
	}
	return copy;
}
