/* SPDX-License-Identifier: MIT */
/* Reading files or a live session into a sink. One reading a process. */
#ifndef ETWCTL_READER_H
#define ETWCTL_READER_H

#include "cli/options.h"
#include "trace/event.h"

#define MAX_FILES 64

/* Any function but event may be NULL. Output goes to out. */
struct sink {
	void (*begin)(void);
	/* Returns false to end the reading. */
	bool (*event)(struct event *event);
	void (*end)(void);
	bool needs_tasks;
	bool prints_at_end;
};

struct trace_file {
	const char *path;
	uint64_t size;
	char *session_name; /* NULL until the header event has been read */
	EVENT_TRACE_LOGFILEA log;
};

struct trace {
	struct trace_file files[MAX_FILES];
	size_t count;
	int64_t origin; /* the earliest start of a session */
};

extern struct trace trace;

/* --count */
extern const struct option_spec count_options[];

/*
 * Merge the files, and give the sink what passes the filter. Reports losses
 * and damage. The sink begins and ends only if all the files open.
 */
int read_files(char **paths, size_t count, const struct sink *sink);

/* The same for a session. attached is called once no event can be missed. */
int open_live(const char *name, TRACEHANDLE session);
int read_live(const struct sink *sink, void (*attached)(void));

/* From another thread: let read_live() return after the events it has. */
void close_live(void);

/* After a reading: was it ended by the sink, the count or the output? */
bool reader_was_ended(void);

/* After a live one: was there loss since the latest warning? */
bool reader_has_untold_loss(void);

#endif
