// SPDX-License-Identifier: MIT
/* A manifest's message, with the inserts and escapes of FormatMessage. */
#include <ctype.h>

#include "decoder.h"

#define MAX_INSERTS 99

/* The text of top-level field N lies between ends[N - 1] and ends[N]. */
struct inserts {
	struct etw_text text;
	unsigned int count;
	size_t ends[MAX_INSERTS + 1];
};

/* The values in an array or structure are joined with commas. */
static void collect(struct etw_walk *walk, struct inserts *inserts)
{
	const ETW_FIELD *field;
	bool first = true;

	while (inserts->count < MAX_INSERTS && (field = etw_walk_next(walk))) {
		if (field->Kind == EtwFieldValue) {
			if (!first)
				etw_text_string(&inserts->text, ", ");
			etw_walk_format(walk, &inserts->text);
			first = false;
		}
		if (!walk->depth) {
			inserts->ends[++inserts->count] = inserts->text.length;
			first = true;
		}
	}
}

/* Append the insert "%N" or "%N!format!" at @at, and return its end. */
static const char *put_insert(struct etw_text *text,
			      const struct inserts *inserts, const char *at)
{
	unsigned int number = at[1] - '0';
	const char *end = at + 2;

	if (isdigit((unsigned char)*end))
		number = number * 10 + *end++ - '0';
	if (*end == '!') {
		size_t size = strcspn(end + 1, "! %");

		if (size && end[size + 1] == '!')
			end += size + 2;
	}
	if (number > inserts->count)
		etw_text_utf8(text, at, end - at);
	else
		etw_text_utf8(
			text, inserts->text.data + inserts->ends[number - 1],
			inserts->ends[number] - inserts->ends[number - 1]);
	return end;
}

/* Append the escape at @at, and return its end. */
static const char *put_escape(struct etw_text *text, const char *at)
{
	static const char escapes[] = "ntrb%.! ", meanings[] = "\n\t\r %.! ";
	const char *escape = at[1] ? strchr(escapes, at[1]) : NULL;

	etw_text_char(text, (char)(escape ? meanings[escape - escapes] : '%'));
	return at + (escape ? 2 : 1);
}

void etw_format_message(ETW_DECODER *decoder, struct etw_text *text)
{
	const struct etw_walk *walk = &decoder->walk;
	const char *at = walk->schema->info.Message;
	struct inserts inserts = {
		.text = { .data = decoder->inserts, .room = ETW_TEXT_ROOM },
	};

	etw_walk_start(&decoder->message_walk, walk->schema, walk->payload,
		       walk->size, walk->value.pointer_size, false);
	collect(&decoder->message_walk, &inserts);
	for (;;) {
		size_t size = strcspn(at, "%");

		etw_text_utf8(text, at, size);
		at += size;
		if (!*at || at[1] == '0')
			return;
		if (isdigit((unsigned char)at[1]))
			at = put_insert(text, &inserts, at);
		else
			at = put_escape(text, at);
	}
}
