/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one probe leaves for a later one, filed under the object that they both
 * see. A map has a fixed size and no lock. The kernel's own order of events
 * keeps two probes from handling one object at once.
 */
#ifndef ETW_EVENTS_OBJMAP_H
#define ETW_EVENTS_OBJMAP_H

#include <linux/types.h>

struct etw_objmap_entry {
	const void *object; /* NULL if the entry is free */
	u64 time;
	u64 key;
	u32 id;
	bool flag;
};

struct etw_objmap {
	struct etw_objmap_entry *entries;
	unsigned int bits; /* of the number of entries; its owner sets it */
};

/* probe.c calls these two, for a map that is listed with ETW_OBJMAP(). */
int etw_objmap_create(struct etw_objmap *map);
void etw_objmap_destroy(struct etw_objmap *map);

struct etw_objmap_entry *etw_objmap_find(const struct etw_objmap *map,
					 const void *object);
/* The object's entry, old or new; or NULL if that part of the map is full. */
struct etw_objmap_entry *etw_objmap_add(struct etw_objmap *map,
					const void *object);
/* Free the object's entry and return what it said, or zeros if there is none. */
struct etw_objmap_entry etw_objmap_take(struct etw_objmap *map,
					const void *object);

#endif /* ETW_EVENTS_OBJMAP_H */
