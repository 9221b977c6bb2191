// SPDX-License-Identifier: GPL-2.0
/*
 * The client can change its ring at any moment. Whatever decides where we read
 * or write is therefore loaded once, and checked; the rest is the client's own
 * data, which it is free to spoil. Most events pass through here, so the common
 * case, a registration with one plain route, has a path of its own.
 */
#include "record.h"

#define RECORD_FLAGS                                                   \
	(ETW_EVENT_STRING | ETW_EVENT_INPRIVATE | ETW_EVENT_ACTIVITY | \
	 ETW_EVENT_RELATED | ETW_EVENT_SCHEMA)
#define SHORTCUT_FLAGS (ETW_EVENT_ACTIVITY | ETW_EVENT_SCHEMA)
#define WORD sizeof(u64)
/* Up to here, copying words is quicker than starting memcpy(). */
#define SHORT_COPY 256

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
	struct etl_event_header header;
};

static const struct etw_record *record_at(const struct etw_stage *ring,
					  u32 tail)
{
	return (const void *)(ring->shared->data + tail % ETW_RING_BYTES);
}

/*
 * Check the record at the tail, and return its time. A stamp that is later than
 * the present cannot be true, and does not get to hold up the ring.
 */
static u64 find_next(struct etw_stage *ring, struct etw_lane *lane)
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

static u64 publish_tail(struct etw_stage *ring, u64 time)
{
	/* Pairs with the client's acquire load: we are done with those bytes. */
	smp_store_release(&ring->shared->tail, ring->tail);
	return time;
}

u64 etw_records_peek(struct etw_input *input, struct etw_lane *lane)
{
	struct etw_stage *ring = container_of(input, struct etw_stage, input);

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
static noinline bool log_next(struct etw_stage *ring, struct etw_lane *lane,
			      u64 time)
{
	const struct etw_record *record = record_at(ring, ring->tail);
	const struct etw_registration *reg;
	struct etw_event event = {
		.descriptor = record->descriptor,
		.writer = &ring->writer,
		.time = etw_lane_advance(lane, time),
		.flags = flags_of(ring->next),
		.reach = ETW_REACH_PER_CPU,
	};

	if (!parse(record, ring->next, &event))
		return false;
	reg = etw_client_registration(ring->client, slot_of(ring->next), lane);
	/* The client's next write then learns the error. */
	if (reg && etw_event_log(lane, reg, &event))
		WRITE_ONCE(ring->shared->cpu, ETW_RING_CLOSED);
	return true;
}

static void find_shortcut(struct shortcut *cut, struct etw_stage *ring,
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
	if (!enable || !enable->plain)
		return;
	cut->enable = enable;
	cut->traits = READ_ONCE(reg->traits);
	cut->stream = etw_pool_stream(&enable->session->pool, lane);
	etl_put_event_header(&cut->header, 0, 0, &ring->writer.origin, 0,
			     &reg->guid, &(struct etw_descriptor){}, NULL);
}

/* Both sides are aligned, and have room for the padding, which is zeroed. */
static __always_inline void *copy_words(void *to, const void *from, u32 size)
{
	const u64 *in = from;
	u64 *out = to;

	if (size > SHORT_COPY) {
		etl_put_padded(to, from, size);
		return to + ETL_PAD(size);
	}
	for (; size >= 4 * WORD; size -= 4 * WORD, in += 4, out += 4) {
		out[0] = in[0];
		out[1] = in[1];
		out[2] = in[2];
		out[3] = in[3];
	}
	for (; size >= WORD; size -= WORD)
		*out++ = READ_ONCE(*in++);
	if (size)
		*out++ = *in & (BIT_ULL(size * BITS_PER_BYTE) - 1);
	return out;
}

static __always_inline void *put_item(void *at, u16 type, bool more,
				      const struct etw_span *span)
{
	struct etl_item_header *item = at;

	*item = (struct etl_item_header){ etl_item_size(span->size), type, more,
					  span->size };
	return copy_words(item + 1, span->data, span->size);
}

/* Returns false, having done nothing, if the record needs the general path. */
static __always_inline bool take_shortcut(const struct shortcut *cut,
					  const struct etw_record *record,
					  u64 word, u64 time)
{
	const struct etw_enable *enable = cut->enable;
	struct etw_stream *stream = cut->stream;
	struct etl_event_header *header;
	struct etw_event event = {};
	void *at;
	u32 size;

	if ((flags_of(word) & ~SHORTCUT_FLAGS) ||
	    !parse(record, word, &event) ||
	    !etw_matches(&enable->match, enable->property,
			 record->descriptor.level, record->descriptor.keyword))
		return false;
	if (cut->traits)
		event.traits = (struct etw_span){ cut->traits->data,
						  cut->traits->size };
	size = etw_event_size(&event);
	if (size > stream->room)
		return false;

	header = (void *)stream->at;
	*header = cut->header;
	header->size = size;
	header->time = etw_clock_stamp(&enable->session->clock, time);
	header->descriptor = record->descriptor;
	if (event.activity)
		header->activity = *event.activity;
	at = header + 1;
	if (event.traits.size || event.schema.size)
		header->flags |= ETL_EVENT_EXTENDED;
	if (event.traits.size)
		at = put_item(at, ETL_ITEM_TRAITS, event.schema.size,
			      &event.traits);
	if (event.schema.size)
		at = put_item(at, ETL_ITEM_SCHEMA, false, &event.schema);
	copy_words(at, event.payload.data, event.payload.size);
	etw_stream_commit(stream, ETL_PAD(size));
	return true;
}

u64 etw_records_deliver(struct etw_input *input, struct etw_lane *lane,
			u64 time, u64 limit)
{
	struct etw_stage *ring = container_of(input, struct etw_stage, input);
	struct shortcut cut = { .slot = U32_MAX };

	do {
		if (slot_of(ring->next) != cut.slot)
			find_shortcut(&cut, ring, lane);
		time = etw_lane_advance(lane, time);
		if ((cut.enable &&
		     take_shortcut(&cut, record_at(ring, ring->tail),
				   ring->next, time)) ||
		    log_next(ring, lane, time))
			ring->tail += ALIGN(size_of(ring->next), WORD);
		else
			ring->tail = ring->head;
		time = find_next(ring, lane);
	} while (time <= limit);
	return publish_tail(ring, time);
}
