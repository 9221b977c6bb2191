// SPDX-License-Identifier: MIT
/* The first of the two passes over a file. It reads the start of each buffer. */
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "stream.h"

/* Beyond this many streams, buffers that are out of order stay so. */
#define MAX_STREAMS 65536
#define CACHE_BYTES 1024
#define MIN_BUFFER_SIZE 1024

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* The latest buffer of a CPU. */
struct tail {
	size_t stream; /* its index plus 1; 0 if there is none */
	__s64 first_stamp;
	__s64 flush_stamp;
	__u64 sequence;
};

struct scan {
	struct etl_input *input;
	struct etl_streams *streams;
	const atomic_bool *stop;
	__u64 size; /* of the file */
	__u32 stride; /* the size of every buffer so far; 0 if they differ */
	__u64 nr_buffers;
	__u64 zeros; /* where a run of all-zero headers began, or 0 */
	bool failed; /* for lack of memory */
	struct etl_buffer probe; /* reads the first record of a buffer */
	__u64 cache_offset;
	size_t cache_size;
	char cache[CACHE_BYTES];
	struct tail *tails; /* by CPU */
	size_t nr_tails;
};

static bool peek(struct scan *scan, __u64 offset, void *to, size_t size)
{
	if (offset + size > scan->size)
		return false;
	if (offset < scan->cache_offset ||
	    offset + size > scan->cache_offset + scan->cache_size) {
		scan->cache_offset = offset;
		scan->cache_size = etl_input_read(scan->input, scan->cache,
						  CACHE_BYTES, offset);
		if (scan->cache_size < size)
			return false;
	}
	memcpy(to, scan->cache + (offset - scan->cache_offset), size);
	return true;
}

/* Set @stamp if the first record has one. The second pass reports damage. */
static void find_first_stamp(struct scan *scan, struct etl_place place,
			     const struct etl_buffer_header *header,
			     __s64 *stamp)
{
	struct etl_frame frame = { .stamp = *stamp };
	__u64 record[ETL_FRAME_BYTES / sizeof(__u64)];

	if (!place.salvaged && !(header->flags & ETL_BUFFER_COMPRESSED) &&
	    peek(scan, place.offset + ETL_BUFFER_START, record,
		 sizeof(record))) {
		etl_frame_record(&frame, record,
				 header->offset - ETL_BUFFER_START);
	} else {
		struct etl_input quiet = { .file = scan->input->file };

		scan->probe.input = &quiet;
		scan->probe.frame = frame;
		etl_buffer_open(&scan->probe, place);
		etl_buffer_next(&scan->probe);
		scan->probe.input = NULL;
		frame = scan->probe.frame;
	}
	*stamp = frame.stamp;
}

/*
 * No one field tells whether a buffer is older than the one before it. A
 * provider may backdate the first record, appending restarts the sequence, and
 * a buffer may be flushed late. So they vote, and the record breaks a tie.
 */
static bool goes_back(const struct tail *tail, const struct tail *next)
{
	int record = COMPARE(next->first_stamp, tail->first_stamp);
	int flush = COMPARE(next->flush_stamp, tail->flush_stamp);
	int sequence = COMPARE(next->sequence, tail->sequence);

	return 3 * record + 2 * flush + 2 * sequence < 0;
}

static bool needs_stream(struct scan *scan, const struct tail *tail,
			 const struct tail *next, __u64 offset)
{
	if (!tail->stream)
		return true;
	if (!goes_back(tail, next))
		return false;
	if (scan->streams->count < MAX_STREAMS)
		return true;
	etl_input_note(
		scan->input, ERROR_NO_SYSTEM_RESOURCES, offset,
		"over %d buffers are out of order, and so are the events from offset %llu on",
		MAX_STREAMS, offset);
	return false;
}

static struct tail *tail_of(struct scan *scan, size_t cpu)
{
	size_t count = 2 * cpu + 1;
	struct tail *tails;

	if (cpu < scan->nr_tails)
		return &scan->tails[cpu];
	tails = reallocarray(scan->tails, count, sizeof(*tails));
	if (!tails)
		return NULL;
	while (scan->nr_tails < count)
		tails[scan->nr_tails++] = (struct tail){
			.first_stamp = scan->input->file->logfile.frame.stamp,
		};
	scan->tails = tails;
	return &tails[cpu];
}

static bool add_buffer(struct scan *scan, struct etl_place place,
		       const struct etl_buffer_header *header)
{
	struct tail *tail =
		tail_of(scan, etl_buffer_context(header).ProcessorIndex);
	struct etl_stream *stream;
	struct tail next;

	if (!tail)
		return false;
	next = *tail;
	next.flush_stamp = header->time;
	next.sequence = header->sequence;
	if (place.offset)
		find_first_stamp(scan, place, header, &next.first_stamp);
	if (needs_stream(scan, tail, &next, place.offset)) {
		stream = etl_streams_add(scan->streams);
		if (!stream)
			return false;
		stream->buffer.frame.stamp = next.first_stamp;
		stream->buffer.sequence = next.sequence;
		next.stream = scan->streams->count;
	}
	if (place.offset)
		*tail = next;
	return etl_chain_add(&scan->streams->all[next.stream - 1].chain, place);
}

static bool buffer_or_end_at(struct scan *scan, __u64 offset)
{
	struct etl_buffer_header header;

	return offset == scan->size ||
	       (peek(scan, offset, &header, sizeof(header)) &&
		etl_buffer_sane(&header));
}

/* A buffer of unusual size is believed if it leads to another and hides none. */
static bool believable(struct scan *scan, __u64 offset,
		       const struct etl_buffer_header *header)
{
	bool compressed = header->flags & ETL_BUFFER_COMPRESSED;

	if (!etl_buffer_sane(header) || (compressed && !offset))
		return false;
	if (!scan->stride || header->size == scan->stride)
		return true;
	if (header->size > scan->stride &&
	    buffer_or_end_at(scan, offset + scan->stride))
		return false;
	if (!compressed && !buffer_or_end_at(scan, offset + header->size))
		return false;
	scan->stride = 0;
	return true;
}

/* Look for a header at any offset; so ask more of it than of others. */
static __u64 search(struct scan *scan, __u64 offset)
{
	struct etl_buffer_header header;

	while (!*scan->stop && peek(scan, ++offset, &header, sizeof(header)))
		if (etl_buffer_sane(&header) && !header.references &&
		    header.saved_offset == header.offset &&
		    header.offset % 8 == 0 && header.flags <= 0xff &&
		    header.type <= 0xff && header.size <= scan->size - offset)
			return offset;
	return scan->size;
}

static bool all_zeros(const struct etl_buffer_header *header)
{
	return !memcmp(header, &(struct etl_buffer_header){}, sizeof(*header));
}

/* Take in the buffer at @offset, and return the offset of the next. */
static __u64 scan_buffer(struct scan *scan, __u64 offset,
			 const struct etl_buffer_header *header)
{
	struct etl_place place = { offset };

	/* Zeros up to the end are the unused part of a preallocated file. */
	if (offset && all_zeros(header)) {
		scan->zeros = scan->zeros ?: offset;
		if (!scan->stride)
			return search(scan, offset);
		return offset + scan->stride;
	}
	if (scan->zeros)
		etl_input_damaged(scan->input, scan->zeros,
				  "the buffer at offset %llu is blank",
				  scan->zeros);
	scan->zeros = 0;
	scan->nr_buffers++;

	if (believable(scan, offset, header)) {
		scan->failed = !add_buffer(scan, place, header);
		return offset + header->size;
	}
	etl_input_damaged(scan->input, offset,
			  "the buffer at offset %llu has a damaged header",
			  offset);
	if (!scan->stride)
		return search(scan, offset);
	place.salvaged = true;
	scan->failed = !add_buffer(scan, place, header);
	return offset + scan->stride;
}

/* A file cut between two buffers is known only by its header's count. */
static void check_count(struct scan *scan)
{
	const TRACE_LOGFILE_HEADER *log = &scan->input->file->logfile.header;
	const ULONG counts_others = EVENT_TRACE_FILE_MODE_CIRCULAR |
				    EVENT_TRACE_FILE_MODE_NEWFILE |
				    EVENT_TRACE_BUFFERING_MODE;
	__u64 end = scan->zeros ?: scan->size;

	if (log->EndTime.QuadPart && !(log->LogFileMode & counts_others) &&
	    scan->nr_buffers < log->BuffersWritten)
		etl_input_damaged(
			scan->input, end,
			"the file is cut short at offset %llu, after %llu of its %u buffers",
			end, scan->nr_buffers, log->BuffersWritten);
}

static void scan_file(struct scan *scan)
{
	struct etl_buffer_header header;
	__u64 offset = 0, last = 0;

	while (offset < scan->size && !scan->failed && !*scan->stop) {
		last = offset;
		if (peek(scan, offset, &header, sizeof(header)))
			offset = scan_buffer(scan, offset, &header);
		else
			offset += MAX(scan->stride, CACHE_BYTES);
	}
	if (offset > scan->size && !scan->zeros)
		etl_input_cut(scan->input, scan->size, last);
	else if (!scan->input->error)
		check_count(scan);
}

bool etl_scan(struct etl_streams *streams, struct etl_input *input,
	      const atomic_bool *stop)
{
	const TRACE_LOGFILE_HEADER *log = &input->file->logfile.header;
	struct scan scan = {
		.input = input,
		.streams = streams,
		.stop = stop,
		.probe.capacity = ETL_MIN_WINDOW,
	};
	struct stat status;

	if (fstat(input->file->fd, &status)) {
		etl_input_note(input, ERROR_READ_FAULT, 0,
			       "cannot read at offset 0: %m");
		return true;
	}
	scan.size = status.st_size;
	if (!(log->LogFileMode & EVENT_TRACE_COMPRESSED_MODE) &&
	    log->BufferSize >= MIN_BUFFER_SIZE)
		scan.stride = log->BufferSize;
	scan_file(&scan);
	etl_buffer_release(&scan.probe);
	free(scan.tails);
	return !scan.failed;
}
