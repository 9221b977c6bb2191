/* SPDX-License-Identifier: MIT */
/* Which events of a trace are shown: the selection, and a span of time. */
#ifndef ETWCTL_FILTER_H
#define ETWCTL_FILTER_H

#include "cli/options.h"
#include "trace/event.h"

extern const struct option_spec time_filter_options[];

/*
 * Call this once the selection is resolved. If enabled, a session has applied
 * its providers, levels and keywords already.
 */
void filter_prepare(bool enabled);

/* The start of the trace, from which offsets count. */
void filter_set_origin(int64_t origin);

bool filter_is_set(void);
bool filter_needs_tasks(void);

/* Give it every event, in order. */
bool filter_passes(const struct event *event);

#endif
