// SPDX-License-Identifier: MIT
/* Merging CPUs and files, in every shape that a file can have. */
#include <kselftest_harness.h>

#include "checks.h"

FIXTURE(order)
{
	struct builder out;
	struct built_header header;
	struct trace trace;
};

FIXTURE_VARIANT(order)
{
	ULONG mode;
};

FIXTURE_VARIANT_ADD(order, plain){ 0 };
FIXTURE_VARIANT_ADD(order, compressed){ EVENT_TRACE_COMPRESSED_MODE };

FIXTURE_SETUP(order)
{
	self->header.mode = variant->mode;
}

FIXTURE_TEARDOWN(order)
{
	trace_free(&self->trace);
}

/* Round @round of @cpus buffers whose @each events interleave. */
static void write_round(struct builder *out, ULONG round, ULONG cpus,
			ULONG each)
{
	for (ULONG cpu = cpus; cpu--;)
		builder_series(out, cpu, 1 + round * cpus * each + cpu, each,
			       cpus);
}

TEST_F(order, CN_10_cpus_are_merged)
{
	builder_open(&self->out, "t.etl", self->header);
	for (int round = 0; round < 5; round++)
		write_round(&self->out, round, 4, 40);
	builder_close(&self->out);

	ASSERT_EQ(ERROR_SUCCESS, trace_read(&self->trace, "t.etl", 0));
	ASSERT_EQ(800, self->trace.count);
	EXPECT_TRUE(has_series(&self->trace, 0, 1, 800));
	for (size_t i = 0; i < 800; i++)
		ASSERT_EQ(i % 4,
			  GetEventProcessorIndex(&self->trace.events[i]));
}

TEST_F(order, CN_10_an_idle_cpu_is_flushed_last)
{
	builder_open(&self->out, "t.etl", self->header);
	for (int i = 0; i < 100; i++)
		builder_series(&self->out, 0, 2 + 10 * i, 10, 1);
	builder_series(&self->out, 1, 1, 2, 1001);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 1002));
}

TEST_F(order, CN_10_circular_wrapped_at_any_buffer)
{
	self->header.mode |= EVENT_TRACE_FILE_MODE_CIRCULAR;
	for (int wrap = 0; wrap < 12; wrap++) {
		builder_open(&self->out, "t.etl", self->header);
		for (int slot = 0; slot < 12; slot++) {
			int age = (slot + wrap) % 12;

			self->out.sequence = 100 + age;
			builder_series(&self->out, age % 3,
				       1 + age / 3 * 30 + age % 3, 10, 3);
		}
		/* Windows counts the buffers that were overwritten too. */
		self->out.nr_buffers = 112;
		builder_close(&self->out);
		ASSERT_TRUE(reads_in_order("t.etl", 120));
	}
}

/* Neither sequence numbers nor flush times need help. */
TEST_F(order, CN_10_shuffled_buffers)
{
	builder_open(&self->out, "t.etl", self->header);
	for (int slot = 0; slot < 101; slot++) {
		int age = slot * 37 % 101;

		for (int i = 1; i <= 5; i++)
			builder_event(&self->out, age * 5 + i, age * 5 + i, 90);
		self->out.flush_stamp = 0;
		builder_flush(&self->out, age % 2);
	}
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 505));
}

TEST_F(order, CN_11_equal_stamps_keep_their_order)
{
	self->header.mode |= EVENT_TRACE_FILE_MODE_CIRCULAR;
	builder_open(&self->out, "t.etl", self->header);
	for (int slot = 0; slot < 9; slot++) {
		int age = (slot + 4) % 9;

		for (int i = 1; i <= 20; i++)
			builder_event(&self->out, 77, age * 20 + i, 88);
		self->out.sequence = 1 + age;
		builder_flush(&self->out, 2);
	}
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 180));
}

/* A provider may backdate an event; those around it stay where they are. */
TEST_F(order, CN_11_a_backdated_event_opens_a_buffer)
{
	builder_open(&self->out, "t.etl", self->header);
	for (int i = 1; i <= 30; i++) {
		builder_event(&self->out, i == 21 ? 5 : 1000 + i, i, 88);
		if (i % 10 == 0)
			builder_flush(&self->out, 0);
	}
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 30));
}

/* Twenty-five cycles make one unit of FILETIME here. */
TEST_F(order, CN_11_stamps_finer_than_filetime)
{
	self->header.clock = 3;
	self->header.cpu_mhz = 250;
	builder_open(&self->out, "t.etl", self->header);
	write_round(&self->out, 0, 4, 40);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 160));
}

TEST_F(order, appended_with_a_second_header_buffer)
{
	self->header.mode |= EVENT_TRACE_FILE_MODE_APPEND;
	builder_open(&self->out, "t.etl", self->header);
	write_round(&self->out, 0, 2, 10);
	write_round(&self->out, 1, 2, 10);
	self->out.header.start_stamp = 40;
	self->out.sequence = 0;
	self->out.flush_stamp = 0;
	self->out.type = 4;
	builder_header(&self->out);
	builder_flush(&self->out, 0);
	write_round(&self->out, 2, 2, 10);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 60));
}

TEST_F(order, unclosed_and_preallocated)
{
	long size;

	self->header.unclosed = true;
	builder_open(&self->out, "t.etl", self->header);
	write_round(&self->out, 0, 3, 10);
	size = builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 30));

	/* The limit need not be a whole number of buffers. */
	for (long zeros = 4096; zeros < 100000; zeros = 3 * zeros + 16) {
		ASSERT_EQ(0, truncate("t.etl", size + zeros));
		EXPECT_TRUE(reads_in_order("t.etl", 30));
	}
}

TEST_F(order, empty_buffers_and_files)
{
	builder_open(&self->out, "t.etl", self->header);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 0));

	builder_open(&self->out, "t.etl", self->header);
	builder_flush(&self->out, 1);
	builder_series(&self->out, 1, 1, 3, 1);
	builder_flush(&self->out, 1);
	builder_flush(&self->out, 2);
	builder_series(&self->out, 1, 4, 3, 1);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 6));
}

TEST_F(order, buffers_of_16_mb_and_the_largest_records)
{
	ULONG count = 0;

	self->header.buffer_size = 16 << 20;
	builder_open(&self->out, "t.etl", self->header);
	for (size_t size = 65535; builder_fits(&self->out, size); count++) {
		builder_event(&self->out, count, count + 1, size);
		size = count % 3 ? 88 + count * 7919 % 65447 : 65535;
	}
	builder_flush(&self->out, 0);
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", count));
}

/* So many streams leave each a window smaller than these records. */
TEST_F(order, CN_10_more_cpus_than_the_header_admits)
{
	const ULONG cpus = variant->mode ? 2000 : 40000;

	self->header.buffer_size = variant->mode ? 32768 : 1024;
	self->header.nr_cpus = 1;
	builder_open(&self->out, "t.etl", self->header);
	for (ULONG cpu = 0; cpu < cpus; cpu++) {
		for (ULONG i = 0, n = cpu + 1; i < 3; i++, n += cpus)
			builder_event(&self->out, n, n,
				      i != cpu % 3  ? 89 + cpu % 100 :
				      variant->mode ? 9000 :
						      501);
		builder_flush(&self->out, cpu);
	}
	builder_close(&self->out);
	EXPECT_TRUE(reads_in_order("t.etl", 3 * cpus));
}

/* Each file has its own clock, start and form. */
TEST_F(order, CN_6_CN_10_CN_12_sixty_four_files)
{
	char names[64][16];
	const char *paths[64];
	LONGLONG last = 0;
	size_t headers = 0, events = 0;

	for (int i = 0; i < 64; i++) {
		int rate = i % 3 == 1 ? 1 : 1 + i;

		self->header.clock = 1 + i % 3;
		self->header.narrow = i % 2;
		self->header.perf_freq = rate * 10000000LL;
		self->header.cpu_mhz = rate * 10;
		self->header.start_time = BUILT_START_TIME + 63 - i;
		self->header.start_stamp = 1000LL * i * rate;
		snprintf(names[i], sizeof(names[i]), "%d.etl", i);
		paths[i] = names[i];
		builder_open(&self->out, paths[i], self->header);
		for (int n = 0; n < 30; n++) {
			builder_event(&self->out,
				      (1000LL * i + 1 + 64 * n) * rate,
				      64 * n + 64 - i, 88);
			if (n % 10 == 9)
				builder_flush(&self->out, n / 10);
		}
		builder_close(&self->out);
	}

	ASSERT_EQ(ERROR_SUCCESS,
		  trace_read_files(&self->trace, paths, 64, TRACE_ALL));
	for (size_t i = 0; i < self->trace.count; i++) {
		const EVENT_RECORD *event = &self->trace.events[i];
		const EVENT_HEADER *header = &event->EventHeader;

		ASSERT_LE(last, header->TimeStamp.QuadPart);
		last = header->TimeStamp.QuadPart;
		if (IsEqualGUID(&header->ProviderId, &EventTraceGuid)) {
			headers++;
			continue;
		}
		ASSERT_EQ(++events, event_number(event));
		ASSERT_EQ(BUILT_START_TIME + events, last);
		ASSERT_LT((events - 1) % 64, headers);
	}
	EXPECT_EQ(64, headers);
	EXPECT_EQ(64 * 30, events);
}

/* A buffering session's snapshot holds events from before its header. */
TEST_F(order, CN_12_the_header_is_first_even_if_not_oldest)
{
	self->header.start_stamp = 1000;
	builder_open(&self->out, "t.etl", self->header);
	builder_series(&self->out, 0, 1, 5, 1);
	builder_close(&self->out);

	ASSERT_EQ(ERROR_SUCCESS, trace_read(&self->trace, "t.etl", TRACE_ALL));
	ASSERT_TRUE(has_series(&self->trace, 1, 1, 5));
	EXPECT_EQ(BUILT_START_TIME - 999,
		  self->trace.events[1].EventHeader.TimeStamp.QuadPart);
}

TEST(buffers_of_several_sizes)
{
	static const ULONG sizes[] = { 4096, 1024, 8192, 2048, 8192 };
	struct builder out;

	builder_open(&out, "t.etl", (struct built_header){ 8192 });
	for (int i = 0; i < 5; i++) {
		out.header.buffer_size = sizes[i];
		builder_series(&out, 0, 1 + 5 * i, 5, 1);
	}
	builder_close(&out);
	EXPECT_TRUE(reads_in_order("t.etl", 25));
}

TEST(the_claimed_buffer_size_is_not_needed)
{
	static const ULONG claims[] = { 0, 1, 1024, 8192, 0xffffffff };
	struct builder out;

	builder_open(&out, "t.etl", (struct built_header){});
	write_round(&out, 0, 4, 10);
	builder_close(&out);
	for (int i = 0; i < 5; i++) {
		patch_file("t.etl", AT_LOG_BUFFER_SIZE, 4, claims[i]);
		EXPECT_TRUE(reads_in_order("t.etl", 40));
	}
}

/* Past either limit every event still arrives, and the disorder is reported. */
TEST(too_many_compressed_buffers_overlap)
{
	struct built_header header = { .mode = EVENT_TRACE_COMPRESSED_MODE };
	struct builder out;
	struct trace trace;

	builder_open(&out, "t.etl", header);
	write_round(&out, 0, 2048, 2);
	builder_close(&out);
	EXPECT_TRUE(reads_in_order("t.etl", 4096));

	builder_open(&out, "t.etl", header);
	write_round(&out, 0, 2050, 2);
	builder_close(&out);
	EXPECT_EQ(ERROR_NO_SYSTEM_RESOURCES, trace_read(&trace, "t.etl", 0));
	EXPECT_EQ(4100, trace.count);
	EXPECT_NE(NULL, strstr(trace.message, "over 2048 compressed buffers"));
	trace_free(&trace);
}

TEST(too_many_buffers_are_out_of_order)
{
	struct builder out;
	struct trace trace;

	builder_open(&out, "t.etl", (struct built_header){ 512 });
	for (int number = 66000; number; number--)
		builder_series(&out, 0, number, 1, 1);
	builder_close(&out);
	EXPECT_EQ(ERROR_NO_SYSTEM_RESOURCES, trace_read(&trace, "t.etl", 0));
	EXPECT_EQ(66000, trace.count);
	EXPECT_TRUE(names_offset(&trace, 65536 * 512));
	trace_free(&trace);
}

TEST_HARNESS_MAIN
