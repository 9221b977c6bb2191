// SPDX-License-Identifier: GPL-2.0
/* A page fault may wait for a disk, so data is copied in before a lane is locked. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "base/access.h"
#include "base/compat.h"
#include "ring.h"

#define WRITE_FLAGS                                                    \
	(ETW_EVENT_STRING | ETW_EVENT_INPRIVATE | ETW_EVENT_ACTIVITY | \
	 ETW_EVENT_RELATED | ETW_EVENT_TYPED)
#define NR_TYPES (ETW_DATA_TIME + 1)

/* An event's pieces of data, joined by type. */
struct gathered {
	struct etw_span span[NR_TYPES];
	struct etw_data *pieces;
	char *bytes;
	struct etw_data few_pieces[8];
	char few_bytes[256];
};

static void free_gathered(struct gathered *data)
{
	if (data->pieces != data->few_pieces)
		kfree(data->pieces);
	if (data->bytes != data->few_bytes)
		kvfree(data->bytes);
}

/* Call free_gathered() whatever the result. */
static int gather(struct gathered *data, u64 from, u32 count, bool typed)
{
	size_t size = count * sizeof(struct etw_data);
	char *next[NR_TYPES];
	struct etw_parts parts;
	struct etw_data *piece;
	u32 type, total = 0;
	int err;

	data->pieces = data->few_pieces;
	data->bytes = data->few_bytes;
	if (count > ETW_MAX_DATA)
		return -EINVAL;
	if (count > ARRAY_SIZE(data->few_pieces))
		data->pieces = kmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!data->pieces)
		return -ENOMEM;
	if (copy_from_user(data->pieces, u64_to_user_ptr(from), size))
		return -EFAULT;
	err = etw_sort_data(&parts, data->pieces, size / sizeof(*piece), typed);
	if (err || etw_parts_overflow(&parts))
		return err ?: -EOVERFLOW;

	data->span[ETW_DATA_PAYLOAD].size = parts.payload_size;
	data->span[ETW_DATA_SCHEMA].size = parts.schema.size;
	data->span[ETW_DATA_TRAITS].size = parts.traits.size;
	data->span[ETW_DATA_TIME].size = parts.time.size;
	for (type = 0; type < NR_TYPES; type++)
		total += data->span[type].size;
	if (total > sizeof(data->few_bytes))
		data->bytes =
			kvmalloc(total, GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!data->bytes)
		return -ENOMEM;

	for (type = 0, total = 0; type < NR_TYPES; type++) {
		next[type] = data->bytes + total;
		data->span[type].data = next[type];
		total += data->span[type].size;
	}
	for (piece = data->pieces; piece < data->pieces + count; piece++) {
		type = typed ? piece->type % NR_TYPES : ETW_DATA_PAYLOAD;
		if (copy_from_user(next[type], u64_to_user_ptr(piece->ptr),
				   piece->size))
			return -EFAULT;
		next[type] += piece->size;
	}
	return 0;
}

/* With @single, the shared lane stays locked until unlock_lanes(). */
static u64 drain_lanes(struct etw_lane *lane, bool single)
{
	if (!single)
		return etw_lane_drain(lane);
	mutex_lock(&etw_shared_lane.lock);
	return etw_lane_drain_both(lane);
}

static void unlock_lanes(struct etw_lane *lane, bool single)
{
	if (single)
		mutex_unlock(&etw_shared_lane.lock);
	mutex_unlock(&lane->lock);
}

/* Memory ran out before the event got as far as a buffer. */
static int lose_event(struct etw_lane *lane, const struct etw_registration *reg,
		      const struct etw_offer *offer)
{
	return etw_event_lose(lane, reg, offer) ? -ENOMEM : 0;
}

static int log_event(struct etw_client *client, const struct etw_write *args,
		     struct etw_thread_ring *ring, struct etw_offer *offer,
		     bool gathered)
{
	struct etw_lane *lane = etw_ring_lock_lane(ring);
	const struct etw_registration *reg;
	int err = -EBADR;
	bool single;

	reg = etw_client_registration(client, args->slot, lane);
	single = reg && READ_ONCE(reg->single);
	offer->reach = ETW_REACH_PER_CPU | ETW_REACH_CURRENT |
		       (single ? ETW_REACH_SINGLE : 0);
	offer->time = drain_lanes(lane, single);
	if (reg)
		err = gathered ? etw_event_log(lane, reg, offer) :
				 lose_event(lane, reg, offer);
	if (ring)
		etw_ring_set_open(ring, !err);
	unlock_lanes(lane, single);
	return err;
}

static void take_data(struct etw_event *event, const struct gathered *data)
{
	event->payload = data->span[ETW_DATA_PAYLOAD];
	event->schema = data->span[ETW_DATA_SCHEMA];
	event->traits = data->span[ETW_DATA_TRAITS];
	if (data->span[ETW_DATA_TIME].size)
		memcpy(&event->chosen_time, data->span[ETW_DATA_TIME].data,
		       sizeof(event->chosen_time));
}

int etw_write(struct etw_client *client, const struct etw_write *args)
{
	struct gathered data __uninitialized;
	struct etw_thread_ring *ring = NULL;
	struct etw_writer writer;
	struct etw_offer offer = {
		.event.descriptor = args->descriptor,
		.writer = &writer,
		.event.activity = args->flags & ETW_EVENT_ACTIVITY ?
					  &args->activity :
					  NULL,
		.event.related =
			args->flags & ETW_EVENT_RELATED ? &args->related : NULL,
		.event.flags = args->flags,
		.exclude = args->exclude,
	};
	int err;

	if (args->reserved || (args->flags & ~WRITE_FLAGS))
		return -EINVAL;
	if (args->ring) {
		ring = etw_ring_get(client, args->ring);
		if (!ring)
			return -EINVAL;
	}
	etw_writer_init(&writer);
	err = gather(&data, args->data, args->count,
		     args->flags & ETW_EVENT_TYPED);
	if (!err)
		take_data(&offer.event, &data);
	if (!err || err == -ENOMEM)
		err = log_event(client, args, ring, &offer, !err);
	free_gathered(&data);
	if (ring)
		etw_ring_put(ring);
	return err;
}

int etw_kick(struct etw_client *client, const struct etw_kick *args)
{
	struct etw_thread_ring *ring;
	struct etw_lane *lane;

	ring = args->reserved ? NULL : etw_ring_get(client, args->ring);
	if (!ring)
		return -EINVAL;
	lane = etw_ring_lock_lane(ring);
	etw_lane_drain(lane);
	mutex_unlock(&lane->lock);
	etw_ring_put(ring);
	return 0;
}

static int put_classic(struct etw_session *session, struct etw_lane *lane,
		       u64 time, const struct etw_write_classic *args,
		       const struct etw_span *payload)
{
	u32 size = etl_classic_header_size(args) + payload->size;
	struct etw_pool *pool = &session->pool;
	struct etw_stream *stream =
		etw_pool_stream(pool, pool->single ? &etw_shared_lane : lane);
	u64 stamp = etw_clock_stamp(&session->clock, time);
	struct etw_writer writer;
	int err;

	if (!etl_classic_fits(args, size, pool->buffer_size))
		return -EMSGSIZE;
	err = etw_stream_reserve(pool, stream, ETL_PAD(size));
	if (err)
		return err;
	etw_writer_init(&writer);
	memcpy(etl_put_classic(stream->at, size, args, &writer.origin, stamp,
			       session->start_mode, &session->message_sequence),
	       payload->data, payload->size);
	etw_stream_commit(stream, ETL_PAD(size));
	return 0;
}

/* @err is that of gathering, if it is one that counts as a loss. */
static int log_classic(const struct etw_write_classic *args,
		       const struct etw_span *payload, int err)
{
	struct etw_lane *lane = etw_ring_lock_lane(NULL);
	struct etw_session *session =
		etw_session_for_writer(args->logger_id, lane);
	bool single = session && session->pool.single;
	u64 time = drain_lanes(lane, single);

	if (!session || session->kernel_logger) {
		err = -EBADR;
	} else if ((session->start_mode & ETW_MODE_SECURE) &&
		   !etw_allowed(NULL, &session->guid, ETW_RIGHT_LOG_EVENT)) {
		err = -EACCES;
	} else {
		err = err ?: put_classic(session, lane, time, args, payload);
		if (err)
			etw_pool_lose(&session->pool, 1);
	}
	unlock_lanes(lane, single);
	return err;
}

int etw_write_classic(const struct etw_write_classic *args)
{
	struct gathered data __uninitialized;
	int err;

	if (!etl_classic_valid(args) ||
	    memchr_inv(args->reserved, 0, sizeof(args->reserved)))
		return -EINVAL;
	err = gather(&data, args->data, args->count, false);
	if (err == -EOVERFLOW)
		err = -EMSGSIZE;
	if (!err || err == -EMSGSIZE || err == -ENOMEM)
		err = log_classic(args, &data.span[ETW_DATA_PAYLOAD], err);
	free_gathered(&data);
	return err;
}
