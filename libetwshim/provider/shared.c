// SPDX-License-Identifier: MIT
#include "shared.h"

#include "base/error.h"
#include "stage.h"

/* While the state is changing, any event may be wanted. */
static bool is_wanted(unsigned int slot, __u8 level, __u64 keyword,
		      __u16 exclude)
{
	const struct etw_table *table = etw_acquire(etw_table);
	const struct etw_enable_state *state;
	__u32 sequence;

	if (!table || !(etw_acquire(table->enabled[slot]) & ETW_ENABLED_SHARED))
		return false;
	state = &table->state[slot];
	sequence = etw_acquire(state->sequence);
	if (etw_routes_want(state, etw_peek(state->routes) & ~exclude, level,
			    keyword))
		return true;
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
	return sequence % 2 || sequence != etw_peek(state->sequence);
}

bool etw_shared_wants(unsigned int slot, __u8 level, __u64 keyword)
{
	return is_wanted(slot, level, keyword, 0);
}

static const char *write_sentence(int err)
{
	switch (err) {
	case EINVAL:
		return "the event has too many data descriptors, or one that is malformed";
	case EFAULT:
		return "the event's data is not readable";
	case EBADR:
		return "the handle is not that of a provider, or of a session that takes its events";
	case EACCES:
		return "this user may not write to that secure session";
	case EOVERFLOW:
		return "the event, with its headers, is larger than 65535 bytes";
	case EMSGSIZE:
		return "the event is larger than a session's buffers; raise BufferSize";
	case ENOBUFS:
		return "a session has no free buffer; raise MaximumBuffers";
	case EXFULL:
		return "a real-time session's backlog is full; attach a consumer, or raise MaximumBuffers";
	case ENOMEM:
		return "out of memory";
	default:
		return "the descriptor of " ETW_DEVICE
		       " was closed, and it cannot be opened again";
	}
}

ULONG etw_write_error(int err)
{
	return etw_fail_literal(etw_error_from_errno(err), write_sentence(err));
}

void etw_kick(void)
{
	struct etw_kick kick = { .ring = etw_thread.ring_id };

	etw_client_call(ETW_IOC_KICK, &kick);
}

/* Find room for @size bytes in one piece, skipping the ring's end if need be. */
static bool make_room(struct etw_ring *ring, __u32 size)
{
	__u32 needed = ((size + 7) & ~7U) + ETW_RECORD_START;
	__u32 used = etw_ring_head() - (etw_acquire(ring->tail) & ~7U);
	__u32 to_end = (char *)ring->data + ETW_RING_BYTES - etw_thread.at;
	__u32 skip = needed > to_end ? to_end : 0;
	__u32 room;

	if (used > ETW_RING_BYTES - skip - needed)
		return false;
	if (skip) {
		struct etw_record *filler = (void *)etw_thread.at;

		filler->size = skip;
		filler->slot = 0;
		filler->flags = ETW_EVENT_SKIP;
		etw_thread.at = (char *)ring->data;
		etw_thread.origin -= ETW_RING_BYTES;
		to_end = ETW_RING_BYTES;
	}
	room = ETW_RING_BYTES - used - skip;
	if (room > to_end)
		room = to_end;
	etw_thread.end = etw_thread.at + room - ETW_RECORD_START;
	return true;
}

/* The size of an event's record, or 0 if it must go direct. */
static __u32 record_size(const struct etw_registration *reg,
			 const struct etw_write_args *event,
			 const struct etw_parts *parts, __u32 limit)
{
	__u64 size = sizeof(struct etw_record) + parts->payload_size;

	if ((__u16)event->exclude || parts->time.size || parts->split ||
	    (parts->traits.size && !etw_peek(reg->provider.traits_size)))
		return 0;
	if (event->activity)
		size += sizeof(*event->activity);
	if (event->related)
		size += sizeof(*event->related);
	if (parts->schema.size)
		size += 8 + ((parts->schema.size + 7ULL) & ~7ULL);
	return size <= limit ? size : 0;
}

static bool stage(unsigned int slot, const struct etw_write_args *event,
		  const struct etw_parts *parts, __u32 size)
{
	struct etw_ring *ring = etw_take_ring();
	struct etw_record *record;
	char *at;

	if (!ring)
		return false;
	if (etw_peek(ring->cpu) != etw_current_cpu() ||
	    !make_room(ring, size)) {
		etw_return_ring(ring);
		return false;
	}
	record = (void *)etw_thread.at;
	at = etw_begin_record(record, slot, event);
	if (parts->schema.size)
		at = etw_put_schema(record, at,
				    &(struct etw_data){ parts->schema.ptr,
							parts->schema.size });
	etw_commit_record(ring, record, etw_args_gather(event, at));
	return true;
}

static int write_direct(unsigned int slot, const struct etw_write_args *event)
{
	struct etw_write request = {
		.data = (uintptr_t)event->data,
		.descriptor = *event->descriptor,
		.count = event->count,
		.ring = etw_thread_ring_id(),
		.slot = slot,
		.flags = event->flags,
		.exclude = event->exclude,
	};

	if (event->activity) {
		request.flags |= ETW_EVENT_ACTIVITY;
		request.activity = *event->activity;
	}
	if (event->related) {
		request.flags |= ETW_EVENT_RELATED;
		request.related = *event->related;
	}
	return etw_client_call(ETW_IOC_WRITE, &request);
}

ULONG etw_write_shared(const struct etw_registration *reg,
		       const struct etw_write_args *event, __u32 word)
{
	const struct etw_descriptor *descriptor = event->descriptor;
	__u32 limit = ETW_ENABLED_STAGED(word), size = 0;
	unsigned int slot = reg->provider.slot;
	struct etw_parts parts;
	int err;

	if (!is_wanted(slot, descriptor->level, descriptor->keyword,
		       event->exclude))
		return ERROR_SUCCESS;
	/* Without a ring, the module is first to read the data descriptors. */
	if (limit && etw_thread.ring && !etw_args_sort(event, &parts))
		size = record_size(reg, event, &parts, limit);
	if (size && stage(slot, event, &parts, size))
		return ERROR_SUCCESS;
	err = write_direct(slot, event);
	if (err)
		return etw_write_error(err);
	if (limit)
		etw_thread_count_write();
	return ERROR_SUCCESS;
}
