/* SPDX-License-Identifier: MIT */
/* Who may have a log file, what its header counts, and when it is full. */
#ifndef SESSIONS_FILES_H
#define SESSIONS_FILES_H

#include "fixture.h"

/* A session of kind @owner writes a file, and sessions of kind @rival want it. */
static void check_file_in_use(struct __test_metadata *_metadata, ULONG owner,
			      ULONG rival)
{
	TRACEHANDLE session = session_start(NULL, owner, "log.etl");
	TRACEHANDLE moving = session_start(NULL, rival, "own.etl");
	struct source source;

	ASSERT_OK(source_open(&source, session));
	ASSERT_OK(source_write(&source, 100));
	ASSERT_OK(session_flush(session, NULL));

	props_init(&props, rival, "log.etl");
	EXPECT_ERROR(BAD_PATHNAME, try_start(NULL));
	EXPECT_TRUE(error_says("in use"));
	EXPECT_ERROR(BAD_PATHNAME, session_update(moving, 0, "log.etl"));
	EXPECT_TRUE(error_says("in use"));
	ASSERT_OK(session_stop(moving, NULL));
	moving = session_start(NULL, rival | BUFFERING, NULL);
	EXPECT_ERROR(BAD_PATHNAME, session_flush_to(moving, "log.etl"));
	EXPECT_TRUE(error_says("in use"));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, 100));

	ASSERT_OK(source_write(&source, 5));
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, 105));
	props_init(&props, rival, "log.etl");
	EXPECT_OK(try_start(NULL));
}

TEST_F(kind, ST_13_CT_23_a_file_in_use_by_the_same_kind)
{
	check_file_in_use(_metadata, kind, kind);
}

/* An event that is larger than the session's buffers counts as lost. */
static void lose(struct __test_metadata *_metadata, const struct source *source,
		 int count)
{
	static const EVENT_DESCRIPTOR event;
	static const char large[4096];
	EVENT_DATA_DESCRIPTOR data;

	EventDataDescCreate(&data, large, sizeof(large));
	while (count--)
		EXPECT_ERROR(MORE_DATA,
			     EventWrite(source->handle, &event, 1, &data));
}

TEST_F(kind, CN_13_LM_5_CT_29_CT_35_each_header_counts_its_own_losses)
{
	struct source source;
	TRACEHANDLE session;

	small_buffers(NEWFILE | ONE_STREAM, "a%d.etl", 16);
	session = BEGIN(&source);
	lose(_metadata, &source, 3);
	ASSERT_OK(source_write(&source, 3 * PADDED_PER_BUFFER + 1));
	ASSERT_OK(session_flush(session, &props));
	ASSERT_STREQ(absolute("a2.etl"), props.file);
	lose(_metadata, &source, 2);
	ASSERT_OK(session_control(session, INCREMENT, NULL));
	lose(_metadata, &source, 1);
	ASSERT_OK(session_update(session, 0, "b%d.etl"));
	lose(_metadata, &source, 4);
	ASSERT_OK(session_stop(session, &props));

	EXPECT_EQ(10, p->EventsLost);
	EXPECT_EQ(3, header_of("a1.etl").EventsLost);
	EXPECT_EQ(2, header_of("a2.etl").EventsLost);
	EXPECT_EQ(1, header_of("a3.etl").EventsLost);
	EXPECT_EQ(4, header_of("b1.etl").EventsLost);
}

TEST_F(kind, LM_2_ST_27_a_file_that_is_just_full_ends_the_session)
{
	const int room = 3 * PADDED_PER_BUFFER;
	struct source source;
	TRACEHANDLE session;

	small_buffers(SEQUENTIAL | ONE_STREAM, "log.etl", 16);
	session = BEGIN(&source);
	ASSERT_OK(source_write(&source, room));
	EXPECT_OK(session_flush(session, NULL));
	ASSERT_TRUE(session_wait_gone(session));
	EXPECT_FALSE(EventProviderEnabled(source.handle, 0, 0));
	EXPECT_OK(source_write(&source, 10));
	EXPECT_TRUE(file_holds_only("log.etl", &source, 0, room));
	EXPECT_EQ(0, header_of("log.etl").EventsLost);
	EXPECT_NE(0, header_of("log.etl").EndTime.QuadPart);
}

#endif /* SESSIONS_FILES_H */
