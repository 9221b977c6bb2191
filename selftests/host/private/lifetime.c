// SPDX-License-Identifier: MIT
/* A private session through exit, fork and the closing of its descriptor. */
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>

#include "private.h"

static void write_last(void)
{
	write_range(100, 101);
}

static pid_t fork_quietly(void)
{
	fflush(NULL);
	return fork();
}

TEST(PL_10_exit_flushes)
{
	const char *file = temp_path(".etl");
	pid_t child = fork_quietly();

	if (!child) {
		atexit(write_last);
		begin(0, file);
		write_range(0, 100);
		exit(0);
	}
	ASSERT_EQ(0, status_of(child));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 101));
	EXPECT_NE(0, header_of(file).EndTime.QuadPart);
}

TEST(PL_10_a_killed_process_leaves_what_was_flushed)
{
	const char *file = temp_path(".etl");
	pid_t child = fork_quietly();

	if (!child) {
		TRACEHANDLE session = begin(0, file);

		write_range(0, 100);
		session_flush(session, NULL);
		raise(SIGKILL);
	}
	ASSERT_EQ(-1, status_of(child));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 100));
	EXPECT_NE(0, begin(0, file));
}

#ifdef __SANITIZE_THREAD__
/* exit() is not safe in a handler, but programs call it there all the same. */
const char *__tsan_default_options(void)
{
	return "report_signal_unsafe=0";
}
#endif

static void exit_in_handler(int signal)
{
	exit(0);
}

/* The write never comes back to the record that it had begun. */
TEST(PL_10_exit_from_inside_a_write)
{
	const char *file = temp_path(".etl");
	pid_t child = fork_quietly();

	if (!child) {
		void *unreadable = mmap(NULL, 4096, PROT_NONE,
					MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

		signal(SIGSEGV, exit_in_handler);
		begin(0, file);
		write_range(0, 100);
		write_bytes(&(EVENT_DESCRIPTOR){}, unreadable, 8);
		_exit(1);
	}
	ASSERT_EQ(0, status_of(child));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 100));
	EXPECT_EQ(1, header_of(file).EventsLost);
}

static bool has_no_session(TRACEHANDLE inherited)
{
	return !write_range(1000, 1100) &&
	       !EventProviderEnabled(provider, 0, 0) &&
	       session_stop(inherited, NULL) == ERROR_WMI_INSTANCE_NOT_FOUND;
}

TEST(PL_10_a_child_does_not_inherit)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(0, file);
	pid_t child;

	write_range(0, 10);
	child = fork_quietly();
	if (!child)
		exit(!has_no_session(session));
	EXPECT_EQ(0, status_of(child));
	EXPECT_EQ(4096, file_size(file));
	write_range(10, 20);
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 20));
}

/* The sanitizers cannot follow such children. */
#if !defined(__SANITIZE_THREAD__) && !defined(__SANITIZE_ADDRESS__)
TEST(PL_10_nor_one_made_without_fork_handlers)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = begin(0, file);

	write_range(0, 10);
	for (int writes = 0; writes < 2; writes++) {
		pid_t child;

		fflush(NULL);
		child = _Fork();
		if (!child)
			exit(writes && !has_no_session(session));
		EXPECT_EQ(0, status_of(child));
	}
	EXPECT_EQ(4096, file_size(file));
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 10));
}

TEST(PL_10_a_child_starts_its_own)
{
	const char *file = temp_path(".etl");
	struct trace trace;
	pid_t child;

	for (int i = 0; i < 3; i++)
		ASSERT_NE(0, begin(0, temp_path(".etl")));
	write_range(0, 10);
	child = fork_quietly();
	if (!child) {
		begin(0, file);
		exit(write_range(10, 20));
	}
	ASSERT_EQ(0, status_of(child));
	ASSERT_TRUE(file_holds_only(file, NULL, 10, 20));
	ASSERT_EQ(0, trace_read(&trace, file, 0));
	EXPECT_EQ(child, trace.events->EventHeader.ProcessId);
	EXPECT_EQ(child, trace.events->EventHeader.ThreadId);
	trace_free(&trace);
}
#endif

TEST(a_reused_descriptor_is_left_alone)
{
	const char *file = temp_path(".etl"), *stranger = temp_path(".txt");
	TRACEHANDLE session = begin(0, file);
	int fd = open(stranger, O_WRONLY | O_CREAT, 0600);

	write_range(0, 10);
	for (int other = 3; other < 64; other++)
		dup2(fd, other);
	write_range(10, 200);
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_EQ(0, file_size(stranger));
	for (int other = 3; other < 64; other++)
		EXPECT_EQ(0, close(other));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 200));
}

TEST_HARNESS_MAIN
