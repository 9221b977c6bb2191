/* SPDX-License-Identifier: MIT */
/*
 * A controller's calls with their arguments checked and parsed, and the answer
 * to them: the same for shared and private sessions. All live on the caller's
 * stack, for one call.
 */
#ifndef ETW_BASE_REQUEST_H
#define ETW_BASE_REQUEST_H

#include <evntrace.h>

#include "common/route.h"

#define ETW_PRIVATE_HANDLE_BASE 0x01000000U

/* Whether a private session could have this handle, running or not. */
static inline bool etw_is_private_handle(TRACEHANDLE handle)
{
	return handle >> 24 == ETW_PRIVATE_HANDLE_BASE >> 24;
}

/* Bytes for the UTF-8 form of any name, and its terminator. */
#define ETW_NAME_BYTES (3 * ETW_MAX_NAME + 1)

/* A log file. If there is none, all three are empty. */
struct etw_log_path {
	struct etw_name name; /* absolute, to report */
	char absolute[ETW_NAME_BYTES]; /* the same as bytes */
	char given[ETW_NAME_BYTES]; /* may be relative */
};

/* Derive the absolute names from @path->given, which is not empty. */
ULONG etw_log_path_resolve(struct etw_log_path *path);

/* Room for a filter of executable names, converted from its Win32 form. */
#define ETW_EXECUTABLES_BYTES (3 * ETW_MAX_FILTER_DATA / 2 + 1)

/* What StartTrace or ControlTrace was given. Settings are not yet adjusted. */
struct etw_session_request {
	TRACEHANDLE handle; /* 0 if @name selects the session */
	struct etw_name name;
	struct etw_guid guid;
	struct etw_settings settings;
	struct etw_log_path file; /* empty unless the call can use one */
	struct etw_filter_set filters; /* of a V2 block: pid, executable */
	char executables[ETW_EXECUTABLES_BYTES];
};

/* A session's settings and statistics. */
struct etw_session_report {
	TRACEHANDLE handle;
	struct etw_name name;
	struct etw_name file;
	struct etw_guid guid;
	struct etw_settings settings;
	__u64 time; /* FILETIME of this snapshot */
	__u64 start_time; /* FILETIME; only of a shared session */
	__u64 events_lost;
	__u64 buffers_written;
	__u64 log_buffers_lost;
	__u64 rt_buffers_lost;
	__u32 nr_buffers;
	__u32 free_buffers;
	__u32 thread_id;
};

/* What EnableTraceEx2, or an older form, was given. */
struct etw_enable_request {
	TRACEHANDLE handle;
	__u32 code; /* EVENT_CONTROL_CODE_* */
	__u32 timeout_ms;
	struct etw_enable_args args; /* points into the caller's memory too */
	char executables[ETW_EXECUTABLES_BYTES];
};

/* Points into the caller's memory. */
struct etw_guid_list {
	const struct etw_guid *guid;
	__u32 count;
};

#endif /* ETW_BASE_REQUEST_H */
