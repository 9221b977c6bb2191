// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "log.h"
#include "probe.h"

/* Calls of one function that may be under way; more are counted as lost. */
#define CALLS_AT_ONCE 2048
#define MAX_KPROBES 32

struct kernel_probe {
	struct kretprobe kretprobe; /* a plain kprobe uses only its kp */
	struct etw_probe *probe;
};

static struct kernel_probe *to_kernel_probe(struct kretprobe *kretprobe)
{
	return container_of(kretprobe, struct kernel_probe, kretprobe);
}

/* A kprobe misses a call that interrupts another kprobe's handler. */
static void count_missed(struct etw_probe *probe,
			 const struct kretprobe *kretprobe)
{
	unsigned long counted = READ_ONCE(probe->missed);
	unsigned long missed = READ_ONCE(kretprobe->kp.nmissed) +
			       (unsigned int)READ_ONCE(kretprobe->nmissed);

	if (unlikely(missed > counted) &&
	    cmpxchg(&probe->missed, counted, missed) == counted)
		etw_log_missed(probe->flags, missed - counted);
}

static struct etw_probe *probe_of(struct kretprobe *kretprobe)
{
	struct etw_probe *probe = to_kernel_probe(kretprobe)->probe;

	count_missed(probe, kretprobe);
	return probe;
}

static int on_hit(struct kprobe *kprobe, struct pt_regs *regs)
{
	probe_of(container_of(kprobe, struct kretprobe, kp))->hit(regs);
	return 0;
}

/* The state follows a header that may leave it aligned to 4 only. */
static void *state_of(struct kretprobe_instance *instance)
{
	return PTR_ALIGN((void *)instance->data, sizeof(u64));
}

static int on_enter(struct kretprobe_instance *instance, struct pt_regs *regs)
{
	struct kretprobe *kretprobe = etw_kretprobe(instance);

	return !kretprobe ||
	       !probe_of(kretprobe)->enter(regs, state_of(instance));
}

static int on_leave(struct kretprobe_instance *instance, struct pt_regs *regs)
{
	struct kretprobe *kretprobe = etw_kretprobe(instance);

	if (kretprobe)
		probe_of(kretprobe)->leave(regs, state_of(instance));
	return 0;
}

static int attach_kprobe(struct etw_probe *probe)
{
	struct kernel_probe *new;
	int err;

	new = kzalloc(sizeof(*new), GFP_KERNEL);
	if (!new)
		return -ENOMEM;
	new->probe = probe;
	new->kretprobe.kp.symbol_name = probe->name;
	probe->missed = 0;

	if (probe->kind == ETW_PROBE_KPROBE) {
		new->kretprobe.kp.pre_handler = on_hit;
		err = register_kprobe(&new->kretprobe.kp);
	} else {
		new->kretprobe.entry_handler = probe->enter ? on_enter : NULL;
		new->kretprobe.handler = on_leave;
		new->kretprobe.data_size = probe->state_size + sizeof(u64);
		new->kretprobe.maxactive = CALLS_AT_ONCE;
		err = register_kretprobe(&new->kretprobe);
	}
	if (err)
		kfree(new);
	else
		probe->kretprobe = &new->kretprobe;
	return err;
}

struct search {
	const char *name;
	struct tracepoint *found;
};

static void match_tracepoint(struct tracepoint *tracepoint, void *data)
{
	struct search *search = data;

	if (!strcmp(tracepoint->name, search->name))
		search->found = tracepoint;
}

static struct tracepoint *find_tracepoint(const char *name)
{
	struct search search = { name };

	if (IS_ENABLED(CONFIG_TRACEPOINTS))
		for_each_kernel_tracepoint(match_tracepoint, &search);
	return search.found;
}

static int attach_tracepoint(struct etw_probe *probe)
{
	if (!IS_ENABLED(CONFIG_TRACEPOINTS))
		return -ENOENT;
	probe->tracepoint = find_tracepoint(probe->name);
	return tracepoint_probe_register(probe->tracepoint, probe->tracer,
					 NULL);
}

int etw_probe_check(const struct etw_probe *probe)
{
	if (!probe->fits)
		return -EPROTO;
	if (probe->kind == ETW_PROBE_TRACEPOINT)
		return find_tracepoint(probe->name) ? 0 : -ENOENT;
	if (probe->kind == ETW_PROBE_OTHER)
		return 0;
	if (!IS_ENABLED(CONFIG_HAVE_FUNCTION_ARG_ACCESS_API))
		return -EOPNOTSUPP;
	if (probe->kind == ETW_PROBE_KRETPROBE)
		return IS_ENABLED(CONFIG_KRETPROBES) ? 0 : -EOPNOTSUPP;
	return IS_ENABLED(CONFIG_KPROBES) ? 0 : -EOPNOTSUPP;
}

int etw_probe_attach(struct etw_probe *probe)
{
	int err = etw_probe_check(probe);

	if (err)
		return err;
	if (probe->kind == ETW_PROBE_TRACEPOINT)
		err = attach_tracepoint(probe);
	else if (probe->kind == ETW_PROBE_OTHER)
		err = probe->map ? etw_objmap_create(probe->map) :
				   probe->start();
	else
		err = attach_kprobe(probe);
	probe->attached = !err;
	return probe->optional && err == -ENOENT ? 0 : err;
}

/* Take the first probe of @kind off @list, or return NULL. */
static struct etw_probe *take(struct etw_probe **list, enum etw_probe_kind kind)
{
	struct etw_probe *probe;

	while ((probe = *list) && probe->kind != kind)
		list = &probe->next;
	if (probe) {
		*list = probe->next;
		probe->attached = false;
	}
	return probe;
}

/* Each call to unregister waits for a grace period, so they go in batches. */
static void detach_kprobes(struct etw_probe **list, enum etw_probe_kind kind)
{
	struct kretprobe *kretprobes[MAX_KPROBES];
	struct kprobe *kprobes[MAX_KPROBES];
	struct etw_probe *probe;
	int i, count;

	do {
		for (count = 0; count < MAX_KPROBES; count++) {
			probe = take(list, kind);
			if (!probe)
				break;
			kretprobes[count] = probe->kretprobe;
			kprobes[count] = &probe->kretprobe->kp;
			probe->kretprobe = NULL;
		}
		if (kind == ETW_PROBE_KPROBE)
			unregister_kprobes(kprobes, count);
		else
			unregister_kretprobes(kretprobes, count);
		for (i = 0; i < count; i++)
			kfree(to_kernel_probe(kretprobes[i]));
	} while (probe);
}

static void detach_tracepoints(struct etw_probe **list)
{
	struct etw_probe *probe;
	bool any = false;

	while (IS_ENABLED(CONFIG_TRACEPOINTS) &&
	       (probe = take(list, ETW_PROBE_TRACEPOINT))) {
		tracepoint_probe_unregister(probe->tracepoint, probe->tracer,
					    NULL);
		any = true;
	}
	if (any)
		tracepoint_synchronize_unregister();
}

void etw_probes_detach(struct etw_probe *list)
{
	struct etw_probe *probe;

	detach_tracepoints(&list);
	detach_kprobes(&list, ETW_PROBE_KPROBE);
	detach_kprobes(&list, ETW_PROBE_KRETPROBE);
	while ((probe = take(&list, ETW_PROBE_OTHER)))
		if (probe->map)
			etw_objmap_destroy(probe->map);
		else if (probe->stop)
			probe->stop();
}

void etw_probe_settle(struct etw_probe *probe)
{
	if (probe->kretprobe)
		count_missed(probe, probe->kretprobe);
}
