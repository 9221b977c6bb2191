// SPDX-License-Identifier: GPL-2.0
/* Interrupt handlers, and what stands for DPCs: softirqs, timers, work items. */
#include <linux/interrupt.h>
#include <linux/timekeeping.h>
#include <trace/events/irq.h>
#include <trace/events/timer.h>
#include <trace/events/workqueue.h>

#include "source.h"

struct call {
	u64 start_time; /* 0 if none is under way */
	u64 routine;
};

struct isr {
	struct call call;
	u8 handled;
	u8 vector;
	u16 reserved;
} __packed;

/* On one CPU, calls of different kinds nest, but never two of a kind. */
enum kind {
	HANDLER,
	SOFTIRQ,
	TIMER,
	SOFT_HRTIMER,
	HARD_HRTIMER,
	NR_KINDS
};

static DEFINE_PER_CPU(struct call[NR_KINDS], calls);
/* A work item may sleep and change CPUs, so its start is filed under its worker. */
static struct etw_objmap workers = { .bits = 12 };

static void begin(enum kind kind, unsigned long routine)
{
	*this_cpu_ptr(&calls[kind]) =
		(struct call){ ktime_get_mono_fast_ns(), routine };
}

static struct call finish(enum kind kind)
{
	struct call call = *this_cpu_ptr(&calls[kind]);

	this_cpu_ptr(&calls[kind])->start_time = 0;
	return call;
}

static void log_call(enum etw_type type, struct call call)
{
	if (call.start_time)
		etw_log(type, call, NULL);
}

static void enter_handler(void *unused, int irq, struct irqaction *action)
{
	begin(HANDLER, (unsigned long)action->handler);
}

static void leave_handler(void *unused, int irq, struct irqaction *action,
			  int result)
{
	struct isr event = { finish(HANDLER), result != IRQ_NONE, irq };

	if (event.call.start_time)
		etw_log(ETW_ISR, event, NULL);
}

/* The softirqs' functions are not exported, so the number stands for the routine. */
static void enter_softirq(void *unused, unsigned int number)
{
	begin(SOFTIRQ, number);
}

static void leave_softirq(void *unused, unsigned int number)
{
	log_call(ETW_DPC, finish(SOFTIRQ));
}

static void enter_timer(void *unused, struct timer_list *timer,
			unsigned long base)
{
	begin(TIMER, (unsigned long)timer->function);
}

static void leave_timer(void *unused, struct timer_list *timer)
{
	log_call(ETW_DPC_TIMER, finish(TIMER));
}

static enum kind hrtimer_kind(void)
{
	return in_hardirq() ? HARD_HRTIMER : SOFT_HRTIMER;
}

static void enter_hrtimer(void *unused, struct hrtimer *timer, ktime_t now)
{
	begin(hrtimer_kind(), (unsigned long)timer->function);
}

static void enter_hrtimer_old(void *unused, struct hrtimer *timer, ktime_t *now)
{
	enter_hrtimer(unused, timer, *now);
}

static void leave_hrtimer(void *unused, struct hrtimer *timer)
{
	log_call(ETW_DPC_TIMER, finish(hrtimer_kind()));
}

static void enter_work(void *unused, struct work_struct *work)
{
	struct etw_objmap_entry *entry = etw_objmap_add(&workers, current);

	if (entry)
		entry->time = ktime_get_mono_fast_ns();
	else
		etw_log_missed(ETW_FLAG_DPC, 1);
}

static void leave_work(void *unused, struct work_struct *work,
		       work_func_t function)
{
	log_call(ETW_DPC_THREAD,
		 (struct call){ etw_objmap_take(&workers, current).time,
				(unsigned long)function });
}

static void forget_calls(enum kind first, enum kind last)
{
	unsigned int cpu, kind;

	for_each_possible_cpu(cpu)
		for (kind = first; kind <= last; kind++)
			per_cpu_ptr(&calls[kind], cpu)->start_time = 0;
}

static int start_handlers(void)
{
	forget_calls(HANDLER, HANDLER);
	return 0;
}

static int start_dpcs(void)
{
	forget_calls(SOFTIRQ, HARD_HRTIMER);
	return 0;
}

/* Ends are attached before beginnings, so that no beginning is left behind. */
static struct etw_probe probes[] = {
	ETW_OTHER(ETW_FLAG_INTERRUPT, "record of handlers", start_handlers,
		  NULL),
	ETW_TRACEPOINT(ETW_FLAG_INTERRUPT, irq_handler_exit, leave_handler),
	ETW_TRACEPOINT(ETW_FLAG_INTERRUPT, irq_handler_entry, enter_handler),
	ETW_OTHER(ETW_FLAG_DPC, "record of DPCs", start_dpcs, NULL),
	ETW_OBJMAP(ETW_FLAG_DPC, "table of workers", &workers),
	ETW_TRACEPOINT(ETW_FLAG_DPC, softirq_exit, leave_softirq),
	ETW_TRACEPOINT(ETW_FLAG_DPC, softirq_entry, enter_softirq),
	ETW_TRACEPOINT(ETW_FLAG_DPC, timer_expire_exit, leave_timer),
	ETW_TRACEPOINT(ETW_FLAG_DPC, timer_expire_entry, enter_timer),
	ETW_TRACEPOINT(ETW_FLAG_DPC, hrtimer_expire_exit, leave_hrtimer),
	ETW_TRACEPOINT_EITHER(ETW_FLAG_DPC, hrtimer_expire_entry, enter_hrtimer,
			      enter_hrtimer_old),
	ETW_TRACEPOINT(ETW_FLAG_DPC, workqueue_execute_end, leave_work),
	ETW_TRACEPOINT(ETW_FLAG_DPC, workqueue_execute_start, enter_work),
	{}
};

const struct etw_source etw_interrupt_source = { .probes = probes };
