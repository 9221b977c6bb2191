// SPDX-License-Identifier: GPL-2.0
/* Opening files, and the names of those that are open. */
#include <linux/binfmts.h>
#include <linux/fdtable.h>
#include <linux/file.h>
#include <linux/sched/task.h>
#include <trace/events/sched.h>

#include "file.h"
#include "source.h"
#include "syscall.h"
#include "walk.h"

/* CreateOptions has the disposition in its top byte. */
enum {
	OPEN = 1,
	CREATE,
	OPEN_IF,
	OVERWRITE,
	OVERWRITE_IF
};
#define DISPOSITION_SHIFT 24
#define OPTION_DIRECTORY 0x1
#define OPTION_WRITE_THROUGH 0x2
#define OPTION_NO_BUFFERING 0x8
#define OPTION_REPARSE_POINT 0x200000
#define SHARE_ALL 7

struct file_create {
	u64 irp;
	u64 tid;
	u64 file_object;
	u32 options;
	u32 attributes;
	u32 share_access;
} __packed;

/* The numbers are those of arguments, and 0 is none. */
static const struct open_call {
	struct etw_syscall syscall;
	u8 name;
	u8 flags;
	u8 how; /* points to a struct open_how */
	int implied_flags;
} calls[] = {
	{ ETW_SYSCALL(openat), .name = 2, .flags = 3 },
	{ ETW_SYSCALL(openat2), .name = 2, .how = 3 },
	{ ETW_SYSCALL(open_by_handle_at), .flags = 3 },
#ifdef __NR_open
	{ ETW_SYSCALL(open), .name = 1, .flags = 2 },
	{ ETW_SYSCALL(creat), .name = 1, .implied_flags = O_CREAT | O_TRUNC },
#endif
};

static u32 create_options(int flags)
{
	u32 disposition = flags & O_TRUNC ? OVERWRITE : OPEN;

	if (flags & O_CREAT)
		disposition = flags & O_EXCL  ? CREATE :
			      flags & O_TRUNC ? OVERWRITE_IF :
						OPEN_IF;
	return disposition << DISPOSITION_SHIFT |
	       (flags & O_DIRECTORY ? OPTION_DIRECTORY : 0) |
	       (flags & O_DSYNC ? OPTION_WRITE_THROUGH : 0) |
	       (flags & O_DIRECT ? OPTION_NO_BUFFERING : 0) |
	       (flags & O_NOFOLLOW ? OPTION_REPARSE_POINT : 0);
}

static void log_create(const struct file *file, const char *name, int flags,
		       long error)
{
	struct file_create event = {
		.irp = etw_syscall_irp(ETW_FILE_CREATE),
		.tid = task_pid_nr(current),
		.file_object = file ? etw_pointer_id(file) : 0,
		.options = create_options(flags),
		.share_access = SHARE_ALL,
	};

	etw_log_parts(ETW_FILE_CREATE, &event, sizeof(event), name, NULL);
	etw_log_file_end(event.irp, error, NULL);
}

static void log_open(const struct file *file, int flags)
{
	if (!etw_is_file(file_inode(file)))
		return;
	log_create(file, etw_path(etw_text_get(), &file->f_path), flags, 0);
	etw_text_put();
}

static void log_open_call(const struct open_call *call, struct pt_regs *regs,
			  long result)
{
	struct etw_arguments arguments = etw_syscall_arguments(regs);
	u64 flags = arguments.at[call->flags] | call->implied_flags;
	long error = syscall_get_error(current, regs);
	struct file *file;

	if (call->how &&
	    !etw_peek_user(&flags, (const void __user *)arguments.at[call->how],
			   sizeof(flags)))
		flags = 0;
	if (error) {
		log_create(NULL,
			   etw_user_string(etw_text_get(),
					   arguments.at[call->name]),
			   flags, error);
		etw_text_put();
		return;
	}
	/* Should ours be the last reference, fput() leaves the work for later. */
	file = fget_raw(result);
	if (file) {
		log_open(file, flags);
		fput(file);
	}
}

/* Only at the end is there a file, and a full path to go with it. */
static void on_exit(void *unused, struct pt_regs *regs, long result)
{
	long number = syscall_get_nr(current, regs);
	const struct open_call *call;

	for (call = calls; call < calls + ARRAY_SIZE(calls); call++)
		if (etw_syscall_is(&call->syscall, number))
			log_open_call(call, regs, result);
}

/*
 * Names do not come from sys_exit, which slows every system call down and does
 * not see io_uring. A file with other references was passed on, not opened.
 */
static void on_install(struct pt_regs *regs)
{
	struct file *file = etw_pointer_argument(regs, 1);
	bool created = (file->f_mode & FMODE_CREATED) && file_count(file) == 1;

	etw_log_file_name(created ? ETW_NAME_CREATE : ETW_NAME,
			  file_inode(file), &file->f_path);
}

/* An executable is opened without a descriptor. */
static void on_exec(void *unused, struct task_struct *task, pid_t old_tid,
		    struct linux_binprm *binary)
{
	etw_log_file_name(ETW_NAME, file_inode(binary->file),
			  &binary->file->f_path);
	log_open(binary->file, O_RDONLY);
}

static void run_down_file(struct etw_rundown *rundown, struct file *file)
{
	u64 key, *named;

	if (!etw_is_file(file_inode(file)))
		return;
	key = etw_file_key(file_inode(file));
	named = &rundown->named[key & (ARRAY_SIZE(rundown->named) - 1)];
	if (*named != key)
		etw_report(rundown, ETW_NAME_RUNDOWN, &key, sizeof(key),
			   etw_path(&rundown->text, file_user_path(file)));
	*named = key;
}

static void run_down_mapping(struct etw_rundown *rundown, u32 pid,
			     const struct vm_area_struct *vma)
{
	run_down_file(rundown, vma->vm_file);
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
		run_down_file(rundown, file);
		fput(file);
		etw_rundown_write_out(rundown);
	}
}

static void run_down_process(struct etw_rundown *rundown,
			     struct task_struct *leader)
{
	struct task_struct *thread = etw_get_live_thread(leader);

	etw_walk_mappings(rundown, leader, run_down_mapping);
	run_down_descriptors(rundown, thread);
	put_task_struct(thread);
}

static void run_down(struct etw_rundown *rundown)
{
	etw_walk_tasks(rundown, PIDTYPE_TGID, run_down_process);
}

static struct etw_probe probes[] = {
	ETW_KPROBE(ETW_FLAG_FILE_NAME, fd_install, on_install,
		   void(unsigned int, struct file *)),
	ETW_TRACEPOINT(ETW_FLAG_FILE_NAME | ETW_FILE_OPERATIONS,
		       sched_process_exec, on_exec),
	ETW_TRACEPOINT(ETW_FILE_OPERATIONS, sys_exit, on_exit),
	{}
};

const struct etw_source etw_open_source = {
	.probes = probes,
	.init = etw_paths_init,
	.run_down = run_down,
};
