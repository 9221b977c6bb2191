/* SPDX-License-Identifier: MIT */
/* Recording kernel events in a file, and searching what was recorded. */
#ifndef SELFTESTS_CAPTURE_H
#define SELFTESTS_CAPTURE_H

#include <stdint.h>

#include "session.h"
#include "trace.h"

#define FLAG(name) EVENT_TRACE_FLAG_##name
#define PACKED __attribute__((packed))
#define ANY_OPCODE (-1)

struct capture {
	TRACEHANDLE session;
	const char *path;
	struct props props; /* the final ones, after capture_read() */
	struct trace trace; /* with raw time stamps */
};

/* Fill in @capture->props for a system logger with ample buffers. */
EVENT_TRACE_PROPERTIES *capture_prepare(struct capture *capture, ULONG flags);

/* Start it with those; or prepare and start it. */
bool capture_launch(struct capture *capture);
bool capture_start(struct capture *capture, ULONG flags);

/* Replace its EnableFlags, or choose the one kind of event with a stack. */
ULONG capture_set_flags(struct capture *capture, ULONG flags);
ULONG capture_stacks(struct capture *capture, const GUID *class, UCHAR opcode);

/*
 * Stop it and read its file. False, with the reason printed, if anything was
 * lost or a kernel event has not its documented version and size.
 */
bool capture_read(struct capture *capture);

/* Harmless on a zeroed capture. */
void capture_end(struct capture *capture);

/* The first event of this kind after @event, which may be NULL; or NULL. */
const EVENT_RECORD *capture_next(const struct capture *capture,
				 const EVENT_RECORD *event, const GUID *class,
				 int opcode);

#define for_each_event(event, capture, class, opcode) \
	for (const EVENT_RECORD *event = NULL;        \
	     (event = capture_next(capture, event, &(class), opcode));)

/*
 * The first payload for which @condition holds, or NULL; and the number of them.
 * In the condition, "it" is the payload and "event" its record.
 */
#define FIND(capture, class, opcode, type, condition)           \
	({                                                      \
		const type *found_ = NULL;                      \
		for_each_event(event, capture, class, opcode) { \
			const type *it = event->UserData;       \
			if (!found_ && (condition))             \
				found_ = it;                    \
		}                                               \
		found_;                                         \
	})

#define COUNT(capture, class, opcode, type, condition)          \
	({                                                      \
		long count_ = 0;                                \
		for_each_event(event, capture, class, opcode) { \
			const type *it = event->UserData;       \
			count_ += it && (condition);            \
		}                                               \
		count_;                                         \
	})

/* The record that has this payload. */
const EVENT_RECORD *capture_record(const struct capture *capture,
				   const void *payload);

/* Whether the UTF-16 at @text, which need not be aligned, is @wanted in UTF-8. */
bool text_is(const void *text, const char *wanted);

/* Read or write a small file of the kernel's. What is read is terminated. */
bool read_text(const char *path, char *text, size_t size);
bool put_text(const char *path, const char *text);

/* These take the name of a module in $ETW_MODULES. */
bool load_example(const char *name);
bool unload_example(const char *name);

/* Whether @address is in the code of a loaded module, or just past it. */
bool in_module(uint64_t address, const char *name);

static inline bool is_kernel(uint64_t address)
{
	return address >> 63;
}

#endif /* SELFTESTS_CAPTURE_H */
