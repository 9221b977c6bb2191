// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/sched/task_stack.h>
#include <linux/stacktrace.h>

#include "compat.h"
#include "arch.h"
#include "stack.h"

/* Room for the frames of the probe and of the interrupt, which are dropped. */
#define OWN_FRAMES 32
/* How far from its instruction pointer the unwinder may report a kprobe. */
#define PROBE_REACH 16

struct scratch {
	struct etw_stack stack;
	unsigned long raw[OWN_FRAMES + ETW_MAX_FRAMES];
};

static struct scratch __percpu *scratches;

/* A frame record is the caller's frame pointer, and then the return address. */
static bool read_frame(unsigned long *frame, u64 *address, bool narrow)
{
	const void __user *from = (const void __user *)*frame;
	unsigned long words[2];
	u32 halves[2];

	if (narrow ? !etw_peek_user(halves, from, sizeof(halves)) :
		     !etw_peek_user(words, from, sizeof(words)))
		return false;
	*frame = narrow ? halves[0] : words[0];
	*address = narrow ? halves[1] : words[1];
	return true;
}

unsigned int etw_user_stack(u64 *frames, unsigned int max)
{
	struct pt_regs *regs = task_pt_regs(current);
	unsigned long frame, floor;
	unsigned int count = 0;
	u64 address;

	if (!max || !current->mm || (current->flags & ETW_PF_NO_USER_MODE))
		return 0;
	frames[count++] = instruction_pointer(regs);
	frame = etw_frame_pointer(regs);
	floor = user_stack_pointer(regs);

	/* Frames must climb the stack, so that a loop among them ends the walk. */
	while (count < max && frame >= floor &&
	       IS_ALIGNED(frame, sizeof(u32))) {
		floor = frame + 1;
		if (!read_frame(&frame, &address, etw_narrow_user_mode(regs)))
			break;
		/* Nobody is to plant what would pass for a kernel frame. */
		if (!address || address >= TASK_SIZE_MAX)
			break;
		frames[count++] = address;
	}
	return count;
}

/* The index of the first frame that is not the tracer's. */
static unsigned int first_frame(const unsigned long *raw, unsigned int count,
				struct pt_regs *regs)
{
	unsigned int i;

	for (i = 0; regs && i < min_t(unsigned int, count, OWN_FRAMES); i++)
		if (raw[i] - instruction_pointer(regs) + PROBE_REACH <=
		    2 * PROBE_REACH)
			return i;
	for (i = 0; i < count && within_module(raw[i], THIS_MODULE); i++)
		;
	return i;
}

const struct etw_stack *etw_stack_take(struct pt_regs *regs)
{
	struct scratch *scratch = this_cpu_ptr(scratches);
	struct etw_stack *stack = &scratch->stack;
	unsigned int i, found = 0, count = 0;

	if (!regs || !user_mode(regs))
		found = etw_kernel_stack(scratch->raw,
					 ARRAY_SIZE(scratch->raw));
	for (i = first_frame(scratch->raw, found, regs);
	     i < found && count < ETW_MAX_FRAMES; i++)
		stack->frames[count++] = scratch->raw[i];
	stack->nr_kernel = count;
	stack->count = count + etw_user_stack(stack->frames + count,
					      ETW_MAX_FRAMES - count);
	return stack;
}

int etw_stacks_init(void)
{
	scratches = alloc_percpu(struct scratch);
	return scratches ? 0 : -ENOMEM;
}

void etw_stacks_exit(void)
{
	free_percpu(scratches);
}
