/* SPDX-License-Identifier: GPL-2.0 */
/* What kernel events must know of the machine and of the kernel's options. */
#ifndef ETW_BASE_ARCH_H
#define ETW_BASE_ARCH_H

#include <linux/kprobes.h>
#include <linux/stacktrace.h>
#include <linux/uaccess.h>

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

#endif /* ETW_BASE_ARCH_H */
