// SPDX-License-Identifier: GPL-2.0
/* Anonymous mappings, as mmap() and munmap() make and remove them. */
#include <linux/magic.h>
#include <linux/mman.h>
#include <linux/sched/task_stack.h>
#include <trace/events/mmap_lock.h>

#include "source.h"
#include "syscall.h"

#define MEM_COMMIT 0x1000
#define MEM_RESERVE 0x2000
#define MEM_RELEASE 0x8000

/* The arguments of mmap(). munmap() has the first two. */
enum {
	ADDRESS = 1,
	LENGTH,
	PROTECTION,
	FLAGS
};

struct region {
	u64 base;
	u64 size;
	u32 pid;
	u32 flags;
};

#ifdef __NR_mmap2
static const struct etw_syscall mmap_call = ETW_SYSCALL(mmap2);
#else
static const struct etw_syscall mmap_call = ETW_SYSCALL_PAIR(mmap, mmap2);
#endif
static const struct etw_syscall munmap_call = ETW_SYSCALL(munmap);

static void log_region(enum etw_type type, unsigned long base,
		       unsigned long length, u32 flags)
{
	struct region region = { base, PAGE_ALIGN(length),
				 task_tgid_nr(current), flags };

	etw_log(type, region, NULL);
}

static void on_exit(void *unused, struct pt_regs *regs, long result)
{
	struct etw_arguments arguments;

	if (!etw_syscall_is(&mmap_call, syscall_get_nr(current, regs)) ||
	    syscall_get_error(current, regs))
		return;
	arguments = etw_syscall_arguments(regs);
	if (arguments.at[FLAGS] & MAP_ANONYMOUS)
		log_region(ETW_VIRTUAL_ALLOC, result, arguments.at[LENGTH],
			   MEM_RESERVE |
				   (arguments.at[PROTECTION] == PROT_NONE ?
					    0 :
					    MEM_COMMIT));
}

/* Shared anonymous memory is a file that the kernel keeps to itself. */
static bool is_anonymous(struct vm_area_struct *vma)
{
	return vma_is_anonymous(vma) ||
	       (vma->vm_file && (vma->vm_flags & VM_SHARED) &&
		vma->vm_file->f_path.dentry->d_sb->s_magic == TMPFS_MAGIC &&
		IS_PRIVATE(file_inode(vma->vm_file)));
}

static bool begins_anonymous(struct mm_struct *mm, unsigned long start,
			     unsigned long end)
{
	struct vm_area_struct *first;

	VMA_ITERATOR(iterator, mm, start);

	if (!PAGE_ALIGNED(start) || start >= end || end > TASK_SIZE)
		return false;
	first = vma_find(&iterator, end);
	return first && is_anonymous(first);
}

/*
 * What munmap() or MAP_FIXED is about to remove can be looked at only under the
 * mmap lock. A probe cannot wait for that, so it runs when the call has taken it.
 * A core dump takes it too, while the registers still show the last call.
 */
static void on_lock(void *unused, struct mm_struct *mm, bool write,
		    bool success)
{
	struct pt_regs *regs = task_pt_regs(current);
	struct etw_arguments arguments;
	long number;

	if (!write || !success || mm != current->mm ||
	    (current->flags & (ETW_PF_NO_USER_MODE | PF_SIGNALED)))
		return;
	number = syscall_get_nr(current, regs);
	arguments = etw_syscall_arguments(regs);
	if ((etw_syscall_is(&munmap_call, number) ||
	     (etw_syscall_is(&mmap_call, number) &&
	      (arguments.at[FLAGS] & (MAP_FIXED | MAP_FIXED_NOREPLACE)) ==
		      MAP_FIXED)) &&
	    begins_anonymous(mm, arguments.at[ADDRESS],
			     arguments.at[ADDRESS] + arguments.at[LENGTH]))
		log_region(ETW_VIRTUAL_FREE, arguments.at[ADDRESS],
			   arguments.at[LENGTH], MEM_RELEASE);
}

static void on_lock_old(void *unused, struct mm_struct *mm, const char *cgroup,
			bool write, bool success)
{
	on_lock(unused, mm, write, success);
}

static struct etw_probe probes[] = {
	ETW_TRACEPOINT(ETW_FLAG_VIRTUAL, sys_exit, on_exit),
	ETW_TRACEPOINT_EITHER(ETW_FLAG_VIRTUAL, mmap_lock_acquire_returned,
			      on_lock, on_lock_old),
	{}
};

const struct etw_source etw_virtual_source = { .probes = probes };
