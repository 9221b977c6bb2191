// SPDX-License-Identifier: MIT
/* Events into private sessions. All of this is safe in a signal handler. */
#include <alloca.h>
#include <unistd.h>

#include "base/error.h"
#include "provider/shared.h"
#include "provider/thread.h"
#include "routes.h"
#include "stack.h"

/* A session that wants the event. */
struct target {
	struct etw_private_session *session;
	struct etw_additions additions;
	__u32 size;
};

static __always_inline struct etl_origin origin(void)
{
	return (struct etl_origin){ etw_tid(), etw_pid(), sizeof(void *) < 8 };
}

static ETW_NOINLINE int reserve_slowly(struct etw_private_pool *pool,
				       __u32 size, struct etw_claim *claim)
{
	int err;

	do {
		__u32 cpu = etw_current_cpu();

		err = etw_pool_make_room(pool, cpu, size);
		if (!err && etw_pool_reserve(pool, cpu, size, claim))
			return 0;
	} while (!err);
	if (err != EBADR)
		etw_pool_lose(pool, 1);
	return err;
}

static __always_inline struct etw_span span_of(const struct etw_part *part)
{
	return (struct etw_span){ (const void *)(uintptr_t)part->ptr,
				  part->size };
}

/* @parts do not overflow. The span of one that is split is not valid yet. */
static __always_inline void describe(struct etw_event *event,
				     const struct etw_provider_info *provider,
				     const struct etw_write_args *args,
				     const struct etw_parts *parts)
{
	event->traits.size = etw_acquire(provider->traits_size);
	if (event->traits.size)
		event->traits.data = provider->traits;
	else
		event->traits = span_of(&parts->traits);
	event->schema = span_of(&parts->schema);
	event->payload.size = parts->payload_size;
	event->descriptor = *args->descriptor;
	event->activity = args->activity;
	event->related = args->related;
	event->chosen_time = 0;
	event->flags = args->flags;
}

static __always_inline void put(const struct etw_provider_info *provider,
				const struct etw_write_args *args,
				const struct etw_event *event,
				const struct target *target,
				const struct etw_claim *claim)
{
	const struct etl_origin who = origin();

	etw_args_gather(args, etw_put_event(claim->at, target->size,
					    ETL_EVENT_PRIVATE, event,
					    &target->additions, &provider->guid,
					    &who, claim->time));
	etw_pool_commit(claim);
}

static __always_inline const struct etw_private_enable *
route(const struct etw_private_routes *routes, unsigned int mask)
{
	return __atomic_load_n(&routes->to[__builtin_ctz(mask)],
			       __ATOMIC_SEQ_CST);
}

static __always_inline bool matches(const struct etw_private_enable *enable,
				    __u8 level, __u64 keyword)
{
	return enable && etw_matches(&enable->info.match, enable->info.property,
				     level, keyword);
}

/* The first route in @mask that matches, and those after it. */
static __always_inline unsigned int
first_match(const struct etw_private_routes *routes, unsigned int mask,
	    __u8 level, __u64 keyword)
{
	while (mask && !matches(route(routes, mask), level, keyword))
		mask &= mask - 1;
	return mask;
}

/* The additions of all targets lead to @extras and @stack, filled as needed. */
static __u32 find_targets(const struct etw_private_routes *routes,
			  unsigned int mask, const struct etw_event *event,
			  struct etl_extras *extras, struct etw_stack *stack,
			  struct target *targets)
{
	__u32 count = 0, property = 0, stack_size = 0;
	static __u64 last_key;

	for (; mask; mask &= mask - 1) {
		const struct etw_private_enable *to = route(routes, mask);
		struct target *target = &targets[count];

		if (!to || !etw_enable_wants(&to->info, event))
			continue;
		*target = (struct target){ to->session,
					   { to->info.property, extras } };
		if (etw_enable_wants_stack(&to->info, event)) {
			stack_size = stack_size ?: etw_stack_record(stack);
			target->additions.stack =
				(struct etw_span){ stack, stack_size };
		}
		target->size = etw_event_size(event) +
			       etw_additions_size(&target->additions);
		property |= to->info.property;
		*extras = to->session->identity;
		count++;
	}
	if (property & ETW_PROPERTY_SID)
		extras->uid = geteuid();
	if (property & ETW_PROPERTY_EVENT_KEY)
		extras->event_key =
			__atomic_add_fetch(&last_key, 1, __ATOMIC_RELAXED);
	return count;
}

/* If one session cannot take the event, all lose it. */
static int make_room_in_all(const struct target *targets, __u32 count)
{
	int err = 0;

	for (__u32 i = 0; i < count && !err; i++) {
		if (targets[i].size > ETW_MAX_EVENT)
			err = EOVERFLOW;
		else
			err = etw_pool_make_room(&targets[i].session->pool,
						 etw_current_cpu(),
						 ETL_PAD(targets[i].size));
		if (err == EBADR)
			err = 0;
	}
	for (__u32 i = 0; i < count && err; i++)
		etw_pool_lose(&targets[i].session->pool, 1);
	return err;
}

static int put_for_all(const struct etw_provider_info *provider,
		       const struct etw_write_args *args,
		       const struct etw_event *event, unsigned int mask)
{
	struct target targets[ETW_MAX_PRIVATE];
	struct etl_extras extras;
	struct etw_stack stack;
	struct etw_claim claim;
	__u32 count = find_targets(&etw_private_routes[provider->slot], mask,
				   event, &extras, &stack, targets);
	int first, err;

	if (count && etw_event_size(event) > ETW_MAX_EVENT)
		return EOVERFLOW;
	first = make_room_in_all(targets, count);
	if (first)
		return first;
	for (__u32 i = 0; i < count; i++) {
		err = reserve_slowly(&targets[i].session->pool,
				     ETL_PAD(targets[i].size), &claim);
		if (!err)
			put(provider, args, event, &targets[i], &claim);
		else if (err != EBADR)
			first = first ?: err;
	}
	return first;
}

static void *join(const struct etw_write_args *args, __u8 type, void *room)
{
	char *at = room;

	for (__u32 i = 0; i < args->count; i++)
		if (args->data[i].type == type && args->data[i].size)
			at = mempcpy(at, etw_data_ptr(&args->data[i]),
				     args->data[i].size);
	return room;
}

static ETW_NOINLINE int write_any(const struct etw_provider_info *provider,
				  const struct etw_write_args *args)
{
	const struct etw_private_routes *routes =
		&etw_private_routes[provider->slot];
	unsigned int mask =
		first_match(routes,
			    etw_acquire(routes->mask) &
				    ~(args->exclude >> ETW_LOCAL_FIRST_BIT),
			    args->descriptor->level, args->descriptor->keyword);
	struct etw_parts parts;
	struct etw_event event;
	int err;

	if (!mask)
		return 0;
	err = -etw_args_sort(args, &parts);
	if (err || etw_parts_overflow(&parts))
		return err ?: EOVERFLOW;
	describe(&event, provider, args, &parts);
	if (parts.time.size)
		join(args, ETW_DATA_TIME, &event.chosen_time);
	/* These are rare, and a signal handler has no memory but the stack. */
	if (parts.split)
		event.schema.data =
			join(args, ETW_DATA_SCHEMA, alloca(parts.schema.size));
	if (parts.split && event.traits.data == span_of(&parts.traits).data)
		event.traits.data =
			join(args, ETW_DATA_TRAITS, alloca(parts.traits.size));
	return put_for_all(provider, args, &event, mask);
}

/* The usual case: one session, nothing added, and room in the open buffer. */
static __always_inline bool
write_quickly(const struct etw_provider_info *provider,
	      const struct etw_write_args *args, __u32 cpu, bool typed)
{
	const struct etw_private_routes *routes =
		&etw_private_routes[provider->slot];
	unsigned int mask = etw_acquire(routes->mask);
	const struct etw_private_enable *to;
	struct target target = {};
	struct etw_parts parts;
	struct etw_event event;
	struct etw_claim claim;

	if (etw_unlikely(!mask || (mask & (mask - 1)) || args->exclude ||
			 (args->flags & ETW_EVENT_INPRIVATE)))
		return false;
	to = route(routes, mask);
	if (!matches(to, args->descriptor->level, args->descriptor->keyword))
		return true;
	if (etw_unlikely(
		    !to->info.plain || !etw_args_has_valid_count(args) ||
		    etw_sort_data(&parts, args->data, args->count, typed) ||
		    etw_parts_overflow(&parts) ||
		    (parts.time.size | parts.split)))
		return false;
	describe(&event, provider, args, &parts);
	/* This changes nothing, but tells the compiler that it is no string. */
	if (typed)
		event.flags = 0;
	target.size = etw_event_size(&event);
	if (etw_unlikely(target.size > ETW_MAX_EVENT ||
			 !etw_pool_reserve(&to->session->pool, cpu,
					   ETL_PAD(target.size), &claim)))
		return false;
	put(provider, args, &event, &target, &claim);
	return true;
}

static __always_inline bool may_want(const struct etw_private_routes *routes,
				     __u8 level, __u64 keyword)
{
	return level <= etw_peek(routes->level) &&
	       (keyword & etw_peek(routes->any) || !keyword);
}

static ETW_NOINLINE ULONG write_wanted(const struct etw_provider_info *provider,
				       const struct etw_write_args *args)
{
	__u32 cpu = etw_current_cpu();
	unsigned long *grace = etw_grace_enter(cpu);
	int err = 0;

	/* Without typed data, most of write_quickly() compiles to nothing. */
	if (etw_unlikely(args->flags & ETW_EVENT_TYPED ?
				 !write_quickly(provider, args, cpu, true) :
				 !write_quickly(provider, args, cpu, false)))
		err = write_any(provider, args);
	etw_grace_leave(grace);
	return err ? etw_write_error(err) : ERROR_SUCCESS;
}

ULONG etw_private_write(const struct etw_provider_info *provider,
			const struct etw_write_args *args)
{
	if (!may_want(&etw_private_routes[provider->slot],
		      args->descriptor->level, args->descriptor->keyword))
		return ERROR_SUCCESS;
	return write_wanted(provider, args);
}

static ETW_NOINLINE bool
any_route_wants(const struct etw_private_routes *routes, __u8 level,
		__u64 keyword)
{
	unsigned long *grace = etw_grace_enter(etw_current_cpu());
	unsigned int mask =
		first_match(routes, etw_acquire(routes->mask), level, keyword);

	etw_grace_leave(grace);
	return mask;
}

bool etw_private_wants(const struct etw_provider_info *provider, __u8 level,
		       __u64 keyword)
{
	const struct etw_private_routes *routes =
		&etw_private_routes[provider->slot];

	return may_want(routes, level, keyword) &&
	       (etw_peek(routes->exact) ||
		any_route_wants(routes, level, keyword));
}

static int put_classic(struct etw_private_session *session,
		       const struct etw_write_classic *event)
{
	const struct etw_write_args payload = {
		.data = (const void *)(uintptr_t)event->data,
		.count = event->count,
	};
	__u32 header_size = etl_classic_header_size(event), size;
	const struct etl_origin who = origin();
	struct etw_parts parts;
	struct etw_claim claim;
	int err;

	err = -etw_args_sort(&payload, &parts);
	if (err)
		return err;
	if (!etl_classic_fits(event, header_size + parts.payload_size,
			      session->pool.buffer_size)) {
		etw_pool_lose(&session->pool, 1);
		return EMSGSIZE;
	}
	size = header_size + parts.payload_size;
	err = reserve_slowly(&session->pool, ETL_PAD(size), &claim);
	if (err)
		return err;
	etw_args_gather(&payload,
			etl_put_classic(claim.at, size, event, &who, claim.time,
					session->settings.mode,
					&session->message_sequence));
	etw_pool_commit(&claim);
	return 0;
}

ULONG etw_private_write_classic(TRACEHANDLE handle,
				const struct etw_write_classic *event)
{
	unsigned long *grace = etw_grace_enter(etw_current_cpu());
	int err = EBADR;

	for (__u32 i = 0; i < ETW_MAX_PRIVATE && err == EBADR; i++) {
		struct etw_private_session *session = etw_table_peek(i);

		if (session && session->handle == handle)
			err = put_classic(session, event);
	}
	etw_grace_leave(grace);
	if (err == EBADR)
		return etw_fail_literal(ERROR_INVALID_HANDLE,
					"no such private session is running");
	return err ? etw_write_error(err) : ERROR_SUCCESS;
}
