// SPDX-License-Identifier: MIT
#include "arena.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "text.h"

struct etw_arena_block {
	struct etw_arena_block *next;
	max_align_t data[];
};

void *etw_arena_alloc(struct etw_arena *arena, size_t count, size_t size)
{
	struct etw_arena_block *block;
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes) ||
	    __builtin_add_overflow(bytes, sizeof(*block), &bytes))
		return NULL;
	block = calloc(1, bytes);
	if (!block)
		return NULL;
	block->next = arena->blocks;
	arena->blocks = block;
	arena->bytes += bytes;
	return block->data;
}

char *etw_arena_text(struct etw_arena *arena, const void *text, size_t size)
{
	bool valid = etw_utf8_valid(text, size);
	struct etw_text out = { .room = valid ? size : 3 * size };

	out.data = etw_arena_alloc(arena, out.room + 1, 1);
	if (out.data)
		etw_text_utf8(&out, text, size);
	return out.data;
}

char *etw_arena_printf(struct etw_arena *arena, const char *format, ...)
{
	va_list args;
	char *text, *copy;
	int size;

	va_start(args, format);
	size = vasprintf(&text, format, args);
	va_end(args);
	if (size < 0)
		return NULL;
	copy = etw_arena_text(arena, text, size);
	free(text);
	return copy;
}

void etw_arena_free(struct etw_arena *arena)
{
	while (arena->blocks) {
		struct etw_arena_block *block = arena->blocks;

		arena->blocks = block->next;
		free(block);
	}
	arena->bytes = 0;
}
