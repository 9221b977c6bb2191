// SPDX-License-Identifier: MIT
#include "base/escape.h"
#include "base/output.h"
#include "format/format.h"
#include "format/json.h"

static struct buf cell;

static bool starts_formula(const char *text)
{
	text += strspn(text, " \"");
	return *text && strchr("=+-@", *text);
}

/*
 * Print cell, whose text is escaped, and empty it. Some spreadsheets split at
 * semicolons instead of commas, so no formula may follow one of those either.
 */
static void put_cell(void)
{
	const char *at = buf_text(&cell);

	put_str(&out, starts_formula(at) ? ",\"'" : ",\"");
	for (; *at; at++) {
		if (*at == ';' && starts_formula(at + 1))
			put_str(&out, "\\u003b");
		else if (*at == '"')
			put_str(&out, "\"\"");
		else
			put_char(&out, *at);
	}
	put_char(&out, '"');
	cell.len = 0;
}

static void put_text_cell(const char *text)
{
	put_bare(&cell, text);
	put_cell();
}

static void put_number_cell(uint32_t value)
{
	put_char(&out, ',');
	if (value != NO_ID)
		put_number(&out, value);
}

static void print_titles(void)
{
	put_str(&out,
		"time,provider,event,pid,tid,cpu,level,keyword,provider_guid,id,version,channel,task,opcode,fields,extra\n");
}

static bool print_event(struct event *event)
{
	const EVENT_DESCRIPTOR *descriptor = event->descriptor;

	put_event_time(&out, event->time);
	put_text_cell(event->provider);
	put_text_cell(event->name);
	put_number_cell(event->pid);
	put_number_cell(event->tid);
	put_number_cell(event->cpu);
	put_number_cell(descriptor->Level);
	put_char(&out, ',');
	put_hex(&out, descriptor->Keyword);
	put_char(&out, ',');
	put_str(&out, guid_text(&event->record->EventHeader.ProviderId).text);
	put_number_cell(descriptor->Id);
	put_number_cell(descriptor->Version);
	put_number_cell(descriptor->Channel);
	put_number_cell(descriptor->Task);
	put_number_cell(descriptor->Opcode);

	put_char(&cell, '{');
	put_json_fields(&cell, event);
	put_char(&cell, '}');
	put_cell();
	put_json_extras(&cell, event);
	if (cell.len) {
		cell.data[0] = '{';
		put_char(&cell, '}');
	}
	put_cell();
	put_char(&out, '\n');
	return true;
}

const struct sink csv_format = { .begin = print_titles, .event = print_event };
