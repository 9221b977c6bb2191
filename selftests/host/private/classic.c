// SPDX-License-Identifier: MIT
/* Classic providers in private sessions. */
#include "private.h"

static const GUID class_id = { 0x11223344, 5, 6, { 7 } };
static TRACE_GUID_REGISTRATION class = { &class_id };
static TRACEHANDLE registration, logger;

static ULONG WINAPI follow(WMIDPREQUESTCODE code, void *context, ULONG *size,
			   void *buffer)
{
	logger = code == WMI_ENABLE_EVENTS ? GetTraceLoggerHandle(buffer) : 0;
	return ERROR_SUCCESS;
}

static ULONG register_classic(void)
{
	return RegisterTraceGuidsA(follow, NULL, &provider_id, 1, &class, NULL,
				   NULL, &registration);
}

static ULONG trace_number(TRACEHANDLE handle, uint64_t number)
{
	struct {
		EVENT_TRACE_HEADER header;
		struct numbered payload;
	} event = { .payload.number = number };

	event.header.Size = sizeof(event);
	event.header.Flags = WNODE_FLAG_TRACED_GUID;
	event.header.Guid = class_id;
	event.header.Class.Type = 9;
	return TraceEvent(handle, &event.header);
}

TEST(CL_2_CL_3_CL_5_CL_8_CL_9_events)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = session_start(NULL, IN_PROC, file), stale;
	struct trace trace;

	ASSERT_EQ(0, EnableTrace(TRUE, 0x30, 0, &provider_id, session));
	ASSERT_EQ(0, register_classic());
	stale = logger;
	EXPECT_EQ(0, GetTraceEnableLevel(logger));
	EXPECT_EQ(0x30, GetTraceEnableFlags(logger));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(0, trace_number(logger, i));
	ASSERT_EQ(0, session_disable(session, &provider_id));
	EXPECT_EQ(0, logger);
	ASSERT_EQ(0, session_stop(session, NULL));
	EXPECT_EQ(ERROR_INVALID_HANDLE, trace_number(stale, 3));

	EXPECT_TRUE(file_holds_only(file, NULL, 0, 3));
	ASSERT_EQ(0, trace_read(&trace, file, 0));
	EXPECT_TRUE(
		IsEqualGUID(&trace.events->EventHeader.ProviderId, &class_id));
	EXPECT_EQ(9, trace.events->EventHeader.EventDescriptor.Opcode);
	EXPECT_EQ(gettid(), trace.events->EventHeader.ThreadId);
	trace_free(&trace);
}

TEST(EN_8_CL_6_a_second_session_takes_over)
{
	const char *files[2] = { temp_path(".etl"), temp_path(".etl") };
	TRACEHANDLE sessions[2];

	ASSERT_EQ(0, register_classic());
	for (int i = 0; i < 2; i++) {
		sessions[i] = session_start(NULL, IN_PROC, files[i]);
		ASSERT_EQ(0, session_enable(sessions[i], &provider_id));
		EXPECT_EQ(0, trace_number(logger, i));
	}
	ASSERT_EQ(0, session_disable(sessions[1], &provider_id));
	EXPECT_EQ(0, logger);
	for (int i = 0; i < 2; i++) {
		ASSERT_EQ(0, session_stop(sessions[i], NULL));
		EXPECT_TRUE(file_holds_only(files[i], NULL, i, i + 1));
	}
}

TEST(CL_10_instances)
{
	const char *file = temp_path(".etl");
	TRACEHANDLE session = session_start(NULL, IN_PROC, file);
	EVENT_INSTANCE_HEADER header = { .Size = sizeof(header) };
	EVENT_INSTANCE_INFO instance;
	const ULONG *item;
	struct trace trace;

	ASSERT_EQ(0, register_classic());
	ASSERT_EQ(0, session_enable(session, &provider_id));
	ASSERT_EQ(0, CreateTraceInstanceId(class.RegHandle, &instance));
	header.Flags = WNODE_FLAG_TRACED_GUID;
	EXPECT_EQ(0, TraceEventInstance(logger, &header, &instance, NULL));
	ASSERT_EQ(0, session_flush(session, NULL));
	ASSERT_EQ(0, trace_read(&trace, file, 0));
	ASSERT_EQ(1, trace.count);
	item = trace_item(trace.events, EVENT_HEADER_EXT_TYPE_INSTANCE_INFO,
			  NULL);
	EXPECT_TRUE(item && *item == instance.InstanceId);
	trace_free(&trace);
}

static ULONG message(TRACEHANDLE session, const void *bytes, size_t size)
{
	return TraceMessage(session,
			    TRACE_MESSAGE_SEQUENCE | TRACE_MESSAGE_GUID,
			    &class_id, 7, "ab", (size_t)2, bytes, size, NULL,
			    (size_t)0);
}

/* No consumer call shows it. Each of these messages takes 32 bytes. */
static ULONG sequence_in(const char *file, int index)
{
	FILE *stream = fopen(file, "r");
	ULONG sequence = 0;

	fseek(stream, 4096 + 72 + 32 * index + 8, SEEK_SET);
	if (fread(&sequence, sizeof(sequence), 1, stream) != 1)
		sequence = 0;
	fclose(stream);
	return sequence;
}

TEST(CL_11_CL_12_LM_14_messages)
{
	const ULONG modes[] = { EVENT_TRACE_USE_LOCAL_SEQUENCE,
				EVENT_TRACE_USE_GLOBAL_SEQUENCE,
				EVENT_TRACE_USE_GLOBAL_SEQUENCE };
	const ULONG expected[3][2] = { { 1, 2 }, { 1, 3 }, { 2, 4 } };
	static const char large[4096];
	TRACEHANDLE sessions[3];
	const char *files[3];
	struct trace trace;

	for (int i = 0; i < 3; i++) {
		files[i] = temp_path(".etl");
		sessions[i] = begin(modes[i] | ONE_STREAM, files[i]);
	}
	for (int i = 0; i < 6; i++)
		EXPECT_EQ(0, message(sessions[i % 3], "", 1));
	EXPECT_EQ(ERROR_MORE_DATA, message(sessions[0], large, sizeof(large)));
	for (int i = 0; i < 3; i++) {
		ASSERT_EQ(0, session_stop(sessions[i], NULL));
		EXPECT_EQ(expected[i][0], sequence_in(files[i], 0));
		EXPECT_EQ(expected[i][1], sequence_in(files[i], 1));
	}
	ASSERT_EQ(0, trace_read(&trace, files[0], 0));
	ASSERT_EQ(2, trace.count);
	EXPECT_EQ(7, trace.events->EventHeader.EventDescriptor.Id);
	EXPECT_EQ(3, trace.events->UserDataLength);
	EXPECT_STREQ("ab", trace.events->UserData);
	trace_free(&trace);
}

TEST_HARNESS_MAIN
