/* SPDX-License-Identifier: MIT */
/* Checks on traces of numbered events. Each prints what it finds wrong. */
#ifndef SELFTESTS_CONSUMER_CHECKS_H
#define SELFTESTS_CONSUMER_CHECKS_H

#include "builder.h"
#include "trace.h"

/* Whether events @at and on are numbered @first, @first + 1, ... */
static inline bool has_series(const struct trace *trace, size_t at,
			      ULONGLONG first, size_t count)
{
	if (trace->count < at + count) {
		printf("# only %zu events: %s\n", trace->count, trace->message);
		return false;
	}
	for (size_t i = 0; i < count; i++) {
		ULONGLONG number = event_number(&trace->events[at + i]);

		if (number != first + i) {
			printf("# event %zu has number %lld, not %llu\n",
			       at + i, number, first + i);
			return false;
		}
	}
	return true;
}

/* Whether the file reads without error, as events 1 to @count. */
static inline bool reads_in_order(const char *path, size_t count)
{
	struct trace trace;
	bool good = !trace_read(&trace, path, 0) && trace.count == count;

	if (!good)
		printf("# %zu events of %zu: %s\n", trace.count, count,
		       trace.message);
	good = good && has_series(&trace, 0, 1, count);
	trace_free(&trace);
	return good;
}

/* Whether the sentence of the trace's error has this offset in it. */
static inline bool names_offset(const struct trace *trace, long offset)
{
	char text[40];
	int length = snprintf(text, sizeof(text), "offset %ld", offset);

	for (const char *at = trace->message; (at = strstr(at, text)); at++)
		if (at[length] < '0' || at[length] > '9')
			return true;
	printf("# no %s in \"%s\"\n", text, trace->message);
	return false;
}

#endif /* SELFTESTS_CONSUMER_CHECKS_H */
