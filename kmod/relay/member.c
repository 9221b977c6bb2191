// SPDX-License-Identifier: GPL-2.0
/* The members' side: taking orders, and answering them. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "client/notice.h"
#include "relay.h"

/*
 * It lasts until it has answered END, or its client ends. A client is given the
 * orders of its oldest membership first, so it cannot pile up dismissed ones.
 */
struct etw_member {
	struct list_head client_link;
	struct list_head link; /* in the relay's members */
	struct etw_client *client;
	struct etw_relay *relay; /* NULL once it is dismissed */
	u32 id;

	/* Serials of orders. */
	u64 admitted; /* the latest when it became a member */
	u64 horizon; /* the latest kept when it joined; 0 until then */
	u64 taken;
	u64 answered;
};

#define for_each_membership(member, client) \
	list_for_each_entry(member, &(client)->memberships, client_link)

static bool is_catching_up(const struct etw_member *member)
{
	return member->relay &&
	       (!member->horizon || member->answered < member->horizon);
}

/* Bring ETW_ENABLED_INVITED up to date, and wake the client's threads. */
static void refresh(struct etw_client *client)
{
	const struct etw_member *member;
	bool must_join = false;
	u32 i;

	for_each_membership(member, client)
		must_join |= is_catching_up(member);
	if (must_join != client->must_join) {
		client->must_join = must_join;
		for (i = 0; i < ETW_MAX_REGISTRATIONS; i++)
			if (client->slots[i])
				etw_slot_publish(&client->slots[i]->reg);
	}
	wake_up_all(&client->order_wait);
}

/*
 * One thread takes all of a client's orders, for as long as it is a member of any
 * relay. So once it has that thread, it has joined every one.
 */
static void join_all(struct etw_client *client)
{
	struct etw_member *member;

	for_each_membership(member, client)
		if (!member->horizon)
			member->horizon = member->relay->last_kept;
}

int etw_members_add(struct etw_relay *relay, struct etw_client *client)
{
	struct etw_member *member;
	bool has_thread = false;

	lockdep_assert_held(&etw_providers_lock);
	for_each_membership(member, client) {
		if (member->relay == relay)
			return 0;
		has_thread |= !!member->horizon;
	}
	if (!etw_scope_admits(&relay->starter, client))
		return 0;
	member = kzalloc(sizeof(*member), GFP_KERNEL_ACCOUNT);
	if (!member)
		return -ENOMEM;
	member->client = client;
	member->relay = relay;
	member->id = relay->id;
	member->admitted = relay->last_serial;
	list_add_tail(&member->link, &relay->members);
	list_add_tail(&member->client_link, &client->memberships);

	if (has_thread)
		join_all(client);
	else if (client->listens)
		etw_notice_queue_private(client);
	refresh(client);
	return 0;
}

static void dismiss(struct etw_member *member)
{
	if (member->relay) {
		list_del(&member->link);
		wake_up_all(&member->relay->progress);
		member->relay = NULL;
	}
	refresh(member->client);
}

static void drop(struct etw_member *member)
{
	list_del(&member->client_link);
	dismiss(member);
	kfree(member);
}

void etw_members_drop_idle(struct etw_relay *relay)
{
	struct etw_member *member, *next;

	list_for_each_entry_safe(member, next, &relay->members, link) {
		if (!member->taken)
			drop(member);
		cond_resched();
	}
}

void etw_members_dismiss(struct etw_relay *relay)
{
	struct etw_member *member, *next;

	etw_members_drop_idle(relay);
	list_for_each_entry_safe(member, next, &relay->members, link) {
		dismiss(member);
		cond_resched();
	}
}

void etw_member_leave_all(struct etw_client *client)
{
	struct etw_member *member, *next;

	lockdep_assert_held(&etw_providers_lock);
	list_for_each_entry_safe(member, next, &client->memberships,
				 client_link)
		drop(member);
}

void etw_members_wake(struct etw_relay *relay)
{
	struct etw_member *member;

	list_for_each_entry(member, &relay->members, link)
		wake_up_all(&member->client->order_wait);
}

u32 etw_members_missing(const struct etw_relay *relay, u64 serial, u32 most)
{
	const struct etw_member *member;
	u32 count = 0;

	list_for_each_entry(member, &relay->members, link)
		if (member->admitted < serial && member->answered < serial &&
		    (member->horizon || member->client->listens) &&
		    ++count == most)
			break;
	return count;
}

int etw_member_join(struct etw_client *client, const struct etw_join *args)
{
	long timeout = etw_relay_timeout(args->timeout_ms);
	int err = -ESRCH;

	if (args->reserved)
		return -EINVAL;
	mutex_lock(&etw_providers_lock);
	if (!list_empty(&client->memberships)) {
		do
			join_all(client);
		while (client->must_join &&
		       !etw_relay_sleep(&client->order_wait, TASK_KILLABLE,
					&timeout));
		err = 0;
	}
	mutex_unlock(&etw_providers_lock);
	return err;
}

/* The first order in the log from @serial on, or NULL. */
static struct etw_logged_order *order_from(const struct etw_member *member,
					   u64 serial)
{
	struct etw_logged_order *order;

	if (member->relay)
		list_for_each_entry(order, &member->relay->orders, link)
			if (order->serial >= serial)
				return order;
	return NULL;
}

/*
 * Describe the next order in @args, or return -ESRCH or -EAGAIN. *@order is a
 * reference to it, or NULL for the END of a member that has been dismissed.
 */
static int take(struct etw_client *client, struct etw_take_order *args,
		struct etw_logged_order **order)
{
	struct etw_member *member;

	join_all(client);
	for_each_membership(member, client) {
		*order = order_from(member, member->answered + 1);
		if (!*order && member->relay)
			continue;
		member->taken = ETW_END_SERIAL;
		args->kind = ETW_ORDER_END;
		args->size = 0;
		if (*order) {
			kref_get(&(*order)->ref);
			member->taken = (*order)->serial;
			args->kind = (*order)->kind == ETW_ORDER_REPLAN ?
					     ETW_ORDER_START :
					     (*order)->kind;
			args->size = (*order)->size;
		}
		args->serial = member->taken;
		args->id = member->id;
		args->flags = member->taken <= member->horizon ? ETW_ORDER_OLD :
								 0;
		return 0;
	}
	return list_empty(&client->memberships) ? -ESRCH : -EAGAIN;
}

int etw_member_take_order(struct etw_client *client,
			  struct etw_take_order *args,
			  struct etw_take_order __user *to)
{
	long timeout = MAX_SCHEDULE_TIMEOUT;
	struct etw_logged_order *order;
	int err;

	mutex_lock(&etw_providers_lock);
	while ((err = take(client, args, &order)) == -EAGAIN) {
		err = etw_relay_sleep(&client->order_wait, TASK_INTERRUPTIBLE,
				      &timeout);
		if (err)
			break;
	}
	mutex_unlock(&etw_providers_lock);
	if (err)
		return err;

	if (order) {
		if (copy_to_user(u64_to_user_ptr(args->data), order->data,
				 order->size))
			err = -EFAULT;
		etw_order_put(order);
	}
	return copy_to_user(to, args, sizeof(*args)) ? -EFAULT : err;
}

static struct etw_member *find_member(struct etw_client *client, u32 id)
{
	struct etw_member *member;

	for_each_membership(member, client)
		if (member->id == id)
			return member;
	return NULL;
}

int etw_member_claim_name(struct etw_client *client,
			  const struct etw_claim_name *args)
{
	struct etw_member *member;
	int err = -ESRCH;

	if (args->reserved)
		return -EINVAL;
	mutex_lock(&etw_providers_lock);
	member = find_member(client, args->id);
	if (member && member->relay) {
		err = member->relay->name_claimed ? -EEXIST : 0;
		member->relay->name_claimed = true;
	}
	mutex_unlock(&etw_providers_lock);
	return err;
}

static void add_answer(struct etw_answer *sum, const struct etw_answer *answer)
{
	sum->events_lost += answer->events_lost;
	sum->buffers_written += answer->buffers_written;
	sum->buffers_lost += answer->buffers_lost;
	sum->nr_buffers += answer->nr_buffers;
	sum->free_buffers += answer->free_buffers;
	sum->copies += answer->copies;
	if (answer->error && !sum->error) {
		sum->error = answer->error;
		memcpy(sum->why, answer->why, sizeof(sum->why) - 1);
	}
}

static int record_answer(struct etw_client *client,
			 const struct etw_answer_order *args)
{
	struct etw_member *member = find_member(client, args->id);
	struct etw_logged_order *order;

	if (!member || args->serial != member->taken ||
	    member->answered == member->taken)
		return -ESRCH;
	order = order_from(member, args->serial);
	if (order && order->serial == args->serial)
		add_answer(&order->sum, &args->answer);
	if (args->serial == ETW_END_SERIAL) {
		drop(member);
		return 0;
	}
	member->answered = args->serial;
	if (member->relay)
		wake_up_all(&member->relay->progress);
	refresh(client);
	return 0;
}

int etw_member_answer(struct etw_client *client,
		      const struct etw_answer_order *args)
{
	int err;

	if (args->reserved)
		return -EINVAL;
	mutex_lock(&etw_providers_lock);
	err = record_answer(client, args);
	mutex_unlock(&etw_providers_lock);
	return err;
}
