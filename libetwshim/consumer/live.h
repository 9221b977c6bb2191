/* SPDX-License-Identifier: MIT */
/* Real-time sessions, by the consumer protocol of <linux/etw_device.h>. */
#ifndef ETW_CONSUMER_LIVE_H
#define ETW_CONSUMER_LIVE_H

#include "trace.h"

/*
 * Check the name and the caller's right, and get the session's header. There
 * need be no such session yet, nor a module: @logfile is then left as it is.
 */
ULONG etw_live_peek(const struct etw_trace *trace, struct etl_logfile *logfile);

/* Deliver the events of the pass's session until either ends. */
ULONG etw_live_process(struct etw_pass *pass);

#endif /* ETW_CONSUMER_LIVE_H */
