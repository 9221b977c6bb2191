/* SPDX-License-Identifier: MIT */
/* The processes, threads and images that a trace's kernel events describe. */
#ifndef ETWCTL_TASKS_H
#define ETWCTL_TASKS_H

#include "trace/event.h"

/* Executable pages of a file. A list never changes, so a fork shares it. */
struct mapping {
	uint64_t address, size, offset;
	const char *path;
	const struct mapping *older;
};

/* Learn from an event, whose subject has been read. */
void tasks_observe(const struct event *event);

/* The thread and process that an event is about; NO_ID if not known. */
uint32_t event_thread(const struct event *event);
uint32_t event_process(const struct event *event);

/* NO_ID if not known. */
uint32_t process_of_thread(uint32_t tid);

/* The latest names, or NULL. A thread without one has that of its process. */
const char *process_name(uint32_t pid);
const char *thread_name(uint32_t pid, uint32_t tid);

/* The latest mapping at this address, or NULL. */
const struct mapping *find_mapping(uint32_t pid, uint64_t address);

/* One lasting copy of each distinct text. All the above are such copies. */
const char *intern(const char *text);

#endif
