/* SPDX-License-Identifier: MIT */
/* How much memory the kernel holds, for tests of leaks and limits. */
#ifndef SELFTESTS_MEMORY_H
#define SELFTESTS_MEMORY_H

/* The sum of the numbers that follow @key, as "MemFree:", in a file. */
long sum_in_file(const char *path, const char *key);

/* All that is not free, reclaimable, or a page of a file or a process. */
long kernel_memory_kb(void);

#endif /* SELFTESTS_MEMORY_H */
