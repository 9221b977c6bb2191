/* SPDX-License-Identifier: GPL-2.0 */
/* /dev/etw. */
#ifndef ETW_DEVICE_DEVICE_H
#define ETW_DEVICE_DEVICE_H

#include "session/session.h"

/* A reference to the open device with descriptor @fd, or NULL. */
struct file *etw_device_get(int fd);

/* Have @session stop when @file is closed. False if it already leases one. */
bool etw_device_lease(struct file *file, struct etw_session *session);

int etw_device_init(void);
void etw_device_exit(void);

#endif /* ETW_DEVICE_DEVICE_H */
