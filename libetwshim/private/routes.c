// SPDX-License-Identifier: MIT
#include "routes.h"

#include <stdlib.h>

#include "base/error.h"

struct etw_private_routes etw_private_routes[ETW_MAX_REGISTRATIONS];

/* Under the registry lock: a callback's filter, and the program's name. */
static __u64 filter[ETW_MAX_PRIVATE * ETW_MAX_FILTER_DATA / sizeof(__u64)];
static char executable[NAME_MAX + 1];

static struct etw_private_enable **find(struct etw_private_session *session,
					const struct etw_guid *provider)
{
	struct etw_private_enable **link = &session->enables;

	while (*link && !etw_same_guid(&(*link)->provider, provider))
		link = &(*link)->next;
	return link;
}

static struct etw_private_enable *enable_at(__u32 index,
					    const struct etw_guid *provider)
{
	struct etw_private_session *session = etw_table_peek(index);

	return session ? *find(session, provider) : NULL;
}

/* A session's route has its index in the table. A classic provider has one. */
static struct etw_routes collect(const struct etw_provider_info *provider)
{
	struct etw_routes routes = { .first_bit = ETW_LOCAL_FIRST_BIT };
	__u64 latest = 0;

	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		const struct etw_private_enable *enable =
			enable_at(i, &provider->guid);

		if (!enable || enable->info.serial < latest ||
		    !etw_enable_reaches(&enable->info, provider->classic,
					executable))
			continue;
		if (provider->classic) {
			routes.mask = 0;
			latest = enable->info.serial;
		}
		etw_routes_add(&routes, i, &enable->info);
	}
	return routes;
}

static void publish(const struct etw_provider_info *provider,
		    const struct etw_routes *routes)
{
	struct etw_private_routes *to = &etw_private_routes[provider->slot];
	struct etw_match sum = etw_routes_match(routes, false);

	etw_publish(to->level, sum.level);
	etw_publish(to->any, sum.any);
	etw_publish(to->exact, etw_routes_are_exact(routes));
	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++)
		__atomic_store_n(&to->to[i],
				 routes->mask & 1U << i ?
					 enable_at(i, &provider->guid) :
					 NULL,
				 __ATOMIC_SEQ_CST);
	etw_publish(to->mask, routes->mask);
}

/* What a callback is told after a change that came with @args, or NULL. */
static struct etw_local_state state_of(const struct etw_routes *routes,
				       bool classic,
				       const struct etw_enable_args *args,
				       bool capture_state)
{
	struct etw_local_state state = { routes->mask,
					 etw_routes_match(routes, classic) };

	state.filter = filter;
	state.filter_size = etw_routes_filter(routes,
					      args ? &args->filters : NULL,
					      capture_state, &state.filter_type,
					      (char *)filter);
	return state;
}

/* Route a registration anew, and tell it, after a change by @session or NULL. */
static void refresh(const struct etw_provider_info *provider,
		    const struct etw_private_session *session,
		    const struct etw_enable_args *args)
{
	unsigned int before = etw_private_routes[provider->slot].mask;
	const struct etw_routes routes = collect(provider);
	struct etw_local_state state;

	publish(provider, &routes);
	if (!((before | routes.mask) & (session ? 1U << session->index : ~0U)))
		return;
	state = state_of(&routes, provider->classic, args, false);
	if (provider->classic && routes.mask)
		session = etw_table_peek(__builtin_ctz(routes.mask));
	if (provider->classic && session)
		state.session = session->handle;
	etw_local_set(provider, &state, args ? &args->source : NULL);
}

/* Put @fresh, which may be NULL, in the place of *@link, which may be too. */
static void replace(struct etw_private_session *session,
		    struct etw_private_enable **link,
		    struct etw_private_enable *fresh,
		    const struct etw_enable_args *args)
{
	const struct etw_provider_info *provider = NULL;
	struct etw_private_enable *old = *link, *rest = old ? old->next : NULL;
	const struct etw_private_enable *either = old ?: fresh;

	if (!either)
		return;
	if (fresh)
		fresh->next = rest;
	*link = fresh ?: rest;
	while ((provider = etw_local_next(&either->provider, provider)))
		refresh(provider, session, args);
	if (old)
		etw_grace_retire(&old->retired, free);
}

void etw_routes_capture(struct etw_private_session *session,
			const struct etw_guid *guid,
			const struct etw_enable_args *args)
{
	const struct etw_provider_info *provider = NULL;

	while ((provider = etw_local_next(guid, provider))) {
		const struct etw_routes routes = collect(provider);
		const struct etw_local_state state =
			state_of(&routes, false, args, true);

		if (routes.mask & 1U << session->index)
			etw_local_capture(provider, &state,
					  args ? &args->source : NULL);
	}
}

ULONG etw_routes_check(const struct etw_enable_request *request)
{
	if (request->args.property & ETW_PROPERTY_GROUP)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a private session has no provider groups");
	if (etw_filters_find(&request->args.filters, ETW_FILTER_PID))
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"enabling into a private session takes no process filter");
	return ERROR_SUCCESS;
}

static ULONG enable(struct etw_private_session *session,
		    const struct etw_enable_args *args, bool strict)
{
	struct etw_private_enable **link = find(session, &args->provider);
	struct etw_private_enable *fresh, *other;
	static __u64 last_serial;
	char path[PATH_MAX];
	struct etw_why why;
	int err = 0;

	if (strict && *link && !etw_local_next(&args->provider, NULL))
		err = etw_enable_check_unregistered(&(*link)->info, args, &why);
	if (err)
		return etw_fail_why(err, &why);
	fresh = calloc(1, sizeof(*fresh) + etw_filters_size(&args->filters));
	if (!fresh)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY, "out of memory");
	etw_enable_init(&fresh->info, args, fresh->filter_data);
	fresh->info.serial = ++last_serial;
	fresh->session = session;
	fresh->provider = args->provider;
	if (!*executable)
		snprintf(executable, sizeof(executable), "%s",
			 etw_identity_executable(path));

	for (__u32 i = 0; i < ETW_MAX_PRIVATE; i++) {
		other = enable_at(i, &args->provider);
		if (other && etw_enable_supersedes(&fresh->info))
			other->info.superseded = true;
	}
	replace(session, link, fresh, args);
	return ERROR_SUCCESS;
}

ULONG etw_routes_change(struct etw_private_session *session,
			const struct etw_enable_request *request, bool strict)
{
	const struct etw_enable_args *args = &request->args;
	ULONG error = ERROR_SUCCESS;

	etw_registry_lock();
	if (session->state != ETW_SESSION_RUNNING)
		error = etw_table_not_found();
	else if (request->code == EVENT_CONTROL_CODE_ENABLE_PROVIDER)
		error = enable(session, args, strict);
	else if (request->code == EVENT_CONTROL_CODE_CAPTURE_STATE)
		etw_routes_capture(session, &args->provider, args);
	else
		replace(session, find(session, &args->provider), NULL,
			&(struct etw_enable_args){ .source = args->source });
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
	while (session->enables)
		replace(session, &session->enables, NULL, NULL);
}

void etw_routes_attach(const struct etw_provider_info *provider)
{
	refresh(provider, NULL, NULL);
}

void etw_routes_detach(const struct etw_provider_info *provider)
{
	if (etw_private_routes[provider->slot].mask)
		publish(provider, &(struct etw_routes){});
}

void etw_routes_forked(void)
{
	for (__u16 slot = 0; slot < ETW_MAX_REGISTRATIONS; slot++)
		etw_routes_detach(&(struct etw_provider_info){ .slot = slot });
}
