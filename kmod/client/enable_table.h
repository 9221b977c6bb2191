/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client's struct etw_table: the enable state that it reads without a system
 * call. The module only ever writes it.
 */
#ifndef ETW_CLIENT_ENABLE_TABLE_H
#define ETW_CLIENT_ENABLE_TABLE_H

#include <linux/etw_device.h>
#include <linux/mm.h>

#include "base/quota.h"
#include "provider/provider.h"

#define ETW_TABLE_PAGES DIV_ROUND_UP(sizeof(struct etw_table), PAGE_SIZE)
#define ETW_TABLE_BLOCKS (ETW_MAX_REGISTRATIONS / ETW_SLOTS_PER_BLOCK)

struct etw_enable_table {
	struct etw_quota *quota;
	DECLARE_BITMAP(charged_blocks, ETW_TABLE_BLOCKS);
	struct page *pages[ETW_TABLE_PAGES]; /* only ever added to */
};

int etw_enable_table_init(struct etw_enable_table *table,
			  struct etw_quota *quota);
void etw_enable_table_free(struct etw_enable_table *table);
vm_fault_t etw_enable_table_fault(struct etw_enable_table *table,
				  struct vm_fault *vmf);

/* These need etw_providers_lock. @bits: ETW_ENABLED_LOCAL and _INVITED. */
int etw_enable_table_add_slot(struct etw_enable_table *table, u32 index);
void etw_enable_table_publish(struct etw_enable_table *table, u32 index,
			      const struct etw_registration *reg, u32 bits);
void etw_enable_table_mark_gone(struct etw_enable_table *table);

#endif /* ETW_CLIENT_ENABLE_TABLE_H */
