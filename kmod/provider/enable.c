// SPDX-License-Identifier: GPL-2.0
/*
 * Every change drains the lanes twice. The first drain routes the events that
 * were written before it by the old rules. The second waits for writers that
 * may still see the enables that it removed.
 */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "enable.h"
#include "base/quota.h"

static void free_enable(struct etw_enable *enable)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(enable->pids); i++)
		put_pid(enable->pids[i]);
	if (enable->quota) {
		etw_quota_refund(enable->quota, ETW_QUOTA_ENABLE_BYTES,
				 enable->charged);
		etw_quota_put(enable->quota);
	}
	kvfree_rcu(enable, rcu);
}

/* @size is rounded up as the allocator does it. */
static int charge_enable(struct etw_enable *enable, size_t size,
			 struct etw_why *why)
{
	enable->quota = etw_quota_get();
	if (!enable->quota)
		return etw_no_memory(why);
	size = roundup_pow_of_two(size);
	if (etw_quota_charge(enable->quota, ETW_QUOTA_ENABLE_BYTES, size))
		return etw_refuse(
			why, -EMFILE,
			"this user's enables and their filters take %u MB, which is the limit; disable some providers",
			ETW_USER_ENABLE_BYTES / SZ_1M);
	enable->charged = size;
	return 0;
}

/* A process that is gone, and any later one with its id, matches nothing. */
static void resolve_pids(struct etw_enable *enable)
{
	const struct etw_filter *filter;
	u32 i, number;

	filter = etw_filters_find(&enable->info.filters, ETW_FILTER_PID);
	for (i = 0; filter && i < filter->size / sizeof(number); i++) {
		memcpy(&number, filter->data + i * sizeof(number),
		       sizeof(number));
		enable->pids[i] = find_get_pid(number);
	}
}

static struct etw_enable *alloc_enable(struct etw_session *session,
				       const struct etw_enable_args *args,
				       struct etw_why *why)
{
	size_t size =
		sizeof(struct etw_enable) + etw_filters_size(&args->filters);
	struct etw_enable *enable;
	int err;

	enable = kvzalloc(size, GFP_KERNEL_ACCOUNT);
	if (!enable)
		return ERR_PTR(etw_no_memory(why));
	err = charge_enable(enable, size, why);
	if (err) {
		free_enable(enable);
		return ERR_PTR(err);
	}

	etw_enable_init(&enable->info, args, enable->filter_data);
	if (session->pool.single || (session->start_mode & ETW_MODE_SECURE))
		enable->info.plain = false;
	enable->session = session;
	resolve_pids(enable);
	return enable;
}

static struct etw_enable *find_enable(const struct etw_provider *provider,
				      const struct etw_session *session)
{
	struct etw_enable *enable;

	if (!provider)
		return NULL;
	list_for_each_entry(enable, &provider->enables, provider_link)
		if (enable->session == session)
			return enable;
	return NULL;
}

static void link_enable(struct etw_enable *enable,
			struct etw_provider *provider)
{
	enable->provider = provider;
	list_add(&enable->provider_link, &provider->enables);
	list_add_tail(&enable->session_link, &enable->session->enables);
	provider->nr_enables++;
	enable->session->nr_enables++;
}

/* Registrations still route to it until their provider is rerouted. */
static void unlink_enable(struct etw_enable *enable, struct list_head *dead)
{
	list_del(&enable->provider_link);
	list_move(&enable->session_link, dead);
	enable->provider->nr_enables--;
	enable->session->nr_enables--;
}

static void remove_enable(struct etw_enable *enable,
			  const struct etw_change *change,
			  struct list_head *dead)
{
	unlink_enable(enable, dead);
	etw_provider_reroute(enable->provider, change);
	etw_provider_tidy(enable->provider);
}

/*
 * Providers learn of an enable's end before the first drain. Otherwise what they
 * staged after that drain would be neither logged nor counted.
 */
static void hide_enable(struct etw_enable *enable)
{
	struct etw_provider_link *entry;

	enable->leaving = true;
	list_for_each_entry(entry, &enable->provider->registrations, link) {
		entry->reg->ops->publish(entry->reg);
		cond_resched();
	}
}

/* Returns with etw_providers_lock held, even on failure. */
static int begin_change(struct etw_session *session, struct etw_change *change,
			struct etw_why *why)
{
	etw_drain_all();
	mutex_lock(&etw_providers_lock);
	change->id = etw_next_change();
	change->logger_id = session->id;
	if (!session->accepting)
		return etw_refuse(why, -ESRCH, "the session is stopping");
	return 0;
}

static void end_change(struct list_head *dead)
{
	struct etw_enable *enable, *next;

	mutex_unlock(&etw_providers_lock);
	etw_drain_all();
	list_for_each_entry_safe(enable, next, dead, session_link)
		free_enable(enable);
}

static int check_enable(const struct etw_provider *provider,
			const struct etw_session *session,
			const struct etw_enable_args *args, struct etw_why *why)
{
	const struct etw_enable *old = find_enable(provider, session);

	if (old && !provider->nr_registrations && !provider->group)
		return etw_enable_check_unregistered(&old->info, args, why);
	if (!old && session->nr_enables == ETW_MAX_SESSION_ENABLES)
		return etw_refuse(why, -EUSERS,
				  "a session can enable at most %u providers",
				  ETW_MAX_SESSION_ENABLES);
	if (!old && provider->nr_enables == ETW_MAX_ENABLES &&
	    !etw_provider_is_classic(provider))
		return etw_refuse(
			why, -EUSERS,
			"%u sessions already enable this provider, which is the limit for one provider; disable it in one of them",
			ETW_MAX_ENABLES);
	return 0;
}

static int add_enable(struct etw_enable *enable,
		      const struct etw_enable_args *args,
		      const struct etw_change *change, struct list_head *dead,
		      struct etw_why *why)
{
	struct etw_provider *provider;
	struct etw_enable *old, *next;
	int err;

	provider = etw_provider_make(&args->provider,
				     args->property & ETW_PROPERTY_GROUP);
	if (!provider)
		return etw_no_memory(why);
	err = check_enable(provider, enable->session, args, why);
	if (err) {
		etw_provider_tidy(provider);
		return err;
	}

	list_for_each_entry_safe(old, next, &provider->enables, provider_link) {
		if (old->session == enable->session)
			unlink_enable(old, dead);
		else if (etw_enable_supersedes(&enable->info))
			old->info.superseded = true;
	}
	/*
	 * check_enable() lets only a classic provider get here with a full list.
	 * It serves its latest enable, so the oldest is the one to give up.
	 */
	if (provider->nr_enables == ETW_MAX_ENABLES)
		unlink_enable(list_last_entry(&provider->enables,
					      struct etw_enable, provider_link),
			      dead);
	enable->info.serial = change->id;
	link_enable(enable, provider);
	etw_provider_reroute(provider, change);
	return 0;
}

int etw_enable(struct etw_session *session, const struct etw_enable_args *args,
	       u64 *change_id, struct etw_why *why)
{
	struct etw_change change = { .source = args->source,
				     .filters = &args->filters };
	struct etw_enable *enable;
	LIST_HEAD(dead);
	int err;

	if (session->kernel_logger)
		return etw_refuse(
			why, -EINVAL,
			"the NT Kernel Logger takes no events from providers; use a session in system logger mode");
	enable = alloc_enable(session, args, why);
	if (IS_ERR(enable))
		return PTR_ERR(enable);

	err = begin_change(session, &change, why);
	if (!err)
		err = add_enable(enable, args, &change, &dead, why);
	end_change(&dead);
	if (err)
		free_enable(enable);
	*change_id = change.id;
	return err;
}

static struct etw_provider *find_provider(const struct etw_enable_args *args)
{
	return etw_provider_find(&args->provider,
				 args->property & ETW_PROPERTY_GROUP);
}

int etw_disable(struct etw_session *session, const struct etw_enable_args *args,
		u64 *change_id, struct etw_why *why)
{
	struct etw_change change = { .source = args->source };
	struct etw_enable *enable;
	LIST_HEAD(dead);
	int err;

	mutex_lock(&etw_providers_lock);
	enable = find_enable(find_provider(args), session);
	if (enable)
		hide_enable(enable);
	mutex_unlock(&etw_providers_lock);

	err = begin_change(session, &change, why);
	enable = find_enable(find_provider(args), session);
	if (enable)
		remove_enable(enable, &change, &dead);
	end_change(&dead);
	*change_id = change.id;
	return err;
}

static bool routes_to(const struct etw_registration *reg,
		      const struct etw_session *session)
{
	unsigned int i;

	for (i = 0; i < ETW_MAX_ROUTES; i++)
		if (etw_route(reg, i) && etw_route(reg, i)->session == session)
			return true;
	return false;
}

/* The classic callback has no way to ask for state. */
static void capture(struct etw_provider *provider, struct etw_session *session,
		    struct etw_change *change)
{
	struct etw_provider_link *entry;

	change->id = etw_next_change();
	change->logger_id = session->id;
	change->capture_state = true;
	if (!provider)
		return;
	list_for_each_entry(entry, &provider->registrations, link) {
		if (!entry->reg->classic && routes_to(entry->reg, session))
			entry->reg->ops->notify(entry->reg, change);
		cond_resched();
	}
}

u64 etw_capture_state(struct etw_session *session,
		      const struct etw_enable_args *args)
{
	struct etw_change change = { .source = args->source,
				     .filters = &args->filters };

	mutex_lock(&etw_providers_lock);
	capture(find_provider(args), session, &change);
	mutex_unlock(&etw_providers_lock);
	return change.id;
}

/* An empty list is NULL. */
static struct etw_guid_list *copy_guids(const struct etw_guid *guids, u32 count)
{
	struct etw_guid_list *list;

	if (!count)
		return NULL;
	list = kvmalloc(struct_size(list, guid, count), GFP_KERNEL_ACCOUNT);
	if (!list)
		return ERR_PTR(-ENOMEM);
	list->count = count;
	memcpy(list->guid, guids, flex_array_size(list, guid, count));
	return list;
}

int etw_set_disallow(struct etw_session *session, const struct etw_guid *guids,
		     u32 count, struct etw_why *why)
{
	struct etw_guid_list *list = copy_guids(guids, count);
	struct etw_change change = {};
	struct etw_enable *enable;
	LIST_HEAD(dead);
	int err;

	if (IS_ERR(list))
		return etw_no_memory(why);
	err = begin_change(session, &change, why);
	if (!err) {
		swap(session->disallow, list);
		list_for_each_entry(enable, &session->enables, session_link)
			if (enable->provider->group)
				etw_provider_reroute(enable->provider, &change);
	}
	end_change(&dead);
	kvfree(list);
	return err;
}

static void schedule_capture(struct etw_session *session)
{
	u64 delay = (u64)session->capture_period * HZ;

	if (session->capture)
		mod_delayed_work(system_long_wq, &session->capture_work,
				 min_t(u64, delay, MAX_JIFFY_OFFSET));
	else
		cancel_delayed_work(&session->capture_work);
}

static void capture_periodically(struct work_struct *work)
{
	struct etw_session *session =
		container_of(work, struct etw_session, capture_work.work);
	struct etw_change change = {};
	u32 i;

	mutex_lock(&etw_providers_lock);
	for (i = 0; session->capture && i < session->capture->count; i++)
		capture(etw_provider_find(&session->capture->guid[i], false),
			session, &change);
	schedule_capture(session);
	mutex_unlock(&etw_providers_lock);
}

int etw_set_periodic_capture(struct etw_session *session,
			     const struct etw_guid *guids, u32 count,
			     u32 seconds, struct etw_why *why)
{
	struct etw_guid_list *list;
	int err = 0;

	if (count && !seconds)
		return etw_refuse(
			why, -EINVAL,
			"the capture period must be at least 1 second");
	list = copy_guids(guids, count);
	if (IS_ERR(list))
		return etw_no_memory(why);

	mutex_lock(&etw_providers_lock);
	if (session->accepting) {
		swap(session->capture, list);
		session->capture_period = seconds;
		schedule_capture(session);
	} else {
		err = etw_refuse(why, -ESRCH, "the session is stopping");
	}
	mutex_unlock(&etw_providers_lock);
	kvfree(list);
	return err;
}

void etw_enables_open(struct etw_session *session)
{
	INIT_DELAYED_WORK(&session->capture_work, capture_periodically);
	mutex_lock(&etw_providers_lock);
	/* Pairs with etw_session_for_writer(). */
	smp_store_release(&session->accepting, true);
	mutex_unlock(&etw_providers_lock);
}

void etw_enables_close(struct etw_session *session)
{
	struct etw_enable *enable, *next;
	struct etw_change change = {};
	struct etw_why why;
	LIST_HEAD(dead);
	int never_opened;

	mutex_lock(&etw_providers_lock);
	list_for_each_entry(enable, &session->enables, session_link)
		hide_enable(enable);
	mutex_unlock(&etw_providers_lock);

	never_opened = begin_change(session, &change, &why);
	WRITE_ONCE(session->accepting, false);
	list_for_each_entry_safe(enable, next, &session->enables, session_link)
		remove_enable(enable, &change, &dead);
	kvfree(session->disallow);
	session->disallow = NULL;
	kvfree(session->capture);
	session->capture = NULL;
	end_change(&dead);
	if (!never_opened)
		cancel_delayed_work_sync(&session->capture_work);
}
