// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/escape.h"
#include "base/filetime.h"
#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/report.h"

#define MAX_DEPTH 6
#define MAX_COLUMNS 10
/* A longer cell pushes its own line aside, rather than widen every line. */
#define MAX_WIDTH 48

struct row {
	char *cells[MAX_COLUMNS];
	size_t count;
};

bool report_json;

const struct option_spec report_options[] = {
	{ "json", 0, NULL, set_flag, &report_json, "print JSON" },
	{},
};

/* The closing bracket of each record and table that is open. */
static char closers[MAX_DEPTH];
static size_t depth;
static bool needs_comma;

/* The block of text being gathered. In a table, the first row is the labels. */
static struct row *rows;
static size_t row_count;
static bool needs_gap;

static struct buf scratch;

static size_t text_width(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static void print_row(struct row *row, const size_t *widths)
{
	for (size_t i = 0; i < row->count; i++) {
		size_t width = text_width(row->cells[i]);

		put_str(&out, row->cells[i]);
		if (i + 1 < row->count)
			put_format(&out, "%*s  ",
				   width < widths[i] ?
					   (int)(widths[i] - width) :
					   0,
				   "");
		free(row->cells[i]);
	}
	put_char(&out, '\n');
}

static void print_block(void)
{
	size_t widths[MAX_COLUMNS] = {};

	if (!row_count)
		return;
	for (const struct row *row = rows; row < rows + row_count; row++) {
		for (size_t i = 0; i < row->count; i++) {
			size_t width = text_width(row->cells[i]);

			if (width > widths[i] && width <= MAX_WIDTH)
				widths[i] = width;
		}
	}
	if (needs_gap)
		put_char(&out, '\n');
	for (size_t i = 0; i < row_count; i++)
		print_row(&rows[i], widths);
	row_count = 0;
	needs_gap = true;
}

static struct row *add_row(void)
{
	rows = grow_array(rows, row_count, sizeof(*rows));
	return &rows[row_count++];
}

static void add_cell(struct row *row, const char *text)
{
	struct buf cell = {};

	put_bare(&cell, text && *text ? text : "-");
	row->cells[row->count++] = buf_text(&cell);
}

static bool in_table_row(void)
{
	return depth >= 2 && closers[depth - 1] == '}' &&
	       closers[depth - 2] == ']';
}

static void text_item(const char *label, const char *text)
{
	if (!label)
		return;
	if (!in_table_row())
		add_cell(add_row(), label);
	else if (row_count == 2)
		add_cell(&rows[0], label);
	add_cell(&rows[row_count - 1], text);
}

static void json_item(const char *key)
{
	if (needs_comma)
		put_char(&out, ',');
	if (key)
		put_format(&out, "\"%s\":", key);
	needs_comma = true;
}

static void open_level(const char *key, const char *brackets)
{
	closers[depth++] = brackets[1];
	if (report_json) {
		json_item(key);
		put_char(&out, brackets[0]);
		needs_comma = false;
	}
}

void report_record(void)
{
	open_level(NULL, "{}");
	if (report_json || !in_table_row())
		return;
	if (!row_count)
		add_row();
	add_row();
}

void report_table(const char *key)
{
	print_block();
	open_level(key, "[]");
}

void report_end(void)
{
	if (!in_table_row())
		print_block();
	depth--;
	if (!report_json)
		return;
	put_char(&out, closers[depth]);
	needs_comma = depth;
	if (!depth)
		put_char(&out, '\n');
}

void report_text(const char *key, const char *label, const char *text)
{
	if (!report_json) {
		text_item(label, text);
	} else if (key) {
		json_item(key);
		if (text)
			put_json(&out, text);
		else
			put_str(&out, "null");
	}
}

void report_buf(const char *key, const char *label, struct buf *buf)
{
	report_text(key, label, buf_text(buf));
	buf->len = 0;
}

void report_raw(const char *key, struct buf *buf)
{
	if (report_json && key) {
		json_item(key);
		put_str(&out, buf_text(buf));
	}
	buf->len = 0;
}

/* Report scratch, which suits the kind of output that is being made. */
static void report_scratch(const char *key, const char *label)
{
	if (report_json)
		report_raw(key, &scratch);
	else
		report_buf(NULL, label, &scratch);
}

void report_number(const char *key, const char *label, uint64_t value)
{
	put_number(&scratch, value);
	report_scratch(key, label);
}

void report_bool(const char *key, const char *label, bool value)
{
	if (report_json)
		put_str(&scratch, value ? "true" : "false");
	else
		put_str(&scratch, value ? "yes" : "no");
	report_scratch(key, label);
}

void report_guid(const char *key, const char *label, const GUID *guid)
{
	report_text(key, label, guid_text(guid).text);
}

void report_mask(const char *key, const char *label, uint64_t mask)
{
	put_hex(&scratch, mask);
	report_buf(key, label, &scratch);
}

void report_size(const char *key, const char *label, uint64_t bytes)
{
	if (report_json)
		put_number(&scratch, bytes);
	else
		put_size(&scratch, bytes);
	report_scratch(key, label);
}

void report_duration(const char *key, const char *label, int64_t ticks)
{
	if (report_json)
		put_seconds(&scratch, ticks, 0);
	else
		put_duration(&scratch, ticks);
	report_scratch(key, label);
}

void report_limit(const char *key, const char *label, uint64_t bytes)
{
	if (bytes || report_json)
		report_size(key, label, bytes);
	else
		text_item(label, "none");
}

void report_time(const char *key, const char *label, int64_t time)
{
	if (!time) {
		report_text(key, label, NULL);
		return;
	}
	put_time(&scratch, time, false);
	report_buf(key, label, &scratch);
}

void report_words(const char *key, const char *label, struct buf *buf)
{
	char *rest = buf->len ? buf_text(buf) : NULL;

	if (!report_json || !key) {
		report_buf(NULL, label, buf);
		return;
	}
	report_table(key);
	while (rest) {
		json_item(NULL);
		put_json(&out, strsep(&rest, ","));
	}
	report_end();
	buf->len = 0;
}

void report_flags(const char *key, const char *label,
		  const struct vocabulary *vocabulary, uint64_t flags)
{
	put_flags(&scratch, vocabulary, flags);
	report_words(key, label, &scratch);
}
