// SPDX-License-Identifier: GPL-2.0
#include <linux/mm.h>
#include <linux/pid_namespace.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>

#include "walk.h"

#define LOCK_PATIENCE (HZ / 4)
#define AREAS_PER_LOCK 256

/* The task with the lowest id of @type from *@id on, which is advanced. */
static struct task_struct *next_task_of(int *id, enum pid_type type)
{
	struct task_struct *task = NULL;
	struct pid *pid;

	rcu_read_lock();
	while (!task && (pid = find_ge_pid(*id, &init_pid_ns))) {
		*id = pid_nr(pid) + 1;
		task = get_pid_task(pid, type);
	}
	rcu_read_unlock();
	return task;
}

void etw_walk_tasks(struct etw_rundown *rundown, enum pid_type type,
		    void (*visit)(struct etw_rundown *, struct task_struct *))
{
	struct task_struct *task;
	int id = 1;

	/* It stands for the idle tasks of all CPUs, whose id is 0. */
	visit(rundown, &init_task);
	while ((task = next_task_of(&id, type))) {
		visit(rundown, task);
		put_task_struct(task);
		etw_rundown_write_out(rundown);
	}
}

struct task_struct *etw_get_live_thread(struct task_struct *leader)
{
	struct task_struct *thread, *found = leader;

	rcu_read_lock();
	if (pid_alive(leader)) {
		for_each_thread(leader, thread) {
			if (!(thread->flags & PF_EXITING)) {
				found = thread;
				break;
			}
		}
	}
	get_task_struct(found);
	rcu_read_unlock();
	return found;
}

struct mm_struct *etw_get_process_mm(struct task_struct *leader)
{
	struct task_struct *thread = etw_get_live_thread(leader);
	struct mm_struct *mm = get_task_mm(thread);

	put_task_struct(thread);
	return mm;
}

static bool lock_mappings(struct mm_struct *mm)
{
	unsigned long deadline = jiffies + LOCK_PATIENCE;

	while (!mmap_read_trylock(mm)) {
		if (time_after(jiffies, deadline))
			return false;
		schedule_timeout_uninterruptible(1);
	}
	return true;
}

/* Visit some mappings from @address on. Returns where to go on, or 0. */
static unsigned long visit_some(struct etw_rundown *rundown, u32 pid,
				struct mm_struct *mm, unsigned long address,
				void (*visit)(struct etw_rundown *, u32,
					      const struct vm_area_struct *))
{
	struct vm_area_struct *vma;
	unsigned int count = 0;

	VMA_ITERATOR(iterator, mm, address);

	for_each_vma(iterator, vma) {
		if (vma->vm_file)
			visit(rundown, pid, vma);
		if (++count == AREAS_PER_LOCK ||
		    etw_rundown_has_backlog(rundown))
			return vma->vm_end;
	}
	return 0;
}

void etw_walk_mappings(struct etw_rundown *rundown, struct task_struct *leader,
		       void (*visit)(struct etw_rundown *, u32,
				     const struct vm_area_struct *))
{
	struct mm_struct *mm = etw_get_process_mm(leader);
	unsigned long address = 0;

	if (!mm)
		return;
	do {
		if (!lock_mappings(mm)) {
			etw_rundown_lose(rundown);
			break;
		}
		address = visit_some(rundown, task_tgid_nr(leader), mm, address,
				     visit);
		mmap_read_unlock(mm);
		etw_rundown_write_out(rundown);
	} while (address);
	mmput_async(mm);
}
