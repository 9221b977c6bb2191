// SPDX-License-Identifier: GPL-2.0
#include <linux/audit.h>
#include <linux/compat.h>
#include <linux/cred.h>
#include <linux/slab.h>

#include "access.h"
#include "compat.h"
#include "event.h"

/* A start key is a process's id below the millisecond in which it started. */
#define START_KEY_PID_BITS 22
#define START_KEY_TIME_SHIFT 20

/* A session that wants the event. */
struct target {
	const struct etw_enable *enable;
	struct etw_stream *stream;
	const struct etw_span *stack; /* NULL if it wants none */
	u32 size;
	int err;
};

void etw_writer_init(struct etw_writer *writer)
{
	u64 started = current->group_leader->start_time >> START_KEY_TIME_SHIFT;
	unsigned int audit_session = audit_get_sessionid(current);

	writer->origin.tid = task_pid_nr(current);
	writer->origin.pid = task_tgid_nr(current);
	writer->origin.narrow = in_compat_syscall();
	writer->extras.uid = from_kuid_munged(&init_user_ns, current_euid());
	writer->extras.audit_session =
		audit_session == AUDIT_SID_UNSET ? 0 : audit_session;
	writer->extras.start_key = started << START_KEY_PID_BITS |
				   writer->origin.pid;
}

/*
 * Writers do not stage events for a secure session or a single stream. One that
 * is out of reach here was therefore enabled during the write.
 */
static bool can_reach(const struct etw_session *session, u8 reach)
{
	if (!(reach &
	      (session->pool.single ? ETW_REACH_SINGLE : ETW_REACH_PER_CPU)))
		return false;
	if (!(session->start_mode & ETW_MODE_SECURE) ||
	    (reach & ETW_REACH_SECURE))
		return true;
	return (reach & ETW_REACH_CURRENT) &&
	       etw_allowed(NULL, &session->guid, ETW_RIGHT_LOG_EVENT);
}

static bool wants(const struct etw_enable *enable,
		  const struct etw_event *event)
{
	if (!etw_matches(&enable->match, enable->property,
			 event->descriptor.level, event->descriptor.keyword))
		return false;
	if ((event->flags & ETW_EVENT_INPRIVATE) &&
	    (enable->property & ETW_PROPERTY_EXCLUDE_INPRIVATE))
		return false;
	if (enable->filtered &&
	    !etw_filters_pass(&enable->filters, &event->descriptor,
			      event->schema.data, event->schema.size))
		return false;
	return can_reach(enable->session, event->reach);
}

static const struct etw_span *stack_for(const struct etw_enable *enable,
					const struct etw_event *event)
{
	if (!(enable->property & ETW_PROPERTY_STACK) ||
	    !etw_filters_want_stack(&enable->filters, &event->descriptor,
				    event->schema.data, event->schema.size))
		return NULL;
	if (enable->session->system_logger && event->system_stack.size)
		return &event->system_stack;
	return &event->stack;
}

static unsigned int find_targets(struct etw_lane *lane,
				 const struct etw_registration *reg,
				 const struct etw_event *event,
				 struct target *targets)
{
	unsigned long routes = READ_ONCE(reg->routes) & ~event->exclude;
	const struct etw_enable *enable;
	unsigned int count = 0;
	struct etw_pool *pool;

	for (; routes; routes &= routes - 1) {
		enable = etw_writer_route(reg, __ffs(routes), lane);
		if (!enable || !wants(enable, event))
			continue;
		pool = &enable->session->pool;
		targets[count++] = (struct target){
			.enable = enable,
			.stream = etw_pool_stream(
				pool, pool->single ? &etw_shared_lane : lane),
			.stack = stack_for(enable, event),
		};
	}
	return count;
}

/* Returns memory to free. Without any, the event goes without its stack. */
static u64 *capture_stack(struct etw_event *event, const struct target *target,
			  const struct target *end)
{
	u64 *stack;

	while (target < end && !target->stack)
		target++;
	if (target == end)
		return NULL;
	stack = kmalloc_array(1 + ETW_MAX_FRAMES, sizeof(*stack),
			      GFP_NOIO | __GFP_NOWARN);
	if (!stack)
		return NULL;
	stack[0] = 0;
	event->stack.data = stack;
	event->stack.size = (1 + etw_user_stack(stack + 1, ETW_MAX_FRAMES)) *
			    sizeof(*stack);
	return stack;
}

static int reserve(struct target *target, u32 size)
{
	const struct etw_enable *enable = target->enable;

	if (enable->property & ETL_EXTRA_PROPERTIES)
		size += etl_extras_size(enable->property);
	if (target->stack)
		size += etw_optional_item_size(target->stack->size);
	if (size > ETW_MAX_EVENT)
		return -EOVERFLOW;
	target->size = size;
	return etw_stream_reserve(&enable->session->pool, target->stream,
				  ETL_PAD(size));
}

static void put_span(struct etl_cursor *cursor, u16 type,
		     const struct etw_span *span)
{
	if (span->size)
		etl_put_item(cursor, type, span->data, span->size);
}

static void put_record(const struct target *target,
		       const struct etw_registration *reg,
		       const struct etw_event *event, u64 key)
{
	struct etl_event_header *header = (void *)target->stream->at;
	const struct etw_enable *enable = target->enable;
	u64 stamp = etw_clock_stamp(&enable->session->clock, event->time);
	struct etl_cursor cursor = etl_after_header(header);

	if (event->override)
		stamp = min(stamp, event->override);
	etl_put_event_header(
		header, target->size,
		event->flags & ETW_EVENT_STRING ? ETL_EVENT_STRING : 0,
		&event->writer->origin, stamp, &reg->guid, &event->descriptor,
		event->activity);
	if (event->related)
		etl_put_item(&cursor, ETL_ITEM_RELATED, event->related,
			     sizeof(*event->related));
	put_span(&cursor, ETL_ITEM_TRAITS, &event->traits);
	put_span(&cursor, ETL_ITEM_SCHEMA, &event->schema);
	if (enable->property & ETL_EXTRA_PROPERTIES) {
		struct etl_extras extras = event->writer->extras;

		extras.event_key = key;
		etl_put_extras(&cursor, enable->property, &extras);
	}
	if (target->stack)
		put_span(&cursor, ETL_ITEM_STACK64, target->stack);
	etl_put_padded(cursor.at, event->payload.data, event->payload.size);
	etw_stream_commit(target->stream, ETL_PAD(target->size));
}

/*
 * Room is found in all sessions before any is written to. If one has none, only
 * the independent sessions get the event.
 */
int etw_event_log(struct etw_lane *lane, const struct etw_registration *reg,
		  struct etw_event *event)
{
	const struct etw_traits *traits = READ_ONCE(reg->traits);
	struct target targets[ETW_MAX_ROUTES] __uninitialized, *target, *end;
	struct etw_session *session;
	u64 *stack = NULL;
	int err = 0;
	u32 size;

	end = targets + find_targets(lane, reg, event, targets);
	if (end == targets)
		return 0;
	if (traits)
		event->traits = (struct etw_span){ traits->data, traits->size };
	size = etw_event_size(event);
	if (size > ETW_MAX_EVENT)
		return -EOVERFLOW;

	if (event->reach & ETW_REACH_CURRENT)
		stack = capture_stack(event, targets, end);
	for (target = targets; target < end; target++) {
		target->err = reserve(target, size);
		err = err ?: target->err;
	}

	lane->event_key++;
	for (target = targets; target < end; target++) {
		session = target->enable->session;
		if (target->err ||
		    (err && !(session->start_mode & ETW_MODE_INDEPENDENT)))
			etw_pool_lose(&session->pool, 1);
		else
			put_record(target, reg, event, lane->event_key);
	}
	kfree(stack);
	return err;
}

bool etw_event_lose(struct etw_lane *lane, const struct etw_registration *reg,
		    const struct etw_event *event)
{
	struct target targets[ETW_MAX_ROUTES];
	unsigned int i, count = find_targets(lane, reg, event, targets);

	for (i = 0; i < count; i++)
		etw_pool_lose(&targets[i].enable->session->pool, 1);
	return count;
}
