/* SPDX-License-Identifier: MIT */
/*
 * A controller's calls with their arguments checked and parsed, and the answer
 * to them: the same for shared and private sessions. All live on the caller's
 * stack, for one call.
 */
#ifndef ETW_CONTROLLER_REQUEST_H
#define ETW_CONTROLLER_REQUEST_H

#include <evntrace.h>

#include "filter.h"
#include "settings.h"

/* Bytes for the UTF-8 form of any name, and its terminator. */
#define ETW_NAME_BYTES (3 * ETW_MAX_NAME + 1)

/* A log file. If there is none, all three are empty. */
struct etw_log_path {
	struct etw_name name; /* absolute, to report */
	char absolute[ETW_NAME_BYTES]; /* the same as bytes */
	char given[ETW_NAME_BYTES]; /* may be relative */
};

/* Filters, and room for those whose Win32 form had to be converted. */
struct etw_parsed_filters {
	struct etw_filter_set set; /* points into the caller's memory too */
	char executables[3 * ETW_MAX_FILTER_DATA / 2 + 1];
};

/* What StartTrace or ControlTrace was given. Settings are not yet adjusted. */
struct etw_session_request {
	TRACEHANDLE handle; /* 0 if @name selects the session */
	struct etw_name name;
	struct etw_guid guid;
	struct etw_settings settings;
	struct etw_log_path file; /* empty unless the call can use one */
	struct etw_parsed_filters filters; /* of a V2 block: pid, executable */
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
	struct etw_guid provider;
	struct etw_guid source;
	__u64 any;
	__u64 all;
	__u32 code; /* EVENT_CONTROL_CODE_* */
	__u32 property;
	__u32 timeout_ms;
	__u8 level;
	bool legacy; /* through EnableTrace */
	struct etw_parsed_filters filters;
};

/* Points into the caller's memory. */
struct etw_guid_list {
	const struct etw_guid *guid;
	__u32 count;
};

#endif /* ETW_CONTROLLER_REQUEST_H */
