/* SPDX-License-Identifier: MIT */
/*
 * Building .etl files byte by byte, also ones that nothing of ours would write.
 * It shares no code with the product. Failures end the program.
 */
#ifndef SELFTESTS_BUILDER_H
#define SELFTESTS_BUILDER_H

#include <stdbool.h>
#include <stdio.h>

#include <evntcons.h>

#define BUILT_START_TIME 133000000000000000LL
#define BUILT_LOGGER_ID 7
#define BUILT_PID 1234
#define BUILT_TID 5678

/* Offsets in a buffer, and in a 64-bit file, of what tests like to damage. */
#define AT_BUFFER_SIZE 0x00
#define AT_BUFFER_USED 0x30
#define AT_RECORDS 0x48
#define AT_LOG_BUFFER_SIZE 0x68
#define AT_LOG_PERF_FREQ 0x168

/* The size of a numbered event with the least payload. */
#define NUMBERED_SIZE 88

extern const GUID built_provider;

/* What the logfile header says. A member left 0 gets a usual value. */
struct built_header {
	ULONG buffer_size; /* 4096 */
	ULONG nr_cpus;
	ULONG mode; /* EVENT_TRACE_COMPRESSED_MODE compresses the buffers */
	ULONG clock;
	ULONG cpu_mhz;
	LONGLONG perf_freq;
	LONGLONG start_time;
	LONGLONG start_stamp; /* stays 0 */
	const char *session; /* ASCII */
	bool narrow; /* the 32-bit form, and 8-bit CPU numbers */
	bool unclosed;
};

struct builder {
	struct built_header header;
	/* For the next buffer; a test may change them. */
	ULONGLONG sequence;
	LONGLONG flush_stamp; /* follows the numbered events */
	USHORT type;

	FILE *file;
	BYTE *buffer;
	ULONG used;
	ULONG nr_buffers;
};

/* Begin a file. Its header buffer stays open for more records. */
void builder_begin(struct builder *builder, const char *path,
		   struct built_header header);

/* The same, and finish the header buffer. */
void builder_open(struct builder *builder, const char *path,
		  struct built_header header);

/* Add a logfile header record. */
void builder_header(struct builder *builder);

bool builder_fits(const struct builder *builder, size_t size);

/* Add a record of zeros, to be filled in. Its padding is not zeros. */
BYTE *builder_record(struct builder *builder, size_t size);

/*
 * Add an event of @size bytes, at least NUMBERED_SIZE, whose payload is @number
 * and a pattern that depends on it.
 */
BYTE *builder_event(struct builder *builder, LONGLONG stamp, ULONGLONG number,
		    size_t size);

/* Write the buffer, and return its offset in the file. */
long builder_flush(struct builder *builder, USHORT cpu);

/* A buffer of @count events, whose stamps are their numbers, @step apart. */
long builder_series(struct builder *builder, USHORT cpu, ULONGLONG first,
		    ULONG count, ULONG step);

/* Returns the file's size. */
long builder_close(struct builder *builder);

/* The number of a numbered event; all ones if it is none, or is not intact. */
ULONGLONG event_number(const EVENT_RECORD *event);

/* Store a little-endian number of @size bytes, in memory or in a file. */
void put_number(BYTE *at, size_t size, ULONGLONG value);
void patch_file(const char *path, long offset, size_t size, ULONGLONG value);

/* Plain LZ77 of [MS-XCA]. @out needs room for 9/8 of @size, and 8 bytes. */
size_t compress_xpress(BYTE *out, const BYTE *in, size_t size);

#endif /* SELFTESTS_BUILDER_H */
