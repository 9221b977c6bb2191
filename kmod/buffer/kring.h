/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Kernel rings carry events from any kernel context to a lane, of which each is an
 * input. Every CPU has one; one more, which writers lock, leads to the shared
 * lane. A write goes:
 *
 *	etw_kring_enter()	interrupts are off: this is an RCU read section
 *	etw_kring_reserve(), fill the record, etw_kring_commit()
 *	etw_kring_leave()	sees to it that a drain follows
 *
 * Nothing in it takes a lock that the rest of the kernel knows of, or wakes a
 * task, so it is safe inside the scheduler and in an NMI.
 */
#ifndef ETW_BUFFER_KRING_H
#define ETW_BUFFER_KRING_H

#include <linux/irq_work.h>
#include <linux/sched.h>
#include <linux/timekeeping.h>

#include "lane.h"

/* An event of the largest size, and what a ring adds to it. */
#define ETW_MAX_KRECORD (68 * 1024)
#define ETW_PROVIDER_RECORD U16_MAX

struct etw_krecord {
	u64 time;
	u32 size; /* with this header; a multiple of 8 */
	u16 type; /* ETW_PROVIDER_RECORD, or that of a kernel event */
	u8 loggers; /* these two are for events of system loggers */
	u8 stacks;
};

/*
 * When an event is to be drained. Draining itself switches tasks and runs
 * timers, so events of those kinds must not wake a CPU that has gone idle.
 */
enum etw_deadline {
	ETW_LAZY, /* in some milliseconds if the CPU is awake, else when it is */
	ETW_LATE, /* in a second */
	ETW_SOON, /* in a jiffy */
	ETW_NOW, /* for a ring that is filling up */
};

/*
 * A record lies in one piece at @data + (position & @mask), running on into
 * spare room at the end if it must. Positions only grow.
 */
struct etw_kring {
	char *data;
	unsigned long mask;
	unsigned long capacity; /* 0 while it is closed */
	unsigned long head;
	unsigned long hurry_at; /* the head at which to ask for ETW_NOW */
	arch_spinlock_t lock; /* of the shared ring's writers */

	/* Covered by the lane's lock. */
	unsigned long tail ____cacheline_aligned_in_smp;
	unsigned long end; /* the head as this drain saw it */
	struct etw_input input;
	struct etw_lane *lane;
};

struct etw_alarm {
	struct timer_list timer;
	enum etw_deadline deadline;
	struct etw_cpu *cpu;
};

struct etw_cpu {
	bool writing;
	bool present; /* has been online; covered by the rings' mutex */
	unsigned long asked; /* bits of the deadlines that are being seen to */
	struct etw_kring ring;
	struct irq_work work;
	struct etw_alarm alarms[ETW_NOW];
};

DECLARE_PER_CPU(struct etw_cpu, etw_cpus);
extern struct etw_kring etw_shared_ring;

void etw_kring_ask(unsigned long deadlines);
void etw_kring_hurry(struct etw_kring *ring);

/*
 * Call with interrupts off. Returns NULL inside another write on this CPU, as an
 * NMI may find itself.
 */
static __always_inline struct etw_cpu *etw_kring_enter(void)
{
	struct etw_cpu *cpu = this_cpu_ptr(&etw_cpus);

	if (unlikely(cpu->writing))
		return NULL;
	WRITE_ONCE(cpu->writing, true);
	barrier();
	return cpu;
}

/* @deadlines has bits of enum etw_deadline; with none, any later drain will do. */
static __always_inline void etw_kring_leave(struct etw_cpu *cpu,
					    unsigned long deadlines)
{
	if (unlikely(deadlines & ~READ_ONCE(cpu->asked)))
		etw_kring_ask(deadlines);
	barrier();
	WRITE_ONCE(cpu->writing, false);
}

/* A record with its time and size set, or NULL if the ring has no room. */
static __always_inline struct etw_krecord *
etw_kring_reserve(struct etw_kring *ring, bool shared, u32 size)
{
	struct etw_krecord *record;
	unsigned long used;

	if (shared)
		arch_spin_lock(&ring->lock);
	/* Pairs with the drain's release of what it has read. */
	used = ring->head - smp_load_acquire(&ring->tail);
	/* Pairs with the release that opens the ring. */
	if (unlikely(used + size > smp_load_acquire(&ring->capacity))) {
		if (shared)
			arch_spin_unlock(&ring->lock);
		return NULL;
	}
	record = (void *)ring->data + (ring->head & ring->mask);
	record->time = ktime_get_mono_fast_ns();
	record->size = size;
	return record;
}

static __always_inline void etw_kring_commit(struct etw_kring *ring,
					     bool shared, u32 size)
{
	unsigned long head = ring->head + size;

	/* Pairs with the acquire that begins a drain. */
	smp_store_release(&ring->head, head);
	if (unlikely((long)(head - ring->hurry_at) >= 0))
		etw_kring_hurry(ring);
	if (shared)
		arch_spin_unlock(&ring->lock);
}

/* The next record to be drained. */
static inline const struct etw_krecord *
etw_kring_record(const struct etw_kring *ring)
{
	return (void *)ring->data + (ring->tail & ring->mask);
}

static inline u64 etw_kring_next_time(const struct etw_kring *ring,
				      const struct etw_lane *lane)
{
	if (ring->tail == ring->end ||
	    etw_kring_record(ring)->time > lane->cutoff)
		return ETW_NEVER;
	return etw_kring_record(ring)->time;
}

/*
 * Who logs a run of records of either kind, as the deliver of an input does. Each
 * wraps etw_kring_read(), so that there is no indirect call for every record.
 */
struct etw_kring_readers {
	u64 (*system)(struct etw_kring *ring, struct etw_lane *lane, u64 time,
		      u64 limit);
	u64 (*provider)(struct etw_kring *ring, struct etw_lane *lane, u64 time,
			u64 limit);
};

static __always_inline u64
etw_kring_read(struct etw_kring *ring, struct etw_lane *lane, u64 time,
	       u64 limit, bool provider,
	       void (*log)(struct etw_lane *, const struct etw_krecord *, u64))
{
	do {
		const struct etw_krecord *record = etw_kring_record(ring);

		log(lane, record, etw_lane_advance(lane, time));
		/* Pairs with etw_kring_reserve(). */
		smp_store_release(&ring->tail, ring->tail + record->size);
		time = etw_kring_next_time(ring, lane);
	} while (time <= limit && !need_resched() &&
		 (etw_kring_record(ring)->type == ETW_PROVIDER_RECORD) ==
			 provider);
	return time;
}

/*
 * Keep the CPUs' rings open, or the shared one. After -ENOMEM the caller still
 * has its reference, and writes to a ring that is missing fail. These may be
 * called under etw_providers_lock.
 */
int etw_krings_get(bool shared);
void etw_krings_put(bool shared);

/* Wait for the writes that have begun, and drain them. */
void etw_krings_sync(void);

int etw_krings_init(const struct etw_kring_readers *readers);
void etw_krings_exit(void);

#endif /* ETW_BUFFER_KRING_H */
