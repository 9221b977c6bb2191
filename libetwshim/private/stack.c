// SPDX-License-Identifier: MIT
#include "stack.h"

#include <stdint.h>
#include <unwind.h>

/* The linker's marks for the two ends of the shim's code. */
extern const char __ehdr_start[] __attribute__((visibility("hidden")));
extern const char __etext[] __attribute__((visibility("hidden")));

struct recording {
	struct etw_stack *stack;
	__u32 count;
};

static bool is_own_code(uintptr_t address)
{
	return address >= (uintptr_t)__ehdr_start &&
	       address < (uintptr_t)__etext;
}

static _Unwind_Reason_Code record_frame(struct _Unwind_Context *frame,
					void *argument)
{
	struct recording *recording = argument;
	uintptr_t address = _Unwind_GetIP(frame);

	if (address && (recording->count || !is_own_code(address)))
		recording->stack->frame[recording->count++] = address;
	return recording->count < ETW_MAX_FRAMES ? _URC_NO_REASON :
						   _URC_END_OF_STACK;
}

__u32 etw_stack_record(struct etw_stack *stack)
{
	struct recording recording = { stack };

	stack->match_id = 0;
	_Unwind_Backtrace(record_frame, &recording);
	return offsetof(struct etw_stack, frame) +
	       recording.count * sizeof(*stack->frame);
}

/* A thread's first frame returns to 0. A walk that loses its way stops short. */
static _Unwind_Reason_Code inspect_frame(struct _Unwind_Context *frame,
					 void *complete)
{
	int interrupted = 0;
	uintptr_t address = _Unwind_GetIPInfo(frame, &interrupted);

	*(bool *)complete = !address && !interrupted;
	return interrupted ? _URC_END_OF_STACK : _URC_NO_REASON;
}

bool etw_stack_may_be_handler(void)
{
	bool complete = false;

	_Unwind_Backtrace(inspect_frame, &complete);
	return !complete;
}
