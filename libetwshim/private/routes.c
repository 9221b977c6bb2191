// SPDX-License-Identifier: MIT
#include "routes.h"

#include <stdlib.h>

#include "base/error.h"

#define ITEM_PROPERTIES (ETL_EXTRA_PROPERTIES | ETW_PROPERTY_STACK)

struct etw_routes etw_routes[ETW_MAX_REGISTRATIONS];

/* Room for the filters that go to a callback. Under the registry lock. */
static char chain[ETW_MAX_PRIVATE * ETW_MAX_FILTER_DATA];

static struct etw_enablement **find(struct etw_private_session *session,
				    const struct etw_guid *provider)
{
	struct etw_enablement **link = &session->enablements;

	while (*link && !etw_same_guid(&(*link)->provider, provider))
		link = &(*link)->next;
	return link;
}

/* The enablements that reach @provider, the latest first. */
static __u32 collect(const struct etw_provider *provider,
		     struct etw_enablement *list[ETW_MAX_PRIVATE])
{
	__u32 count = 0, at;

	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		struct etw_private_session *session = etw_table_peek(i);
		struct etw_enablement *found =
			session ? *find(session, &provider->guid) : NULL;

		if (!found || !found->applies ||
		    (provider->classic && found->displaced))
			continue;
		for (at = count++; at && list[at - 1]->serial < found->serial;
		     at--)
			list[at] = list[at - 1];
		list[at] = found;
	}
	if (!provider->classic)
		return count;
	while (count > 1)
		list[--count]->displaced = true;
	return count;
}

static struct etw_match sum_up(struct etw_enablement *const *list, __u32 count)
{
	struct etw_match sum = { .all = count ? ~0ULL : 0 };

	for (__u32 i = 0; i < count; i++) {
		const struct etw_match *match = &list[i]->match;

		sum.any |= match->any;
		sum.all &= match->all;
		if (match->level > sum.level)
			sum.level = match->level;
	}
	return sum;
}

static bool covers(const struct etw_enablement *enablement,
		   const struct etw_match *sum)
{
	const struct etw_match *match = &enablement->match;

	return match->level == sum->level && match->any == sum->any &&
	       !match->all &&
	       !(enablement->property & ETW_PROPERTY_IGNORE_KEYWORD_0);
}

static void publish(struct etw_routes *routes,
		    struct etw_enablement *const *list, __u32 count)
{
	const struct etw_enablement *to[ETW_MAX_PRIVATE] = {};
	struct etw_match sum = sum_up(list, count);
	unsigned int mask = 0;
	bool exact = false;

	etw_publish(routes->level, sum.level);
	etw_publish(routes->any, sum.any);
	for (__u32 i = 0; i < count; i++) {
		to[list[i]->session->index] = list[i];
		mask |= 1U << list[i]->session->index;
		exact |= covers(list[i], &sum);
	}
	etw_publish(routes->exact, exact);
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++)
		__atomic_store_n(&routes->to[i], to[i], __ATOMIC_SEQ_CST);
	etw_publish(routes->mask, mask);
}

static const struct etw_filter *
providers_filter(const struct etw_filter_set *set)
{
	for (unsigned int i = 0; i < set->count; i++)
		if (etw_filter_is_providers(&set->filter[i]))
			return &set->filter[i];
	return NULL;
}

static void set_in_chain(__u32 at, const void *value, size_t size)
{
	memcpy(chain + at, value, size);
}

/* Link a schematized filter to the chain, whose last header is at *@last. */
static void chain_filter(struct etw_local_state *state, __u32 *last,
			 const struct etw_filter *filter, __u32 index)
{
	__u32 at = ETL_PAD(state->filter_size), step = at - *last;
	struct etw_filter_header header;

	if (at)
		set_in_chain(*last + offsetof(typeof(header), next_offset),
			     &step, sizeof(step));
	memset(chain + state->filter_size, 0, at - state->filter_size);
	memcpy(&header, filter->data, sizeof(header));
	header.instance_id = etw_route_bit(index);
	header.next_offset = 0;
	set_in_chain(at, filter->data, filter->size);
	set_in_chain(at, &header, sizeof(header));
	state->filter_type = filter->type;
	state->filter_size = at + filter->size;
	state->filter = chain;
	*last = at;
}

/* The first filter decides the type; only schematized ones can be joined. */
static void add_filter(struct etw_local_state *state, __u32 *last,
		       const struct etw_filter_set *set, __u32 index)
{
	const struct etw_filter *filter =
		state->filter == chain ?
			etw_filters_find(set, ETW_FILTER_SCHEMATIZED) :
			providers_filter(set);

	if (!filter || (state->filter_size && state->filter != chain))
		return;
	if (filter->type == ETW_FILTER_SCHEMATIZED) {
		chain_filter(state, last, filter, index);
		return;
	}
	state->filter_type = filter->type;
	state->filter_size = filter->size;
	state->filter = filter->data;
}

static struct etw_local_state combine(struct etw_enablement *const *list,
				      __u32 count)
{
	struct etw_local_state state = { count, sum_up(list, count) };
	__u32 last = 0;

	for (__u32 i = 0; i < count; i++)
		add_filter(&state, &last, &list[i]->filters,
			   list[i]->session->index);
	return state;
}

/* Route a registration anew, and tell it, after a change by @session. */
static void refresh(const struct etw_provider *provider,
		    const struct etw_private_session *session,
		    const struct etw_guid *source)
{
	struct etw_routes *routes = &etw_routes[provider->slot];
	struct etw_enablement *list[ETW_MAX_PRIVATE];
	unsigned int before = routes->mask;
	__u32 count = collect(provider, list);
	struct etw_local_state state = combine(list, count);

	publish(routes, list, count);
	if (!((before | routes->mask) & (session ? 1U << session->index : ~0U)))
		return;
	if (provider->classic && count) {
		state.match = list[0]->passed;
		state.session = list[0]->session->handle;
	} else if (provider->classic && session) {
		state.session = session->handle;
	}
	etw_local_set(provider, &state, source);
}

/* Put @fresh, which may be NULL, in the place of *@link, which may be too. */
static void replace(struct etw_private_session *session,
		    struct etw_enablement **link, struct etw_enablement *fresh,
		    const struct etw_guid *source)
{
	const struct etw_provider *provider = NULL;
	struct etw_enablement *old = *link, *rest = old ? old->next : NULL;
	const struct etw_enablement *either = old ?: fresh;

	if (!either)
		return;
	if (fresh)
		fresh->next = rest;
	*link = fresh ?: rest;
	while ((provider = etw_local_next(&either->provider, provider)))
		refresh(provider, session, source);
	if (old)
		etw_grace_retire(&old->retired, free);
}

static void copy_filters(struct etw_enablement *to,
			 const struct etw_filter_set *set)
{
	char *at = to->data;

	to->filters = *set;
	for (unsigned int i = 0; i < set->count; i++) {
		if (set->filter[i].size)
			memcpy(at, set->filter[i].data, set->filter[i].size);
		to->filters.filter[i].data = at;
		at += set->filter[i].size;
	}
}

static struct etw_enablement *make(struct etw_private_session *session,
				   const struct etw_enable_request *request)
{
	const struct etw_filter_set *set = &request->filters.set;
	struct etw_enablement *made;
	size_t size = sizeof(*made);

	for (unsigned int i = 0; i < set->count; i++)
		size += set->filter[i].size;
	made = malloc(size);
	if (!made)
		return NULL;
	*made = (struct etw_enablement){
		.session = session,
		.match = etw_widen(request->level, request->any, request->all),
		.property = request->property,
		.plain = !set->count && !(request->property & ITEM_PROPERTIES),
		.provider = request->provider,
		.passed = { request->any, request->all, request->level },
		.applies = etw_identity_passes(set),
	};
	copy_filters(made, set);
	return made;
}

static bool changes_level(const struct etw_enablement *old,
			  const struct etw_enable_request *request)
{
	return old && (old->passed.level != request->level ||
		       (request->legacy && old->passed.any != request->any));
}

static void capture(struct etw_private_session *session,
		    const struct etw_guid *guid,
		    const struct etw_filter_set *filters,
		    const struct etw_guid *source)
{
	const struct etw_enablement *enablement = *find(session, guid);
	struct etw_local_state state = { .enabled = true };
	const struct etw_provider *provider = NULL;
	__u32 last = 0;

	if (!enablement || !enablement->applies)
		return;
	state.match = enablement->match;
	add_filter(&state, &last, filters, session->index);
	add_filter(&state, &last,
		   state.filter_size ? &(struct etw_filter_set){} :
				       &enablement->filters,
		   session->index);
	while ((provider = etw_local_next(guid, provider)))
		etw_local_capture(provider, &state, source);
}

void etw_routes_capture(struct etw_private_session *session,
			const struct etw_guid *provider)
{
	capture(session, provider, &(struct etw_filter_set){}, NULL);
}

ULONG etw_routes_check(const struct etw_enable_request *request)
{
	if (request->property & ETW_PROPERTY_GROUP)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a private session has no provider groups");
	if (etw_filters_find(&request->filters.set, ETW_FILTER_PID))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"enabling into a private session takes no process filter");
	return ERROR_SUCCESS;
}

/* Takes @fresh over. It is NULL unless the request enables. */
static ULONG apply_request(struct etw_private_session *session,
			   const struct etw_enable_request *request,
			   struct etw_enablement *fresh, bool strict)
{
	struct etw_enablement **link = find(session, &request->provider);
	static __u64 last_serial;

	if (session->state != ETW_SESSION_RUNNING) {
		free(fresh);
		return etw_table_not_found();
	}
	if (!fresh && request->code == EVENT_CONTROL_CODE_CAPTURE_STATE) {
		capture(session, &request->provider, &request->filters.set,
			&request->source);
		return ERROR_SUCCESS;
	}
	if (fresh && strict && changes_level(*link, request) &&
	    !etw_local_next(&request->provider, NULL)) {
		free(fresh);
		return etw_fail(
			ERROR_INVALID_FUNCTION,
			"the level cannot change while the provider is not registered: disable it first");
	}
	if (fresh)
		fresh->serial = ++last_serial;
	replace(session, link, fresh, &request->source);
	return ERROR_SUCCESS;
}

ULONG etw_routes_change(struct etw_private_session *session,
			const struct etw_enable_request *request, bool strict)
{
	struct etw_enablement *fresh = NULL;
	ULONG error;

	if (request->code == EVENT_CONTROL_CODE_ENABLE_PROVIDER) {
		fresh = make(session, request);
		if (!fresh)
			return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
					"out of memory");
	}
	etw_registry_lock();
	error = apply_request(session, request, fresh, strict);
	etw_registry_unlock();
	return error;
}

ULONG etw_routes_await(__u32 timeout_ms)
{
	if (!timeout_ms || etw_local_wait(timeout_ms))
		return ERROR_SUCCESS;
	return etw_fail(
		ERROR_TIMEOUT,
		"the change is in force, but a provider's callback has not returned within %u ms",
		timeout_ms);
}

void etw_routes_disable_all(struct etw_private_session *session)
{
	while (session->enablements)
		replace(session, &session->enablements, NULL, NULL);
}

void etw_private_attach(const struct etw_provider *provider)
{
	refresh(provider, NULL, NULL);
}

void etw_private_detach(const struct etw_provider *provider)
{
	if (etw_routes[provider->slot].mask)
		publish(&etw_routes[provider->slot], NULL, 0);
}

void etw_routes_forked(void)
{
	for (__u32 slot = 0; slot < ETW_MAX_REGISTRATIONS; slot++)
		if (etw_routes[slot].mask)
			publish(&etw_routes[slot], NULL, 0);
}
