/* SPDX-License-Identifier: MIT */
/*
 * Trace Data Helper: the schemas and fields of events. Link with libetwtdh.
 * All functions are thread-safe. Documentation/decoding.md is the manual, and
 * etwdecode.h offers a faster walk in UTF-8.
 */
#ifndef ETW_TDH_H
#define ETW_TDH_H

#include "evntcons.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef ULONG TDHSTATUS;
#define TDHAPI ULONG WINAPI

#define MAX_PAYLOAD_PREDICATES 8

typedef enum _TDH_IN_TYPE {
	TDH_INTYPE_NULL = 0,
	TDH_INTYPE_UNICODESTRING = 1,
	TDH_INTYPE_ANSISTRING = 2,
	TDH_INTYPE_INT8 = 3,
	TDH_INTYPE_UINT8 = 4,
	TDH_INTYPE_INT16 = 5,
	TDH_INTYPE_UINT16 = 6,
	TDH_INTYPE_INT32 = 7,
	TDH_INTYPE_UINT32 = 8,
	TDH_INTYPE_INT64 = 9,
	TDH_INTYPE_UINT64 = 10,
	TDH_INTYPE_FLOAT = 11,
	TDH_INTYPE_DOUBLE = 12,
	TDH_INTYPE_BOOLEAN = 13,
	TDH_INTYPE_BINARY = 14,
	TDH_INTYPE_GUID = 15,
	TDH_INTYPE_POINTER = 16,
	TDH_INTYPE_FILETIME = 17,
	TDH_INTYPE_SYSTEMTIME = 18,
	TDH_INTYPE_SID = 19,
	TDH_INTYPE_HEXINT32 = 20,
	TDH_INTYPE_HEXINT64 = 21,
	TDH_INTYPE_MANIFEST_COUNTEDSTRING = 22,
	TDH_INTYPE_MANIFEST_COUNTEDANSISTRING = 23,
	TDH_INTYPE_RESERVED24 = 24,
	TDH_INTYPE_MANIFEST_COUNTEDBINARY = 25,
	TDH_INTYPE_COUNTEDSTRING = 300,
	TDH_INTYPE_COUNTEDANSISTRING = 301,
	TDH_INTYPE_REVERSEDCOUNTEDSTRING = 302,
	TDH_INTYPE_REVERSEDCOUNTEDANSISTRING = 303,
	TDH_INTYPE_NONNULLTERMINATEDSTRING = 304,
	TDH_INTYPE_NONNULLTERMINATEDANSISTRING = 305,
	TDH_INTYPE_UNICODECHAR = 306,
	TDH_INTYPE_ANSICHAR = 307,
	TDH_INTYPE_SIZET = 308,
	TDH_INTYPE_HEXDUMP = 309,
	TDH_INTYPE_WBEMSID = 310
} TDH_IN_TYPE;

typedef enum _TDH_OUT_TYPE {
	TDH_OUTTYPE_NULL = 0,
	TDH_OUTTYPE_STRING = 1,
	TDH_OUTTYPE_DATETIME = 2,
	TDH_OUTTYPE_BYTE = 3,
	TDH_OUTTYPE_UNSIGNEDBYTE = 4,
	TDH_OUTTYPE_SHORT = 5,
	TDH_OUTTYPE_UNSIGNEDSHORT = 6,
	TDH_OUTTYPE_INT = 7,
	TDH_OUTTYPE_UNSIGNEDINT = 8,
	TDH_OUTTYPE_LONG = 9,
	TDH_OUTTYPE_UNSIGNEDLONG = 10,
	TDH_OUTTYPE_FLOAT = 11,
	TDH_OUTTYPE_DOUBLE = 12,
	TDH_OUTTYPE_BOOLEAN = 13,
	TDH_OUTTYPE_GUID = 14,
	TDH_OUTTYPE_HEXBINARY = 15,
	TDH_OUTTYPE_HEXINT8 = 16,
	TDH_OUTTYPE_HEXINT16 = 17,
	TDH_OUTTYPE_HEXINT32 = 18,
	TDH_OUTTYPE_HEXINT64 = 19,
	TDH_OUTTYPE_PID = 20,
	TDH_OUTTYPE_TID = 21,
	TDH_OUTTYPE_PORT = 22,
	TDH_OUTTYPE_IPV4 = 23,
	TDH_OUTTYPE_IPV6 = 24,
	TDH_OUTTYPE_SOCKETADDRESS = 25,
	TDH_OUTTYPE_CIMDATETIME = 26,
	TDH_OUTTYPE_ETWTIME = 27,
	TDH_OUTTYPE_XML = 28,
	TDH_OUTTYPE_ERRORCODE = 29,
	TDH_OUTTYPE_WIN32ERROR = 30,
	TDH_OUTTYPE_NTSTATUS = 31,
	TDH_OUTTYPE_HRESULT = 32,
	TDH_OUTTYPE_CULTURE_INSENSITIVE_DATETIME = 33,
	TDH_OUTTYPE_JSON = 34,
	TDH_OUTTYPE_UTF8 = 35,
	TDH_OUTTYPE_PKCS7_WITH_TYPE_INFO = 36,
	TDH_OUTTYPE_CODE_POINTER = 37,
	TDH_OUTTYPE_DATETIME_UTC = 38,
	TDH_OUTTYPE_REDUCEDSTRING = 300,
	TDH_OUTTYPE_NOPRINT = 301
} TDH_OUT_TYPE;

typedef enum _MAP_FLAGS {
	EVENTMAP_INFO_FLAG_MANIFEST_VALUEMAP = 0x1,
	EVENTMAP_INFO_FLAG_MANIFEST_BITMAP = 0x2,
	EVENTMAP_INFO_FLAG_MANIFEST_PATTERNMAP = 0x4,
	EVENTMAP_INFO_FLAG_WBEM_VALUEMAP = 0x8,
	EVENTMAP_INFO_FLAG_WBEM_BITMAP = 0x10,
	EVENTMAP_INFO_FLAG_WBEM_FLAG = 0x20,
	EVENTMAP_INFO_FLAG_WBEM_NO_MAP = 0x40
} MAP_FLAGS;

typedef enum _MAP_VALUETYPE {
	EVENTMAP_ENTRY_VALUETYPE_ULONG = 0,
	EVENTMAP_ENTRY_VALUETYPE_STRING = 1
} MAP_VALUETYPE;

typedef enum _PROPERTY_FLAGS {
	PropertyStruct = 0x1,
	PropertyParamLength = 0x2,
	PropertyParamCount = 0x4,
	PropertyWBEMXmlFragment = 0x8,
	PropertyParamFixedLength = 0x10,
	PropertyParamFixedCount = 0x20,
	PropertyHasTags = 0x40,
	PropertyHasCustomSchema = 0x80
} PROPERTY_FLAGS;

typedef enum _DECODING_SOURCE {
	DecodingSourceXMLFile = 0,
	DecodingSourceWbem = 1,
	DecodingSourceWPP = 2,
	DecodingSourceTlg = 3,
	DecodingSourceMax = 4
} DECODING_SOURCE;

typedef enum _TEMPLATE_FLAGS {
	TEMPLATE_EVENT_DATA = 1,
	TEMPLATE_USER_DATA = 2,
	TEMPLATE_CONTROL_GUID = 4
} TEMPLATE_FLAGS;

typedef enum _PAYLOAD_OPERATOR {
	PAYLOADFIELD_EQ = 0,
	PAYLOADFIELD_NE = 1,
	PAYLOADFIELD_LE = 2,
	PAYLOADFIELD_GT = 3,
	PAYLOADFIELD_LT = 4,
	PAYLOADFIELD_GE = 5,
	PAYLOADFIELD_BETWEEN = 6,
	PAYLOADFIELD_NOTBETWEEN = 7,
	PAYLOADFIELD_MODULO = 8,
	PAYLOADFIELD_CONTAINS = 20,
	PAYLOADFIELD_DOESNTCONTAIN = 21,
	PAYLOADFIELD_IS = 30,
	PAYLOADFIELD_ISNOT = 31,
	PAYLOADFIELD_INVALID = 32
} PAYLOAD_OPERATOR;

typedef enum _TDH_CONTEXT_TYPE {
	TDH_CONTEXT_WPP_TMFFILE = 0,
	TDH_CONTEXT_WPP_TMFSEARCHPATH = 1,
	TDH_CONTEXT_WPP_GMT = 2,
	TDH_CONTEXT_POINTERSIZE = 3,
	TDH_CONTEXT_PDB_PATH = 4,
	TDH_CONTEXT_MAXIMUM = 5
} TDH_CONTEXT_TYPE;

typedef enum _EVENT_FIELD_TYPE {
	EventKeywordInformation = 0,
	EventLevelInformation = 1,
	EventChannelInformation = 2,
	EventTaskInformation = 3,
	EventOpcodeInformation = 4,
	EventInformationMax = 5
} EVENT_FIELD_TYPE;

/*
 * A member named ...Offset counts bytes from the start of the outermost
 * structure to terminated UTF-16 text. 0 means none.
 */

typedef struct _EVENT_MAP_ENTRY {
	ULONG OutputOffset;
	union {
		ULONG Value;
		ULONG InputOffset;
	};
} EVENT_MAP_ENTRY, *PEVENT_MAP_ENTRY;

typedef struct _EVENT_MAP_INFO {
	ULONG NameOffset;
	MAP_FLAGS Flag;
	ULONG EntryCount;
	union {
		MAP_VALUETYPE MapEntryValueType;
		ULONG FormatStringOffset;
	};
	EVENT_MAP_ENTRY MapEntryArray[ANYSIZE_ARRAY];
} EVENT_MAP_INFO, *PEVENT_MAP_INFO;

typedef struct _EVENT_PROPERTY_INFO {
	PROPERTY_FLAGS Flags;
	ULONG NameOffset;
	__extension__ union {
		__extension__ struct {
			USHORT InType;
			USHORT OutType;
			ULONG MapNameOffset;
		} nonStructType;
		__extension__ struct {
			USHORT StructStartIndex;
			USHORT NumOfStructMembers;
			ULONG padding;
		} structType;
		/* At the offset: u16 protocol, u16 size, then the bytes. */
		__extension__ struct {
			USHORT InType;
			USHORT OutType;
			ULONG CustomSchemaOffset;
		} customSchemaType;
	};
	union {
		USHORT count;
		USHORT countPropertyIndex;
	};
	union {
		USHORT length;
		USHORT lengthPropertyIndex;
	};
	__extension__ union {
		ULONG Reserved;
		__extension__ struct {
			ULONG Tags : 28;
		};
	};
} EVENT_PROPERTY_INFO, *PEVENT_PROPERTY_INFO;

typedef struct _TRACE_EVENT_INFO {
	GUID ProviderGuid;
	GUID EventGuid;
	EVENT_DESCRIPTOR EventDescriptor;
	DECODING_SOURCE DecodingSource;
	ULONG ProviderNameOffset;
	ULONG LevelNameOffset;
	ULONG ChannelNameOffset;
	ULONG KeywordsNameOffset; /* a list, ended by an empty string */
	ULONG TaskNameOffset;
	ULONG OpcodeNameOffset;
	ULONG EventMessageOffset;
	ULONG ProviderMessageOffset;
	ULONG BinaryXMLOffset;
	ULONG BinaryXMLSize;
	union {
		ULONG EventNameOffset;
		ULONG ActivityIDNameOffset;
	};
	union {
		ULONG EventAttributesOffset;
		ULONG RelatedActivityIDNameOffset;
	};
	ULONG PropertyCount;
	ULONG TopLevelPropertyCount;
	__extension__ union {
		TEMPLATE_FLAGS Flags;
		__extension__ struct {
			ULONG Reserved : 4;
			ULONG Tags : 28;
		};
	};
	EVENT_PROPERTY_INFO EventPropertyInfoArray[ANYSIZE_ARRAY];
} TRACE_EVENT_INFO, *PTRACE_EVENT_INFO;

typedef struct _PROPERTY_DATA_DESCRIPTOR {
	ULONGLONG PropertyName; /* a pointer to UTF-16 text */
	ULONG ArrayIndex; /* 0xFFFFFFFF: a scalar, or the whole array */
	ULONG Reserved;
} PROPERTY_DATA_DESCRIPTOR, *PPROPERTY_DATA_DESCRIPTOR;

typedef struct _TDH_CONTEXT {
	ULONGLONG ParameterValue;
	TDH_CONTEXT_TYPE ParameterType;
	ULONG ParameterSize;
} TDH_CONTEXT, *PTDH_CONTEXT;

typedef struct _TRACE_PROVIDER_INFO {
	GUID ProviderGuid;
	ULONG SchemaSource; /* 0: a manifest, 1: a built-in class */
	ULONG ProviderNameOffset;
} TRACE_PROVIDER_INFO, *PTRACE_PROVIDER_INFO;

typedef struct _PROVIDER_ENUMERATION_INFO {
	ULONG NumberOfProviders;
	ULONG Reserved;
	TRACE_PROVIDER_INFO TraceProviderInfoArray[ANYSIZE_ARRAY];
} PROVIDER_ENUMERATION_INFO, *PPROVIDER_ENUMERATION_INFO;

typedef struct _PROVIDER_FIELD_INFO {
	ULONG NameOffset;
	ULONG DescriptionOffset;
	ULONGLONG Value;
} PROVIDER_FIELD_INFO, *PPROVIDER_FIELD_INFO;

typedef struct _PROVIDER_FIELD_INFOARRAY {
	ULONG NumberOfElements;
	EVENT_FIELD_TYPE FieldType;
	PROVIDER_FIELD_INFO FieldInfoArray[ANYSIZE_ARRAY];
} PROVIDER_FIELD_INFOARRAY, *PPROVIDER_FIELD_INFOARRAY;

typedef struct _PAYLOAD_FILTER_PREDICATE {
	WCHAR *FieldName;
	USHORT CompareOp;
	WCHAR *Value;
} PAYLOAD_FILTER_PREDICATE, *PPAYLOAD_FILTER_PREDICATE;

/* The text at an offset, or NULL for offset 0. */
static inline WCHAR *etw_tdh_text(const void *Base, ULONG Offset)
{
	return Offset ? (WCHAR *)((const char *)Base + Offset) : (WCHAR *)0;
}

#define EMI_MAP_NAME(m) etw_tdh_text(m, (m)->NameOffset)
#define EMI_MAP_OUTPUT(m, entry) etw_tdh_text(m, (entry)->OutputOffset)
#define TEI_MAP_NAME(i, p) etw_tdh_text(i, (p)->nonStructType.MapNameOffset)
#define TEI_PROPERTY_NAME(i, p) etw_tdh_text(i, (p)->NameOffset)
#define TEI_PROVIDER_NAME(i) etw_tdh_text(i, (i)->ProviderNameOffset)
#define TEI_LEVEL_NAME(i) etw_tdh_text(i, (i)->LevelNameOffset)
#define TEI_CHANNEL_NAME(i) etw_tdh_text(i, (i)->ChannelNameOffset)
#define TEI_KEYWORDS_NAME(i) etw_tdh_text(i, (i)->KeywordsNameOffset)
#define TEI_TASK_NAME(i) etw_tdh_text(i, (i)->TaskNameOffset)
#define TEI_OPCODE_NAME(i) etw_tdh_text(i, (i)->OpcodeNameOffset)
#define TEI_EVENT_MESSAGE(i) etw_tdh_text(i, (i)->EventMessageOffset)
#define TEI_PROVIDER_MESSAGE(i) etw_tdh_text(i, (i)->ProviderMessageOffset)
#define PEI_PROVIDER_NAME(e, p) etw_tdh_text(e, (p)->ProviderNameOffset)
#define PFI_FIELD_NAME(a, f) etw_tdh_text(a, (f)->NameOffset)
#define PFI_FIELD_MESSAGE(a, f) etw_tdh_text(a, (f)->DescriptionOffset)

/*
 * Where a function takes ULONG *BufferSize, that is the buffer's size in bytes
 * on entry, and the size used or (ERROR_INSUFFICIENT_BUFFER) needed on return.
 */

/* Describe an event. ERROR_NOT_FOUND if it has no known schema. */
TDHAPI TdhGetEventInformation(PEVENT_RECORD Event, ULONG TdhContextCount,
			      PTDH_CONTEXT TdhContext, PTRACE_EVENT_INFO Buffer,
			      ULONG *BufferSize);

/* Describe the map that a property's MapNameOffset names. */
TDHAPI TdhGetEventMapInformation(PEVENT_RECORD Event, const WCHAR *MapName,
				 PEVENT_MAP_INFO Buffer, ULONG *BufferSize);

/* The size of a property. Each descriptor but the last names a structure. */
TDHAPI TdhGetPropertySize(PEVENT_RECORD Event, ULONG TdhContextCount,
			  PTDH_CONTEXT TdhContext, ULONG PropertyDataCount,
			  PPROPERTY_DATA_DESCRIPTOR PropertyData,
			  ULONG *PropertySize);

/* Copy a property's raw bytes. */
TDHAPI TdhGetProperty(PEVENT_RECORD Event, ULONG TdhContextCount,
		      PTDH_CONTEXT TdhContext, ULONG PropertyDataCount,
		      PPROPERTY_DATA_DESCRIPTOR PropertyData, ULONG BufferSize,
		      BYTE *Buffer);

/* Turn the value at the start of UserData into text. */
TDHAPI TdhFormatProperty(PTRACE_EVENT_INFO EventInfo, PEVENT_MAP_INFO MapInfo,
			 ULONG PointerSize, USHORT PropertyInType,
			 USHORT PropertyOutType, USHORT PropertyLength,
			 USHORT UserDataLength, const BYTE *UserData,
			 ULONG *BufferSize, WCHAR *Buffer,
			 USHORT *UserDataConsumed);

/*
 * Load an instrumentation manifest for the whole process, replacing what the
 * same path loaded before. ERROR_XML_PARSE_ERROR comes with a sentence
 * (EtwGetLastErrorMessage) that names the line.
 */
TDHAPI TdhLoadManifest(const WCHAR *Manifest);
TDHAPI TdhUnloadManifest(const WCHAR *Manifest);

/* The same for a manifest's bytes, which need not outlive the call. */
TDHAPI TdhLoadManifestFromMemory(const void *Data, ULONG Size);
TDHAPI TdhUnloadManifestFromMemory(const void *Data, ULONG Size);

/* List the providers of the loaded manifests, and the built-in classes. */
TDHAPI TdhEnumerateProviders(PPROVIDER_ENUMERATION_INFO Buffer,
			     ULONG *BufferSize);

/* List the keywords, levels, channels, tasks or opcodes of a manifest. */
TDHAPI TdhEnumerateProviderFieldInformation(const GUID *Guid,
					    EVENT_FIELD_TYPE EventFieldType,
					    PPROVIDER_FIELD_INFOARRAY Buffer,
					    ULONG *BufferSize);

/* The same, but only those with one value or, for keywords, in one mask. */
TDHAPI TdhQueryProviderFieldInformation(const GUID *Guid,
					ULONGLONG EventFieldValue,
					EVENT_FIELD_TYPE EventFieldType,
					PPROVIDER_FIELD_INFOARRAY Buffer,
					ULONG *BufferSize);

/* These return ERROR_NOT_SUPPORTED. */
TDHAPI TdhLoadManifestFromBinary(const WCHAR *BinaryPath);
TDHAPI TdhCreatePayloadFilter(const GUID *ProviderGuid,
			      const EVENT_DESCRIPTOR *EventDescriptor,
			      BOOLEAN EventMatchANY,
			      ULONG PayloadPredicateCount,
			      PPAYLOAD_FILTER_PREDICATE PayloadPredicates,
			      void **PayloadFilter);
TDHAPI TdhDeletePayloadFilter(void **PayloadFilter);
TDHAPI TdhAggregatePayloadFilters(ULONG PayloadFilterCount,
				  void **PayloadFilterPtrs,
				  BOOLEAN *EventMatchALLFlags,
				  EVENT_FILTER_DESCRIPTOR *Descriptor);
TDHAPI
TdhCleanupPayloadEventFilterDescriptor(EVENT_FILTER_DESCRIPTOR *Descriptor);

#ifdef __cplusplus
}
#endif

#endif
