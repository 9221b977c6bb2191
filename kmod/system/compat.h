/* SPDX-License-Identifier: GPL-2.0 */
/* What the probes must know of the kernel's version, options and machine. */
#ifndef ETW_SYSTEM_COMPAT_H
#define ETW_SYSTEM_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/mount.h>
#include <linux/stacktrace.h>
#include <linux/uaccess.h>

#include "../compat.h"

#define ETW_SINCE(major, minor) \
	(LINUX_VERSION_CODE >= KERNEL_VERSION(major, minor, 0))

#if ETW_SINCE(6, 2)
#define etw_timer_delete_sync timer_delete_sync
#else
#define etw_timer_delete_sync del_timer_sync
#endif

#if ETW_SINCE(6, 3)
#include <linux/filelock.h>
#define ETW_IDMAP struct mnt_idmap
#define ETW_HAS_SOCK_TRACEPOINTS
#else
#define ETW_IDMAP struct user_namespace
#endif

#if ETW_SINCE(6, 4)
#define ETW_PF_NO_USER_MODE (PF_KTHREAD | PF_USER_WORKER)
#define etw_module_text(module) (&(module)->mem[MOD_TEXT])
#define etw_module_text_size(module) ((module)->mem[MOD_TEXT].size)
#else
#define ETW_PF_NO_USER_MODE (PF_KTHREAD | PF_IO_WORKER)
#define etw_module_text(module) (&(module)->core_layout)
#define etw_module_text_size(module) ((module)->core_layout.text_size)
#endif

#if ETW_SINCE(6, 16)
#define ETW_EXIT_PARAMETERS(task) struct task_struct *task, bool group_dead
#else
#define ETW_EXIT_PARAMETERS(task) struct task_struct *task
#endif

/* We read only its leading arguments, which have stayed in place. */
#if ETW_SINCE(6, 6)
#define ETW_UNMAP_VMAS_TYPE                                                   \
	void(struct mmu_gather *, struct ma_state *, struct vm_area_struct *, \
	     unsigned long, unsigned long, unsigned long, bool)
#elif ETW_SINCE(6, 3)
#define ETW_UNMAP_VMAS_TYPE                            \
	void(struct mmu_gather *, struct maple_tree *, \
	     struct vm_area_struct *, unsigned long, unsigned long, bool)
#else
#define ETW_UNMAP_VMAS_TYPE                            \
	void(struct mmu_gather *, struct maple_tree *, \
	     struct vm_area_struct *, unsigned long, unsigned long)
#endif

/* The path by which a mapped file was opened, not that beneath an overlay. */
static inline const struct path *etw_user_path(struct file *file)
{
#if ETW_SINCE(6, 7)
	return file_user_path(file);
#else
	return &file->f_path;
#endif
}

/* Whether a fault that has returned VM_FAULT_RETRY will be tried as if new. */
static inline bool etw_fault_restarts(unsigned int flags)
{
#if ETW_SINCE(6, 4)
	return flags & FAULT_FLAG_VMA_LOCK;
#else
	return false;
#endif
}

static inline void
etw_hrtimer_setup(struct hrtimer *timer,
		  enum hrtimer_restart (*function)(struct hrtimer *),
		  enum hrtimer_mode mode)
{
#if ETW_SINCE(6, 13)
	hrtimer_setup(timer, function, CLOCK_MONOTONIC, mode);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, mode);
	timer->function = function;
#endif
}

/*
 * follow_up() without its lock and references, for where d_path() cannot be
 * called. It needs RCU. struct mount is private to fs/, so
 * this relies on the two members that precede its vfsmount.
 */
static inline bool etw_follow_up(struct path *path)
{
	struct mount_head {
		struct hlist_node hash;
		struct mount_head *parent;
		struct dentry *mountpoint;
		struct vfsmount mnt;
	} head, parent, *mount = container_of(path->mnt, typeof(head), mnt);
	struct super_block *sb;

	if (IS_ENABLED(CONFIG_RANDSTRUCT) ||
	    copy_from_kernel_nofault(&head, mount, sizeof(head)) ||
	    head.parent == mount ||
	    copy_from_kernel_nofault(&parent, head.parent, sizeof(parent)) ||
	    get_kernel_nofault(sb, &head.mountpoint->d_sb) ||
	    sb != parent.mnt.mnt_sb)
		return false;
	path->mnt = &head.parent->mnt;
	path->dentry = head.mountpoint;
	return true;
}

static inline unsigned int etw_kernel_stack(unsigned long *frames,
					    unsigned int max)
{
#ifdef CONFIG_STACKTRACE
	return stack_trace_save(frames, max, 0);
#else
	return 0;
#endif
}

static inline unsigned long etw_argument(struct pt_regs *regs,
					 unsigned int index)
{
#ifdef CONFIG_HAVE_FUNCTION_ARG_ACCESS_API
	return regs_get_kernel_argument(regs, index);
#else
	return 0; /* no kprobe is attached on such a machine */
#endif
}

static inline struct kretprobe *
etw_kretprobe(struct kretprobe_instance *instance)
{
#ifdef CONFIG_KRETPROBES
	return get_kretprobe(instance);
#else
	return NULL;
#endif
}

/* Read user memory in any context, if that takes no page fault. */
static inline bool etw_peek_user(void *to, const void __user *from, size_t size)
{
#ifdef CONFIG_X86
	return !copy_from_user_nmi(to, from, size);
#else
	return !copy_from_user_nofault(to, from, size);
#endif
}

/* Only where a frame record is a pointer and a return address; else 0. */
static inline unsigned long etw_frame_pointer(struct pt_regs *regs)
{
#if defined(CONFIG_X86)
	return frame_pointer(regs);
#elif defined(CONFIG_ARM64)
	return compat_user_mode(regs) ? 0 : frame_pointer(regs);
#else
	return 0;
#endif
}

static inline bool etw_narrow_user_mode(struct pt_regs *regs)
{
#ifdef CONFIG_X86
	return !user_64bit_mode(regs);
#else
	return false;
#endif
}

/* The number of a system call in the 32-bit table, or -1 if it is unknown. */
#ifdef CONFIG_IA32_EMULATION
#include <asm/unistd_32_ia32.h>
#define ETW_COMPAT_NR(name) __NR_ia32_##name
#else
#define ETW_COMPAT_NR(...) (-1)
#endif

#endif /* ETW_SYSTEM_COMPAT_H */
