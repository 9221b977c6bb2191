/* SPDX-License-Identifier: GPL-2.0 */
/* A task's scheduling, in Windows' terms. */
#ifndef ETW_EVENTS_SCHED_H
#define ETW_EVENTS_SCHED_H

#include <linux/sched.h>

/* Idle is 0; nice 19 to -20 is 1 to 15, with 0 at 8; real time is 16 to 31. */
static __always_inline u8 etw_priority(const struct task_struct *task)
{
	int prio = READ_ONCE(task->prio);

	if (!task->pid)
		return 0;
	if (prio < MAX_RT_PRIO)
		return 31 - (unsigned int)max(prio, 0) * 16 / MAX_RT_PRIO;
	return 15 - (unsigned int)(prio - MAX_RT_PRIO) * 3 / 8;
}

#endif /* ETW_EVENTS_SCHED_H */
