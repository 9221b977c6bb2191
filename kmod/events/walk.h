/* SPDX-License-Identifier: GPL-2.0 */
/* A rundown's walks over tasks and their mappings. For sources only. */
#ifndef ETW_EVENTS_WALK_H
#define ETW_EVENTS_WALK_H

#include <linux/pid.h>

#include "rundown.h"

struct task_struct;
struct vm_area_struct;

/* Each thread (PIDTYPE_PID), or each process's first (PIDTYPE_TGID). */
void etw_walk_tasks(struct etw_rundown *rundown, enum pid_type type,
		    void (*visit)(struct etw_rundown *rundown,
				  struct task_struct *task));

/* Each mapping of a file in @leader's process. @visit must not wait for a disk. */
void etw_walk_mappings(struct etw_rundown *rundown, struct task_struct *leader,
		       void (*visit)(struct etw_rundown *rundown, u32 pid,
				     const struct vm_area_struct *vma));

/*
 * A reference to a thread that still has the process's memory and descriptors:
 * the first may have exited, and let go of them.
 */
struct task_struct *etw_get_live_thread(struct task_struct *leader);

/*
 * A reference to the process's memory, or NULL. Drop it with mmput_async(): were
 * it the last, the teardown could wait for anything.
 */
struct mm_struct *etw_get_process_mm(struct task_struct *leader);

#endif /* ETW_EVENTS_WALK_H */
