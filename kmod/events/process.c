// SPDX-License-Identifier: GPL-2.0
/* Processes and threads. */
#include <linux/audit.h>
#include <linux/cred.h>
#include <linux/kthread.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/sched/task_stack.h>
#include <trace/events/sched.h>
#include <trace/events/task.h>

#include "sched.h"
#include "source.h"
#include "walk.h"

#define SID_REVISION 1
#define SID_AUTHORITY_UNIX 22
#define SID_UNIX_USER 1

struct process {
	u64 key;
	u32 pid;
	u32 parent;
	u32 session;
	s32 exit_status;
	u64 page_table;
	u64 token[2]; /* a TOKEN_USER, which is only not to begin with zeros */
	u8 sid_revision;
	u8 sid_count;
	u8 sid_authority[6];
	u32 sid_kind;
	u32 uid;
	char name[TASK_COMM_LEN]; /* as far as its terminator */
};

struct thread {
	u32 pid;
	u32 tid;
	u64 stack_base;
	u64 stack_limit;
	u64 user_stack_base;
	u64 user_stack_limit;
	u64 affinity;
	u64 start_address;
	u64 teb;
	u32 tag;
	u8 priority;
	u8 page_priority;
	u8 io_priority;
	u8 flags;
};

/* Processes of several threads whose end has been logged, by pid. */
static u32 ended[1024];

/* An exec hands the start time on to the thread that becomes the first. */
static u64 process_key(struct task_struct *leader)
{
	return etw_object_id(task_tgid_nr(leader), leader->start_time, 1);
}

/* The status given to exit(), or the negated number of the fatal signal. */
static s32 exit_status(struct task_struct *leader)
{
	int code = leader->signal->flags & SIGNAL_GROUP_EXIT ?
			   leader->signal->group_exit_code :
			   leader->exit_code;

	return code & 0x7f ? -(code & 0x7f) : (code >> 8) & 0xff;
}

/* A task may be renamed during the copy, so the terminator is set here. */
static void copy_name(char *to, const struct task_struct *task)
{
	memcpy(to, task->comm, TASK_COMM_LEN);
	to[TASK_COMM_LEN - 1] = '\0';
}

static void log_process(struct etw_rundown *rundown, enum etw_type type,
			struct task_struct *leader, const char *command_line)
{
	unsigned int session = audit_get_sessionid(leader);
	struct process event = {
		.key = process_key(leader),
		.pid = task_tgid_nr(leader),
		.session = session == AUDIT_SID_UNSET ? 0 : session,
		.token = { sizeof(event.token) },
		.sid_revision = SID_REVISION,
		.sid_count = 2,
		.sid_authority = { [5] = SID_AUTHORITY_UNIX },
		.sid_kind = SID_UNIX_USER,
		.uid = from_kuid_munged(&init_user_ns,
					task_cred_xxx(leader, euid)),
	};

	rcu_read_lock();
	if (pid_alive(leader))
		event.parent =
			task_tgid_nr(rcu_dereference(leader->real_parent));
	rcu_read_unlock();
	if (type == ETW_PROCESS_END || type == ETW_PROCESS_DEFUNCT)
		event.exit_status = exit_status(leader);
	copy_name(event.name, leader);

	etw_report(rundown, type, &event,
		   offsetof(struct process, name) + strlen(event.name) + 1,
		   command_line);
}

static struct thread describe_thread(struct task_struct *task)
{
	unsigned long stack = (unsigned long)task_stack_page(task);

	return (struct thread){
		.pid = task_tgid_nr(task),
		.tid = task_pid_nr(task),
		.stack_base = stack ? stack + THREAD_SIZE : 0,
		.stack_limit = stack,
		.affinity = cpumask_bits(&task->cpus_mask)[0],
		.priority = etw_priority(task),
	};
}

static void log_name(struct etw_rundown *rundown, struct task_struct *task,
		     const char *name)
{
	u32 ids[] = { task_tgid_nr(task), task_pid_nr(task) };
	char text[TASK_COMM_LEN];

	if (name)
		strscpy(text, name, sizeof(text));
	else
		copy_name(text, task);
	etw_report(rundown, ETW_THREAD_NAME, ids, sizeof(ids), text);
}

static const char *command_line_of(struct task_struct *leader,
				   struct etw_text *room)
{
	struct mm_struct *mm = etw_get_process_mm(leader);
	const char *line;

	if (!mm)
		return NULL;
	kthread_use_mm(mm);
	line = etw_command_line(room);
	kthread_unuse_mm(mm);
	mmput_async(mm);
	return line;
}

static void run_down_process(struct etw_rundown *rundown,
			     struct task_struct *task)
{
	enum etw_type type = rundown->end ? ETW_PROCESS_DC_END :
					    ETW_PROCESS_DC_START;

	if (task->pid && !atomic_read(&task->signal->live))
		type = ETW_PROCESS_DEFUNCT;
	log_process(rundown, type, task, command_line_of(task, &rundown->text));
}

static void run_down_thread(struct etw_rundown *rundown,
			    struct task_struct *task)
{
	struct thread thread = describe_thread(task);

	if (READ_ONCE(task->exit_state))
		return;
	etw_report(rundown,
		   rundown->end ? ETW_THREAD_DC_END : ETW_THREAD_DC_START,
		   &thread, sizeof(thread), NULL);
	log_name(rundown, task, NULL);
}

static void run_down(struct etw_rundown *rundown)
{
	if (rundown->flags & ETW_FLAG_PROCESS)
		etw_walk_tasks(rundown, PIDTYPE_TGID, run_down_process);
	if (rundown->flags & ETW_FLAG_THREAD)
		etw_walk_tasks(rundown, PIDTYPE_PID, run_down_thread);
}

static void log_start(struct task_struct *leader)
{
	struct etw_text *room;

	if (!etw_wanted(ETW_PROCESS_START))
		return;
	room = etw_text_get();
	log_process(NULL, ETW_PROCESS_START, leader,
		    leader->mm ? etw_command_line(room) : NULL);
	etw_text_put();
}

/* @task has yet to run in user mode, so its registers say where it will begin. */
static void log_thread_start(struct task_struct *task)
{
	struct thread thread = describe_thread(task);

	if (!(task->flags & ETW_PF_NO_USER_MODE)) {
		thread.user_stack_base = user_stack_pointer(task_pt_regs(task));
		thread.start_address = instruction_pointer(task_pt_regs(task));
	}
	etw_report(NULL, ETW_THREAD_START, &thread, sizeof(thread), NULL);
	log_name(NULL, task, NULL);
}

/* The child's arguments are still the same as the caller's. */
static void on_new_task(void *unused, struct task_struct *task, u64 flags)
{
	/* A CPU's idle task, which has no id of its own. */
	if (!task_pid_nr(task))
		return;
	if (thread_group_leader(task))
		log_start(task);
	log_thread_start(task);
}

static void on_new_task_old(void *unused, struct task_struct *task,
			    unsigned long flags)
{
	on_new_task(unused, task, flags);
}

/* A thread other than the first that calls exec takes over the first one's id. */
static void on_exec(void *unused, struct task_struct *task, pid_t old_tid,
		    struct linux_binprm *binary)
{
	struct thread thread = describe_thread(task);

	log_start(task);
	if (old_tid == thread.tid)
		return;
	thread.tid = old_tid;
	etw_report(NULL, ETW_THREAD_END, &thread, sizeof(thread), NULL);
	log_thread_start(task);
}

/*
 * Older kernels do not say which thread is the last, and threads that exit
 * together may all find that none is left.
 */
static bool is_first_to_see_end(struct task_struct *task)
{
	u32 *last = &ended[task_tgid_nr(task) % ARRAY_SIZE(ended)];
	u32 mark = process_key(task->group_leader);

	if (get_nr_threads(task) == 1)
		return READ_ONCE(*last) != mark;
	return xchg(last, mark) != mark;
}

static void on_task_exit(void *unused, struct task_struct *task, bool last)
{
	struct thread thread = describe_thread(task);

	etw_report(NULL, ETW_THREAD_END, &thread, sizeof(thread), NULL);
	if (last)
		log_process(NULL, ETW_PROCESS_END, task->group_leader, NULL);
}

static void on_task_exit_old(void *unused, struct task_struct *task)
{
	on_task_exit(unused, task,
		     !atomic_read(&task->signal->live) &&
			     is_first_to_see_end(task));
}

static void on_rename(void *unused, struct task_struct *task, const char *name)
{
	log_name(NULL, task, name);
}

#define BOTH (ETW_FLAG_PROCESS | ETW_FLAG_THREAD)

static struct etw_probe probes[] = {
	ETW_TRACEPOINT_EITHER(BOTH, task_newtask, on_new_task, on_new_task_old),
	ETW_TRACEPOINT(BOTH, sched_process_exec, on_exec),
	ETW_TRACEPOINT_EITHER(BOTH, sched_process_exit, on_task_exit,
			      on_task_exit_old),
	ETW_TRACEPOINT(ETW_FLAG_THREAD, task_rename, on_rename),
	{}
};

const struct etw_source etw_process_source = {
	.probes = probes,
	.run_down = run_down,
};
