// SPDX-License-Identifier: MIT
/* A damaged file yields all that is readable, then an error with the offset. */
#include <kselftest_harness.h>

#include "checks.h"

#define BUFFERS 4
#define EACH 8
#define EVENTS (BUFFERS * EACH)

/* Events 1 to EVENTS, in buffers that alternate between two CPUs. */
struct file {
	long buffer[BUFFERS];
	long size;
};

static struct file build(struct built_header header)
{
	struct builder out;
	struct file file;

	header.buffer_size = 1024;
	builder_open(&out, "t.etl", header);
	for (int i = 0; i < BUFFERS; i++)
		file.buffer[i] =
			builder_series(&out, i % 2, 1 + i * EACH, EACH, 1);
	file.size = builder_close(&out);
	return file;
}

static struct file build_plain(void)
{
	return build((struct built_header){});
}

static struct file build_compressed(void)
{
	return build(
		(struct built_header){ .mode = EVENT_TRACE_COMPRESSED_MODE });
}

/* Whether @lost events from number @first on are missing, and no others. */
static bool loses(ULONG first, ULONG lost, long offset)
{
	struct trace trace;
	bool good = trace_read(&trace, "t.etl", 0) == ERROR_FILE_CORRUPT &&
		    trace.count == EVENTS - lost;

	if (!good)
		printf("# status %u, %zu events: %s\n", trace.status,
		       trace.count, trace.message);
	good = good && names_offset(&trace, offset) &&
	       has_series(&trace, 0, 1, first - 1) &&
	       has_series(&trace, first - 1, first + lost,
			  EVENTS + 1 - first - lost);
	trace_free(&trace);
	return good;
}

static long record_at(const struct file *file, ULONG number)
{
	return file->buffer[(number - 1) / EACH] + AT_RECORDS +
	       (number - 1) % EACH * NUMBERED_SIZE;
}

TEST(CN_3_cut_at_every_byte)
{
	struct file file = build_plain();
	const long header_end =
		AT_RECORDS + 32 + 280 + sizeof(u"built") + sizeof(u"built.etl");
	ULONG whole = EVENTS;
	struct trace trace;

	for (long size = file.size; size--;) {
		ASSERT_EQ(0, truncate("t.etl", size));
		if (whole && size < record_at(&file, whole) + NUMBERED_SIZE)
			whole--;
		if (size >= header_end) {
			ASSERT_TRUE(loses(whole + 1, EVENTS - whole, size));
			continue;
		}
		ASSERT_EQ(ERROR_BAD_FORMAT, trace_read(&trace, "t.etl", 0));
		ASSERT_TRUE(names_offset(&trace, size));
		trace_free(&trace);
	}
}

TEST(compressed_and_cut_at_every_byte)
{
	struct file file = build_compressed();
	size_t before = EVENTS, steps = 0;
	struct trace trace;

	for (long size = file.size - 1; size >= file.buffer[0]; size--) {
		ASSERT_EQ(0, truncate("t.etl", size));
		ASSERT_EQ(ERROR_FILE_CORRUPT, trace_read(&trace, "t.etl", 0));
		ASSERT_TRUE(names_offset(&trace, size));
		ASSERT_TRUE(has_series(&trace, 0, 1, trace.count));
		ASSERT_LE(trace.count, before);
		steps += trace.count < before;
		before = trace.count;
		trace_free(&trace);
	}
	/* Events go one by one, not a buffer at a time. */
	EXPECT_EQ(EVENTS, steps);
}

/* Nothing tells how long a file that was never closed should be. */
TEST(unclosed_and_cut)
{
	struct file file = build((struct built_header){ .unclosed = true });

	ASSERT_EQ(0, truncate("t.etl", record_at(&file, 27) + 1));
	EXPECT_TRUE(loses(27, 6, record_at(&file, 27) + 1));
	ASSERT_EQ(0, truncate("t.etl", file.buffer[3]));
	EXPECT_TRUE(reads_in_order("t.etl", 24));
}

TEST(a_bad_record_costs_the_rest_of_its_buffer)
{
	static const ULONG starts[] = {
		0x00130058, /* no marker */
		0xc0770058, /* no such type */
		0xc0130000, /* no size */
		0xc013004f, /* smaller than its header */
		0xc013ffff, /* larger than its buffer */
		0x90000004, /* a message, smaller than its header */
	};

	for (int i = 0; i < sizeof(starts) / sizeof(starts[0]); i++) {
		struct file file = build_plain();

		patch_file("t.etl", record_at(&file, 11), 4, starts[i]);
		EXPECT_TRUE(loses(11, 6, record_at(&file, 11)));
	}
}

TEST(bad_items_cost_only_their_record)
{
	static const ULONGLONG items[] = {
		0x0001000000010010, /* one byte of data too many */
		0x0000000100010008, /* linked to nothing */
	};

	for (int i = 0; i < 2; i++) {
		struct file file = build_plain();

		patch_file("t.etl", record_at(&file, 11) + 4, 2, 1);
		patch_file("t.etl", record_at(&file, 11) + 80, 8, items[i]);
		EXPECT_TRUE(loses(11, 1, record_at(&file, 11)));
	}
}

TEST(wrong_sizes_in_a_buffer_header_cost_nothing)
{
	static const ULONG faults[][2] = {
		{ AT_BUFFER_SIZE, 0 },	  { AT_BUFFER_SIZE, 71 },
		{ AT_BUFFER_SIZE, 1000 }, { AT_BUFFER_SIZE, 2048 },
		{ AT_BUFFER_SIZE, ~0U },  { AT_BUFFER_USED, 0 },
		{ AT_BUFFER_USED, 1032 }, { AT_BUFFER_USED, ~0U },
	};

	for (int i = 0; i < sizeof(faults) / sizeof(faults[0]); i++) {
		for (long at = 0; at <= BUFFERS * 1024; at += 1024) {
			build_plain();
			patch_file("t.etl", at + faults[i][0], 4, faults[i][1]);
			ASSERT_TRUE(loses(1, 0, at));
		}
	}
}

static void overwrite(long from, long to, BYTE value)
{
	for (; from < to; from++)
		patch_file("t.etl", from, 1, value);
}

TEST(an_overwritten_buffer_costs_only_itself)
{
	static const BYTE values[] = { 0, 0x5a, 0xff };

	for (int i = 0; i < 6; i++) {
		struct file file = i % 2 ? build_plain() : build_compressed();

		overwrite(file.buffer[1], file.buffer[2], values[i / 2]);
		EXPECT_TRUE(loses(9, EACH, file.buffer[1]));
	}
}

TEST(a_blank_end_is_damage_if_the_header_counts_it)
{
	struct file file = build_plain();

	overwrite(file.buffer[3], file.size, 0);
	EXPECT_TRUE(loses(25, EACH, file.buffer[3]));
}

TEST(compressed_data_that_is_malformed)
{
	struct file file = build_compressed();

	/* A match, before there is anything to match. */
	patch_file("t.etl", file.buffer[1] + AT_RECORDS, 4, ~0U);
	EXPECT_TRUE(loses(9, EACH, file.buffer[1]));

	file = build_compressed();
	patch_file("t.etl", file.buffer[1] + AT_BUFFER_USED, 4, 16 << 20);
	EXPECT_TRUE(loses(1, 0, file.buffer[1]));

	patch_file("t.etl", file.buffer[1] + AT_BUFFER_USED, 4, 17 << 20);
	EXPECT_TRUE(loses(9, EACH, file.buffer[1]));
}

TEST(a_clock_without_a_frequency)
{
	build_plain();
	patch_file("t.etl", AT_LOG_PERF_FREQ, 8, 0);
	EXPECT_TRUE(loses(1, 0, AT_RECORDS));
}

TEST(the_first_damage_is_named_and_other_files_go_on)
{
	static const char *const paths[] = { "whole.etl", "t.etl" };
	struct trace trace;
	struct file file;

	build_plain();
	ASSERT_EQ(0, rename("t.etl", "whole.etl"));
	file = build_plain();
	patch_file("t.etl", record_at(&file, 8), 4, 0);
	ASSERT_EQ(0, truncate("t.etl", file.size - 1));

	EXPECT_EQ(ERROR_FILE_CORRUPT, trace_read_files(&trace, paths, 2, 0));
	EXPECT_EQ(2 * EVENTS - 1, trace.count);
	EXPECT_EQ(0, strncmp(trace.message, "t.etl: ", 7));
	EXPECT_TRUE(names_offset(&trace, record_at(&file, 8)));
	EXPECT_NE(NULL, strstr(trace.message, "more damage follows"));
	trace_free(&trace);
}

static void WINAPI shrink_file(EVENT_RECORD *event)
{
	int *count = event->UserContext;

	if (!(*count)++ && truncate("t.etl", 3 * 1024))
		abort();
}

TEST(the_file_shrinks_while_it_is_read)
{
	int count = 0;
	EVENT_TRACE_LOGFILEA log = {
		.LogFileName = "t.etl",
		.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD,
		.EventRecordCallback = shrink_file,
		.Context = &count,
	};
	TRACEHANDLE handle;

	build_plain();
	handle = OpenTraceA(&log);
	EXPECT_EQ(ERROR_FILE_CORRUPT, ProcessTrace(&handle, 1, NULL, NULL));
	EXPECT_EQ(1 + 2 * EACH, count);
	EXPECT_EQ(ERROR_SUCCESS, CloseTrace(handle));
}

TEST_HARNESS_MAIN
