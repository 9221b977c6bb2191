/* SPDX-License-Identifier: MIT */
/* What the fuzzers of libetwtdh do with an event, and what must hold of it. */
#ifndef SELFTESTS_FUZZ_DECODING_H
#define SELFTESTS_FUZZ_DECODING_H

#include <stdlib.h>

#include "base/utf.h"
#include "render.h"

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void check_text(const ETW_TEXT *text)
{
	require(!text->Text[text->Length] &&
		etw_utf8_valid(text->Text, text->Length));
	for (ULONG i = 0; text->Kind != EtwTextString && i < text->Length; i++)
		require(text->Text[i] >= ' ' && !strchr("\"\\", text->Text[i]));
}

/* Return the number of steps. */
static size_t walk(const EVENT_RECORD *event)
{
	static ETW_DECODER *decoder;
	const ETW_EVENT_INFO *info;
	const ETW_FIELD *field;
	const ETW_TEXT *message;
	size_t steps = 0;
	int open = 0;
	ULONG used;

	require(decoder || !EtwCreateDecoder(&decoder));
	EtwDecodeEvent(decoder, event, &info);
	for (; (field = EtwNextField(decoder)); steps++) {
		if (field->Kind == EtwFieldStructBegin ||
		    field->Kind == EtwFieldArrayBegin)
			open++;
		else if (field->Kind != EtwFieldValue)
			require(open--);
		require(etw_utf8_valid(field->Name, field->NameLength));
		check_text(EtwFormatField(decoder));
	}
	EtwGetDecodeStatus(decoder, &used);
	require(!open && used <= event->UserDataLength);
	message = EtwFormatEventMessage(decoder);
	if (message)
		check_text(message);
	return steps;
}

static void decode(EVENT_RECORD *event)
{
	/* Fetching every value by name takes quadratic time. */
	bool small = walk(event) < 200;
	const char *text = small ? render(event) : "!";

	if (strchr(text, '!'))
		event_info(event);
	else
		render_tdh(event);
}

#endif
