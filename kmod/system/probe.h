/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The sources of kernel events. Each is attached while some system logger has
 * one of its flags. Handlers run with preemption off, but for those of the system
 * call tracepoints on later kernels.
 */
#ifndef ETW_SYSTEM_PROBE_H
#define ETW_SYSTEM_PROBE_H

#include <linux/tracepoint.h>

#include "../why.h"
#include "compat.h"
#include "log.h"

enum etw_source_kind {
	ETW_SOURCE_END,
	ETW_SOURCE_TRACEPOINT,
	ETW_SOURCE_KPROBE,
	ETW_SOURCE_KRETPROBE,
	ETW_SOURCE_OTHER,
};

struct etw_source {
	enum etw_source_kind kind;
	u32 flags;
	const char *name;
	bool misfit; /* this kernel gives it other arguments than we expect */
	bool optional; /* its absence means that there is nothing to report */

	void *tracer; /* of a tracepoint */
	void (*hit)(struct pt_regs *regs); /* of a kprobe */

	/* Of a kretprobe: @leave follows if @enter is NULL or returns true. */
	bool (*enter)(struct pt_regs *regs, void *state);
	void (*leave)(struct pt_regs *regs, void *state);
	unsigned int state_size;

	/* Of anything else. It is started before, and stopped after, the probes. */
	int (*start)(void);
	void (*stop)(void);

	/* probe.c's own. */
	bool attached;
	unsigned long missed; /* how many have been counted as lost */
	struct tracepoint *tracepoint;
	struct kretprobe *probe;
};

#define ETW_TRACEPOINT(flags_, name_, tracer_)                            \
	{                                                                 \
		.kind = ETW_SOURCE_TRACEPOINT, .flags = (flags_),         \
		.name = #name_, .tracer = (tracer_),                      \
		.misfit = !__same_type(check_trace_callback_type_##name_, \
				       void(typeof(&(tracer_))))          \
	}

/* What follows the name are further members, usually ETW_EXPECT() first. */
#define ETW_KPROBE(flags_, name_, hit_, ...)                                  \
	{                                                                     \
		.kind = ETW_SOURCE_KPROBE, .flags = (flags_), .name = #name_, \
		.hit = (hit_), __VA_ARGS__                                    \
	}

#define ETW_KRETPROBE(flags_, name_, enter_, leave_, state_, ...)     \
	{                                                             \
		.kind = ETW_SOURCE_KRETPROBE, .flags = (flags_),      \
		.name = #name_, .enter = (enter_), .leave = (leave_), \
		.state_size = sizeof(state_), __VA_ARGS__             \
	}

#define ETW_EXPECT(function, ...) .misfit = !__same_type(function, __VA_ARGS__)

#define ETW_OTHER(flags_, name_, start_, stop_)                               \
	{                                                                     \
		.kind = ETW_SOURCE_OTHER, .flags = (flags_), .name = (name_), \
		.start = (start_), .stop = (stop_)                            \
	}

static inline void *etw_pointer_argument(struct pt_regs *regs,
					 unsigned int index)
{
	return (void *)etw_argument(regs, index);
}

/* Each list is attached in order, and ends with an empty entry. */
extern struct etw_source etw_disk_sources[], etw_file_sources[],
	etw_fileio_sources[], etw_image_sources[], etw_interrupt_sources[],
	etw_memory_sources[], etw_net_sources[], etw_process_sources[],
	etw_profile_sources[], etw_sched_sources[];

/* Attach what @flags need. After a failure, some of it may be attached. */
int etw_sources_attach(u32 flags, struct etw_why *why);

/* Detach what they do not. The caller serialises these three. */
void etw_sources_detach(u32 flags);

/* Count as lost what kprobes have missed since they last fired. */
void etw_sources_settle(void);

#endif /* ETW_SYSTEM_PROBE_H */
