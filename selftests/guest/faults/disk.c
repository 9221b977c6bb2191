// SPDX-License-Identifier: MIT
/* A log's disk fills, fails or stalls; the log is taken away; controllers die. */
#include <linux/fs.h>
#include <sys/ioctl.h>

#include "guest/controller/fixture.h"
#include "rig.h"
#include "sessions/disk.h"

static bool stall_disk(bool stall)
{
	int fd = open(getenv("ETW_SCRATCH"), O_RDONLY);
	int result = ioctl(fd, stall ? FIFREEZE : FITHAW, 0);

	close(fd);
	return !result;
}

static void make_small_disk(struct __test_metadata *_metadata)
{
	ASSERT_TRUE(mount_small("small", "2m"));
}

static void fill_disk(struct __test_metadata *_metadata)
{
	ASSERT_TRUE(fill_up("small/filler", 0));
}

static const char *on_slow_disk(const char *suffix)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s%s", getenv("ETW_SCRATCH"),
		 unique_name(), suffix);
	return path;
}

/* For what only a shared session does, such as outliving its controller. */
FIXTURE(shared_disk){};

FIXTURE_SETUP(shared_disk)
{
	start_bystander(_metadata);
}

FIXTURE_TEARDOWN_PARENT(shared_disk)
{
	stall_disk(false);
	stop_all_sessions();
}

TEST_F(disk, fills_under_load_in_the_middle_of_a_buffer)
{
	ASSERT_TRUE(pin_to_cpu(0));
	begin_on_small(_metadata, 0);
	ASSERT_TRUE(fill_up("small/filler", 100 * 1024L));
	write_to_the_end(_metadata, "the disk is full", "small/log.etl");
}

/* ext4 on a loop device, in this process's own mount namespace. */
static void make_cached_disk(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, unshare(CLONE_NEWNS));
	ASSERT_EQ(0, system("test -e /dev/loop0 || modprobe loop"));
	ASSERT_EQ(0, system("mkfs.ext4 -qb 4096 image 16M >/dev/null"));
	ASSERT_EQ(0, system("mkdir cached && mount -o loop image cached"));
}

/* The image has only what reached the loop device, as after a power cut. */
static const char *saved_log(struct __test_metadata *_metadata)
{
	ASSERT_EQ(
		0,
		system("cp image saved && mkdir after && mount -o loop saved after"));
	return "after/log.etl";
}

static void begin_on_loop(struct __test_metadata *_metadata)
{
	make_cached_disk(_metadata);
	props_init(&props, 0, "cached/log.etl")->MaximumFileSize = 4;
	begin_victim(_metadata);
	ASSERT_OK(source_write(&source, 70));
}

TEST_F(shared_disk, refuses_writes)
{
	const __u32 keep_journal = 1;
	int fd;

	begin_on_loop(_metadata);
	fd = open("cached", O_RDONLY);
	/* EXT4_IOC_SHUTDOWN, which older headers lack. */
	ASSERT_EQ(0, ioctl(fd, _IOR('X', 125, __u32), &keep_journal));
	close(fd);
	EXPECT_ERROR(WRITE_FAULT, session_flush(session, NULL));
	EXPECT_TRUE(error_says("I/O error"));
	EXPECT_EQ(70, lost_because("I/O error"));
	EXPECT_TRUE(others_carry_on());
	ASSERT_EQ(0, system("umount cached && mount -o loop image cached"));
	EXPECT_TRUE(file_holds("cached/log.etl", &source, 0, 100));
}

/* The page cache takes the buffer, and the device then fails to. */
TEST_F(shared_disk, fails_at_write_back)
{
	ASSERT_TRUE(pin_to_cpu(0));
	begin_on_loop(_metadata);
	ASSERT_EQ(0, system("cp image saved && : >image"));
	ASSERT_EQ(0, system("losetup -c $(findmnt -no SOURCE cached)"));
	EXPECT_ERROR(WRITE_FAULT, session_flush(session, NULL));
	EXPECT_TRUE(error_says("I/O error"));
	EXPECT_EQ(0, lost_because("buffers written since the last flush (1)"));
	EXPECT_TRUE(others_carry_on());
	ASSERT_EQ(0, system("umount cached && mount -o loop saved cached"));
	EXPECT_TRUE(file_holds("cached/log.etl", &source, 0, 100));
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
		ASSERT_TRUE(stall_disk(true));                  \
		controller = fork();                            \
		if (!controller)                                \
			_exit(call);                            \
		AWAIT(logger_is_stuck());                       \
		ASSERT_EQ(0, kill(controller, SIGKILL));        \
		EXPECT_EQ(128 + SIGKILL, rig_reap(controller)); \
		EXPECT_TRUE(others_carry_on());                 \
		ASSERT_TRUE(stall_disk(false));                 \
	} while (0)

TEST_F(shared_disk, a_flush_and_a_stop_outlive_their_controllers)
{
	const char *path = on_slow_disk(".etl");
	struct trace trace;

	props_init(&props, 0, path);
	begin_victim(_metadata);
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
TEST_F(shared_disk, a_start_outlives_its_controller_unless_it_is_transient)
{
	small_buffers(NEWFILE, on_slow_disk("%d.etl"), 64);
	DIE_IN(EtwStartTraceEx(&session, NAME, p, 0));
	AWAIT(!StopTrace(0, NAME, props_init(&props, 0, NULL)));

	small_buffers(NEWFILE, on_slow_disk("%d.etl"), 64);
	DIE_IN(EtwStartTraceEx(&session, NAME, p, ETW_START_TRANSIENT));
	props_init(&props, REAL_TIME, NULL);
	AWAIT(!try_start(NAME));
}

TEST_F(shared_disk, a_deleted_log_is_noticed)
{
	props_init(&props, 0, "log.etl");
	begin_victim(_metadata);
	ASSERT_EQ(0, unlink("log.etl"));
	ASSERT_OK(source_write(&source, 50));
	EXPECT_EQ(0, system("etwctl flush " NAME
			    " 2>&1 | grep -q 'deleted or renamed'"));
}

TEST_HARNESS_MAIN
