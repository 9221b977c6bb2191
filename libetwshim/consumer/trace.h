/* SPDX-License-Identifier: MIT */
/* What OpenTrace opens, and what ProcessTrace does with it. */
#ifndef ETW_CONSUMER_TRACE_H
#define ETW_CONSUMER_TRACE_H

#include <stdatomic.h>

#include "file.h"

#define ETW_MAX_TRACES 64 /* in one pass */

/* The two differ only in what the names and BufferCallback point to. */
union etw_request {
	EVENT_TRACE_LOGFILEA narrow;
	EVENT_TRACE_LOGFILEW wide;
};

/*
 * An open file, or the name of a session. It lasts until it has been closed and
 * no pass uses it, and only @next and @users change meanwhile.
 */
struct etw_trace {
	struct etw_trace *next;
	unsigned int users; /* the handle and the passes */
	TRACEHANDLE handle;
	union etw_request request; /* with @name or @wide_name in it */
	bool wide;
	bool live;
	char *name;
	WCHAR *wide_name;
	struct etl_file file; /* unless live */
};

/* One call of ProcessTrace. CloseTrace finds it, to end it. */
struct etw_pass {
	struct etw_pass *next;
	struct etw_trace *traces[ETW_MAX_TRACES];
	size_t nr_traces;
	__u64 from, until; /* FILETIME */
	int device; /* attached to a session, or -1 */
	atomic_bool stop;
	bool cancelled; /* by a BufferCallback */
	struct etl_event event; /* the one being delivered */
};

/*
 * The one lock of all consumer code. It covers the lists of traces and passes,
 * @users, and changes to @device. It is never held around a callback.
 */
void etw_consumer_lock(void);
void etw_consumer_unlock(void);

/* Fill in what a logfile header tells the consumer. */
void etw_request_describe(union etw_request *request,
			  const struct etl_logfile *logfile);

/* Give a trace its handle; from then on CloseTrace frees it. */
TRACEHANDLE etw_trace_publish(struct etw_trace *trace);
void etw_trace_free(struct etw_trace *trace);

/* Look up and hold the traces. This is the first call on a pass. */
ULONG etw_pass_begin(struct etw_pass *pass, const TRACEHANDLE *handles,
		     size_t count);

/* Make the pass the owner of an attached device. */
void etw_pass_set_device(struct etw_pass *pass, int device);
void etw_pass_end(struct etw_pass *pass);

/* Deliver all that is readable of the pass's files, oldest first. */
ULONG etw_merge_files(struct etw_pass *pass);

/*
 * Check the name and the caller's right, and get the session's header. There
 * need be no such session yet, nor a module: @logfile is then left as it is.
 */
ULONG etw_live_peek(const struct etw_trace *trace, struct etl_logfile *logfile);

/* Deliver the events of the pass's session until either ends. */
ULONG etw_live_process(struct etw_pass *pass);

/* What SetTraceCallback() set for a class, or NULL. */
PEVENT_CALLBACK etw_class_callback(const GUID *guid);

#endif /* ETW_CONSUMER_TRACE_H */
