// SPDX-License-Identifier: GPL-2.0
#include "base/compat.h"
#include "enable_table.h"

#define LEVEL_SHIFT 8
#define STAGED_SHIFT 16
/* The most that logging adds to a record: a longer header, and an item's. */
#define RECORD_GROWTH                                                  \
	(sizeof(struct etl_event_header) - sizeof(struct etw_record) + \
	 sizeof(struct etl_item_header))

/* These need the writer itself: its stack, or who it is at that moment. */
#define DIRECT_PROPERTIES \
	(ETW_PROPERTY_SID | ETW_PROPERTY_TS_ID | ETW_PROPERTY_STACK)

static_assert(PAGE_SIZE % sizeof(struct etw_enable_state) == 0);
static_assert(sizeof_field(struct etw_table, enabled) <= PAGE_SIZE);

static size_t state_offset(u32 index)
{
	return offsetof(struct etw_table, state) +
	       index * sizeof(struct etw_enable_state);
}

static void *address_of(struct etw_enable_table *table, size_t offset)
{
	return page_address(table->pages[offset / PAGE_SIZE]) +
	       offset % PAGE_SIZE;
}

static int add_page(struct etw_enable_table *table, size_t offset)
{
	struct page *page = alloc_page(GFP_KERNEL_ACCOUNT | __GFP_ZERO);

	if (!page)
		return -ENOMEM;
	/* Pairs with etw_enable_table_fault(). */
	smp_store_release(&table->pages[offset / PAGE_SIZE], page);
	return 0;
}

int etw_enable_table_init(struct etw_enable_table *table,
			  struct etw_quota *quota)
{
	table->quota = quota;
	return add_page(table, 0);
}

int etw_enable_table_add_slot(struct etw_enable_table *table, u32 index)
{
	u32 block = index / ETW_SLOTS_PER_BLOCK;
	int err;

	lockdep_assert_held(&etw_providers_lock);
	if (test_bit(block, table->charged_blocks))
		return 0;
	err = etw_quota_charge(table->quota, ETW_QUOTA_SLOTS,
			       ETW_SLOTS_PER_BLOCK);
	if (err)
		return err;
	if (!table->pages[state_offset(index) / PAGE_SIZE])
		err = add_page(table, state_offset(index));
	if (err)
		etw_quota_refund(table->quota, ETW_QUOTA_SLOTS,
				 ETW_SLOTS_PER_BLOCK);
	else
		__set_bit(block, table->charged_blocks);
	return err;
}

void etw_enable_table_free(struct etw_enable_table *table)
{
	unsigned int i,
		blocks = bitmap_weight(table->charged_blocks, ETW_TABLE_BLOCKS);

	for (i = 0; i < ETW_TABLE_PAGES; i++)
		if (table->pages[i])
			put_page(table->pages[i]);
	if (blocks)
		etw_quota_refund(table->quota, ETW_QUOTA_SLOTS,
				 blocks * ETW_SLOTS_PER_BLOCK);
}

static u32 staging_limit(const struct etw_registration *reg,
			 const struct etw_enable *enable)
{
	const struct etw_session *session = enable->session;

	if (session->pool.single || (session->start_mode & ETW_MODE_SECURE) ||
	    (enable->info.property & DIRECT_PROPERTIES))
		return 0;
	return session->pool.buffer_size - ETL_BUFFER_START -
	       etl_extras_size(enable->info.property) -
	       (reg->traits ? etl_item_size(reg->traits->size) : 0);
}

static void write_state(struct etw_enable_state *state,
			const struct etw_routes *routes, u64 any)
{
	const struct etw_enable_info *enable;
	unsigned long mask = routes->mask;
	unsigned int i;

	for_each_set_bit(i, &mask, ETW_MAX_ROUTES) {
		enable = routes->to[i];
		state->route[i].match_any = enable->match.any;
		state->route[i].match_all = enable->match.all;
		state->route[i].level = enable->match.level;
		state->route[i].property = enable->property;
	}
	state->routes = mask;
	WRITE_ONCE(state->match_any, any);
}

static u32 shared_bits(const struct etw_registration *reg,
		       const struct etw_routes *routes, u8 level)
{
	u32 i, staged = ETW_MAX_STAGED + RECORD_GROWTH;
	unsigned long mask = routes->mask;

	if (!mask)
		return 0;
	for_each_set_bit(i, &mask, ETW_MAX_ROUTES)
		staged = min(staged, staging_limit(reg, etw_route(reg, i)));
	staged = staged ? staged - RECORD_GROWTH : 0;
	return ETW_ENABLED_SHARED | level << LEVEL_SHIFT |
	       staged << STAGED_SHIFT |
	       (etw_routes_are_exact(routes) ? ETW_ENABLED_EXACT : 0);
}

void etw_enable_table_publish(struct etw_enable_table *table, u32 index,
			      const struct etw_registration *reg, u32 bits)
{
	struct etw_enable_state *state = address_of(table, state_offset(index));
	u32 *enabled = address_of(table, 0);
	struct etw_routes routes;
	struct etw_match match;

	etw_get_routes(reg, true, &routes);
	match = etw_routes_match(&routes, false);
	if (bits)
		bits |= ETW_ENABLED_ALL_LEVELS;
	WRITE_ONCE(state->sequence, state->sequence + 1);
	/* Both pair with the client's barriers around its reads. */
	smp_wmb();
	write_state(state, &routes, match.any);
	/* As above. */
	smp_wmb();
	WRITE_ONCE(state->sequence, state->sequence + 1);

	/* A client that sees the word sees the state behind it. */
	smp_store_release(&enabled[index],
			  bits | shared_bits(reg, &routes, match.level));
}

void etw_enable_table_mark_gone(struct etw_enable_table *table)
{
	u32 i, *enabled = address_of(table, 0);

	for (i = 0; i < ETW_MAX_REGISTRATIONS; i++)
		WRITE_ONCE(enabled[i],
			   ETW_ENABLED_GONE | ETW_ENABLED_ALL_LEVELS);
}

vm_fault_t etw_enable_table_fault(struct etw_enable_table *table,
				  struct vm_fault *vmf)
{
	if (vmf->pgoff >= ETW_TABLE_PAGES)
		return VM_FAULT_SIGBUS;
	/* Pairs with add_page(). */
	vmf->page = smp_load_acquire(&table->pages[vmf->pgoff]);
	if (!vmf->page)
		return VM_FAULT_SIGBUS;
	get_page(vmf->page);
	return 0;
}
