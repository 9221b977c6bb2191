/* SPDX-License-Identifier: GPL-2.0 */
/* The strings in kernel events, found without sleeping or taking page faults. */
#ifndef ETW_EVENTS_TEXT_H
#define ETW_EVENTS_TEXT_H

#include "log.h"

/* Room to build a string in. The functions below return a part of it. */
struct etw_text {
	char raw[ETW_MAX_TEXT];
	char text[ETW_MAX_TEXT];
};

/* This CPU's, for a probe in task context. Preemption is off until the put. */
struct etw_text *etw_text_get(void);
void etw_text_put(void);

/*
 * Write @length bytes as terminated UTF-16, of at most @length + 1 units, and
 * return its size. What is not UTF-8 becomes U+FFFD. @to need not be aligned.
 */
u32 etw_put_utf16(void *to, const char *text, u32 length);

/* A string in the current address space, as far as it is in memory. */
const char *etw_user_string(struct etw_text *room, unsigned long address);

/* The current address space's arguments, quoted as Windows would have them. */
const char *etw_command_line(struct etw_text *room);

int etw_text_init(void);
void etw_text_exit(void);

#endif /* ETW_EVENTS_TEXT_H */
