// SPDX-License-Identifier: GPL-2.0
#include <linux/random.h>
#include <linux/siphash.h>

#include "log.h"
#include "system.h"
#include "base/stack.h"
#include "text.h"

/* The payload, the UTF-8 text and the frames follow, each padded to 8. */
struct system_record {
	struct etw_krecord head;
	u32 tid;
	u32 pid;
	u16 size;
	u16 text_size;
	u32 nr_frames;
	u64 payload[];
};

struct stack_walk {
	u64 event_stamp;
	u32 pid;
	u32 tid;
	u64 frames[];
};

union etw_audience etw_audiences[ETW_NR_TYPES] __read_mostly;
struct etw_session *etw_system_loggers[ETW_MAX_SYSTEM_LOGGERS] __read_mostly;
static siphash_key_t id_key __ro_after_init;

static void lose(unsigned long loggers, unsigned long count)
{
	unsigned int i;

	for_each_set_bit(i, &loggers, ETW_MAX_SYSTEM_LOGGERS)
		etw_pool_lose(&etw_system_loggers[i]->pool, count);
}

static noinline void lose_event(u8 loggers, u8 stacks)
{
	lose(loggers, 1);
	lose(loggers & stacks, 1);
}

void etw_log_missed(u32 flags, unsigned long count)
{
	union etw_audience loggers = {};
	enum etw_type type;

	rcu_read_lock();
	for (type = 0; type < ETW_NR_TYPES; type++) {
		if (!(etw_types[type].flag & flags))
			continue;
		/* Pairs with the release that publishes a logger. */
		loggers.any |= smp_load_acquire(&etw_audiences[type].any);
	}
	lose(loggers.per_cpu | loggers.single, count);
	rcu_read_unlock();
}

static __always_inline unsigned long deadlines_of(enum etw_type type)
{
	if (!(etw_types[type].traits & ETW_TYPE_AMBIENT))
		return BIT(ETW_SOON);
	/*
	 * A drain causes events of this type too, so they must not wake an idle
	 * CPU for another. One in a task with an mm is a program's, and may.
	 */
	return current->mm ? BIT(ETW_LAZY) | BIT(ETW_LATE) : BIT(ETW_LAZY);
}

static __always_inline void fill_header(struct system_record *record,
					enum etw_type type, u8 loggers,
					u32 size)
{
	record->head.type = type;
	record->head.loggers = loggers;
	record->head.stacks = 0;
	record->tid = task_pid_nr(current);
	record->pid = task_tgid_nr(current);
	record->size = size;
	record->text_size = 0;
	record->nr_frames = 0;
}

static void put_entry(struct etw_kring *ring, u8 loggers, u8 stacks,
		      const struct etw_entry *entry,
		      const struct etw_stack *stack)
{
	u32 text_size = entry->text ? strnlen(entry->text, ETW_MAX_TEXT) : 0;
	u32 nr_frames = loggers & stacks ? stack->count : 0;
	u32 size = sizeof(struct system_record) + ETL_PAD(entry->size) +
		   ETL_PAD(text_size) + nr_frames * sizeof(u64);
	bool shared = ring == &etw_shared_ring;
	struct system_record *record;
	void *at;

	record = (void *)etw_kring_reserve(ring, shared, size);
	if (!record) {
		lose_event(loggers, stacks);
		return;
	}
	fill_header(record, entry->type, loggers, entry->size);
	record->head.stacks = loggers & stacks;
	record->text_size = text_size;
	record->nr_frames = nr_frames;

	at = record->payload;
	etl_put_padded(at, entry->data, entry->size);
	at += ETL_PAD(entry->size);
	etl_put_padded(at, entry->text, text_size);
	if (nr_frames)
		memcpy(at + ETL_PAD(text_size), stack->frames,
		       nr_frames * sizeof(u64));
	etw_kring_commit(ring, shared, size);
}

void etw_log_entry(const struct etw_entry *entry)
{
	const struct etw_stack *stack = NULL;
	union etw_audience to;
	struct etw_cpu *cpu;
	unsigned long flags;

	local_irq_save(flags);
	/* Pairs with the release that publishes a logger. */
	to.any = smp_load_acquire(&etw_audiences[entry->type].any);
	cpu = to.any ? etw_kring_enter() : NULL;
	if (cpu) {
		if (to.stacks)
			stack = etw_stack_take(entry->regs);
		if (to.per_cpu)
			put_entry(&cpu->ring, to.per_cpu, to.stacks, entry,
				  stack);
		if (to.single)
			put_entry(&etw_shared_ring, to.single, to.stacks, entry,
				  stack);
		etw_kring_leave(
			cpu, entry->unhurried ? 0 : deadlines_of(entry->type));
	} else {
		lose_event(to.per_cpu | to.single, to.stacks);
	}
	local_irq_restore(flags);
}

static noinline void log_words_slowly(enum etw_type type, const void *data,
				      u32 size, struct pt_regs *regs)
{
	etw_log_parts(type, data, size, NULL, regs);
}

static __always_inline void copy_words(u64 *to, const u64 *from, u32 size)
{
	const u64 *end = (void *)from + size;

	while (from < end)
		*to++ = READ_ONCE(*from++);
}

/* Returns false, having done nothing, unless it is the most common case. */
static __always_inline bool log_words_quickly(enum etw_type type,
					      const void *data, u32 size)
{
	u32 total = sizeof(struct system_record) + ETL_PAD(size);
	struct system_record *record;
	union etw_audience to;
	struct etw_cpu *cpu;

	/* Pairs with the release that publishes a logger. */
	to.any = smp_load_acquire(&etw_audiences[type].any);
	if (!to.any)
		return true;
	cpu = to.any == to.per_cpu ? etw_kring_enter() : NULL;
	if (!cpu)
		return false;

	record = (void *)etw_kring_reserve(&cpu->ring, false, total);
	if (likely(record)) {
		fill_header(record, type, to.per_cpu, size);
		copy_words(record->payload, data, size);
		etw_kring_commit(&cpu->ring, false, total);
	}
	etw_kring_leave(cpu, deadlines_of(type));
	return record;
}

void etw_log_words(enum etw_type type, const void *data, u32 size,
		   struct pt_regs *regs)
{
	unsigned long flags;
	bool done;

	local_irq_save(flags);
	done = log_words_quickly(type, data, size);
	local_irq_restore(flags);
	if (unlikely(!done))
		log_words_slowly(type, data, size, regs);
}

/*
 * Begin a record of up to @size bytes of payload, and return where that goes; or
 * count it as lost.
 */
static __always_inline void *begin_record(struct etw_session *session,
					  struct etw_stream *stream,
					  enum etw_type type,
					  const struct system_record *from,
					  u64 stamp, u32 size)
{
	struct etl_system_header *header;

	if (unlikely(etw_stream_reserve(&session->pool, stream,
					sizeof(*header) + ETL_PAD(size)))) {
		etw_pool_lose(&session->pool, 1);
		return NULL;
	}
	header = (void *)stream->at;
	*header = (struct etl_system_header){
		.version = etw_types[type].version,
		.type = ETL_SYSTEM64,
		.marker = ETL_MARKER_TYPED,
		.opcode = etw_types[type].opcode,
		.group = etw_types[type].group,
		.tid = from->tid,
		.pid = from->pid,
		.time = stamp,
	};
	return header + 1;
}

static __always_inline void end_record(struct etw_stream *stream, u32 size)
{
	struct etl_system_header *header = (void *)stream->at;

	header->size = sizeof(*header) + size;
	etw_stream_commit(stream, sizeof(*header) + ETL_PAD(size));
}

/* The text is cut, rather than the event lost, if the buffers are small. */
static void put_with_text(struct etw_session *session,
			  struct etw_stream *stream,
			  const struct system_record *from, const void *data,
			  const char *text, u64 stamp)
{
	u32 room = session->pool.buffer_size - ETL_BUFFER_START -
		   sizeof(struct etl_system_header) - ETL_PAD(from->size);
	u32 length = min_t(u32, from->text_size, room / sizeof(u16) - 1);
	u32 size = from->size;
	char *at = begin_record(session, stream, from->head.type, from, stamp,
				size + (length + 1) * sizeof(u16));

	if (!at)
		return;
	memcpy(at, data, size);
	size += etw_put_utf16(at + size, text, length);
	memset(at + size, 0, ETL_PAD(size) - size);
	end_record(stream, size);
}

static noinline void put_stack(struct etw_session *session,
			       struct etw_stream *stream,
			       const struct system_record *from, u64 stamp)
{
	u32 size = from->nr_frames * sizeof(u64);
	struct stack_walk *walk = begin_record(session, stream, ETW_STACK_WALK,
					       from, stamp,
					       sizeof(*walk) + size);

	if (!walk)
		return;
	walk->event_stamp = stamp;
	walk->pid = from->pid;
	walk->tid = from->tid;
	memcpy(walk->frames, (void *)from + from->head.size - size, size);
	end_record(stream, sizeof(*walk) + size);
}

static __always_inline void put_plain(struct etw_session *session,
				      struct etw_stream *stream,
				      const struct system_record *from,
				      u64 stamp)
{
	enum etw_type type = from->head.type;
	u64 *at = begin_record(session, stream, type, from, stamp, from->size);

	if (!at)
		return;
	copy_words(at, from->payload, from->size);
	if (etw_types[type].traits & ETW_TYPE_TIME)
		*at = min(etw_clock_stamp(&session->clock, *at), stamp);
	end_record(stream, from->size);
}

static void deliver(struct etw_lane *lane, const struct etw_krecord *record,
		    u64 time)
{
	const struct system_record *from = (const void *)record;
	const void *payload = from->payload;
	struct etw_session *session;
	struct etw_stream *stream;
	unsigned long loggers;
	u64 stamp;

	for (loggers = record->loggers; loggers; loggers &= loggers - 1) {
		session = etw_system_loggers[__ffs(loggers)];
		stream = etw_pool_stream(&session->pool, lane);
		stamp = etw_clock_stamp(&session->clock, time);
		if (unlikely(etw_types[record->type].traits & ETW_TYPE_TEXT))
			put_with_text(session, stream, from, payload,
				      payload + ETL_PAD(from->size), stamp);
		else
			put_plain(session, stream, from, stamp);
		if (unlikely(record->stacks & BIT(__ffs(loggers))))
			put_stack(session, stream, from, stamp);
	}
}

u64 etw_log_read(struct etw_kring *ring, struct etw_lane *lane, u64 time,
		 u64 limit)
{
	return etw_kring_read(ring, lane, time, limit, false, deliver);
}

static void put_direct(struct etw_session *session, struct etw_stream *stream,
		       const struct etw_entry *entry, u64 stamp)
{
	struct system_record from;
	void *at;

	fill_header(&from, entry->type, 0, entry->size);
	if (etw_types[entry->type].traits & ETW_TYPE_TEXT) {
		from.text_size =
			entry->text ? strnlen(entry->text, ETW_MAX_TEXT) : 0;
		put_with_text(session, stream, &from, entry->data, entry->text,
			      stamp);
		return;
	}
	at = begin_record(session, stream, entry->type, &from, stamp,
			  entry->size);
	if (at) {
		etl_put_padded(at, entry->data, entry->size);
		end_record(stream, entry->size);
	}
}

void etw_log_direct(struct etw_session *session, const struct etw_entry *entry)
{
	struct etw_lane *lane =
		etw_pool_lane(&session->pool, raw_smp_processor_id());
	u64 time;

	mutex_lock(&lane->lock);
	time = etw_lane_advance(lane, etw_lane_drain(lane));
	put_direct(session, etw_pool_stream(&session->pool, lane), entry,
		   etw_clock_stamp(&session->clock, time));
	mutex_unlock(&lane->lock);
}

u64 etw_object_id(u64 a, u64 b, u64 c)
{
	return siphash_3u64(a, b, c, &id_key);
}

void etw_log_init(void)
{
	get_random_bytes(&id_key, sizeof(id_key));
}
