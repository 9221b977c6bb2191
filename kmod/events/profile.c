// SPDX-License-Identifier: GPL-2.0
/* The sampled profile: a timer on each CPU, so no hardware counter is needed. */
#include <linux/cpuhotplug.h>
#include <linux/hrtimer.h>
#include <asm/irq_regs.h>

#include "base/clock.h"
#include "source.h"
#include "system.h"

#define TIMER_MODE HRTIMER_MODE_REL_PINNED_HARD

struct sample {
	u64 instruction;
	u32 tid;
	u32 count;
};

static DEFINE_PER_CPU(struct hrtimer, timers);
static enum cpuhp_state hotplug_state;

static ktime_t period(void)
{
	return (ktime_t)etw_profile_interval() * ETW_NS_PER_TICK;
}

static enum hrtimer_restart take_sample(struct hrtimer *timer)
{
	struct pt_regs *regs = get_irq_regs();

	if (regs) {
		struct sample sample = { instruction_pointer(regs),
					 task_pid_nr(current), 1 };

		etw_log(ETW_SAMPLE, sample, regs);
	}
	hrtimer_forward_now(timer, period());
	return HRTIMER_RESTART;
}

/* These two run on the CPU itself. */
static int start_cpu(unsigned int cpu)
{
	struct hrtimer *timer = per_cpu_ptr(&timers, cpu);

	etw_hrtimer_setup(timer, take_sample, CLOCK_MONOTONIC, TIMER_MODE);
	hrtimer_start(timer, period(), TIMER_MODE);
	return 0;
}

static int stop_cpu(unsigned int cpu)
{
	hrtimer_cancel(per_cpu_ptr(&timers, cpu));
	return 0;
}

static int start_sampling(void)
{
	int state = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "etw/profile:online",
				      start_cpu, stop_cpu);

	if (state < 0)
		return state;
	hotplug_state = state;
	return 0;
}

static void stop_sampling(void)
{
	cpuhp_remove_state(hotplug_state);
}

static struct etw_probe probes[] = {
	ETW_OTHER(ETW_FLAG_PROFILE, "sampling timer", start_sampling,
		  stop_sampling),
	{},
};

const struct etw_source etw_profile_source = { .probes = probes };
