// SPDX-License-Identifier: MIT
/*
 * Usage: tdh-fields text|stored FILE
 *
 * Print a line for each event that has a schema: its names and its fields as
 * text, or the stored values of a TraceLogging event as JSON. Fails if the two
 * decoding interfaces disagree.
 */
#include <stdio.h>
#include <stdlib.h>

#include "render.h"
#include "trace.h"

static void print_stored_value(ETW_DECODER *decoder, const ETW_FIELD *field)
{
	USHORT parts[8];

	if (field->InType == TDH_INTYPE_SYSTEMTIME) {
		memcpy(parts, field->Data, sizeof(parts));
		for (int i = 0; i < 8; i++)
			printf("%c\"%u\"", i ? ',' : '[', parts[i]);
		putchar(']');
	} else if (field->InType <= TDH_INTYPE_ANSISTRING ||
		   field->InType == TDH_INTYPE_GUID) {
		printf("\"%s\"", EtwFormatField(decoder)->Text);
	} else {
		printf(field->InType % 2 ? "\"%lld\"" : "\"%llu\"",
		       field->Number);
	}
}

static void print_stored(ETW_DECODER *decoder, const EVENT_RECORD *event)
{
	const ETW_EVENT_INFO *info;
	const ETW_FIELD *field;
	const char *comma = "";

	if (EtwDecodeEvent(decoder, event, &info) ||
	    info->Source != DecodingSourceTlg)
		return;
	printf("[\"%lld\",\"%s\",\"%s\",\"%u\",[",
	       event->EventHeader.TimeStamp.QuadPart, info->ProviderName,
	       info->EventName, info->Tags);
	while ((field = EtwNextField(decoder))) {
		if (field->Kind == EtwFieldStructEnd)
			printf("]]");
		else
			printf("%s[\"%s\",", comma, field->Name);
		if (field->Kind == EtwFieldStructBegin) {
			printf("\"24\",[");
		} else if (field->Kind == EtwFieldValue) {
			printf("\"%u\",", field->InType);
			print_stored_value(decoder, field);
			putchar(']');
		}
		comma = field->Kind == EtwFieldStructBegin ? "" : ",";
	}
	puts("]]");
}

int main(int argc, char **argv)
{
	ETW_DECODER *decoder;
	struct trace trace;
	bool agree = true;

	if (argc != 3 || trace_read(&trace, argv[2], TRACE_RAW | TRACE_ALL) ||
	    EtwCreateDecoder(&decoder))
		return 2;
	for (size_t i = 0; i < trace.count; i++) {
		EVENT_RECORD *event = &trace.events[i];

		agree &= !strcmp(render(event), render_tdh(event));
		if (!strcmp(argv[1], "stored"))
			print_stored(decoder, event);
		else if (event_info(event))
			printf("%s %s\n", render_names(event), render(event));
	}
	EtwCloseDecoder(decoder);
	trace_free(&trace);
	return !agree;
}
