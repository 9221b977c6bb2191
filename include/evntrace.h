/* SPDX-License-Identifier: MIT */
/*
 * Controlling sessions, consuming events, and classic providers. The A
 * functions take UTF-8. All functions are thread-safe and have a man page.
 */
#ifndef ETW_EVNTRACE_H
#define ETW_EVNTRACE_H

#include <stdarg.h>

#include "etwsystem.h"
#include "etwtypes.h"
#include "wmistr.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef ULONG64 TRACEHANDLE, *PTRACEHANDLE;
typedef ULONG64 CONTROLTRACE_ID, PROCESSTRACE_HANDLE;
typedef ULONG64 TRACELOGGER_HANDLE, TRACEGUID_HANDLE;

#define INVALID_PROCESSTRACE_HANDLE ((TRACEHANDLE)~0ULL)

ETW_CONST_GUID(EventTraceGuid, 0x68fdd900, 0x4a3e, 0x11d1, 0x84, 0xf4, 0x00,
	       0x00, 0xf8, 0x04, 0x64, 0xe3);
ETW_CONST_GUID(SystemTraceControlGuid, 0x9e814aad, 0x3204, 0x11d2, 0x9a, 0x82,
	       0x00, 0x60, 0x08, 0xa8, 0x69, 0x39);
ETW_CONST_GUID(EventTraceConfigGuid, 0x01853a65, 0x418f, 0x4f36, 0xae, 0xfc,
	       0xdc, 0x0f, 0x1d, 0x2f, 0xd2, 0x35);
ETW_CONST_GUID(DefaultTraceSecurityGuid, 0x0811c1af, 0x7a07, 0x4a06, 0x82, 0xed,
	       0x86, 0x94, 0x55, 0xcd, 0xf7, 0x13);
ETW_CONST_GUID(PrivateLoggerNotificationGuid, 0x3595ab5c, 0x042a, 0x4c8e, 0xb9,
	       0x42, 0x2d, 0x05, 0x9b, 0xfe, 0xb1, 0xb1);

#define ETW_HAVE_EventTraceGuid ~, ETW_SKIP_GUID
#define ETW_HAVE_SystemTraceControlGuid ~, ETW_SKIP_GUID
#define ETW_HAVE_EventTraceConfigGuid ~, ETW_SKIP_GUID
#define ETW_HAVE_DefaultTraceSecurityGuid ~, ETW_SKIP_GUID
#define ETW_HAVE_PrivateLoggerNotificationGuid ~, ETW_SKIP_GUID

#define TRACE_LEVEL_NONE 0
#define TRACE_LEVEL_CRITICAL 1
#define TRACE_LEVEL_FATAL 1
#define TRACE_LEVEL_ERROR 2
#define TRACE_LEVEL_WARNING 3
#define TRACE_LEVEL_INFORMATION 4
#define TRACE_LEVEL_VERBOSE 5
#define TRACE_LEVEL_RESERVED6 6
#define TRACE_LEVEL_RESERVED7 7
#define TRACE_LEVEL_RESERVED8 8
#define TRACE_LEVEL_RESERVED9 9

/* Opcodes that mean the same for every provider. */
#define EVENT_TRACE_TYPE_INFO 0
#define EVENT_TRACE_TYPE_START 1
#define EVENT_TRACE_TYPE_END 2
#define EVENT_TRACE_TYPE_STOP 2
#define EVENT_TRACE_TYPE_DC_START 3
#define EVENT_TRACE_TYPE_DC_END 4
#define EVENT_TRACE_TYPE_EXTENSION 5
#define EVENT_TRACE_TYPE_REPLY 6
#define EVENT_TRACE_TYPE_DEQUEUE 7
#define EVENT_TRACE_TYPE_RESUME 7
#define EVENT_TRACE_TYPE_CHECKPOINT 8
#define EVENT_TRACE_TYPE_SUSPEND 8
#define EVENT_TRACE_TYPE_WINEVT_SEND 9
#define EVENT_TRACE_TYPE_WINEVT_RECEIVE 240

/* Defined in <evntprov.h> and <evntcons.h>. */
typedef struct _EVENT_FILTER_DESCRIPTOR EVENT_FILTER_DESCRIPTOR,
	*PEVENT_FILTER_DESCRIPTOR;
typedef struct _EVENT_RECORD EVENT_RECORD, *PEVENT_RECORD;

/* Sessions */

/* LogFileMode */
#define EVENT_TRACE_FILE_MODE_NONE 0x0
#define EVENT_TRACE_FILE_MODE_SEQUENTIAL 0x1
#define EVENT_TRACE_FILE_MODE_CIRCULAR 0x2
#define EVENT_TRACE_FILE_MODE_APPEND 0x4
#define EVENT_TRACE_FILE_MODE_NEWFILE 0x8
#define EVENT_TRACE_USE_MS_FLUSH_TIMER 0x10
#define EVENT_TRACE_FILE_MODE_PREALLOCATE 0x20
#define EVENT_TRACE_NONSTOPPABLE_MODE 0x40
#define EVENT_TRACE_SECURE_MODE 0x80
#define EVENT_TRACE_REAL_TIME_MODE 0x100
#define EVENT_TRACE_DELAY_OPEN_FILE_MODE 0x200
#define EVENT_TRACE_BUFFERING_MODE 0x400
#define EVENT_TRACE_PRIVATE_LOGGER_MODE 0x800
#define EVENT_TRACE_ADD_HEADER_MODE 0x1000
#define EVENT_TRACE_USE_KBYTES_FOR_SIZE 0x2000
#define EVENT_TRACE_USE_GLOBAL_SEQUENCE 0x4000
#define EVENT_TRACE_USE_LOCAL_SEQUENCE 0x8000
#define EVENT_TRACE_RELOG_MODE 0x10000
#define EVENT_TRACE_PRIVATE_IN_PROC 0x20000
#define EVENT_TRACE_MODE_RESERVED 0x100000
#define EVENT_TRACE_STOP_ON_HYBRID_SHUTDOWN 0x400000
#define EVENT_TRACE_PERSIST_ON_HYBRID_SHUTDOWN 0x800000
#define EVENT_TRACE_USE_PAGED_MEMORY 0x1000000
#define EVENT_TRACE_SYSTEM_LOGGER_MODE 0x2000000
#define EVENT_TRACE_COMPRESSED_MODE 0x4000000
#define EVENT_TRACE_INDEPENDENT_SESSION_MODE 0x8000000
#define EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING 0x10000000
#define EVENT_TRACE_ADDTO_TRIAGE_DUMP 0x80000000

#define EVENT_TRACE_CONTROL_QUERY 0
#define EVENT_TRACE_CONTROL_STOP 1
#define EVENT_TRACE_CONTROL_UPDATE 2
#define EVENT_TRACE_CONTROL_FLUSH 3
#define EVENT_TRACE_CONTROL_INCREMENT_FILE 4
#define EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME 5

#define ETW_PROPERTIES_MEMBERS          \
	WNODE_HEADER Wnode;             \
	ULONG BufferSize; /* KB */      \
	ULONG MinimumBuffers;           \
	ULONG MaximumBuffers;           \
	ULONG MaximumFileSize; /* MB */ \
	ULONG LogFileMode;              \
	ULONG FlushTimer; /* seconds */ \
	ULONG EnableFlags;              \
	union {                         \
		LONG AgeLimit;          \
		LONG FlushThreshold;    \
	};                              \
	ULONG NumberOfBuffers;          \
	ULONG FreeBuffers;              \
	ULONG EventsLost;               \
	ULONG BuffersWritten;           \
	ULONG LogBuffersLost;           \
	ULONG RealTimeBuffersLost;      \
	HANDLE LoggerThreadId;          \
	ULONG LogFileNameOffset;        \
	ULONG LoggerNameOffset

/* The two names follow in the same block, at their offsets from its start. */
typedef struct _EVENT_TRACE_PROPERTIES {
	ETW_PROPERTIES_MEMBERS;
} EVENT_TRACE_PROPERTIES, *PEVENT_TRACE_PROPERTIES;

/* The added members count only with WNODE_FLAG_VERSIONED_PROPERTIES. */
__extension__ typedef struct _EVENT_TRACE_PROPERTIES_V2 {
	ETW_PROPERTIES_MEMBERS;
	union {
		struct {
			ULONG VersionNumber : 8;
		};
		ULONG V2Control;
	};
	ULONG FilterDescCount;
	PEVENT_FILTER_DESCRIPTOR FilterDesc;
	union {
		struct {
			ULONG Wow : 1;
			ULONG QpcDeltaTracking : 1;
			ULONG LargeMdlPages : 1;
			ULONG ExcludeKernelStack : 1;
		};
		ULONG64 V2Options;
	};
} EVENT_TRACE_PROPERTIES_V2, *PEVENT_TRACE_PROPERTIES_V2;

ULONG WMIAPI StartTraceA(PTRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI StartTraceW(PTRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI ControlTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			   PEVENT_TRACE_PROPERTIES Properties,
			   ULONG ControlCode);
ULONG WMIAPI ControlTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			   PEVENT_TRACE_PROPERTIES Properties,
			   ULONG ControlCode);
ULONG WMIAPI QueryTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI QueryTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI StopTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI StopTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI FlushTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI FlushTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			 PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI UpdateTraceA(TRACEHANDLE TraceHandle, LPCSTR InstanceName,
			  PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI UpdateTraceW(TRACEHANDLE TraceHandle, LPCWSTR InstanceName,
			  PEVENT_TRACE_PROPERTIES Properties);
ULONG WMIAPI QueryAllTracesA(PEVENT_TRACE_PROPERTIES *PropertyArray,
			     ULONG PropertyArrayCount, PULONG LoggerCount);
ULONG WMIAPI QueryAllTracesW(PEVENT_TRACE_PROPERTIES *PropertyArray,
			     ULONG PropertyArrayCount, PULONG LoggerCount);

/* Enabling providers */

#define EVENT_CONTROL_CODE_DISABLE_PROVIDER 0
#define EVENT_CONTROL_CODE_ENABLE_PROVIDER 1
#define EVENT_CONTROL_CODE_CAPTURE_STATE 2

#define ENABLE_TRACE_PARAMETERS_VERSION 1
#define ENABLE_TRACE_PARAMETERS_VERSION_2 2

typedef struct _ENABLE_TRACE_PARAMETERS_V1 {
	ULONG Version;
	ULONG EnableProperty;
	ULONG ControlFlags;
	GUID SourceId;
	PEVENT_FILTER_DESCRIPTOR EnableFilterDesc;
} ENABLE_TRACE_PARAMETERS_V1, *PENABLE_TRACE_PARAMETERS_V1;

typedef struct _ENABLE_TRACE_PARAMETERS {
	ULONG Version;
	ULONG EnableProperty; /* EVENT_ENABLE_PROPERTY_* of <evntcons.h> */
	ULONG ControlFlags;
	GUID SourceId;
	PEVENT_FILTER_DESCRIPTOR EnableFilterDesc;
	ULONG FilterDescCount;
} ENABLE_TRACE_PARAMETERS, *PENABLE_TRACE_PARAMETERS;

ULONG WMIAPI EnableTrace(ULONG Enable, ULONG EnableFlag, ULONG EnableLevel,
			 LPCGUID ControlGuid, TRACEHANDLE TraceHandle);
ULONG WMIAPI EnableTraceEx(LPCGUID ProviderId, LPCGUID SourceId,
			   TRACEHANDLE TraceHandle, ULONG IsEnabled,
			   UCHAR Level, ULONGLONG MatchAnyKeyword,
			   ULONGLONG MatchAllKeyword, ULONG EnableProperty,
			   PEVENT_FILTER_DESCRIPTOR EnableFilterDesc);
ULONG WMIAPI EnableTraceEx2(TRACEHANDLE TraceHandle, LPCGUID ProviderId,
			    ULONG ControlCode, UCHAR Level,
			    ULONGLONG MatchAnyKeyword,
			    ULONGLONG MatchAllKeyword, ULONG Timeout,
			    PENABLE_TRACE_PARAMETERS EnableParameters);

/* Information classes */

typedef enum _TRACE_QUERY_INFO_CLASS {
	TraceGuidQueryList = 0,
	TraceGuidQueryInfo = 1,
	TraceGuidQueryProcess = 2,
	TraceStackTracingInfo = 3,
	TraceSystemTraceEnableFlagsInfo = 4,
	TraceSampledProfileIntervalInfo = 5,
	TraceProfileSourceConfigInfo = 6,
	TraceProfileSourceListInfo = 7,
	TracePmcEventListInfo = 8,
	TracePmcCounterListInfo = 9,
	TraceSetDisallowList = 10,
	TraceVersionInfo = 11,
	TraceGroupQueryList = 12,
	TraceGroupQueryInfo = 13,
	TraceDisallowListQuery = 14,
	TraceInfoReserved15 = 15,
	TracePeriodicCaptureStateListInfo = 16,
	TracePeriodicCaptureStateInfo = 17,
	TraceProviderBinaryTracking = 18,
	TraceMaxLoggersQuery = 19,
	TraceLbrConfigurationInfo = 20,
	TraceLbrEventListInfo = 21,
	TraceMaxPmcCounterQuery = 22,
	TraceStreamCount = 23,
	TraceStackCachingInfo = 24,
	TracePmcCounterOwners = 25,
	TraceUnifiedStackCachingInfo = 26,
	TracePmcSessionInformation = 27,
	TraceContextRegisterInfo = 28,
	MaxTraceSetInfoClass = 29
} TRACE_QUERY_INFO_CLASS, TRACE_INFO_CLASS;

typedef struct _TRACE_GUID_PROPERTIES {
	GUID Guid;
	ULONG GuidType;
	ULONG LoggerId;
	ULONG EnableLevel;
	ULONG EnableFlags;
	BOOLEAN IsEnable;
} TRACE_GUID_PROPERTIES, *PTRACE_GUID_PROPERTIES;

/* Followed by InstanceCount instances, each with its EnableCount sessions. */
typedef struct _TRACE_GUID_INFO {
	ULONG InstanceCount;
	ULONG Reserved;
} TRACE_GUID_INFO, *PTRACE_GUID_INFO;

#define TRACE_PROVIDER_FLAG_LEGACY 0x1
#define TRACE_PROVIDER_FLAG_PRE_ENABLE 0x2

typedef struct _TRACE_PROVIDER_INSTANCE_INFO {
	ULONG NextOffset; /* from this instance; 0 in the last */
	ULONG EnableCount;
	ULONG Pid;
	ULONG Flags;
} TRACE_PROVIDER_INSTANCE_INFO, *PTRACE_PROVIDER_INSTANCE_INFO;

typedef struct _TRACE_ENABLE_INFO {
	ULONG IsEnabled;
	UCHAR Level;
	UCHAR Reserved1;
	USHORT LoggerId;
	ULONG EnableProperty;
	ULONG Reserved2;
	ULONGLONG MatchAnyKeyword;
	ULONGLONG MatchAllKeyword;
} TRACE_ENABLE_INFO, *PTRACE_ENABLE_INFO;

typedef struct _CLASSIC_EVENT_ID {
	GUID EventGuid;
	UCHAR Type;
	UCHAR Reserved[7];
} CLASSIC_EVENT_ID, *PCLASSIC_EVENT_ID;

typedef struct _TRACE_STACK_CACHING_INFO {
	BOOLEAN Enabled;
	ULONG CacheSize;
	ULONG BucketCount;
} TRACE_STACK_CACHING_INFO, *PTRACE_STACK_CACHING_INFO;

typedef struct _TRACE_PROFILE_INTERVAL {
	ULONG Source;
	ULONG Interval;
} TRACE_PROFILE_INTERVAL, *PTRACE_PROFILE_INTERVAL;

typedef struct _PROFILE_SOURCE_INFO {
	ULONG NextEntryOffset;
	ULONG Source;
	ULONG MinInterval;
	ULONG MaxInterval;
	ULONG64 Reserved;
	WCHAR Description[ANYSIZE_ARRAY];
} PROFILE_SOURCE_INFO, *PPROFILE_SOURCE_INFO;

typedef struct _TRACE_VERSION_INFO {
	UINT EtwTraceProcessingVersion;
	UINT Reserved;
} TRACE_VERSION_INFO, *PTRACE_VERSION_INFO;

typedef struct _TRACE_PERIODIC_CAPTURE_STATE_INFO {
	ULONG CaptureStateFrequencyInSeconds;
	USHORT ProviderCount;
	USHORT Reserved;
} TRACE_PERIODIC_CAPTURE_STATE_INFO, *PTRACE_PERIODIC_CAPTURE_STATE_INFO;

#define TRACE_LBR_EVENT_OPCODE 32
#define TRACE_LBR_MAXIMUM_EVENTS 4

typedef enum _TRACE_LBR_CONFIGURATION {
	TRACE_LBR_CONFIGURATION_NONE = 0x0,
	TRACE_LBR_CONFIGURATION_EXCLUDE_KERNEL = 0x1,
	TRACE_LBR_CONFIGURATION_EXCLUDE_USER = 0x2,
	TRACE_LBR_CONFIGURATION_EXCLUDE_JCC = 0x4,
	TRACE_LBR_CONFIGURATION_EXCLUDE_NEAR_REL_CALL = 0x8,
	TRACE_LBR_CONFIGURATION_EXCLUDE_NEAR_IND_CALL = 0x10,
	TRACE_LBR_CONFIGURATION_EXCLUDE_NEAR_RET = 0x20,
	TRACE_LBR_CONFIGURATION_EXCLUDE_NEAR_IND_JMP = 0x40,
	TRACE_LBR_CONFIGURATION_EXCLUDE_NEAR_REL_JMP = 0x80,
	TRACE_LBR_CONFIGURATION_EXCLUDE_FAR_BRANCH = 0x100,
	TRACE_LBR_CONFIGURATION_CALLSTACK_ENABLE = 0x200,
	TRACE_LBR_CONFIGURATION_SAMPLED = 0x400
} TRACE_LBR_CONFIGURATION;

typedef enum _ETW_PMC_COUNTER_OWNER_TYPE {
	EtwPmcOwnerFree = 0,
	EtwPmcOwnerUntagged = 1,
	EtwPmcOwnerTagged = 2,
	EtwPmcOwnerTaggedWithSource = 3
} ETW_PMC_COUNTER_OWNER_TYPE;

typedef struct _ETW_PMC_COUNTER_OWNER {
	ETW_PMC_COUNTER_OWNER_TYPE OwnerType;
	ULONG ProfileSource;
	ULONG OwnerTag;
} ETW_PMC_COUNTER_OWNER, *PETW_PMC_COUNTER_OWNER;

typedef struct _ETW_PMC_COUNTER_OWNERSHIP_STATUS {
	ULONG ProcessorNumber;
	ULONG NumberOfCounters;
	ETW_PMC_COUNTER_OWNER CounterOwners[ANYSIZE_ARRAY];
} ETW_PMC_COUNTER_OWNERSHIP_STATUS, *PETW_PMC_COUNTER_OWNERSHIP_STATUS;

typedef struct _ETW_PMC_SESSION_INFO {
	ULONG NextEntryOffset;
	USHORT LoggerId;
	USHORT Reserved;
	ULONG ProfileSourceCount;
	ULONG HookIdCount;
} ETW_PMC_SESSION_INFO, *PETW_PMC_SESSION_INFO;

typedef enum _ETW_CONTEXT_REGISTER_TYPES {
	EtwContextRegisterTypeNone = 0,
	EtwContextRegisterTypeControl = 1,
	EtwContextRegisterTypeInteger = 2
} ETW_CONTEXT_REGISTER_TYPES;

typedef struct _TRACE_CONTEXT_REGISTER_INFO {
	ETW_CONTEXT_REGISTER_TYPES RegisterTypes;
	ULONG Reserved;
} TRACE_CONTEXT_REGISTER_INFO, *PTRACE_CONTEXT_REGISTER_INFO;

ULONG WMIAPI EnumerateTraceGuids(PTRACE_GUID_PROPERTIES *GuidPropertiesArray,
				 ULONG PropertyArrayCount, PULONG GuidCount);
ULONG WMIAPI EnumerateTraceGuidsEx(TRACE_QUERY_INFO_CLASS InformationClass,
				   PVOID InBuffer, ULONG InBufferSize,
				   PVOID OutBuffer, ULONG OutBufferSize,
				   PULONG ReturnLength);
ULONG WMIAPI TraceQueryInformation(TRACEHANDLE SessionHandle,
				   TRACE_INFO_CLASS InformationClass,
				   PVOID TraceInformation,
				   ULONG InformationLength,
				   PULONG ReturnLength);
ULONG WMIAPI TraceSetInformation(TRACEHANDLE SessionHandle,
				 TRACE_INFO_CLASS InformationClass,
				 PVOID TraceInformation,
				 ULONG InformationLength);

/* Classic providers */

#define MAX_MOF_FIELDS 16

#define EVENT_TRACE_USE_PROCTIME 0x1
#define EVENT_TRACE_USE_NOCPUTIME 0x2

#define TRACE_HEADER_FLAG_USE_TIMESTAMP 0x200
#define TRACE_HEADER_FLAG_TRACED_GUID 0x20000
#define TRACE_HEADER_FLAG_LOG_WNODE 0x40000
#define TRACE_HEADER_FLAG_USE_GUID_PTR 0x80000
#define TRACE_HEADER_FLAG_USE_MOF_PTR 0x100000

#define TRACE_MESSAGE_SEQUENCE 0x1
#define TRACE_MESSAGE_GUID 0x2
#define TRACE_MESSAGE_COMPONENTID 0x4
#define TRACE_MESSAGE_TIMESTAMP 0x8
#define TRACE_MESSAGE_PERFORMANCE_TIMESTAMP 0x10
#define TRACE_MESSAGE_SYSTEMINFO 0x20
#define TRACE_MESSAGE_POINTER32 0x40
#define TRACE_MESSAGE_POINTER64 0x80
#define TRACE_MESSAGE_FLAG_MASK 0xffff
#define TRACE_MESSAGE_MAXIMUM_SIZE 0x10000

#define ETW_CLASSIC_MEMBERS                \
	USHORT Size; /* header and data */ \
	union {                            \
		USHORT FieldTypeFlags;     \
		struct {                   \
			UCHAR HeaderType;  \
			UCHAR MarkerFlags; \
		};                         \
	};                                 \
	union {                            \
		ULONG Version;             \
		struct {                   \
			UCHAR Type;        \
			UCHAR Level;       \
			USHORT Version;    \
		} Class;                   \
	};                                 \
	ULONG ThreadId;                    \
	ULONG ProcessId;                   \
	LARGE_INTEGER TimeStamp

__extension__ typedef struct _EVENT_TRACE_HEADER {
	ETW_CLASSIC_MEMBERS;
	union {
		GUID Guid;
		ULONGLONG GuidPtr;
	};
	union {
		struct {
			ULONG KernelTime;
			ULONG UserTime;
		};
		ULONG64 ProcessorTime;
		struct {
			ULONG ClientContext;
			ULONG Flags;
		};
	};
} EVENT_TRACE_HEADER, *PEVENT_TRACE_HEADER;

__extension__ typedef struct _EVENT_INSTANCE_HEADER {
	ETW_CLASSIC_MEMBERS;
	ULONGLONG RegHandle;
	ULONG InstanceId;
	ULONG ParentInstanceId;
	union {
		struct {
			ULONG KernelTime;
			ULONG UserTime;
		};
		ULONG64 ProcessorTime;
		struct {
			ULONG EventId;
			ULONG Flags;
		};
	};
	ULONGLONG ParentRegHandle;
} EVENT_INSTANCE_HEADER, *PEVENT_INSTANCE_HEADER;

typedef struct _MOF_FIELD {
	ULONG64 DataPtr;
	ULONG Length;
	ULONG DataType;
} MOF_FIELD, *PMOF_FIELD;

#define DEFINE_TRACE_MOF_FIELD(field, data, length, type)        \
	do {                                                     \
		PMOF_FIELD etw_field = (field);                  \
		etw_field->DataPtr = (ULONG64)(ULONG_PTR)(data); \
		etw_field->Length = (ULONG)(length);             \
		etw_field->DataType = (ULONG)(type);             \
	} while (0)

typedef struct _EVENT_INSTANCE_INFO {
	HANDLE RegHandle;
	ULONG InstanceId;
} EVENT_INSTANCE_INFO, *PEVENT_INSTANCE_INFO;

typedef struct _TRACE_GUID_REGISTRATION {
	LPCGUID Guid;
	HANDLE RegHandle;
} TRACE_GUID_REGISTRATION, *PTRACE_GUID_REGISTRATION;

typedef ULONG(WINAPI *WMIDPREQUEST)(WMIDPREQUESTCODE RequestCode,
				    PVOID RequestContext, ULONG *BufferSize,
				    PVOID Buffer);

ULONG WMIAPI RegisterTraceGuidsA(WMIDPREQUEST RequestAddress,
				 PVOID RequestContext, LPCGUID ControlGuid,
				 ULONG GuidCount,
				 PTRACE_GUID_REGISTRATION TraceGuidReg,
				 LPCSTR MofImagePath, LPCSTR MofResourceName,
				 PTRACEHANDLE RegistrationHandle);
ULONG WMIAPI RegisterTraceGuidsW(WMIDPREQUEST RequestAddress,
				 PVOID RequestContext, LPCGUID ControlGuid,
				 ULONG GuidCount,
				 PTRACE_GUID_REGISTRATION TraceGuidReg,
				 LPCWSTR MofImagePath, LPCWSTR MofResourceName,
				 PTRACEHANDLE RegistrationHandle);
ULONG WMIAPI UnregisterTraceGuids(TRACEHANDLE RegistrationHandle);
TRACEHANDLE WMIAPI GetTraceLoggerHandle(PVOID Buffer);
UCHAR WMIAPI GetTraceEnableLevel(TRACEHANDLE TraceHandle);
ULONG WMIAPI GetTraceEnableFlags(TRACEHANDLE TraceHandle);
ULONG WMIAPI TraceEvent(TRACEHANDLE TraceHandle,
			PEVENT_TRACE_HEADER EventTrace);
ULONG WMIAPI CreateTraceInstanceId(HANDLE RegHandle,
				   PEVENT_INSTANCE_INFO InstInfo);
ULONG WMIAPI TraceEventInstance(TRACEHANDLE TraceHandle,
				PEVENT_INSTANCE_HEADER EventTrace,
				PEVENT_INSTANCE_INFO InstInfo,
				PEVENT_INSTANCE_INFO ParentInstInfo);

/* The arguments are pairs of a pointer and a size_t, ended by a NULL pointer. */
ULONG WMIAPI TraceMessage(TRACEHANDLE LoggerHandle, ULONG MessageFlags,
			  LPCGUID MessageGuid, USHORT MessageNumber, ...);
ULONG WMIAPI TraceMessageVa(TRACEHANDLE LoggerHandle, ULONG MessageFlags,
			    LPCGUID MessageGuid, USHORT MessageNumber,
			    va_list MessageArgList);

/* Consumers */

/* The payload of a header event. The two names follow it, as UTF-16. */
#define ETW_LOGFILE_HEADER_MEMBERS(pointer)       \
	ULONG BufferSize; /* bytes */             \
	union {                                   \
		ULONG Version;                    \
		struct {                          \
			UCHAR MajorVersion;       \
			UCHAR MinorVersion;       \
			UCHAR SubVersion;         \
			UCHAR SubMinorVersion;    \
		} VersionDetail;                  \
	};                                        \
	ULONG ProviderVersion;                    \
	ULONG NumberOfProcessors;                 \
	LARGE_INTEGER EndTime;                    \
	ULONG TimerResolution;                    \
	ULONG MaximumFileSize;                    \
	ULONG LogFileMode;                        \
	ULONG BuffersWritten;                     \
	union {                                   \
		GUID LogInstanceGuid;             \
		struct {                          \
			ULONG StartBuffers;       \
			ULONG PointerSize;        \
			ULONG EventsLost;         \
			ULONG CpuSpeedInMHz;      \
		};                                \
	};                                        \
	pointer LoggerName; /* not to be used */  \
	pointer LogFileName; /* not to be used */ \
	TIME_ZONE_INFORMATION TimeZone;           \
	LARGE_INTEGER BootTime;                   \
	LARGE_INTEGER PerfFreq;                   \
	LARGE_INTEGER StartTime;                  \
	ULONG ReservedFlags; /* the clock */      \
	ULONG BuffersLost

__extension__ typedef struct _TRACE_LOGFILE_HEADER {
	ETW_LOGFILE_HEADER_MEMBERS(LPWSTR);
} TRACE_LOGFILE_HEADER, *PTRACE_LOGFILE_HEADER;

__extension__ typedef struct _TRACE_LOGFILE_HEADER32 {
	ETW_LOGFILE_HEADER_MEMBERS(ULONG32);
} TRACE_LOGFILE_HEADER32, *PTRACE_LOGFILE_HEADER32;

__extension__ typedef struct _TRACE_LOGFILE_HEADER64 {
	ETW_LOGFILE_HEADER_MEMBERS(ULONG64);
} TRACE_LOGFILE_HEADER64, *PTRACE_LOGFILE_HEADER64;

__extension__ typedef struct _ETW_BUFFER_CONTEXT {
	union {
		struct {
			UCHAR ProcessorNumber;
			UCHAR Alignment;
		};
		USHORT ProcessorIndex;
	};
	USHORT LoggerId;
} ETW_BUFFER_CONTEXT, *PETW_BUFFER_CONTEXT;

/* An event, for consumers without PROCESS_TRACE_MODE_EVENT_RECORD. */
typedef struct _EVENT_TRACE {
	EVENT_TRACE_HEADER Header;
	ULONG InstanceId;
	ULONG ParentInstanceId;
	GUID ParentGuid;
	PVOID MofData;
	ULONG MofLength;
	union {
		ULONG ClientContext;
		ETW_BUFFER_CONTEXT BufferContext;
	};
} EVENT_TRACE, *PEVENT_TRACE;

typedef struct _EVENT_TRACE_LOGFILEA EVENT_TRACE_LOGFILEA,
	*PEVENT_TRACE_LOGFILEA;
typedef struct _EVENT_TRACE_LOGFILEW EVENT_TRACE_LOGFILEW,
	*PEVENT_TRACE_LOGFILEW;

typedef void(WINAPI *PEVENT_CALLBACK)(PEVENT_TRACE Event);
typedef void(WINAPI *PEVENT_RECORD_CALLBACK)(PEVENT_RECORD Event);
typedef ULONG(WINAPI *PEVENT_TRACE_BUFFER_CALLBACKA)(
	PEVENT_TRACE_LOGFILEA Logfile);
typedef ULONG(WINAPI *PEVENT_TRACE_BUFFER_CALLBACKW)(
	PEVENT_TRACE_LOGFILEW Logfile);

#define ETW_LOGFILE_MEMBERS(string, buffer_callback)        \
	string LogFileName;                                 \
	string LoggerName;                                  \
	LONGLONG CurrentTime;                               \
	ULONG BuffersRead;                                  \
	union {                                             \
		ULONG LogFileMode;                          \
		ULONG ProcessTraceMode;                     \
	};                                                  \
	EVENT_TRACE CurrentEvent;                           \
	TRACE_LOGFILE_HEADER LogfileHeader;                 \
	buffer_callback BufferCallback;                     \
	ULONG BufferSize;                                   \
	ULONG Filled;                                       \
	ULONG EventsLost;                                   \
	union {                                             \
		PEVENT_CALLBACK EventCallback;              \
		PEVENT_RECORD_CALLBACK EventRecordCallback; \
	};                                                  \
	ULONG IsKernelTrace;                                \
	PVOID Context

struct _EVENT_TRACE_LOGFILEA {
	ETW_LOGFILE_MEMBERS(LPSTR, PEVENT_TRACE_BUFFER_CALLBACKA);
};

struct _EVENT_TRACE_LOGFILEW {
	ETW_LOGFILE_MEMBERS(LPWSTR, PEVENT_TRACE_BUFFER_CALLBACKW);
};

/* On failure: INVALID_PROCESSTRACE_HANDLE, and the reason in GetLastError(). */
TRACEHANDLE WMIAPI OpenTraceA(PEVENT_TRACE_LOGFILEA Logfile);
TRACEHANDLE WMIAPI OpenTraceW(PEVENT_TRACE_LOGFILEW Logfile);
ULONG WMIAPI ProcessTrace(PTRACEHANDLE HandleArray, ULONG HandleCount,
			  LPFILETIME StartTime, LPFILETIME EndTime);
ULONG WMIAPI CloseTrace(TRACEHANDLE TraceHandle);
ULONG WMIAPI SetTraceCallback(LPCGUID Guid, PEVENT_CALLBACK EventCallback);
ULONG WMIAPI RemoveTraceCallback(LPCGUID Guid);

#ifdef UNICODE
#define StartTrace StartTraceW
#define ControlTrace ControlTraceW
#define QueryTrace QueryTraceW
#define StopTrace StopTraceW
#define FlushTrace FlushTraceW
#define UpdateTrace UpdateTraceW
#define QueryAllTraces QueryAllTracesW
#define RegisterTraceGuids RegisterTraceGuidsW
#define OpenTrace OpenTraceW
#define EVENT_TRACE_LOGFILE EVENT_TRACE_LOGFILEW
#define PEVENT_TRACE_LOGFILE PEVENT_TRACE_LOGFILEW
#define PEVENT_TRACE_BUFFER_CALLBACK PEVENT_TRACE_BUFFER_CALLBACKW
#else
#define StartTrace StartTraceA
#define ControlTrace ControlTraceA
#define QueryTrace QueryTraceA
#define StopTrace StopTraceA
#define FlushTrace FlushTraceA
#define UpdateTrace UpdateTraceA
#define QueryAllTraces QueryAllTracesA
#define RegisterTraceGuids RegisterTraceGuidsA
#define OpenTrace OpenTraceA
#define EVENT_TRACE_LOGFILE EVENT_TRACE_LOGFILEA
#define PEVENT_TRACE_LOGFILE PEVENT_TRACE_LOGFILEA
#define PEVENT_TRACE_BUFFER_CALLBACK PEVENT_TRACE_BUFFER_CALLBACKA
#endif

#ifdef __cplusplus
}
#endif

#endif /* ETW_EVNTRACE_H */
