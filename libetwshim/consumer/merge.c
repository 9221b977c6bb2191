// SPDX-License-Identifier: MIT
/*
 * The second pass over files. The streams of a file are merged by their raw
 * stamps, which may be finer than a FILETIME, and the files by FILETIME. Equal
 * stamps go by the buffers' sequence numbers, so a CPU's order is kept.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "base/error.h"
#include "heap.h"
#include "sink.h"
#include "stream.h"

/* For all windows together, unless that leaves each below ETL_MIN_WINDOW. */
#define WINDOW_BUDGET (16U << 20)

/* Compressed buffers of one file that are open at once, at 10 KB each. */
#define MAX_EXPANDING 2048

struct reader {
	struct etl_input input;
	struct etl_streams streams;
	struct heap heap; /* of streams */
	struct etw_sink sink;
	size_t nr_expanding;
	bool began; /* the header has been delivered */
};

struct merge {
	struct etw_pass *pass;
	struct heap heap; /* of readers */
	struct heap_node nodes[ETW_MAX_TRACES];
	__u64 spill[ETL_MAX_PADDED_RECORD / sizeof(__u64)];
	struct reader readers[];
};

static struct heap_node stream_node(const struct reader *reader, size_t index)
{
	const struct etl_buffer *buffer = &reader->streams.all[index].buffer;

	return (struct heap_node){ buffer->frame.stamp, buffer->sequence,
				   index };
}

static bool start_reader(struct reader *reader, struct etw_pass *pass,
			 const struct etw_trace *trace)
{
	const struct etl_file *file = &trace->file;
	struct etl_streams *streams = &reader->streams;
	size_t window;

	reader->input.file = file;
	etw_sink_init(&reader->sink, pass, trace, &file->logfile);
	if (file->logfile.clock_unknown)
		etl_input_damaged(
			&reader->input, ETL_BUFFER_START,
			"the logfile header at offset %u gives its clock no frequency, so times are wrong",
			ETL_BUFFER_START);
	if (!etl_scan(streams, &reader->input, &pass->stop))
		return false;
	if (!streams->count)
		return true;
	reader->heap.nodes = calloc(streams->count, sizeof(struct heap_node));
	if (!reader->heap.nodes)
		return false;

	window = WINDOW_BUDGET / pass->nr_traces / streams->count;
	window = MAX(ETL_MIN_WINDOW, MIN(ETL_MAX_WINDOW, window));
	for (size_t i = 0; i < streams->count; i++) {
		etl_chain_rewind(&streams->all[i].chain);
		streams->all[i].buffer.capacity = window;
		reader->heap.nodes[i] = stream_node(reader, i);
	}
	reader->heap.count = streams->count;
	heap_build(&reader->heap);
	return true;
}

static void deliver_record(struct merge *merge, struct reader *reader,
			   struct etl_buffer *buffer)
{
	__u32 position = etl_buffer_position(buffer);
	void *record = etl_buffer_take(buffer, merge->spill);

	if (record && !etw_sink_record(&reader->sink, record, &buffer->frame,
				       buffer->context))
		etl_buffer_blame(buffer, position,
				 "has extended items that run past its end");
}

/*
 * With MAX_EXPANDING buffers open, one more would take too much memory. So
 * deliver all of its events now, out of order.
 */
static void deliver_out_of_turn(struct merge *merge, struct reader *reader,
				struct etl_buffer *buffer)
{
	etl_input_note(
		&reader->input, ERROR_NO_SYSTEM_RESOURCES, buffer->offset,
		"over %d compressed buffers overlap in time, so the one at offset %llu is out of order",
		MAX_EXPANDING, buffer->offset);
	while (!merge->pass->stop && etl_buffer_next(buffer))
		deliver_record(merge, reader, buffer);
}

/* Go on to the first record of the stream's next buffer that has one. */
static bool next_buffer(struct merge *merge, struct reader *reader,
			struct etl_stream *stream)
{
	struct etl_buffer *buffer = &stream->buffer;
	struct etl_place place;

	for (;;) {
		if (buffer->input && !merge->pass->stop)
			etw_sink_buffer(&reader->sink, buffer->used);
		reader->nr_expanding -= !!buffer->expander;
		if (merge->pass->stop ||
		    !etl_chain_take(&stream->chain, &place))
			break;

		buffer->input = &reader->input;
		etl_buffer_open(buffer, place);
		reader->nr_expanding += !!buffer->expander;
		if (reader->nr_expanding > MAX_EXPANDING)
			deliver_out_of_turn(merge, reader, buffer);
		else if (etl_buffer_next(buffer))
			return true;
	}
	etl_buffer_release(buffer);
	return false;
}

/*
 * Deliver the file's next record. A stream is opened only when its first one is
 * due, which takes a step of its own: until then it has no window.
 */
static void step(struct merge *merge, struct reader *reader)
{
	size_t index = reader->heap.nodes[0].input;
	struct etl_stream *stream = &reader->streams.all[index];
	bool open = stream->buffer.input;

	if (open)
		deliver_record(merge, reader, &stream->buffer);
	if ((open && etl_buffer_next(&stream->buffer)) ||
	    next_buffer(merge, reader, stream))
		heap_place(&reader->heap, 0, stream_node(reader, index));
	else
		heap_pop(&reader->heap);
}

static struct heap_node reader_node(const struct merge *merge, size_t index)
{
	const struct reader *reader = &merge->readers[index];
	const struct etl_logfile *logfile = reader->sink.logfile;
	__s64 stamp = reader->began ? INT64_MAX : logfile->frame.stamp;

	if (reader->heap.count)
		stamp = MIN(stamp, reader->heap.nodes[0].time);
	return (struct heap_node){ etl_filetime(logfile, stamp), 0, index };
}

static void deliver_all(struct merge *merge)
{
	while (merge->heap.count && !merge->pass->stop) {
		size_t index = merge->nodes[0].input;
		struct reader *reader = &merge->readers[index];
		struct etl_buffer_header *start = reader->input.file->start;

		if (reader->began)
			step(merge, reader);
		else
			etw_sink_header(&reader->sink, start + 1,
					etl_buffer_context(start));
		reader->began = true;

		if (!reader->heap.count)
			heap_pop(&merge->heap);
		else if (merge->heap.count > 1)
			heap_place(&merge->heap, 0, reader_node(merge, index));
	}
}

static ULONG merge_files(struct merge *merge)
{
	struct etw_pass *pass = merge->pass;
	ULONG error = ERROR_SUCCESS;

	for (size_t i = 0; i < pass->nr_traces; i++) {
		if (!start_reader(&merge->readers[i], pass, pass->traces[i]))
			return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
					"no memory to list the buffers of %s",
					pass->traces[i]->name);
		merge->nodes[i] = reader_node(merge, i);
	}
	merge->heap = (struct heap){ merge->nodes, pass->nr_traces };
	heap_build(&merge->heap);
	deliver_all(merge);

	for (size_t i = 0; i < pass->nr_traces && !pass->stop && !error; i++)
		error = etl_input_result(&merge->readers[i].input);
	return error;
}

ULONG etw_merge_files(struct etw_pass *pass)
{
	struct merge *merge = calloc(
		1, sizeof(*merge) + pass->nr_traces * sizeof(struct reader));
	ULONG error;

	if (!merge)
		return etw_fail(ERROR_NOT_ENOUGH_MEMORY,
				"no memory to merge files");
	merge->pass = pass;
	error = merge_files(merge);
	for (size_t i = 0; i < pass->nr_traces; i++) {
		etl_streams_free(&merge->readers[i].streams);
		free(merge->readers[i].heap.nodes);
	}
	free(merge);
	return error;
}
