/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The system call that the current task is making. Its arguments never change
 * from one kernel to the next, as those of the functions behind it do.
 */
#ifndef ETW_EVENTS_SYSCALL_H
#define ETW_EVENTS_SYSCALL_H

#include <linux/compat.h>
#include <trace/events/syscalls.h>
#include <asm/syscall.h>

/* The number of a system call in the 32-bit table, or -1 if it is unknown. */
#ifdef CONFIG_IA32_EMULATION
#include <asm/unistd_32_ia32.h>
#define ETW_COMPAT_NR(name) __NR_ia32_##name
#else
#define ETW_COMPAT_NR(...) (-1)
#endif

/* A system call's numbers. -1 matches no call. */
struct etw_syscall {
	int native;
	int compat;
};

#define ETW_SYSCALL_PAIR(native, compat)             \
	{                                            \
		__NR_##native, ETW_COMPAT_NR(compat) \
	}
#define ETW_SYSCALL(name) ETW_SYSCALL_PAIR(name, name)

static inline bool etw_syscall_is(const struct etw_syscall *call, long number)
{
	return number >= 0 &&
	       number == (in_compat_syscall() ? call->compat : call->native);
}

/* They are numbered from 1, so that 0 can stand for none, and reads as 0. */
struct etw_arguments {
	unsigned long at[7];
};

static inline struct etw_arguments etw_syscall_arguments(struct pt_regs *regs)
{
	struct etw_arguments arguments = {};
	unsigned int i;

	syscall_get_arguments(current, regs, arguments.at + 1);
	for (i = 1; in_compat_syscall() && i < ARRAY_SIZE(arguments.at); i++)
		arguments.at[i] = (u32)arguments.at[i];
	return arguments;
}

#endif /* ETW_EVENTS_SYSCALL_H */
