// SPDX-License-Identifier: MIT
/* Classic providers. */
#include "kselftest_harness.h"
#include "rig.h"

#define ANSWER 1234

static struct {
	int count;
	WMIDPREQUESTCODE code;
	void *context;
	TRACEHANDLE logger;
	pid_t tid;
} told;

static GUID class_guids[2];
static TRACE_GUID_REGISTRATION classes[] = { { &class_guids[0] },
					     { &class_guids[1] } };
static char bytes[70000];

static ULONG control(WMIDPREQUESTCODE code, PVOID context, ULONG *size,
		     PVOID buffer)
{
	told.code = code;
	told.context = context;
	told.logger = GetTraceLoggerHandle(buffer);
	told.tid = gettid();
	__atomic_add_fetch(&told.count, 1, __ATOMIC_RELEASE);
	return ANSWER;
}

FIXTURE(classic)
{
	struct rig rig, other;
	TRACEHANDLE handle;
};

FIXTURE_VARIANT(classic)
{
	ULONG mode;
};

FIXTURE_VARIANT_ADD(classic, shared){};
FIXTURE_VARIANT_ADD(classic, private){ RIG_PRIVATE };

FIXTURE_SETUP(classic)
{
	class_guids[0] = unique_guid();
	class_guids[1] = unique_guid();
	ASSERT_TRUE(rig_start(
		&self->rig, variant->mode | EVENT_TRACE_USE_LOCAL_SEQUENCE, 4));
	ASSERT_EQ(0, RegisterTraceGuidsA(control, &told, &self->rig.guid, 2,
					 classes, NULL, NULL, &self->handle));
	ASSERT_EQ(0,
		  rig_enable(&self->rig, (struct rig_wish){ 1, 0x100000002 }));
	ASSERT_EQ(1, told.count);
}

FIXTURE_TEARDOWN(classic)
{
	UnregisterTraceGuids(self->handle);
	rig_end(&self->rig);
	rig_end(&self->other);
}

struct event {
	EVENT_TRACE_HEADER header;
	union {
		char data[5000];
		MOF_FIELD fields[17];
	};
};

static EVENT_TRACE_HEADER *prepare(struct event *event, size_t size,
				   ULONG flags)
{
	event->header =
		(EVENT_TRACE_HEADER){ .Size = sizeof(event->header) + size };
	event->header.Class.Type = 11;
	event->header.Class.Level = 5;
	event->header.Class.Version = 3;
	event->header.Guid = class_guids[0];
	event->header.Flags = WNODE_FLAG_TRACED_GUID | flags;
	return &event->header;
}

static bool is_event(const EVENT_RECORD *event, const GUID *class,
		     const char *payload)
{
	return IsEqualGUID(class, &event->EventHeader.ProviderId) &&
	       event->UserDataLength == strlen(payload) &&
	       !memcmp(event->UserData, payload, strlen(payload));
}

TEST_F(classic, CL_2_CL_4_CL_5_callbacks)
{
	struct rig *rig = &self->rig;

	EXPECT_EQ(WMI_ENABLE_EVENTS, told.code);
	EXPECT_EQ(&told, told.context);
	SetLastError(77);
	EXPECT_EQ(1, GetTraceEnableLevel(told.logger));
	EXPECT_EQ(2, GetTraceEnableFlags(told.logger));

	/* EN-5: zeros are not widened for a classic provider. */
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){}));
	EXPECT_EQ(2, told.count);
	EXPECT_EQ(WMI_ENABLE_EVENTS, told.code);
	EXPECT_EQ(0, GetTraceEnableLevel(told.logger));
	EXPECT_EQ(0, GetTraceEnableFlags(told.logger));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ 255, ~0ULL }));
	EXPECT_EQ(255, GetTraceEnableLevel(told.logger));
	EXPECT_EQ(~0U, GetTraceEnableFlags(told.logger));
	EXPECT_EQ(77, GetLastError());

	ASSERT_EQ(0, session_disable(rig->session, &rig->guid));
	EXPECT_EQ(4, told.count);
	EXPECT_EQ(WMI_DISABLE_EVENTS, told.code);
}

TEST_F(classic, CL_3_first_callback_answers_for_the_call)
{
	TRACEHANDLE second = 0;

	EXPECT_EQ(ANSWER,
		  RegisterTraceGuidsW(control, NULL, &self->rig.guid, 0, NULL,
				      u"unused", u"unused", &second));
	EXPECT_EQ(2, told.count);
	EXPECT_EQ(gettid(), told.tid);
	EXPECT_EQ(1, GetTraceEnableLevel(told.logger));
	EXPECT_EQ(0, UnregisterTraceGuids(second));
}

TEST_F(classic, EN_8_CL_6_a_second_session_takes_over)
{
	struct rig *rig = &self->rig, *other = &self->other;
	struct event event = { .data = "12" };

	ASSERT_TRUE(rig_start(other, 0, 0));
	other->guid = rig->guid;
	EXPECT_EQ(0, TraceEvent(told.logger, prepare(&event, 1, 0)));
	ASSERT_EQ(0, rig_enable(other, (struct rig_wish){ 2 }));
	EXPECT_EQ(WMI_ENABLE_EVENTS, told.code);
	EXPECT_EQ(2, GetTraceEnableLevel(told.logger));
	EXPECT_EQ(0, TraceEvent(told.logger, prepare(&event, 2, 0)));

	/* The first session has no say any more. */
	ASSERT_EQ(0, session_disable(rig->session, &rig->guid));
	EXPECT_EQ(WMI_ENABLE_EVENTS, told.code);
	ASSERT_EQ(0, session_disable(other->session, &rig->guid));
	EXPECT_EQ(WMI_DISABLE_EVENTS, told.code);
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_TRUE(rig_read(other, 0));
	ASSERT_EQ(1, rig->count);
	ASSERT_EQ(1, other->count);
	EXPECT_TRUE(is_event(rig->events[0], &class_guids[0], "1"));
	EXPECT_TRUE(is_event(other->events[0], &class_guids[0], "12"));
}

TEST_F(classic, CL_8_three_forms_of_event)
{
	struct event event = { .data = "inline" };
	struct rig *rig = &self->rig;
	const EVENT_HEADER *header;

	EXPECT_EQ(0, TraceEvent(told.logger, prepare(&event, 6, 0)));
	prepare(&event, 0, WNODE_FLAG_USE_GUID_PTR)->GuidPtr =
		(uintptr_t)&class_guids[1];
	EXPECT_EQ(0, TraceEvent(rig->session, &event.header));
	for (int i = 0; i < 16; i++)
		DEFINE_TRACE_MOF_FIELD(&event.fields[i], &"0123456789abcdef"[i],
				       1, 9);
	EXPECT_EQ(0, TraceEvent(told.logger,
				prepare(&event, 16 * sizeof(MOF_FIELD),
					WNODE_FLAG_USE_MOF_PTR)));
	ASSERT_TRUE(rig_read(rig, 0));
	ASSERT_EQ(3, rig->count);
	EXPECT_TRUE(is_event(rig->events[0], &class_guids[0], "inline"));
	EXPECT_TRUE(is_event(rig->events[1], &class_guids[1], ""));
	EXPECT_TRUE(
		is_event(rig->events[2], &class_guids[0], "0123456789abcdef"));
	header = &rig->events[0]->EventHeader;
	EXPECT_TRUE(header->Flags & EVENT_HEADER_FLAG_CLASSIC_HEADER);
	EXPECT_EQ(11, header->EventDescriptor.Opcode);
	EXPECT_EQ(5, header->EventDescriptor.Level);
	EXPECT_EQ(3, header->EventDescriptor.Version);
	EXPECT_EQ(getpid(), header->ProcessId);
	EXPECT_EQ(gettid(), header->ThreadId);
}

TEST_F(classic, CL_9_event_errors)
{
	const ULONG mof = WNODE_FLAG_USE_MOF_PTR, room = 4096 - 72 - 48;
	const ULONG invalid = ERROR_INVALID_PARAMETER;
	TRACEHANDLE logger = told.logger;
	struct event event = {};

	EXPECT_EQ(invalid, TraceEvent(0, prepare(&event, 0, 0)));
	EXPECT_EQ(invalid, TraceEvent(logger, NULL));
	EXPECT_EQ(invalid, TraceEvent(logger, prepare(&event, -1, 0)));
	EXPECT_EQ(invalid, TraceEvent(logger, prepare(&event, 15, mof)));
	EXPECT_EQ(invalid, TraceEvent(logger, prepare(&event, 17 * 16, mof)));
	prepare(&event, 0, 0)->Flags = 0;
	EXPECT_EQ(ERROR_INVALID_FLAG_NUMBER, TraceEvent(logger, &event.header));
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  TraceEvent(0x7777, prepare(&event, 0, 0)));
	EXPECT_EQ(ERROR_MORE_DATA,
		  TraceEvent(logger, prepare(&event, room, 0)));
	EXPECT_EQ(0, TraceEvent(logger, prepare(&event, room - 1, 0)));
	event.fields[0] = (MOF_FIELD){ (uintptr_t)bytes, sizeof(bytes) };
	EXPECT_EQ(ERROR_MORE_DATA,
		  TraceEvent(logger, prepare(&event, 16, mof)));
	ASSERT_TRUE(rig_read(&self->rig, 0));
	EXPECT_EQ(1, self->rig.count);
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  TraceEvent(logger, prepare(&event, 0, 0)));
}

static EVENT_TRACE instances[2];
static int nr_instances;

static void note_instance(EVENT_TRACE *event)
{
	if (!IsEqualGUID(&event->Header.Guid, &EventTraceGuid))
		instances[nr_instances++ % 2] = *event;
}

TEST_F(classic, CL_10_instances)
{
	struct {
		EVENT_INSTANCE_HEADER header;
		char data[4];
	} event = { { .Size = sizeof(event.header) + 4 }, "abc" };
	EVENT_TRACE_LOGFILEA file = { .LogFileName = (char *)self->rig.path,
				      .EventCallback = note_instance };
	EVENT_INSTANCE_INFO parent, child, unknown = { &unknown, 1 };
	EVENT_INSTANCE_HEADER *header = &event.header;
	TRACEHANDLE logger = told.logger, reader;

	ASSERT_EQ(0, CreateTraceInstanceId(classes[0].RegHandle, &parent));
	ASSERT_EQ(0, CreateTraceInstanceId(classes[1].RegHandle, &child));
	EXPECT_EQ(parent.InstanceId + 1, child.InstanceId);
	EXPECT_EQ(ERROR_INVALID_FLAGS,
		  TraceEventInstance(logger, header, &parent, NULL));
	header->Flags = WNODE_FLAG_TRACED_GUID;
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TraceEventInstance(logger, header, NULL, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TraceEventInstance(logger, header, &unknown, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TraceEventInstance(logger, header, &child, &unknown));
	EXPECT_EQ(0, TraceEventInstance(logger, header, &parent, NULL));
	EXPECT_EQ(0, TraceEventInstance(logger, header, &child, &parent));

	ASSERT_EQ(0, session_stop(self->rig.session, NULL));
	reader = OpenTraceA(&file);
	ASSERT_EQ(0, ProcessTrace(&reader, 1, NULL, NULL));
	CloseTrace(reader);
	ASSERT_EQ(2, nr_instances);
	EXPECT_EQ(parent.InstanceId, instances[0].InstanceId);
	EXPECT_EQ(0, instances[0].ParentInstanceId);
	EXPECT_EQ(child.InstanceId, instances[1].InstanceId);
	EXPECT_EQ(parent.InstanceId, instances[1].ParentInstanceId);
	EXPECT_EQ(4, instances[1].MofLength);
	EXPECT_TRUE(IsEqualGUID(&class_guids[1], &instances[1].Header.Guid));
	EXPECT_TRUE(IsEqualGUID(&class_guids[0], &instances[1].ParentGuid));
}

static ULONG message(TRACEHANDLE logger, ULONG flags, int number, ...)
{
	va_list list;
	ULONG error;

	va_start(list, number);
	error = TraceMessageVa(logger, flags, &class_guids[0], number, list);
	va_end(list);
	return error;
}

/* Consumers are not shown sequence numbers, so look in the file itself. */
static bool file_has_sequence(const char *path, ULONG sequence)
{
	FILE *file = fopen(path, "r");
	size_t size = fread(bytes, 1, sizeof(bytes), file);
	struct {
		ULONG sequence;
		GUID guid;
	} fields = { sequence, class_guids[0] };

	fclose(file);
	return memmem(bytes, size, &fields, sizeof(fields));
}

TEST_F(classic, CL_11_messages)
{
	const ULONG all = TRACE_MESSAGE_SEQUENCE | TRACE_MESSAGE_GUID |
			  TRACE_MESSAGE_TIMESTAMP | TRACE_MESSAGE_SYSTEMINFO;
	struct rig *rig = &self->rig;
	const EVENT_HEADER *header;

	rig_pin(0);
	EXPECT_EQ(0, TraceMessage(told.logger, all, &class_guids[0], 10, "ab",
				  (size_t)2, "", (size_t)0, "cde", (size_t)3,
				  NULL, (size_t)0));
	EXPECT_EQ(0, message(told.logger, all, 11, "x", (size_t)1, NULL,
			     (size_t)0));
	EXPECT_EQ(0, TraceMessage(told.logger, 0, NULL, 12, NULL, (size_t)0));
	ASSERT_STREQ("10 11 12", rig_ids(rig));
	EXPECT_TRUE(is_event(rig->events[0], &class_guids[0], "abcde"));
	EXPECT_TRUE(is_event(rig->events[1], &class_guids[0], "x"));
	EXPECT_TRUE(is_event(rig->events[2], &(GUID){}, ""));
	header = &rig->events[0]->EventHeader;
	EXPECT_TRUE(header->Flags & EVENT_HEADER_FLAG_TRACE_MESSAGE);
	EXPECT_EQ(getpid(), header->ProcessId);
	EXPECT_EQ(gettid(), header->ThreadId);
	EXPECT_LE(rig->trace.header.StartTime.QuadPart,
		  header->TimeStamp.QuadPart);
	EXPECT_TRUE(file_has_sequence(rig->path, 1));
	EXPECT_TRUE(file_has_sequence(rig->path, 2));
}

static ULONG message_of(TRACEHANDLE logger, ULONG flags, size_t size)
{
	return message(logger, flags, 1, bytes, size, NULL, (size_t)0);
}

TEST_F(classic, CL_12_message_errors)
{
	const ULONG both = TRACE_MESSAGE_GUID | TRACE_MESSAGE_COMPONENTID;
	TRACEHANDLE logger = told.logger;

	EXPECT_EQ(ERROR_INVALID_HANDLE, message_of(0, 0, 1));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, message_of(logger, both, 1));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, message_of(logger, 0x100, 1));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, message_of(logger, 0x10000, 1));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  TraceMessage(logger, TRACE_MESSAGE_GUID, NULL, 1, NULL,
			       (size_t)0));
	EXPECT_EQ(ERROR_MORE_DATA, message_of(logger, 0, 4096 - 71));
	EXPECT_EQ(ERROR_MORE_DATA, message_of(logger, 0, 65537));
	EXPECT_EQ(ERROR_MORE_DATA, message_of(logger, 0, SIZE_MAX / 2 + 2));
	EXPECT_EQ(0, message_of(logger, 0, 4000));
	EXPECT_STREQ("1", rig_ids(&self->rig));
}

TEST(CL_9_CL_12_kernel_logger_takes_none)
{
	TRACEHANDLE session = session_start(KERNEL_LOGGER_NAMEA,
					    EVENT_TRACE_BUFFERING_MODE, NULL);
	struct event event;

	ASSERT_NE(0, session);
	EXPECT_EQ(ERROR_INVALID_HANDLE,
		  TraceEvent(session, prepare(&event, 0, 0)));
	EXPECT_EQ(ERROR_INVALID_HANDLE, message_of(session, 0, 1));
	EXPECT_EQ(0, session_stop(session, NULL));
}

TEST_HARNESS_MAIN
