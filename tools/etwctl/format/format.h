/* SPDX-License-Identifier: MIT */
/* The formats in which dump and watch print events. */
#ifndef ETWCTL_FORMAT_H
#define ETWCTL_FORMAT_H

#include "trace/reader.h"

extern const struct option_spec format_options[];
extern const struct sink text_format, jsonl_format, csv_format;
extern const struct sink perfetto_format, folded_format;

/* What --format and --verbose say. */
extern const struct sink *chosen_format;
extern bool verbose;

/* In the style of --time. */
void put_event_time(struct buf *buf, int64_t time);

#endif
