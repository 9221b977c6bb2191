// SPDX-License-Identifier: GPL-2.0
/* The controllers' side: making relays, and sending orders. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "relay.h"

/* By id. Ids go round, so that a stale handle seldom names a new session. */
static DEFINE_XARRAY_ALLOC1(relays);
static u32 next_id;

static void release_order(struct kref *ref)
{
	kvfree(container_of(ref, struct etw_logged_order, ref));
}

void etw_order_put(struct etw_logged_order *order)
{
	kref_put(&order->ref, release_order);
}

static struct etw_logged_order *read_order(const struct etw_order *args)
{
	struct etw_logged_order *order;

	order = kvzalloc(struct_size(order, data, args->size),
			 GFP_KERNEL_ACCOUNT);
	if (!order)
		return ERR_PTR(-ENOMEM);
	if (copy_from_user(order->data, u64_to_user_ptr(args->data),
			   args->size)) {
		kvfree(order);
		return ERR_PTR(-EFAULT);
	}
	INIT_LIST_HEAD(&order->link);
	kref_init(&order->ref);
	order->guid = args->guid;
	order->kind = args->kind;
	order->topic = args->topic;
	order->size = args->size;
	return order;
}

static void log_order(struct etw_relay *relay, struct etw_logged_order *order)
{
	order->serial = order->kind == ETW_ORDER_END ? ETW_END_SERIAL :
						       ++relay->last_serial;
	if (order->kind == ETW_ORDER_START || order->kind == ETW_ORDER_KEEP)
		relay->last_kept = order->serial;
	kref_get(&order->ref);
	list_add_tail(&order->link, &relay->orders);
	etw_members_wake(relay);
}

static void unlog_order(struct etw_logged_order *order)
{
	list_del_init(&order->link);
	etw_order_put(order);
}

static struct etw_logged_order *start_of(struct etw_relay *relay)
{
	return list_first_entry(&relay->orders, struct etw_logged_order, link);
}

static void release_relay(struct kref *ref)
{
	struct etw_relay *relay = container_of(ref, typeof(*relay), ref);
	struct etw_logged_order *order, *next;

	lockdep_assert_not_held(&etw_providers_lock);
	list_for_each_entry_safe(order, next, &relay->orders, link)
		unlog_order(order);
	etw_scope_put(&relay->starter);
	etw_quota_refund(relay->quota, ETW_QUOTA_RELAYS, 1);
	etw_quota_put(relay->quota);
	kfree(relay);
}

static void put_relay(struct etw_relay *relay)
{
	kref_put(&relay->ref, release_relay);
}

/* Take it out of the table, whose reference passes to the caller. */
static void withdraw(struct etw_relay *relay)
{
	relay->ending = true;
	xa_erase(&relays, relay->id);
	etw_members_dismiss(relay);
}

/*
 * Only a controller in a relay's own scope can end it, so nobody is left to end
 * those of a container that is gone. With @all, the module is being unloaded.
 */
static void withdraw_abandoned(bool all)
{
	struct etw_relay *relay;
	unsigned long id;

	mutex_lock(&etw_providers_lock);
	xa_for_each(&relays, id, relay) {
		if (relay->ending ||
		    !(all || etw_scope_is_dead(&relay->starter)))
			continue;
		withdraw(relay);
		mutex_unlock(&etw_providers_lock);
		put_relay(relay);
		mutex_lock(&etw_providers_lock);
	}
	mutex_unlock(&etw_providers_lock);
}

static struct etw_relay *alloc_relay(const struct etw_order *args)
{
	struct etw_relay *relay;
	struct etw_quota *quota = etw_quota_get();
	int err = -EUSERS;

	if (!quota)
		return ERR_PTR(-ENOMEM);
	if (etw_quota_charge(quota, ETW_QUOTA_RELAYS, 1))
		goto put_quota;
	err = -ENOMEM;
	relay = kzalloc(sizeof(*relay), GFP_KERNEL_ACCOUNT);
	if (!relay)
		goto refund;
	kref_init(&relay->ref);
	INIT_LIST_HEAD(&relay->orders);
	INIT_LIST_HEAD(&relay->members);
	init_waitqueue_head(&relay->progress);
	relay->provider = args->guid;
	relay->quota = quota;
	etw_scope_get(&relay->starter);
	return relay;

refund:
	etw_quota_refund(quota, ETW_QUOTA_RELAYS, 1);
put_quota:
	etw_quota_put(quota);
	return ERR_PTR(err);
}

static int read_name(struct etw_name *name, u64 from, u32 size)
{
	if (!size || size % sizeof(*name->text) || size > sizeof(name->text))
		return -EINVAL;
	name->len = size / sizeof(*name->text);
	return copy_from_user(name->text, u64_to_user_ptr(from), size) ?
		       -EFAULT :
		       0;
}

static int check_unique(const struct etw_relay *relay)
{
	const struct etw_relay *other;
	unsigned long id, count = 0;

	xa_for_each(&relays, id, other) {
		if (!etw_scope_same(&other->starter, &relay->starter))
			continue;
		if (etw_name_equal(&other->name, &relay->name) ||
		    etw_same_guid(&other->provider, &relay->provider))
			return -EEXIST;
		count++;
	}
	return count < ETW_MAX_ANNOUNCEMENTS ? 0 : -EUSERS;
}

static int add_members(struct etw_relay *relay)
{
	struct etw_provider *provider =
		etw_provider_find(&relay->provider, false);
	struct etw_provider_link *entry;
	struct etw_slot *slot;

	if (!provider)
		return 0;
	list_for_each_entry(entry, &provider->registrations, link) {
		slot = container_of(entry->reg, struct etw_slot, reg);
		/* A provider in the kernel has no process, and no slot. */
		if (entry->reg->pid && etw_members_add(relay, slot->client))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

static int publish(struct etw_relay *relay, struct etw_logged_order *order)
{
	int err = check_unique(relay);

	if (err)
		return err;
	err = xa_alloc_cyclic(&relays, &relay->id, relay,
			      XA_LIMIT(1, ETW_MAX_ANNOUNCEMENT_ID), &next_id,
			      GFP_KERNEL);
	if (err < 0)
		return err == -EBUSY ? -EUSERS : err;
	/* A member with a thread joins at once, and must then await START. */
	relay->last_kept = ETW_START_SERIAL;
	err = add_members(relay);
	if (err) {
		withdraw(relay);
		return err;
	}
	kref_get(&relay->ref);
	log_order(relay, order);
	return 0;
}

int etw_relay_sleep(wait_queue_head_t *wait, unsigned int state, long *timeout)
{
	DEFINE_WAIT_FUNC(entry, woken_wake_function);

	if (!*timeout)
		return -ETIMEDOUT;
	if (signal_pending_state(state, current))
		return -ERESTARTSYS;
	add_wait_queue(wait, &entry);
	mutex_unlock(&etw_providers_lock);
	*timeout = wait_woken(&entry, state | TASK_FREEZABLE, *timeout);
	remove_wait_queue(wait, &entry);
	mutex_lock(&etw_providers_lock);
	return 0;
}

static void collect_answers(struct etw_relay *relay,
			    const struct etw_logged_order *order,
			    struct etw_order *args)
{
	long timeout = etw_relay_timeout(args->timeout_ms);

	while (etw_members_missing(relay, order->serial, 1) &&
	       !etw_relay_sleep(&relay->progress, TASK_KILLABLE, &timeout))
		;
	args->missing = etw_members_missing(relay, order->serial, U32_MAX);
	args->sum = order->sum;
}

static int start(struct etw_logged_order *order, struct etw_order *args)
{
	struct etw_relay *relay;
	int err;

	withdraw_abandoned(false);
	relay = alloc_relay(args);
	if (IS_ERR(relay))
		return PTR_ERR(relay);
	err = read_name(&relay->name, args->name, args->name_size);
	if (!err) {
		mutex_lock(&etw_providers_lock);
		err = publish(relay, order);
		if (!err)
			collect_answers(relay, order, args);
		mutex_unlock(&etw_providers_lock);
	}
	args->id = relay->id;
	put_relay(relay);
	return err;
}

static struct etw_relay *find_by_name(const struct etw_scope *caller,
				      const struct etw_name *name)
{
	struct etw_relay *relay;
	unsigned long id;

	xa_for_each(&relays, id, relay)
		if (etw_scope_same(&relay->starter, caller) &&
		    etw_name_equal(&relay->name, name))
			break;
	return relay;
}

/* A reference to the one with @name or, if that is NULL, with @id. */
static struct etw_relay *get_relay(u32 id, const struct etw_name *name)
{
	struct etw_relay *relay;
	struct etw_scope caller;

	etw_scope_get(&caller);
	mutex_lock(&etw_providers_lock);
	relay = name ? find_by_name(&caller, name) : xa_load(&relays, id);
	if (!relay || !etw_scope_same(&relay->starter, &caller))
		relay = ERR_PTR(-ESRCH);
	else if (!etw_scope_covers(&caller, &relay->starter))
		relay = ERR_PTR(-EACCES);
	else
		kref_get(&relay->ref);
	mutex_unlock(&etw_providers_lock);
	etw_scope_put(&caller);
	return relay;
}

static void replace_start(struct etw_relay *relay,
			  struct etw_logged_order *order)
{
	unlog_order(start_of(relay));
	order->serial = ETW_START_SERIAL;
	kref_get(&order->ref);
	list_add(&order->link, &relay->orders);
}

/*
 * A kept order replaces the one with its topic and GUID. Take that out of the
 * log, unless the log would be over its limits even so.
 */
static int make_room(struct etw_relay *relay,
		     const struct etw_logged_order *order)
{
	struct etw_logged_order *other, *replaced = NULL;
	u32 count = 1, bytes = order->size;

	list_for_each_entry(other, &relay->orders, link) {
		if (other->kind != ETW_ORDER_KEEP)
			continue;
		if (other->topic == order->topic &&
		    etw_same_guid(&other->guid, &order->guid)) {
			replaced = other;
		} else {
			count++;
			bytes += other->size;
		}
	}
	if (count > ETW_MAX_ORDERS || bytes > ETW_MAX_ORDERS_BYTES)
		return -EMFILE;
	if (replaced)
		unlog_order(replaced);
	return 0;
}

static int carry_out(struct etw_relay *relay, struct etw_logged_order *order,
		     struct etw_order *args)
{
	if (relay->ending)
		return order->kind == ETW_ORDER_END ? -EALREADY : -ESRCH;
	if (order->kind == ETW_ORDER_REPLAN) {
		replace_start(relay, order);
		return 0;
	}
	if (order->kind == ETW_ORDER_KEEP && make_room(relay, order))
		return -EMFILE;
	if (order->kind == ETW_ORDER_END) {
		relay->ending = true;
		etw_members_drop_idle(relay);
	}

	log_order(relay, order);
	collect_answers(relay, order, args);
	if (order->kind == ETW_ORDER_PASS)
		unlog_order(order);
	else if (order->kind == ETW_ORDER_END)
		withdraw(relay);
	return 0;
}

static int send(struct etw_logged_order *order, struct etw_order *args)
{
	struct etw_relay *relay = get_relay(args->id, NULL);
	int err;

	if (IS_ERR(relay))
		return PTR_ERR(relay);
	mutex_lock(&etw_providers_lock);
	err = carry_out(relay, order, args);
	mutex_unlock(&etw_providers_lock);
	/* END has withdrawn the relay, which left us the table's reference. */
	if (!err && order->kind == ETW_ORDER_END)
		put_relay(relay);
	put_relay(relay);
	return err;
}

int etw_relay_order(struct etw_order __user *arg)
{
	struct etw_logged_order *order;
	struct etw_order args;
	int err;

	if (copy_from_user(&args, arg, sizeof(args)))
		return -EFAULT;
	if (args.reserved || args.kind < ETW_ORDER_START ||
	    args.kind > ETW_ORDER_END ||
	    (args.kind != ETW_ORDER_START && args.name_size) ||
	    (args.kind == ETW_ORDER_END && args.size))
		return -EINVAL;
	if (args.size > ETW_MAX_ORDER)
		return -EMSGSIZE;
	order = read_order(&args);
	if (IS_ERR(order))
		return PTR_ERR(order);

	args.missing = 0;
	args.sum = order->sum;
	err = args.kind == ETW_ORDER_START ? start(order, &args) :
					     send(order, &args);
	etw_order_put(order);
	if (!err && copy_to_user(arg, &args, sizeof(args)))
		return -EFAULT;
	return err;
}

static struct etw_relay *get_named(const struct etw_get_plan *args)
{
	struct etw_name *name = kmalloc(sizeof(*name), GFP_KERNEL_ACCOUNT);
	struct etw_relay *relay;
	int err;

	if (!name)
		return ERR_PTR(-ENOMEM);
	err = read_name(name, args->name, args->name_size);
	relay = err ? ERR_PTR(err) : get_relay(0, name);
	kfree(name);
	return relay;
}

int etw_relay_get_start(struct etw_get_plan __user *arg)
{
	struct etw_relay *relay;
	struct etw_logged_order *order;
	struct etw_get_plan args;
	int err = 0;

	if (copy_from_user(&args, arg, sizeof(args)))
		return -EFAULT;
	if (args.reserved)
		return -EINVAL;
	relay = args.id ? get_relay(args.id, NULL) : get_named(&args);
	if (IS_ERR(relay))
		return PTR_ERR(relay);
	mutex_lock(&etw_providers_lock);
	order = start_of(relay);
	kref_get(&order->ref);
	mutex_unlock(&etw_providers_lock);
	args.id = relay->id;
	args.size = order->size;
	put_relay(relay);

	if (copy_to_user(u64_to_user_ptr(args.data), order->data,
			 order->size) ||
	    copy_to_user(arg, &args, sizeof(args)))
		err = -EFAULT;
	etw_order_put(order);
	return err;
}

int etw_relay_admit(const struct etw_slot *slot)
{
	struct etw_relay *relay;
	unsigned long id;

	lockdep_assert_held(&etw_providers_lock);
	slot->client->listens |= slot->callback;
	xa_for_each(&relays, id, relay)
		if (!relay->ending &&
		    etw_same_guid(&relay->provider, &slot->reg.guid) &&
		    etw_members_add(relay, slot->client))
			return -ENOMEM;
	return 0;
}

void etw_relay_exit(void)
{
	withdraw_abandoned(true);
}
