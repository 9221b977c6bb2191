// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>
#include <linux/slab.h>

#include "objmap.h"

/* A note lies within this many of the place that its object hashes to. */
#define REACH 16

int etw_objmap_create(struct etw_objmap *table, unsigned int bits)
{
	table->bits = bits;
	table->notes =
		kvcalloc(BIT(bits) + REACH, sizeof(*table->notes), GFP_KERNEL);
	return table->notes ? 0 : -ENOMEM;
}

void etw_objmap_destroy(struct etw_objmap *table)
{
	kvfree(table->notes);
	table->notes = NULL;
}

static struct etw_objmap_entry *first_place(const struct etw_objmap *table,
					    const void *object)
{
	return &table->notes[hash_ptr(object, table->bits)];
}

struct etw_objmap_entry *etw_objmap_find(const struct etw_objmap *table,
					 const void *object)
{
	struct etw_objmap_entry *note = first_place(table, object),
				*end = note + REACH;

	for (; note < end; note++)
		if (READ_ONCE(note->object) == object)
			return note;
	return NULL;
}

struct etw_objmap_entry *etw_objmap_add(struct etw_objmap *table,
					const void *object)
{
	struct etw_objmap_entry *note = etw_objmap_find(table, object), *end;

	if (note)
		return note;
	note = first_place(table, object);
	for (end = note + REACH; note < end; note++)
		if (!READ_ONCE(note->object) &&
		    !cmpxchg(&note->object, NULL, object))
			return note;
	return NULL;
}

struct etw_objmap_entry etw_objmap_take(struct etw_objmap *table,
					const void *object)
{
	struct etw_objmap_entry *note = etw_objmap_find(table, object),
				copy = {};

	if (note) {
		copy = *note;
		cmpxchg(&note->object, object, NULL);
	}
	return copy;
}
