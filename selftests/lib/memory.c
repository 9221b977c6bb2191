// SPDX-License-Identifier: MIT
#include "memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

long sum_in_file(const char *path, const char *key)
{
	FILE *file = fopen(path, "r");
	char word[128];
	long sum = 0;

	if (!file)
		abort();
	while (fscanf(file, "%127s", word) == 1)
		if (!strcmp(word, key) && fscanf(file, "%127s", word) == 1)
			sum += strtol(word, NULL, 10);
	fclose(file);
	return sum;
}

long kernel_memory_kb(void)
{
	static const char *const others[] = { "MemFree:", "Active:",
					      "Inactive:", "Unevictable:",
					      "SReclaimable:" };
	long kb = sum_in_file("/proc/meminfo", "MemTotal:");

	for (size_t i = 0; i < sizeof(others) / sizeof(*others); i++)
		kb -= sum_in_file("/proc/meminfo", others[i]);
	/* Free pages on the CPUs' own lists are not in MemFree. */
	return kb -
	       sum_in_file("/proc/zoneinfo", "count:") * (getpagesize() / 1024);
}
