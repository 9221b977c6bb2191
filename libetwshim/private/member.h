/* SPDX-License-Identifier: MIT */
/* This process as a member of system-wide sessions. */
#ifndef ETW_PRIVATE_MEMBER_H
#define ETW_PRIVATE_MEMBER_H

/* For struct etw_private_ops. Only the second does not wait for the orders. */
void etw_member_catch_up(void);
void etw_member_join(void);
void etw_member_join_to_write(void);

/* A new child has no memberships, and no thread for them. */
void etw_member_forked(void);

#endif /* ETW_PRIVATE_MEMBER_H */
