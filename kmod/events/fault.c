// SPDX-License-Identifier: GPL-2.0
/*
 * Page faults. The tracepoints for them exist on few architectures, and fire
 * before anything is known of the outcome.
 */
#include <linux/ktime.h>
#include <trace/events/signal.h>

#include "file.h"
#include "source.h"

struct page_fault {
	u64 address;
	u64 instruction;
};

struct hard_fault {
	u64 start_time;
	u64 offset;
	u64 address;
	u64 file_key;
	u32 tid;
	u32 size;
};

/* The mapping may be gone by the time that the fault has been handled. */
struct fault {
	struct hard_fault hard;
	struct pt_regs *regs;
	unsigned int flags;
	enum etw_type type;
};

/* What a fault is if it turns out to need no disk. */
static enum etw_type soft_type(struct vm_area_struct *vma,
			       unsigned long address, unsigned int flags)
{
	bool private_write = (flags & FAULT_FLAG_WRITE) &&
			     !(vma->vm_flags & VM_SHARED);
	char byte;

	if (!vma_is_anonymous(vma))
		return private_write ? ETW_FAULT_COPY : ETW_FAULT_TRANSITION;
	if (private_write && etw_wanted(ETW_FAULT_COPY) &&
	    etw_peek_user(&byte, (const void __user *)address, 1))
		return ETW_FAULT_COPY;
	return ETW_FAULT_ZERO;
}

static bool enter_fault(struct pt_regs *regs, void *state)
{
	struct vm_area_struct *vma = etw_pointer_argument(regs, 0);
	unsigned long address = etw_argument(regs, 1);
	struct fault *fault = state;

	/* Without registers, the kernel is fetching pages: nothing has faulted. */
	fault->regs = etw_pointer_argument(regs, 3);
	if (!fault->regs)
		return false;
	fault->flags = etw_argument(regs, 2);
	fault->type = soft_type(vma, address, fault->flags);
	fault->hard = (struct hard_fault){
		.start_time = ktime_get_mono_fast_ns(),
		.address = address,
		.tid = task_pid_nr(current),
		.size = PAGE_SIZE,
	};
	if (vma->vm_file && etw_wanted(ETW_HARD_FAULT)) {
		fault->hard.offset = ((u64)vma->vm_pgoff << PAGE_SHIFT) +
				     (address & PAGE_MASK) - vma->vm_start;
		fault->hard.file_key = etw_file_key(file_inode(vma->vm_file));
	}
	return true;
}

static void log_fault(enum etw_type type, unsigned long address,
		      struct pt_regs *regs)
{
	struct page_fault event = { address, instruction_pointer(regs) };

	etw_log(type, event, regs);
}

/* A fault may take several attempts. The one that says most is logged. */
static void leave_fault(struct pt_regs *regs, void *state)
{
	vm_fault_t result = (__force vm_fault_t)regs_return_value(regs);
	struct fault *fault = state;
	/* One that gives up under the mapping's own lock is tried as if new. */
	bool restarts = (result & VM_FAULT_RETRY) &&
			(fault->flags & FAULT_FLAG_VMA_LOCK);

	if (result & VM_FAULT_ERROR)
		return;
	if (result & VM_FAULT_MAJOR) {
		log_fault(ETW_FAULT_HARD, fault->hard.address, fault->regs);
		etw_log(ETW_HARD_FAULT, fault->hard, fault->regs);
	} else if (!(fault->flags & FAULT_FLAG_TRIED) && !restarts) {
		log_fault(fault->type, fault->hard.address, fault->regs);
	}
}

/* Only the kernel sends a signal with a positive code to the running task. */
static void on_signal(void *unused, int signal, struct kernel_siginfo *info,
		      struct task_struct *task, int group, int result)
{
	if ((signal != SIGSEGV && signal != SIGBUS) || task != current ||
	    info == SEND_SIG_NOINFO || info == SEND_SIG_PRIV ||
	    info->si_code <= 0 || !in_task())
		return;
	log_fault(ETW_FAULT_VIOLATION, (unsigned long)info->si_addr,
		  task_pt_regs(task));
}

#define FAULTS (ETW_FLAG_PAGE_FAULT | ETW_FLAG_HARD_FAULT)

static struct etw_probe probes[] = {
	ETW_KRETPROBE(FAULTS, handle_mm_fault, enter_fault, leave_fault,
		      struct fault,
		      vm_fault_t(struct vm_area_struct *, unsigned long,
				 unsigned int, struct pt_regs *)),
	ETW_TRACEPOINT(ETW_FLAG_PAGE_FAULT, signal_generate, on_signal),
	{}
};

const struct etw_source etw_fault_source = { .probes = probes };
