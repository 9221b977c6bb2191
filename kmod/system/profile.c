// SPDX-License-Identifier: GPL-2.0
/* The sampled profile: a timer on each CPU, so no hardware counter is needed. */
#include <linux/cpuhotplug.h>
#include <asm/irq_regs.h>

#include "../clock.h"
#include "probe.h"
#include "system.h"

#define DEFAULT_INTERVAL 10000
#define MIN_INTERVAL 1221
#define MAX_INTERVAL 10000000
#define TIMER_MODE HRTIMER_MODE_REL_PINNED_HARD

struct sample {
	u64 instruction;
	u32 tid;
	u32 count;
};

static DEFINE_PER_CPU(struct hrtimer, timers);
static u32 interval = DEFAULT_INTERVAL;
static enum cpuhp_state hotplug_state;

u32 etw_profile_interval(void)
{
	return READ_ONCE(interval);
}

/* Each timer takes it up when it next expires. */
void etw_set_profile_interval(u32 wanted)
{
	WRITE_ONCE(interval, clamp_t(u32, wanted, MIN_INTERVAL, MAX_INTERVAL));
}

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

	etw_hrtimer_setup(timer, take_sample, TIMER_MODE);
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

struct etw_source etw_profile_sources[] = {
	ETW_OTHER(ETW_FLAG_PROFILE, "sampling timer", start_sampling,
		  stop_sampling),
	{}
};
