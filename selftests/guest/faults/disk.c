// SPDX-License-Identifier: MIT
/* A log's disk fills, fails or stalls; the log is taken away; controllers die. */
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "guest/controller/fixture.h"
#include "rig.h"

#define NAME "victim"

/* Every test has a second session, on a sound disk, that must not notice. */
FIXTURE(disk){};

static TRACEHANDLE other, session;
static struct source bystander, source;

static int freeze(unsigned long request)
{
	int fd = open(getenv("ETW_SCRATCH"), O_RDONLY);
	int result = ioctl(fd, request, 0);

	close(fd);
	return result;
}

FIXTURE_SETUP(disk)
{
	enter_new_directory(_metadata);
	other = session_start(NULL, 0, "other.etl");
	ASSERT_OK(source_open(&bystander, other));
	ASSERT_OK(source_write(&bystander, 10));
}

FIXTURE_TEARDOWN_PARENT(disk)
{
	freeze(FITHAW);
	stop_all_sessions();
}

static bool others_carry_on(void)
{
	TRACEHANDLE third = session_start(NULL, 0, temp_path(".etl"));

	return third && !session_stop(third, NULL) &&
	       !source_write(&bystander, 10) && !session_flush(other, NULL) &&
	       file_holds("other.etl", &bystander, 0, bystander.next);
}

/* Start the session with the common block, and save its first 100 events. */
static void begin(struct __test_metadata *_metadata)
{
	session = session_start_with(NAME, &props);
	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 100));
	ASSERT_OK(session_flush(session, NULL));
}

static void begin_on_small(struct __test_metadata *_metadata, ULONG mode)
{
	ASSERT_TRUE(mount_small("small", "2m"));
	props_init(&props, mode, "small/log.etl")->MaximumFileSize = 1;
	begin(_metadata);
}

static void fill_disk(struct __test_metadata *_metadata)
{
	static const char block[4096];
	int fd = open("small/filler", O_WRONLY | O_CREAT, 0600);

	while (write(fd, block, sizeof(block)) > 0)
		;
	ASSERT_EQ(ENOSPC, errno);
	close(fd);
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

/* Write until the session ends, and account for all that it was offered. */
static void write_to_the_end(struct __test_metadata *_metadata,
			     const char *reason, const char *file)
{
	struct span span;
	long lost;

	while (EventProviderEnabled(source.handle, 0, 0))
		source_write(&source, 1);
	lost = lost_because(reason);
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
	EXPECT_EQ(70, lost_because("the disk is full"));
	EXPECT_TRUE(file_holds("small/log.etl", &source, 0, 100));
	EXPECT_TRUE(others_carry_on());
}

TEST_F(disk, fills_under_load_in_the_middle_of_a_buffer)
{
	ASSERT_TRUE(pin_to_cpu(0));
	begin_on_small(_metadata, 0);
	fill_disk(_metadata);
	ASSERT_EQ(0, truncate("small/filler",
			      file_size("small/filler") - 100 * 1024));
	write_to_the_end(_metadata, "the disk is full", "small/log.etl");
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

TEST_F(disk, fills_before_a_snapshot_and_the_ring_is_kept)
{
	begin_on_small(_metadata, BUFFERING);
	ASSERT_EQ(0, unlink("small/log.etl"));
	fill_disk(_metadata);
	EXPECT_ERROR(DISK_FULL, session_flush(session, NULL));
	EXPECT_TRUE(error_says("the disk is full"));
	ASSERT_OK(session_flush_to(session, "elsewhere.etl"));
	EXPECT_TRUE(file_holds("elsewhere.etl", &source, 0, 100));
}

/* ext4 on a loop device, in this process's own mount namespace. */
static void begin_on_loop(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, unshare(CLONE_NEWNS));
	ASSERT_EQ(0, system("test -e /dev/loop0 || modprobe loop"));
	ASSERT_EQ(0, system("mkfs.ext4 -qb 4096 image 16M >/dev/null"));
	ASSERT_EQ(0, system("mkdir ext4 && mount -o loop image ext4"));
	props_init(&props, 0, "ext4/log.etl")->MaximumFileSize = 4;
	begin(_metadata);
	ASSERT_OK(source_write(&source, 70));
}

TEST_F(disk, refuses_writes)
{
	const __u32 keep_journal = 1;
	int fd;

	begin_on_loop(_metadata);
	fd = open("ext4", O_RDONLY);
	/* EXT4_IOC_SHUTDOWN, which older headers lack. */
	ASSERT_EQ(0, ioctl(fd, _IOR('X', 125, __u32), &keep_journal));
	close(fd);
	EXPECT_ERROR(WRITE_FAULT, session_flush(session, NULL));
	EXPECT_TRUE(error_says("I/O error"));
	EXPECT_EQ(70, lost_because("I/O error"));
	EXPECT_TRUE(others_carry_on());
	ASSERT_EQ(0, system("umount ext4 && mount -o loop image ext4"));
	EXPECT_TRUE(file_holds("ext4/log.etl", &source, 0, 100));
}

/* The page cache takes the buffer, and the device then fails to. */
TEST_F(disk, fails_at_write_back)
{
	ASSERT_TRUE(pin_to_cpu(0));
	begin_on_loop(_metadata);
	ASSERT_EQ(0, system("cp image saved && : >image"));
	ASSERT_EQ(0, system("losetup -c $(findmnt -no SOURCE ext4)"));
	EXPECT_ERROR(WRITE_FAULT, session_flush(session, NULL));
	EXPECT_TRUE(error_says("I/O error"));
	EXPECT_EQ(0, lost_because("buffers written since the last flush (1)"));
	EXPECT_TRUE(others_carry_on());
	ASSERT_EQ(0, system("umount ext4 && mount -o loop saved ext4"));
	EXPECT_TRUE(file_holds("ext4/log.etl", &source, 0, 100));
}

static const char *on_scratch(const char *suffix)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s%s", getenv("ETW_SCRATCH"),
		 unique_name(), suffix);
	return path;
}

TEST_F(disk, stalls)
{
	const char *path = on_scratch(".etl");
	struct source writer;
	struct tally tally;

	small_buffers(0, path, 0);
	p->MaximumBuffers = 16;
	begin(_metadata);
	writer = source_of(source.handle, 1);
	ASSERT_EQ(0, freeze(FIFREEZE));

	source_write(&writer, 5000);
	EXPECT_LT(0, writer.refused);
	ASSERT_OK(session_query(session, &props));
	EXPECT_LE(writer.refused, p->EventsLost);
	EXPECT_OK(session_enable(session, &source.guid));
	EXPECT_TRUE(others_carry_on());

	ASSERT_EQ(0, freeze(FITHAW));
	ASSERT_OK(session_flush(session, NULL));
	EXPECT_OK(source_write(&source, 5));
	ASSERT_OK(session_stop(session, &props));
	ASSERT_TRUE(tally_file(&tally, path));
	EXPECT_EQ(writer.next, tally.count[1] + p->EventsLost);
	EXPECT_TRUE(file_holds(path, &source, 0, 105));
}

/* Whether some logger thread is waiting for a frozen file system. */
static bool logger_is_stuck(void)
{
	return !system("grep -qs '(etw_logger) D' /proc/[0-9]*/stat");
}

/* In a child process, which is killed once its call has reached the disk. */
#define DIE_IN(call)                                            \
	do {                                                    \
		pid_t controller;                               \
		ASSERT_EQ(0, freeze(FIFREEZE));                 \
		controller = fork();                            \
		if (!controller)                                \
			_exit(call);                            \
		AWAIT(logger_is_stuck());                       \
		ASSERT_EQ(0, kill(controller, SIGKILL));        \
		EXPECT_EQ(128 + SIGKILL, rig_reap(controller)); \
		EXPECT_TRUE(others_carry_on());                 \
		ASSERT_EQ(0, freeze(FITHAW));                   \
	} while (0)

TEST_F(disk, a_flush_and_a_stop_outlive_their_controllers)
{
	const char *path = on_scratch(".etl");
	struct trace trace;

	props_init(&props, 0, path);
	begin(_metadata);
	ASSERT_OK(source_write(&source, 20));
	DIE_IN(session_flush(session, NULL));
	ASSERT_OK(session_flush(session, NULL));
	ASSERT_OK(source_write(&source, 30));
	DIE_IN(session_stop(session, NULL));
	ASSERT_TRUE(session_wait_gone(session));
	ASSERT_OK(trace_read(&trace, path, 0));
	EXPECT_NE(0, trace.header.EndTime.QuadPart);
	EXPECT_TRUE(trace_holds(&trace, &source, 0, 150));
	trace_free(&trace);
}

/* In new-file mode it is the logger thread that creates the file. */
TEST_F(disk, a_start_outlives_its_controller_unless_it_is_transient)
{
	small_buffers(NEWFILE, on_scratch("%d.etl"), 64);
	DIE_IN(EtwStartTraceEx(&session, NAME, p, 0));
	AWAIT(!StopTrace(0, NAME, props_init(&props, 0, NULL)));

	small_buffers(NEWFILE, on_scratch("%d.etl"), 64);
	DIE_IN(EtwStartTraceEx(&session, NAME, p, ETW_START_TRANSIENT));
	props_init(&props, REAL_TIME, NULL);
	AWAIT(!try_start(NAME));
}

TEST_F(disk, a_renamed_log_goes_on_growing)
{
	props_init(&props, 0, "log.etl");
	begin(_metadata);
	ASSERT_EQ(0, rename("log.etl", "moved.etl"));
	ASSERT_TRUE(make_file("log.etl", "another", 0644));
	ASSERT_OK(source_write(&source, 50));
	EXPECT_ERROR(BAD_PATHNAME, try_mode(0, "moved.etl"));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("moved.etl", &source, 0, 150));
	EXPECT_EQ(strlen("another"), file_size("log.etl"));
}

TEST_F(disk, a_deleted_log_is_noticed_and_can_be_replaced)
{
	char held[32];

	props_init(&props, 0, "log.etl");
	begin(_metadata);
	snprintf(held, sizeof(held), "/proc/self/fd/%d",
		 open("log.etl", O_RDONLY));
	ASSERT_EQ(0, unlink("log.etl"));
	ASSERT_OK(source_write(&source, 50));
	EXPECT_EQ(0, system("etwctl flush " NAME
			    " 2>&1 | grep -q 'deleted or renamed'"));
	ASSERT_OK(session_update(session, 0, "new.etl"));
	ASSERT_OK(source_write(&source, 25));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds(held, &source, 0, 150));
	EXPECT_TRUE(file_holds("new.etl", &source, 150, 175));
	EXPECT_TRUE(others_carry_on());
}

TEST_F(disk, the_directory_of_the_next_file_is_gone)
{
	ASSERT_TRUE(pin_to_cpu(0));
	ASSERT_EQ(0, mkdir("logs", 0700));
	small_buffers(NEWFILE, "logs/%d.etl", 64);
	begin(_metadata);
	ASSERT_EQ(0, rename("logs/1.etl", "1.etl"));
	ASSERT_EQ(0, rmdir("logs"));
	write_to_the_end(_metadata, "its directory is gone", "1.etl");
}

TEST_HARNESS_MAIN
