/* SPDX-License-Identifier: MIT */
/*
 * One-pass event decoding in UTF-8: an extension of libetwtdh that Windows
 * does not have. It knows the same schemas as the Tdh functions.
 *
 *	if (EtwDecodeEvent(decoder, record, &event) == ERROR_SUCCESS)
 *		while ((field = EtwNextField(decoder)))
 *			if (field->Kind == EtwFieldValue)
 *				puts(EtwFormatField(decoder)->Text);
 *
 * All text is valid UTF-8 (what is not becomes U+FFFD) and terminated, but may
 * hold control characters. The library owns the structures below, and later
 * releases may add members at their ends.
 */
#ifndef ETW_ETWDECODE_H
#define ETW_ETWDECODE_H

#include "tdh.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Structures nest no deeper than this. Each level may also be an array. */
#define ETW_MAX_STRUCT_DEPTH 32

/* A schema cache of bounded size and a cursor, for one thread at a time. */
typedef struct _ETW_DECODER ETW_DECODER;

/* Names that the schema does not give are NULL. */
typedef struct _ETW_EVENT_INFO {
	DECODING_SOURCE Source;
	ULONG Tags;
	/* For a kernel event, its class: "Process". */
	const char *ProviderName;
	/*
	 * For a manifest event: its name, else its symbol, else "Task/Opcode".
	 * For a kernel event, its opcode: "Start".
	 */
	const char *EventName;
	const char *TaskName;
	const char *OpcodeName;
	const char *LevelName;
	const char *ChannelName;
	/* The manifest's message, with its %1 inserts still in it. */
	const char *Message;
} ETW_EVENT_INFO;

typedef enum _ETW_FIELD_KIND {
	EtwFieldValue,
	EtwFieldStructBegin,
	EtwFieldStructEnd,
	EtwFieldArrayBegin,
	EtwFieldArrayEnd
} ETW_FIELD_KIND;

/* ETW_FIELD.Index of anything that is not an element of an array. */
#define ETW_NO_INDEX 0xFFFFFFFFu

/*
 * One step of the walk. An array is ArrayBegin, its elements (values or
 * structures, under the array's name), ArrayEnd. An array of characters is one
 * value, a string.
 */
typedef struct _ETW_FIELD {
	ETW_FIELD_KIND Kind;
	ULONG Index; /* position in the array, or ETW_NO_INDEX */
	const char *Name; /* may be empty, and may repeat */
	ULONG NameLength;
	ULONG Count; /* ArrayBegin: elements; StructBegin: members */
	USHORT InType; /* TDH_INTYPE_* */
	USHORT OutType; /* TDH_OUTTYPE_* */
	ULONG Tags;
	const char *MapName; /* or NULL */
	/* Value only: its bytes in the payload, unaligned, prefix included. */
	const BYTE *Data;
	ULONG Size;
	/* Integers and pointers: the value, sign-extended if signed. Else 0. */
	ULONGLONG Number;
} ETW_FIELD;

typedef enum _ETW_TEXT_KIND {
	EtwTextString, /* any characters, NUL included */
	EtwTextPlain, /* printable ASCII without '"' or '\': 0x1F, a GUID */
	EtwTextNumber, /* a valid JSON number */
	EtwTextBoolean /* true or false */
} ETW_TEXT_KIND;

typedef struct _ETW_TEXT {
	const char *Text;
	ULONG Length;
	ETW_TEXT_KIND Kind;
} ETW_TEXT;

/* ERROR_SUCCESS, or ERROR_NOT_ENOUGH_MEMORY. */
ULONG WINAPI EtwCreateDecoder(ETW_DECODER **Decoder);
/* NULL is harmless. */
void WINAPI EtwCloseDecoder(ETW_DECODER *Decoder);

/*
 * Find the event's schema and stand before its first field. ERROR_NOT_FOUND
 * means that there is none, ERROR_EVT_INVALID_EVENT_DATA that the event's own
 * is damaged. *Info is set even then, with the provider's name if it is known.
 * It and all names stay valid until the next EtwDecodeEvent on this decoder;
 * Event must stay valid during the walk.
 */
ULONG WINAPI EtwDecodeEvent(ETW_DECODER *Decoder, const EVENT_RECORD *Event,
			    const ETW_EVENT_INFO **Info);

/*
 * The next step, valid until the one after it, or NULL at the end. Every Begin
 * gets its End, even when the payload is cut short.
 */
const ETW_FIELD *WINAPI EtwNextField(ETW_DECODER *Decoder);

/*
 * How the walk has gone so far: ERROR_EVT_INVALID_EVENT_DATA if the payload
 * did not fit the schema. Consumed, if not NULL, gets the number of payload
 * bytes decoded; a newer version of an event may leave some over.
 */
ULONG WINAPI EtwGetDecodeStatus(const ETW_DECODER *Decoder, ULONG *Consumed);

/*
 * The current value as TdhFormatProperty gives it, its map applied; empty for
 * other steps. Never NULL. Valid until the next call on this decoder.
 */
const ETW_TEXT *WINAPI EtwFormatField(ETW_DECODER *Decoder);

/*
 * The manifest's message with the event's values inserted, or NULL if there is
 * none. Valid until the next call on this decoder. Leaves the walk where it is.
 */
const ETW_TEXT *WINAPI EtwFormatEventMessage(ETW_DECODER *Decoder);

/* TdhLoadManifest for a path in the file system's own bytes. */
ULONG WINAPI EtwLoadManifest(const char *Path);

#ifdef __cplusplus
}
#endif

#endif
