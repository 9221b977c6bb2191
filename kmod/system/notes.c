// SPDX-License-Identifier: GPL-2.0
#include <linux/hash.h>
#include <linux/slab.h>

#include "notes.h"

/* A note lies within this many of the place that its object hashes to. */
#define REACH 16

int etw_notes_create(struct etw_notes *table, unsigned int bits)
{
	table->bits = bits;
	table->notes =
		kvcalloc(BIT(bits) + REACH, sizeof(*table->notes), GFP_KERNEL);
	return table->notes ? 0 : -ENOMEM;
}

void etw_notes_destroy(struct etw_notes *table)
{
	kvfree(table->notes);
	table->notes = NULL;
}

static struct etw_note *first_place(const struct etw_notes *table,
				    const void *object)
{
	return &table->notes[hash_ptr(object, table->bits)];
}

struct etw_note *etw_note_find(const struct etw_notes *table,
			       const void *object)
{
	struct etw_note *note = first_place(table, object), *end = note + REACH;

	for (; note < end; note++)
		if (READ_ONCE(note->object) == object)
			return note;
	return NULL;
}

struct etw_note *etw_note_add(struct etw_notes *table, const void *object)
{
	struct etw_note *note = etw_note_find(table, object), *end;

	if (note)
		return note;
	note = first_place(table, object);
	for (end = note + REACH; note < end; note++)
		if (!READ_ONCE(note->object) &&
		    !cmpxchg(&note->object, NULL, object))
			return note;
	return NULL;
}

struct etw_note etw_note_take(struct etw_notes *table, const void *object)
{
	struct etw_note *note = etw_note_find(table, object), copy = {};

	if (note) {
		copy = *note;
		cmpxchg(&note->object, object, NULL);
	}
	return copy;
}
