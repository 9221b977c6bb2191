// SPDX-License-Identifier: GPL-2.0
#include "rundown.h"
#include "source.h"
#include "system.h"

#define SOURCE(name, flags)                                      \
	{                                                        \
		__stringify(name), &etw_##name##_source, (flags) \
	}

/* A source that was left out cannot say which flags need it, so this does. */
static const struct source_entry {
	const char *name;
	const struct etw_source *source;
	u32 flags;
} sources[] = {
	SOURCE(process, ETW_FLAG_PROCESS | ETW_FLAG_THREAD),
	SOURCE(sched,
	       ETW_FLAG_CSWITCH | ETW_FLAG_DISPATCHER | ETW_FLAG_SYSCALL),
	SOURCE(image, ETW_FLAG_IMAGE),
	SOURCE(fault, ETW_FLAG_PAGE_FAULT | ETW_FLAG_HARD_FAULT),
	SOURCE(virtual, ETW_FLAG_VIRTUAL),
	SOURCE(interrupt, ETW_FLAG_INTERRUPT | ETW_FLAG_DPC),
	SOURCE(disk, ETW_FLAG_DISK | ETW_FLAG_DISK_INIT),
	SOURCE(net, ETW_FLAG_NETWORK),
	SOURCE(open, ETW_FLAG_FILE_NAME | ETW_FILE_OPERATIONS),
	SOURCE(file, ETW_FLAG_FILE_NAME | ETW_FILE_OPERATIONS),
	SOURCE(fileio, ETW_FILE_OPERATIONS),
	SOURCE(profile, ETW_FLAG_PROFILE),
};

#define for_each_source(entry) \
	for (entry = sources; entry < sources + ARRAY_SIZE(sources); entry++)
#define for_each_probe(probe, entry) \
	for (probe = (entry)->source->probes; probe && probe->kind; probe++)

static u32 missing_flags __ro_after_init;

u32 etw_missing_flags(void)
{
	return missing_flags;
}

static int refuse_probe(const struct etw_probe *probe, u32 flags, int err,
			struct etw_why *why)
{
	const char *what = "a kprobe on",
		   *problem = "this kernel does not allow";

	if (err == -ENOMEM)
		return etw_no_memory(why);
	if (probe->kind == ETW_PROBE_TRACEPOINT)
		what = "the tracepoint";
	else if (probe->kind == ETW_PROBE_OTHER)
		what = "the";
	if (err == -ENOENT)
		problem = "this kernel lacks";
	else if (err == -EPROTO)
		problem =
			"has other arguments in this kernel than the module knows";
	return etw_refuse(
		why, -EOPNOTSUPP,
		"EVENT_TRACE_FLAG_%s needs %s %s, which %s (error %d)",
		etw_flag_name(probe->flags & flags), what, probe->name, problem,
		err);
}

static int attach_source(const struct source_entry *entry, u32 flags,
			 struct etw_why *why)
{
	struct etw_probe *probe;
	int err;

	if (!entry->source->probes)
		return etw_refuse(
			why, -EOPNOTSUPP,
			"EVENT_TRACE_FLAG_%s needs the event source \"%s\", which does not fit this kernel and was left out when the module was built",
			etw_flag_name(entry->flags & flags), entry->name);
	for_each_probe(probe, entry) {
		if (probe->attached || !(probe->flags & flags))
			continue;
		err = etw_probe_attach(probe);
		if (err)
			return refuse_probe(probe, flags, err, why);
	}
	return 0;
}

int etw_sources_attach(u32 flags, struct etw_why *why)
{
	const struct source_entry *entry;
	int err;

	for_each_source(entry) {
		err = entry->flags & flags ? attach_source(entry, flags, why) :
					     0;
		if (err)
			return err;
	}
	return 0;
}

void etw_sources_detach(u32 flags)
{
	struct etw_probe *probe, *spare, **end = &spare;
	const struct source_entry *entry;

	for_each_source(entry) {
		for_each_probe(probe, entry) {
			if (probe->attached && !(probe->flags & flags)) {
				*end = probe;
				end = &probe->next;
			}
		}
	}
	*end = NULL;
	etw_probes_detach(spare);
}

void etw_sources_settle(void)
{
	const struct source_entry *entry;
	struct etw_probe *probe;

	for_each_source(entry)
		for_each_probe(probe, entry)
			etw_probe_settle(probe);
}

void etw_sources_run_down(struct etw_rundown *rundown)
{
	const struct source_entry *entry;

	for_each_source(entry)
		if ((entry->flags & rundown->flags) && entry->source->run_down)
			entry->source->run_down(rundown);
}

void etw_sources_init(void)
{
	const struct source_entry *entry;
	struct etw_probe *probe;

	for_each_source(entry) {
		if (!entry->source->probes) {
			pr_notice(
				"built without the event source \"%s\", which does not fit this kernel\n",
				entry->name);
			missing_flags |= entry->flags;
		}
		for_each_probe(probe, entry)
			if (etw_probe_check(probe))
				missing_flags |= probe->flags;
		if (entry->source->init)
			entry->source->init();
	}
}
