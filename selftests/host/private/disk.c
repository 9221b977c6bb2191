// SPDX-License-Identifier: MIT
/* A disk that stalls or fails, played by this program's pwrite() and fsync(). */
#include <errno.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>

#include "private.h"
#include "sessions/disk.h"

static int stalled, waiting, failure, full, caching;

static int get(const int *variable)
{
	return __atomic_load_n(variable, __ATOMIC_SEQ_CST);
}

static void set(int *variable, int value)
{
	__atomic_store_n(variable, value, __ATOMIC_SEQ_CST);
}

static bool is_spared(int fd)
{
	char link[32], path[PATH_MAX] = "";

	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	return readlink(link, path, sizeof(path) - 1) > 0 &&
	       strstr(path, "spared");
}

/* A full disk lets no file grow. */
static bool lacks_room(int fd, off_t end)
{
	struct stat status;

	return get(&full) && !fstat(fd, &status) && end > status.st_size;
}

/* A failing disk takes half a buffer first, and still overwrites the header. */
ssize_t pwrite(int fd, const void *data, size_t size, off_t offset)
{
	if (is_spared(fd))
		return syscall(SYS_pwrite64, fd, data, size, offset);
	if (lacks_room(fd, offset + size)) {
		errno = ENOSPC;
		return -1;
	}
	while (get(&stalled)) {
		set(&waiting, 1);
		usleep(1000);
	}
	if (get(&failure) && size == 2048) {
		errno = get(&failure);
		return -1;
	}
	if (get(&failure) && size == 4096)
		size /= 2;
	return syscall(SYS_pwrite64, fd, data, size, offset);
}

/* What a sync would put on the disk goes into a copy. */
int fsync(int fd)
{
	char link[32];
	int from, to;

	if (!get(&caching) || is_spared(fd))
		return 0;
	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	from = open(link, O_RDONLY);
	to = open("saved.etl", O_WRONLY | O_CREAT | O_TRUNC, 0600);
	while (sendfile(to, from, NULL, 1 << 20) > 0)
		;
	close(from);
	return close(to);
}

int fdatasync(int fd)
{
	return fsync(fd);
}

static void make_cached_disk(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, mkdir("cached", 0700));
	set(&caching, 1);
}

static const char *saved_log(struct __test_metadata *_metadata)
{
	return "saved.etl";
}

static void make_small_disk(struct __test_metadata *_metadata)
{
	ASSERT_EQ(0, mkdir("small", 0700));
}

static void fill_disk(struct __test_metadata *_metadata)
{
	set(&full, 1);
}

static const char *on_slow_disk(const char *suffix)
{
	return temp_path(suffix);
}

static bool stall_disk(bool stall)
{
	set(&stalled, stall);
	return true;
}

TEST(ST_21_PV_12_writers_and_queries_do_not_wait)
{
	const char *file = temp_path(".etl");
	const int room = 6 * SHORT_PER_BUFFER;

	small(&props, ONE_STREAM, file)->MaximumBuffers = 6;
	session = begin_with(&props);
	EXPECT_EQ(2, props.p.NumberOfBuffers);
	set(&stalled, 1);
	EXPECT_EQ(0, write_range(0, room));
	ASSERT_TRUE(EVENTUALLY(get(&waiting)));
	EXPECT_EQ(99, write_range(room, room + 99));
	EXPECT_EQ(ERROR_NOT_ENOUGH_MEMORY, write_number(0, room));
	ASSERT_EQ(0, session_query(session, &props));
	EXPECT_EQ(6, props.p.NumberOfBuffers);
	EXPECT_EQ(0, props.p.FreeBuffers);
	EXPECT_EQ(100, props.p.EventsLost);

	set(&stalled, 0);
	ASSERT_EQ(0, session_flush(session, NULL));
	EXPECT_EQ(0, write_number(0, room));
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, room + 1));
	EXPECT_EQ(100, header_of(file).EventsLost);
}

static void *stop(void *handle)
{
	return (void *)(uintptr_t)session_stop(*(TRACEHANDLE *)handle, NULL);
}

TEST(CT_24_two_stops)
{
	const char *file = temp_path(".etl");
	pthread_t first;
	void *result;

	session = begin(0, file);
	write_range(0, 3);
	set(&stalled, 1);
	ASSERT_EQ(0, pthread_create(&first, NULL, stop, &session));
	ASSERT_TRUE(EVENTUALLY(get(&waiting)));
	EXPECT_EQ(ERROR_ACTIVE_CONNECTIONS, session_stop(session, NULL));
	set(&stalled, 0);
	pthread_join(first, &result);
	EXPECT_EQ(NULL, result);
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
}

TEST(ST_27_an_error_ends_the_session_and_is_counted)
{
	const int errors[] = { ENOSPC, EIO };
	const ULONG codes[] = { ERROR_DISK_FULL, ERROR_WRITE_FAULT };
	const char *const reasons[] = { "the disk is full", "I/O error" };

	for (int i = 0; i < 2; i++) {
		const char *file = temp_path(".etl");

		session = begin(ONE_STREAM, file);
		write_range(0, 10);
		ASSERT_EQ(0, session_flush(session, NULL));
		write_range(10, 17);
		set(&failure, errors[i]);
		EXPECT_EQ(codes[i], session_flush(session, NULL));
		EXPECT_TRUE(error_says(reasons[i]));
		ASSERT_TRUE(session_wait_gone(session));
		set(&failure, 0);
		EXPECT_FALSE(EventProviderEnabled(provider, 0, 0));
		EXPECT_TRUE(file_holds_only(file, NULL, 0, 10));
		EXPECT_EQ(7, header_of(file).EventsLost);
		EXPECT_EQ(1, header_of(file).BuffersLost);
	}
}

TEST(LM_2_what_a_full_file_cannot_take_is_counted)
{
	const char *file = temp_path(".etl");

	small(&props, ONE_STREAM | EVENT_TRACE_USE_KBYTES_FOR_SIZE, file)
		->MaximumFileSize = 8;
	session = begin_with(&props);
	set(&stalled, 1);
	EXPECT_EQ(0, write_range(0, 500));
	set(&stalled, 0);
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, SHORT_PER_BUFFER));
	EXPECT_EQ(500 - SHORT_PER_BUFFER, header_of(file).EventsLost);
}

TEST(a_file_size_limit_does_not_kill_the_program)
{
	const char *file = temp_path(".etl");
	const struct rlimit limit = { 2 << 20, 2 << 20 };

	ASSERT_EQ(0, setrlimit(RLIMIT_FSIZE, &limit));
	props_init(&props, IN_PROC | ONE_STREAM, file)->BufferSize = 1024;
	session = begin_with(&props);
	write_range(0, 1);
	EXPECT_EQ(0, session_flush(session, NULL));
	write_range(1, 2);
	EXPECT_EQ(ERROR_DISK_FULL, session_flush(session, NULL));
	EXPECT_TRUE(file_holds_only(file, NULL, 0, 1));
}

TEST_HARNESS_MAIN
