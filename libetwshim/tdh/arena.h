/* SPDX-License-Identifier: MIT */
/* Allocations that are all freed together. */
#ifndef ETW_TDH_ARENA_H
#define ETW_TDH_ARENA_H

#include <stddef.h>

/* Starts as zeros. It has no lock: its owner fills it before sharing it. */
struct etw_arena {
	struct etw_arena_block *blocks;
	size_t bytes;
};

/* A zeroed array, or NULL when memory is short. */
void *etw_arena_alloc(struct etw_arena *arena, size_t count, size_t size);

/* A terminated copy of @size bytes as valid UTF-8, or NULL likewise. */
char *etw_arena_text(struct etw_arena *arena, const void *text, size_t size);

/* A formatted string, or NULL likewise. */
char *etw_arena_printf(struct etw_arena *arena, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Free everything and leave the arena empty. */
void etw_arena_free(struct etw_arena *arena);

#endif
