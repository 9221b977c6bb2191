/* SPDX-License-Identifier: MIT */
/* This process as a member of system-wide sessions. See provider/local.h. */
#ifndef ETW_PRIVATE_MEMBER_H
#define ETW_PRIVATE_MEMBER_H

/* A new child has no memberships, and no thread for them. */
void etw_member_forked(void);

#endif /* ETW_PRIVATE_MEMBER_H */
