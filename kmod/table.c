// SPDX-License-Identifier: GPL-2.0
#include "compat.h"
#include "event.h"
#include "table.h"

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

static void *address_of(struct etw_client *client, size_t offset)
{
	return page_address(client->pages[offset / PAGE_SIZE]) +
	       offset % PAGE_SIZE;
}

static int add_page(struct etw_client *client, size_t offset)
{
	struct page *page = alloc_page(GFP_KERNEL_ACCOUNT | __GFP_ZERO);

	if (!page)
		return -ENOMEM;
	/* Pairs with table_fault(). */
	smp_store_release(&client->pages[offset / PAGE_SIZE], page);
	return 0;
}

int etw_table_init(struct etw_client *client)
{
	return add_page(client, 0);
}

int etw_table_add_slot(struct etw_client *client, u32 index)
{
	u32 block = index / ETW_SLOTS_PER_BLOCK;
	int err;

	lockdep_assert_held(&etw_providers_lock);
	if (test_bit(block, client->charged_blocks))
		return 0;
	err = etw_quota_charge(client->quota, ETW_QUOTA_SLOTS,
			       ETW_SLOTS_PER_BLOCK);
	if (err)
		return err;
	if (!client->pages[state_offset(index) / PAGE_SIZE])
		err = add_page(client, state_offset(index));
	if (err)
		etw_quota_refund(client->quota, ETW_QUOTA_SLOTS,
				 ETW_SLOTS_PER_BLOCK);
	else
		__set_bit(block, client->charged_blocks);
	return err;
}

void etw_table_free(struct etw_client *client)
{
	unsigned int i, blocks = bitmap_weight(client->charged_blocks,
					       ETW_TABLE_BLOCKS);

	for (i = 0; i < ETW_TABLE_PAGES; i++)
		if (client->pages[i])
			put_page(client->pages[i]);
	if (blocks)
		etw_quota_refund(client->quota, ETW_QUOTA_SLOTS,
				 blocks * ETW_SLOTS_PER_BLOCK);
}

static u32 staging_limit(const struct etw_registration *reg,
			 const struct etw_enable *enable)
{
	const struct etw_session *session = enable->session;

	if (session->pool.single || (session->start_mode & ETW_MODE_SECURE) ||
	    (enable->property & DIRECT_PROPERTIES))
		return 0;
	return session->pool.buffer_size - ETL_BUFFER_START -
	       etl_extras_size(enable->property) -
	       (reg->traits ? etl_item_size(reg->traits->size) : 0);
}

static void write_state(struct etw_enable_state *state,
			const struct etw_registration *reg,
			unsigned long routes, u64 any)
{
	const struct etw_enable *enable;
	unsigned int i;

	for_each_set_bit(i, &routes, ETW_MAX_ROUTES) {
		enable = etw_route(reg, i);
		state->route[i].match_any = enable->match.any;
		state->route[i].match_all = enable->match.all;
		state->route[i].level = enable->match.level;
		state->route[i].property = enable->property;
	}
	state->routes = routes;
	WRITE_ONCE(state->match_any, any);
}

static bool wants_all(const struct etw_enable *enable,
		      const struct etw_match *match)
{
	return enable->match.level == match->level &&
	       enable->match.any == match->any && !enable->match.all &&
	       !(enable->property & ETW_PROPERTY_IGNORE_KEYWORD_0);
}

static u32 shared_bits(const struct etw_registration *reg, unsigned long routes,
		       const struct etw_match *match)
{
	u32 staged = ETW_MAX_STAGED + RECORD_GROWTH;
	const struct etw_enable *enable;
	u32 i, bits = ETW_ENABLED_SHARED;

	if (!routes)
		return 0;
	for_each_set_bit(i, &routes, ETW_MAX_ROUTES) {
		enable = etw_route(reg, i);
		if (wants_all(enable, match))
			bits |= ETW_ENABLED_EXACT;
		staged = min(staged, staging_limit(reg, enable));
	}
	staged = staged ? staged - RECORD_GROWTH : 0;
	return bits | match->level << LEVEL_SHIFT | staged << STAGED_SHIFT;
}

static void count_routed(struct etw_slot *slot)
{
	struct etw_client *client = slot->client;
	bool routed = slot->reg.routes;

	WRITE_ONCE(client->nr_routed,
		   client->nr_routed + routed - slot->routed);
	slot->routed = routed;
}

void etw_table_publish(struct etw_registration *reg)
{
	struct etw_slot *slot = container_of(reg, struct etw_slot, reg);
	struct etw_enable_state *state =
		address_of(slot->client, state_offset(slot->index));
	u32 routes = etw_visible_routes(reg);
	struct etw_match match = etw_routes_match(reg, routes);
	u32 *enabled = address_of(slot->client, 0);
	u32 word = shared_bits(reg, routes, &match);

	if (slot->local)
		word |= ETW_ENABLED_LOCAL | ETW_ENABLED_ALL_LEVELS;
	if (slot->client->invited)
		word |= ETW_ENABLED_INVITED | ETW_ENABLED_ALL_LEVELS;
	count_routed(slot);
	WRITE_ONCE(state->sequence, state->sequence + 1);
	/* Both pair with the client's barriers around its reads. */
	smp_wmb();
	write_state(state, reg, routes, match.any);
	/* As above. */
	smp_wmb();
	WRITE_ONCE(state->sequence, state->sequence + 1);

	/* A client that sees the word sees the state behind it. */
	smp_store_release(&enabled[slot->index], word);
}

void etw_table_mark_gone(struct etw_client *client)
{
	u32 i, *enabled = address_of(client, 0);

	for (i = 0; i < ETW_MAX_REGISTRATIONS; i++)
		WRITE_ONCE(enabled[i],
			   ETW_ENABLED_GONE | ETW_ENABLED_ALL_LEVELS);
}

/* A forked child's copy of the mapping does not keep the client going. */
static void table_open(struct vm_area_struct *vma)
{
	struct etw_client *client = vma->vm_private_data;

	if (vma->vm_mm != client->mm)
		return;
	mutex_lock(&etw_providers_lock);
	client->mappings++;
	mutex_unlock(&etw_providers_lock);
}

static void table_close(struct vm_area_struct *vma)
{
	struct etw_client *client = vma->vm_private_data;
	bool last;

	if (vma->vm_mm != client->mm)
		return;
	mutex_lock(&etw_providers_lock);
	last = !--client->mappings;
	mutex_unlock(&etw_providers_lock);
	if (last)
		etw_client_end(client);
}

static vm_fault_t table_fault(struct vm_fault *vmf)
{
	struct etw_client *client = vmf->vma->vm_private_data;

	if (vmf->pgoff >= ETW_TABLE_PAGES)
		return VM_FAULT_SIGBUS;
	/* Pairs with add_page(). */
	vmf->page = smp_load_acquire(&client->pages[vmf->pgoff]);
	if (!vmf->page)
		return VM_FAULT_SIGBUS;
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct table_ops = {
	.open = table_open,
	.close = table_close,
	.fault = table_fault,
};

int etw_table_mmap(struct etw_client *client, struct vm_area_struct *vma)
{
	if (vma_pages(vma) != ETW_TABLE_PAGES)
		return -EINVAL;
	if (vma->vm_flags & (VM_WRITE | VM_EXEC))
		return -EACCES;
	if (READ_ONCE(client->mappings))
		return -EBUSY;
	vm_flags_mod(vma, VM_DONTEXPAND | VM_DONTDUMP,
		     VM_MAYWRITE | VM_MAYEXEC);
	vma->vm_ops = &table_ops;
	vma->vm_private_data = client;
	table_open(vma);
	return 0;
}
