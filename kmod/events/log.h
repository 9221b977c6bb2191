/* SPDX-License-Identifier: GPL-2.0 */
/* The way of a kernel event from its probe to the system loggers' buffers. */
#ifndef ETW_EVENTS_LOG_H
#define ETW_EVENTS_LOG_H

#include <linux/compiler.h>

#include "types.h"

struct etw_session;
struct pt_regs;

/* The most bytes of UTF-8 that an event's string may have. */
#define ETW_MAX_TEXT 4096

/* Which system loggers want a type of event: a bit for each. */
union etw_audience {
	struct {
		u8 per_cpu;
		u8 single; /* those that have a single stream */
		u8 stacks; /* those of both kinds that want its stack */
	};
	u32 any;
};

/*
 * system.c writes these. A logger's entry is set from before it is in any
 * audience until it is in none and the rings have been drained.
 */
extern union etw_audience etw_audiences[ETW_NR_TYPES];
extern struct etw_session *etw_system_loggers[ETW_MAX_SYSTEM_LOGGERS];

/* Only a hint, with which a probe spares itself work. */
static inline bool etw_wanted(enum etw_type type)
{
	return READ_ONCE(etw_audiences[type].any);
}

struct etw_entry {
	enum etw_type type;
	const void *data;
	u32 size;
	const char *text; /* for a type with ETW_TYPE_TEXT; NULL is empty */
	struct pt_regs *regs; /* where its stack begins; NULL for the caller */
	bool unhurried; /* is to wait for a drain that has another cause */
};

/* Log an event of the current task. These are safe in any context. */
void etw_log_entry(const struct etw_entry *entry);

/* The same, given the members of its entry. */
static inline void etw_log_parts(enum etw_type type, const void *data, u32 size,
				 const char *text, struct pt_regs *regs)
{
	etw_log_entry(&(struct etw_entry){ type, data, size, text, regs });
}

/* The same for one without text. @data can be read up to a multiple of 8. */
void etw_log_words(enum etw_type type, const void *data, u32 size,
		   struct pt_regs *regs);

#define etw_log(type, payload, regs)                                 \
	do {                                                         \
		union {                                              \
			u64 words[DIV_ROUND_UP(sizeof(payload), 8)]; \
			typeof(payload) value;                       \
		} padded;                                            \
                                                                     \
		padded.words[ARRAY_SIZE(padded.words) - 1] = 0;      \
		padded.value = (payload);                            \
		etw_log_words(type, &padded, sizeof(payload), regs); \
	} while (0)

/* Count events that a probe missed, in the loggers that have one of @flags. */
void etw_log_missed(u32 flags, unsigned long count);

/* Log an event in one session, now, without a ring or a stack. May sleep. */
void etw_log_direct(struct etw_session *session, const struct etw_entry *entry);

/* A stable stand-in for a kernel object, which does not betray its address. */
u64 etw_object_id(u64 a, u64 b, u64 c);

static inline u64 etw_pointer_id(const void *pointer)
{
	return etw_object_id((unsigned long)pointer, 0, 0);
}

void etw_log_init(void);

#endif /* ETW_EVENTS_LOG_H */
