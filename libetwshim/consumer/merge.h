/* SPDX-License-Identifier: MIT */
#ifndef ETW_CONSUMER_MERGE_H
#define ETW_CONSUMER_MERGE_H

#include "trace.h"

/* Deliver all that is readable of the pass's files, oldest first. */
ULONG etw_merge_files(struct etw_pass *pass);

#endif /* ETW_CONSUMER_MERGE_H */
