// SPDX-License-Identifier: MIT
/* One line for each distinct stack: "THREAD;OUTERMOST;...;INNERMOST COUNT". */
#include <stdlib.h>

#include "base/escape.h"
#include "base/map.h"
#include "base/output.h"
#include "format/format.h"
#include "trace/symbols.h"
#include "trace/tasks.h"

/*
 * A stack is counted under a root and its frames. What is not known when it is
 * met is sought again at the end: a trace that has wrapped around describes its
 * threads and images only there.
 */
struct root {
	const char *thread; /* or NULL, and then tid is set */
	const char *cause; /* the event, unless it is a CPU sample */
	uint32_t pid, tid;
};

struct frame {
	struct place place;
	uint64_t address; /* if the place is not known */
};

struct tally {
	uint64_t count;
	size_t frames;
};

/* The samples alone serve for a trace that has no stacks. */
static struct map stacks = { .value_size = sizeof(struct tally) };
static struct map samples = { .value_size = sizeof(struct tally) };

/* By CPU: the cause of a StackWalk event that comes next. */
static const char *causes[UINT16_MAX + 1];

static struct buf scratch;

static const char *cause_of(const struct event *event)
{
	if (event_is(event, CLASS_PERF, OPCODE_SAMPLE))
		return NULL;
	scratch.len = 0;
	put_str(&scratch, event->provider);
	put_char(&scratch, '/');
	put_str(&scratch, event->name);
	return intern(buf_text(&scratch));
}

static void count_stack(struct map *map, const struct event *event,
			const struct stack *stack, const char *cause)
{
	uint32_t pid = event_process(event), tid = event_thread(event);
	struct root root = { tid ? thread_name(pid, tid) : "idle", cause, pid };
	struct tally *tally;

	if (!root.thread)
		root.tid = tid;
	scratch.len = 0;
	put_mem(&scratch, &root, sizeof(root));
	for (size_t i = stack->count; i--;) {
		uint64_t address = frame_address(stack, i);
		struct frame frame = { find_place(pid, address) };

		if (!frame.place.image)
			frame.address = address;
		put_mem(&scratch, &frame, sizeof(frame));
	}
	tally = map_get(map, scratch.data, scratch.len);
	tally->count++;
	tally->frames = stack->count;
}

static bool take_event(struct event *event)
{
	struct stack stack = event_stack(event);

	if (event->class == CLASS_STACK && stack.count)
		count_stack(&stacks, event, &stack, causes[event->cpu]);
	else if (stack.count)
		count_stack(&stacks, event, &stack, cause_of(event));
	else if (event->class != CLASS_NONE)
		causes[event->cpu] = cause_of(event);

	if (!stacks.count && event_is(event, CLASS_PERF, OPCODE_SAMPLE)) {
		stack = (struct stack){ (uint8_t *)&event->subject.address, 1,
					sizeof(event->subject.address) };
		count_stack(&samples, event, &stack, NULL);
	}
	return true;
}

/* A semicolon would make two frames of one. */
static void put_frame(const char *before, const char *name, const char *after)
{
	size_t start;

	put_str(&scratch, before);
	start = scratch.len;
	put_bare(&scratch, name);
	for (size_t i = start; i < scratch.len; i++)
		if (scratch.data[i] == ';')
			scratch.data[i] = ':';
	put_str(&scratch, after);
}

/* Returns whether any frame outside the kernel has no image. */
static bool put_line(const struct tally *tally)
{
	const struct root *root = map_key(tally);
	const struct frame *frame = (const struct frame *)(root + 1);
	uint32_t pid = root->pid != NO_ID ? root->pid :
					    process_of_thread(root->tid);
	const char *thread = root->thread ?: thread_name(pid, root->tid);
	bool unmapped = false;

	if (thread)
		put_frame("", thread, "");
	else
		put_format(&scratch, "thread %d", (int)root->tid);
	for (size_t i = 0; i < tally->frames; i++, frame++) {
		struct place place = frame->place;

		if (!place.image)
			place = find_place(pid, frame->address);
		if (place.function)
			put_frame(";", place.function, "");
		else
			put_frame(";[", place.image ?: "unknown", "]");
		unmapped |= !place.image && !thread;
	}
	if (root->cause)
		put_frame(";", root->cause, "");
	return unmapped;
}

static void print_stacks(void)
{
	const struct map *source = stacks.count ? &stacks : &samples;
	struct map lines = { .value_size = sizeof(uint64_t) };
	void **values = map_values(source);
	bool unmapped = false;

	for (size_t i = 0; i < source->count; i++) {
		const struct tally *tally = values[i];

		scratch.len = 0;
		unmapped |= put_line(tally);
		*(uint64_t *)map_get(&lines, scratch.data, scratch.len) +=
			tally->count;
	}
	free(values);

	values = map_values(&lines);
	for (size_t i = 0; i < lines.count && out_pace(); i++) {
		put_str(&out, map_key(values[i]));
		put_char(&out, ' ');
		put_number(&out, *(uint64_t *)values[i]);
		put_char(&out, '\n');
	}
	if (!lines.count)
		warning("there are no stacks; record with --stacks profile, or with --property stack");
	else if (unmapped)
		hint("to give threads and frames their names, record with --kernel process,thread,image");
	free(values);
	map_clear(&lines);
}

const struct sink folded_format = {
	.event = take_event,
	.end = print_stacks,
	.needs_tasks = true,
	.prints_at_end = true,
};
