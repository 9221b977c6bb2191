// SPDX-License-Identifier: MIT
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "builder.h"

#define LOG_END_TIME (AT_LOG_BUFFER_SIZE + 0x10)
#define LOG_BUFFERS_WRITTEN (AT_LOG_BUFFER_SIZE + 0x24)
#define EVENT_HEADER_SIZE 80

const GUID built_provider = {
	0x0b111d00, 0x1122, 0x3344, { 1, 2, 3, 4, 5, 6, 7, 8 }
};

void put_number(BYTE *at, size_t size, ULONGLONG value)
{
	memcpy(at, &value, size);
}

void patch_file(const char *path, long offset, size_t size, ULONGLONG value)
{
	int fd = open(path, O_WRONLY);

	if (fd < 0 || pwrite(fd, &value, size, offset) != size || close(fd))
		err(1, "%s", path);
}

bool builder_fits(const struct builder *builder, size_t size)
{
	return builder->used + size <= builder->header.buffer_size;
}

BYTE *builder_record(struct builder *builder, size_t size)
{
	BYTE *record = builder->buffer + builder->used;

	if (!builder_fits(builder, size))
		errx(1, "a record of %zu bytes does not fit its buffer", size);
	memset(record, 0, size);
	memset(record + size, 0xa5, roundup(size, 8) - size);
	builder->used += roundup(size, 8);
	return record;
}

void builder_header(struct builder *builder)
{
	const struct built_header *header = &builder->header;
	size_t length = strlen(header->session);
	size_t fixed = header->narrow ? 272 : 280;
	size_t size = 32 + fixed + 2 * (length + 1) + sizeof(u"built.etl");
	BYTE *record = builder_record(builder, size);
	BYTE *log = record + 32, *names = log + fixed;

	put_number(record, 4, header->narrow ? 0xc0010002 : 0xc0020002);
	put_number(record + 0x04, 2, size);
	put_number(record + 0x08, 4, BUILT_TID);
	put_number(record + 0x0c, 4, BUILT_PID);
	put_number(record + 0x10, 8, header->start_stamp);

	put_number(log + 0x00, 4, header->buffer_size);
	put_number(log + 0x04, 4, 0x0501000a);
	put_number(log + 0x0c, 4, header->nr_cpus);
	put_number(log + 0x18, 4, 156250);
	put_number(log + 0x20, 4, header->mode);
	put_number(log + 0x28, 4, 1);
	put_number(log + 0x2c, 4, header->narrow ? 4 : 8);
	put_number(log + 0x34, 4, header->cpu_mhz);
	put_number(log + 0x38, 4, 10);
	put_number(names - 208, 4, -60); /* the time zone's bias */
	put_number(names - 24, 8, header->perf_freq);
	put_number(names - 16, 8, header->start_time);
	put_number(names - 8, 4, header->clock);
	for (size_t i = 0; i < length; i++)
		names[2 * i] = header->session[i];
	memcpy(names + 2 * (length + 1), u"built.etl", sizeof(u"built.etl"));
}

void builder_begin(struct builder *builder, const char *path,
		   struct built_header header)
{
	header.buffer_size = header.buffer_size ?: 4096;
	header.nr_cpus = header.nr_cpus ?: 4;
	header.clock = header.clock ?: 1;
	header.cpu_mhz = header.cpu_mhz ?: 2500;
	header.perf_freq = header.perf_freq ?: 10000000;
	header.start_time = header.start_time ?: BUILT_START_TIME;
	header.session = header.session ?: "built";
	*builder = (struct builder){
		.header = header,
		.type = 4,
		.file = fopen(path, "w"),
		/* The second half is for compressing. */
		.buffer = malloc(3UL * header.buffer_size),
		.used = AT_RECORDS,
	};
	if (!builder->file || !builder->buffer)
		err(1, "%s", path);
	builder_header(builder);
}

void builder_open(struct builder *builder, const char *path,
		  struct built_header header)
{
	builder_begin(builder, path, header);
	builder_flush(builder, 0);
}

static BYTE pattern(ULONGLONG number, size_t at)
{
	return number + at / 3 + at / 509;
}

BYTE *builder_event(struct builder *builder, LONGLONG stamp, ULONGLONG number,
		    size_t size)
{
	BYTE *record = builder_record(builder, size);
	BYTE *payload = record + EVENT_HEADER_SIZE;

	put_number(record, 2, size);
	put_number(record + 0x02, 2, builder->header.narrow ? 0xc012 : 0xc013);
	put_number(record + 0x08, 4, BUILT_TID);
	put_number(record + 0x0c, 4, BUILT_PID);
	put_number(record + 0x10, 8, stamp);
	memcpy(record + 0x18, &built_provider, sizeof(GUID));
	put_number(payload, 8, number);
	for (size_t at = 8; at < size - EVENT_HEADER_SIZE; at++)
		payload[at] = pattern(number, at);
	builder->flush_stamp = stamp;
	return record;
}

ULONGLONG event_number(const EVENT_RECORD *event)
{
	const BYTE *payload = event->UserData;
	ULONGLONG number;

	if (!IsEqualGUID(&event->EventHeader.ProviderId, &built_provider) ||
	    event->UserDataLength < sizeof(number))
		return ~0ULL;
	memcpy(&number, payload, sizeof(number));
	for (size_t at = 8; at < event->UserDataLength; at++)
		if (payload[at] != pattern(number, at))
			return ~0ULL;
	return number;
}

long builder_flush(struct builder *builder, USHORT cpu)
{
	bool packed = builder->header.mode & EVENT_TRACE_COMPRESSED_MODE;
	bool narrow = builder->header.narrow;
	ULONG size = builder->header.buffer_size, used = builder->used;
	long offset = ftell(builder->file);
	BYTE *out = builder->buffer;
	USHORT flags = narrow ? 0 : 0x20;

	memset(out + used, 0xff, size - used);
	if (packed && offset) {
		out += size;
		size = AT_RECORDS +
		       compress_xpress(out + AT_RECORDS,
				       builder->buffer + AT_RECORDS,
				       used - AT_RECORDS);
		flags |= 0x40;
	} else if (packed) {
		size = roundup(used, 512);
	}
	memset(out, 0, AT_RECORDS);
	put_number(out + AT_BUFFER_SIZE, 4, size);
	put_number(out + 0x04, 4, narrow && !offset ? 0 : used);
	put_number(out + 0x08, 4, size + used);
	put_number(out + 0x10, 8, builder->flush_stamp);
	put_number(out + 0x18, 8, builder->sequence++);
	put_number(out + 0x28, 2, narrow ? cpu | 0x800 : cpu);
	put_number(out + 0x2a, 2, BUILT_LOGGER_ID);
	put_number(out + 0x2c, 4, 3);
	put_number(out + AT_BUFFER_USED, 4, used);
	put_number(out + 0x34, 2, flags);
	put_number(out + 0x36, 2, builder->type);
	if (fwrite(out, size, 1, builder->file) != 1)
		err(1, "cannot write a buffer");
	builder->used = AT_RECORDS;
	builder->type = 0;
	builder->nr_buffers++;
	return offset;
}

long builder_series(struct builder *builder, USHORT cpu, ULONGLONG first,
		    ULONG count, ULONG step)
{
	for (; count--; first += step)
		builder_event(builder, first, first, NUMBERED_SIZE);
	return builder_flush(builder, cpu);
}

long builder_close(struct builder *builder)
{
	LONGLONG end_time = builder->header.start_time + 1;
	long size = ftell(builder->file);

	if (!builder->header.unclosed) {
		fseek(builder->file, LOG_END_TIME, SEEK_SET);
		fwrite(&end_time, sizeof(end_time), 1, builder->file);
		fseek(builder->file, LOG_BUFFERS_WRITTEN, SEEK_SET);
		fwrite(&builder->nr_buffers, sizeof(ULONG), 1, builder->file);
	}
	if (fclose(builder->file))
		err(1, "cannot finish a file");
	free(builder->buffer);
	return size;
}

struct packer {
	BYTE *at;
	BYTE *flags; /* the word being filled */
	BYTE *nibble; /* a byte whose high half is free */
	int nr_flags;
};

static void pack(struct packer *packer, size_t size, ULONG value)
{
	put_number(packer->at, size, value);
	packer->at += size;
}

static void pack_flag(struct packer *packer, bool match)
{
	int bit = 31 - packer->nr_flags++ % 32;

	if (bit == 31) {
		packer->flags = packer->at;
		pack(packer, 4, 0);
	}
	packer->flags[bit / 8] |= match << bit % 8;
}

static void pack_match(struct packer *packer, size_t distance, size_t length)
{
	size_t extra = length - 3;

	pack(packer, 2, (distance - 1) << 3 | MIN(extra, 7));
	if (extra < 7)
		return;
	if (packer->nibble) {
		*packer->nibble |= MIN(extra - 7, 15) << 4;
		packer->nibble = NULL;
	} else {
		packer->nibble = packer->at;
		pack(packer, 1, MIN(extra - 7, 15));
	}
	if (extra >= 22)
		pack(packer, 1, MIN(extra - 22, 255));
	if (extra >= 22 + 255)
		pack(packer, 2, extra > 0xffff ? 0 : extra);
	if (extra > 0xffff)
		pack(packer, 4, extra);
}

size_t compress_xpress(BYTE *out, const BYTE *in, size_t size)
{
	struct packer packer = { .at = out };
	/* By a hash of three bytes: where they last were. */
	ULONG seen[1024] = {};

	for (size_t at = 0; at < size;) {
		size_t from = at, length = 0;

		if (at + 3 <= size) {
			ULONG hash =
				in[at] * 961 + in[at + 1] * 31 + in[at + 2];

			from = seen[hash % 1024];
			seen[hash % 1024] = at;
		}
		while (from < at && at - from <= 8192 && at + length < size &&
		       in[from + length] == in[at + length])
			length++;
		pack_flag(&packer, length >= 3);
		if (length >= 3) {
			pack_match(&packer, at - from, length);
			at += length;
		} else {
			pack(&packer, 1, in[at++]);
		}
	}
	return packer.at - out;
}
