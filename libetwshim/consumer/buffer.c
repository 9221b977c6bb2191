// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <sys/param.h>

#include "buffer.h"
#include "xpress.h"

/* No session has larger buffers. It bounds what a few bytes can expand to. */
#define MAX_EXPANDED (16U << 20)

struct etl_expander {
	struct etl_input *input;
	__u64 offset; /* of the compressed bytes not yet read */
	__u32 left;
	struct xpress xpress;
};

bool etl_buffer_sane(const struct etl_buffer_header *header)
{
	bool compressed = header->flags & ETL_BUFFER_COMPRESSED;

	return header->size >= ETL_BUFFER_START &&
	       header->offset >= ETL_BUFFER_START &&
	       header->offset <= (compressed ? MAX_EXPANDED : header->size);
}

ETW_BUFFER_CONTEXT etl_buffer_context(const struct etl_buffer_header *header)
{
	bool wide = header->flags & ETL_BUFFER_WIDE_CPU;

	return (ETW_BUFFER_CONTEXT){
		.ProcessorIndex = wide ? header->cpu : header->cpu & 0xff,
		.LoggerId = header->logger_id,
	};
}

static size_t read_compressed(void *context, void *to, size_t size)
{
	struct etl_expander *expander = context;

	size = etl_input_read(expander->input, to, MIN(size, expander->left),
			      expander->offset);
	expander->offset += size;
	expander->left -= size;
	return size;
}

static bool start_expanding(struct etl_buffer *buffer, __u32 size)
{
	struct etl_expander *expander = malloc(sizeof(*expander));

	if (!expander)
		return false;
	expander->input = buffer->input;
	expander->offset = buffer->offset + ETL_BUFFER_START;
	expander->left = size - ETL_BUFFER_START;
	xpress_init(&expander->xpress, read_compressed, expander);
	buffer->expander = expander;
	return true;
}

static bool read_header(struct etl_buffer *buffer,
			struct etl_buffer_header *header, bool salvaged)
{
	struct etl_input *input = buffer->input;
	size_t got =
		etl_input_read(input, header, sizeof(*header), buffer->offset);

	if (got < sizeof(*header)) {
		etl_input_cut(buffer->input, buffer->offset + got,
			      buffer->offset);
		return false;
	}
	if (salvaged) {
		header->size = input->file->logfile.header.BufferSize;
		header->flags &= ~ETL_BUFFER_COMPRESSED;
		if (!etl_buffer_sane(header))
			header->offset = header->size;
	}
	if (etl_buffer_sane(header))
		return true;
	etl_input_damaged(input, buffer->offset,
			  "the buffer at offset %llu changed while being read",
			  buffer->offset);
	return false;
}

void etl_buffer_open(struct etl_buffer *buffer, struct etl_place place)
{
	struct etl_buffer_header header;
	__u32 skip = ETL_BUFFER_START;

	free(buffer->expander);
	buffer->expander = NULL;
	buffer->offset = place.offset;
	buffer->at = 0;
	buffer->end = 0;
	buffer->used = 0;
	buffer->left = 0;
	buffer->cut = false;
	if (!read_header(buffer, &header, place.salvaged))
		return;

	if (!buffer->window)
		buffer->window = malloc(buffer->capacity);
	if (!buffer->window || (header.flags & ETL_BUFFER_COMPRESSED &&
				!start_expanding(buffer, header.size))) {
		etl_input_note(buffer->input, ERROR_NOT_ENOUGH_MEMORY,
			       place.offset,
			       "no memory for the buffer at offset %llu",
			       place.offset);
		return;
	}
	/* The logfile header record is delivered ahead of all buffers. */
	if (!place.offset)
		skip += ETL_PAD(buffer->input->file->logfile.frame.size);
	buffer->context = etl_buffer_context(&header);
	buffer->sequence = header.sequence;
	buffer->used = header.offset;
	buffer->left = header.offset - MIN(skip, header.offset);
}

/* Read what follows the window. If it is not all there, the buffer shrinks. */
static size_t read_more(struct etl_buffer *buffer, char *to, size_t size)
{
	struct etl_expander *expander = buffer->expander;
	__u32 position = etl_buffer_position(buffer);
	__u32 have = buffer->end - buffer->at;
	__u64 offset = buffer->offset + position + have;
	size_t got;

	if (expander)
		got = xpress_read(&expander->xpress, to, size);
	else
		got = etl_input_read(buffer->input, to, size, offset);
	if (got == size)
		return got;

	if (!expander)
		etl_input_cut(buffer->input, offset + got, buffer->offset);
	else if (expander->left && !expander->xpress.input_end)
		etl_input_cut(buffer->input, expander->offset, buffer->offset);
	else
		etl_input_damaged(
			buffer->input, buffer->offset,
			"the compressed buffer at offset %llu expands to only %zu of its %u bytes",
			buffer->offset, position + have + got, buffer->used);
	buffer->left = have + got;
	buffer->used = position + buffer->left;
	buffer->cut = true;
	return got;
}

static void refill(struct etl_buffer *buffer)
{
	__u32 have = buffer->end - buffer->at;

	memmove(buffer->window, buffer->window + buffer->at, have);
	buffer->at = 0;
	buffer->end = have;
	buffer->end += read_more(buffer, buffer->window + have,
				 MIN(buffer->left, buffer->capacity) - have);
}

void etl_buffer_blame(struct etl_buffer *buffer, __u32 position,
		      const char *fault)
{
	if (buffer->expander)
		etl_input_damaged(
			buffer->input, buffer->offset,
			"the compressed buffer at offset %llu holds a record that %s",
			buffer->offset, fault);
	else
		etl_input_damaged(
			buffer->input, buffer->offset + position,
			"the record at offset %llu, in the buffer at offset %llu, %s",
			buffer->offset + position, buffer->offset, fault);
}

bool etl_buffer_next(struct etl_buffer *buffer)
{
	static const char *const faults[] = {
		[ETL_FRAME_UNKNOWN] = "is of no known type",
		[ETL_FRAME_SHORT] = "is smaller than its header",
		[ETL_FRAME_LONG] = "runs past the buffer's end",
	};
	enum etl_framing framing;

	if (!buffer->left)
		return false;
	if (buffer->end - buffer->at < MIN(buffer->left, ETL_FRAME_BYTES))
		refill(buffer);
	framing = etl_frame_record(&buffer->frame, buffer->window + buffer->at,
				   buffer->left);
	if (framing == ETL_FRAME_OK)
		return true;
	if (framing != ETL_FRAME_END &&
	    (framing != ETL_FRAME_LONG || !buffer->cut))
		etl_buffer_blame(buffer, etl_buffer_position(buffer),
				 faults[framing]);
	return false;
}

static void *take_large(struct etl_buffer *buffer, char *spill, __u32 step)
{
	__u32 have = buffer->end - buffer->at;

	memcpy(spill, buffer->window + buffer->at, have);
	have += read_more(buffer, spill + have, step - have);
	buffer->at = 0;
	buffer->end = 0;
	buffer->left -= have;
	return have < buffer->frame.size ? NULL : spill;
}

void *etl_buffer_take(struct etl_buffer *buffer, void *spill)
{
	__u32 step = etl_frame_step(&buffer->frame, buffer->left);
	char *record;

	if (buffer->end - buffer->at < step) {
		if (step > buffer->capacity)
			return take_large(buffer, spill, step);
		refill(buffer);
		step = etl_frame_step(&buffer->frame, buffer->left);
	}
	record = buffer->window + buffer->at;
	buffer->at += step;
	buffer->left -= step;
	return step < buffer->frame.size ? NULL : record;
}

void etl_buffer_release(struct etl_buffer *buffer)
{
	free(buffer->expander);
	free(buffer->window);
	buffer->expander = NULL;
	buffer->window = NULL;
}
