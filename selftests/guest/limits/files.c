// SPDX-License-Identifier: MIT
/* Nobody creates or empties a file through the module that they could not. */
#include "guest/controller/fixture.h"

#define PRECIOUS "root/precious"
#define ABSENT "root/absent"

FIXTURE(files){};

/* Root's directory, and one of the user's with ways into it. */
FIXTURE_SETUP(files)
{
	enter_new_directory(_metadata);
	ASSERT_EQ(0, mkdir("root", 0755));
	ASSERT_TRUE(make_file(PRECIOUS, "precious", 0644));
	ASSERT_EQ(0, mkdir("own", 0755));
	ASSERT_EQ(0, chown("own", log_user.uid, log_user.uid));
	ASSERT_EQ(0, symlink("../" PRECIOUS, "own/soft"));
	ASSERT_EQ(0, symlink("../" ABSENT, "own/dangling"));
	ASSERT_EQ(0, link(PRECIOUS, "own/hard"));
	ASSERT_EQ(0, mkfifo("own/fifo", 0666));
}

FIXTURE_TEARDOWN_PARENT(files)
{
	stop_all_sessions();
}

static bool root_is_untouched(void)
{
	return file_size(PRECIOUS) == strlen("precious") &&
	       file_size(ABSENT) < 0 && file_size("root/2") < 0;
}

static const char *const forbidden[] = {
	"own/soft", "own/dangling", "own/hard", "own/fifo", PRECIOUS, ABSENT,
};

#define NR_LINKS 4 /* the first of those */

TEST_F(files, named_in_a_call)
{
	while (as_user(&log_user)) {
		TRACEHANDLE file = session_start(NULL, 0, "own/log.etl");
		TRACEHANDLE buffering = session_start(NULL, BUFFERING, NULL);

		ASSERT_TRUE(file && buffering);
		for (size_t i = 0; i < ARRAY_SIZE(forbidden); i++) {
			EXPECT_NE(0, try_mode(0, forbidden[i]));
			EXPECT_NE(0, try_mode(APPEND, forbidden[i]));
			EXPECT_NE(0, try_mode(BUFFERING, forbidden[i]));
			EXPECT_NE(0, session_update(file, 0, forbidden[i]));
			EXPECT_NE(0,
				  session_update(buffering, 0, forbidden[i]));
			EXPECT_NE(0, session_flush_to(buffering, forbidden[i]));
		}
		small_buffers(NEWFILE, "root/%d", 64);
		EXPECT_ERROR(ACCESS_DENIED, try_start(NULL));
	}
	EXPECT_EQ(-1, file_size("root/1"));
	EXPECT_TRUE(root_is_untouched());
}

static ULONG start_own(void *mode)
{
	bool new_files = (uintptr_t)mode == NEWFILE;

	small_buffers((uintptr_t)mode, new_files ? "own/%d" : "own/2", 64);
	return session_start_with(NULL, &props);
}

/* The user's session, whose next file is own/2. */
static TRACEHANDLE users_session(uintptr_t mode)
{
	return run_as(&log_user, start_own, (void *)mode);
}

/* Root asks for the file, but the name is the user's, and so are the rights. */
TEST_F(files, put_in_the_place_of_a_later_name)
{
	TRACEHANDLE new_files = users_session(NEWFILE);
	TRACEHANDLE buffering = users_session(BUFFERING);
	struct stat st;

	for (int i = 0; i < NR_LINKS; i++) {
		ASSERT_EQ(0, rename(forbidden[i], "own/2"));
		EXPECT_NE(0, session_control(new_files, INCREMENT, NULL));
		EXPECT_NE(0, session_flush(buffering, NULL));
	}
	EXPECT_TRUE(root_is_untouched());
	ASSERT_EQ(0, unlink("own/2"));
	ASSERT_OK(session_control(new_files, INCREMENT, NULL));
	ASSERT_EQ(0, stat("own/2", &st));
	EXPECT_EQ(log_user.uid, st.st_uid);
}

TEST_F(files, met_when_a_file_is_full)
{
	for (int i = 0; i < NR_LINKS; i++) {
		TRACEHANDLE session = users_session(NEWFILE);
		struct source source;

		ASSERT_EQ(0, rename(forbidden[i], "own/2"));
		ASSERT_OK(source_open(&source, session));
		source_write(&source, 500);
		ASSERT_TRUE(session_wait_gone(session));
		EXPECT_TRUE(error_says("log file"));
	}
	EXPECT_TRUE(root_is_untouched());
}

TEST_F(files, in_a_directory_that_was_swapped_or_closed)
{
	TRACEHANDLE session = users_session(NEWFILE);

	ASSERT_EQ(0, rename("own", "moved"));
	ASSERT_EQ(0, symlink("root", "own"));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	EXPECT_LT(0, file_size("moved/2"));

	ASSERT_EQ(0, chown("moved", 0, 0));
	EXPECT_ERROR(ACCESS_DENIED, session_control(session, INCREMENT, NULL));
	EXPECT_EQ(-1, file_size("moved/3"));
	EXPECT_TRUE(root_is_untouched());
}

/* As when the user writes to it. */
TEST_F(files, lose_their_set_user_id_bit)
{
	struct stat st;

	ASSERT_TRUE(make_file("program", "", 0));
	ASSERT_EQ(0, chmod("program", 04777));
	while (as_user(&log_user))
		EXPECT_OK(try_mode(0, "program"));
	ASSERT_EQ(0, stat("program", &st));
	EXPECT_EQ(0, st.st_mode & S_ISUID);
}

TEST_HARNESS_MAIN
