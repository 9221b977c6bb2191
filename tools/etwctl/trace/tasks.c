// SPDX-License-Identifier: MIT
/*
 * Nothing is forgotten when it ends, only when its id is used again: a dying
 * thread is still switched out and sampled after its End event.
 */
#include "trace/tasks.h"
#include "base/map.h"

struct process {
	const char *name;
	uint64_t key;
	const struct mapping *mappings;
};

struct thread {
	const char *name;
	uint32_t pid;
};

static struct map processes = { .value_size = sizeof(struct process) };
static struct map threads = { .value_size = sizeof(struct thread) };
/* Each is its own key. */
static struct map texts, mappings;

const char *intern(const char *text)
{
	return map_key(map_get(&texts, text, strlen(text)));
}

static struct process *find_process(uint32_t pid)
{
	return map_find(&processes, &pid, sizeof(pid));
}

static struct thread *find_thread(uint32_t tid)
{
	return map_find(&threads, &tid, sizeof(tid));
}

static void observe_process(const struct event *event)
{
	const struct subject *subject = &event->subject;
	const struct process *parent = find_process(subject->parent);
	uint32_t pid = subject->pid;
	struct process *process = map_get(&processes, &pid, sizeof(pid));
	struct thread *leader = find_thread(pid);
	bool start = event->descriptor->Opcode == EVENT_TRACE_TYPE_START;

	/* A fork has a new key, and an exec repeats the old one. */
	if (start && process->key != subject->key &&
	    (process->key || !process->mappings))
		process->mappings = parent ? parent->mappings : NULL;
	else if (start && leader)
		leader->name = NULL;
	process->key = subject->key;
	if (subject->name && *subject->name)
		process->name = intern(subject->name);
}

static void observe_thread(const struct event *event)
{
	const struct subject *subject = &event->subject;
	uint32_t tid = subject->tid;
	struct thread *thread = map_get(&threads, &tid, sizeof(tid));

	if (thread->pid != subject->pid ||
	    event->descriptor->Opcode == EVENT_TRACE_TYPE_START)
		thread->name = NULL;
	thread->pid = subject->pid;
	if (subject->name && *subject->name)
		thread->name = intern(subject->name);
}

static void observe_image(const struct subject *subject)
{
	uint32_t pid = subject->pid;
	const struct mapping *known = find_mapping(pid, subject->address);
	struct process *process = map_get(&processes, &pid, sizeof(pid));
	const struct mapping mapping = { subject->address, subject->size,
					 subject->offset, intern(subject->name),
					 process->mappings };

	if (!known || memcmp(known, &mapping, offsetof(struct mapping, older)))
		process->mappings =
			map_key(map_get(&mappings, &mapping, sizeof(mapping)));
}

void tasks_observe(const struct event *event)
{
	const struct subject *subject = &event->subject;

	if (subject->pid == NO_ID)
		return;
	if (event->class == CLASS_PROCESS && subject->key != NO_ID)
		observe_process(event);
	else if (event->class == CLASS_THREAD && subject->tid != NO_ID)
		observe_thread(event);
	else if (event->class == CLASS_IMAGE && subject->name &&
		 event->descriptor->Opcode != EVENT_TRACE_TYPE_END)
		observe_image(subject);
}

uint32_t process_of_thread(uint32_t tid)
{
	const struct thread *thread = find_thread(tid);

	return thread ? thread->pid : NO_ID;
}

uint32_t event_thread(const struct event *event)
{
	const struct subject *subject = &event->subject;

	if (subject->tid != NO_ID)
		return subject->tid;
	if (subject->pid == NO_ID || subject->pid == event->pid)
		return event->tid;
	return subject->pid;
}

uint32_t event_process(const struct event *event)
{
	const struct subject *subject = &event->subject;

	if (subject->pid != NO_ID)
		return subject->pid;
	if (subject->tid == NO_ID ||
	    (subject->tid == event->tid && event->pid != NO_ID))
		return event->pid;
	return process_of_thread(subject->tid);
}

const char *process_name(uint32_t pid)
{
	const struct process *process = find_process(pid);

	return process ? process->name : NULL;
}

const char *thread_name(uint32_t pid, uint32_t tid)
{
	const struct thread *thread = find_thread(tid);

	return thread && thread->name ? thread->name : process_name(pid);
}

const struct mapping *find_mapping(uint32_t pid, uint64_t address)
{
	const struct process *process = find_process(pid);
	const struct mapping *mapping = process ? process->mappings : NULL;

	while (mapping && address - mapping->address >= mapping->size)
		mapping = mapping->older;
	return mapping;
}
