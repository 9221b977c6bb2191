/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one user may make the module hold. Users inside a user namespace count as
 * the one who made it. Administrators have no limit.
 */
#ifndef ETW_BASE_QUOTA_H
#define ETW_BASE_QUOTA_H

#include <linux/types.h>

enum etw_resource {
	ETW_QUOTA_ENABLE_BYTES,
	ETW_QUOTA_FILES,
	ETW_QUOTA_SLOTS, /* for registrations; taken by the page */
	ETW_QUOTA_RINGS,
	ETW_QUOTA_RELAYS,
	ETW_QUOTA_COUNT
};

struct etw_quota;

/* A reference to the caller's quota, or NULL. */
struct etw_quota *etw_quota_get(void);
void etw_quota_put(struct etw_quota *quota);

/* 0 or -EMFILE. */
int etw_quota_charge(struct etw_quota *quota, enum etw_resource resource,
		     int count);
void etw_quota_refund(struct etw_quota *quota, enum etw_resource resource,
		      int count);

#endif /* ETW_BASE_QUOTA_H */
