// SPDX-License-Identifier: GPL-2.0
/*
 * Draining a thread's ring into the sessions' streams.
 *
 * The client can change its ring at any moment. Whatever decides where we read
 * or write is therefore loaded once, and checked; the rest is the client's own
 * data, which it is free to spoil. Most events pass through here, so the common
 * case, a registration with one plain route, has a path of its own.
 */
#include "base/compat.h"
#include "ring.h"

#define RECORD_FLAGS                                                   \
	(ETW_EVENT_STRING | ETW_EVENT_INPRIVATE | ETW_EVENT_ACTIVITY | \
	 ETW_EVENT_RELATED | ETW_EVENT_SCHEMA)
#define SHORTCUT_FLAGS (ETW_EVENT_ACTIVITY | ETW_EVENT_SCHEMA)
#define WORD sizeof(u64)
/* Up to these, copying words, or four at a time, is quicker than memcpy(). */
#define SHORT_COPY 64
#define MEDIUM_COPY 512

/* The first word of a struct etw_record. */
#define size_of(word) lower_32_bits(word)
#define slot_of(word) ((u16)((word) >> 32))
#define flags_of(word) ((u16)((word) >> 48))

/* What the records of one slot share, while the lane stays locked. */
struct shortcut {
	u32 slot;
	const struct etw_enable *enable; /* NULL: there is no shortcut */
	const struct etw_traits *traits;
	struct etw_stream *stream;
	struct etw_match match;
	bool bare; /* no traits, and the usual clock */
	/* The header of each record, as far as it does not depend on the event. */
	union {
		struct etl_event_header header;
		u64 words[sizeof(struct etl_event_header) / WORD];
	};
};

static const struct etw_record *record_at(const struct etw_thread_ring *ring,
					  u32 tail)
{
	return (const void *)(ring->shared->data + tail % ETW_RING_BYTES);
}

/*
 * Check the record at the tail, and return its time. A stamp that is later than
 * the present cannot be true, and does not get to hold up the ring.
 */
static u64 find_next(struct etw_thread_ring *ring, struct etw_lane *lane)
{
	u32 left, room, size;
	u64 time;

	for (;;) {
		left = ring->head - ring->tail;
		room = ETW_RING_BYTES - ring->tail % ETW_RING_BYTES;
		if (!left)
			return ETW_NEVER;
		ring->next =
			READ_ONCE(*(const u64 *)record_at(ring, ring->tail));
		if (flags_of(ring->next) != ETW_EVENT_SKIP || room > left)
			break;
		ring->tail += room;
	}

	size = size_of(ring->next);
	if (size < sizeof(struct etw_record) ||
	    size > min3(left, room, ETW_MAX_STAGED) ||
	    (flags_of(ring->next) & ~RECORD_FLAGS)) {
		ring->tail = ring->head;
		return ETW_NEVER;
	}
	time = READ_ONCE(record_at(ring, ring->tail)->time);
	if (time <= lane->cutoff)
		return time;
	return time > ktime_get_ns() ? lane->cutoff : ETW_NEVER;
}

static u64 publish_tail(struct etw_thread_ring *ring, u64 time)
{
	/* Pairs with the client's acquire load: we are done with those bytes. */
	smp_store_release(&ring->shared->tail, ring->tail);
	return time;
}

u64 etw_ring_peek(struct etw_input *input, struct etw_lane *lane)
{
	struct etw_thread_ring *ring =
		container_of(input, struct etw_thread_ring, input);

	/* Pairs with the client's barrier before it stores head. */
	ring->head = ALIGN_DOWN(smp_load_acquire(&ring->shared->head), WORD);
	if (ring->head == ring->tail)
		return ETW_NEVER;
	ring->active = true;
	/* A client that nobody listens to cannot make us work. */
	if (ring->head - ring->tail > ETW_RING_BYTES ||
	    !READ_ONCE(ring->client->nr_routed))
		ring->tail = ring->head;
	return publish_tail(ring, find_next(ring, lane));
}

/* Find the parts of a record whose first word was checked. */
static __always_inline bool parse(const struct etw_record *record, u64 word,
				  struct etw_event *event)
{
	const void *at = record + 1, *end = (void *)record + size_of(word);
	u64 size;

	if (flags_of(word) & ETW_EVENT_ACTIVITY) {
		event->activity = at;
		at += sizeof(struct etw_guid);
	}
	if (flags_of(word) & ETW_EVENT_RELATED) {
		event->related = at;
		at += sizeof(struct etw_guid);
	}
	if (flags_of(word) & ETW_EVENT_SCHEMA) {
		if (at + WORD > end)
			return false;
		size = READ_ONCE(*(const u64 *)at);
		if (size > ETW_MAX_STAGED)
			return false;
		event->schema = (struct etw_span){ at + WORD, size };
		at += WORD + ALIGN(size, WORD);
	}
	event->payload = (struct etw_span){ at, end - at };
	return at <= end;
}

/* The general path. Returns false if the record is malformed. */
static noinline bool log_next(struct etw_thread_ring *ring,
			      struct etw_lane *lane, u64 time)
{
	const struct etw_record *record = record_at(ring, ring->tail);
	const struct etw_registration *reg;
	struct etw_offer offer = {
		.event.descriptor = record->descriptor,
		.writer = &ring->writer,
		.time = etw_lane_advance(lane, time),
		.event.flags = flags_of(ring->next),
		.reach = ETW_REACH_PER_CPU,
	};

	if (!parse(record, ring->next, &offer.event))
		return false;
	reg = etw_client_registration(ring->client, slot_of(ring->next), lane);
	/* The client's next write then learns the error. */
	if (reg && etw_event_log(lane, reg, &offer))
		WRITE_ONCE(ring->shared->cpu, ETW_RING_CLOSED);
	return true;
}

static noinline void find_shortcut(struct shortcut *cut,
				   struct etw_thread_ring *ring,
				   struct etw_lane *lane)
{
	const struct etw_registration *reg;
	const struct etw_enable *enable;
	u32 routes;

	cut->slot = slot_of(ring->next);
	cut->enable = NULL;
	reg = etw_client_registration(ring->client, cut->slot, lane);
	routes = reg ? READ_ONCE(reg->routes) : 0;
	if (!is_power_of_2(routes))
		return;
	enable = etw_writer_route(reg, __ffs(routes), lane);
	if (!enable || !enable->info.plain)
		return;
	cut->enable = enable;
	cut->traits = READ_ONCE(reg->traits);
	cut->match = enable->info.match;
	cut->bare = !cut->traits &&
		    enable->session->clock.type == ETW_CLOCK_MONOTONIC;
	cut->stream = etw_pool_stream(&enable->session->pool, lane);
	etl_put_event_header(&cut->header, 0, 0, &ring->writer.origin, 0,
			     &reg->guid, &(struct etw_descriptor){}, NULL);
}

/* Both sides are aligned, and have room for the padding, which is zeroed. */
static __always_inline void *copy_words(void *to, const void *from, size_t size)
{
	size_t padded = ALIGN(size, WORD), left = padded;

	if (unlikely(left > MEDIUM_COPY)) {
		memcpy(to, from, left);
		left = 0;
	}
	for (; unlikely(left > SHORT_COPY); left -= 4 * WORD)
		memcpy(to + left - 4 * WORD, from + left - 4 * WORD, 4 * WORD);
	for (; left; left -= WORD)
		*(u64 *)(to + left - WORD) =
			READ_ONCE(*(const u64 *)(from + left - WORD));
	to += padded;
	if (size % WORD)
		((u64 *)to)[-1] &= BIT_ULL(BITS_PER_BYTE * (size % WORD)) - 1;
	return to;
}

static __always_inline void *put_item(void *at, u16 type, bool more,
				      const struct etw_span *span)
{
	struct etl_item_header *item = at;

	*item = (struct etl_item_header){ etl_item_size(span->size), type, more,
					  span->size };
	return copy_words(item + 1, span->data, span->size);
}

/* Start a record with what its slot's records share. */
static __always_inline void put_header(struct etl_event_header *header,
				       const struct shortcut *cut, u32 size)
{
	/* A header begins with its size, which find_shortcut() left 0 in @cut. */
	*(u64 *)header = cut->words[0] | size;
	((u64 *)header)[1] = cut->words[1];
	header->provider = cut->header.provider;
	header->kernel_time = 0;
	header->user_time = 0;
	header->activity = (struct etw_guid){};
}

/*
 * Log records from the tail on, for as long as they can take the shortcut, are
 * due by @limit and lie in one piece. @bare takes only those without flags.
 * Returns false, having done nothing, if the first needs the general path.
 */
static __always_inline bool log_run(const struct shortcut *cut,
				    struct etw_thread_ring *ring,
				    struct etw_lane *lane, u64 limit, bool bare)
{
	const u32 ignored = bare ? 0 : SHORTCUT_FLAGS << 16;
	const struct etw_record *first = record_at(ring, ring->tail);
	const struct etw_record *record = first;
	const void *end = (const void *)first +
			  min(ring->head - ring->tail,
			      ETW_RING_BYTES - ring->tail % ETW_RING_BYTES);
	struct etw_stream *stream = cut->stream;
	char *at = stream->at, *at_end = at + stream->room;
	u64 floor = lane->floor;

	while ((const void *)record != end) {
		struct etl_event_header *header = (void *)at;
		u64 word = READ_ONCE(*(const u64 *)record), time;
		const void *next =
			(const void *)record + ALIGN((u64)size_of(word), WORD);
		struct etw_event event = {};
		u32 size;

		if (unlikely((upper_32_bits(word) & ~ignored) != cut->slot ||
			     size_of(word) - (u32)sizeof(*record) >
				     ETW_MAX_STAGED - sizeof(*record) ||
			     next > end))
			break;
		time = READ_ONCE(record->time);
		if (unlikely(time > limit ||
			     !parse(record, bare ? size_of(word) : word,
				    &event) ||
			     !etw_matches(&cut->match,
					  cut->enable->info.property,
					  record->descriptor.level,
					  record->descriptor.keyword)))
			break;
		if (!bare && cut->traits)
			event.traits = (struct etw_span){ cut->traits->data,
							  cut->traits->size };
		size = etw_event_size(&event);
		if (unlikely(size > at_end - at))
			break;

		floor = max(floor, time);
		put_header(header, cut, size);
		header->time =
			bare ? div_u64(floor, ETW_NS_PER_TICK) :
			       etw_clock_stamp(&cut->enable->session->clock,
					       floor);
		header->descriptor = record->descriptor;
		if (event.activity)
			header->activity = *event.activity;
		at = (char *)(header + 1);
		if (event.traits.size || event.schema.size)
			header->flags |= ETL_EVENT_EXTENDED;
		if (event.traits.size)
			at = put_item(at, ETL_ITEM_TRAITS, event.schema.size,
				      &event.traits);
		if (event.schema.size)
			at = put_item(at, ETL_ITEM_SCHEMA, false,
				      &event.schema);
		at = copy_words(at, event.payload.data, event.payload.size);
		record = next;
	}
	lane->floor = floor;
	etw_stream_commit(stream, at - stream->at);
	ring->tail += (const void *)record - (const void *)first;
	return record != first;
}

static noinline bool log_bare_run(const struct shortcut *cut,
				  struct etw_thread_ring *ring,
				  struct etw_lane *lane, u64 limit)
{
	return log_run(cut, ring, lane, limit, true);
}

static noinline bool log_any_run(const struct shortcut *cut,
				 struct etw_thread_ring *ring,
				 struct etw_lane *lane, u64 limit)
{
	return log_run(cut, ring, lane, limit, false);
}

static bool take_shortcut(struct shortcut *cut, struct etw_thread_ring *ring,
			  struct etw_lane *lane, u64 limit)
{
	if (slot_of(ring->next) != cut->slot)
		find_shortcut(cut, ring, lane);
	if (!cut->enable)
		return false;
	if (cut->bare && !flags_of(ring->next))
		return log_bare_run(cut, ring, lane, limit);
	return log_any_run(cut, ring, lane, limit);
}

u64 etw_ring_deliver(struct etw_input *input, struct etw_lane *lane, u64 time,
		     u64 limit)
{
	struct etw_thread_ring *ring =
		container_of(input, struct etw_thread_ring, input);
	struct shortcut cut __uninitialized;

	cut.slot = U32_MAX;
	cut.enable = NULL;
	do {
		if (!take_shortcut(&cut, ring, lane, limit)) {
			if (log_next(ring, lane, time))
				ring->tail += ALIGN(size_of(ring->next), WORD);
			else
				ring->tail = ring->head;
		}
		time = find_next(ring, lane);
	} while (time <= limit);
	return publish_tail(ring, time);
}
