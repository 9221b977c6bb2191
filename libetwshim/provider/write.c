// SPDX-License-Identifier: MIT
/*
 * The EventWrite family and the enable checks. Each entry point turns away the
 * events that nobody wants before it saves a register, then jumps to a copy of
 * the staged path made for its arguments. All that is unusual goes to write_any().
 */
#define ETW_NO_INLINE_CHECKS
#include "base/error.h"
#include "shared.h"
#include "stage.h"

static_assert(sizeof(EVENT_DATA_DESCRIPTOR) == sizeof(struct etw_data), "");
static_assert(sizeof(EVENT_DESCRIPTOR) == sizeof(struct etw_descriptor), "");
static_assert(ETW_MAX_REGISTRATIONS == 1024, "<evntprov.h> has this built in");

static __always_inline __u32 enable_word(unsigned int slot)
{
	return etw_acquire(etw_acquire(etw_words)[slot]);
}

/* Whether the module's sessions alone listen, so that its table tells all. */
static __always_inline bool only_shared(__u32 word)
{
	return (__u8)word == ETW_ENABLED_SHARED;
}

/* The word is the table's, so this needs no other pointer. */
static __always_inline const struct etw_enable_state *
state_of(unsigned int slot)
{
	return &etw_peek(etw_table)->state[slot];
}

/* True only for events that nobody wants, and for most of those. */
static __always_inline bool plainly_unwanted(unsigned int slot, __u32 word,
					     __u8 level, __u64 keyword)
{
	if (!only_shared(word))
		return false;
	if (level > ETW_ENABLED_LEVEL(word))
		return true;
	return !(keyword & etw_peek(state_of(slot)->match_any)) && keyword;
}

/* Catch up with a fork and with new private sessions. Returns the module's word. */
static __always_inline __u32 catch_up(unsigned int slot)
{
	const struct etw_table *table;
	__u32 word;

	etw_process_check();
	table = etw_acquire(etw_table);
	word = table ? etw_peek(table->enabled[slot]) : 0;
	if (etw_unlikely(word & ETW_ENABLED_INVITED))
		etw_private_invited();
	return word;
}

static ETW_NOINLINE BOOLEAN anyone_wants(unsigned int slot, __u8 level,
					 __u64 keyword)
{
	const struct etw_registration *reg = &etw_registrations[slot];

	catch_up(slot);
	if (etw_acquire(reg->local) &&
	    etw_private_wants(&reg->provider, level, keyword))
		return TRUE;
	return etw_shared_wants(slot, level, keyword, 0);
}

/* Most registrations have one session. A torn read may go either way. */
static __always_inline bool first_route_wants(unsigned int slot, __u8 level,
					      __u64 keyword)
{
	const struct etw_enable_state *state = state_of(slot);
	unsigned int routes = etw_peek(state->routes);

	return routes && etw_route_wants(&state->route[__builtin_ctz(routes)],
					 level, keyword);
}

BOOLEAN EVNTAPI EtwProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
				   ULONGLONG Keyword)
{
	unsigned int slot = etw_slot(RegHandle);
	__u32 word = enable_word(slot);

	if (!word || plainly_unwanted(slot, word, Level, Keyword) ||
	    !etw_may_write(RegHandle))
		return FALSE;
	if (only_shared(word) && first_route_wants(slot, Level, Keyword))
		return TRUE;
	return anyone_wants(slot, Level, Keyword);
}

BOOLEAN EVNTAPI EventProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
				     ULONGLONG Keyword)
{
	return EtwProviderEnabled(RegHandle, Level, Keyword);
}

BOOLEAN EVNTAPI EventEnabled(REGHANDLE RegHandle,
			     PCEVENT_DESCRIPTOR EventDescriptor)
{
	return EventDescriptor &&
	       EtwProviderEnabled(RegHandle, EventDescriptor->Level,
				  EventDescriptor->Keyword);
}

static __always_inline struct etw_event
make_event(PCEVENT_DESCRIPTOR descriptor, LPCGUID activity, LPCGUID related,
	   ULONG count, const EVENT_DATA_DESCRIPTOR *data, __u32 flags)
{
	struct etw_event event = {
		.descriptor = (const void *)descriptor,
		.activity = (const void *)activity,
		.related = (const void *)related,
		.data = (const void *)data,
		.count = count,
		.flags = flags,
	};

	if (!activity && etw_unlikely(etw_thread.has_activity))
		event.activity = &etw_thread.activity;
	return event;
}

static __always_inline ULONG write_any(unsigned int slot,
				       const struct etw_event *event)
{
	const struct etw_registration *reg = &etw_registrations[slot];
	ULONG shared = ERROR_SUCCESS, local = ERROR_SUCCESS;

	if (catch_up(slot) & ETW_ENABLED_SHARED)
		shared = etw_write_shared(reg, event);
	if (etw_acquire(reg->local))
		local = etw_private_write(&reg->provider, event);
	return shared ?: local;
}

static ETW_NOINLINE ULONG write_unusual(unsigned int slot,
					PCEVENT_DESCRIPTOR descriptor,
					LPCGUID activity, LPCGUID related,
					ULONG count,
					const EVENT_DATA_DESCRIPTOR *data)
{
	const struct etw_event event =
		make_event(descriptor, activity, related, count, data,
			   etw_peek(etw_registrations[slot].event_flags));

	return write_any(slot, &event);
}

static __always_inline ULONG write_usual(unsigned int slot,
					 PCEVENT_DESCRIPTOR descriptor,
					 LPCGUID activity, LPCGUID related,
					 ULONG count,
					 const EVENT_DATA_DESCRIPTOR *data,
					 __u32 flags)
{
	const struct etw_event event =
		make_event(descriptor, activity, related, count, data, flags);
	int limit = etw_stage_limit(&etw_registrations[slot], state_of(slot));

	if (etw_likely(etw_event_has_valid_count(&event) &&
		       etw_try_stage(slot, &event, limit)))
		return ERROR_SUCCESS;
	return write_unusual(slot, descriptor, activity, related, count, data);
}

static ETW_NOINLINE ULONG write_plain(unsigned int slot,
				      PCEVENT_DESCRIPTOR descriptor,
				      ULONG count,
				      const EVENT_DATA_DESCRIPTOR *data)
{
	return write_usual(slot, descriptor, NULL, NULL, count, data, 0);
}

static ETW_NOINLINE ULONG write_typed(unsigned int slot,
				      PCEVENT_DESCRIPTOR descriptor,
				      ULONG count,
				      const EVENT_DATA_DESCRIPTOR *data)
{
	return write_usual(slot, descriptor, NULL, NULL, count, data,
			   ETW_EVENT_TYPED);
}

static ETW_NOINLINE ULONG write_with_ids(unsigned int slot,
					 PCEVENT_DESCRIPTOR descriptor,
					 LPCGUID activity, LPCGUID related,
					 ULONG count,
					 const EVENT_DATA_DESCRIPTOR *data)
{
	return write_usual(slot, descriptor, activity, related, count, data,
			   etw_peek(etw_registrations[slot].event_flags));
}

static ETW_NOINLINE ULONG refuse(REGHANDLE handle, const char *otherwise)
{
	if (!etw_may_write(handle))
		return etw_fail_literal(
			ERROR_INVALID_HANDLE,
			"no provider is registered with that handle");
	return etw_fail_literal(ERROR_INVALID_PARAMETER, otherwise);
}

static __always_inline ULONG write_event(REGHANDLE handle,
					 PCEVENT_DESCRIPTOR descriptor,
					 LPCGUID activity, LPCGUID related,
					 ULONG count,
					 const EVENT_DATA_DESCRIPTOR *data)
{
	unsigned int slot = etw_slot(handle);
	__u32 word;

	if (etw_unlikely(!etw_may_write(handle) || !descriptor))
		return refuse(handle, "EventDescriptor is NULL");
	word = enable_word(slot);
	if (!word || plainly_unwanted(slot, word, descriptor->Level,
				      descriptor->Keyword))
		return ERROR_SUCCESS;
	if (!only_shared(word) ||
	    !first_route_wants(slot, descriptor->Level, descriptor->Keyword))
		return write_unusual(slot, descriptor, activity, related, count,
				     data);
	if (activity || related)
		return write_with_ids(slot, descriptor, activity, related,
				      count, data);
	if (etw_peek(etw_registrations[slot].event_flags))
		return write_typed(slot, descriptor, count, data);
	return write_plain(slot, descriptor, count, data);
}

ULONG EVNTAPI EventWrite(REGHANDLE RegHandle,
			 PCEVENT_DESCRIPTOR EventDescriptor,
			 ULONG UserDataCount, PEVENT_DATA_DESCRIPTOR UserData)
{
	return write_event(RegHandle, EventDescriptor, NULL, NULL,
			   UserDataCount, UserData);
}

ULONG EVNTAPI EventWriteTransfer(REGHANDLE RegHandle,
				 PCEVENT_DESCRIPTOR EventDescriptor,
				 LPCGUID ActivityId, LPCGUID RelatedActivityId,
				 ULONG UserDataCount,
				 PEVENT_DATA_DESCRIPTOR UserData)
{
	return write_event(RegHandle, EventDescriptor, ActivityId,
			   RelatedActivityId, UserDataCount, UserData);
}

ULONG EVNTAPI EventWriteEx(REGHANDLE RegHandle,
			   PCEVENT_DESCRIPTOR EventDescriptor, ULONG64 Filter,
			   ULONG Flags, LPCGUID ActivityId,
			   LPCGUID RelatedActivityId, ULONG UserDataCount,
			   PEVENT_DATA_DESCRIPTOR UserData)
{
	unsigned int slot = etw_slot(RegHandle);
	struct etw_event event;

	if ((!Filter && !(Flags & EVENT_WRITE_FLAG_INPRIVATE)) ||
	    !etw_may_write(RegHandle) || !EventDescriptor || !enable_word(slot))
		return EventWriteTransfer(RegHandle, EventDescriptor,
					  ActivityId, RelatedActivityId,
					  UserDataCount, UserData);
	event = make_event(EventDescriptor, ActivityId, RelatedActivityId,
			   UserDataCount, UserData,
			   etw_peek(etw_registrations[slot].event_flags));
	event.exclude = Filter;
	if (Flags & EVENT_WRITE_FLAG_INPRIVATE)
		event.flags |= ETW_EVENT_INPRIVATE;
	return write_any(slot, &event);
}

static ETW_NOINLINE ULONG write_string(unsigned int slot, UCHAR level,
				       ULONGLONG keyword, PCWSTR string)
{
	const EVENT_DESCRIPTOR descriptor = { .Level = level,
					      .Keyword = keyword };
	EVENT_DATA_DESCRIPTOR data;
	struct etw_event event;
	ULONG length = 0;

	/* Beyond this it is too long in any case. */
	while (length < ETW_MAX_EVENT / sizeof(WCHAR) && string[length])
		length++;
	EventDataDescCreate(&data, string, (length + 1) * sizeof(WCHAR));
	event = make_event(&descriptor, NULL, NULL, 1, &data, ETW_EVENT_STRING);
	return write_any(slot, &event);
}

ULONG EVNTAPI EventWriteString(REGHANDLE RegHandle, UCHAR Level,
			       ULONGLONG Keyword, PCWSTR String)
{
	unsigned int slot = etw_slot(RegHandle);
	__u32 word = enable_word(slot);

	if (!etw_may_write(RegHandle) || !String)
		return refuse(RegHandle, "String is NULL");
	if (!word || plainly_unwanted(slot, word, Level, Keyword))
		return ERROR_SUCCESS;
	return write_string(slot, Level, Keyword, String);
}
