// SPDX-License-Identifier: GPL-2.0
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "notice.h"

#define MAX_QUEUED_BYTES SZ_64K

struct etw_full_notice {
	struct etw_pending pending;
	struct etw_notice notice;
	char filter[];
};

/* Controllers wait here. The count rises whenever a callback is done with. */
static DECLARE_WAIT_QUEUE_HEAD(progress_wait);
static atomic_t progress;

static void made_progress(void)
{
	atomic_inc(&progress);
	wake_up_interruptible_all(&progress_wait);
}

static void describe(struct etw_notice *notice, const struct etw_slot *slot,
		     const struct etw_routes *routes,
		     const struct etw_change *change)
{
	const struct etw_registration *reg = &slot->reg;
	struct etw_match match = etw_routes_match(routes, reg->classic);

	notice->tag = slot->tag;
	notice->slot = slot->index;
	notice->source = change->source;
	notice->logger_id = change->logger_id;
	notice->code = reg->routes ? ETW_NOTICE_ENABLED : ETW_NOTICE_DISABLED;
	if (change->capture_state)
		notice->code = ETW_NOTICE_CAPTURE_STATE;
	if (reg->classic && reg->routes)
		notice->logger_id =
			etw_route(reg, __ffs(reg->routes))->session->id;
	notice->level = match.level;
	notice->match_any = match.any;
	notice->match_all = match.all;
}

struct etw_full_notice *etw_notice_make(struct etw_slot *slot,
					const struct etw_change *change)
{
	struct etw_full_notice *full;
	struct etw_routes routes;
	u32 size, type;

	etw_get_routes(&slot->reg, false, &routes);
	size = etw_routes_filter(&routes, change->filters,
				 change->capture_state, &type, NULL);
	full = kvzalloc(struct_size(full, filter, size),
			GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!full)
		return NULL;
	full->pending.slot = slot;
	full->pending.change = change->id;
	describe(&full->notice, slot, &routes, change);
	full->notice.filter_size = etw_routes_filter(&routes, change->filters,
						     change->capture_state,
						     &full->notice.filter_type,
						     full->filter);
	return full;
}

static u32 size_of(const struct etw_full_notice *full)
{
	return struct_size(full, filter, full->notice.filter_size);
}

static void queue_catch_up(struct etw_slot *slot)
{
	if (list_empty(&slot->catch_up.link))
		list_add_tail(&slot->catch_up.link, &slot->client->notices);
}

void etw_notice_queue(struct etw_registration *reg,
		      const struct etw_change *change)
{
	struct etw_slot *slot = container_of(reg, struct etw_slot, reg);
	struct etw_client *client = slot->client;
	struct etw_full_notice *full = NULL;

	if (!slot->callback)
		return;
	slot->noticed = change->id;
	if (list_empty(&slot->catch_up.link) &&
	    client->notice_bytes < MAX_QUEUED_BYTES)
		full = etw_notice_make(slot, change);
	if (full) {
		list_add_tail(&full->pending.link, &client->notices);
		client->notice_bytes += size_of(full);
	} else {
		queue_catch_up(slot);
	}
	wake_up_interruptible(&client->notice_wait);
}

void etw_notice_queue_private(struct etw_client *client)
{
	WRITE_ONCE(client->private_due, true);
	wake_up_interruptible(&client->notice_wait);
}

static struct etw_full_notice *take_private(struct etw_client *client)
{
	struct etw_full_notice *full =
		kzalloc(sizeof(*full), GFP_KERNEL_ACCOUNT);

	if (!full)
		return ERR_PTR(-ENOMEM);
	full->notice.code = ETW_NOTICE_PRIVATE;
	WRITE_ONCE(client->private_due, false);
	return full;
}

/* Returns the notice, or NULL for a catch-up. */
static struct etw_full_notice *dequeue(struct etw_pending *pending)
{
	struct etw_full_notice *full;

	list_del_init(&pending->link);
	if (pending == &pending->slot->catch_up)
		return NULL;
	full = container_of(pending, struct etw_full_notice, pending);
	pending->slot->client->notice_bytes -= size_of(full);
	return full;
}

void etw_notice_forget(struct etw_slot *slot)
{
	struct etw_client *client = slot->client;
	struct etw_pending *pending, *next;

	if (client->calling == slot)
		client->calling = NULL;
	list_for_each_entry_safe(pending, next, &client->notices, link)
		if (pending->slot == slot)
			kvfree(dequeue(pending));
	if (slot->acknowledged < slot->noticed)
		made_progress();
}

int etw_notice_copy_out(struct etw_full_notice *full,
			struct etw_notice __user *to, void __user *filter)
{
	int err = 0;

	if (!filter)
		full->notice.filter_size = 0;
	if (copy_to_user(to, &full->notice, sizeof(*to)) ||
	    copy_to_user(filter, full->filter, full->notice.filter_size))
		err = -EFAULT;
	kvfree(full);
	return err;
}

/* Acknowledge the last notice, and take the next if there is one. */
static struct etw_full_notice *take_next(struct etw_client *client)
{
	struct etw_slot *slot = client->calling;
	struct etw_full_notice *full;
	struct etw_pending *pending;

	if (slot) {
		slot->acknowledged =
			max(slot->acknowledged, client->calling_change);
		client->calling = NULL;
		made_progress();
	}
	if (client->ended)
		return ERR_PTR(-ESTALE);
	if (client->private_due)
		return take_private(client);
	pending = list_first_entry_or_null(&client->notices, struct etw_pending,
					   link);
	if (!pending)
		return NULL;

	slot = pending->slot;
	if (pending == &slot->catch_up) {
		full = etw_notice_make(
			slot, &(struct etw_change){ .id = slot->noticed });
		if (!full)
			return ERR_PTR(-ENOMEM);
	} else {
		full = container_of(pending, struct etw_full_notice, pending);
	}
	dequeue(pending);
	client->calling = slot;
	client->calling_change = full->pending.change;
	return full;
}

int etw_notice_next(struct etw_client *client, struct etw_notice __user *to,
		    void __user *filter)
{
	struct etw_full_notice *full;
	int err;

	for (;;) {
		mutex_lock(&etw_providers_lock);
		full = take_next(client);
		mutex_unlock(&etw_providers_lock);
		if (full)
			break;
		if (wait_event_interruptible(
			    client->notice_wait,
			    !list_empty(&client->notices) ||
				    READ_ONCE(client->private_due) ||
				    READ_ONCE(client->ended)))
			return -ERESTARTSYS;
	}
	if (IS_ERR(full))
		return PTR_ERR(full);

	err = etw_notice_copy_out(full, to, filter);
	if (err) {
		mutex_lock(&etw_providers_lock);
		if (client->calling)
			queue_catch_up(client->calling);
		client->calling = NULL;
		mutex_unlock(&etw_providers_lock);
	}
	return err;
}

static bool is_behind(const struct etw_registration *reg, u64 change)
{
	const struct etw_slot *slot = container_of(reg, struct etw_slot, reg);

	/* A provider in the kernel is told during the change itself. */
	return reg->pid && slot->noticed >= change &&
	       slot->acknowledged < change;
}

static bool is_done(const struct etw_await *await)
{
	struct etw_provider_link *entry;
	struct etw_provider *provider;
	bool done = true;

	mutex_lock(&etw_providers_lock);
	provider = etw_provider_find(&await->guid, await->group);
	if (provider) {
		list_for_each_entry(entry, &provider->registrations, link) {
			done = !is_behind(entry->reg, await->change);
			if (!done)
				break;
		}
	}
	mutex_unlock(&etw_providers_lock);
	return done;
}

/* Returns what is left of @timeout_ms in it. */
static int wait_until_done(struct etw_await *await)
{
	bool forever = await->timeout_ms == ETW_AWAIT_FOREVER;
	ktime_t end = ktime_add_ms(ktime_get(), await->timeout_ms), left;
	int seen, err = 0;

	for (;;) {
		seen = atomic_read(&progress);
		if (is_done(await))
			return 0;
		left = forever ? KTIME_MAX : ktime_sub(end, ktime_get());
		if (left <= 0)
			return -ETIMEDOUT;
		if (!forever)
			await->timeout_ms =
				ktime_to_ms(left + NSEC_PER_MSEC - 1);
		if (err == -ERESTARTSYS)
			return -EINTR;
		err = wait_event_interruptible_hrtimeout(
			progress_wait, atomic_read(&progress) != seen, left);
	}
}

int etw_await(struct etw_await __user *arg)
{
	struct etw_await await;
	int err;

	if (copy_from_user(&await, arg, sizeof(await)))
		return -EFAULT;
	if (await.group > 1)
		return -EINVAL;
	err = wait_until_done(&await);
	if (err == -EINTR && put_user(await.timeout_ms, &arg->timeout_ms))
		return -EFAULT;
	return err;
}
