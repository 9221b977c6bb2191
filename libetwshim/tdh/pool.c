// SPDX-License-Identifier: MIT
#include "pool.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "text.h"

struct etw_pool_block {
	struct etw_pool_block *next;
	max_align_t data[];
};

void *etw_pool_alloc(struct etw_pool *pool, size_t count, size_t size)
{
	struct etw_pool_block *block;
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes) ||
	    __builtin_add_overflow(bytes, sizeof(*block), &bytes))
		return NULL;
	block = calloc(1, bytes);
	if (!block)
		return NULL;
	block->next = pool->blocks;
	pool->blocks = block;
	pool->bytes += bytes;
	return block->data;
}

char *etw_pool_text(struct etw_pool *pool, const void *text, size_t size)
{
	bool valid = etw_utf8_valid(text, size);
	struct etw_text out = { .room = valid ? size : 3 * size };

	out.data = etw_pool_alloc(pool, out.room + 1, 1);
	if (out.data)
		etw_text_utf8(&out, text, size);
	return out.data;
}

char *etw_pool_printf(struct etw_pool *pool, const char *format, ...)
{
	va_list args;
	char *text, *copy;
	int size;

	va_start(args, format);
	size = vasprintf(&text, format, args);
	va_end(args);
	if (size < 0)
		return NULL;
	copy = etw_pool_text(pool, text, size);
	free(text);
	return copy;
}

void etw_pool_free(struct etw_pool *pool)
{
	while (pool->blocks) {
		struct etw_pool_block *block = pool->blocks;

		pool->blocks = block->next;
		free(block);
	}
	pool->bytes = 0;
}
