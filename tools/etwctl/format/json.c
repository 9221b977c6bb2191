// SPDX-License-Identifier: MIT
#include "format/json.h"
#include "base/escape.h"
#include "base/map.h"
#include "format/extras.h"
#include "trace/symbols.h"
#include "trace/tasks.h"

#define FEW_NAMES 32

/* The names so far in one object: a short list, and a tree for any more. */
struct scope {
	struct {
		const char *name;
		ULONG length;
		ULONG uses;
	} few[FEW_NAMES];
	size_t count;
	struct map more;
};

static struct scope scopes[ETW_MAX_STRUCT_DEPTH + 2];

static void open_scope(struct scope *scope)
{
	scope->count = 0;
	scope->more.value_size = sizeof(ULONG);
	map_clear(&scope->more);
}

static ULONG count_use(struct scope *scope, const char *name, ULONG length)
{
	size_t i = 0;

	while (i < scope->count &&
	       (scope->few[i].length != length ||
		memcmp(scope->few[i].name, name, length) != 0))
		i++;
	if (i == FEW_NAMES)
		return ++*(ULONG *)map_get(&scope->more, name, length);
	if (i == scope->count)
		scope->few[scope->count++] =
			(typeof(*scope->few)){ name, length, 0 };
	return ++scope->few[i].uses;
}

/* Such a name is always numbered, so that it cannot meet one that we made. */
static bool looks_numbered(const char *name, ULONG length)
{
	ULONG stem = length;

	while (stem && name[stem - 1] >= '0' && name[stem - 1] <= '9')
		stem--;
	return stem && stem < length && name[stem - 1] == '#';
}

static void put_name(struct buf *buf, struct scope *scope,
		     const ETW_FIELD *field)
{
	ULONG uses = count_use(scope, field->Name, field->NameLength);

	put_char(buf, '"');
	put_escaped(buf, field->Name, field->NameLength, ESCAPE_JSON);
	if (uses > 1 || looks_numbered(field->Name, field->NameLength)) {
		put_char(buf, '#');
		put_number(buf, uses);
	}
	put_str(buf, "\":");
}

static void put_value(struct buf *buf, const ETW_TEXT *text)
{
	if (text->Kind == EtwTextNumber || text->Kind == EtwTextBoolean)
		put_mem(buf, text->Text, text->Length);
	else
		put_quoted(buf, text->Text, text->Length, ESCAPE_JSON);
}

void put_json_fields(struct buf *buf, const struct event *event)
{
	struct scope *scope = scopes;
	const ETW_FIELD *field;
	bool opened = true;

	open_scope(scope);
	while ((field = EtwNextField(event->decoder))) {
		ETW_FIELD_KIND kind = field->Kind;

		if (kind == EtwFieldStructEnd || kind == EtwFieldArrayEnd) {
			put_char(buf, kind == EtwFieldArrayEnd ? ']' : '}');
			scope -= kind == EtwFieldStructEnd;
			opened = false;
			continue;
		}
		if (!opened)
			put_char(buf, ',');
		if (field->Index == ETW_NO_INDEX)
			put_name(buf, scope, field);
		opened = kind != EtwFieldValue;
		if (opened)
			put_char(buf, kind == EtwFieldArrayBegin ? '[' : '{');
		else
			put_value(buf, EtwFormatField(event->decoder));
		if (kind == EtwFieldStructBegin)
			open_scope(++scope);
	}
}

static void put_extra(struct buf *buf, const char *key, const char *value,
		      bool is_number)
{
	put_key(buf, key);
	if (is_number)
		put_str(buf, value);
	else
		put_json(buf, value);
}

static void put_addresses(struct buf *buf, const struct stack *stack)
{
	put_key(buf, "stack");
	for (size_t i = 0; i < stack->count; i++) {
		put_str(buf, i ? "\",\"" : "[\"");
		put_hex(buf, stack_frame(stack, i));
	}
	put_str(buf, "\"]");
}

static void put_symbols(struct buf *buf, const struct stack *stack,
			uint32_t pid)
{
	put_key(buf, "symbols");
	for (size_t i = 0; i < stack->count; i++) {
		struct place place = find_place(pid, frame_address(stack, i));

		put_char(buf, i ? ',' : '[');
		if (place.function)
			put_json(buf, place.function);
		else
			put_str(buf, "null");
	}
	put_char(buf, ']');
}

void put_json_extras(struct buf *buf, const struct event *event)
{
	struct stack stack = event_stack(event);
	size_t size;
	const uint8_t *rest = event_undecoded(event, &size);

	if (event->info->Message) {
		put_key(buf, "message");
		put_value(buf, EtwFormatEventMessage(event->decoder));
	}
	put_extras(buf, event, put_extra);
	if (stack.count && event->class != CLASS_STACK)
		put_addresses(buf, &stack);
	if (stack.count && symbols_wanted)
		put_symbols(buf, &stack, event_process(event));
	if (event_damaged(event))
		put_extra(buf, "damaged", "true", true);
	if (rest) {
		put_str(buf, ",\"payload\":\"");
		put_hex_bytes(buf, rest, size);
		put_char(buf, '"');
	}
}
