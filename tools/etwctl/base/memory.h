/* SPDX-License-Identifier: MIT */
/* Allocation that ends the program, with status 1, rather than fail. */
#ifndef ETWCTL_MEMORY_H
#define ETWCTL_MEMORY_H

#include <stddef.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* Returns its argument, the result of an allocation, unless that is NULL. */
void *must_have(void *memory) __attribute__((returns_nonnull));

/* Zeroed memory. */
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));

char *xstrdup(const char *text) __attribute__((returns_nonnull));

/*
 * Make room for one more element, zeroed, after the first count. The array
 * must be NULL or come from this function.
 */
void *grow_array(void *array, size_t count, size_t size)
	__attribute__((returns_nonnull));

#endif
