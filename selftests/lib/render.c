// SPDX-License-Identifier: MIT
#include "render.h"

#include <etwext.h>
#include <stdio.h>
#include <stdlib.h>

static ETW_DECODER *decoder(void)
{
	static ETW_DECODER *the_decoder;

	if (!the_decoder && EtwCreateDecoder(&the_decoder))
		abort();
	return the_decoder;
}

/* Replace *@memory by @size bytes. */
static void *renew(void *memory, size_t size)
{
	void **pointer = memory;

	free(*pointer);
	*pointer = malloc(size);
	if (!*pointer)
		abort();
	return *pointer;
}

EVENT_RECORD *manifest_event(const GUID *provider, USHORT id, UCHAR version,
			     struct bytes payload)
{
	static EVENT_RECORD event;
	static void *copy;

	event = (EVENT_RECORD){
		.EventHeader.Flags = EVENT_HEADER_FLAG_64_BIT_HEADER,
		.EventHeader.ProviderId = *provider,
		.EventHeader.EventDescriptor = { .Id = id, .Version = version },
		.UserData = memcpy(renew(&copy, payload.size), payload.data,
				   payload.size),
		.UserDataLength = payload.size,
	};
	return &event;
}

EVENT_RECORD *classic_event(const GUID *guid, UCHAR opcode, UCHAR version,
			    struct bytes payload)
{
	EVENT_RECORD *event = manifest_event(guid, 0, version, payload);

	event->EventHeader.Flags |= EVENT_HEADER_FLAG_CLASSIC_HEADER;
	event->EventHeader.EventDescriptor.Opcode = opcode;
	return event;
}

EVENT_RECORD *described_event(struct bytes metadata, struct bytes payload)
{
	static EVENT_HEADER_EXTENDED_DATA_ITEM items[2];
	static const char traits[] = "\x07\x00Prov";
	static char *copy;
	EVENT_RECORD *event = manifest_event(&(GUID){ 1 }, 0, 0, payload);
	USHORT size = metadata.size + sizeof(size);

	memcpy(renew(&copy, size), &size, sizeof(size));
	memcpy(copy + sizeof(size), metadata.data, metadata.size);
	items[0].ExtType = EVENT_HEADER_EXT_TYPE_PROV_TRAITS;
	items[0].DataPtr = (uintptr_t)traits;
	items[0].DataSize = sizeof(traits);
	items[1].ExtType = EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL;
	items[1].DataPtr = (uintptr_t)copy;
	items[1].DataSize = size;
	event->ExtendedData = items;
	event->ExtendedDataCount = 2;
	return event;
}

struct line {
	FILE *file;
	char *text;
	size_t size;
	bool fresh; /* at the start of the line, a structure or an array */
};

static void open_line(struct line *line)
{
	free(line->text);
	line->file = open_memstream(&line->text, &line->size);
	line->fresh = true;
	if (!line->file)
		abort();
}

static void begin(struct line *line, const char *name, const char *bracket)
{
	fprintf(line->file, "%s%s%s%s", line->fresh ? "" : " ", name ?: "",
		name ? "=" : "", bracket);
	line->fresh = *bracket;
}

static void end(struct line *line, const char *bracket)
{
	fputs(bracket, line->file);
	line->fresh = false;
}

static const char *close_line(struct line *line, ULONG status, size_t left)
{
	if (status || left)
		begin(line, NULL, status ? "!" : "+");
	if (status)
		fputs(EtwErrorName(status), line->file);
	else if (left)
		fprintf(line->file, "%zu", left);
	fclose(line->file);
	return line->text;
}

const char *render(const EVENT_RECORD *event)
{
	static const char *const brackets[] = { "", "{", "}", "[", "]" };
	static struct line line;
	const ETW_EVENT_INFO *info;
	const ETW_FIELD *field;
	ULONG status, used;

	open_line(&line);
	EtwDecodeEvent(decoder(), event, &info);
	while ((field = EtwNextField(decoder()))) {
		if (field->Kind == EtwFieldStructEnd ||
		    field->Kind == EtwFieldArrayEnd)
			end(&line, brackets[field->Kind]);
		else
			begin(&line,
			      field->Index == ETW_NO_INDEX ? field->Name : NULL,
			      brackets[field->Kind]);
		fputs(EtwFormatField(decoder())->Text, line.file);
	}
	status = EtwGetDecodeStatus(decoder(), &used);
	return close_line(&line, status, event->UserDataLength - used);
}

const char *render_names(const EVENT_RECORD *event)
{
	static struct line line;
	const ETW_EVENT_INFO *info;

	open_line(&line);
	EtwDecodeEvent(decoder(), event, &info);
	fprintf(line.file, "%s/%s", info->ProviderName ?: "-",
		info->EventName ?: "-");
	return close_line(&line, 0, 0);
}

TRACE_EVENT_INFO *event_info(EVENT_RECORD *event)
{
	static TRACE_EVENT_INFO *info;
	ULONG size = 0;

	if (TdhGetEventInformation(event, 0, NULL, NULL, &size) !=
		    ERROR_INSUFFICIENT_BUFFER ||
	    TdhGetEventInformation(event, 0, NULL, renew(&info, size), &size))
		return NULL;
	return info;
}

/* Not the library's conversion, which this is to check. */
const char *text_at(const void *base, ULONG offset)
{
	static struct line line;
	const WCHAR *at = (const WCHAR *)((const char *)base + offset);

	if (!offset)
		return "-";
	open_line(&line);
	for (; *at; at++) {
		uint32_t c = *at;
		int more;

		if (c >> 10 == 0x36)
			c = 0x10000 + ((c & 0x3ff) << 10) + (*++at & 0x3ff);
		more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
		fputc("\x00\xc0\xe0\xf0"[more] | c >> 6 * more, line.file);
		while (more--)
			fputc(0x80 | (c >> 6 * more & 0x3f), line.file);
	}
	return close_line(&line, 0, 0);
}

/* A walk over the payload as Windows programs do it. */
struct reader {
	struct line line;
	EVENT_RECORD *event;
	TRACE_EVENT_INFO *info;
	BYTE *at;
	USHORT left;
	ULONG status;
	USHORT numbers[8192];
	PROPERTY_DATA_DESCRIPTOR path[ETW_MAX_STRUCT_DEPTH + 1];
};

static EVENT_MAP_INFO *find_map(struct reader *reader,
				const EVENT_PROPERTY_INFO *property)
{
	const WCHAR *name = TEI_MAP_NAME(reader->info, property);
	static EVENT_MAP_INFO *map;
	ULONG size = 0;

	if (!name || property->Flags & PropertyHasCustomSchema)
		return NULL;
	TdhGetEventMapInformation(reader->event, name, NULL, &size);
	if (TdhGetEventMapInformation(reader->event, name, renew(&map, size),
				      &size))
		abort();
	return map;
}

static bool confirmed(struct reader *reader, ULONG depth, USHORT size)
{
	static BYTE *copy;
	ULONG needed;

	return !TdhGetPropertySize(reader->event, 0, NULL, depth + 1,
				   reader->path, &needed) &&
	       needed == size &&
	       !TdhGetProperty(reader->event, 0, NULL, depth + 1, reader->path,
			       size, renew(&copy, size)) &&
	       !memcmp(copy, reader->at, size);
}

/* The value's text, or NULL after setting the status. */
static const char *read_value(struct reader *reader, ULONG index, ULONG depth)
{
	static WCHAR text[2 + (1 << 18)];
	const EVENT_PROPERTY_INFO *property =
		&reader->info->EventPropertyInfoArray[index];
	bool given = property->Flags &
		     (PropertyParamLength | PropertyParamFixedLength);
	USHORT length = property->Flags & PropertyParamLength ?
				reader->numbers[property->lengthPropertyIndex] :
				property->length;
	USHORT type = property->nonStructType.InType, used = 0;
	ULONG size = sizeof(text) - 2 * sizeof(WCHAR);

	/* To TdhFormatProperty, a string of length 0 is a terminated one. */
	if (given && !length && type <= TDH_INTYPE_ANSISTRING)
		type = TDH_INTYPE_NULL;
	reader->status = TdhFormatProperty(
		reader->info, find_map(reader, property),
		reader->event->EventHeader.Flags &
				EVENT_HEADER_FLAG_32_BIT_HEADER ?
			4 :
			8,
		type, property->nonStructType.OutType, length, reader->left,
		reader->at, &size, text + 1, &used);
	if (reader->status)
		return NULL;
	if (!confirmed(reader, depth, used))
		memcpy(text + size / sizeof(WCHAR), u"?", sizeof(u"?"));
	reader->numbers[index] = 0;
	memcpy(&reader->numbers[index], reader->at, used < 2 ? used : 2);
	reader->at += used;
	reader->left -= used;
	return text_at(text, sizeof(WCHAR));
}

static void read_run(struct reader *reader, ULONG first, ULONG count,
		     ULONG depth);

/* @name is NULL within an array, and @joined asks for no separator either. */
static void read_element(struct reader *reader, ULONG index, ULONG depth,
			 const char *name, bool joined)
{
	const EVENT_PROPERTY_INFO *property =
		&reader->info->EventPropertyInfoArray[index];
	const char *text;

	if (property->Flags & PropertyStruct) {
		begin(&reader->line, name, "{");
		read_run(reader, property->structType.StructStartIndex,
			 property->structType.NumOfStructMembers, depth + 1);
		end(&reader->line, "}");
		return;
	}
	text = read_value(reader, index, depth);
	if (!text || property->nonStructType.OutType == TDH_OUTTYPE_NOPRINT)
		return;
	if (!joined)
		begin(&reader->line, name, "");
	fputs(text, reader->line.file);
}

static void read_array(struct reader *reader, ULONG index, ULONG depth,
		       const char *name)
{
	const EVENT_PROPERTY_INFO *property =
		&reader->info->EventPropertyInfoArray[index];
	ULONG count = property->Flags & PropertyParamCount ?
			      reader->numbers[property->countPropertyIndex] :
			      property->count;
	bool characters =
		!(property->Flags & PropertyStruct) &&
		property->nonStructType.OutType == TDH_OUTTYPE_STRING &&
		property->nonStructType.InType > TDH_INTYPE_ANSISTRING;

	begin(&reader->line, name, characters ? "" : "[");
	for (ULONG i = 0; i < count && !reader->status; i++) {
		reader->path[depth].ArrayIndex = i;
		read_element(reader, index, depth, NULL, characters);
	}
	end(&reader->line, characters ? "" : "]");
}

static void read_run(struct reader *reader, ULONG first, ULONG count,
		     ULONG depth)
{
	for (ULONG i = first; i < first + count && !reader->status; i++) {
		const EVENT_PROPERTY_INFO *property =
			&reader->info->EventPropertyInfoArray[i];
		char *name =
			strdup(text_at(reader->info, property->NameOffset));

		reader->path[depth] = (PROPERTY_DATA_DESCRIPTOR){
			(uintptr_t)TEI_PROPERTY_NAME(reader->info, property),
			ETW_NO_INDEX
		};
		if (property->Flags &
		    (PropertyParamCount | PropertyParamFixedCount))
			read_array(reader, i, depth, name);
		else
			read_element(reader, i, depth, name, false);
		free(name);
	}
}

const char *render_tdh(EVENT_RECORD *event)
{
	static struct reader reader;

	reader.event = event;
	reader.info = event_info(event);
	reader.at = event->UserData;
	reader.left = event->UserDataLength;
	reader.status = ERROR_SUCCESS;
	open_line(&reader.line);
	if (reader.info)
		read_run(&reader, 0, reader.info->TopLevelPropertyCount, 0);
	else
		reader.status = TdhGetEventInformation(event, 0, NULL, NULL,
						       &(ULONG){ 0 });
	return close_line(&reader.line, reader.status, reader.left);
}

bool renders_as(EVENT_RECORD *event, const char *expected)
{
	const char *walked = render(event), *queried = render_tdh(event);

	if (!strcmp(walked, expected) && !strcmp(queried, expected))
		return true;
	printf("#  expected: %s\n# etwdecode: %s\n#       tdh: %s\n", expected,
	       walked, queried);
	fflush(stdout);
	return false;
}
