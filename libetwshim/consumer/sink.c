// SPDX-License-Identifier: MIT
#include "sink.h"

#define HAS_CLASS \
	(EVENT_HEADER_FLAG_CLASSIC_HEADER | EVENT_HEADER_FLAG_TRACE_MESSAGE)

void etw_sink_init(struct etw_sink *sink, struct etw_pass *pass,
		   const struct etw_trace *trace,
		   const struct etl_logfile *logfile)
{
	*sink = (struct etw_sink){
		.request = trace->request,
		.trace = trace,
		.logfile = logfile,
		.pass = pass,
		.flags = EVENT_HEADER_FLAG_PROCESSOR_INDEX,
		.time = logfile->header.StartTime.QuadPart,
	};
	if (logfile->header.LogFileMode & EVENT_TRACE_PRIVATE_LOGGER_MODE)
		sink->flags |= EVENT_HEADER_FLAG_PRIVATE_SESSION;
	etw_request_describe(&sink->request, logfile);
}

static void call_back(struct etw_sink *sink, EVENT_RECORD *event,
		      const void *record)
{
	const EVENT_TRACE_LOGFILEA *request = &sink->trace->request.narrow;
	bool modern = request->ProcessTraceMode &
		      PROCESS_TRACE_MODE_EVENT_RECORD;
	EVENT_TRACE *classic = &sink->request.narrow.CurrentEvent;
	PEVENT_CALLBACK of_class = NULL;

	if (event->EventHeader.Flags & HAS_CLASS)
		of_class = etw_class_callback(&event->EventHeader.ProviderId);
	if (of_class || !modern)
		etl_event_to_trace(classic, event, record);

	if (modern && request->EventRecordCallback)
		request->EventRecordCallback(event);
	else if (request->EventCallback)
		request->EventCallback(classic);
	if (of_class)
		of_class(classic);
}

static bool deliver(struct etw_sink *sink, void *record,
		    const struct etl_frame *frame, ETW_BUFFER_CONTEXT context)
{
	const EVENT_TRACE_LOGFILEA *request = &sink->trace->request.narrow;
	bool raw = request->ProcessTraceMode & PROCESS_TRACE_MODE_RAW_TIMESTAMP;
	bool narrow = sink->logfile->header.PointerSize == 4;
	EVENT_RECORD *event = &sink->pass->event.record;
	EVENT_HEADER *header = &event->EventHeader;
	enum etl_decoding decoding;

	decoding = etl_decode_record(&sink->pass->event, record, frame->size);
	if (decoding != ETL_DECODED)
		return decoding == ETL_NO_EVENT;

	header->Flags |= sink->flags;
	/* A WPP message may omit its pointer size; assume the session's. */
	if (!(header->Flags & (BITS32 | BITS64)))
		header->Flags |= narrow ? BITS32 : BITS64;
	header->TimeStamp.QuadPart = raw ? frame->stamp : sink->time;
	event->BufferContext = context;
	event->UserContext = request->Context;
	call_back(sink, event, record);
	return true;
}

void etw_sink_header(struct etw_sink *sink, void *record,
		     ETW_BUFFER_CONTEXT context)
{
	deliver(sink, record, &sink->logfile->frame, context);
}

bool etw_sink_record(struct etw_sink *sink, void *record,
		     const struct etl_frame *frame, ETW_BUFFER_CONTEXT context)
{
	sink->time = etl_filetime(sink->logfile, frame->stamp);
	if ((__u64)sink->time < sink->pass->from ||
	    (__u64)sink->time > sink->pass->until)
		return true;
	return deliver(sink, record, frame, context);
}

void etw_sink_buffer(struct etw_sink *sink, ULONG filled)
{
	const union etw_request *asked = &sink->trace->request;
	union etw_request *told = &sink->request;
	ULONG go_on;

	if (!asked->narrow.BufferCallback)
		return;
	told->narrow.BuffersRead = ++sink->nr_buffers;
	told->narrow.BufferSize = sink->logfile->header.BufferSize;
	told->narrow.Filled = filled;
	told->narrow.CurrentTime = sink->time;
	if (sink->trace->wide)
		go_on = asked->wide.BufferCallback(&told->wide);
	else
		go_on = asked->narrow.BufferCallback(&told->narrow);
	if (!go_on) {
		sink->pass->cancelled = true;
		sink->pass->stop = true;
	}
}
