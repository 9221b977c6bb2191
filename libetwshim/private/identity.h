/* SPDX-License-Identifier: MIT */
/* What the module would know of a writer, found out from within. */
#ifndef ETW_PRIVATE_IDENTITY_H
#define ETW_PRIVATE_IDENTITY_H

#include "filter.h"

struct etw_identity {
	__u64 start_key;
	__u32 audit_session;
};

void etw_identity_read(struct etw_identity *identity);

/* Whether this process passes the pid and executable filters of @set. */
bool etw_identity_passes(const struct etw_filter_set *set);

#endif /* ETW_PRIVATE_IDENTITY_H */
