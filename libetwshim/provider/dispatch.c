// SPDX-License-Identifier: MIT
/*
 * The threads that run callbacks. The listener sleeps in the module from the
 * first registration with a callback on. The runner serves the queue of changes
 * that arise in this process, and ends when that is empty.
 */
#include <stdlib.h>

#include "callback.h"
#include "client.h"
#include "clock.h"
#include "process.h"
#include "transport/device.h"

struct queued_change {
	struct queued_change *next;
	struct etw_change change;
	char filter[];
};

/* All under the registry lock. */
static struct queued_change *queue, **queue_end = &queue;
static __u64 nr_queued, nr_done;
static bool have_listener, have_runner;
/* Set while a child adapts, when no thread may be started yet. */
static bool deferring;

static struct etw_local_state state_of(const struct etw_notice *notice,
				       const void *filter)
{
	return (struct etw_local_state){
		.enabled = notice->code != ETW_NOTICE_DISABLED,
		.match = { notice->match_any, notice->match_all,
			   notice->level },
		.session = notice->logger_id,
		.filter_type = notice->filter_type,
		.filter_size = notice->filter_size,
		.filter = filter,
	};
}

static void handle_notice(const struct etw_notice *notice, const void *filter)
{
	const struct etw_change change = {
		.kind = notice->code == ETW_NOTICE_CAPTURE_STATE ?
				ETW_CHANGE_CAPTURE :
				ETW_CHANGE_STATE,
		.side = ETW_SHARED,
		.handle = notice->tag,
		.source = notice->source,
		.state = state_of(notice, filter),
	};

	if (notice->code > ETW_NOTICE_CAPTURE_STATE) {
		etw_private.join();
		return;
	}
	etw_order_callbacks();
	etw_registry_lock();
	etw_callbacks_run(&change);
	etw_registry_unlock();
	etw_order_callbacks();
}

/* A callback that forks leaves a copy of its thread, which must then end. */
static bool in_epoch(__u32 epoch)
{
	return etw_peek(etw_process.epoch) == epoch;
}

static void *listen_to_module(void *unused)
{
	const __u32 epoch = etw_peek(etw_process.epoch);
	char filter[ETW_MAX_NOTICE_FILTER];

	etw_thread_has_started();
	while (in_epoch(epoch)) {
		struct etw_next_notice next = { .filter = (uintptr_t)filter };
		int err = etw_client_call(ETW_IOC_NEXT_NOTICE, &next);

		if (!err)
			handle_notice(&next.notice, filter);
		else if (err != EINTR)
			/* The descriptor was closed, and none is to be had. */
			etw_sleep_ns(ETW_NS_PER_SEC);
	}
	return NULL;
}

/* Run the queue on this thread, which has set have_runner. */
static void run_queue(void)
{
	const __u32 epoch = etw_peek(etw_process.epoch);

	while (queue) {
		struct queued_change *first = queue;

		queue = first->next;
		if (!queue)
			queue_end = &queue;
		etw_callbacks_run(&first->change);
		free(first);
		if (!in_epoch(epoch))
			return;
		nr_done++;
		etw_registry_wake();
	}
	have_runner = false;
}

static void *runner(void *unused)
{
	etw_thread_has_started();
	etw_registry_lock();
	run_queue();
	etw_registry_unlock();
	return NULL;
}

static void start_runner(void)
{
	if (queue && !have_runner && !deferring)
		have_runner = !etw_start_thread(runner, NULL, "etw-callback");
}

static bool any_callback(void)
{
	const struct etw_provider_info *provider = NULL;

	while ((provider = etw_local_next(NULL, provider)))
		if (etw_has_callback(&etw_registrations[provider->slot]))
			return true;
	return false;
}

int etw_callbacks_start(void)
{
	int err;

	deferring = false;
	start_runner();
	if (have_listener || !etw_client_is_connected() || !any_callback())
		return 0;
	err = etw_start_thread(listen_to_module, NULL, "etw-callback");
	have_listener = !err;
	return err;
}

static bool enqueue(const struct etw_change *change)
{
	__u32 size = change->state.filter_size;
	struct queued_change *entry = malloc(sizeof(*entry) + size);

	if (!entry)
		return false;
	*entry = (struct queued_change){ .change = *change };
	if (size)
		memcpy(entry->filter, change->state.filter, size);
	entry->change.state.filter = entry->filter;
	*queue_end = entry;
	queue_end = &entry->next;
	nr_queued++;
	start_runner();
	return true;
}

/* Have a callback told the state that is noted by the time it runs. */
static void repeat(__u64 handle)
{
	for (struct queued_change *entry = queue; entry; entry = entry->next)
		if (entry->change.handle == handle &&
		    entry->change.kind == ETW_CHANGE_REPEAT)
			return;
	enqueue(&(struct etw_change){ .kind = ETW_CHANGE_REPEAT,
				      .handle = handle });
}

static bool enqueue_local(const struct etw_registration *reg, int kind,
			  const struct etw_local_state *state,
			  const struct etw_guid *source)
{
	struct etw_change change = { .kind = kind,
				     .side = ETW_LOCAL,
				     .handle = reg->handle,
				     .state = *state };

	if (source)
		change.source = *source;
	return enqueue(&change);
}

void etw_local_set(const struct etw_provider_info *provider,
		   const struct etw_local_state *state,
		   const struct etw_guid *source)
{
	struct etw_registration *reg = &etw_registrations[provider->slot];

	etw_registry_set_local(reg, state->enabled);
	if (!etw_has_callback(reg))
		return;
	if (reg->starting ||
	    !enqueue_local(reg, ETW_CHANGE_STATE, state, source))
		etw_callbacks_note(reg, ETW_LOCAL, state);
}

void etw_local_capture(const struct etw_provider_info *provider,
		       const struct etw_local_state *state,
		       const struct etw_guid *source)
{
	const struct etw_registration *reg = &etw_registrations[provider->slot];

	if (reg->callback.modern)
		enqueue_local(reg, ETW_CHANGE_CAPTURE, state, source);
}

bool etw_local_wait(__u32 timeout_ms)
{
	const struct timespec deadline =
		etw_timespec(etw_now() + timeout_ms * ETW_NS_PER_MS);
	__u64 awaited;
	bool done;

	etw_registry_lock();
	awaited = nr_queued;
	/* A callback would be waiting for itself. */
	if (!etw_callbacks_inside()) {
		if (queue && !have_runner) {
			have_runner = true;
			run_queue();
		}
		while (nr_done < awaited &&
		       etw_registry_sleep(timeout_ms == INFINITE ? NULL :
								   &deadline))
			;
	}
	done = nr_done >= awaited;
	etw_registry_unlock();
	return done;
}

void etw_callbacks_joined(struct etw_registration *reg,
			  const struct etw_notice *notice, const void *filter)
{
	struct etw_local_state state = state_of(notice, filter);

	if (etw_has_callback(reg) &&
	    etw_callbacks_note(reg, ETW_SHARED, &state) && !reg->starting)
		repeat(reg->handle);
}

/* The thread that was in this callback is not in the child. */
static void cut_short(__u64 handle)
{
	struct etw_registration *reg = etw_registry_find(handle);

	if (!reg)
		return;
	reg->starting = false;
	repeat(handle);
}

void etw_callbacks_forked(bool by_fork)
{
	/* After a fork without handlers, not even the heap can be trusted. */
	while (by_fork && queue) {
		struct queued_change *first = queue;

		queue = first->next;
		free(first);
	}
	queue = NULL;
	queue_end = &queue;
	nr_done = nr_queued;
	have_listener = false;
	have_runner = false;
	deferring = true;
	etw_callbacks_drop_running(by_fork ? cut_short : NULL);
}

void etw_callbacks_inherit(struct etw_registration *reg, bool by_fork)
{
	if (!by_fork) {
		reg->callback = (struct etw_callback){};
		memset(reg->told, 0, sizeof(reg->told));
	} else if (etw_callbacks_note(reg, ETW_LOCAL,
				      &(struct etw_local_state){})) {
		repeat(reg->handle);
	}
}
