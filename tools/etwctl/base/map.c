// SPDX-License-Identifier: MIT
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/map.h"
#include "base/memory.h"

/* The value follows, and then the key's bytes. */
struct item {
	const void *key;
	size_t len;
};

static int compare(const void *left, const void *right)
{
	const struct item *a = left, *b = right;
	int order = memcmp(a->key, b->key, a->len < b->len ? a->len : b->len);

	return order ? order : (a->len > b->len) - (a->len < b->len);
}

void *map_find(const struct map *map, const void *key, size_t len)
{
	const struct item wanted = { key, len };
	struct item **found = tfind(&wanted, &map->root, compare);

	return found ? *found + 1 : NULL;
}

void *map_get(struct map *map, const void *key, size_t len)
{
	void *value = map_find(map, key, len);
	struct item *item;

	if (value)
		return value;
	item = xcalloc(1, sizeof(*item) + map->value_size + len + 1);
	item->key = memcpy((char *)(item + 1) + map->value_size, key, len);
	item->len = len;
	must_have(tsearch(item, &map->root, compare));
	map->count++;
	return item + 1;
}

void map_remove(struct map *map, void *value)
{
	struct item *item = (struct item *)value - 1;

	tdelete(item, &map->root, compare);
	map->count--;
	free(item);
}

const void *map_key(const void *value)
{
	return ((const struct item *)value - 1)->key;
}

static void collect(const void *node, VISIT visit, void *context)
{
	void ***next = context;

	if (visit == postorder || visit == leaf)
		*(*next)++ = *(struct item *const *)node + 1;
}

void **map_values(const struct map *map)
{
	void **values = xcalloc(map->count, sizeof(*values));
	void **next = values;

	twalk_r(map->root, collect, &next);
	return values;
}

void map_clear(struct map *map)
{
	tdestroy(map->root, free);
	map->root = NULL;
	map->count = 0;
}
