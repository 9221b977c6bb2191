/* SPDX-License-Identifier: MIT */
/* Events as consumers receive them, and the rights to sessions and providers. */
#ifndef ETW_EVNTCONS_H
#define ETW_EVNTCONS_H

#include "evntprov.h"
#include "evntrace.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ProcessTraceMode */
#define PROCESS_TRACE_MODE_REAL_TIME 0x100
#define PROCESS_TRACE_MODE_RAW_TIMESTAMP 0x1000
#define PROCESS_TRACE_MODE_EVENT_RECORD 0x10000000

/* EnableProperty */
#define EVENT_ENABLE_PROPERTY_SID 0x1
#define EVENT_ENABLE_PROPERTY_TS_ID 0x2
#define EVENT_ENABLE_PROPERTY_STACK_TRACE 0x4
#define EVENT_ENABLE_PROPERTY_PSM_KEY 0x8
#define EVENT_ENABLE_PROPERTY_IGNORE_KEYWORD_0 0x10
#define EVENT_ENABLE_PROPERTY_PROVIDER_GROUP 0x20
#define EVENT_ENABLE_PROPERTY_ENABLE_KEYWORD_0 0x40
#define EVENT_ENABLE_PROPERTY_PROCESS_START_KEY 0x80
#define EVENT_ENABLE_PROPERTY_EVENT_KEY 0x100
#define EVENT_ENABLE_PROPERTY_EXCLUDE_INPRIVATE 0x200
#define EVENT_ENABLE_PROPERTY_ENABLE_SILOS 0x400
#define EVENT_ENABLE_PROPERTY_SOURCE_CONTAINER_TRACKING 0x800

#define EVENT_HEADER_EXT_TYPE_RELATED_ACTIVITYID 1
#define EVENT_HEADER_EXT_TYPE_SID 2
#define EVENT_HEADER_EXT_TYPE_TS_ID 3
#define EVENT_HEADER_EXT_TYPE_INSTANCE_INFO 4
#define EVENT_HEADER_EXT_TYPE_STACK_TRACE32 5
#define EVENT_HEADER_EXT_TYPE_STACK_TRACE64 6
#define EVENT_HEADER_EXT_TYPE_PEBS_INDEX 7
#define EVENT_HEADER_EXT_TYPE_PMC_COUNTERS 8
#define EVENT_HEADER_EXT_TYPE_PSM_KEY 9
#define EVENT_HEADER_EXT_TYPE_EVENT_KEY 10
#define EVENT_HEADER_EXT_TYPE_EVENT_SCHEMA_TL 11
#define EVENT_HEADER_EXT_TYPE_PROV_TRAITS 12
#define EVENT_HEADER_EXT_TYPE_PROCESS_START_KEY 13
#define EVENT_HEADER_EXT_TYPE_CONTROL_GUID 14
#define EVENT_HEADER_EXT_TYPE_QPC_DELTA 15
#define EVENT_HEADER_EXT_TYPE_CONTAINER_ID 16
#define EVENT_HEADER_EXT_TYPE_STACK_KEY32 17
#define EVENT_HEADER_EXT_TYPE_STACK_KEY64 18
#define EVENT_HEADER_EXT_TYPE_MAX 19

__extension__ typedef struct _EVENT_HEADER_EXTENDED_DATA_ITEM {
	USHORT Reserved1;
	USHORT ExtType;
	struct {
		USHORT Linkage : 1; /* another item follows */
		USHORT Reserved2 : 15;
	};
	USHORT DataSize;
	ULONGLONG DataPtr;
} EVENT_HEADER_EXTENDED_DATA_ITEM, *PEVENT_HEADER_EXTENDED_DATA_ITEM;

/* What DataPtr points to, by ExtType. */

typedef struct _EVENT_EXTENDED_ITEM_RELATED_ACTIVITYID {
	GUID RelatedActivityId;
} EVENT_EXTENDED_ITEM_RELATED_ACTIVITYID,
	*PEVENT_EXTENDED_ITEM_RELATED_ACTIVITYID;

typedef struct _EVENT_EXTENDED_ITEM_TS_ID {
	ULONG SessionId;
} EVENT_EXTENDED_ITEM_TS_ID, *PEVENT_EXTENDED_ITEM_TS_ID;

typedef struct _EVENT_EXTENDED_ITEM_INSTANCE {
	ULONG InstanceId;
	ULONG ParentInstanceId;
	GUID ParentGuid;
} EVENT_EXTENDED_ITEM_INSTANCE, *PEVENT_EXTENDED_ITEM_INSTANCE;

typedef struct _EVENT_EXTENDED_ITEM_STACK_TRACE32 {
	ULONG64 MatchId;
	ULONG Address[ANYSIZE_ARRAY];
} EVENT_EXTENDED_ITEM_STACK_TRACE32, *PEVENT_EXTENDED_ITEM_STACK_TRACE32;

typedef struct _EVENT_EXTENDED_ITEM_STACK_TRACE64 {
	ULONG64 MatchId;
	ULONG64 Address[ANYSIZE_ARRAY];
} EVENT_EXTENDED_ITEM_STACK_TRACE64, *PEVENT_EXTENDED_ITEM_STACK_TRACE64;

typedef struct _EVENT_EXTENDED_ITEM_STACK_KEY32 {
	ULONG64 MatchId;
	ULONG StackKey;
	ULONG Padding;
} EVENT_EXTENDED_ITEM_STACK_KEY32, *PEVENT_EXTENDED_ITEM_STACK_KEY32;

typedef struct _EVENT_EXTENDED_ITEM_STACK_KEY64 {
	ULONG64 MatchId;
	ULONG64 StackKey;
} EVENT_EXTENDED_ITEM_STACK_KEY64, *PEVENT_EXTENDED_ITEM_STACK_KEY64;

typedef struct _EVENT_EXTENDED_ITEM_PEBS_INDEX {
	ULONG64 PebsIndex;
} EVENT_EXTENDED_ITEM_PEBS_INDEX, *PEVENT_EXTENDED_ITEM_PEBS_INDEX;

typedef struct _EVENT_EXTENDED_ITEM_PMC_COUNTERS {
	ULONG64 Counter[ANYSIZE_ARRAY];
} EVENT_EXTENDED_ITEM_PMC_COUNTERS, *PEVENT_EXTENDED_ITEM_PMC_COUNTERS;

typedef struct _EVENT_EXTENDED_ITEM_PROCESS_START_KEY {
	ULONG64 ProcessStartKey;
} EVENT_EXTENDED_ITEM_PROCESS_START_KEY,
	*PEVENT_EXTENDED_ITEM_PROCESS_START_KEY;

typedef struct _EVENT_EXTENDED_ITEM_EVENT_KEY {
	ULONG64 Key;
} EVENT_EXTENDED_ITEM_EVENT_KEY, *PEVENT_EXTENDED_ITEM_EVENT_KEY;

#define EVENT_HEADER_PROPERTY_XML 0x1
#define EVENT_HEADER_PROPERTY_FORWARDED_XML 0x2
#define EVENT_HEADER_PROPERTY_LEGACY_EVENTLOG 0x4
#define EVENT_HEADER_PROPERTY_RELOGGABLE 0x8

#define EVENT_HEADER_FLAG_EXTENDED_INFO 0x1
#define EVENT_HEADER_FLAG_PRIVATE_SESSION 0x2
#define EVENT_HEADER_FLAG_STRING_ONLY 0x4
#define EVENT_HEADER_FLAG_TRACE_MESSAGE 0x8
#define EVENT_HEADER_FLAG_NO_CPUTIME 0x10
#define EVENT_HEADER_FLAG_32_BIT_HEADER 0x20
#define EVENT_HEADER_FLAG_64_BIT_HEADER 0x40
#define EVENT_HEADER_FLAG_DECODE_GUID 0x80
#define EVENT_HEADER_FLAG_CLASSIC_HEADER 0x100
#define EVENT_HEADER_FLAG_PROCESSOR_INDEX 0x200

__extension__ typedef struct _EVENT_HEADER {
	USHORT Size;
	USHORT HeaderType;
	USHORT Flags;
	USHORT EventProperty;
	ULONG ThreadId;
	ULONG ProcessId;
	LARGE_INTEGER TimeStamp;
	GUID ProviderId;
	EVENT_DESCRIPTOR EventDescriptor;
	union {
		struct {
			ULONG KernelTime;
			ULONG UserTime;
		};
		ULONG64 ProcessorTime;
	};
	GUID ActivityId;
} EVENT_HEADER, *PEVENT_HEADER;

/* It and all that it points to are valid only during the callback. */
struct _EVENT_RECORD {
	EVENT_HEADER EventHeader;
	ETW_BUFFER_CONTEXT BufferContext;
	USHORT ExtendedDataCount;
	USHORT UserDataLength;
	PEVENT_HEADER_EXTENDED_DATA_ITEM ExtendedData;
	PVOID UserData;
	PVOID UserContext;
};

typedef const EVENT_RECORD *PCEVENT_RECORD;

/* The CPU that the event was written on. */
static inline ULONG GetEventProcessorIndex(PCEVENT_RECORD Event)
{
	if (Event->EventHeader.Flags & EVENT_HEADER_FLAG_PROCESSOR_INDEX)
		return Event->BufferContext.ProcessorIndex;
	return Event->BufferContext.ProcessorNumber;
}

typedef enum {
	EtwProviderTraitTypeGroup = 1,
	EtwProviderTraitDecodeGuid = 2,
	EtwProviderTraitTypeMax = 3
} ETW_PROVIDER_TRAIT_TYPE;

/*
 * Find a trait's data in a PROV_TRAITS item; NULL and 0 if it has none of that
 * type. The size in the item's first two bytes is trusted.
 */
static inline void EtwGetTraitFromProviderTraits(PVOID ProviderTraits,
						 UCHAR TraitType, PVOID *Trait,
						 PUSHORT Size)
{
	UCHAR *bytes = (UCHAR *)ProviderTraits;
	int total = bytes[0] | bytes[1] << 8;
	int at = 2;

	*Trait = NULL;
	*Size = 0;
	while (at < total && bytes[at])
		at++;
	for (at++; at + 3 <= total;) {
		int size = bytes[at] | bytes[at + 1] << 8;

		if (size < 3 || size > total - at)
			return;
		if (bytes[at + 2] == TraitType) {
			*Trait = bytes + at + 3;
			*Size = (USHORT)(size - 3);
			return;
		}
		at += size;
	}
}

typedef enum {
	EventSecuritySetDACL = 0,
	EventSecuritySetSACL = 1,
	EventSecurityAddDACL = 2,
	EventSecurityAddSACL = 3,
	EventSecurityMax = 4
} EVENTSECURITYOPERATION;

ULONG EVNTAPI EventAccessControl(LPGUID Guid, ULONG Operation, PSID Sid,
				 ULONG Rights, BOOLEAN AllowOrDeny);
ULONG EVNTAPI EventAccessQuery(LPGUID Guid, PSECURITY_DESCRIPTOR Buffer,
			       PULONG BufferSize);
ULONG EVNTAPI EventAccessRemove(LPGUID Guid);

#ifdef __cplusplus
}
#endif

#endif /* ETW_EVNTCONS_H */
