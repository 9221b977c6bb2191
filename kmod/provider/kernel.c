// SPDX-License-Identifier: GPL-2.0
#include <kernel/etw_provider.h>
#include <linux/slab.h>

#include "base/stack.h"
#include "event.h"
#include "kernel.h"

/* It lasts until no ring holds a record that points to it. */
struct etw_kernel_registration {
	struct etw_registration reg;
	struct etw_kernel_provider *provider;
	/* Covered by etw_providers_lock. */
	bool has_rings[2]; /* the CPUs', and the shared one */
	bool may_call_back;
};

/* The parts of a record, in the order in which they follow it, padded to 8. */
enum part {
	SCHEMA,
	PAYLOAD,
	USER_STACK,
	WHOLE_STACK,
	NR_PARTS
};

struct module_record {
	struct etw_krecord head;
	const struct etw_registration *reg;
	struct etw_writer writer;
	struct etw_descriptor descriptor;
	struct etw_guid activity;
	struct etw_guid related;
	bool has_related;
	u16 routes;
	u16 sizes[NR_PARTS];
	u64 data[];
};

/* A write that is under way. */
struct write {
	const struct etw_registration *reg;
	const struct etw_kernel_event *event;
	struct etw_event head; /* the same, but for its payload */
	const struct etw_stack *stack;
	size_t sizes[NR_PARTS];
	/* Those that want it, by way of a CPU's ring and of the shared one. */
	u16 routes[2];
	bool wants_stack;
};

#define MAX_PARTS (ETW_MAX_EVENT + 2 * sizeof(struct etw_stack) + NR_PARTS * 8)
static_assert(sizeof(struct module_record) + MAX_PARTS <= ETW_MAX_KRECORD);

static struct etw_kernel_registration *owner_of(struct etw_registration *reg)
{
	return container_of(reg, struct etw_kernel_registration, reg);
}

static void publish(struct etw_registration *reg)
{
	struct etw_kernel_registration *owner = owner_of(reg);
	const struct etw_enable *enable;
	struct etw_routes visible;
	bool needed[2] = {};
	unsigned int i;

	for (i = 0; i < ETW_MAX_ROUTES; i++) {
		enable = etw_route(reg, i);
		if (enable)
			needed[enable->session->pool.single] = true;
	}
	/* If a ring cannot be had, its events are counted as lost. */
	for (i = 0; i < ARRAY_SIZE(needed); i++) {
		if (needed[i] && !owner->has_rings[i])
			etw_krings_get(i);
		else if (!needed[i] && owner->has_rings[i])
			etw_krings_put(i);
		owner->has_rings[i] = needed[i];
	}
	etw_get_routes(reg, true, &visible);
	WRITE_ONCE(owner->provider->levels,
		   visible.mask ? etw_routes_match(&visible, false).level + 1 :
				  0);
}

static void notify(struct etw_registration *reg,
		   const struct etw_change *change)
{
	struct etw_kernel_provider *provider = owner_of(reg)->provider;
	struct etw_kernel_control control = {
		.request = reg->routes ? ETW_KERNEL_ENABLED :
					 ETW_KERNEL_DISABLED,
	};
	struct etw_routes routes;
	struct etw_match match;

	if (!provider->callback || !owner_of(reg)->may_call_back)
		return;
	etw_get_routes(reg, false, &routes);
	match = etw_routes_match(&routes, false);
	control.match_any = match.any;
	control.match_all = match.all;
	control.level = match.level;
	if (change->capture_state)
		control.request = ETW_KERNEL_CAPTURE_STATE;
	import_guid(&control.source, change->source.b);
	provider->callback(provider, &control);
}

static const struct etw_registration_ops module_ops = {
	.publish = publish,
	.notify = notify,
};

/* Traits are their size in 16 bits, and then the name. */
static int set_name(struct etw_registration *reg, const char *name)
{
	size_t length = strnlen(name, ETW_MAX_TRAITS) + 1;
	u16 *traits;
	int err;

	if (sizeof(*traits) + length > ETW_MAX_TRAITS)
		return -EINVAL;
	traits = kmalloc(sizeof(*traits) + length, GFP_KERNEL);
	if (!traits)
		return -ENOMEM;
	traits[0] = sizeof(*traits) + length;
	memcpy(traits + 1, name, length);
	err = etw_registration_set_traits(reg, traits, traits[0]);
	kfree(traits);
	return err;
}

static int add(struct etw_kernel_registration *new)
{
	struct etw_kernel_provider *provider = new->provider;
	int err;

	if (rcu_access_pointer(provider->registration))
		return -EBUSY;
	err = etw_registration_add(&new->reg);
	if (err)
		return err;
	err = provider->name ? set_name(&new->reg, provider->name) : 0;
	if (err) {
		etw_registration_remove(&new->reg);
		return err;
	}
	rcu_assign_pointer(provider->registration, new);
	new->may_call_back = true;
	if (new->reg.routes)
		notify(&new->reg, &(struct etw_change){});
	return 0;
}

int etw_kernel_register(struct etw_kernel_provider *provider)
{
	struct etw_kernel_registration *new = kzalloc(sizeof(*new), GFP_KERNEL);
	int err;

	if (!new)
		return -ENOMEM;
	export_guid(new->reg.guid.b, &provider->guid);
	new->reg.ops = &module_ops;
	new->provider = provider;

	mutex_lock(&etw_providers_lock);
	err = add(new);
	mutex_unlock(&etw_providers_lock);
	if (err)
		kfree(new);
	return err;
}
EXPORT_SYMBOL_GPL(etw_kernel_register);

void etw_kernel_unregister(struct etw_kernel_provider *provider)
{
	struct etw_kernel_registration *old;

	mutex_lock(&etw_providers_lock);
	old = rcu_replace_pointer(provider->registration, NULL,
				  lockdep_is_held(&etw_providers_lock));
	if (old)
		old->may_call_back = false;
	mutex_unlock(&etw_providers_lock);
	if (!old)
		return;

	/* Its last events still find their routes, and then none is left. */
	etw_krings_sync();
	mutex_lock(&etw_providers_lock);
	etw_registration_remove(&old->reg);
	mutex_unlock(&etw_providers_lock);
	etw_registration_destroy(&old->reg);
	kfree(old);
}
EXPORT_SYMBOL_GPL(etw_kernel_unregister);

static bool route_matches(const struct etw_registration *reg,
			  unsigned int index, u8 level, u64 keyword)
{
	const struct etw_enable *enable = rcu_dereference(reg->route[index]);

	return enable && etw_matches(&enable->info.match, enable->info.property,
				     level, keyword);
}

bool __etw_kernel_enabled(const struct etw_kernel_provider *provider, u8 level,
			  u64 keyword)
{
	const struct etw_kernel_registration *owner;
	unsigned long routes;

	rcu_read_lock();
	owner = rcu_dereference(provider->registration);
	routes = owner ? READ_ONCE(owner->reg.routes) : 0;
	while (routes &&
	       !route_matches(&owner->reg, __ffs(routes), level, keyword))
		routes &= routes - 1;
	rcu_read_unlock();
	return routes;
}
EXPORT_SYMBOL_GPL(__etw_kernel_enabled);

static void find_routes(struct write *write)
{
	unsigned long routes = READ_ONCE(write->reg->routes);
	const struct etw_enable *enable;
	unsigned int i;

	for_each_set_bit(i, &routes, ETW_MAX_ROUTES) {
		enable = rcu_dereference(write->reg->route[i]);
		if (!enable || !etw_enable_wants(&enable->info, &write->head))
			continue;
		write->routes[enable->session->pool.single] |= BIT(i);
		write->wants_stack |=
			etw_enable_wants_stack(&enable->info, &write->head);
	}
}

static int lose(const struct etw_registration *reg, unsigned long routes)
{
	const struct etw_enable *enable;
	unsigned int i;

	for_each_set_bit(i, &routes, ETW_MAX_ROUTES) {
		enable = rcu_dereference(reg->route[i]);
		if (enable)
			etw_pool_lose(&enable->session->pool, 1);
	}
	return -ENOBUFS;
}

static int measure(struct write *write)
{
	const struct etw_traits *traits = READ_ONCE(write->reg->traits);
	const struct etw_kernel_event *event = write->event;
	unsigned int i;

	write->head.traits.size = traits ? traits->size : 0;
	for (i = 0; i < event->count; i++)
		write->sizes[PAYLOAD] =
			size_add(write->sizes[PAYLOAD], event->data[i].iov_len);
	if (size_add(etw_event_size(&write->head), write->sizes[PAYLOAD]) >
	    ETW_MAX_EVENT)
		return -EOVERFLOW;
	return 0;
}

static void take_stack(struct write *write)
{
	const struct etw_stack *stack = etw_stack_take(NULL);

	write->stack = stack;
	write->sizes[USER_STACK] =
		(1 + stack->count - stack->nr_kernel) * sizeof(u64);
	write->sizes[WHOLE_STACK] = (1 + stack->count) * sizeof(u64);
}

/* An interrupt may find a task so far gone that it has no process any more. */
static void identify(struct etw_writer *writer)
{
	*writer = (struct etw_writer){ .origin = { task_pid_nr(current),
						   task_tgid_nr(current) } };
	if (pid_alive(current))
		etw_writer_init(writer);
	writer->origin.narrow = false;
}

static void *put_frames(u64 *at, const u64 *frames, unsigned int count)
{
	*at++ = 0;
	memcpy(at, frames, count * sizeof(*frames));
	return at + count;
}

static void put_parts(void *at, const struct write *write)
{
	const struct etw_kernel_event *event = write->event;
	const struct etw_stack *stack = write->stack;
	unsigned int i;

	etl_put_padded(at, event->schema, write->sizes[SCHEMA]);
	at += ETL_PAD(write->sizes[SCHEMA]);
	for (i = 0; i < event->count; at += event->data[i++].iov_len)
		if (event->data[i].iov_len)
			memcpy(at, event->data[i].iov_base,
			       event->data[i].iov_len);
	if (stack) {
		at = put_frames(PTR_ALIGN(at, 8),
				stack->frames + stack->nr_kernel,
				stack->count - stack->nr_kernel);
		put_frames(at, stack->frames, stack->count);
	}
}

static int put_record(struct etw_kring *ring, bool shared,
		      const struct write *write)
{
	const struct etw_kernel_event *event = write->event;
	struct module_record *record;
	u32 i, size = sizeof(*record);

	if (!write->routes[shared])
		return 0;
	for (i = 0; i < NR_PARTS; i++)
		size += ETL_PAD(write->sizes[i]);
	record = (void *)etw_kring_reserve(ring, shared, size);
	if (!record)
		return lose(write->reg, write->routes[shared]);

	record->head.type = ETW_PROVIDER_RECORD;
	record->reg = write->reg;
	identify(&record->writer);
	record->descriptor = event->descriptor;
	export_guid(record->activity.b, event->activity ?: &guid_null);
	export_guid(record->related.b, event->related_activity ?: &guid_null);
	record->has_related = event->related_activity;
	record->routes = write->routes[shared];
	for (i = 0; i < NR_PARTS; i++)
		record->sizes[i] = write->sizes[i];
	put_parts(record->data, write);
	etw_kring_commit(ring, shared, size);
	return 0;
}

static int write_event(struct write *write)
{
	struct etw_cpu *cpu;
	int err;

	if (write->event->schema)
		write->sizes[SCHEMA] = *(const u16 *)write->event->schema;
	write->head = (struct etw_event){
		.descriptor = write->event->descriptor,
		.related = (const void *)write->event->related_activity,
		.schema = { write->event->schema, write->sizes[SCHEMA] },
	};
	find_routes(write);
	if (!write->routes[false] && !write->routes[true])
		return 0;
	err = measure(write);
	if (err)
		return err;

	cpu = etw_kring_enter();
	if (!cpu)
		return lose(write->reg,
			    write->routes[false] | write->routes[true]);
	if (write->wants_stack)
		take_stack(write);
	err = put_record(&cpu->ring, false, write);
	err = put_record(&etw_shared_ring, true, write) ?: err;
	etw_kring_leave(cpu, BIT(ETW_SOON));
	return err;
}

int etw_kernel_write(const struct etw_kernel_provider *provider,
		     const struct etw_kernel_event *event)
{
	const struct etw_kernel_registration *owner;
	unsigned long flags;
	int err = 0;

	if (event->descriptor.level >= READ_ONCE(provider->levels))
		return 0;
	local_irq_save(flags);
	rcu_read_lock();
	owner = rcu_dereference(provider->registration);
	if (owner)
		err = write_event(
			&(struct write){ .reg = &owner->reg, .event = event });
	rcu_read_unlock();
	local_irq_restore(flags);
	return err;
}
EXPORT_SYMBOL_GPL(etw_kernel_write);

static void deliver(struct etw_lane *lane, const struct etw_krecord *head,
		    u64 time)
{
	const struct module_record *record = (const void *)head;
	struct etw_offer offer = {
		.event.descriptor = record->descriptor,
		.writer = &record->writer,
		.time = time,
		.event.activity = &record->activity,
		.event.related = record->has_related ? &record->related : NULL,
		.exclude = ~record->routes,
		.reach = ETW_REACH_SECURE |
			 (lane == &etw_shared_lane ? ETW_REACH_SINGLE :
						     ETW_REACH_PER_CPU),
	};
	struct etw_span *spans[NR_PARTS] = {
		[SCHEMA] = &offer.event.schema,
		[PAYLOAD] = &offer.event.payload,
		[USER_STACK] = &offer.stack,
		[WHOLE_STACK] = &offer.system_stack,
	};
	const void *at = record->data;
	unsigned int i;

	for (i = 0; i < NR_PARTS; at += ETL_PAD(record->sizes[i++]))
		if (record->sizes[i])
			*spans[i] = (struct etw_span){ at, record->sizes[i] };
	etw_event_log(lane, record->reg, &offer);
}

u64 etw_kernel_provider_read(struct etw_kring *ring, struct etw_lane *lane,
			     u64 time, u64 limit)
{
	return etw_kring_read(ring, lane, time, limit, true, deliver);
}
