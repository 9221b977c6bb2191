/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client's struct etw_table: the enable state that it reads without a system
 * call. The module only ever writes it.
 */
#ifndef ETW_TABLE_H
#define ETW_TABLE_H

#include "client.h"

int etw_table_init(struct etw_client *client);
void etw_table_free(struct etw_client *client);
int etw_table_mmap(struct etw_client *client, struct vm_area_struct *vma);

/* These need etw_providers_lock. */
int etw_table_add_slot(struct etw_client *client, u32 index);
void etw_table_publish(struct etw_registration *reg);
void etw_table_mark_gone(struct etw_client *client);

#endif /* ETW_TABLE_H */
