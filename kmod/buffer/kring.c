// SPDX-License-Identifier: GPL-2.0
#include <linux/cpuhotplug.h>
#include <linux/mm.h>
#include <linux/moduleparam.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "base/compat.h"
#include "kring.h"

#define DEFAULT_SIZE SZ_4M
#define MIN_SIZE SZ_256K
#define MAX_SIZE SZ_256M
#define RAM_SHARE 64 /* by default, the rings take at most this part */
#define HURRY_SHARE 16 /* a drain is called each time this part is written */
#define LAZY_MS 10

static unsigned int kernel_ring_kb;
module_param(kernel_ring_kb, uint, 0644);
MODULE_PARM_DESC(
	kernel_ring_kb,
	"Size of each CPU's ring for kernel events (default: up to 4096)");

DEFINE_PER_CPU(struct etw_cpu, etw_cpus);
struct etw_kring etw_shared_ring;

/*
 * Covers opening and closing. It nests inside etw_providers_lock and the CPU
 * hotplug lock, and lanes nest inside it.
 */
static DEFINE_MUTEX(rings_lock);
static unsigned int users[2]; /* of the CPUs' rings, and of the shared one */
static enum cpuhp_state hotplug_state;
static const struct etw_kring_readers *readers __ro_after_init;

static struct etw_kring *cpu_ring(unsigned int cpu)
{
	return &per_cpu_ptr(&etw_cpus, cpu)->ring;
}

static u64 ring_peek(struct etw_input *input, struct etw_lane *lane)
{
	struct etw_kring *ring = container_of(input, struct etw_kring, input);

	/* Pairs with etw_kring_commit(). */
	ring->end = smp_load_acquire(&ring->head);
	return etw_kring_next_time(ring, lane);
}

static u64 ring_deliver(struct etw_input *input, struct etw_lane *lane,
			u64 time, u64 limit)
{
	struct etw_kring *ring = container_of(input, struct etw_kring, input);

	if (etw_kring_record(ring)->type == ETW_PROVIDER_RECORD)
		return readers->provider(ring, lane, time, limit);
	return readers->system(ring, lane, time, limit);
}

/* Each record has asked for its own drain. */
static bool ring_tick(struct etw_input *input, struct etw_lane *lane)
{
	return false;
}

static const struct etw_input_ops ring_ops = {
	.peek = ring_peek,
	.deliver = ring_deliver,
	.tick = ring_tick,
};

static bool has_records(const struct etw_kring *ring)
{
	return READ_ONCE(ring->head) != READ_ONCE(ring->tail);
}

/*
 * Writers on the CPU run before the bit is cleared, and their records are seen
 * here; or after it, and they ask again.
 */
static void meet_deadline(struct etw_cpu *cpu, enum etw_deadline deadline)
{
	clear_bit(deadline, &cpu->asked);
	/* The order matters across CPUs only when a timer has left a dead one. */
	smp_mb__after_atomic();
	if (has_records(&cpu->ring))
		etw_lane_hurry(cpu->ring.lane);
	if (has_records(&etw_shared_ring))
		etw_lane_hurry(&etw_shared_lane);
}

static void alarm_rings(struct timer_list *timer)
{
	struct etw_alarm *alarm = container_of(timer, struct etw_alarm, timer);

	meet_deadline(alarm->cpu, alarm->deadline);
}

static unsigned long delay_of(enum etw_deadline deadline)
{
	if (deadline == ETW_LAZY)
		return msecs_to_jiffies(LAZY_MS) + 1;
	return deadline == ETW_LATE ? HZ : 1;
}

static void set_alarms(struct irq_work *work)
{
	struct etw_cpu *cpu = container_of(work, struct etw_cpu, work);
	struct etw_alarm *alarm;

	for (alarm = cpu->alarms; alarm < cpu->alarms + ETW_NOW; alarm++)
		if (test_bit(alarm->deadline, &cpu->asked) &&
		    !timer_pending(&alarm->timer))
			mod_timer(&alarm->timer,
				  jiffies + delay_of(alarm->deadline));
	if (test_bit(ETW_NOW, &cpu->asked))
		meet_deadline(cpu, ETW_NOW);
}

void etw_kring_ask(unsigned long deadlines)
{
	struct etw_cpu *cpu = this_cpu_ptr(&etw_cpus);
	unsigned int deadline;

	/* A CPU on its way down would never run the work. */
	if (!cpu_online(smp_processor_id()))
		return;
	for_each_set_bit(deadline, &deadlines, ETW_NOW + 1)
		set_bit(deadline, &cpu->asked);
	irq_work_queue(&cpu->work);
}

void etw_kring_hurry(struct etw_kring *ring)
{
	ring->hurry_at = ring->head + ring->mask / HURRY_SHARE;
	etw_kring_ask(BIT(ETW_NOW));
}

static unsigned long ring_size(void)
{
	u64 size = (u64)READ_ONCE(kernel_ring_kb) * SZ_1K;

	if (!size)
		size = min_t(u64, DEFAULT_SIZE,
			     div_u64((u64)totalram_pages() * PAGE_SIZE,
				     RAM_SHARE * num_online_cpus()));
	return rounddown_pow_of_two(clamp_t(u64, size, MIN_SIZE, MAX_SIZE));
}

static int open_ring(struct etw_kring *ring, int node)
{
	unsigned long size = ring_size();

	lockdep_assert_held(&rings_lock);
	if (ring->data)
		return 0;
	ring->data = kvmalloc_node(size + ETW_MAX_KRECORD,
				   GFP_KERNEL | __GFP_NOWARN, node);
	if (!ring->data)
		return -ENOMEM;
	ring->mask = size - 1;
	ring->hurry_at = ring->head + size / HURRY_SHARE;

	mutex_lock(&ring->lane->lock);
	list_add_tail(&ring->input.link, &ring->lane->inputs);
	mutex_unlock(&ring->lane->lock);
	/* Pairs with etw_kring_reserve(). */
	smp_store_release(&ring->capacity, size);
	return 0;
}

/* A stamp of the fast clock may be a little ahead of the lane's cut-off. */
static void drain_ring(struct etw_kring *ring)
{
	unsigned long head = READ_ONCE(ring->head);

	mutex_lock(&ring->lane->lock);
	while ((long)(head - ring->tail) > 0)
		etw_lane_drain(ring->lane);
	mutex_unlock(&ring->lane->lock);
}

static void visit_rings(void (*visit)(struct etw_kring *ring))
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		visit(cpu_ring(cpu));
	visit(&etw_shared_ring);
}

void etw_krings_sync(void)
{
	synchronize_rcu();
	visit_rings(drain_ring);
}

static void shut_if_unused(struct etw_kring *ring)
{
	if (!users[ring == &etw_shared_ring])
		WRITE_ONCE(ring->capacity, 0);
}

static void free_if_shut(struct etw_kring *ring)
{
	if (ring->capacity || !ring->data)
		return;
	mutex_lock(&ring->lane->lock);
	list_del(&ring->input.link);
	mutex_unlock(&ring->lane->lock);
	kvfree(ring->data);
	ring->data = NULL;
}

static void close_unused(struct work_struct *work)
{
	mutex_lock(&rings_lock);
	visit_rings(shut_if_unused);
	etw_krings_sync();
	visit_rings(free_if_shut);
	mutex_unlock(&rings_lock);
}

static DECLARE_WORK(close_work, close_unused);

int etw_krings_get(bool shared)
{
	unsigned int cpu;
	int err = 0;

	mutex_lock(&rings_lock);
	users[shared]++;
	if (shared) {
		err = open_ring(&etw_shared_ring, NUMA_NO_NODE);
	} else {
		for_each_possible_cpu(cpu)
			if (!err && per_cpu(etw_cpus, cpu).present)
				err = open_ring(cpu_ring(cpu),
						cpu_to_node(cpu));
	}
	mutex_unlock(&rings_lock);
	return err;
}

void etw_krings_put(bool shared)
{
	mutex_lock(&rings_lock);
	if (!--users[shared])
		queue_work(system_long_wq, &close_work);
	mutex_unlock(&rings_lock);
}

/* Without memory the CPU still comes up, and its events are counted as lost. */
static int prepare_cpu(unsigned int cpu)
{
	mutex_lock(&rings_lock);
	per_cpu(etw_cpus, cpu).present = true;
	if (users[false])
		open_ring(cpu_ring(cpu), cpu_to_node(cpu));
	mutex_unlock(&rings_lock);
	return 0;
}

static void init_ring(struct etw_kring *ring, struct etw_lane *lane)
{
	ring->lock = (arch_spinlock_t)__ARCH_SPIN_LOCK_UNLOCKED;
	ring->input.ops = &ring_ops;
	ring->lane = lane;
}

static void init_cpu(struct etw_cpu *cpu, struct etw_lane *lane)
{
	unsigned int i;

	init_ring(&cpu->ring, lane);
	cpu->work = IRQ_WORK_INIT_HARD(set_alarms);
	for (i = 0; i < ARRAY_SIZE(cpu->alarms); i++) {
		cpu->alarms[i].cpu = cpu;
		cpu->alarms[i].deadline = i;
		timer_setup(&cpu->alarms[i].timer, alarm_rings,
			    TIMER_PINNED |
				    (i == ETW_LAZY ? TIMER_DEFERRABLE : 0));
	}
}

int etw_krings_init(const struct etw_kring_readers *by_kind)
{
	unsigned int cpu;
	int state;

	readers = by_kind;
	for_each_possible_cpu(cpu)
		init_cpu(per_cpu_ptr(&etw_cpus, cpu),
			 per_cpu_ptr(&etw_lanes, cpu));
	init_ring(&etw_shared_ring, &etw_shared_lane);

	state = cpuhp_setup_state(CPUHP_BP_PREPARE_DYN, "etw/rings:prepare",
				  prepare_cpu, NULL);
	if (state < 0)
		return state;
	hotplug_state = state;
	return 0;
}

void etw_krings_exit(void)
{
	unsigned int number, i;

	cpuhp_remove_state_nocalls(hotplug_state);
	flush_work(&close_work);
	for_each_possible_cpu(number) {
		struct etw_cpu *cpu = per_cpu_ptr(&etw_cpus, number);

		irq_work_sync(&cpu->work);
		for (i = 0; i < ARRAY_SIZE(cpu->alarms); i++)
			timer_delete_sync(&cpu->alarms[i].timer);
	}
}
