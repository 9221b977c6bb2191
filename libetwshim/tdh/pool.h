/* SPDX-License-Identifier: MIT */
/* Allocations that are all freed together. */
#ifndef ETW_TDH_POOL_H
#define ETW_TDH_POOL_H

#include <stddef.h>

/* Starts as zeros. It has no lock: its owner fills it before sharing it. */
struct etw_pool {
	struct etw_pool_block *blocks;
	size_t bytes;
};

/* A zeroed array, or NULL when memory is short. */
void *etw_pool_alloc(struct etw_pool *pool, size_t count, size_t size);

/* A terminated copy of @size bytes as valid UTF-8, or NULL likewise. */
char *etw_pool_text(struct etw_pool *pool, const void *text, size_t size);

/* A formatted string, or NULL likewise. */
char *etw_pool_printf(struct etw_pool *pool, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Free everything and leave the pool empty. */
void etw_pool_free(struct etw_pool *pool);

#endif
