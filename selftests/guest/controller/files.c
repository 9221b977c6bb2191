// SPDX-License-Identifier: MIT
/* The log files of both kinds of session. */
#include "fixture.h"
#include "sessions/files.h"

TEST_F(kind, ST_13_CT_23_a_file_in_use_by_the_other_kind)
{
	check_file_in_use(_metadata, kind, kind ^ IN_PROCESS);
}

/* Less than the maximum size of 128 KB, yet several pages even of 16 KB. */
#define FREE_BYTES (96 * 1024L)

TEST_F(kind, ST_15_LM_5_CT_35_only_a_newly_named_file_needs_free_space)
{
	const int room = 31 * PADDED_PER_BUFFER;
	TRACEHANDLE session, buffering;
	struct source source;

	ASSERT_TRUE(mount_small("small", "1m"));
	small_buffers(BUFFERING, "small/own.etl", 128);
	buffering = session_start_with(NULL, &props);
	small_buffers(NEWFILE | ONE_STREAM, "small/%d.etl", 128);
	session = BEGIN(&source);
	ASSERT_OK(source_write(&source, room - PADDED_PER_BUFFER));
	ASSERT_OK(session_flush(session, NULL));
	ASSERT_TRUE(fill_up("small/filler", FREE_BYTES));

	small_buffers(0, "small/started.etl", 128);
	EXPECT_ERROR(DISK_FULL, try_start(NULL));
	EXPECT_ERROR(DISK_FULL, session_update(session, 0, "small/new%d.etl"));
	EXPECT_ERROR(DISK_FULL, session_flush_to(buffering, "small/named.etl"));

	EXPECT_OK(session_flush(buffering, NULL));
	ASSERT_OK(source_write(&source, PADDED_PER_BUFFER + 5));
	ASSERT_OK(session_flush(session, NULL));
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	ASSERT_OK(source_write(&source, 5));
	ASSERT_OK(session_stop(session, &props));
	EXPECT_EQ(0, p->EventsLost);
	EXPECT_TRUE(file_holds_only("small/1.etl", &source, 0, room));
	EXPECT_TRUE(file_holds_only("small/2.etl", &source, room, room + 5));
	EXPECT_TRUE(
		file_holds_only("small/3.etl", &source, room + 5, room + 10));
}

TEST_HARNESS_MAIN
