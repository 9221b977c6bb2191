/* SPDX-License-Identifier: MIT */
/* An event on its way from the reader, through the filter, to a format. */
#ifndef ETWCTL_EVENT_H
#define ETWCTL_EVENT_H

#include <etwdecode.h>

#include "base/guid.h"

/* The pid or tid of an event that records none. */
#define NO_ID UINT32_MAX

#define OPCODE_SWITCH 36
#define OPCODE_SAMPLE 46
#define OPCODE_SET_NAME 72

/* The built-in classes that need more than printing. */
enum event_class {
	CLASS_NONE, /* not a built-in class at all */
	CLASS_OTHER,
	CLASS_TRACE,
	CLASS_LOST,
	CLASS_PROCESS,
	CLASS_THREAD,
	CLASS_IMAGE,
	CLASS_PERF,
	CLASS_STACK,
};

/* What the payload of such an event says. Absent numbers are NO_ID. */
struct subject {
	uint64_t pid, tid, parent, key, new_tid;
	uint64_t address, size, offset;
	const char *name; /* or NULL */
};

struct event {
	const EVENT_RECORD *record;
	const EVENT_DESCRIPTOR *descriptor;
	const ETW_EVENT_INFO *info;
	ETW_DECODER *decoder; /* stands before the first field */
	bool has_schema;
	enum event_class class;
	int64_t time;
	uint32_t pid, tid, cpu;
	/* The names, or else the GUID and the number. Not escaped. */
	const char *provider;
	const char *name;
	/* Set only when the trace's tasks are tracked. */
	struct subject subject;
	struct guid_text provider_text;
	struct buf number_text;
};

/* Fill in an event, whose decoder is set, from the next record. */
void event_load(struct event *event, const EVENT_RECORD *record);

void event_read_subject(struct event *event);

static inline bool event_is(const struct event *event, enum event_class class,
			    unsigned int opcode)
{
	return event->class == class && event->descriptor->Opcode == opcode;
}

/* The id, or for a classic event the opcode. */
unsigned int event_number(const struct event *event);

/* The data of an extended item of at least *size bytes, and its size; or NULL. */
const uint8_t *event_item(const struct event *event, USHORT type, size_t *size);

/* False if the event has no related activity. */
bool event_related(const struct event *event, GUID *related);

/* Addresses of width bytes, innermost first and not aligned. */
struct stack {
	const uint8_t *frames;
	size_t count;
	size_t width;
};

/* Of a StackWalk event, or of an extended item. The count is 0 for none. */
struct stack event_stack(const struct event *event);

static inline uint64_t stack_frame(const struct stack *stack, size_t index)
{
	uint64_t address = 0;

	memcpy(&address, stack->frames + index * stack->width, stack->width);
	return address;
}

/* After the walk of the fields: the payload bytes that it did not explain. */
const uint8_t *event_undecoded(const struct event *event, size_t *size);

/* After the walk: did the schema or the payload prove to be damaged? */
bool event_damaged(const struct event *event);

#endif
