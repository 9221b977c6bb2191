/* SPDX-License-Identifier: MIT */
/*
 * An ordered map from byte strings to values of one size. It is a balanced
 * tree, so no choice of keys in a trace can make it slow.
 */
#ifndef ETWCTL_MAP_H
#define ETWCTL_MAP_H

#include <stddef.h>

/* Set value_size, and leave the rest zero. */
struct map {
	size_t value_size;
	size_t count;
	void *root;
};

/* The key's value, or NULL. A value stays in place until it is removed. */
void *map_find(const struct map *map, const void *key, size_t len);

/* The same, but a missing key is added, with a zeroed value. */
void *map_get(struct map *map, const void *key, size_t len);

/* Takes a value that the map returned. */
void map_remove(struct map *map, void *value);

/* The key of such a value. A NUL follows it. */
const void *map_key(const void *value);

/* All count values, in the order of their keys. The caller frees the array. */
void **map_values(const struct map *map);

void map_clear(struct map *map);

#endif
