/* SPDX-License-Identifier: MIT */
/*
 * What query, list, providers, access and summary print. A command describes
 * its result once, and it comes out as aligned text or, with --json, as JSON.
 *
 * A report is a tree of records and tables. In text, a record's items are
 * "label  value" lines, and a table has one line for each of its records, under
 * the labels of the first. An item with a NULL key is left out of JSON, and one
 * with a NULL label out of text.
 */
#ifndef ETWCTL_REPORT_H
#define ETWCTL_REPORT_H

#include <evntrace.h>

#include "cli/options.h"
#include "cli/words.h"

extern const struct option_spec report_options[];
extern bool report_json;

/* A table's key is NULL at the top. The last end finishes the output. */
void report_record(void);
void report_table(const char *key);
void report_end(void);

/* NULL is null in JSON and "-" in text. */
void report_text(const char *key, const char *label, const char *text);

/* The same for what is in buf, which is then emptied. */
void report_buf(const char *key, const char *label, struct buf *buf);

/* JSON that is in buf already; also emptied. */
void report_raw(const char *key, struct buf *buf);

void report_number(const char *key, const char *label, uint64_t value);
void report_bool(const char *key, const char *label, bool value);
void report_guid(const char *key, const char *label, const GUID *guid);

/* A string, as 64 bits do not fit every JSON parser. */
void report_mask(const char *key, const char *label, uint64_t mask);

/* Bytes in JSON. */
void report_size(const char *key, const char *label, uint64_t bytes);

/* A size, where 0 is no limit. */
void report_limit(const char *key, const char *label, uint64_t bytes);

/* Seconds in JSON. */
void report_duration(const char *key, const char *label, int64_t ticks);

/* ISO 8601; 0 is no time. */
void report_time(const char *key, const char *label, int64_t time);

/* An array of the comma-separated words in buf, which is then emptied. */
void report_words(const char *key, const char *label, struct buf *buf);

/* The same for the words of flags. */
void report_flags(const char *key, const char *label,
		  const struct vocabulary *vocabulary, uint64_t flags);

#endif
