/* SPDX-License-Identifier: GPL-2.0 */
/* The direct path: the ioctls of these names. The caller has been checked. */
#ifndef ETW_CLIENT_WRITE_H
#define ETW_CLIENT_WRITE_H

#include "client.h"

int etw_write(struct etw_client *client, const struct etw_write *args);
int etw_kick(struct etw_client *client, const struct etw_kick *args);
int etw_write_classic(const struct etw_write_classic *args);

#endif /* ETW_CLIENT_WRITE_H */
