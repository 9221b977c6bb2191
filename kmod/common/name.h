/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Session and file names, which are UTF-16, and the GUIDs with a meaning. */
#ifndef ETW_COMMON_NAME_H
#define ETW_COMMON_NAME_H

#include "env.h"

struct etw_name {
	__u32 len; /* in units */
	__u16 text[ETW_MAX_NAME];
};

/* Unicode's simple upper-case mapping of one UTF-16 unit. */
__u16 etw_upcase(__u16 unit);

/* Whether two session names are the same, case aside. */
bool etw_name_equal(const struct etw_name *a, const struct etw_name *b);

/* Whether @name is "NT Kernel Logger". */
bool etw_name_is_kernel_logger(const struct etw_name *name);

/* Whether @name has one "%d", in its last component, and no other '%'. */
bool etw_name_is_pattern(const struct etw_name *name);

/* Put @number in the place of the "%d" of @pattern. What does not fit is cut. */
void etw_name_expand(struct etw_name *name, const struct etw_name *pattern,
		     __u32 number);

extern const struct etw_guid etw_system_control_guid;
extern const struct etw_guid etw_global_logger_guid;

static inline bool etw_same_guid(const struct etw_guid *a,
				 const struct etw_guid *b)
{
	return !memcmp(a, b, sizeof(*a));
}

#endif /* ETW_COMMON_NAME_H */
