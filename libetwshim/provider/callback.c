// SPDX-License-Identifier: MIT
/* Calling a provider with what shared and private sessions want together. */
#include "callback.h"

#include <stdlib.h>

#include "base/guid.h"
#include "classic.h"

static struct etw_running *running_list;

/* Only a @classic provider is told which session enables it. */
static bool same_state(const struct etw_local_state *a,
		       const struct etw_local_state *b, bool classic)
{
	if (!a->enabled || !b->enabled)
		return a->enabled == b->enabled;
	if (classic && a->session != b->session)
		return false;
	return a->match.level == b->match.level &&
	       a->match.any == b->match.any && a->match.all == b->match.all &&
	       a->filter_size == b->filter_size &&
	       (!a->filter_size ||
		(a->filter_type == b->filter_type &&
		 !memcmp(a->filter, b->filter, a->filter_size)));
}

bool etw_callbacks_note(struct etw_registration *reg, enum etw_side side,
			const struct etw_local_state *state)
{
	struct etw_local_state *told = &reg->told[side];
	void *filter;

	if (state->enabled)
		reg->latest = side;
	if (same_state(told, state, reg->provider.classic))
		return false;
	free((void *)told->filter);
	*told = (struct etw_local_state){};
	if (!state->enabled)
		return true;
	filter = state->filter_size ? malloc(state->filter_size) : NULL;
	*told = *state;
	told->filter = filter;
	if (filter)
		memcpy(filter, state->filter, state->filter_size);
	else
		told->filter_size = 0;
	return true;
}

void etw_callbacks_forget(struct etw_registration *reg)
{
	for (enum etw_side side = 0; side < ETW_NR_SIDES; side++)
		etw_callbacks_note(reg, side, &(struct etw_local_state){});
}

/* Make the last header of the chain in @filter lead to @offset. */
static void extend_chain(char *filter, __u32 size, __u32 offset)
{
	struct etw_filter_header header;

	for (__u32 at = 0; at + sizeof(header) <= size;
	     at += header.next_offset) {
		memcpy(&header, filter + at, sizeof(header));
		if (header.next_offset)
			continue;
		header.next_offset = offset - at;
		memcpy(filter + at, &header, sizeof(header));
		return;
	}
}

/*
 * A copy of the filter of @first, or failing that of @second. Schematized filters
 * are chained. Its size is 0 if there is none.
 */
static EVENT_FILTER_DESCRIPTOR copy_filter(const struct etw_local_state *first,
					   const struct etw_local_state *second)
{
	bool chain = first->filter_size && second->filter_size &&
		     first->filter_type == ETW_FILTER_SCHEMATIZED &&
		     second->filter_type == ETW_FILTER_SCHEMATIZED;
	__u32 offset = (first->filter_size + 7) & ~7U, size;
	char *copy;

	if (!first->filter_size)
		first = second;
	size = chain ? offset + second->filter_size : first->filter_size;
	copy = size ? calloc(1, size) : NULL;
	if (!copy)
		return (EVENT_FILTER_DESCRIPTOR){};
	memcpy(copy, first->filter, first->filter_size);
	if (chain) {
		extend_chain(copy, first->filter_size, offset);
		memcpy(copy + offset, second->filter, second->filter_size);
	}
	return (EVENT_FILTER_DESCRIPTOR){ (uintptr_t)copy, size,
					  first->filter_type };
}

static bool is_enabled(const struct etw_registration *reg)
{
	return reg->told[ETW_SHARED].enabled || reg->told[ETW_LOCAL].enabled;
}

static void call_modern(const struct etw_registration *reg,
			const struct etw_change *change)
{
	const struct etw_callback callback = reg->callback;
	GUID source = etw_guid_to_win32(&change->source);
	struct etw_match match = {};
	EVENT_FILTER_DESCRIPTOR filter;
	ULONG code = is_enabled(reg);
	void *data;

	for (enum etw_side side = 0; side < ETW_NR_SIDES; side++)
		if (reg->told[side].enabled)
			etw_match_add(&match, &reg->told[side].match);
	if (change->kind == ETW_CHANGE_CAPTURE) {
		code = EVENT_CONTROL_CODE_CAPTURE_STATE;
		filter = copy_filter(&change->state,
				     &(struct etw_local_state){});
	} else {
		filter = copy_filter(&reg->told[change->side],
				     &reg->told[!change->side]);
	}
	data = (void *)(uintptr_t)filter.Ptr;
	etw_registry_unlock();
	callback.modern(&source, code, match.level, match.any, match.all,
			data ? &filter : NULL, callback.context);
	free(data);
	etw_registry_lock();
}

static ULONG call_classic(const struct etw_registration *reg,
			  const struct etw_change *change)
{
	const struct etw_local_state *state = &reg->told[reg->latest];
	const struct etw_callback callback = reg->callback;
	WNODE_HEADER node = {
		.BufferSize = sizeof(node),
		.Guid = etw_guid_to_win32(&reg->provider.guid),
		.Flags = WNODE_FLAG_TRACED_GUID,
	};
	bool enabled = state->enabled;
	ULONG size = sizeof(node), answer;

	/* It knows no capture state, nor a session that it was taken from. */
	if (change->kind == ETW_CHANGE_CAPTURE ||
	    (change->kind == ETW_CHANGE_STATE && change->side != reg->latest))
		return ERROR_SUCCESS;
	node.HistoricalContext =
		etw_logger_handle(enabled ? state : &change->state);
	etw_registry_unlock();
	answer = callback.classic(enabled ? WMI_ENABLE_EVENTS :
					    WMI_DISABLE_EVENTS,
				  callback.context, &size, &node);
	etw_registry_lock();
	return answer;
}

static ULONG call(const struct etw_registration *reg,
		  const struct etw_change *change)
{
	if (reg->callback.classic)
		return call_classic(reg, change);
	if (reg->callback.modern)
		call_modern(reg, change);
	return ERROR_SUCCESS;
}

void etw_callbacks_hold(struct etw_running *running, __u64 handle)
{
	*running = (struct etw_running){ running_list, handle, pthread_self() };
	running_list = running;
}

static void release(const struct etw_running *running)
{
	struct etw_running **link = &running_list;

	while (*link && *link != running)
		link = &(*link)->next;
	if (*link)
		*link = running->next;
	etw_registry_wake();
}

static bool is_mine(const struct etw_running *running)
{
	return pthread_equal(running->thread, pthread_self());
}

static bool runs_elsewhere(__u64 handle)
{
	for (struct etw_running *r = running_list; r; r = r->next)
		if (r->handle == handle && !is_mine(r))
			return true;
	return false;
}

bool etw_callbacks_inside(void)
{
	for (struct etw_running *r = running_list; r; r = r->next)
		if (is_mine(r))
			return true;
	return false;
}

void etw_callbacks_wait(__u64 handle)
{
	while (runs_elsewhere(handle))
		etw_registry_sleep(NULL);
}

void etw_callbacks_run(const struct etw_change *change)
{
	struct etw_registration *reg;
	struct etw_running running;

	etw_callbacks_wait(change->handle);
	reg = etw_registry_find(change->handle);
	if (!reg)
		return;
	if (change->kind == ETW_CHANGE_STATE)
		etw_callbacks_note(reg, change->side, &change->state);
	etw_callbacks_hold(&running, change->handle);
	call(reg, change);
	release(&running);
}

void etw_callbacks_run_first(struct etw_running *running, ULONG *answer)
{
	const struct etw_change change = { .kind = ETW_CHANGE_REPEAT };
	struct etw_registration *reg = etw_registry_find(running->handle);

	if (reg) {
		reg->starting = false;
		if (is_enabled(reg))
			*answer = call(reg, &change);
	}
	release(running);
}

void etw_callbacks_drop_running(void (*cut)(__u64 handle))
{
	struct etw_running **link = &running_list;

	/* Without @cut, new threads may have overwritten the old ones' stacks. */
	if (!cut)
		running_list = NULL;
	while (*link) {
		struct etw_running *running = *link;

		if (is_mine(running)) {
			link = &running->next;
			continue;
		}
		*link = running->next;
		cut(running->handle);
	}
}
