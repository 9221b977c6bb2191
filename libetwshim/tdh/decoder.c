// SPDX-License-Identifier: MIT
#include "decoder.h"

#include <pthread.h>
#include <stdlib.h>

static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t thread_key;
static bool have_key;

ULONG WINAPI EtwCreateDecoder(ETW_DECODER **result)
{
	ETW_DECODER *decoder;

	if (!result)
		return etw_fail_null("Decoder");
	decoder = malloc(sizeof(*decoder));
	*result = decoder;
	if (!decoder)
		return etw_fail_memory();
	decoder->cache = (struct etw_cache){};
	etw_walk_start(&decoder->walk, &etw_empty_schema, NULL, 0, 8, false);
	return ERROR_SUCCESS;
}

void WINAPI EtwCloseDecoder(ETW_DECODER *decoder)
{
	if (decoder)
		etw_cache_clear(&decoder->cache);
	free(decoder);
}

static void close_thread_decoder(void *decoder)
{
	EtwCloseDecoder(decoder);
}

static void create_key(void)
{
	have_key = !pthread_key_create(&thread_key, close_thread_decoder);
}

ETW_DECODER *etw_thread_decoder(void)
{
	ETW_DECODER *decoder;

	pthread_once(&key_once, create_key);
	if (!have_key)
		return NULL;
	decoder = pthread_getspecific(thread_key);
	if (!decoder && !EtwCreateDecoder(&decoder) &&
	    pthread_setspecific(thread_key, decoder)) {
		EtwCloseDecoder(decoder);
		return NULL;
	}
	return decoder;
}

static ULONG check_event(const EVENT_RECORD *event)
{
	if (!event)
		return etw_fail_null("the event");
	if (!event->UserData && event->UserDataLength)
		return etw_fail_null("the event's UserData");
	if (!event->ExtendedData && event->ExtendedDataCount)
		return etw_fail_null("the event's ExtendedData");
	return ERROR_SUCCESS;
}

/* @pointer_size serves for an event whose header does not say. */
static ULONG start(ETW_DECODER *decoder, const EVENT_RECORD *event,
		   unsigned int pointer_size, bool raw)
{
	const struct etw_schema *schema = &etw_empty_schema;
	ULONG status = check_event(event);

	if (!status)
		status = etw_cache_lookup(&decoder->cache, event, &schema);
	if (status) {
		etw_walk_start(&decoder->walk, schema, NULL, 0, 8, raw);
		decoder->walk.status = status;
		return status;
	}
	if (event->EventHeader.Flags & EVENT_HEADER_FLAG_32_BIT_HEADER)
		pointer_size = 4;
	else if (event->EventHeader.Flags & EVENT_HEADER_FLAG_64_BIT_HEADER)
		pointer_size = 8;
	etw_walk_start(&decoder->walk, schema, event->UserData,
		       event->UserDataLength, pointer_size, raw);
	return ERROR_SUCCESS;
}

ULONG etw_tdh_start(const EVENT_RECORD *event, ULONG context_count,
		    const TDH_CONTEXT *contexts, struct etw_walk **walk)
{
	ETW_DECODER *decoder = etw_thread_decoder();
	ULONGLONG pointer_size = 8;

	if (!decoder)
		return etw_fail_memory();
	if (context_count && !contexts)
		return etw_fail_null("TdhContext");
	for (ULONG i = 0; i < context_count; i++)
		if (contexts[i].ParameterType == TDH_CONTEXT_POINTERSIZE)
			pointer_size = contexts[i].ParameterValue;
	if (pointer_size != 4 && pointer_size != 8)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"TDH_CONTEXT_POINTERSIZE is neither 4 nor 8");
	*walk = &decoder->walk;
	return start(decoder, event, pointer_size, true);
}

ULONG WINAPI EtwDecodeEvent(ETW_DECODER *decoder, const EVENT_RECORD *event,
			    const ETW_EVENT_INFO **info)
{
	ULONG status;

	if (!decoder || !info)
		return etw_fail_null("Decoder or Info");
	status = start(decoder, event, 8, false);
	*info = &decoder->walk.schema->info;
	return status;
}

const ETW_FIELD *WINAPI EtwNextField(ETW_DECODER *decoder)
{
	return etw_walk_next(&decoder->walk);
}

ULONG WINAPI EtwGetDecodeStatus(const ETW_DECODER *decoder, ULONG *consumed)
{
	if (consumed)
		*consumed = decoder->walk.offset;
	return decoder->walk.status;
}

static const ETW_TEXT *finish(ETW_DECODER *decoder, const struct etw_text *text,
			      ETW_TEXT_KIND kind)
{
	decoder->text[text->length] = '\0';
	decoder->result = (ETW_TEXT){ decoder->text, text->length, kind };
	return &decoder->result;
}

const ETW_TEXT *WINAPI EtwFormatField(ETW_DECODER *decoder)
{
	struct etw_text text = { .data = decoder->text, .room = ETW_TEXT_ROOM };
	const struct etw_walk *walk = &decoder->walk;
	ETW_TEXT_KIND kind = EtwTextPlain;

	if (walk->property && walk->field.Kind == EtwFieldValue)
		kind = etw_walk_format(walk, &text);
	return finish(decoder, &text, kind);
}

const ETW_TEXT *WINAPI EtwFormatEventMessage(ETW_DECODER *decoder)
{
	struct etw_text text = { .data = decoder->text, .room = ETW_TEXT_ROOM };

	if (!decoder->walk.schema->info.Message)
		return NULL;
	etw_format_message(decoder, &text);
	return finish(decoder, &text, EtwTextString);
}
