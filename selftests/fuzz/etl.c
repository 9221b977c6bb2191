// SPDX-License-Identifier: MIT
/*
 * The file reader: through the public calls, and then buffer by buffer, where
 * the smallest window must give the same records as the largest.
 *
 * "etl --seeds" writes first inputs into the working directory.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include <etwext.h>

#include "builder.h"
#include "consumer/stream.h"

/* A few compressed bytes can hold millions of records, of any size. */
#define MAX_WORK (1 << 18)

static TRACEHANDLE handles[2];
static size_t work;

/* Has ASan check that all of it may be read. */
static void touch(const void *data, size_t size)
{
	static char copy[ETW_MAX_EVENT];

	if (size > sizeof(copy))
		abort();
	memcpy(copy, data, size);
	__asm__ volatile("" : : "r"(copy) : "memory");
	work += size + 64;
	if (work > MAX_WORK)
		CloseTrace(handles[0]);
}

static void WINAPI on_record(EVENT_RECORD *event)
{
	size_t total = event->UserDataLength;

	touch(event->UserData, event->UserDataLength);
	for (int i = 0; i < event->ExtendedDataCount; i++) {
		touch((void *)event->ExtendedData[i].DataPtr,
		      event->ExtendedData[i].DataSize);
		total += event->ExtendedData[i].DataSize;
	}
	if (total > event->EventHeader.Size)
		abort();
}

static void WINAPI on_event(EVENT_TRACE *event)
{
	touch(event->MofData, event->MofLength);
}

static ULONG WINAPI on_buffer(EVENT_TRACE_LOGFILEA *log)
{
	return TRUE;
}

static void read_publicly(char *path)
{
	EVENT_TRACE_LOGFILEA log = { path, .BufferCallback = on_buffer,
				     .EventCallback = on_event };
	ULONG error;

	handles[0] = OpenTraceA(&log);
	if (handles[0] == INVALID_PROCESSTRACE_HANDLE)
		return;
	log.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD;
	log.EventRecordCallback = on_record;
	handles[1] = OpenTraceA(&log);
	error = ProcessTrace(handles, 2, NULL, NULL);
	if (error && (error != ERROR_FILE_CORRUPT ||
		      !strstr(EtwGetLastErrorMessage(), "offset ")))
		abort();
	CloseTrace(handles[0]);
	CloseTrace(handles[1]);
}

static void *next_record(struct etl_buffer *buffer, void *spill)
{
	return etl_buffer_next(buffer) ? etl_buffer_take(buffer, spill) : NULL;
}

static void compare_windows(struct etl_input *input, struct etl_place place)
{
	static __u64 spill[ETL_MAX_PADDED_RECORD / sizeof(__u64)];
	struct etl_buffer small = { input, .capacity = ETL_MIN_WINDOW };
	struct etl_buffer large = { input, .capacity = ETL_MAX_WINDOW };

	etl_buffer_open(&small, place);
	etl_buffer_open(&large, place);
	for (; work < MAX_WORK; work += large.frame.size + 64) {
		const void *a = next_record(&small, spill);
		const void *b = next_record(&large, NULL);

		if (!a && !b)
			break;
		if (!a || !b || small.frame.size != large.frame.size ||
		    memcmp(a, b, large.frame.size))
			abort();
	}
	etl_buffer_release(&small);
	etl_buffer_release(&large);
}

static void read_buffers(const char *path)
{
	struct etl_streams streams = {};
	struct etl_file file;
	struct etl_input input = { &file };
	atomic_bool stop = false;
	struct etl_place place;

	if (etl_file_open(&file, path))
		return;
	etl_scan(&streams, &input, &stop);
	for (size_t i = 0; i < streams.count; i++) {
		etl_chain_rewind(&streams.all[i].chain);
		while (etl_chain_take(&streams.all[i].chain, &place))
			compare_windows(&input, place);
	}
	etl_streams_free(&streams);
	etl_file_close(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	int fd = memfd_create("etl", 0);
	char path[32];

	if (fd < 0 || write(fd, data, size) != size)
		abort();
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	work = 0;
	read_publicly(path);
	work = 0;
	read_buffers(path);
	close(fd);
	return 0;
}

static void write_seed(const char *path, struct built_header header)
{
	static const ULONG starts[] = { 0xc0028102, 0xc0040002, 0xc0110002,
					0xc0140058, 0xc00b0058, 0xc00d0058,
					0x90000058 };
	struct builder out;
	BYTE *record;

	header.buffer_size = 1024;
	builder_open(&out, path, header);
	for (size_t i = 0; i < sizeof(starts) / sizeof(starts[0]); i++) {
		record = builder_event(&out, i, i, 0x58);
		put_number(record, 8, 0x002b0058ULL << 32 | starts[i]);
	}
	builder_flush(&out, 0);
	record = builder_event(&out, 3, 0, 301);
	record[4] = 1;
	put_number(record + 80, 8, 0x00050001000c0010);
	put_number(record + 96, 8, 0x00080000000b0010);
	builder_flush(&out, 1);
	builder_series(&out, 0, 1, 2, 1);
	builder_close(&out);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	if (*argc != 2 || strcmp((*argv)[1], "--seeds"))
		return 0;
	write_seed("plain", (struct built_header){});
	write_seed("narrow",
		   (struct built_header){ .narrow = true, .clock = 3 });
	write_seed("compressed", (struct built_header){
					 .mode = EVENT_TRACE_COMPRESSED_MODE });
	exit(0);
}
