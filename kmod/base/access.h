/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who may do what. Every check is of the current task and, unless @opener is
 * NULL, also of whoever opened that socket: neither can lend the other a right.
 */
#ifndef ETW_BASE_ACCESS_H
#define ETW_BASE_ACCESS_H

#include <linux/etw_netlink.h>

#include "common/why.h"

struct file;

#define ETW_MAX_ACES 32

struct etw_ace {
	enum etw_trustee trustee;
	u32 id; /* in the initial user namespace */
	u32 rights;
	bool deny;
};

struct etw_acl {
	u32 count;
	struct etw_ace ace[ETW_MAX_ACES];
};

/* Whether the caller has @capability in the initial user namespace. */
bool etw_capable(const struct file *opener, int capability);

/* Whether the caller has all of @rights on @guid. */
bool etw_allowed(const struct file *opener, const struct etw_guid *guid,
		 u32 rights);

/* The same on a session's GUID, with the stricter rules for system loggers. */
int etw_check_session_access(const struct file *opener,
			     const struct etw_guid *guid, bool system_logger,
			     u32 rights, struct etw_why *why);

/* The same for enabling a provider or a group. */
int etw_check_enable_access(const struct file *opener,
			    const struct etw_guid *guid, struct etw_why *why);

/* The rights that it takes to start, and so to control, such a session. */
u32 etw_control_rights(u32 mode, bool has_file);

/* A GUID's list, which is the default one until it is changed. */
void etw_acl_get(const struct etw_guid *guid, struct etw_acl *acl);
int etw_acl_add(const struct etw_guid *guid, const struct etw_ace *ace,
		bool replace, struct etw_why *why);
void etw_acl_remove(const struct etw_guid *guid);

void etw_access_exit(void);

#endif /* ETW_BASE_ACCESS_H */
