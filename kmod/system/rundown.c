// SPDX-License-Identifier: GPL-2.0
/*
 * The logger thread must not depend on any process making progress, or that
 * process could keep a session from stopping. So it takes no page fault in
 * another's memory, and gives up on an address space that stays locked.
 */
#include <linux/delay.h>
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/kthread.h>
#include <linux/pid_namespace.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>

#include "../logger.h"
#include "rundown.h"

#define LOCK_PATIENCE (HZ / 4)
#define AREAS_PER_LOCK 256

void etw_report(struct etw_rundown *rundown, const struct etw_entry *entry)
{
	if (!rundown) {
		etw_log_entry(entry);
		return;
	}
	etw_log_direct(rundown->session, entry);
	rundown->size += sizeof(struct etl_system_header) + entry->size +
			 (entry->text ? strlen(entry->text) * sizeof(u16) : 0);
}

/* A rundown may be much larger than the pool. */
static void relieve(struct etw_rundown *rundown)
{
	etw_logger_write(rundown->session);
	cond_resched();
}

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

/* The first thread may have exited, and let go of the process's resources. */
static struct task_struct *get_live_thread(struct task_struct *leader)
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

static const char *command_line_of(struct etw_rundown *rundown,
				   struct mm_struct *mm)
{
	const char *line;

	if (!mm)
		return NULL;
	kthread_use_mm(mm);
	line = etw_command_line(&rundown->text);
	kthread_unuse_mm(mm);
	return line;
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

/* Describe some mappings from @address on. Returns where to go on, or 0. */
static unsigned long describe_mappings(struct etw_rundown *rundown, u32 pid,
				       struct mm_struct *mm,
				       unsigned long address)
{
	struct vm_area_struct *vma;
	unsigned int count = 0;

	VMA_ITERATOR(iterator, mm, address);

	for_each_vma(iterator, vma) {
		if (vma->vm_file && (rundown->flags & ETW_FLAG_FILE_NAME))
			etw_run_down_file(rundown, vma->vm_file);
		if (rundown->flags & ETW_FLAG_IMAGE)
			etw_run_down_image(rundown, pid, vma);
		if (++count == AREAS_PER_LOCK ||
		    (rundown->session->file &&
		     READ_ONCE(rundown->session->pool.nr_sealed)))
			return vma->vm_end;
	}
	return 0;
}

static void run_down_mappings(struct etw_rundown *rundown, u32 pid,
			      struct mm_struct *mm)
{
	unsigned long address = 0;

	do {
		if (!lock_mappings(mm)) {
			etw_pool_lose(&rundown->session->pool, 1);
			return;
		}
		address = describe_mappings(rundown, pid, mm, address);
		mmap_read_unlock(mm);
		relieve(rundown);
	} while (address);
}

static int take_file(const void *found, struct file *file, unsigned int fd)
{
	*(struct file **)found = get_file(file);
	return fd + 1;
}

static void run_down_descriptors(struct etw_rundown *rundown,
				 struct task_struct *task)
{
	struct file *file;
	int fd = 0;

	for (;;) {
		task_lock(task);
		fd = iterate_fd(task->files, fd, take_file, &file);
		task_unlock(task);
		if (!fd)
			return;
		etw_run_down_file(rundown, file);
		fput(file);
		relieve(rundown);
	}
}

static void run_down_process(struct etw_rundown *rundown,
			     struct task_struct *leader)
{
	struct task_struct *thread = get_live_thread(leader);
	struct mm_struct *mm = get_task_mm(thread);

	if (rundown->flags & ETW_FLAG_PROCESS)
		etw_run_down_process(rundown, leader,
				     command_line_of(rundown, mm));
	if (mm && (rundown->flags & (ETW_FLAG_IMAGE | ETW_FLAG_FILE_NAME)))
		run_down_mappings(rundown, task_tgid_nr(leader), mm);
	/* Were it the last reference, the teardown could wait for anything. */
	if (mm)
		mmput_async(mm);
	if (rundown->flags & ETW_FLAG_FILE_NAME)
		run_down_descriptors(rundown, thread);
	put_task_struct(thread);
}

static void visit_tasks(struct etw_rundown *rundown, enum pid_type type,
			void (*visit)(struct etw_rundown *,
				      struct task_struct *))
{
	struct task_struct *task;
	int id = 1;

	/* It stands for the idle tasks of all CPUs, whose id is 0. */
	visit(rundown, &init_task);
	while ((task = next_task_of(&id, type))) {
		visit(rundown, task);
		put_task_struct(task);
		relieve(rundown);
	}
}

u64 etw_run_down(struct etw_session *session, u32 flags, bool end)
{
	struct etw_rundown *rundown;
	u64 size;

	if (!(flags & ETW_RUNDOWN_FLAGS))
		return 0;
	rundown = kvzalloc(sizeof(*rundown), GFP_KERNEL);
	if (!rundown) {
		etw_pool_lose(&session->pool, 1);
		return 0;
	}
	rundown->session = session;
	rundown->flags = flags;
	rundown->end = end;

	visit_tasks(rundown, PIDTYPE_TGID, run_down_process);
	if (flags & ETW_FLAG_THREAD)
		visit_tasks(rundown, PIDTYPE_PID, etw_run_down_thread);
	if (flags & ETW_FLAG_IMAGE)
		etw_run_down_modules(rundown);
	size = rundown->size;
	kvfree(rundown);
	return size;
}
