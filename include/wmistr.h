/* SPDX-License-Identifier: MIT */
/* The part of WMI that ETW uses: the node header, rights and request codes. */
#ifndef ETW_WMISTR_H
#define ETW_WMISTR_H

#include "etwtypes.h"

__extension__ typedef struct _WNODE_HEADER {
	ULONG BufferSize; /* of the whole block, in bytes */
	ULONG ProviderId;
	union {
		ULONG64 HistoricalContext; /* the session's handle */
		struct {
			ULONG Version;
			ULONG Linkage;
		};
	};
	union {
		ULONG CountLost;
		HANDLE KernelHandle;
		LARGE_INTEGER TimeStamp;
	};
	GUID Guid;
	ULONG ClientContext; /* the session's clock */
	ULONG Flags;
} WNODE_HEADER, *PWNODE_HEADER;

#define WNODE_FLAG_USE_TIMESTAMP 0x200
#define WNODE_FLAG_TRACED_GUID 0x20000
#define WNODE_FLAG_LOG_WNODE 0x40000
#define WNODE_FLAG_USE_GUID_PTR 0x80000
#define WNODE_FLAG_USE_MOF_PTR 0x100000
#define WNODE_FLAG_VERSIONED_PROPERTIES 0x800000

/* Rights, for EventAccessControl. */
#define WMIGUID_QUERY 0x1
#define WMIGUID_SET 0x2
#define WMIGUID_NOTIFICATION 0x4
#define WMIGUID_READ_DESCRIPTION 0x8
#define WMIGUID_EXECUTE 0x10
#define TRACELOG_CREATE_REALTIME 0x20
#define TRACELOG_CREATE_ONDISK 0x40
#define TRACELOG_GUID_ENABLE 0x80
#define TRACELOG_ACCESS_KERNEL_LOGGER 0x100
#define TRACELOG_LOG_EVENT 0x200
#define TRACELOG_CREATE_INPROC 0x200
#define TRACELOG_ACCESS_REALTIME 0x400
#define TRACELOG_REGISTER_GUIDS 0x800
#define TRACELOG_JOIN_GROUP 0x1000

/* What the callback of a classic provider is asked to do. */
typedef enum {
	WMI_GET_ALL_DATA = 0,
	WMI_GET_SINGLE_INSTANCE = 1,
	WMI_SET_SINGLE_INSTANCE = 2,
	WMI_SET_SINGLE_ITEM = 3,
	WMI_ENABLE_EVENTS = 4,
	WMI_DISABLE_EVENTS = 5,
	WMI_ENABLE_COLLECTION = 6,
	WMI_DISABLE_COLLECTION = 7,
	WMI_REGINFO = 8,
	WMI_EXECUTE_METHOD = 9,
	WMI_CAPTURE_STATE = 10
} WMIDPREQUESTCODE;

#endif /* ETW_WMISTR_H */
