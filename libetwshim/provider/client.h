/* SPDX-License-Identifier: MIT */
/*
 * This process as a client of /dev/etw. Functions that return int give 0 or an
 * errno value. All keep errno and are safe in a signal handler.
 */
#ifndef ETW_PROVIDER_CLIENT_H
#define ETW_PROVIDER_CLIENT_H

#include "local.h"
#include "util.h"

/*
 * The module's table, or NULL. Once set, it stays mapped. It reads as zeros in a
 * child that is not connected.
 */
extern ETW_HIDDEN const struct etw_table *etw_table;

/* These three need the registry lock. */
bool etw_client_is_connected(void);
int etw_client_connect(void);
void etw_client_drop_inherited(void);

/* An ioctl that needs no client; otherwise as etw_client_call(). */
int etw_device_call(unsigned long request, void *argument);

/* A ring for the calling thread, or NULL. */
struct etw_ring *etw_client_map_ring(void);

#endif /* ETW_PROVIDER_CLIENT_H */
