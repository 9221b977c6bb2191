// SPDX-License-Identifier: MIT
#include "format/format.h"
#include "base/filetime.h"
#include "cli/words.h"

enum time_style {
	STYLE_UTC,
	STYLE_LOCAL,
	STYLE_RELATIVE
};

static const struct sink *const sinks[] = {
	&text_format,	  &jsonl_format,  &csv_format,
	&perfetto_format, &folded_format,
};

static const struct word format_words[] = {
	{ "text", 0, "one line an event, for people; the default" },
	{ "jsonl", 1, "one JSON object a line, for jq and log shippers" },
	{ "csv", 2, "one row an event, for spreadsheets" },
	{ "perfetto", 3, "Trace Event JSON, for the Perfetto timeline" },
	{ "folded", 4, "counted call stacks, for flame graphs" },
	{ "json", 1 },
	{ "ndjson", 1 },
	{},
};

static const struct word time_words[] = {
	{ "utc", STYLE_UTC, "ISO 8601 in UTC; the default" },
	{ "local", STYLE_LOCAL, "ISO 8601 with the local offset" },
	{ "relative", STYLE_RELATIVE, "seconds since the session started" },
	{},
};

const struct vocabulary formats = { "formats", "format", 0, format_words };
const struct vocabulary time_styles = { "times", "time style", 0, time_words };

const struct sink *chosen_format = &text_format;
bool verbose;

static enum time_style time_style;

static void set_format(void *target, const char *text)
{
	chosen_format = sinks[parse_word(&formats, text ? text : "jsonl")];
}

static void set_time_style(void *target, const char *text)
{
	time_style = parse_word(&time_styles, text);
}

const struct option_spec format_options[] = {
	{ "format", 'f', "WORD", set_format, NULL,
	  "text, jsonl, csv, perfetto or folded" },
	{ "json", 0, NULL, set_format, NULL, "the same as --format jsonl" },
	{ "time", 0, "WORD", set_time_style, NULL, "utc, local or relative" },
	{ "verbose", 'v', NULL, set_flag, &verbose,
	  "in text, show each event's descriptor, and the whole file header" },
	{},
};

void put_event_time(struct buf *buf, int64_t time)
{
	if (time_style == STYLE_RELATIVE)
		put_seconds(buf, time, trace.origin);
	else
		put_time(buf, time, time_style == STYLE_LOCAL);
}
