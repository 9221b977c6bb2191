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

/* Bits of an enable word that mean that the module's table does not tell all. */
#define UNUSUAL (ETW_ENABLED_LOCAL | ETW_ENABLED_GONE | ETW_ENABLED_INVITED)

static_assert(ETW_ENABLED_SHARED == ETW_WORD_SHARED, "");
static_assert(UNUSUAL == ETW_WORD_UNUSUAL, "");
static_assert(offsetof(struct etw_table, state[3].match_any) ==
		      ETW_MATCH_ANY_INDEX(3) * sizeof(__u64),
	      "");

/* A registration's enable word, and where it was found. */
struct enable_word {
	const __u32 *words;
	size_t slot;
	__u32 word;
};

static __always_inline struct enable_word read_word(REGHANDLE handle)
{
	const __u32 *words = etw_acquire(etw_words);
	size_t slot = etw_slot(handle);

	return (struct enable_word){ words, slot, etw_acquire(words[slot]) };
}

/* Only the module's table has words that are neither 0 nor unusual. */
static __always_inline const struct etw_enable_state *
state_of(struct enable_word at)
{
	return &((const struct etw_table *)at.words)->state[at.slot];
}

/* True only for events that nobody wants, and for most of those. */
static __always_inline bool plainly_unwanted(struct enable_word at,
					     const EVENT_DESCRIPTOR *event)
{
	/* ETW_ENABLED_LEVEL() where it stands, which takes one register less. */
	if (etw_likely((__u16)at.word <= (__u16)(event->Level << 8)))
		return true;
	if (etw_unlikely(at.word & UNUSUAL))
		return false;
	return !(event->Keyword & etw_peek(state_of(at)->match_any)) &&
	       event->Keyword;
}

/* For the other events: true if the module, and only it, is known to want it. */
static __always_inline bool plainly_wanted(struct enable_word at)
{
	return etw_likely(!(at.word & UNUSUAL) &&
			  (at.word & ETW_ENABLED_EXACT));
}

/* Catch up with a fork and with new private sessions. Returns the module's word. */
static __always_inline __u32 catch_up(size_t slot)
{
	const struct etw_table *table;
	__u32 word;

	etw_process_check();
	table = etw_acquire(etw_table);
	word = table ? etw_peek(table->enabled[slot]) : 0;
	if (etw_unlikely(word & ETW_ENABLED_INVITED))
		etw_private.join_to_write();
	return word;
}

static ETW_NOINLINE BOOLEAN anyone_wants(size_t slot, __u8 level, __u64 keyword)
{
	const struct etw_registration *reg = &etw_registrations[slot];

	catch_up(slot);
	if (etw_acquire(reg->local) &&
	    etw_private.wants(&reg->provider, level, keyword))
		return TRUE;
	return etw_shared_wants(slot, level, keyword);
}

BOOLEAN EVNTAPI EtwProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
				   ULONGLONG Keyword)
{
	const EVENT_DESCRIPTOR event = { .Level = Level, .Keyword = Keyword };
	struct enable_word at = read_word(RegHandle);

	if (plainly_unwanted(at, &event) || !etw_may_write(RegHandle))
		return FALSE;
	if (plainly_wanted(at))
		return TRUE;
	return anyone_wants(at.slot, Level, Keyword);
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

static __always_inline struct etw_write_args
make_event(PCEVENT_DESCRIPTOR descriptor, LPCGUID activity, LPCGUID related,
	   ULONG count, const EVENT_DATA_DESCRIPTOR *data, __u32 flags)
{
	struct etw_write_args event = {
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

static __always_inline ULONG write_any(size_t slot,
				       const struct etw_write_args *event)
{
	const struct etw_registration *reg = &etw_registrations[slot];
	ULONG shared = ERROR_SUCCESS, local = ERROR_SUCCESS;
	__u32 word = catch_up(slot);

	if (word & ETW_ENABLED_SHARED)
		shared = etw_write_shared(reg, event, word);
	if (etw_acquire(reg->local))
		local = etw_private.write(&reg->provider, event);
	return shared ?: local;
}

static ETW_NOINLINE ULONG write_unusual(size_t slot,
					PCEVENT_DESCRIPTOR descriptor,
					LPCGUID activity, LPCGUID related,
					ULONG count,
					const EVENT_DATA_DESCRIPTOR *data)
{
	const struct etw_write_args event =
		make_event(descriptor, activity, related, count, data,
			   etw_peek(etw_event_flags[slot]));

	return write_any(slot, &event);
}

static __always_inline bool stage_usual(size_t slot, __u32 word,
					const struct etw_write_args *event)
{
	return etw_likely(etw_args_has_valid_count(event) &&
			  etw_try_stage(slot, event, ETW_ENABLED_STAGED(word)));
}

/* An event that the module surely wants, without activity ids. */
static __always_inline ULONG write_bare(size_t slot,
					PCEVENT_DESCRIPTOR descriptor,
					ULONG count,
					const EVENT_DATA_DESCRIPTOR *data,
					__u32 word, __u32 flags)
{
	const struct etw_write_args event = { .descriptor =
						      (const void *)descriptor,
					      .data = (const void *)data,
					      .count = count,
					      .flags = flags };

	if (stage_usual(slot, word, &event))
		return ERROR_SUCCESS;
	return write_unusual(slot, descriptor, NULL, NULL, count, data);
}

static ETW_NOINLINE ULONG write_untyped(size_t slot,
					PCEVENT_DESCRIPTOR descriptor,
					ULONG count,
					const EVENT_DATA_DESCRIPTOR *data,
					__u32 word)
{
	return write_bare(slot, descriptor, count, data, word, 0);
}

static ETW_NOINLINE ULONG write_typed(size_t slot,
				      PCEVENT_DESCRIPTOR descriptor,
				      ULONG count,
				      const EVENT_DATA_DESCRIPTOR *data,
				      __u32 word)
{
	return write_bare(slot, descriptor, count, data, word, ETW_EVENT_TYPED);
}

/* An event with activity ids, or one that only the routes can decide on. */
static ETW_NOINLINE ULONG write_usual(size_t slot,
				      PCEVENT_DESCRIPTOR descriptor,
				      LPCGUID activity, LPCGUID related,
				      ULONG count,
				      const EVENT_DATA_DESCRIPTOR *data)
{
	const struct etw_write_args event =
		make_event(descriptor, activity, related, count, data,
			   etw_peek(etw_event_flags[slot]));
	struct enable_word at = read_word(slot);

	if (at.word && !(at.word & UNUSUAL) &&
	    (plainly_wanted(at) ||
	     etw_routes_want(state_of(at), etw_peek(state_of(at)->routes),
			     descriptor->Level, descriptor->Keyword)) &&
	    stage_usual(slot, at.word, &event))
		return ERROR_SUCCESS;
	return write_unusual(slot, descriptor, activity, related, count, data);
}

static ULONG bad_handle(void)
{
	return etw_fail_literal(ERROR_INVALID_HANDLE,
				"no provider is registered with that handle");
}

static ULONG null_argument(const char *sentence)
{
	return etw_fail_literal(ERROR_INVALID_PARAMETER, sentence);
}

static __always_inline ULONG write_event(REGHANDLE handle,
					 PCEVENT_DESCRIPTOR descriptor,
					 LPCGUID activity, LPCGUID related,
					 ULONG count,
					 const EVENT_DATA_DESCRIPTOR *data)
{
	struct enable_word at;

	if (etw_unlikely(!etw_may_write(handle)))
		return bad_handle();
	if (etw_unlikely(!descriptor))
		return null_argument("EventDescriptor is NULL");
	at = read_word(handle);
	if (plainly_unwanted(at, descriptor))
		return ERROR_SUCCESS;
	if (at.word & UNUSUAL)
		return write_unusual(at.slot, descriptor, activity, related,
				     count, data);
	if (!plainly_wanted(at) || activity || related ||
	    etw_thread.has_activity)
		return write_usual(at.slot, descriptor, activity, related,
				   count, data);
	if (etw_peek(etw_event_flags[at.slot]))
		return write_typed(at.slot, descriptor, count, data, at.word);
	return write_untyped(at.slot, descriptor, count, data, at.word);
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
	size_t slot = etw_slot(RegHandle);
	struct etw_write_args event;

	if ((!Filter && !(Flags & EVENT_WRITE_FLAG_INPRIVATE)) ||
	    !etw_may_write(RegHandle) || !EventDescriptor ||
	    plainly_unwanted(read_word(slot), EventDescriptor))
		return EventWriteTransfer(RegHandle, EventDescriptor,
					  ActivityId, RelatedActivityId,
					  UserDataCount, UserData);
	event = make_event(EventDescriptor, ActivityId, RelatedActivityId,
			   UserDataCount, UserData,
			   etw_peek(etw_event_flags[slot]));
	event.exclude = Filter;
	if (Flags & EVENT_WRITE_FLAG_INPRIVATE)
		event.flags |= ETW_EVENT_INPRIVATE;
	return write_any(slot, &event);
}

ULONG EVNTAPI EventWriteString(REGHANDLE RegHandle, UCHAR Level,
			       ULONGLONG Keyword, PCWSTR String)
{
	const EVENT_DESCRIPTOR descriptor = { .Level = Level,
					      .Keyword = Keyword };
	EVENT_DATA_DESCRIPTOR data;
	struct etw_write_args event;
	ULONG length = 0;

	if (!etw_may_write(RegHandle))
		return bad_handle();
	if (!String)
		return null_argument("String is NULL");
	if (plainly_unwanted(read_word(RegHandle), &descriptor))
		return ERROR_SUCCESS;
	/* Beyond this it is too long in any case. */
	while (length < ETW_MAX_EVENT / sizeof(WCHAR) && String[length])
		length++;
	EventDataDescCreate(&data, String, (length + 1) * sizeof(WCHAR));
	event = make_event(&descriptor, NULL, NULL, 1, &data, ETW_EVENT_STRING);
	return write_any(etw_slot(RegHandle), &event);
}
