/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A source is a file that turns one side of the kernel's activity into events.
 * Its only global symbol is its struct etw_source, so the module can be built
 * without it: see this directory's Makefile.
 */
#ifndef ETW_EVENTS_SOURCE_H
#define ETW_EVENTS_SOURCE_H

#include "base/compat.h"
#include "common/why.h"
#include "log.h"
#include "probe.h"

struct etw_rundown;

/* All zeros, for a source that was left out. */
struct etw_source {
	struct etw_probe *probes; /* attached in order, up to an empty entry */
	void (*init)(void); /* optional; in the task that loads the module */
	/* Optional: describe what already exists, for the rundown's flags. */
	void (*run_down)(struct etw_rundown *rundown);
};

extern const struct etw_source etw_disk_source, etw_fault_source,
	etw_file_source, etw_fileio_source, etw_image_source,
	etw_interrupt_source, etw_net_source, etw_open_source,
	etw_process_source, etw_profile_source, etw_sched_source,
	etw_virtual_source;

/* Attach what @flags need. After a failure, some of it may be attached. */
int etw_sources_attach(u32 flags, struct etw_why *why);

/* Detach what they do not. The caller serialises these three. */
void etw_sources_detach(u32 flags);

/* Count as lost what kprobes have missed since they last fired. */
void etw_sources_settle(void);

void etw_sources_run_down(struct etw_rundown *rundown);

void etw_sources_init(void);

#endif /* ETW_EVENTS_SOURCE_H */
