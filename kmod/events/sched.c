// SPDX-License-Identifier: GPL-2.0
/* Context switches, wake-ups and system calls: the most frequent events. */
#include <linux/mm_types.h>
#include <trace/events/sched.h>
#include <trace/events/syscalls.h>

#include "sched.h"
#include "source.h"

enum {
	STATE_READY = 1,
	STATE_TERMINATED = 4,
	STATE_WAITING = 5
};
enum {
	REASON_EXECUTIVE = 0,
	REASON_SUSPENDED = 5,
	REASON_USER_REQUEST = 6,
	REASON_PREEMPTED = 32,
};

#define READY_FROM_DPC 1

struct cswitch {
	u32 new_tid;
	u32 old_tid;
	u8 new_priority;
	u8 old_priority;
	u8 c_state;
	u8 spare;
	u8 wait_reason;
	u8 wait_mode;
	u8 old_state;
	u8 ideal_cpu;
	u32 wait_time;
	u32 reserved;
};

struct ready {
	u32 tid;
	u8 adjust_reason;
	u8 adjust_increment;
	u8 flag;
	u8 reserved;
};

static void on_switch(void *unused, bool preempt, struct task_struct *old,
		      struct task_struct *new, unsigned int state)
{
	struct cswitch event = {
		.new_tid = task_pid_nr(new),
		.old_tid = task_pid_nr(old),
		.new_priority = etw_priority(new),
		.old_priority = etw_priority(old),
		.old_state = STATE_WAITING,
		.wait_reason = REASON_EXECUTIVE,
	};

	if (preempt || state == TASK_RUNNING) {
		event.old_state = STATE_READY;
		event.wait_reason = REASON_PREEMPTED;
	} else if (state & TASK_INTERRUPTIBLE) {
		event.wait_reason = REASON_USER_REQUEST;
		event.wait_mode = !(old->flags & PF_KTHREAD);
	} else if (state & TASK_DEAD) {
		event.old_state = STATE_TERMINATED;
	} else if (state & (__TASK_STOPPED | __TASK_TRACED | TASK_PARKED |
			    TASK_FROZEN)) {
		event.wait_reason = REASON_SUSPENDED;
	}
	etw_log(ETW_CSWITCH, event, NULL);
}

/* Unlike sched_wakeup, these run in the waker, whose stack tells the cause. */
static void on_waking(void *unused, struct task_struct *task)
{
	struct ready event = {
		.tid = task_pid_nr(task),
		.flag = in_task() ? 0 : READY_FROM_DPC,
	};

	etw_log(ETW_READY, event, NULL);
}

static void on_enter(void *unused, struct pt_regs *regs, long number)
{
	u64 address = number;

	etw_log(ETW_SYSCALL_ENTER, address, regs);
}

static void on_exit(void *unused, struct pt_regs *regs, long result)
{
	u32 status = result;

	etw_log(ETW_SYSCALL_EXIT, status, regs);
}

static struct etw_probe probes[] = {
	ETW_TRACEPOINT(ETW_FLAG_CSWITCH, sched_switch, on_switch),
	ETW_TRACEPOINT(ETW_FLAG_DISPATCHER, sched_waking, on_waking),
	ETW_TRACEPOINT(ETW_FLAG_DISPATCHER, sched_wakeup_new, on_waking),
	ETW_TRACEPOINT(ETW_FLAG_SYSCALL, sys_enter, on_enter),
	ETW_TRACEPOINT(ETW_FLAG_SYSCALL, sys_exit, on_exit),
	{}
};

const struct etw_source etw_sched_source = { .probes = probes };
