/* SPDX-License-Identifier: MIT */
/* What libetwshim offers beyond the Win32 API. Strings are UTF-8. */
#ifndef ETWEXT_H
#define ETWEXT_H

#include <evntrace.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * Why the calling thread's last failed call failed, in one sentence. Never NULL;
 * valid until the thread's next call.
 */
const char *WINAPI EtwGetLastErrorMessage(void);

/* Replace that sentence: for libraries built on this one. */
void WINAPI EtwSetLastErrorMessage(const char *Message);

/* The name of an error code, as "ERROR_MORE_DATA", or NULL if it is unknown. */
const char *WINAPI EtwErrorName(ULONG Error);

/* The release of this library, as "1.1.0". */
const char *WINAPI EtwGetVersion(void);

/* As MissingEnableFlags: the module is too old to tell. */
#define ETW_FLAGS_UNKNOWN 0xffffffff

/* Set Size to that of the structure; later versions add members at the end. */
struct ETW_MODULE_INFO {
	ULONG Size;
	/* The EVENT_TRACE_FLAG_* that are known not to work on this kernel. */
	ULONG MissingEnableFlags;
	char Version[32];
};

/* Which module is loaded, or ERROR_SERVICE_NOT_ACTIVE. Needs no privilege. */
ULONG WINAPI EtwQueryModuleInfo(struct ETW_MODULE_INFO *Info);

/* The session stops when the calling process ends or execs, however it ends. */
#define ETW_START_TRANSIENT 0x1

/* StartTraceA with ETW_START_* flags, for shared sessions. */
ULONG WINAPI EtwStartTraceEx(TRACEHANDLE *TraceHandle, const char *InstanceName,
			     EVENT_TRACE_PROPERTIES *Properties, ULONG Flags);

#define ETW_SESSION_TRANSIENT 0x1
#define ETW_SESSION_SYSTEM_LOGGER 0x2

/* Set Size to that of the structure; later versions add members at the end. */
struct ETW_SESSION_INFO {
	ULONG Size;
	ULONG Flags; /* ETW_SESSION_* */
	ULONG OwnerUid;
	ULONG OwnerPid; /* the process that started it, which may be gone */
	ULONG ConsumerCount;
	ULONG Reserved;
	ULONGLONG StartTime; /* FILETIME */
	ULONGLONG EventsLost; /* not cut to 32 bits */
};

/* Who started a shared session, and when. Needs the right to query it. */
ULONG WINAPI EtwQuerySessionInfo(TRACEHANDLE TraceHandle,
				 struct ETW_SESSION_INFO *Info);

/* Room for any provider's name and its terminator. */
#define ETW_PROVIDER_NAME_SIZE 1024

/*
 * The name that a registered provider gave in its traits, or "" if it gave none.
 * The provider chose the bytes: they need not be UTF-8, nor printable.
 * ERROR_WMI_GUID_NOT_FOUND; ERROR_INSUFFICIENT_BUFFER.
 */
ULONG WINAPI EtwQueryProviderName(const GUID *ProviderId, char *Name,
				  ULONG NameSize);

/* The GUID that TraceLogging and EventSource derive from a provider's name. */
ULONG WINAPI EtwProviderGuidFromName(const char *Name, GUID *ProviderId);

#define ETW_MONITOR_READY 0 /* listening from now on; no handle */
#define ETW_MONITOR_STARTED 1
#define ETW_MONITOR_STOPPED 2
#define ETW_MONITOR_OVERRUN 3 /* notifications were missed; no handle */

/*
 * Report shared sessions as they start and stop, on the calling thread. Returns
 * ERROR_SUCCESS once Callback returns FALSE, ERROR_CANCELLED if a signal handler
 * interrupts the wait. Needs no privilege.
 */
ULONG WINAPI EtwMonitorSessions(BOOL(WINAPI *Callback)(ULONG Change,
						       TRACEHANDLE TraceHandle,
						       void *Context),
				void *Context);

#ifdef __cplusplus
}
#endif

#endif /* ETWEXT_H */
