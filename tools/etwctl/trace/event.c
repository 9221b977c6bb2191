// SPDX-License-Identifier: MIT
#include "trace/event.h"
#include "base/memory.h"

#define STACK_EVENT_HEAD 16

static enum event_class classify(const EVENT_HEADER *header)
{
	static const GUID *const guids[] = {
		[CLASS_TRACE] = &EventTraceGuid, [CLASS_LOST] = &LostEventGuid,
		[CLASS_PROCESS] = &ProcessGuid,	 [CLASS_THREAD] = &ThreadGuid,
		[CLASS_IMAGE] = &ImageLoadGuid,	 [CLASS_PERF] = &PerfInfoGuid,
		[CLASS_STACK] = &StackWalkGuid,
	};

	for (size_t i = CLASS_TRACE; i < ARRAY_SIZE(guids); i++)
		if (guid_equal(guids[i], &header->ProviderId))
			return i;
	return CLASS_OTHER;
}

static bool is_classic(const struct event *event)
{
	return event->record->EventHeader.Flags &
	       EVENT_HEADER_FLAG_CLASSIC_HEADER;
}

unsigned int event_number(const struct event *event)
{
	if (is_classic(event))
		return event->descriptor->Opcode;
	return event->descriptor->Id;
}

static void choose_names(struct event *event)
{
	const EVENT_HEADER *header = &event->record->EventHeader;

	event->provider = event->info->ProviderName;
	if (!event->provider || !*event->provider) {
		event->provider_text = guid_text(&header->ProviderId);
		event->provider = event->provider_text.text;
	}
	event->name = event->info->EventName;
	if (event->name && *event->name)
		return;
	event->number_text.len = 0;
	if (header->Flags & EVENT_HEADER_FLAG_STRING_ONLY)
		put_str(&event->number_text, "String");
	else
		put_number(&event->number_text, event_number(event));
	event->name = buf_text(&event->number_text);
}

void event_load(struct event *event, const EVENT_RECORD *record)
{
	const EVENT_HEADER *header = &record->EventHeader;

	event->record = record;
	event->descriptor = &header->EventDescriptor;
	event->has_schema =
		!EtwDecodeEvent(event->decoder, record, &event->info);
	event->class = CLASS_NONE;
	if (is_classic(event) && event->info->ProviderName &&
	    event->info->Source == DecodingSourceWbem)
		event->class = classify(header);
	event->time = header->TimeStamp.QuadPart;
	event->pid = header->ProcessId;
	event->tid = header->ThreadId;
	event->cpu = GetEventProcessorIndex(record);
	choose_names(event);
}

#define MEMBER(name) offsetof(struct subject, name)
#define TEXT_MEMBER MEMBER(name)

/* By name, since the layouts differ from one version to the next. */
static const struct {
	const char *field;
	size_t member;
} subject_fields[] = {
	{ "ProcessId", MEMBER(pid) },
	{ "StackProcess", MEMBER(pid) },
	{ "PID", MEMBER(pid) },
	{ "TThreadId", MEMBER(tid) },
	{ "ThreadId", MEMBER(tid) },
	{ "OldThreadId", MEMBER(tid) },
	{ "StackThread", MEMBER(tid) },
	{ "NewThreadId", MEMBER(new_tid) },
	{ "ParentId", MEMBER(parent) },
	{ "UniqueProcessKey", MEMBER(key) },
	{ "InstructionPointer", MEMBER(address) },
	{ "ImageBase", MEMBER(address) },
	{ "ImageSize", MEMBER(size) },
	{ "DefaultBase", MEMBER(offset) },
	{ "FileName", TEXT_MEMBER },
	{ "ImageFileName", TEXT_MEMBER },
	{ "ThreadName", TEXT_MEMBER },
};

static void read_field(struct event *event, const ETW_FIELD *field)
{
	static struct buf name;

	for (size_t i = 0; i < ARRAY_SIZE(subject_fields); i++) {
		size_t member = subject_fields[i].member;

		if (*field->Name != *subject_fields[i].field ||
		    strcmp(field->Name, subject_fields[i].field) != 0)
			continue;
		if (member != TEXT_MEMBER) {
			memcpy((char *)&event->subject + member, &field->Number,
			       sizeof(field->Number));
			return;
		}
		name.len = 0;
		put_str(&name, EtwFormatField(event->decoder)->Text);
		event->subject.name = buf_text(&name);
	}
}

void event_read_subject(struct event *event)
{
	const ETW_FIELD *field;

	event->subject = (struct subject){ NO_ID, NO_ID, NO_ID, NO_ID,
					   NO_ID, NO_ID, NO_ID, NO_ID };
	if (event->class == CLASS_NONE || event->class == CLASS_TRACE)
		return;
	while ((field = EtwNextField(event->decoder)) &&
	       field->Kind == EtwFieldValue)
		read_field(event, field);
	event_load(event, event->record);
}

const uint8_t *event_item(const struct event *event, USHORT type, size_t *size)
{
	const EVENT_HEADER_EXTENDED_DATA_ITEM *item =
		event->record->ExtendedData;

	for (size_t i = 0; i < event->record->ExtendedDataCount; i++, item++) {
		if (item->ExtType == type && item->DataSize >= *size) {
			*size = item->DataSize;
			return (const uint8_t *)(uintptr_t)item->DataPtr;
		}
	}
	return NULL;
}

bool event_related(const struct event *event, GUID *related)
{
	size_t size = sizeof(*related);
	const uint8_t *data = event_item(
		event, EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID, &size);

	if (data)
		memcpy(related, data, sizeof(*related));
	return data && !guid_is_zero(related);
}

static struct stack stack_after(const uint8_t *data, size_t size, size_t head,
				size_t width)
{
	if (!data || size < head)
		return (struct stack){};
	return (struct stack){ data + head, (size - head) / width, width };
}

struct stack event_stack(const struct event *event)
{
	const EVENT_RECORD *record = event->record;
	bool narrow = record->EventHeader.Flags &
		      EVENT_HEADER_FLAG_32_BIT_HEADER;
	const uint8_t *data;
	size_t size = 0;

	if (event->class == CLASS_STACK)
		return stack_after(record->UserData, record->UserDataLength,
				   STACK_EVENT_HEAD, narrow ? 4 : 8);
	data = event_item(event, EVENT_HEADER_EXT_TYPE_STACK_TRACE64, &size);
	if (data)
		return stack_after(data, size, sizeof(ULONG64), 8);
	data = event_item(event, EVENT_HEADER_EXT_TYPE_STACK_TRACE32, &size);
	return stack_after(data, size, sizeof(ULONG64), 4);
}

const uint8_t *event_undecoded(const struct event *event, size_t *size)
{
	const EVENT_RECORD *record = event->record;
	ULONG used = 0;

	EtwGetDecodeStatus(event->decoder, &used);
	*size = used < record->UserDataLength ? record->UserDataLength - used :
						0;
	return *size ? (const uint8_t *)record->UserData + used : NULL;
}

bool event_damaged(const struct event *event)
{
	return EtwGetDecodeStatus(event->decoder, NULL) ==
	       ERROR_EVT_INVALID_EVENT_DATA;
}
