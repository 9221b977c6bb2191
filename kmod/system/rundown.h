/* SPDX-License-Identifier: GPL-2.0 */
/* Describing what already exists to one session, from its logger thread. */
#ifndef ETW_SYSTEM_RUNDOWN_H
#define ETW_SYSTEM_RUNDOWN_H

#include "text.h"

struct file;
struct task_struct;
struct vm_area_struct;

#define ETW_RUNDOWN_FLAGS                                      \
	(ETW_FLAG_PROCESS | ETW_FLAG_THREAD | ETW_FLAG_IMAGE | \
	 ETW_FLAG_FILE_NAME)

struct etw_rundown {
	struct etw_session *session;
	u32 flags;
	bool end; /* the session is stopping */
	u64 size; /* about how many bytes it has logged */
	struct etw_text text;
	u64 named[4096]; /* the keys of some files that have been named */
};

/*
 * Run down what @flags select, and return about how many bytes that took. Without
 * memory, one event is counted as lost.
 */
u64 etw_run_down(struct etw_session *session, u32 flags, bool end);

/* Log an event in a rundown, or as a probe does if @rundown is NULL. */
void etw_report(struct etw_rundown *rundown, const struct etw_entry *entry);

/* Each of these may sleep, but does not wait for the disk. */
void etw_run_down_process(struct etw_rundown *rundown, struct task_struct *task,
			  const char *command_line);
void etw_run_down_thread(struct etw_rundown *rundown, struct task_struct *task);
void etw_run_down_image(struct etw_rundown *rundown, u32 pid,
			const struct vm_area_struct *vma);
void etw_run_down_file(struct etw_rundown *rundown, const struct file *file);

/* This one does wait for it. */
void etw_run_down_modules(struct etw_rundown *rundown);

#endif /* ETW_SYSTEM_RUNDOWN_H */
