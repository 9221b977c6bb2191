// SPDX-License-Identifier: MIT
/* Every header type and clock, as the consumer's callbacks get them. */
#include <kselftest_harness.h>

#include "checks.h"

#define KERNEL_TIME 11
#define USER_TIME 22
#define STAMP 500
#define CPU 3
#define CLASSIC EVENT_HEADER_FLAG_CLASSIC_HEADER
#define NO_CPUTIME EVENT_HEADER_FLAG_NO_CPUTIME
#define EXTENDED EVENT_HEADER_FLAG_EXTENDED_INFO

FIXTURE(record)
{
	struct builder out;
	struct trace trace;
	USHORT flags; /* that every event has */
};

FIXTURE_VARIANT(record)
{
	bool narrow;
};

FIXTURE_VARIANT_ADD(record, wide){ false };
FIXTURE_VARIANT_ADD(record, narrow){ true };

FIXTURE_SETUP(record)
{
	builder_open(&self->out, "t.etl",
		     (struct built_header){ .narrow = variant->narrow });
	self->flags = EVENT_HEADER_FLAG_PROCESSOR_INDEX |
		      (variant->narrow ? EVENT_HEADER_FLAG_32_BIT_HEADER :
					 EVENT_HEADER_FLAG_64_BIT_HEADER);
}

FIXTURE_TEARDOWN(record)
{
	trace_free(&self->trace);
}

/* Finish the file and read it; NULL unless it has @count events. */
static EVENT_RECORD *read_back(FIXTURE_DATA(record) * self, size_t count)
{
	builder_flush(&self->out, CPU);
	builder_close(&self->out);
	if (trace_read(&self->trace, "t.etl", TRACE_RAW))
		printf("# %s\n", self->trace.message);
	return self->trace.status || self->trace.count != count ?
		       NULL :
		       self->trace.events;
}

static EVENT_TRACE last_classic;
static char last_data[8];

static void WINAPI keep_classic(EVENT_TRACE *event)
{
	last_classic = *event;
	if (event->MofLength <= sizeof(last_data))
		memcpy(last_data, event->MofData, event->MofLength);
}

/* The file's last event, as an EventCallback gets it. */
static const EVENT_TRACE *read_classic(void)
{
	EVENT_TRACE_LOGFILEA log = { .LogFileName = "t.etl",
				     .EventCallback = keep_classic };
	TRACEHANDLE handle = OpenTraceA(&log);

	if (ProcessTrace(&handle, 1, NULL, NULL) || CloseTrace(handle))
		abort();
	return &last_classic;
}

/* A record of @size bytes and then the payload "abc". */
static BYTE *add(struct builder *out, BYTE type, size_t size, size_t size_at)
{
	BYTE *record = builder_record(out, size + 3);

	put_number(record + 2, 2, 0xc000 | type);
	put_number(record + size_at, 2, size + 3);
	memcpy(record + size, "abc", 3);
	return record;
}

static void put_origin(BYTE *record)
{
	put_number(record + 0x08, 4, BUILT_TID);
	put_number(record + 0x0c, 4, BUILT_PID);
	put_number(record + 0x10, 8, STAMP);
}

static void put_times(BYTE *at)
{
	put_number(at, 4, KERNEL_TIME);
	put_number(at + 4, 4, USER_TIME);
}

static BYTE *add_kernel(struct builder *out, BYTE type, size_t size, BYTE group,
			BYTE opcode)
{
	BYTE *record = add(out, type, size, 4);

	record[0] = 3;
	record[6] = opcode;
	record[7] = group;
	if (type >= 0x10)
		put_number(record + 8, 8, STAMP);
	else
		put_origin(record);
	return record;
}

static BYTE *add_classic(struct builder *out, BYTE type, size_t size)
{
	BYTE *record = add(out, type, size, 0);

	put_number(record + 4, 4, 0x0102040a);
	put_origin(record);
	memcpy(record + 0x18, &built_provider, sizeof(GUID));
	put_times(record + 0x28);
	return record;
}

#define EXPECT_COMMON(event, guid, extra_flags)                               \
	do {                                                                  \
		const EVENT_RECORD *e = (event);                              \
		EXPECT_TRUE(IsEqualGUID(guid, &e->EventHeader.ProviderId));   \
		EXPECT_EQ(self->flags | (extra_flags), e->EventHeader.Flags); \
		EXPECT_EQ(STAMP, e->EventHeader.TimeStamp.QuadPart);          \
		EXPECT_EQ(CPU, e->BufferContext.ProcessorIndex);              \
		EXPECT_EQ(BUILT_LOGGER_ID, e->BufferContext.LoggerId);        \
		ASSERT_EQ(3, e->UserDataLength);                              \
		EXPECT_EQ(0, memcmp("abc", e->UserData, 3));                  \
	} while (0)

#define EXPECT_ORIGIN(header, kernel, user)               \
	do {                                              \
		EXPECT_EQ(BUILT_TID, (header).ThreadId);  \
		EXPECT_EQ(BUILT_PID, (header).ProcessId); \
		EXPECT_EQ(kernel, (header).KernelTime);   \
		EXPECT_EQ(user, (header).UserTime);       \
	} while (0)

TEST_F(record, CN_18_CN_19_event)
{
	const EVENT_DESCRIPTOR descriptor = { 1, 2, 3, 4, 5, 6, 7ULL << 60 };
	BYTE *record = add(&self->out, 0x13 - variant->narrow, 80, 0);
	const EVENT_TRACE *classic;
	EVENT_RECORD *event;

	record[4] = EVENT_HEADER_FLAG_STRING_ONLY;
	put_origin(record);
	memcpy(record + 0x18, &built_provider, sizeof(GUID));
	memcpy(record + 0x28, &descriptor, sizeof(descriptor));
	put_times(record + 0x38);
	memcpy(record + 0x40, &ThreadGuid, sizeof(GUID));
	ASSERT_NE(NULL, event = read_back(self, 1));

	EXPECT_COMMON(event, &built_provider, EVENT_HEADER_FLAG_STRING_ONLY);
	EXPECT_ORIGIN(event->EventHeader, KERNEL_TIME, USER_TIME);
	EXPECT_EQ(0, memcmp(&descriptor, &event->EventHeader.EventDescriptor,
			    sizeof(descriptor)));
	EXPECT_TRUE(IsEqualGUID(&ThreadGuid, &event->EventHeader.ActivityId));
	EXPECT_EQ(83, event->EventHeader.Size);
	EXPECT_EQ(0, event->ExtendedDataCount);
	EXPECT_EQ((void *)&self->trace, event->UserContext);

	classic = read_classic();
	EXPECT_ORIGIN(classic->Header, KERNEL_TIME, USER_TIME);
	EXPECT_TRUE(IsEqualGUID(&built_provider, &classic->Header.Guid));
	EXPECT_EQ(0x00020405, classic->Header.Version);
	EXPECT_EQ(BUILT_START_TIME + STAMP, classic->Header.TimeStamp.QuadPart);
	EXPECT_EQ(CPU, classic->BufferContext.ProcessorIndex);
	EXPECT_EQ(3, classic->MofLength);
	EXPECT_STREQ("abc", last_data);
}

TEST_F(record, CN_19_extended_items)
{
	static const USHORT items[][2] = { { 1, 16 }, { 999, 0 }, { 11, 5 } };
	BYTE *record = add(&self->out, 0x13 - variant->narrow, 80 + 48, 0);
	BYTE *at = record + 80;
	EVENT_RECORD *event;

	record[4] = 1;
	put_origin(record);
	for (int i = 0; i < 3; i++) {
		USHORT size = 8 + (items[i][1] + 7) / 8 * 8;

		memcpy(at, (USHORT[]){ size, items[i][0], i < 2, items[i][1] },
		       8);
		memset(at + 8, 'p' + i, items[i][1]);
		at += size;
	}
	ASSERT_NE(NULL, event = read_back(self, 1));

	EXPECT_COMMON(event, &(GUID){}, EXTENDED);
	ASSERT_EQ(3, event->ExtendedDataCount);
	for (int i = 0; i < 3; i++) {
		const EVENT_HEADER_EXTENDED_DATA_ITEM *item =
			&event->ExtendedData[i];

		EXPECT_EQ(items[i][0], item->ExtType);
		EXPECT_EQ(i < 2, (int)item->Linkage);
		ASSERT_EQ(items[i][1], item->DataSize);
		for (int n = 0; n < item->DataSize; n++)
			EXPECT_EQ('p' + i, ((char *)item->DataPtr)[n]);
	}
}

TEST_F(record, CN_19_CN_20_kernel)
{
	EVENT_RECORD *event;

	put_times(add_kernel(&self->out, 2 - variant->narrow, 32, 3, 1) + 24);
	add_kernel(&self->out, 4 - variant->narrow, 24, 5, 2);
	add_kernel(&self->out, 0x11 - variant->narrow, 16, 0x0f, 46);
	ASSERT_NE(NULL, event = read_back(self, 3));

	EXPECT_COMMON(&event[0], &ProcessGuid, CLASSIC);
	EXPECT_ORIGIN(event[0].EventHeader, KERNEL_TIME, USER_TIME);
	EXPECT_EQ(1, event[0].EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(3, event[0].EventHeader.EventDescriptor.Version);
	EXPECT_COMMON(&event[1], &ThreadGuid, CLASSIC | NO_CPUTIME);
	EXPECT_ORIGIN(event[1].EventHeader, 0, 0);
	EXPECT_COMMON(&event[2], &PerfInfoGuid, CLASSIC | NO_CPUTIME);
	EXPECT_EQ(46, event[2].EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(~0U, event[2].EventHeader.ThreadId);
	EXPECT_EQ(~0U, event[2].EventHeader.ProcessId);
}

TEST_F(record, CN_20_kernel_groups)
{
	const GUID heap = { 0x222962ab,
			    0x6180,
			    0x4b88,
			    { 0xa8, 0x25, 0x34, 0x6b, 0x75, 0xf2, 0xa2,
			      0x4a } };
	const struct {
		BYTE group, opcode;
		const GUID *guid;
	} cases[] = {
		{ 0x01, 10, &DiskIoGuid },    { 0x02, 10, &PageFaultGuid },
		{ 0x03, 10, &ImageLoadGuid }, { 0x04, 64, &FileIoGuid },
		{ 0x06, 10, &TcpIpGuid },     { 0x08, 10, &UdpIpGuid },
		{ 0x10, 33, &heap },	      { 0x14, 3, &ImageLoadGuid },
		{ 0x18, 32, &StackWalkGuid }, { 0x1f, 1, &(GUID){} },
	};
	EVENT_RECORD *event;

	for (int i = 0; i < 10; i++)
		add_kernel(&self->out, 0x11 - variant->narrow, 16,
			   cases[i].group, cases[i].opcode);
	ASSERT_NE(NULL, event = read_back(self, 10));
	for (int i = 0; i < 10; i++)
		EXPECT_COMMON(&event[i], cases[i].guid, CLASSIC | NO_CPUTIME);
}

TEST_F(record, CN_19_counters_become_items)
{
	BYTE *record =
		add_kernel(&self->out, 0x11 - variant->narrow, 40, 5, 36);
	const ULONGLONG *values;
	EVENT_RECORD *event;
	size_t size;

	record[1] = 0x82;
	memcpy(record + 16, (ULONGLONG[]){ 100, 200, 300 }, 24);
	ASSERT_NE(NULL, event = read_back(self, 1));

	EXPECT_COMMON(event, &ThreadGuid, CLASSIC | NO_CPUTIME | EXTENDED);
	EXPECT_EQ(3, event->EventHeader.EventDescriptor.Version);
	values = trace_item(event, EVENT_HEADER_EXT_TYPE_PMC_COUNTERS, &size);
	ASSERT_NE(NULL, values);
	ASSERT_EQ(16, size);
	EXPECT_EQ(200, values[1]);
	values = trace_item(event, EVENT_HEADER_EXT_TYPE_PEBS_INDEX, &size);
	ASSERT_NE(NULL, values);
	EXPECT_EQ(300, values[0]);
}

TEST_F(record, CN_18_CN_20_classic)
{
	EVENT_RECORD *event;

	add_classic(&self->out, variant->narrow ? 0x0a : 0x14, 48);
	ASSERT_NE(NULL, event = read_back(self, 1));

	EXPECT_COMMON(event, &built_provider, CLASSIC);
	EXPECT_ORIGIN(event->EventHeader, KERNEL_TIME, USER_TIME);
	EXPECT_EQ(10, event->EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(4, event->EventHeader.EventDescriptor.Level);
	EXPECT_EQ(2, event->EventHeader.EventDescriptor.Version);
	EXPECT_EQ(0x0102040a, read_classic()->Header.Version);
	EXPECT_EQ(3, last_classic.MofLength);
}

TEST_F(record, CN_18_CN_20_instance)
{
	const EVENT_EXTENDED_ITEM_INSTANCE ids = { 8, 9, ThreadGuid };
	BYTE *record =
		add_classic(&self->out, variant->narrow ? 0x0b : 0x15, 72);
	EVENT_RECORD *event;
	const void *item;

	memcpy(record + 48, &ids, sizeof(ids));
	ASSERT_NE(NULL, event = read_back(self, 1));

	EXPECT_COMMON(event, &built_provider, CLASSIC | EXTENDED);
	item = trace_item(event, EVENT_HEADER_EXT_TYPE_INSTANCE_INFO, NULL);
	ASSERT_NE(NULL, item);
	EXPECT_EQ(0, memcmp(&ids, item, sizeof(ids)));
	EXPECT_EQ(8, read_classic()->InstanceId);
	EXPECT_EQ(9, last_classic.ParentInstanceId);
	EXPECT_TRUE(IsEqualGUID(&ThreadGuid, &last_classic.ParentGuid));
}

static void add_message(struct builder *out, USHORT flags)
{
	BYTE bytes[48] = { [3] = 0x90, [4] = 42 }, *at = bytes + 8;

	put_number(bytes + 6, 2, flags);
	if (flags & TRACE_MESSAGE_SEQUENCE)
		at = mempcpy(at, "SEQ.", 4);
	if (flags & TRACE_MESSAGE_GUID)
		at = mempcpy(at, &built_provider, 16);
	if (flags & TRACE_MESSAGE_COMPONENTID)
		at = mempcpy(at, &built_provider, 4);
	if (flags & 0x18)
		at = mempcpy(at, &(LONGLONG){ STAMP }, 8);
	if (flags & TRACE_MESSAGE_SYSTEMINFO)
		at = mempcpy(at, (ULONG[]){ BUILT_TID, BUILT_PID }, 8);
	at = mempcpy(at, "abc", 3);
	bytes[0] = at - bytes;
	memcpy(builder_record(out, bytes[0]), bytes, bytes[0]);
}

/* One without a stamp takes that of the record before it. */
TEST_F(record, CN_20_messages)
{
	static const USHORT flags[] = { 0x2b, 0x2a, 0x0c, 0x12, 0x23, 0x00 };
	const GUID component = { built_provider.Data1 }, none = {};
	EVENT_RECORD *event;

	add_message(&self->out, flags[0] | (variant->narrow ? 0x40 : 0x80));
	for (int i = 1; i < 6; i++)
		add_message(&self->out, flags[i]);
	ASSERT_NE(NULL, event = read_back(self, 6));

	for (int i = 0; i < 6; i++) {
		const GUID *other = flags[i] & 4 ? &component : &none;

		EXPECT_COMMON(&event[i], flags[i] & 2 ? &built_provider : other,
			      EVENT_HEADER_FLAG_TRACE_MESSAGE | NO_CPUTIME);
		EXPECT_EQ(42, event[i].EventHeader.EventDescriptor.Id);
		EXPECT_EQ(flags[i] & 0x20 ? BUILT_PID : ~0U,
			  event[i].EventHeader.ProcessId);
		EXPECT_EQ(flags[i] & 0x20 ? BUILT_TID : ~0U,
			  event[i].EventHeader.ThreadId);
	}
	EXPECT_EQ(42, read_classic()->Header.Version);
}

TEST_F(record, CN_19_one_file_mixes_writers)
{
	EVENT_RECORD *event;

	add_classic(&self->out, 0x0a, 48);
	add_classic(&self->out, 0x14, 48);
	add_message(&self->out, 0x40);
	add_message(&self->out, 0x80);
	ASSERT_NE(NULL, event = read_back(self, 4));
	for (int i = 0; i < 4; i++)
		EXPECT_EQ(i % 2 ? EVENT_HEADER_FLAG_64_BIT_HEADER :
				  EVENT_HEADER_FLAG_32_BIT_HEADER,
			  event[i].EventHeader.Flags & 0x60);
}

TEST_F(record, a_failed_write_is_no_event)
{
	builder_event(&self->out, 1, 1, 88);
	add(&self->out, 0x0d, 80, 0);
	builder_event(&self->out, 2, 2, 88);
	ASSERT_NE(NULL, read_back(self, 2));
	EXPECT_TRUE(has_series(&self->trace, 0, 1, 2));
}

TEST_F(record, the_last_record_may_lack_its_padding)
{
	builder_event(&self->out, 1, 1, 89);
	self->out.used -= 7;
	ASSERT_NE(NULL, read_back(self, 1));
	EXPECT_TRUE(has_series(&self->trace, 0, 1, 1));
}

TEST_F(record, CN_5_CN_12_CN_13_the_header)
{
	const TRACE_LOGFILE_HEADER *log = &self->trace.header;
	size_t fixed = variant->narrow ? sizeof(TRACE_LOGFILE_HEADER32) :
					 sizeof(TRACE_LOGFILE_HEADER64);
	const EVENT_RECORD *event;

	builder_close(&self->out);
	ASSERT_EQ(ERROR_SUCCESS, trace_read(&self->trace, "t.etl", TRACE_ALL));
	EXPECT_EQ(4096, log->BufferSize);
	EXPECT_EQ(variant->narrow ? 4 : 8, log->PointerSize);
	EXPECT_EQ(2500, log->CpuSpeedInMHz);
	EXPECT_EQ(NULL, log->LoggerName);
	EXPECT_EQ(-60, log->TimeZone.Bias);
	EXPECT_EQ(10000000, log->PerfFreq.QuadPart);
	EXPECT_EQ(BUILT_START_TIME, log->StartTime.QuadPart);
	EXPECT_EQ(1, log->ReservedFlags);

	ASSERT_EQ(1, self->trace.count);
	event = self->trace.events;
	EXPECT_TRUE(
		IsEqualGUID(&EventTraceGuid, &event->EventHeader.ProviderId));
	EXPECT_EQ(0, event->EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(self->flags | CLASSIC | NO_CPUTIME, event->EventHeader.Flags);
	EXPECT_EQ(BUILT_START_TIME, event->EventHeader.TimeStamp.QuadPart);
	ASSERT_EQ(fixed + sizeof(u"built\0built.etl"), event->UserDataLength);
	EXPECT_EQ(0,
		  memcmp(u"built\0built.etl", (char *)event->UserData + fixed,
			 sizeof(u"built\0built.etl")));
}

TEST(CN_12_CN_19_more_of_the_header_buffer_in_a_private_file)
{
	struct built_header header = {
		.mode = EVENT_TRACE_PRIVATE_LOGGER_MODE
	};
	struct builder out;
	struct trace trace;

	builder_begin(&out, "t.etl", header);
	add_kernel(&out, 0x11, 16, 0, 66);
	builder_flush(&out, 0);
	builder_series(&out, 300, STAMP, 1, 1);
	builder_close(&out);

	ASSERT_EQ(ERROR_SUCCESS, trace_read(&trace, "t.etl", TRACE_ALL));
	ASSERT_EQ(3, trace.count);
	EXPECT_EQ(66, trace.events[1].EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(300, GetEventProcessorIndex(&trace.events[2]));
	EXPECT_TRUE(trace.events[2].EventHeader.Flags &
		    EVENT_HEADER_FLAG_PRIVATE_SESSION);
	trace_free(&trace);
}

TEST(CN_14_clocks)
{
	static const struct {
		ULONG clock, cpu_mhz;
		LONGLONG perf_freq, start_stamp, stamp, elapsed;
	} cases[] = {
		{ 1, 0, 10000000, 1000, 1007, 7 },
		{ 1, 0, 3579545, 3579545, 3 * 3579545, 20000000 },
		/* Each stamp is rounded down, not their difference. */
		{ 1, 0, 3000000, 2, 3, 4 },
		/* After 100 years at 2.4 GHz: beyond 64 bits and doubles. */
		{ 1, 0, 2400000000, 240, 7568640000000000480,
		  31536000000000001 },
		{ 2, 0, 3579545, BUILT_START_TIME, BUILT_START_TIME + 1, 1 },
		{ 3, 2893, 10000000, 2893, 2893 + 2893000000, 10000000 },
	};

	for (int i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct builder out;
		struct trace trace;

		builder_open(&out, "t.etl",
			     (struct built_header){
				     .clock = cases[i].clock,
				     .cpu_mhz = cases[i].cpu_mhz,
				     .perf_freq = cases[i].perf_freq,
				     .start_stamp = cases[i].start_stamp });
		builder_series(&out, 0, cases[i].stamp, 1, 1);
		builder_close(&out);

		ASSERT_EQ(ERROR_SUCCESS, trace_read(&trace, "t.etl", 0));
		EXPECT_EQ(BUILT_START_TIME + cases[i].elapsed,
			  trace.events[0].EventHeader.TimeStamp.QuadPart);
		trace_free(&trace);
		ASSERT_EQ(ERROR_SUCCESS,
			  trace_read(&trace, "t.etl", TRACE_RAW));
		EXPECT_EQ(cases[i].stamp,
			  trace.events[0].EventHeader.TimeStamp.QuadPart);
		trace_free(&trace);
	}
}

TEST_HARNESS_MAIN
