/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between the kernels that we build for, 6.1 and later. */
#ifndef ETW_COMPAT_H
#define ETW_COMPAT_H

#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/security.h>
#include <linux/version.h>
#include <net/genetlink.h>

/* Early releases of 6.1 lack it. */
#ifndef __uninitialized
#define __uninitialized
#endif

static inline void etw_vma_flags(struct vm_area_struct *vma, vm_flags_t set,
				 vm_flags_t clear)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
	vm_flags_mod(vma, set, clear);
#else
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
#endif
}

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 3, 0)
#define etw_file_idmap file_mnt_idmap
#else
#define etw_file_idmap file_mnt_user_ns
#endif

static inline struct nlattr **etw_dump_attrs(struct netlink_callback *cb)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 6, 0)
	return genl_info_dump(cb)->attrs;
#else
	return genl_dumpit_info(cb)->attrs;
#endif
}

/* get_mm_exe_file(), which is not exported. */
static inline struct file *etw_get_exe_file(struct mm_struct *mm)
{
	struct file *file;

	rcu_read_lock();
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 7, 0)
	file = get_file_rcu(&mm->exe_file);
#else
	file = rcu_dereference(mm->exe_file);
	if (file && !get_file_rcu(file))
		file = NULL;
#endif
	rcu_read_unlock();
	return file;
}

/* What the security modules take a task for. */
struct etw_label {
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	struct lsm_prop id;
#else
	u32 id;
#endif
};

static inline void etw_task_label(struct task_struct *task,
				  struct etw_label *label)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 13, 0)
	security_task_getlsmprop_obj(task, &label->id);
#else
	security_task_getsecid_obj(task, &label->id);
#endif
}

#endif /* ETW_COMPAT_H */
