// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "probe.h"

/* Calls of one function that may be under way; more are counted as lost. */
#define CALLS_AT_ONCE 2048
#define MAX_KPROBES 32

struct kernel_probe {
	struct kretprobe probe; /* a plain kprobe uses only its first member */
	struct etw_source *source;
};

static struct etw_source *const lists[] = {
	etw_process_sources, etw_sched_sources,	    etw_image_sources,
	etw_memory_sources,  etw_interrupt_sources, etw_disk_sources,
	etw_net_sources,     etw_file_sources,	    etw_fileio_sources,
	etw_profile_sources,
};

struct cursor {
	unsigned int list;
	struct etw_source *source;
};

/* Step through all sources, from a zeroed cursor. Returns NULL at the end. */
static struct etw_source *next_source(struct cursor *at)
{
	if (at->source && (++at->source)->kind != ETW_SOURCE_END)
		return at->source;
	at->source = at->list < ARRAY_SIZE(lists) ? lists[at->list++] : NULL;
	return at->source;
}

static void match_tracepoint(struct tracepoint *tracepoint, void *data)
{
	struct etw_source *source = data;

	if (!strcmp(tracepoint->name, source->name))
		source->tracepoint = tracepoint;
}

static int attach_tracepoint(struct etw_source *source)
{
	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		return -ENOENT;
	if (!source->tracepoint)
		for_each_kernel_tracepoint(match_tracepoint, source);
	if (!source->tracepoint)
		return -ENOENT;
	return tracepoint_probe_register(source->tracepoint, source->tracer,
					 NULL);
}

static struct kernel_probe *to_kernel_probe(struct kretprobe *probe)
{
	return container_of(probe, struct kernel_probe, probe);
}

/* A kprobe misses a call that interrupts another kprobe's handler. */
static void count_missed(struct etw_source *source,
			 const struct kretprobe *probe)
{
	unsigned long counted = READ_ONCE(source->missed);
	unsigned long missed = READ_ONCE(probe->kp.nmissed) +
			       (unsigned int)READ_ONCE(probe->nmissed);

	if (unlikely(missed > counted) &&
	    cmpxchg(&source->missed, counted, missed) == counted)
		etw_log_missed(source->flags, missed - counted);
}

static struct etw_source *source_of(struct kretprobe *probe)
{
	struct etw_source *source = to_kernel_probe(probe)->source;

	count_missed(source, probe);
	return source;
}

static int on_hit(struct kprobe *kprobe, struct pt_regs *regs)
{
	source_of(container_of(kprobe, struct kretprobe, kp))->hit(regs);
	return 0;
}

/* The state follows a header that may leave it aligned to 4 only. */
static void *state_of(struct kretprobe_instance *instance)
{
	return PTR_ALIGN((void *)instance->data, sizeof(u64));
}

static int on_enter(struct kretprobe_instance *instance, struct pt_regs *regs)
{
	struct kretprobe *probe = etw_kretprobe(instance);

	return !probe || !source_of(probe)->enter(regs, state_of(instance));
}

static int on_leave(struct kretprobe_instance *instance, struct pt_regs *regs)
{
	struct kretprobe *probe = etw_kretprobe(instance);

	if (probe)
		source_of(probe)->leave(regs, state_of(instance));
	return 0;
}

static int attach_kprobe(struct etw_source *source)
{
	struct kernel_probe *new;
	int err;

	if (!IS_ENABLED(CONFIG_HAVE_FUNCTION_ARG_ACCESS_API))
		return -EOPNOTSUPP;
	new = kzalloc(sizeof(*new), GFP_KERNEL);
	if (!new)
		return -ENOMEM;
	new->source = source;
	new->probe.kp.symbol_name = source->name;
	source->missed = 0;

	if (source->kind == ETW_SOURCE_KPROBE) {
		new->probe.kp.pre_handler = on_hit;
		err = register_kprobe(&new->probe.kp);
	} else {
		new->probe.entry_handler = source->enter ? on_enter : NULL;
		new->probe.handler = on_leave;
		new->probe.data_size = source->state_size + sizeof(u64);
		new->probe.maxactive = CALLS_AT_ONCE;
		err = register_kretprobe(&new->probe);
	}
	if (err)
		kfree(new);
	else
		source->probe = &new->probe;
	return err;
}

static int attach(struct etw_source *source)
{
	if (source->misfit)
		return -EPROTO;
	if (source->kind == ETW_SOURCE_TRACEPOINT)
		return attach_tracepoint(source);
	if (source->kind == ETW_SOURCE_OTHER)
		return source->start();
	return attach_kprobe(source);
}

static int refuse(const struct etw_source *source, u32 flags, int err,
		  struct etw_why *why)
{
	const char *what = "a kprobe on",
		   *problem = "this kernel does not allow";

	if (err == -ENOMEM)
		return etw_no_memory(why);
	if (source->kind == ETW_SOURCE_TRACEPOINT)
		what = "the tracepoint";
	else if (source->kind == ETW_SOURCE_OTHER)
		what = "the";
	if (err == -ENOENT)
		problem = "this kernel lacks";
	else if (err == -EPROTO)
		problem =
			"has other arguments in this kernel than the module knows";
	return etw_refuse(
		why, -EOPNOTSUPP,
		"EVENT_TRACE_FLAG_%s needs %s %s, which %s (error %d)",
		etw_flag_name(source->flags & flags), what, source->name,
		problem, err);
}

int etw_sources_attach(u32 flags, struct etw_why *why)
{
	struct etw_source *source;
	struct cursor at = {};
	int err;

	while ((source = next_source(&at))) {
		if (source->attached || !(source->flags & flags))
			continue;
		err = attach(source);
		if (err && !(source->optional && err == -ENOENT))
			return refuse(source, flags, err, why);
		source->attached = !err;
	}
	return 0;
}

/* The next attached source of @kind that @flags have no need of. */
static struct etw_source *next_spare(struct cursor *at,
				     enum etw_source_kind kind, u32 flags)
{
	struct etw_source *source;

	while ((source = next_source(at)))
		if (source->kind == kind && source->attached &&
		    !(source->flags & flags))
			break;
	if (source)
		source->attached = false;
	return source;
}

/* Each call to unregister waits for a grace period, so they go in batches. */
static void detach_kprobes(enum etw_source_kind kind, u32 flags)
{
	struct kretprobe *probes[MAX_KPROBES];
	struct kprobe *kprobes[MAX_KPROBES];
	struct etw_source *source;
	struct cursor at = {};
	int i, count;

	do {
		for (count = 0; count < MAX_KPROBES; count++) {
			source = next_spare(&at, kind, flags);
			if (!source)
				break;
			probes[count] = source->probe;
			kprobes[count] = &source->probe->kp;
			source->probe = NULL;
		}
		if (kind == ETW_SOURCE_KPROBE)
			unregister_kprobes(kprobes, count);
		else
			unregister_kretprobes(probes, count);
		for (i = 0; i < count; i++)
			kfree(to_kernel_probe(probes[i]));
	} while (source);
}

static void detach_tracepoints(u32 flags)
{
	struct etw_source *source;
	struct cursor at = {};
	bool any = false;

	while (IS_ENABLED(CONFIG_TRACEPOINTS) &&
	       (source = next_spare(&at, ETW_SOURCE_TRACEPOINT, flags))) {
		tracepoint_probe_unregister(source->tracepoint, source->tracer,
					    NULL);
		any = true;
	}
	if (any)
		tracepoint_synchronize_unregister();
}

void etw_sources_detach(u32 flags)
{
	struct etw_source *source;
	struct cursor at = {};

	detach_tracepoints(flags);
	detach_kprobes(ETW_SOURCE_KPROBE, flags);
	detach_kprobes(ETW_SOURCE_KRETPROBE, flags);
	while ((source = next_spare(&at, ETW_SOURCE_OTHER, flags)))
		if (source->stop)
			source->stop();
}

void etw_sources_settle(void)
{
	struct etw_source *source;
	struct cursor at = {};

	while ((source = next_source(&at)))
		if (source->probe)
			count_missed(source, source->probe);
}
