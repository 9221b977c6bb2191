// SPDX-License-Identifier: GPL-2.0
/* The controllers' side: making announcements, and sending orders. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "announcement.h"

/* By id. Ids go round, so that a stale handle seldom names a new session. */
static DEFINE_XARRAY_ALLOC1(announcements);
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

static void log_order(struct etw_announcement *announcement,
		      struct etw_logged_order *order)
{
	order->serial = order->kind == ETW_ORDER_END ?
				ETW_END_SERIAL :
				++announcement->last_serial;
	if (order->kind == ETW_ORDER_START || order->kind == ETW_ORDER_KEEP)
		announcement->last_kept = order->serial;
	kref_get(&order->ref);
	list_add_tail(&order->link, &announcement->orders);
	etw_members_wake(announcement);
}

static void unlog_order(struct etw_logged_order *order)
{
	list_del_init(&order->link);
	etw_order_put(order);
}

static struct etw_logged_order *plan_of(struct etw_announcement *announcement)
{
	return list_first_entry(&announcement->orders, struct etw_logged_order,
				link);
}

static void release_announcement(struct kref *ref)
{
	struct etw_announcement *announcement =
		container_of(ref, typeof(*announcement), ref);
	struct etw_logged_order *order, *next;

	lockdep_assert_not_held(&etw_providers_lock);
	list_for_each_entry_safe(order, next, &announcement->orders, link)
		unlog_order(order);
	etw_scope_put(&announcement->starter);
	etw_quota_refund(announcement->quota, ETW_QUOTA_ANNOUNCEMENTS, 1);
	etw_quota_put(announcement->quota);
	kfree(announcement);
}

static void put_announcement(struct etw_announcement *announcement)
{
	kref_put(&announcement->ref, release_announcement);
}

/* The caller takes over the table's reference. */
static void withdraw(struct etw_announcement *announcement)
{
	announcement->ending = true;
	xa_erase(&announcements, announcement->id);
	etw_members_dismiss(announcement);
}

/* Nobody is left to end the announcements of a container that is gone. */
static void withdraw_abandoned(bool all)
{
	struct etw_announcement *announcement;
	unsigned long id;

	mutex_lock(&etw_providers_lock);
	xa_for_each(&announcements, id, announcement) {
		if (announcement->ending ||
		    !(all || etw_scope_is_dead(&announcement->starter)))
			continue;
		withdraw(announcement);
		mutex_unlock(&etw_providers_lock);
		put_announcement(announcement);
		mutex_lock(&etw_providers_lock);
	}
	mutex_unlock(&etw_providers_lock);
}

static struct etw_announcement *alloc_announcement(const struct etw_order *args)
{
	struct etw_announcement *announcement;
	struct etw_quota *quota = etw_quota_get();
	int err = -EUSERS;

	if (!quota)
		return ERR_PTR(-ENOMEM);
	if (etw_quota_charge(quota, ETW_QUOTA_ANNOUNCEMENTS, 1))
		goto put_quota;
	err = -ENOMEM;
	announcement = kzalloc(sizeof(*announcement), GFP_KERNEL_ACCOUNT);
	if (!announcement)
		goto refund;
	kref_init(&announcement->ref);
	INIT_LIST_HEAD(&announcement->orders);
	INIT_LIST_HEAD(&announcement->members);
	init_waitqueue_head(&announcement->progress);
	announcement->provider = args->guid;
	announcement->quota = quota;
	etw_scope_get(&announcement->starter);
	return announcement;

refund:
	etw_quota_refund(quota, ETW_QUOTA_ANNOUNCEMENTS, 1);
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

static int check_unique(const struct etw_announcement *announcement)
{
	const struct etw_announcement *other;
	unsigned long id, count = 0;

	xa_for_each(&announcements, id, other) {
		if (!etw_scope_same(&other->starter, &announcement->starter))
			continue;
		if (etw_name_equal(&other->name, &announcement->name) ||
		    etw_same_guid(&other->provider, &announcement->provider))
			return -EEXIST;
		count++;
	}
	return count < ETW_MAX_ANNOUNCEMENTS ? 0 : -EUSERS;
}

static int add_members(struct etw_announcement *announcement)
{
	struct etw_provider *provider =
		etw_provider_find(&announcement->provider, false);
	struct etw_membership *entry;
	struct etw_slot *slot;

	if (!provider)
		return 0;
	list_for_each_entry(entry, &provider->members, link) {
		slot = container_of(entry->reg, struct etw_slot, reg);
		/* A provider in the kernel has no process, and no slot. */
		if (entry->reg->pid &&
		    etw_members_add(announcement, slot->client))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

static int publish(struct etw_announcement *announcement,
		   struct etw_logged_order *plan)
{
	int err = check_unique(announcement);

	if (err)
		return err;
	err = xa_alloc_cyclic(&announcements, &announcement->id, announcement,
			      XA_LIMIT(1, ETW_MAX_ANNOUNCEMENT_ID), &next_id,
			      GFP_KERNEL);
	if (err < 0)
		return err == -EBUSY ? -EUSERS : err;
	/* A member with a thread joins at once, and must then await the plan. */
	announcement->last_kept = ETW_START_SERIAL;
	err = add_members(announcement);
	if (err) {
		withdraw(announcement);
		return err;
	}
	kref_get(&announcement->ref);
	log_order(announcement, plan);
	return 0;
}

int etw_private_sleep(wait_queue_head_t *wait, unsigned int state,
		      long *timeout)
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

static void collect_answers(struct etw_announcement *announcement,
			    const struct etw_logged_order *order,
			    struct etw_order *args)
{
	long timeout = etw_private_timeout(args->timeout_ms);

	while (etw_members_missing(announcement, order->serial, 1) &&
	       !etw_private_sleep(&announcement->progress, TASK_KILLABLE,
				  &timeout))
		;
	args->missing =
		etw_members_missing(announcement, order->serial, U32_MAX);
	args->sum = order->sum;
}

static int start(struct etw_logged_order *plan, struct etw_order *args)
{
	struct etw_announcement *announcement;
	int err;

	withdraw_abandoned(false);
	announcement = alloc_announcement(args);
	if (IS_ERR(announcement))
		return PTR_ERR(announcement);
	err = read_name(&announcement->name, args->name, args->name_size);
	if (!err) {
		mutex_lock(&etw_providers_lock);
		err = publish(announcement, plan);
		if (!err)
			collect_answers(announcement, plan, args);
		mutex_unlock(&etw_providers_lock);
	}
	args->id = announcement->id;
	put_announcement(announcement);
	return err;
}

static struct etw_announcement *find_by_name(const struct etw_scope *caller,
					     const struct etw_name *name)
{
	struct etw_announcement *announcement;
	unsigned long id;

	xa_for_each(&announcements, id, announcement)
		if (etw_scope_same(&announcement->starter, caller) &&
		    etw_name_equal(&announcement->name, name))
			break;
	return announcement;
}

/* A reference to the one with @name or, if that is NULL, with @id. */
static struct etw_announcement *get_announcement(u32 id,
						 const struct etw_name *name)
{
	struct etw_announcement *announcement;
	struct etw_scope caller;

	etw_scope_get(&caller);
	mutex_lock(&etw_providers_lock);
	announcement = name ? find_by_name(&caller, name) :
			      xa_load(&announcements, id);
	if (!announcement || !etw_scope_same(&announcement->starter, &caller))
		announcement = ERR_PTR(-ESRCH);
	else if (!etw_scope_covers(&caller, &announcement->starter))
		announcement = ERR_PTR(-EACCES);
	else
		kref_get(&announcement->ref);
	mutex_unlock(&etw_providers_lock);
	etw_scope_put(&caller);
	return announcement;
}

static void replan(struct etw_announcement *announcement,
		   struct etw_logged_order *plan)
{
	unlog_order(plan_of(announcement));
	plan->serial = ETW_START_SERIAL;
	kref_get(&plan->ref);
	list_add(&plan->link, &announcement->orders);
}

/* Take out the order that @order replaces, if there then is room. */
static int make_room(struct etw_announcement *announcement,
		     const struct etw_logged_order *order)
{
	struct etw_logged_order *other, *replaced = NULL;
	u32 count = 1, bytes = order->size;

	list_for_each_entry(other, &announcement->orders, link) {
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

static int carry_out(struct etw_announcement *announcement,
		     struct etw_logged_order *order, struct etw_order *args)
{
	if (announcement->ending)
		return order->kind == ETW_ORDER_END ? -EALREADY : -ESRCH;
	if (order->kind == ETW_ORDER_REPLAN) {
		replan(announcement, order);
		return 0;
	}
	if (order->kind == ETW_ORDER_KEEP && make_room(announcement, order))
		return -EMFILE;
	if (order->kind == ETW_ORDER_END) {
		announcement->ending = true;
		etw_members_drop_idle(announcement);
	}

	log_order(announcement, order);
	collect_answers(announcement, order, args);
	if (order->kind == ETW_ORDER_PASS)
		unlog_order(order);
	else if (order->kind == ETW_ORDER_END)
		withdraw(announcement);
	return 0;
}

static int send(struct etw_logged_order *order, struct etw_order *args)
{
	struct etw_announcement *announcement =
		get_announcement(args->id, NULL);
	int err;

	if (IS_ERR(announcement))
		return PTR_ERR(announcement);
	mutex_lock(&etw_providers_lock);
	err = carry_out(announcement, order, args);
	mutex_unlock(&etw_providers_lock);
	if (!err && order->kind == ETW_ORDER_END)
		put_announcement(announcement);
	put_announcement(announcement);
	return err;
}

int etw_private_order(struct etw_order __user *arg)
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

static struct etw_announcement *get_named(const struct etw_get_plan *args)
{
	struct etw_name *name = kmalloc(sizeof(*name), GFP_KERNEL_ACCOUNT);
	struct etw_announcement *announcement;
	int err;

	if (!name)
		return ERR_PTR(-ENOMEM);
	err = read_name(name, args->name, args->name_size);
	announcement = err ? ERR_PTR(err) : get_announcement(0, name);
	kfree(name);
	return announcement;
}

int etw_private_get_plan(struct etw_get_plan __user *arg)
{
	struct etw_announcement *announcement;
	struct etw_logged_order *plan;
	struct etw_get_plan args;
	int err = 0;

	if (copy_from_user(&args, arg, sizeof(args)))
		return -EFAULT;
	if (args.reserved)
		return -EINVAL;
	announcement = args.id ? get_announcement(args.id, NULL) :
				 get_named(&args);
	if (IS_ERR(announcement))
		return PTR_ERR(announcement);
	mutex_lock(&etw_providers_lock);
	plan = plan_of(announcement);
	kref_get(&plan->ref);
	mutex_unlock(&etw_providers_lock);
	args.id = announcement->id;
	args.size = plan->size;
	put_announcement(announcement);

	if (copy_to_user(u64_to_user_ptr(args.data), plan->data, plan->size) ||
	    copy_to_user(arg, &args, sizeof(args)))
		err = -EFAULT;
	etw_order_put(plan);
	return err;
}

int etw_private_admit(const struct etw_slot *slot)
{
	struct etw_announcement *announcement;
	unsigned long id;

	lockdep_assert_held(&etw_providers_lock);
	slot->client->listens |= slot->callback;
	xa_for_each(&announcements, id, announcement)
		if (!announcement->ending &&
		    etw_same_guid(&announcement->provider, &slot->reg.guid) &&
		    etw_members_add(announcement, slot->client))
			return -ENOMEM;
	return 0;
}

void etw_private_exit(void)
{
	withdraw_abandoned(true);
}
