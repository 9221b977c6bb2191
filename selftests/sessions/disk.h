/* SPDX-License-Identifier: MIT */
/* A log's disk fills, stalls or loses power, or the log is taken away. */
#ifndef SESSIONS_DISK_H
#define SESSIONS_DISK_H

#include "fixture.h"

#define NAME "victim"

/*
 * The program defines these, with real file systems or by interposition. Files
 * with "spared" in their path must not be affected.
 */
/* Make the directory "small", on a disk that fill_disk() leaves without room. */
static void make_small_disk(struct __test_metadata *_metadata);
static void fill_disk(struct __test_metadata *_metadata);
/* A new path on a disk that takes no writes while it is stalled. */
static const char *on_slow_disk(const char *suffix);
static bool stall_disk(bool stall);
/*
 * Make the directory "cached", on a disk that may delay writes until a sync. The
 * second function returns a copy of what that disk itself has of cached/log.etl.
 */
static void make_cached_disk(struct __test_metadata *_metadata);
static const char *saved_log(struct __test_metadata *_metadata);

static TRACEHANDLE other, session;
static struct source bystander, source;

/* Every test has a second session, on a sound disk, that must not notice. */
static void start_bystander(struct __test_metadata *_metadata)
{
	enter_new_directory(_metadata);
	other = session_start(NULL, kind, "spared.etl");
	ASSERT_OK(source_open(&bystander, other));
	ASSERT_OK(source_write(&bystander, 10));
}

FIXTURE(disk){};

FIXTURE_VARIANT(disk)
{
	ULONG kind;
};

#ifdef WITH_MODULE
FIXTURE_VARIANT_ADD(disk, shared){ 0 };
#endif
FIXTURE_VARIANT_ADD(disk, private){ IN_PROCESS };

FIXTURE_SETUP(disk)
{
	kind = variant->kind;
	start_bystander(_metadata);
}

FIXTURE_TEARDOWN_PARENT(disk)
{
	stall_disk(false);
	stop_leftovers();
}

static bool others_carry_on(void)
{
	TRACEHANDLE third = session_start(NULL, kind, temp_path("-spared.etl"));

	return third && !session_stop(third, NULL) &&
	       !source_write(&bystander, 10) && !session_flush(other, NULL) &&
	       file_holds("spared.etl", &bystander, 0, bystander.next);
}

/* Start the session with the common block, and save its first 100 events. */
static void begin_victim(struct __test_metadata *_metadata)
{
	session = session_start_with(NAME, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 100));
	ASSERT_OK(session_flush(session, NULL));
}

static void begin_on_small(struct __test_metadata *_metadata, ULONG mode)
{
	make_small_disk(_metadata);
	props_init(&props, kind | mode, "small/log.etl")->MaximumFileSize = 1;
	begin_victim(_metadata);
}

/* The losses of a session that has stopped by itself for this reason, or -1. */
static long lost_because(const char *reason)
{
	const char *count;

	if (!session_wait_gone(session) || !error_says(reason))
		return -1;
	count = strstr(EtwGetLastErrorMessage(), "with ");
	return count ? strtol(count + strlen("with "), NULL, 10) : -1;
}

/* The same for either kind. Only the module remembers why a session ended. */
static long lost_with(const char *reason, const char *file)
{
	if (!(kind & PRIVATE))
		return lost_because(reason);
	return session_wait_gone(session) ? (long)header_of(file).EventsLost :
					    -1;
}

/* Write until the session ends, and account for all that it was offered. */
static void write_to_the_end(struct __test_metadata *_metadata,
			     const char *reason, const char *file)
{
	struct span span;
	long lost;

	while (EventProviderEnabled(source.handle, 0, 0))
		source_write(&source, 1);
	lost = lost_with(reason, file);
	ASSERT_LT(0, lost);
	ASSERT_TRUE(file_span(file, &source, &span));
	EXPECT_EQ(0, span.first);
	EXPECT_LE(100, span.end);
	/* The last write raced with the end. */
	EXPECT_LE(source.next - 1, span.end + lost);
	EXPECT_GE(source.next, span.end + lost);
	EXPECT_TRUE(others_carry_on());
}

TEST_F(disk, fills_before_a_flush)
{
	begin_on_small(_metadata, 0);
	fill_disk(_metadata);
	ASSERT_OK(source_write(&source, 70));
	EXPECT_ERROR(DISK_FULL, session_flush(session, NULL));
	EXPECT_TRUE(error_says("the disk is full"));
	EXPECT_EQ(70, lost_with("the disk is full", "small/log.etl"));
	EXPECT_TRUE(file_holds("small/log.etl", &source, 0, 100));
	EXPECT_TRUE(others_carry_on());
}

TEST_F(disk, fills_before_the_stop)
{
	begin_on_small(_metadata, 0);
	fill_disk(_metadata);
	ASSERT_OK(source_write(&source, 70));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(70, p->EventsLost);
	EXPECT_LE(1, p->LogBuffersLost);
	EXPECT_TRUE(file_holds("small/log.etl", &source, 0, 100));
}

TEST_F(disk, fills_before_a_snapshot_and_the_buffers_are_kept)
{
	begin_on_small(_metadata, BUFFERING);
	ASSERT_EQ(0, unlink("small/log.etl"));
	fill_disk(_metadata);
	EXPECT_ERROR(DISK_FULL, session_flush(session, NULL));
	EXPECT_TRUE(error_says("the disk is full"));
	ASSERT_OK(session_flush_to(session, "spared-too.etl"));
	EXPECT_TRUE(file_holds("spared-too.etl", &source, 0, 100));
}

TEST_F(disk, CT_20_has_the_events_once_a_flush_returns)
{
	make_cached_disk(_metadata);
	props_init(&props, kind, "cached/log.etl")->MaximumFileSize = 4;
	begin_victim(_metadata);
	ASSERT_OK(source_write(&source, 70));
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_TRUE(file_holds_only(saved_log(_metadata), &source, 0, 170));
}

TEST_F(disk, CT_20_has_the_finished_file_once_a_stop_returns)
{
	const char *saved;

	make_cached_disk(_metadata);
	props_init(&props, kind, "cached/log.etl")->MaximumFileSize = 4;
	begin_victim(_metadata);
	ASSERT_OK(source_write(&source, 70));
	ASSERT_OK(session_stop(session, NULL));
	saved = saved_log(_metadata);
	EXPECT_TRUE(file_holds_only(saved, &source, 0, 170));
	EXPECT_NE(0, header_of(saved).EndTime.QuadPart);
}

TEST_F(disk, stalls)
{
	const char *path = on_slow_disk(".etl");
	struct source writer;
	struct tally tally;

	small_buffers(0, path, 0);
	p->MaximumBuffers = 16;
	begin_victim(_metadata);
	writer = source_of(source.handle, 1);
	ASSERT_TRUE(stall_disk(true));

	source_write(&writer, 5000);
	EXPECT_LT(0, writer.refused);
	ASSERT_OK(session_query(session, &props));
	EXPECT_LE(writer.refused, p->EventsLost);
	EXPECT_OK(session_enable(session, &source.guid));
	EXPECT_TRUE(others_carry_on());

	ASSERT_TRUE(stall_disk(false));
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_OK(source_write(&source, 5));
	ASSERT_OK(session_stop(session, &props));
	ASSERT_TRUE(tally_file(&tally, path));
	EXPECT_EQ(writer.next, tally.count[1] + p->EventsLost);
	EXPECT_TRUE(file_holds(path, &source, 0, 105));
}

TEST_F(disk, a_renamed_log_goes_on_growing)
{
	props_init(&props, kind, "log.etl");
	begin_victim(_metadata);
	ASSERT_EQ(0, rename("log.etl", "moved.etl"));
	ASSERT_TRUE(make_file("log.etl", "another", 0644));
	ASSERT_OK(source_write(&source, 50));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "moved.etl"));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("moved.etl", &source, 0, 150));
	EXPECT_EQ(strlen("another"), file_size("log.etl"));
}

TEST_F(disk, a_deleted_log_can_be_replaced)
{
	char held[32];

	props_init(&props, kind, "log.etl");
	begin_victim(_metadata);
	snprintf(held, sizeof(held), "/proc/self/fd/%d",
		 open("log.etl", O_RDONLY));
	ASSERT_EQ(0, unlink("log.etl"));
	ASSERT_OK(source_write(&source, 50));
	EXPECT_OK(session_flush(session, NULL));
	ASSERT_OK(session_update(session, 0, "new.etl"));
	ASSERT_OK(source_write(&source, 25));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds(held, &source, 0, 150));
	EXPECT_TRUE(file_holds("new.etl", &source, 150, 175));
	EXPECT_TRUE(others_carry_on());
}

TEST_F(disk, the_directory_of_the_next_file_is_gone)
{
	ASSERT_TRUE(stay_on_cpu());
	ASSERT_EQ(0, mkdir("logs", 0700));
	small_buffers(NEWFILE, "logs/%d.etl", 64);
	begin_victim(_metadata);
	ASSERT_EQ(0, rename("logs/1.etl", "1.etl"));
	ASSERT_EQ(0, rmdir("logs"));
	write_to_the_end(_metadata, "its directory is gone", "1.etl");
}

#endif /* SESSIONS_DISK_H */
