/* SPDX-License-Identifier: MIT */
/* What the module would know of a writer, found out from within. */
#ifndef ETW_PRIVATE_IDENTITY_H
#define ETW_PRIVATE_IDENTITY_H

#include <limits.h>

#include "common/route.h"

/* But for the user, who can change, and the event key. */
struct etl_extras etw_identity_read(void);

/* The name of the program's file, which may be kept in @path. */
const char *etw_identity_executable(char path[PATH_MAX]);

/* Whether this process passes the pid and executable filters of @set. */
bool etw_identity_passes(const struct etw_filter_set *set);

#endif /* ETW_PRIVATE_IDENTITY_H */
