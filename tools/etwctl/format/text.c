// SPDX-License-Identifier: MIT
/* TIME PID/TID cpuN LEVEL PROVIDER/EVENT NAME=VALUE... [KEY=VALUE]... */
#include "base/escape.h"
#include "base/output.h"
#include "cli/words.h"
#include "format/extras.h"
#include "format/format.h"
#include "trace/symbols.h"
#include "trace/tasks.h"

static void put_id(uint32_t id)
{
	if (id == NO_ID)
		put_char(&out, '-');
	else
		put_number(&out, id);
}

static void put_head(const struct event *event)
{
	put_event_time(&out, event->time);
	put_char(&out, ' ');
	put_id(event->pid);
	put_char(&out, '/');
	put_id(event->tid);
	put_str(&out, " cpu");
	put_number(&out, event->cpu);
	put_char(&out, ' ');
	if (event->descriptor->Level)
		put_word(&out, &levels, event->descriptor->Level);
	else
		put_char(&out, '-');
	put_char(&out, ' ');
	put_bare(&out, event->provider);
	put_char(&out, '/');
	put_bare(&out, event->name);
}

static void put_value(const ETW_TEXT *text)
{
	if (text->Kind == EtwTextString)
		put_quoted(&out, text->Text, text->Length, ESCAPE_QUOTED);
	else
		put_mem(&out, text->Text, text->Length);
}

/* The header of a file has 23 fields, most of them of no use to a reader. */
static bool is_shown_of_header(const ETW_FIELD *field)
{
	return !strcmp(field->Name, "SessionNameString") ||
	       !strcmp(field->Name, "NumberOfProcessors") ||
	       !strcmp(field->Name, "EventsLost");
}

static void put_fields(const struct event *event)
{
	bool brief = event_is(event, CLASS_TRACE, 0) && !verbose;
	const ETW_FIELD *field;
	bool opened = false;

	while ((field = EtwNextField(event->decoder))) {
		if (field->Kind == EtwFieldStructEnd ||
		    field->Kind == EtwFieldArrayEnd) {
			put_char(&out,
				 field->Kind == EtwFieldArrayEnd ? ']' : '}');
			opened = false;
			continue;
		}
		if (brief && !is_shown_of_header(field))
			continue;
		if (!opened)
			put_char(&out,
				 field->Index == ETW_NO_INDEX ? ' ' : ',');
		if (field->Index == ETW_NO_INDEX) {
			put_escaped(&out, field->Name, field->NameLength,
				    ESCAPE_BARE);
			put_char(&out, '=');
		}
		opened = field->Kind != EtwFieldValue;
		if (opened)
			put_char(&out,
				 field->Kind == EtwFieldArrayBegin ? '[' : '{');
		else
			put_value(EtwFormatField(event->decoder));
	}
}

static void put_note(struct buf *buf, const char *key, const char *value,
		     bool is_number)
{
	put_str(buf, " [");
	put_str(buf, key);
	put_char(buf, '=');
	put_str(buf, value);
	put_char(buf, ']');
}

static void put_descriptor(const struct event *event)
{
	const EVENT_DESCRIPTOR *descriptor = event->descriptor;

	put_str(&out, " [id=");
	put_number(&out, descriptor->Id);
	put_str(&out, " version=");
	put_number(&out, descriptor->Version);
	put_str(&out, " channel=");
	put_number(&out, descriptor->Channel);
	put_str(&out, " task=");
	put_number(&out, descriptor->Task);
	put_str(&out, " opcode=");
	put_number(&out, descriptor->Opcode);
	put_str(&out, " keyword=");
	put_hex(&out, descriptor->Keyword);
	put_char(&out, ']');
}

static void put_notes(const struct event *event)
{
	unsigned int opcode = event->descriptor->Opcode;
	size_t size;
	const uint8_t *rest = event_undecoded(event, &size);

	if (event->info->Message) {
		put_str(&out, " [message=");
		put_value(EtwFormatEventMessage(event->decoder));
		put_char(&out, ']');
	}
	if (verbose || !event->has_schema)
		put_descriptor(event);
	else if (!event->class && opcode == EVENT_TRACE_TYPE_START)
		put_str(&out, " [start]");
	else if (!event->class && opcode == EVENT_TRACE_TYPE_STOP)
		put_str(&out, " [stop]");
	put_extras(&out, event, put_note);
	if (event_damaged(event))
		put_str(&out, " [damaged]");
	if (rest) {
		put_str(&out, " [payload=");
		put_hex_bytes(&out, rest, size);
		put_char(&out, ']');
	}
}

static void put_frames(const struct event *event)
{
	struct stack stack = event_stack(event);

	for (size_t i = 0; i < stack.count; i++) {
		struct place place = {};

		if (symbols_wanted)
			place = find_place(event_process(event),
					   frame_address(&stack, i));
		put_str(&out, "    ");
		put_hex(&out, stack_frame(&stack, i));
		if (place.function) {
			put_char(&out, ' ');
			put_bare(&out, place.function);
		}
		if (place.image) {
			put_str(&out, " (");
			put_bare(&out, place.image);
			put_char(&out, ')');
		}
		put_char(&out, '\n');
	}
}

static bool print_event(struct event *event)
{
	put_head(event);
	put_fields(event);
	put_notes(event);
	put_char(&out, '\n');
	/* The addresses of a StackWalk event are among its fields. */
	if (event->class != CLASS_STACK || symbols_wanted)
		put_frames(event);
	return true;
}

const struct sink text_format = { .event = print_event };
