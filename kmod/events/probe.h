/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A probe is one hook into the kernel. Handlers must not sleep. Those of kprobes
 * run with preemption off; whether those of tracepoints do depends on the kernel.
 */
#ifndef ETW_EVENTS_PROBE_H
#define ETW_EVENTS_PROBE_H

#include <linux/tracepoint.h>

#include "base/arch.h"
#include "objmap.h"

enum etw_probe_kind {
	ETW_PROBE_END,
	ETW_PROBE_TRACEPOINT,
	ETW_PROBE_KPROBE,
	ETW_PROBE_KRETPROBE,
	ETW_PROBE_OTHER,
};

struct etw_probe {
	enum etw_probe_kind kind;
	u32 flags; /* it is attached while some system logger has one of these */
	const char *name;
	bool fits; /* this kernel gives it the arguments that we expect */
	bool optional; /* its absence means that there is nothing to report */

	void *tracer; /* of a tracepoint */
	void (*hit)(struct pt_regs *regs); /* of a kprobe */

	/* Of a kretprobe: @leave follows if @enter is NULL or returns true. */
	bool (*enter)(struct pt_regs *regs, void *state);
	void (*leave)(struct pt_regs *regs, void *state);
	unsigned int state_size;

	/* Of anything else. It is started before, and stopped after, the rest. */
	int (*start)(void);
	void (*stop)(void);
	struct etw_objmap *map; /* instead of those two: it is made and freed */

	struct etw_probe *next; /* for etw_probes_detach() */

	/* probe.c writes these. */
	bool attached;
	unsigned long missed; /* how many have been counted as lost */
	struct tracepoint *tracepoint;
	struct kretprobe *kretprobe;
};

#define ETW_TRACER_FITS(name, tracer) \
	__same_type(check_trace_callback_type_##name, void(typeof(&(tracer))))

/* Of the two tracers, the one with this kernel's arguments is used. */
#define ETW_TRACEPOINT_EITHER(flags_, name_, one, other)                \
	{                                                               \
		.kind = ETW_PROBE_TRACEPOINT, .flags = (flags_),        \
		.name = #name_,                                         \
		.fits = ETW_TRACER_FITS(name_, one) ||                  \
			ETW_TRACER_FITS(name_, other),                  \
		.tracer = ETW_TRACER_FITS(name_, one) ? (void *)(one) : \
							(void *)(other) \
	}

#define ETW_TRACEPOINT(flags, name, tracer) \
	ETW_TRACEPOINT_EITHER(flags, name, tracer, tracer)

#define ETW_HAS_TYPE(function, one, other, ...) \
	(__same_type(function, one) || __same_type(function, other))

/*
 * The last arguments of these are one or two types that the function may have.
 * So only a function that the kernel's headers declare can be probed.
 */
#define ETW_KPROBE_UNLESS_ABSENT(optional_, flags_, name_, hit_, ...)        \
	{                                                                    \
		.kind = ETW_PROBE_KPROBE, .flags = (flags_), .name = #name_, \
		.fits = ETW_HAS_TYPE(name_, __VA_ARGS__, void),              \
		.optional = (optional_), .hit = (hit_)                       \
	}

#define ETW_KPROBE(...) ETW_KPROBE_UNLESS_ABSENT(false, __VA_ARGS__)

#define ETW_KRETPROBE(flags_, name_, enter_, leave_, state_, ...) \
	{                                                         \
		.kind = ETW_PROBE_KRETPROBE, .flags = (flags_),   \
		.name = #name_,                                   \
		.fits = ETW_HAS_TYPE(name_, __VA_ARGS__, void),   \
		.enter = (enter_), .leave = (leave_),             \
		.state_size = sizeof(state_)                      \
	}

#define ETW_OTHER(flags_, name_, start_, stop_)                              \
	{                                                                    \
		.kind = ETW_PROBE_OTHER, .flags = (flags_), .name = (name_), \
		.fits = true, .start = (start_), .stop = (stop_)             \
	}

#define ETW_OBJMAP(flags_, name_, map_)                                      \
	{                                                                    \
		.kind = ETW_PROBE_OTHER, .flags = (flags_), .name = (name_), \
		.fits = true, .map = (map_)                                  \
	}

static inline void *etw_pointer_argument(struct pt_regs *regs,
					 unsigned int index)
{
	return (void *)etw_argument(regs, index);
}

/*
 * Whether this kernel can have @probe, as far as is known without attaching it:
 * 0, -EPROTO for other arguments, -ENOENT, or -EOPNOTSUPP for no kprobes at all.
 */
int etw_probe_check(const struct etw_probe *probe);

/* The caller serialises the rest. */
int etw_probe_attach(struct etw_probe *probe);

/* Detach several at once, linked through @next: that saves grace periods. */
void etw_probes_detach(struct etw_probe *list);

/* Count as lost what a kprobe has missed since it last fired. */
void etw_probe_settle(struct etw_probe *probe);

#endif /* ETW_EVENTS_PROBE_H */
