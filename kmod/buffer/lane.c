// SPDX-License-Identifier: GPL-2.0
#include <linux/ktime.h>
#include <linux/sched.h>

#include "base/compat.h"
#include "lane.h"

/*
 * Yielding with the lock held stalls the CPU's other writers. So it is done
 * seldom, and never by a user's task, which might be throttled meanwhile.
 */
#define STEPS_PER_YIELD 64
#define EVENT_KEY_LANE_SHIFT 50

DEFINE_PER_CPU(struct etw_lane, etw_lanes);
struct etw_lane etw_shared_lane;

static struct workqueue_struct *tick_queue;

static void enqueue(struct timerqueue_head *queue, struct etw_input *input,
		    u64 time)
{
	if (time == ETW_NEVER)
		return;
	timerqueue_init(&input->node);
	input->node.expires = time;
	timerqueue_add(queue, &input->node);
}

/*
 * Log what the inputs hold up to @cutoff, in the order of time. A stream's stamps
 * must never fall, though a writer takes its stamp before it commits:
 *
 *	CPU 0, a writer			CPU 1, this drain
 *	---------------			-----------------
 *	t = now
 *					cutoff = now, later than t
 *					peek: the event is not there
 *					log other events; floor = cutoff
 *	commit
 *	return from the write		the next drain logs it at max(t, floor)
 *
 * The cut-off is read before any input is looked at, so an event that a drain
 * misses was committed after its cut-off. Raising its stamp to that time thus
 * keeps it within the call that wrote it.
 */
static void drain_until(struct etw_lane *lane, u64 cutoff)
{
	struct timerqueue_node *first, *second;
	struct timerqueue_head queue;
	struct etw_input *input;
	unsigned int steps = 0;

	lockdep_assert_held(&lane->lock);
	lane->cutoff = cutoff;
	timerqueue_init_head(&queue);
	list_for_each_entry(input, &lane->inputs, link)
		enqueue(&queue, input, input->ops->peek(input, lane));

	while ((first = timerqueue_getnext(&queue))) {
		timerqueue_del(&queue, first);
		second = timerqueue_getnext(&queue);
		input = container_of(first, struct etw_input, node);
		enqueue(&queue, input,
			input->ops->deliver(input, lane, first->expires,
					    second ? second->expires : cutoff));
		if (++steps % STEPS_PER_YIELD == 0 &&
		    (current->flags & PF_KTHREAD))
			cond_resched();
	}
	etw_lane_advance(lane, cutoff);
}

u64 etw_lane_drain(struct etw_lane *lane)
{
	u64 now = ktime_get_ns();

	drain_until(lane, now);
	return now;
}

u64 etw_lane_drain_both(struct etw_lane *lane)
{
	u64 now = etw_lane_drain(lane);

	drain_until(&etw_shared_lane, now);
	return now;
}

static void lock_and_drain(struct etw_lane *lane)
{
	mutex_lock(&lane->lock);
	etw_lane_drain(lane);
	mutex_unlock(&lane->lock);
}

void etw_drain_all(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		lock_and_drain(per_cpu_ptr(&etw_lanes, cpu));
	lock_and_drain(&etw_shared_lane);
}

/* The work is not bound to the lane's CPU, which may go offline. */
void etw_lane_arm(struct etw_lane *lane)
{
	queue_delayed_work(tick_queue, &lane->tick, 1);
}

void etw_lane_hurry(struct etw_lane *lane)
{
	mod_delayed_work(tick_queue, &lane->tick, 0);
}

static void lane_tick(struct work_struct *work)
{
	struct etw_lane *lane = container_of(work, struct etw_lane, tick.work);
	struct etw_input *input, *next;
	bool again = false;

	mutex_lock(&lane->lock);
	etw_lane_drain(lane);
	list_for_each_entry_safe(input, next, &lane->inputs, link)
		again |= input->ops->tick(input, lane);
	if (again)
		etw_lane_arm(lane);
	mutex_unlock(&lane->lock);
}

static void init_lane(struct etw_lane *lane, u32 cpu, u64 number)
{
	INIT_LIST_HEAD(&lane->inputs);
	INIT_DELAYED_WORK(&lane->tick, lane_tick);
	lane->cpu = cpu;
	lane->event_key = number << EVENT_KEY_LANE_SHIFT;
}

int etw_lanes_init(void)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct etw_lane *lane = per_cpu_ptr(&etw_lanes, cpu);

		mutex_init(&lane->lock);
		init_lane(lane, cpu, cpu);
	}
	/* Apart, so that it is a lock class of its own. */
	mutex_init(&etw_shared_lane.lock);
	init_lane(&etw_shared_lane, 0, nr_cpu_ids);

	tick_queue = alloc_workqueue("etw_drain", WQ_HIGHPRI | WQ_PERCPU, 0);
	return tick_queue ? 0 : -ENOMEM;
}

void etw_lanes_exit(void)
{
	int cpu;

	for_each_possible_cpu(cpu)
		cancel_delayed_work_sync(&per_cpu_ptr(&etw_lanes, cpu)->tick);
	cancel_delayed_work_sync(&etw_shared_lane.tick);
	destroy_workqueue(tick_queue);
}
