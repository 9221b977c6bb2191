// SPDX-License-Identifier: MIT
/*
 * One user takes all that the module allows. The refusal must name the limit,
 * the memory stay bounded, and other users be served as before.
 *
 * timeout: 600
 */
#include <sys/ioctl.h>
#include <sys/resource.h>

#include "guest/controller/fixture.h"
#include "memory.h"
#include "rig.h"

#define MB 1024L /* in KB */

static const struct user neighbour = { .uid = 4003, .log_user = true };
static const struct user contained = { .uid = 4001,
				       .namespaces = CLONE_NEWUSER };

FIXTURE(greedy){};

static TRACEHANDLE session;
static struct source source;
static pid_t holder;

FIXTURE_SETUP(greedy)
{
	const struct rlimit files = { 2 * ETW_USER_FILES, 2 * ETW_USER_FILES };

	enter_new_directory(_metadata);
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &files));
	session = session_start(NULL, 0, "log.etl");
	source.guid = unique_guid();
	ASSERT_OK(session_enable(session, &source.guid));
}

FIXTURE_TEARDOWN_PARENT(greedy)
{
	stop_all_sessions();
}

/* Run @take in a process that then stands still. Returns the KB it cost. */
static long hold(struct __test_metadata *_metadata, const struct user *user,
		 void (*take)(struct __test_metadata *))
{
	long before = kernel_memory_kb();
	int status;

	holder = fork();
	if (!holder) {
		ASSERT_TRUE(become(user));
		take(_metadata);
		raise(SIGSTOP);
		_exit(0);
	}
	ASSERT_EQ(holder, waitpid(holder, &status, WUNTRACED));
	ASSERT_TRUE(WIFSTOPPED(status));
	return kernel_memory_kb() - before;
}

static void let_go(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, kill(holder, SIGCONT));
	EXPECT_EQ(0, rig_reap(holder));
}

/* KASAN pads every object, so sizes mean nothing there. */
static void expect_below(struct __test_metadata *_metadata, long kb, long most)
{
	TH_LOG("%ld KB", kb);
	if (access("/sys/kernel/debug/kmemleak", F_OK))
		EXPECT_GT(most, kb);
}

static ULONG provide(void *unused)
{
	ULONG error = EventRegister(&source.guid, NULL, NULL, &source.handle);

	return error ?: source_write(&source, 200);
}

/* The next 200 events, from a new process. */
static ULONG provide_as(const struct user *user)
{
	ULONG error = run_as(user, provide, NULL);

	source.next += error ? 0 : 200;
	return error;
}

static void expect_only_they_are_refused(struct __test_metadata *_metadata,
					 const char *limit)
{
	while (as_user(&plain_user)) {
		EXPECT_ERROR(OUTOFMEMORY, provide(NULL));
		EXPECT_TRUE(error_says(limit));
	}
	EXPECT_EQ(ERROR_OUTOFMEMORY, provide_as(&contained));
	EXPECT_OK(provide_as(&neighbour));
	let_go(_metadata);
	AWAIT(!provide_as(&plain_user));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 400));
}

/* Returns the file of a new client, or -1. */
static int new_client(__u64 *client)
{
	int fd = open(ETW_DEVICE, O_RDWR);

	*client = 0;
	if (fd < 0 || ioctl(fd, ETW_IOC_CONNECT, client) ||
	    mmap(NULL, sizeof(struct etw_table), PROT_READ, MAP_SHARED, fd,
		 0) == MAP_FAILED)
		return -1;
	return fd;
}

/* A file that is closed counts for as long as it is mapped. */
static void take_files(struct __test_metadata *_metadata)
{
	int count = 0, fd;
	__u64 client;

	for (; count < 100; count++) {
		fd = new_client(&client);
		ASSERT_EQ(0, close(fd));
	}
	while (open(ETW_DEVICE, O_RDWR) >= 0)
		count++;
	EXPECT_EQ(EMFILE, errno);
	EXPECT_EQ(ETW_USER_FILES, count);
}

TEST_F(greedy, open_files)
{
	expect_below(_metadata, hold(_metadata, &plain_user, take_files),
		     16 * MB);
	expect_only_they_are_refused(_metadata, "4096 open files");
}

/* One in each block of slots is the cheapest way to the limit. */
static void take_registrations(struct __test_metadata *_metadata)
{
	struct etw_register request = {};
	int count = 0, fd = -1;

	for (;; count += ETW_SLOTS_PER_BLOCK) {
		request.slot = count % ETW_MAX_REGISTRATIONS;
		memcpy(&request.guid, &count, sizeof(count));
		if (!request.slot)
			fd = new_client(&request.client);
		if (ioctl(fd, ETW_IOC_REGISTER, &request))
			break;
	}
	EXPECT_EQ(EMFILE, errno);
	EXPECT_EQ(ETW_USER_REGISTRATIONS, count);
}

TEST_F(greedy, registrations)
{
	expect_below(_metadata,
		     hold(_metadata, &plain_user, take_registrations), 56 * MB);
	expect_only_they_are_refused(_metadata, "65536 provider registrations");
}

static void take_rings(struct __test_metadata *_metadata)
{
	__u64 client;
	int count = 0, fd = new_client(&client);

	while (mmap(NULL, sizeof(struct etw_ring), PROT_READ | PROT_WRITE,
		    MAP_SHARED, fd, ETW_RING_OFFSET) != MAP_FAILED)
		count++;
	EXPECT_EQ(EMFILE, errno);
	EXPECT_EQ(ETW_USER_RINGS, count);
}

TEST_F(greedy, rings)
{
	long page_kb = getpagesize() / 1024;
	long ring_kb = (68 + page_kb - 1) / page_kb * page_kb;

	expect_below(_metadata, hold(_metadata, &plain_user, take_rings),
		     2048 * ring_kb + 24 * MB);
	/* Without a ring, every event takes the direct path. */
	while (as_user(&plain_user)) {
		struct etw_ring *ring;

		EXPECT_OK(provide(NULL));
		EXPECT_EQ(0, rig_rings(&ring));
	}
	source.next += 200;
	while (as_user(&neighbour)) {
		EXPECT_OK(provide(NULL));
		EXPECT_NE(NULL, rig_warm_up(source.handle));
	}
	let_go(_metadata);
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, 400));
}

static ULONG enable_with_filters(void *unused)
{
	static char data[ETW_MAX_FILTER_DATA];
	EVENT_FILTER_DESCRIPTOR filters[ETW_MAX_FILTERS];
	GUID guid = unique_guid();
	ENABLE_TRACE_PARAMETERS parameters = {
		.Version = ENABLE_TRACE_PARAMETERS_VERSION_2,
		.EnableFilterDesc = filters,
		.FilterDescCount = ARRAY_SIZE(filters),
	};

	for (size_t i = 0; i < ARRAY_SIZE(filters); i++)
		filters[i] = (EVENT_FILTER_DESCRIPTOR){ (uintptr_t)data,
							sizeof(data), i + 1 };
	return EnableTraceEx2(session, &guid,
			      EVENT_CONTROL_CODE_ENABLE_PROVIDER, 0, 0, 0, 0,
			      &parameters);
}

static void take_filters(struct __test_metadata *_metadata)
{
	ULONG error;
	int count = 0;

	while (!(error = enable_with_filters(NULL)))
		count++;
	EXPECT_EQ(ERROR_OUTOFMEMORY, error);
	EXPECT_TRUE(error_says("32 MB"));
	EXPECT_EQ(ETW_USER_ENABLE_BYTES / 16384, count);
}

TEST_F(greedy, filters)
{
	EXPECT_EQ(ERROR_ACCESS_DENIED,
		  run_as(&plain_user, enable_with_filters, NULL));
	expect_below(_metadata, hold(_metadata, &log_user, take_filters),
		     40 * MB);
	let_go(_metadata);
	EXPECT_EQ(ERROR_OUTOFMEMORY,
		  run_as(&log_user, enable_with_filters, NULL));
	EXPECT_OK(run_as(&neighbour, enable_with_filters, NULL));
	ASSERT_OK(session_stop(session, NULL));
	session = session_start(NULL, 0, "log.etl");
	EXPECT_OK(run_as(&log_user, enable_with_filters, NULL));
}

TEST_HARNESS_MAIN
