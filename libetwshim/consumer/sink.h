/* SPDX-License-Identifier: MIT */
/* Handing the events and buffers of one trace to the consumer's callbacks. */
#ifndef ETW_CONSUMER_SINK_H
#define ETW_CONSUMER_SINK_H

#include "trace.h"

struct etw_sink {
	/* BufferCallback gets this copy, and may scribble on it. */
	union etw_request request;
	const struct etw_trace *trace;
	const struct etl_logfile *logfile;
	struct etw_pass *pass;
	USHORT flags; /* for every event */
	ULONG nr_buffers;
	__s64 time; /* of the last event */
};

void etw_sink_init(struct etw_sink *sink, struct etw_pass *pass,
		   const struct etw_trace *trace,
		   const struct etl_logfile *logfile);

/* Deliver the logfile header record, whatever times the consumer asked for. */
void etw_sink_header(struct etw_sink *sink, void *record,
		     ETW_BUFFER_CONTEXT context);

/* Deliver a record that has been framed. False if it turns out malformed. */
bool etw_sink_record(struct etw_sink *sink, void *record,
		     const struct etl_frame *frame, ETW_BUFFER_CONTEXT context);

/* Report the end of a buffer. The consumer may cancel the pass. */
void etw_sink_buffer(struct etw_sink *sink, ULONG filled);

#endif /* ETW_CONSUMER_SINK_H */
