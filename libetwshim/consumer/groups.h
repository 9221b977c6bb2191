/* SPDX-License-Identifier: MIT */
#ifndef ETW_CONSUMER_GROUPS_H
#define ETW_CONSUMER_GROUPS_H

#include <etwtypes.h>

/* The class GUID of a kernel record; all zeros for a group that is unknown. */
const GUID *etl_group_guid(UCHAR group, UCHAR opcode);

#endif /* ETW_CONSUMER_GROUPS_H */
