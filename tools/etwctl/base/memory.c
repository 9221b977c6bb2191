// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void *must_have(void *memory)
{
	if (!memory) {
		fputs("etwctl: out of memory (ERROR_NOT_ENOUGH_MEMORY)\n",
		      stderr);
		exit(EXIT_FAILURE);
	}
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return must_have(calloc(count ? count : 1, size ? size : 1));
}

char *xstrdup(const char *text)
{
	return must_have(strdup(text));
}

void *grow_array(void *array, size_t count, size_t size)
{
	/* The capacity is the next power of two. */
	if (!(count & (count - 1)))
		array = must_have(
			reallocarray(array, count ? 2 * count : 1, size));
	memset((char *)array + count * size, 0, size);
	return array;
}
