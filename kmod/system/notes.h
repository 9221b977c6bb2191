/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one probe leaves for a later one, filed under the object that they both
 * see. A table has a fixed size and no lock. The kernel's own order of events
 * keeps two probes from handling one object at once.
 */
#ifndef ETW_SYSTEM_NOTES_H
#define ETW_SYSTEM_NOTES_H

#include <linux/types.h>

struct etw_note {
	const void *object; /* NULL if the note is free */
	u64 time;
	u64 key;
	u32 id;
	bool flag;
};

struct etw_notes {
	struct etw_note *notes;
	unsigned int bits; /* of the number of notes */
};

int etw_notes_create(struct etw_notes *table, unsigned int bits);
void etw_notes_destroy(struct etw_notes *table);

struct etw_note *etw_note_find(const struct etw_notes *table,
			       const void *object);
/* The object's note, old or new; or NULL if that part of the table is full. */
struct etw_note *etw_note_add(struct etw_notes *table, const void *object);
/* Free the object's note and return what it said, or zeros if there is none. */
struct etw_note etw_note_take(struct etw_notes *table, const void *object);

#endif /* ETW_SYSTEM_NOTES_H */
