// SPDX-License-Identifier: GPL-2.0
#include <linux/audit.h>
#include <linux/compat.h>
#include <linux/cred.h>
#include <linux/slab.h>

#include "base/access.h"
#include "base/compat.h"
#include "base/stack.h"
#include "event.h"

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
	u64 started = current->group_leader->start_boottime;

	writer->origin.tid = task_pid_nr(current);
	writer->origin.pid = task_tgid_nr(current);
	writer->origin.narrow = in_compat_syscall();
	writer->extras = etl_extras_of(
		from_kuid_munged(&init_user_ns, current_euid()),
		audit_get_sessionid(current),
		div_u64(started, NSEC_PER_SEC / USER_HZ), writer->origin.pid);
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

static const struct etw_span *stack_for(const struct etw_enable *enable,
					const struct etw_offer *offer)
{
	if (!etw_enable_wants_stack(&enable->info, &offer->event))
		return NULL;
	if (enable->session->system_logger && offer->system_stack.size)
		return &offer->system_stack;
	return &offer->stack;
}

static unsigned int find_targets(struct etw_lane *lane,
				 const struct etw_registration *reg,
				 const struct etw_offer *offer,
				 struct target *targets)
{
	unsigned long routes = READ_ONCE(reg->routes) & ~offer->exclude;
	const struct etw_enable *enable;
	unsigned int count = 0;
	struct etw_pool *pool;

	for (; routes; routes &= routes - 1) {
		enable = etw_writer_route(reg, __ffs(routes), lane);
		if (!enable ||
		    !etw_enable_wants(&enable->info, &offer->event) ||
		    !can_reach(enable->session, offer->reach))
			continue;
		pool = &enable->session->pool;
		targets[count++] = (struct target){
			.enable = enable,
			.stream = etw_pool_stream(
				pool, pool->single ? &etw_shared_lane : lane),
			.stack = stack_for(enable, offer),
		};
	}
	return count;
}

/* Returns memory to free. Without any, the event goes without its stack. */
static u64 *capture_stack(struct etw_offer *offer, const struct target *target,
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
	offer->stack.data = stack;
	offer->stack.size = (1 + etw_user_stack(stack + 1, ETW_MAX_FRAMES)) *
			    sizeof(*stack);
	return stack;
}

static struct etw_additions additions_for(const struct target *target,
					  const struct etl_extras *extras)
{
	return (struct etw_additions){ target->enable->info.property, extras,
				       target->stack ? *target->stack :
						       (struct etw_span){} };
}

static int reserve(struct target *target, u32 size)
{
	const struct etw_additions additions = additions_for(target, NULL);

	target->size = size + etw_additions_size(&additions);
	if (target->size > ETW_MAX_EVENT)
		return -EOVERFLOW;
	return etw_stream_reserve(&target->enable->session->pool,
				  target->stream, ETL_PAD(target->size));
}

static void put_record(const struct target *target,
		       const struct etw_registration *reg,
		       const struct etw_offer *offer, u64 key)
{
	const struct etw_span *payload = &offer->event.payload;
	struct etl_extras extras = offer->writer->extras;
	const struct etw_additions additions = additions_for(target, &extras);
	void *at;

	extras.event_key = key;
	at = etw_put_event(target->stream->at, target->size, 0, &offer->event,
			   &additions, &reg->guid, &offer->writer->origin,
			   etw_clock_stamp(&target->enable->session->clock,
					   offer->time));
	if (payload->size)
		memcpy(at, payload->data, payload->size);
	etw_stream_commit(target->stream, ETL_PAD(target->size));
}

/*
 * Room is found in all sessions before any is written to. If one has none, only
 * the independent sessions get the event.
 */
int etw_event_log(struct etw_lane *lane, const struct etw_registration *reg,
		  struct etw_offer *offer)
{
	const struct etw_traits *traits = READ_ONCE(reg->traits);
	struct target targets[ETW_MAX_ROUTES] __uninitialized, *target, *end;
	struct etw_session *session;
	u64 *stack = NULL;
	int err = 0;
	u32 size;

	end = targets + find_targets(lane, reg, offer, targets);
	if (end == targets)
		return 0;
	if (traits)
		offer->event.traits =
			(struct etw_span){ traits->data, traits->size };
	size = etw_event_size(&offer->event);
	if (size > ETW_MAX_EVENT)
		return -EOVERFLOW;

	if (offer->reach & ETW_REACH_CURRENT)
		stack = capture_stack(offer, targets, end);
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
			put_record(target, reg, offer, lane->event_key);
	}
	kfree(stack);
	return err;
}

bool etw_event_lose(struct etw_lane *lane, const struct etw_registration *reg,
		    const struct etw_offer *offer)
{
	struct target targets[ETW_MAX_ROUTES];
	unsigned int i, count = find_targets(lane, reg, offer, targets);

	for (i = 0; i < count; i++)
		etw_pool_lose(&targets[i].enable->session->pool, 1);
	return count;
}
