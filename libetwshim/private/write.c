// SPDX-License-Identifier: MIT
/* Events into private sessions. All of this is safe in a signal handler. */
#include <unistd.h>

#include "base/error.h"
#include "provider/shared.h"
#include "provider/thread.h"
#include "routes.h"
#include "stack.h"

/* An event, and what has been worked out about it for all sessions. */
struct record {
	const struct etw_provider *provider;
	const struct etw_event *event;
	struct etw_event_parts parts;
	const void *traits;
	__u32 traits_size;
	__u64 size; /* without the items that enable properties add */
};

/* What a session gets on top of that. */
struct additions {
	struct etl_extras extras;
	struct etw_stack stack;
	__u32 stack_size;
};

/* A session that wants the event. */
struct target {
	const struct etw_enablement *enablement;
	__u64 size;
	bool stack;
};

static __always_inline struct etl_origin origin(void)
{
	return (struct etl_origin){ etw_tid(), etw_pid(), sizeof(void *) < 8 };
}

static ETW_NOINLINE int reserve_slowly(struct etw_pool *pool, __u32 size,
				       struct etw_claim *claim)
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

/* A writer may choose a time, but not one that is still to come. */
static __always_inline __u64 no_later(__u64 wanted, __u64 now)
{
	return wanted < now ? wanted : now;
}

static __always_inline __u64 item_size(__u64 data_size)
{
	return sizeof(struct etl_item_header) + (data_size + 7) / 8 * 8;
}

static __always_inline bool describe(struct record *record,
				     const struct etw_provider *provider,
				     const struct etw_event *event)
{
	struct etw_event_parts *parts = &record->parts;

	if (!etw_event_scan(event, parts))
		return false;
	record->provider = provider;
	record->event = event;
	record->traits_size = etw_acquire(provider->traits_size);
	record->traits = record->traits_size ? provider->traits : NULL;
	if (etw_unlikely(parts->traits) && !record->traits_size) {
		record->traits = etw_data_ptr(parts->traits);
		record->traits_size = parts->traits->size;
	}
	if (parts->schema && !parts->schema->size)
		parts->schema = NULL;

	record->size = sizeof(struct etl_event_header) + parts->payload_size;
	if (event->related)
		record->size += item_size(sizeof(*event->related));
	if (record->traits_size)
		record->size += item_size(record->traits_size);
	if (parts->schema)
		record->size += item_size(parts->schema->size);
	return true;
}

/* Write the header and the event's own items. */
static __always_inline struct etl_cursor
put_start(const struct record *record, const struct etw_claim *claim,
	  __u32 size)
{
	const struct etw_data *schema = record->parts.schema;
	const struct etw_event *event = record->event;
	const struct etl_origin who = origin();
	__u16 flags = ETL_EVENT_PRIVATE;
	__u64 time = claim->time;
	struct etl_cursor cursor;

	if (etw_unlikely(record->parts.time)) {
		memcpy(&time, etw_data_ptr(record->parts.time), sizeof(time));
		time = no_later(time, claim->time);
	}
	if (event->flags & ETW_EVENT_STRING)
		flags |= ETL_EVENT_STRING;
	memset((char *)claim->at + ETL_PAD(size) - 8, 0, 8);
	etl_put_event_header(claim->at, size, flags, &who, time,
			     &record->provider->guid, event->descriptor,
			     event->activity);
	cursor = etl_after_header(claim->at);
	if (event->related)
		etl_put_item(&cursor, ETL_ITEM_RELATED, event->related,
			     sizeof(*event->related));
	if (record->traits_size)
		etl_put_item(&cursor, ETL_ITEM_TRAITS, record->traits,
			     record->traits_size);
	if (schema)
		etl_put_item(&cursor, ETL_ITEM_SCHEMA, etw_data_ptr(schema),
			     schema->size);
	return cursor;
}

static __always_inline const struct etw_enablement *
route(const struct etw_routes *routes, unsigned int mask)
{
	return __atomic_load_n(&routes->to[__builtin_ctz(mask)],
			       __ATOMIC_SEQ_CST);
}

static __always_inline bool wants(const struct etw_enablement *enablement,
				  __u8 level, __u64 keyword)
{
	return enablement && etw_matches(&enablement->match,
					 enablement->property, level, keyword);
}

static bool is_offered(const struct etw_enablement *enablement,
		       const struct etw_event *event)
{
	if (!wants(enablement, event->descriptor->level,
		   event->descriptor->keyword))
		return false;
	if (event->flags & ETW_EVENT_INPRIVATE &&
	    enablement->property & ETW_PROPERTY_EXCLUDE_INPRIVATE)
		return false;
	return !(event->exclude & etw_route_bit(enablement->session->index));
}

/* Apply the filters to @targets, and size those that are left. */
static __u32 filter_targets(const struct record *record, struct target *targets,
			    __u32 count)
{
	const struct etw_descriptor *descriptor = record->event->descriptor;
	const struct etw_data *schema = record->parts.schema;
	const void *bytes = schema ? etw_data_ptr(schema) : NULL;
	__u32 size = schema ? schema->size : 0, left = 0;

	for (__u32 i = 0; i < count; i++) {
		const struct etw_enablement *to = targets[i].enablement;

		if (!etw_filters_pass(&to->filters, descriptor, bytes, size))
			continue;
		targets[left++] = (struct target){
			to, record->size + etl_extras_size(to->property),
			to->property & ETW_PROPERTY_STACK &&
				etw_filters_want_stack(&to->filters, descriptor,
						       bytes, size)
		};
	}
	return left;
}

static void prepare_additions(struct additions *additions,
			      struct target *targets, __u32 count)
{
	const struct etw_identity *identity =
		&targets->enablement->session->identity;
	static __u64 last_key;
	__u32 property = 0;

	additions->stack_size = 0;
	for (__u32 i = 0; i < count; i++) {
		property |= targets[i].enablement->property;
		if (!targets[i].stack)
			continue;
		if (!additions->stack_size)
			additions->stack_size =
				etw_stack_record(&additions->stack);
		targets[i].size += item_size(additions->stack_size);
	}
	additions->extras = (struct etl_extras){
		.uid = property & ETW_PROPERTY_SID ? geteuid() : 0,
		.audit_session = identity->audit_session,
		.start_key = identity->start_key,
	};
	if (property & ETW_PROPERTY_EVENT_KEY)
		additions->extras.event_key =
			__atomic_add_fetch(&last_key, 1, __ATOMIC_RELAXED);
}

static struct etw_pool *pool_of(const struct target *target)
{
	return &target->enablement->session->pool;
}

/* If one session cannot take the event, all lose it. */
static int make_room_in_all(const struct target *targets, __u32 count)
{
	int err = 0;

	for (__u32 i = 0; i < count && !err; i++) {
		if (targets[i].size > ETW_MAX_EVENT)
			err = EOVERFLOW;
		else
			err = etw_pool_make_room(pool_of(&targets[i]),
						 etw_current_cpu(),
						 ETL_PAD(targets[i].size));
		if (err == EBADR)
			err = 0;
	}
	for (__u32 i = 0; i < count && err; i++)
		etw_pool_lose(pool_of(&targets[i]), 1);
	return err;
}

static int put_for_target(const struct record *record,
			  const struct additions *additions,
			  const struct target *target)
{
	struct etl_cursor cursor;
	struct etw_claim claim;
	int err =
		reserve_slowly(pool_of(target), ETL_PAD(target->size), &claim);

	if (err)
		return err == EBADR ? 0 : err;
	cursor = put_start(record, &claim, target->size);
	etl_put_extras(&cursor, target->enablement->property,
		       &additions->extras);
	if (target->stack)
		etl_put_item(&cursor, ETL_ITEM_STACK64, &additions->stack,
			     additions->stack_size);
	etw_event_gather(record->event, cursor.at);
	etw_pool_commit(&claim);
	return 0;
}

static int put_for_all(const struct record *record, struct target *targets,
		       __u32 count)
{
	struct additions additions;
	int first;

	for (__u32 i = 0; i < count; i++)
		if (targets[i].size > ETW_MAX_EVENT)
			return EOVERFLOW;
	prepare_additions(&additions, targets, count);
	first = make_room_in_all(targets, count);
	if (first)
		return first;
	for (__u32 i = 0; i < count; i++) {
		int err = put_for_target(record, &additions, &targets[i]);

		first = first ?: err;
	}
	return first;
}

static ETW_NOINLINE ULONG write_any(const struct etw_provider *provider,
				    const struct etw_event *event)
{
	const struct etw_routes *routes = &etw_routes[provider->slot];
	struct target targets[ETW_MAX_PRIVATE];
	struct record record;
	__u32 count = 0;
	int err;

	for (__u32 mask = etw_acquire(routes->mask); mask; mask &= mask - 1) {
		targets[count].enablement = route(routes, mask);
		count += is_offered(targets[count].enablement, event);
	}
	if (!count)
		return ERROR_SUCCESS;
	if (!describe(&record, provider, event))
		return etw_write_error(EINVAL);
	count = filter_targets(&record, targets, count);
	err = count ? put_for_all(&record, targets, count) : 0;
	return err ? etw_write_error(err) : ERROR_SUCCESS;
}

/* The usual case: one session, nothing added, and room in the open buffer. */
static __always_inline bool write_quickly(const struct etw_provider *provider,
					  const struct etw_event *event,
					  __u32 cpu)
{
	const struct etw_routes *routes = &etw_routes[provider->slot];
	unsigned int mask = etw_acquire(routes->mask);
	const struct etw_enablement *to;
	struct etw_claim claim;
	struct record record;

	if (etw_unlikely(!mask || (mask & (mask - 1)) || event->exclude ||
			 (event->flags & ETW_EVENT_INPRIVATE)))
		return false;
	to = route(routes, mask);
	if (!wants(to, event->descriptor->level, event->descriptor->keyword))
		return true;
	if (etw_unlikely(!to->plain || !describe(&record, provider, event) ||
			 record.size > ETW_MAX_EVENT ||
			 !etw_pool_reserve(&to->session->pool, cpu,
					   ETL_PAD(record.size), &claim)))
		return false;
	etw_event_gather(event, put_start(&record, &claim, record.size).at);
	etw_pool_commit(&claim);
	return true;
}

static __always_inline bool may_want(const struct etw_routes *routes,
				     __u8 level, __u64 keyword)
{
	return level <= etw_peek(routes->level) &&
	       (keyword & etw_peek(routes->any) || !keyword);
}

static ETW_NOINLINE ULONG write_wanted(const struct etw_provider *provider,
				       const struct etw_event *event)
{
	__u32 cpu = etw_current_cpu();
	unsigned long *grace = etw_grace_enter(cpu);
	ULONG error = ERROR_SUCCESS;

	if (etw_unlikely(!write_quickly(provider, event, cpu)))
		error = write_any(provider, event);
	etw_grace_leave(grace);
	return error;
}

ULONG etw_private_write(const struct etw_provider *provider,
			const struct etw_event *event)
{
	if (!may_want(&etw_routes[provider->slot], event->descriptor->level,
		      event->descriptor->keyword))
		return ERROR_SUCCESS;
	return write_wanted(provider, event);
}

static ETW_NOINLINE bool any_route_wants(const struct etw_routes *routes,
					 __u8 level, __u64 keyword)
{
	unsigned long *grace = etw_grace_enter(etw_current_cpu());
	unsigned int mask = etw_acquire(routes->mask);

	while (mask && !wants(route(routes, mask), level, keyword))
		mask &= mask - 1;
	etw_grace_leave(grace);
	return mask;
}

bool etw_private_wants(const struct etw_provider *provider, __u8 level,
		       __u64 keyword)
{
	const struct etw_routes *routes = &etw_routes[provider->slot];

	return may_want(routes, level, keyword) &&
	       (etw_peek(routes->exact) ||
		any_route_wants(routes, level, keyword));
}

static __u32 next_sequence(struct etw_private_session *session,
			   const struct etw_write_classic *event)
{
	static __u32 global;

	if (event->kind != ETW_CLASSIC_MESSAGE ||
	    !(event->message_flags & ETL_MESSAGE_SEQUENCE))
		return 0;
	if (session->settings.mode & ETW_MODE_GLOBAL_SEQUENCE)
		return __atomic_add_fetch(&global, 1, __ATOMIC_RELAXED);
	if (session->settings.mode & ETW_MODE_LOCAL_SEQUENCE)
		return __atomic_add_fetch(&session->message_sequence, 1,
					  __ATOMIC_RELAXED);
	return 0;
}

static int put_classic(struct etw_private_session *session,
		       const struct etw_write_classic *event)
{
	const struct etw_event payload = {
		.data = (const void *)(uintptr_t)event->data,
		.count = event->count,
	};
	__u32 header_size = etl_classic_header_size(event), size;
	const struct etl_origin who = origin();
	struct etw_event_parts parts;
	struct etw_claim claim;
	int err;

	if (!etw_event_scan(&payload, &parts))
		return EINVAL;
	if (!etl_classic_fits(event, header_size + parts.payload_size,
			      session->pool.buffer_size)) {
		etw_pool_lose(&session->pool, 1);
		return EMSGSIZE;
	}
	size = header_size + parts.payload_size;
	err = reserve_slowly(&session->pool, ETL_PAD(size), &claim);
	if (err)
		return err;
	/* The payload is in pieces: write an empty record, then extend it. */
	etl_put_classic(claim.at, event, &who,
			no_later(event->time ?: claim.time, claim.time),
			next_sequence(session, event), NULL, 0);
	*(__u16 *)claim.at = size;
	memset((char *)claim.at + size, 0, ETL_PAD(size) - size);
	etw_event_gather(&payload, (char *)claim.at + header_size);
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
