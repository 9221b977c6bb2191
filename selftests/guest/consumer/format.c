// SPDX-License-Identifier: MIT
/*
 * Every byte of the module's files, in each mode, is as etl-format.md says and
 * as other readers demand. The walk here shares no code with the product.
 */
#include <err.h>
#include <fcntl.h>
#include <sys/param.h>
#include <sys/stat.h>

#include <kselftest_harness.h>

#include "numbered.h"
#include "session.h"

#define BUFFER 4096
#define MAX_BUFFERS 256
#define NAME "checked"
#define ROUND 100 /* events between two flushes */
#define KBYTES EVENT_TRACE_USE_KBYTES_FOR_SIZE
#define TRAITS "\x0a\0Checked"
#define SCHEMA "\x0b\0\0Odd\0n\0\x08"

struct walk {
	/* What the file should be like. */
	const struct source *source;
	const char *path;
	ULONG mode, clock;
	bool running;

	ULONG events, nr_buffers;
	size_t size;
	ULONGLONG sequences[MAX_BUFFERS];
	BYTE bytes[MAX_BUFFERS * BUFFER];
};

static ULONGLONG get(const BYTE *at, size_t size)
{
	ULONGLONG value = 0;

	memcpy(&value, at, size);
	return value;
}

static void need(const struct walk *walk, const BYTE *at, bool good,
		 const char *what)
{
	if (good)
		return;
	printf("# %s, near offset %#tx: not %s\n", walk->path, at - walk->bytes,
	       what);
	exit(KSFT_FAIL);
}

/* These look at the variables walk and at. */
#define NEED(test) need(walk, at, test, #test)
#define U8(offset) get(at + (offset), 1)
#define U16(offset) get(at + (offset), 2)
#define U32(offset) get(at + (offset), 4)
#define U64(offset) get(at + (offset), 8)

static bool filled(const BYTE *from, const BYTE *to, BYTE value)
{
	while (from < to && *from == value)
		from++;
	return from == to;
}

static const BYTE *walk_name(struct walk *walk, const BYTE *at,
			     const char *name)
{
	do {
		NEED(U16(0) == *name);
		at += 2;
	} while (*name++);
	return at;
}

static void walk_logfile_header(struct walk *walk, const BYTE *record)
{
	const BYTE *at = record;
	bool single = walk->mode & EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING;

	NEED(U32(0x00) == 0xc0020002 && U16(0x06) == 0);
	NEED(U32(0x08) == gettid() && U32(0x0c) == getpid());
	at += 32;
	NEED(U32(0x00) == BUFFER);
	NEED(U32(0x04) == 0x0501000a);
	NEED(single ? U32(0x0c) >= 1 : U32(0x0c) >= 2);
	NEED(walk->running ? !U64(0x10) : U64(0x10) >= U64(0x108));
	NEED(U64(0x10) <= filetime_now() + 10000);
	NEED(U32(0x18) != 0);
	NEED((U32(0x20) & walk->mode) == walk->mode);
	NEED(U32(0x24) == walk->nr_buffers);
	NEED(U32(0x28) == 1 && U32(0x2c) == 8 && U32(0x30) == 0);
	NEED(U32(0x34) != 0);
	NEED(filled(at + 0x38, at + 0xf8, 0));
	NEED(U64(0xf8) != 0 && U64(0xf8) <= U64(0x108));
	NEED(U64(0x100) == 10000000);
	NEED(filetime_now() + 10000 - U64(0x108) < 300 * 10000000ULL);
	NEED(U32(0x110) == walk->clock && U32(0x114) == 0);
	NEED(walk->clock != 2 || U64(0x108) == get(record + 0x10, 8));
	at = walk_name(walk, at + 0x118, NAME);
	at = walk_name(walk, at, walk->path);
	NEED(at == record + get(record + 4, 2));
}

static const BYTE *walk_item(struct walk *walk, const BYTE *at, USHORT type,
			     const void *data, size_t size, bool more)
{
	NEED(U16(0) == 8 + roundup(size, 8));
	NEED(U16(2) == type && U16(4) == more && U16(6) == size);
	NEED(!memcmp(at + 8, data, size));
	NEED(filled(at + 8 + size, at + U16(0), 0));
	return at + U16(0);
}

/* Every third event has a related id, and every other one a schema. */
static void write_events(struct source *source, ULONG count)
{
	static const BYTE tail[8] = "payload";

	while (count--) {
		ULONG number = ++source->next;
		EVENT_DESCRIPTOR descriptor = { number & 0xffff, .Level = 4 };
		EVENT_DATA_DESCRIPTOR data[3];

		if (number % 25 == 0 && !pin_to_cpu(number / 25 % 2))
			err(1, "cannot change CPU");
		EventDataDescCreate(&data[0], SCHEMA, sizeof(SCHEMA));
		data[0].Type = EVENT_DATA_DESCRIPTOR_TYPE_EVENT_METADATA;
		EventDataDescCreate(&data[1], &number, sizeof(number));
		EventDataDescCreate(&data[2], tail, number % 8);
		if (EventWriteTransfer(source->handle, &descriptor, NULL,
				       number % 3 ? NULL : &source->guid,
				       3 - number % 2, data + number % 2))
			errx(1, "%s", EtwGetLastErrorMessage());
	}
}

static void walk_event(struct walk *walk, const BYTE *at)
{
	const GUID *guid = &walk->source->guid;
	const BYTE *end = at + U16(0);
	ULONG number = U16(0x28);

	NEED(U16(0x02) == 0xc013);
	NEED(U16(0x04) == 0x11 && U16(0x06) == 0);
	NEED(U32(0x08) == gettid() && U32(0x0c) == getpid());
	NEED(!memcmp(at + 0x18, guid, sizeof(*guid)));
	NEED(U16(0x2a) == 0 && U32(0x2c) == 4);
	NEED(filled(at + 0x30, at + 0x50, 0));
	at += 0x50;
	if (number % 3 == 0)
		at = walk_item(walk, at, 1, guid, sizeof(*guid), true);
	at = walk_item(walk, at, 12, TRAITS, sizeof(TRAITS), number % 2 == 0);
	if (number % 2 == 0)
		at = walk_item(walk, at, 11, SCHEMA, sizeof(SCHEMA), false);
	NEED(at + 4 + number % 8 == end);
	NEED(U32(0) == number && !memcmp(at + 4, "payload", number % 8));
	walk->events++;
}

static void walk_records(struct walk *walk, const BYTE *buffer, size_t used)
{
	const BYTE *at = buffer + 72;
	bool first = buffer == walk->bytes;
	ULONGLONG stamp = 0;

	while (at < buffer + used) {
		size_t size = first ? U16(4) : U16(0);

		NEED(at + size <= buffer + used);
		if (first)
			walk_logfile_header(walk, at);
		else
			walk_event(walk, at);
		NEED(U64(0x10) >= stamp);
		stamp = U64(0x10);
		NEED(filled(at + size, at + roundup(size, 8), 0));
		at += roundup(size, 8);
		NEED(!first || at == buffer + used);
	}
	NEED(at == buffer + used);
	NEED(first ? !get(buffer + 0x10, 8) : get(buffer + 0x10, 8) >= stamp);
}

static void walk_buffer(struct walk *walk, ULONG index)
{
	const BYTE *at = walk->bytes + index * BUFFER;
	size_t used = U32(0x30);

	NEED(U32(0x00) == BUFFER);
	NEED(used > 72 && used <= BUFFER && used % 8 == 0);
	NEED(U32(0x04) == used && U32(0x08) == used && U32(0x0c) == 0);
	NEED(!index == !U64(0x18));
	walk->sequences[index] = U64(0x18);
	for (ULONG other = 0; other < index; other++)
		NEED(walk->sequences[other] != U64(0x18));
	NEED(U64(0x20) == 0);
	NEED(U16(0x28) < get(walk->bytes + 0x74, 4));
	NEED(U16(0x2a) != 0 && U32(0x2c) == 3);
	NEED(index ? (U16(0x34) | 1) == 0x21 : U16(0x34) == 0x21);
	NEED(U16(0x36) == (index ? 0 : 4));
	NEED(filled(at + 0x38, at + 0x48, 0));
	walk_records(walk, at, used);
	NEED(filled(at + used, at + BUFFER, 0xff));
}

/* Check the file, or end the test. Returns the number of its events. */
static ULONG walk_file(struct walk *walk, const char *path)
{
	bool spare = walk->running &&
		     walk->mode & EVENT_TRACE_FILE_MODE_PREALLOCATE;
	const BYTE *at = walk->bytes;
	int fd = open(path, O_RDONLY);
	struct trace trace;

	walk->path = path;
	walk->size = read(fd, walk->bytes, sizeof(walk->bytes));
	close(fd);
	NEED(walk->size && walk->size < sizeof(walk->bytes));
	NEED(walk->size % BUFFER == 0);
	walk->nr_buffers = walk->size / BUFFER;
	while (spare && walk->nr_buffers > 1 &&
	       filled(at + (walk->nr_buffers - 1) * BUFFER, at + walk->size, 0))
		walk->nr_buffers--;
	walk->events = 0;
	for (ULONG i = 0; i < walk->nr_buffers; i++)
		walk_buffer(walk, i);

	/* Our own reader agrees, and puts them in order. */
	NEED(!trace_read(&trace, path, 0) && trace.count == walk->events);
	for (size_t i = 1; i < trace.count; i++)
		NEED(get(trace.events[i - 1].UserData, 4) <
		     get(trace.events[i].UserData, 4));
	trace_free(&trace);
	return walk->events;
}

FIXTURE(file)
{
	struct source source;
	TRACEHANDLE session;
	struct walk *walk;
	const char *path;
};

FIXTURE_SETUP(file)
{
	static struct walk walk;

	self->walk = &walk;
	self->path = temp_path(".etl");
	walk.source = &self->source;
	ASSERT_EQ(ERROR_SUCCESS, source_open(&self->source, 0));
	ASSERT_EQ(ERROR_SUCCESS, EventSetInformation(self->source.handle,
						     EventProviderSetTraits,
						     TRAITS, sizeof(TRAITS)));
}

FIXTURE_TEARDOWN(file)
{
	stop_all_sessions();
}

static bool start(FIXTURE_DATA(file) * self, ULONG mode, ULONG clock,
		  ULONG max_kb)
{
	struct props props;

	props_init(&props, mode | KBYTES, self->path);
	props.p.Wnode.ClientContext = clock;
	props.p.BufferSize = BUFFER / 1024;
	props.p.MinimumBuffers = mode & EVENT_TRACE_BUFFERING_MODE ? 16 : 128;
	props.p.MaximumFileSize = max_kb;
	self->session = session_start_with(NAME, &props);
	self->walk->mode = mode;
	self->walk->clock = props.p.Wnode.ClientContext;
	self->walk->running = true;
	return self->session &&
	       !session_enable(self->session, &self->source.guid);
}

static bool control(FIXTURE_DATA(file) * self, ULONG code)
{
	self->walk->running = code == EVENT_TRACE_CONTROL_FLUSH;
	return !session_control(self->session, code, NULL);
}

#define FLUSH() ASSERT_TRUE(control(self, EVENT_TRACE_CONTROL_FLUSH))
#define STOP() ASSERT_TRUE(control(self, EVENT_TRACE_CONTROL_STOP))
#define EXPECT_EVENTS(count) EXPECT_EQ(count, walk_file(self->walk, self->path))

TEST_F(file, CN_12_CN_13_at_every_stage_of_a_session)
{
	static const ULONG kinds[][2] = {
		{ 0, 1 },
		{ EVENT_TRACE_FILE_MODE_SEQUENTIAL, 2 },
		{ EVENT_TRACE_FILE_MODE_SEQUENTIAL, 3 },
		{ EVENT_TRACE_FILE_MODE_PREALLOCATE, 1 },
		{ EVENT_TRACE_FILE_MODE_CIRCULAR, 1 },
		{ EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING, 1 },
		{ EVENT_TRACE_REAL_TIME_MODE, 1 },
	};

	for (int i = 0; i < sizeof(kinds) / sizeof(kinds[0]); i++) {
		TH_LOG("mode %#x, clock %u", kinds[i][0], kinds[i][1]);
		ASSERT_TRUE(start(self, kinds[i][0], kinds[i][1], 256));
		EXPECT_EVENTS(0);
		write_events(&self->source, 3 * ROUND);
		FLUSH();
		EXPECT_EVENTS(3 * ROUND);
		FLUSH();
		write_events(&self->source, ROUND);
		STOP();
		EXPECT_EVENTS(4 * ROUND);
		/* The last buffer is marked as the end of a flush. */
		EXPECT_EQ(0x21,
			  self->walk->bytes[self->walk->size - BUFFER + 0x34]);
	}
}

TEST_F(file, without_events)
{
	ASSERT_TRUE(start(self, 0, 1, 0));
	FLUSH();
	STOP();
	EXPECT_EVENTS(0);
	EXPECT_EQ(BUFFER, self->walk->size);
}

TEST_F(file, circular_and_wrapped)
{
	ASSERT_TRUE(start(self, EVENT_TRACE_FILE_MODE_CIRCULAR, 1, 50));
	for (int i = 0; i < 10; i++) {
		write_events(&self->source, ROUND);
		FLUSH();
		EXPECT_LE(ROUND, walk_file(self->walk, self->path));
	}
	STOP();
	EXPECT_LE(ROUND, walk_file(self->walk, self->path));
	EXPECT_EQ(50 / 4 * BUFFER, self->walk->size);
}

TEST_F(file, appended)
{
	for (int i = 1; i <= 3; i++) {
		ASSERT_TRUE(start(self, EVENT_TRACE_FILE_MODE_APPEND, 2, 0));
		write_events(&self->source, ROUND);
		STOP();
		EXPECT_EVENTS(i * ROUND);
	}
}

TEST_F(file, each_of_a_series)
{
	const char *stem = self->path;
	char pattern[PATH_MAX], path[PATH_MAX];
	ULONG events = 0;
	int files = 0;

	snprintf(pattern, sizeof(pattern), "%s.%%d", stem);
	self->path = pattern;
	ASSERT_TRUE(start(self, EVENT_TRACE_FILE_MODE_NEWFILE, 1, 32));
	write_events(&self->source, 6 * ROUND);
	ASSERT_TRUE(control(self, EVENT_TRACE_CONTROL_INCREMENT_FILE));
	write_events(&self->source, ROUND);
	STOP();
	for (;;) {
		snprintf(path, sizeof(path), "%s.%d", stem, files + 1);
		if (access(path, F_OK))
			break;
		events += walk_file(self->walk, path);
		EXPECT_GE(32 * 1024, self->walk->size);
		files++;
	}
	EXPECT_LE(4, files);
	EXPECT_EQ(7 * ROUND, events);
}

TEST_F(file, a_snapshot_of_a_buffering_session)
{
	ASSERT_TRUE(start(self, EVENT_TRACE_BUFFERING_MODE, 1, 0));
	write_events(&self->source, ROUND);
	FLUSH();
	self->walk->running = false;
	EXPECT_EVENTS(ROUND);

	write_events(&self->source, 20 * ROUND);
	FLUSH();
	self->walk->running = false;
	EXPECT_LE(ROUND, walk_file(self->walk, self->path));
}

TEST_F(file, left_for_another_and_for_real_time)
{
	const char *second = temp_path(".etl");

	ASSERT_TRUE(start(self, 0, 1, 0));
	write_events(&self->source, ROUND);
	ASSERT_EQ(ERROR_SUCCESS, session_update(self->session, 0, second));
	write_events(&self->source, 2 * ROUND);
	ASSERT_TRUE(control(self, EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME));
	EXPECT_EVENTS(ROUND);
	EXPECT_EQ(2 * ROUND, walk_file(self->walk, second));
}

TEST(CN_13_the_header_totals_the_losses)
{
	static const EVENT_DESCRIPTOR descriptor;
	static const char large[BUFFER];
	const char *path = temp_path(".etl");
	struct source source;
	TRACEHANDLE session;
	EVENT_DATA_DESCRIPTOR data;
	struct props props;
	struct trace trace;

	props_init(&props, 0, path)->BufferSize = BUFFER / 1024;
	session = session_start_with(NULL, &props);
	ASSERT_EQ(ERROR_SUCCESS, source_open(&source, session));
	EventDataDescCreate(&data, large, sizeof(large));
	for (int i = 0; i < 3; i++)
		EventWrite(source.handle, &descriptor, 1, &data);
	source_write(&source, ROUND);
	ASSERT_EQ(ERROR_SUCCESS, session_stop(session, &props));

	ASSERT_EQ(ERROR_SUCCESS, trace_read(&trace, path, 0));
	EXPECT_EQ(3, trace.header.EventsLost);
	EXPECT_EQ(0, trace.header.BuffersLost);
	EXPECT_EQ(props.p.BuffersWritten, trace.header.BuffersWritten);
	trace_free(&trace);
}

TEST_HARNESS_MAIN
