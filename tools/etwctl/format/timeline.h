/* SPDX-License-Identifier: MIT */
/* The records of Trace Event JSON, and the two things made of pairs of events. */
#ifndef ETWCTL_TIMELINE_H
#define ETWCTL_TIMELINE_H

#include "trace/event.h"

/* A moment on a thread's track. */
struct point {
	int64_t time;
	uint32_t pid, tid;
};

/* Open a record. The caller adds members and the closing brace. */
void timeline_open(char phase, const struct point *at, const char *category,
		   const char *name);

/* The "dur" member. */
void timeline_duration(int64_t from, int64_t to);

/* Walk the event, and return its "args" object. Valid until the next call. */
const char *timeline_args(const struct event *event);

/* A start waits for its stop. False if the event is left to the caller. */
bool slice_start(const struct event *event, const struct point *at);
bool slice_stop(const struct event *event, const struct point *at);

/* Print the starts that are still waiting. */
void slices_finish(void);

/* Draw the arrows between the event's activity and related ones. */
void flows_connect(const struct event *event, const struct point *at);

#endif
