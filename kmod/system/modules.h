/* SPDX-License-Identifier: GPL-2.0 */
/* Providers in other modules; their interface is <kernel/etw_provider.h>. */
#ifndef ETW_SYSTEM_MODULES_H
#define ETW_SYSTEM_MODULES_H

#include "kring.h"

/* Take a record of type ETW_MODULE_EVENT out of a ring. */
void etw_module_deliver(struct etw_lane *lane, const struct etw_krecord *record,
			u64 time);

#endif /* ETW_SYSTEM_MODULES_H */
