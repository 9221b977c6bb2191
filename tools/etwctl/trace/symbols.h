/* SPDX-License-Identifier: MIT */
/* Names for the addresses in stacks. Files are read when first needed. */
#ifndef ETWCTL_SYMBOLS_H
#define ETWCTL_SYMBOLS_H

#include "cli/options.h"
#include "trace/event.h"

extern const struct option_spec symbol_options[];

/* Are stacks in text and JSON to have names? */
extern bool symbols_wanted;

/* Say which boot the trace is from: kallsyms holds for the present one only. */
void symbols_set_boot(const TRACE_LOGFILE_HEADER *header);

/* Both last for good, and are NULL if not known. */
struct place {
	const char *function;
	const char *image; /* the file's base name, or "kernel" */
};

struct place find_place(uint32_t pid, uint64_t address);

/* An address inside the instruction that a stack's frame stands for. */
uint64_t frame_address(const struct stack *stack, size_t index);

static inline bool is_kernel_address(uint64_t address)
{
	return address >> 63;
}

#endif
