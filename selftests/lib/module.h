/* SPDX-License-Identifier: MIT */
/* Loading and unloading $ETW_KO, in a guest. */
#ifndef SELFTESTS_MODULE_H
#define SELFTESTS_MODULE_H

#include <stdbool.h>

bool module_load(const char *parameters);

/* Waits up to a minute for its users to go. True if it was not loaded. */
bool module_unload(void);

#endif /* SELFTESTS_MODULE_H */
