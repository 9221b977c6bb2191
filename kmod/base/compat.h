/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What differs between the kernels that we build for, 6.1 and later. features.c
 * finds out which interfaces a kernel has.
 */
#ifndef ETW_BASE_COMPAT_H
#define ETW_BASE_COMPAT_H

#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/sched/coredump.h>
#include <linux/security.h>
#include <net/genetlink.h>

#include "have.h"

#ifdef HAVE_FILELOCK_H
#include <linux/filelock.h>
#endif
#ifdef HAVE_TASK_EXEC_STATE
#include <linux/sched/exec_state.h>
#endif

/* Early releases of 6.1 lack it. */
#ifndef __uninitialized
#define __uninitialized
#endif

#ifndef HAVE_TIMER_DELETE_SYNC
#define timer_delete_sync del_timer_sync
#endif

/* Before it had a flag, this was the default. */
#ifndef HAVE_WQ_PERCPU
#define WQ_PERCPU 0
#endif

#ifndef HAVE_FILE_MNT_IDMAP
#define file_mnt_idmap file_mnt_user_ns
#endif

#ifndef HAVE_VM_FLAGS_MOD
static inline void vm_flags_mod(struct vm_area_struct *vma, vm_flags_t set,
				vm_flags_t clear)
{
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
}
#endif

#ifndef HAVE_GENL_INFO_DUMP
#define genl_info_dump genl_dumpit_info
#endif

#ifdef HAVE_FILE_LOCK_CORE
#define etw_lock_member(lock, name) ((lock).c.flc_##name)
#else
#define etw_lock_member(lock, name) ((lock).fl_##name)
#endif

/* get_mm_exe_file(), which is not exported. */
static inline struct file *etw_get_exe_file(struct mm_struct *mm)
{
	struct file *file;

	rcu_read_lock();
#ifdef HAVE_GET_FILE_RCU_BY_POINTER
	file = get_file_rcu(&mm->exe_file);
#else
	file = rcu_dereference(mm->exe_file);
	if (file && !get_file_rcu(file))
		file = NULL;
#endif
	rcu_read_unlock();
	return file;
}

/* Whether its own user may trace @task, which is locked and has an mm. */
static inline bool etw_task_is_dumpable(struct task_struct *task)
{
#ifdef HAVE_TASK_EXEC_STATE
	struct task_exec_state *state = rcu_dereference_protected(
		task->exec_state, lockdep_is_held(&task->alloc_lock));

	return READ_ONCE(state->dumpable) == TASK_DUMPABLE_OWNER;
#else
	return get_dumpable(task->mm) == SUID_DUMP_USER;
#endif
}

/* A task's own root, not one that the kernel has lent it for a moment. */
static inline struct fs_struct *etw_task_fs(struct task_struct *task)
{
#ifdef HAVE_TASK_REAL_FS
	return task->real_fs;
#else
	return task->fs;
#endif
}

/* What the security modules take a task for. */
struct etw_label {
#ifdef HAVE_LSM_PROP
	struct lsm_prop id;
#else
	u32 id;
#endif
};

static inline void etw_task_label(struct task_struct *task,
				  struct etw_label *label)
{
#ifdef HAVE_LSM_PROP
	security_task_getlsmprop_obj(task, &label->id);
#else
	security_task_getsecid_obj(task, &label->id);
#endif
}

#ifdef PF_USER_WORKER
#define ETW_PF_NO_USER_MODE (PF_KTHREAD | PF_USER_WORKER)
#else
#define ETW_PF_NO_USER_MODE (PF_KTHREAD | PF_IO_WORKER)
#endif

/*
 * The rest serves the sources of kernel events. These are macros, so that one
 * which does not fit a kernel breaks only the sources that use it.
 */

#ifdef HAVE_MODULE_MEMORY
#define etw_module_text(module) ((module)->mem[MOD_TEXT].base)
#define etw_module_text_size(module) ((module)->mem[MOD_TEXT].size)
#else
#define etw_module_text(module) ((module)->core_layout.base)
#define etw_module_text_size(module) ((module)->core_layout.text_size)
#endif

#ifndef HAVE_FILE_USER_PATH
#define file_user_path(file) (&(file)->f_path)
#endif

#ifndef HAVE_FAULT_FLAG_VMA_LOCK
#define FAULT_FLAG_VMA_LOCK 0
#endif

#ifdef HAVE_HRTIMER_SETUP
#define etw_hrtimer_setup hrtimer_setup
#else
#define etw_hrtimer_setup(timer, handler, clock, mode) \
	do {                                           \
		hrtimer_init(timer, clock, mode);      \
		(timer)->function = (handler);         \
	} while (0)
#endif

#endif /* ETW_BASE_COMPAT_H */
