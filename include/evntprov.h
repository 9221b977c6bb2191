/* SPDX-License-Identifier: MIT */
/* Writing events. All functions are thread-safe and have a man page. */
#ifndef ETW_EVNTPROV_H
#define ETW_EVNTPROV_H

#include "etwtypes.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef ULONGLONG REGHANDLE, *PREGHANDLE;

#define EVENT_MIN_LEVEL 0
#define EVENT_MAX_LEVEL 255

#define EVENT_ACTIVITY_CTRL_GET_ID 1
#define EVENT_ACTIVITY_CTRL_SET_ID 2
#define EVENT_ACTIVITY_CTRL_CREATE_ID 3
#define EVENT_ACTIVITY_CTRL_GET_SET_ID 4
#define EVENT_ACTIVITY_CTRL_CREATE_SET_ID 5

#define MAX_EVENT_DATA_DESCRIPTORS 128
#define MAX_EVENT_FILTER_DATA_SIZE 1024
#define MAX_EVENT_FILTER_PAYLOAD_SIZE 4096
#define MAX_EVENT_FILTER_EVENT_NAME_SIZE 4096
#define MAX_EVENT_FILTERS_COUNT 13
#define MAX_EVENT_FILTER_PID_COUNT 8
#define MAX_EVENT_FILTER_EVENT_ID_COUNT 64

#define EVENT_FILTER_TYPE_NONE 0x0
#define EVENT_FILTER_TYPE_SCHEMATIZED 0x80000000
#define EVENT_FILTER_TYPE_SYSTEM_FLAGS 0x80000001
#define EVENT_FILTER_TYPE_TRACEHANDLE 0x80000002
#define EVENT_FILTER_TYPE_PID 0x80000004
#define EVENT_FILTER_TYPE_EXECUTABLE_NAME 0x80000008
#define EVENT_FILTER_TYPE_PACKAGE_ID 0x80000010
#define EVENT_FILTER_TYPE_PACKAGE_APP_ID 0x80000020
#define EVENT_FILTER_TYPE_PAYLOAD 0x80000100
#define EVENT_FILTER_TYPE_EVENT_ID 0x80000200
#define EVENT_FILTER_TYPE_EVENT_NAME 0x80000400
#define EVENT_FILTER_TYPE_STACKWALK 0x80001000
#define EVENT_FILTER_TYPE_STACKWALK_NAME 0x80002000
#define EVENT_FILTER_TYPE_STACKWALK_LEVEL_KW 0x80004000
#define EVENT_FILTER_TYPE_CONTAINER 0x80008000

#define EVENT_DATA_DESCRIPTOR_TYPE_NONE 0
#define EVENT_DATA_DESCRIPTOR_TYPE_EVENT_METADATA 1
#define EVENT_DATA_DESCRIPTOR_TYPE_PROVIDER_METADATA 2
#define EVENT_DATA_DESCRIPTOR_TYPE_TIMESTAMP_OVERRIDE 3

#define EVENT_WRITE_FLAG_NO_FAULTING 0x1
#define EVENT_WRITE_FLAG_INPRIVATE 0x2

/* For EventSetInformation. */
typedef enum _EVENT_INFO_CLASS {
	EventProviderBinaryTrackInfo = 0,
	EventProviderSetReserved1 = 1,
	EventProviderSetTraits = 2,
	EventProviderUseDescriptorType = 3,
	MaxEventInfo = 4
} EVENT_INFO_CLASS;

/* One piece of an event's data. */
__extension__ typedef struct _EVENT_DATA_DESCRIPTOR {
	ULONGLONG Ptr;
	ULONG Size;
	union {
		ULONG Reserved;
		struct {
			UCHAR Type;
			UCHAR Reserved1;
			USHORT Reserved2;
		};
	};
} EVENT_DATA_DESCRIPTOR, *PEVENT_DATA_DESCRIPTOR;

typedef struct _EVENT_DESCRIPTOR {
	USHORT Id;
	UCHAR Version;
	UCHAR Channel;
	UCHAR Level;
	UCHAR Opcode;
	USHORT Task;
	ULONGLONG Keyword;
} EVENT_DESCRIPTOR, *PEVENT_DESCRIPTOR;

typedef const EVENT_DESCRIPTOR *PCEVENT_DESCRIPTOR;

typedef struct _EVENT_FILTER_DESCRIPTOR {
	ULONGLONG Ptr;
	ULONG Size;
	ULONG Type;
} EVENT_FILTER_DESCRIPTOR, *PEVENT_FILTER_DESCRIPTOR;

/* The start of an EVENT_FILTER_TYPE_SCHEMATIZED filter. */
typedef struct _EVENT_FILTER_HEADER {
	USHORT Id;
	UCHAR Version;
	UCHAR Reserved[5];
	ULONGLONG InstanceId; /* the session's bit, for EventWriteEx */
	ULONG Size;
	ULONG NextOffset;
} EVENT_FILTER_HEADER, *PEVENT_FILTER_HEADER;

typedef struct _EVENT_FILTER_EVENT_ID {
	BOOLEAN FilterIn;
	UCHAR Reserved;
	USHORT Count;
	USHORT Events[ANYSIZE_ARRAY];
} EVENT_FILTER_EVENT_ID, *PEVENT_FILTER_EVENT_ID;

typedef struct _EVENT_FILTER_EVENT_NAME {
	ULONGLONG MatchAnyKeyword;
	ULONGLONG MatchAllKeyword;
	UCHAR Level;
	BOOLEAN FilterIn;
	USHORT NameCount;
	UCHAR Names[ANYSIZE_ARRAY]; /* each is terminated UTF-8 */
} EVENT_FILTER_EVENT_NAME, *PEVENT_FILTER_EVENT_NAME;

typedef struct _EVENT_FILTER_LEVEL_KW {
	ULONGLONG MatchAnyKeyword;
	ULONGLONG MatchAllKeyword;
	UCHAR Level;
	BOOLEAN FilterIn;
} EVENT_FILTER_LEVEL_KW, *PEVENT_FILTER_LEVEL_KW;

typedef void(NTAPI *PENABLECALLBACK)(LPCGUID SourceId, ULONG IsEnabled,
				     UCHAR Level, ULONGLONG MatchAnyKeyword,
				     ULONGLONG MatchAllKeyword,
				     PEVENT_FILTER_DESCRIPTOR FilterData,
				     PVOID CallbackContext);

/* Saves a jump in each call. */
#if __has_attribute(__noplt__)
#define ETW_HOT __attribute__((__noplt__))
#else
#define ETW_HOT
#endif

ULONG EVNTAPI EventRegister(LPCGUID ProviderId, PENABLECALLBACK EnableCallback,
			    PVOID CallbackContext, PREGHANDLE RegHandle);
ULONG EVNTAPI EventUnregister(REGHANDLE RegHandle);
ULONG EVNTAPI EventSetInformation(REGHANDLE RegHandle,
				  EVENT_INFO_CLASS InformationClass,
				  PVOID EventInformation,
				  ULONG InformationLength);
BOOLEAN EVNTAPI EventEnabled(REGHANDLE RegHandle,
			     PCEVENT_DESCRIPTOR EventDescriptor);
BOOLEAN EVNTAPI EventProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
				     ULONGLONG Keyword);
ETW_HOT ULONG EVNTAPI EventWrite(REGHANDLE RegHandle,
				 PCEVENT_DESCRIPTOR EventDescriptor,
				 ULONG UserDataCount,
				 PEVENT_DATA_DESCRIPTOR UserData);
ETW_HOT ULONG EVNTAPI EventWriteTransfer(REGHANDLE RegHandle,
					 PCEVENT_DESCRIPTOR EventDescriptor,
					 LPCGUID ActivityId,
					 LPCGUID RelatedActivityId,
					 ULONG UserDataCount,
					 PEVENT_DATA_DESCRIPTOR UserData);
ULONG EVNTAPI EventWriteEx(REGHANDLE RegHandle,
			   PCEVENT_DESCRIPTOR EventDescriptor, ULONG64 Filter,
			   ULONG Flags, LPCGUID ActivityId,
			   LPCGUID RelatedActivityId, ULONG UserDataCount,
			   PEVENT_DATA_DESCRIPTOR UserData);
ULONG EVNTAPI EventWriteString(REGHANDLE RegHandle, UCHAR Level,
			       ULONGLONG Keyword, PCWSTR String);
ULONG EVNTAPI EventActivityIdControl(ULONG ControlCode, LPGUID ActivityId);

/*
 * One word for each value of a handle's low 10 bits, as in struct etw_table of
 * <linux/etw_device.h>. Use it through the functions below.
 */
extern const ULONG *EtwEnableWords;

/* EventProviderEnabled, under a name that is never inlined. */
ETW_HOT BOOLEAN EVNTAPI EtwProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
					   ULONGLONG Keyword);

/*
 * A word that is not 0 has some of these bits. With the first alone, it has the
 * sessions' keywords behind it.
 */
#define ETW_WORD_SHARED 0x1U
#define ETW_WORD_UNUSUAL 0xeU
#define ETW_MATCH_ANY_INDEX(slot) (8194 + 64 * (slot))

#define ETW_CHECK_INLINE \
	extern __inline__ __attribute__((__gnu_inline__, __always_inline__))

/* FALSE for most events that nobody wants. Any handle value is safe. */
ETW_CHECK_INLINE BOOLEAN EtwMayBeEnabled(REGHANDLE RegHandle, UCHAR Level,
					 ULONGLONG Keyword)
{
	const ULONG *words = __atomic_load_n(&EtwEnableWords, __ATOMIC_RELAXED);
	const ULONG *word = &words[RegHandle & 1023];
	const UCHAR *level = (const UCHAR *)word + 1;
	const ULONGLONG *match_any;
	ULONG bits;

	if (__builtin_expect(__atomic_load_n(level, __ATOMIC_RELAXED) < Level,
			     1))
		return FALSE;
	bits = __atomic_load_n(word, __ATOMIC_ACQUIRE) &
	       (ETW_WORD_SHARED | ETW_WORD_UNUSUAL);
	if (bits != ETW_WORD_SHARED)
		return !!bits;
	if (!Keyword)
		return TRUE;
	match_any = (const ULONGLONG *)(const void *)words +
		    ETW_MATCH_ANY_INDEX(RegHandle & 1023);
	return !!(__atomic_load_n(match_any, __ATOMIC_RELAXED) & Keyword);
}

/* The library has these two as well, for pointers and other languages. */
#ifndef ETW_NO_INLINE_CHECKS
ETW_CHECK_INLINE BOOLEAN EventProviderEnabled(REGHANDLE RegHandle, UCHAR Level,
					      ULONGLONG Keyword)
{
	return EtwMayBeEnabled(RegHandle, Level, Keyword) &&
	       EtwProviderEnabled(RegHandle, Level, Keyword);
}

ETW_CHECK_INLINE BOOLEAN EventEnabled(REGHANDLE RegHandle,
				      PCEVENT_DESCRIPTOR EventDescriptor)
{
	return EventDescriptor &&
	       EventProviderEnabled(RegHandle, EventDescriptor->Level,
				    EventDescriptor->Keyword);
}
#endif

static inline void EventDataDescCreate(PEVENT_DATA_DESCRIPTOR Data,
				       const void *DataPtr, ULONG DataSize)
{
	Data->Ptr = (ULONGLONG)(ULONG_PTR)DataPtr;
	Data->Size = DataSize;
	Data->Reserved = 0;
}

/* Task comes before Opcode here, unlike in the structure. */
static inline void EventDescCreate(PEVENT_DESCRIPTOR Event, USHORT Id,
				   UCHAR Version, UCHAR Channel, UCHAR Level,
				   USHORT Task, UCHAR Opcode, ULONGLONG Keyword)
{
	Event->Id = Id;
	Event->Version = Version;
	Event->Channel = Channel;
	Event->Level = Level;
	Event->Opcode = Opcode;
	Event->Task = Task;
	Event->Keyword = Keyword;
}

static inline void EventDescZero(PEVENT_DESCRIPTOR Event)
{
	memset(Event, 0, sizeof(*Event));
}

static inline USHORT EventDescGetId(PCEVENT_DESCRIPTOR Event)
{
	return Event->Id;
}

static inline PEVENT_DESCRIPTOR EventDescSetId(PEVENT_DESCRIPTOR Event,
					       USHORT Id)
{
	Event->Id = Id;
	return Event;
}

static inline UCHAR EventDescGetVersion(PCEVENT_DESCRIPTOR Event)
{
	return Event->Version;
}

static inline PEVENT_DESCRIPTOR EventDescSetVersion(PEVENT_DESCRIPTOR Event,
						    UCHAR Version)
{
	Event->Version = Version;
	return Event;
}

static inline UCHAR EventDescGetChannel(PCEVENT_DESCRIPTOR Event)
{
	return Event->Channel;
}

static inline PEVENT_DESCRIPTOR EventDescSetChannel(PEVENT_DESCRIPTOR Event,
						    UCHAR Channel)
{
	Event->Channel = Channel;
	return Event;
}

static inline UCHAR EventDescGetLevel(PCEVENT_DESCRIPTOR Event)
{
	return Event->Level;
}

static inline PEVENT_DESCRIPTOR EventDescSetLevel(PEVENT_DESCRIPTOR Event,
						  UCHAR Level)
{
	Event->Level = Level;
	return Event;
}

static inline UCHAR EventDescGetOpcode(PCEVENT_DESCRIPTOR Event)
{
	return Event->Opcode;
}

static inline PEVENT_DESCRIPTOR EventDescSetOpcode(PEVENT_DESCRIPTOR Event,
						   UCHAR Opcode)
{
	Event->Opcode = Opcode;
	return Event;
}

static inline USHORT EventDescGetTask(PCEVENT_DESCRIPTOR Event)
{
	return Event->Task;
}

static inline PEVENT_DESCRIPTOR EventDescSetTask(PEVENT_DESCRIPTOR Event,
						 USHORT Task)
{
	Event->Task = Task;
	return Event;
}

static inline ULONGLONG EventDescGetKeyword(PCEVENT_DESCRIPTOR Event)
{
	return Event->Keyword;
}

static inline PEVENT_DESCRIPTOR EventDescSetKeyword(PEVENT_DESCRIPTOR Event,
						    ULONGLONG Keyword)
{
	Event->Keyword = Keyword;
	return Event;
}

static inline PEVENT_DESCRIPTOR EventDescOrKeyword(PEVENT_DESCRIPTOR Event,
						   ULONGLONG Keyword)
{
	Event->Keyword |= Keyword;
	return Event;
}

#ifdef __cplusplus
}
#endif

#endif /* ETW_EVNTPROV_H */
