// SPDX-License-Identifier: MIT
/* Enabling providers in shared sessions: arguments, properties and scope. */
#include "kselftest_harness.h"
#include "rig.h"

static struct rig_calls calls;

FIXTURE(one)
{
	struct rig rig, other;
};

FIXTURE_SETUP(one)
{
	ASSERT_TRUE(rig_start(&self->rig, 0, 0));
}

FIXTURE_TEARDOWN(one)
{
	rig_end(&self->rig);
	rig_end(&self->other);
	stop_all_sessions();
}

static ULONG enroll(struct rig *rig)
{
	return EventRegister(&rig->guid, rig_callback, &calls, &rig->handle);
}

static ULONG enable_all(void *rig)
{
	return rig_enable(rig, (struct rig_wish){});
}

static ULONG enable_filter(struct rig *rig, ULONG type, const void *data,
			   ULONG size)
{
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)data, size, type };

	return rig_enable(rig, (struct rig_wish){ .filters = &filter,
						  .nr_filters = 1 });
}

TEST_F(one, EN_1_EN_2_bad_arguments)
{
	const ENABLE_TRACE_PARAMETERS bad[] = {
		{ .Version = 0 },
		{ .Version = 3 },
		{ .Version = 2, .ControlFlags = 1 },
		{ .Version = 2, .EnableProperty = 0x80000000 },
	};
	/* Version 1 ends before the count. */
	ENABLE_TRACE_PARAMETERS old = { .Version = 1, .FilterDescCount = 99 };
	TRACEHANDLE session = self->rig.session;
	const GUID *guid = &self->rig.guid;

	ASSERT_EQ(0, enroll(&self->rig));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, session_enable(session, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, session_enable(0, guid));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, session_enable(0x7777, guid));
	EXPECT_EQ(ERROR_WMI_INSTANCE_NOT_FOUND,
		  session_enable(session % 64 + 1, guid));
	EXPECT_EQ(ERROR_ACCESS_DENIED,
		  run_as(&plain_user, enable_all, &self->rig));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EnableTraceEx2(session, guid, 3, 0, 0, 0, 0, NULL));
	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(ERROR_INVALID_PARAMETER,
			  EnableTraceEx2(session, guid, 1, 0, 0, 0, 0,
					 (void *)&bad[i]));
	EXPECT_FALSE(EventProviderEnabled(self->rig.handle, 0, 0));
	EXPECT_EQ(0, EnableTraceEx2(session, guid, 1, 0, 0, 0, 0, &old));
	EXPECT_TRUE(EventProviderEnabled(self->rig.handle, 0, 0));
}

TEST_F(one, EN_3_older_calls)
{
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t) "abc", 3, 5 };
	struct rig *rig = &self->rig;
	GUID source = unique_guid();

	ASSERT_EQ(0, enroll(rig));
	ASSERT_EQ(0,
		  EnableTrace(TRUE, 0x80000001, 3, &rig->guid, rig->session));
	ASSERT_TRUE(rig_await(&calls.count, 1));
	EXPECT_EQ(3, calls.level);
	EXPECT_EQ(0x80000001, calls.any);
	EXPECT_EQ(0, calls.all);
	ASSERT_EQ(0, EnableTraceEx(&rig->guid, &source, rig->session, 1, 4, 6,
				   2, EVENT_ENABLE_PROPERTY_IGNORE_KEYWORD_0,
				   &filter));
	ASSERT_TRUE(rig_await(&calls.count, 2));
	EXPECT_EQ(4, calls.level);
	EXPECT_EQ(6, calls.any);
	EXPECT_EQ(2, calls.all);
	EXPECT_EQ(3, calls.filter_size);
	EXPECT_TRUE(IsEqualGUID(&source, &calls.source));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 0, 0));
	ASSERT_EQ(0, EnableTrace(FALSE, 0, 0, &rig->guid, rig->session));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 0, 2));
}

TEST_F(one, EN_7_eight_sessions_and_no_more)
{
	static struct rig rigs[8];
	struct rig *ninth = &self->rig;

	ASSERT_EQ(0, enroll(ninth));
	for (int i = 0; i < 8; i++) {
		ASSERT_TRUE(rig_start(&rigs[i], 0, 4));
		rigs[i].guid = ninth->guid;
		ASSERT_EQ(0,
			  rig_enable(&rigs[i], (struct rig_wish){ 0, 1 << i }));
	}
	EXPECT_EQ(ERROR_NO_SYSTEM_RESOURCES, enable_all(ninth));
	EXPECT_EQ(0, rig_enable(&rigs[7], (struct rig_wish){ 5, 1 << 7 }));
	ASSERT_NE(NULL, rig_warm_up(ninth->handle));
	for (int i = 0; i < 9; i++)
		rig_write(ninth->handle, i, 0, 1 << i);
	for (int i = 0; i < 8; i++) {
		EXPECT_STREQ(((char[]){ '0' + i, 0 }), rig_ids(&rigs[i]));
		rig_end(&rigs[i]);
		EXPECT_EQ(0, enable_all(ninth));
	}
}

TEST_F(one, EN_10_enabling_again_replaces_everything)
{
	USHORT only_1[] = { TRUE, 1, 1 };
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)only_1, sizeof(only_1),
					   EVENT_FILTER_TYPE_EVENT_ID };
	struct rig_wish narrow = { 1,
				   1,
				   1,
				   EVENT_ENABLE_PROPERTY_SID,
				   .filters = &filter,
				   .nr_filters = 1 };
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, enroll(rig));
	ASSERT_EQ(0, rig_enable(rig, narrow));
	rig_write(rig->handle, 1, 1, 1);
	rig_write(rig->handle, 2, 1, 1);
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ 5, 2 }));
	rig_write(rig->handle, 3, 5, 2);
	rig_write(rig->handle, 4, 1, 1);
	ASSERT_STREQ("1 3", rig_ids(rig));
	EXPECT_EQ(1, rig->events[0]->ExtendedDataCount);
	EXPECT_EQ(0, rig->events[1]->ExtendedDataCount);
}

TEST_F(one, EN_11_no_new_level_for_an_absent_provider)
{
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ 2, 1 }));
	EXPECT_EQ(ERROR_INVALID_FUNCTION,
		  rig_enable(rig, (struct rig_wish){ 3, 1 }));
	EXPECT_EQ(ERROR_INVALID_FUNCTION,
		  EnableTrace(TRUE, 2, 2, &rig->guid, rig->session));
	EXPECT_EQ(0, rig_enable(rig, (struct rig_wish){ 2, 4 }));
	EXPECT_EQ(0, session_disable(rig->session, &rig->guid));
	EXPECT_EQ(0, rig_enable(rig, (struct rig_wish){ 3, 1 }));
	ASSERT_EQ(0, enroll(rig));
	EXPECT_EQ(3, calls.level);
}

static ULONG visit(void *context)
{
	struct rig *rig = context;
	REGHANDLE handle;
	ULONG error;

	error = EventRegister(&rig->guid, NULL, NULL, &handle);
	return error ?: rig_write(handle, 1, 0, 0);
}

TEST_F(one, EN_12_outlives_controller_and_providers)
{
	const struct user root = {};
	struct rig *rig = &self->rig;

	EXPECT_EQ(0, session_disable(rig->session, &rig->guid));
	ASSERT_EQ(0, run_as(&root, enable_all, rig));
	EXPECT_EQ(0, run_as(&plain_user, visit, rig));
	EXPECT_EQ(0, run_as(&plain_user, visit, rig));
	EXPECT_EQ(0, session_disable(rig->session, &rig->guid));
	EXPECT_EQ(0, run_as(&plain_user, visit, rig));
	EXPECT_STREQ("1 1", rig_ids(rig));
}

/* Event 1 goes direct, and event 2 through a ring if that is allowed. */
static ULONG write_both_ways(void *context)
{
	struct rig *rig = context;

	rig_write(rig->handle, 1, 0, 0);
	for (int i = 0; i < 100; i++)
		rig_write(rig->handle, RIG_FILLER, 0, 0);
	return rig_write(rig->handle, 2, 0, 0);
}

static ULONGLONG number_item(const EVENT_RECORD *event, USHORT type)
{
	ULONGLONG value = 0;
	size_t size;
	const void *item = trace_item(event, type, &size);

	if (item && size == sizeof(value))
		memcpy(&value, item, size);
	return value;
}

TEST_F(one, EN_16_properties_add_items)
{
	const USHORT start = EVENT_HEADER_EXT_TYPE_PROCESS_START_KEY;
	const USHORT key = EVENT_HEADER_EXT_TYPE_EVENT_KEY;
	struct rig *rig = &self->rig, *other = &self->other;
	struct rig_wish wish = { .property = EVENT_ENABLE_PROPERTY_EVENT_KEY };

	ASSERT_TRUE(rig_start(other, 0, 0));
	other->guid = rig->guid;
	ASSERT_EQ(0, EventRegister(&rig->guid, NULL, NULL, &rig->handle));
	ASSERT_EQ(0, rig_enable(other, wish));
	wish.property |= EVENT_ENABLE_PROPERTY_SID |
			 EVENT_ENABLE_PROPERTY_TS_ID |
			 EVENT_ENABLE_PROPERTY_PROCESS_START_KEY;
	ASSERT_EQ(0, rig_enable(rig, wish));
	EXPECT_EQ(0, write_both_ways(rig));
	EXPECT_EQ(0, run_as(&plain_user, write_both_ways, rig));
	ASSERT_STREQ("1 2 1 2", rig_ids(rig));
	ASSERT_STREQ("1 2 1 2", rig_ids(other));
	for (int i = 0; i < 4; i++) {
		const ULONG sid[] = { 0x201, 22 << 24, 1,
				      i < 2 ? 0 : plain_user.uid };
		const EVENT_RECORD *event = rig->events[i];
		const void *item;
		size_t size = 0;

		item = trace_item(event, EVENT_HEADER_EXT_TYPE_SID, &size);
		ASSERT_EQ(sizeof(sid), size);
		EXPECT_EQ(0, memcmp(sid, item, size));
		EXPECT_NE(NULL, trace_item(event, EVENT_HEADER_EXT_TYPE_TS_ID,
					   &size));
		EXPECT_EQ(4, size);
		EXPECT_EQ(number_item(event, start),
			  number_item(rig->events[i ^ 1], start));
		EXPECT_NE(number_item(event, start),
			  number_item(rig->events[i ^ 2], start));
		EXPECT_EQ(number_item(event, key),
			  number_item(other->events[i], key));
		EXPECT_NE(number_item(event, key),
			  number_item(rig->events[i ^ 1], key));
		EXPECT_EQ(1, other->events[i]->ExtendedDataCount);
	}
}

static REGHANDLE join_group(const GUID *guid, const GUID *group)
{
	REGHANDLE handle;
	char traits[64];

	EventRegister(guid, rig_callback, &calls, &handle);
	EventSetInformation(handle, EventProviderSetTraits, traits,
			    rig_traits(traits, "Member", group));
	return handle;
}

TEST_F(one, EN_19_PV_17_groups)
{
	struct rig_wish wish = {
		3, .property = EVENT_ENABLE_PROPERTY_PROVIDER_GROUP
	};
	GUID guids[3] = { unique_guid(), unique_guid(), unique_guid() };
	struct rig *rig = &self->rig;
	REGHANDLE handles[5];

	handles[0] = join_group(&guids[0], &rig->guid);
	handles[1] = join_group(&guids[1], &rig->guid);
	handles[2] = join_group(&guids[0], NULL);
	handles[3] = join_group(&rig->guid, NULL);
	ASSERT_EQ(0, TraceSetInformation(rig->session, TraceSetDisallowList,
					 &guids[1], sizeof(GUID)));
	ASSERT_EQ(0, rig_enable(rig, wish));
	EXPECT_EQ(1, calls.count);
	handles[4] = join_group(&guids[2], &rig->guid);
	EXPECT_TRUE(rig_await(&calls.count, 2));
	for (int i = 0; i < 5; i++) {
		rig_write(handles[i], i, 3, 0);
		rig_write(handles[i], 10 + i, 4, 0);
	}
	/* A session that enables a member both ways gets its events once. */
	ASSERT_EQ(0, session_enable(rig->session, &guids[0]));
	rig_write(handles[0], 20, 3, 0);
	ASSERT_EQ(0, rig_control(rig->session, &rig->guid, 0, wish));
	rig_write(handles[0], 21, 3, 0);
	rig_write(handles[4], 22, 3, 0);
	EXPECT_STREQ("0 4 20 21", rig_ids(rig));

	ASSERT_TRUE(rig_start(&self->other, RIG_PRIVATE, 0));
	EXPECT_NE(0, rig_enable(&self->other, wish));
}

TEST_F(one, EN_20_properties_without_effect)
{
	struct rig_wish wish = {
		.property = EVENT_ENABLE_PROPERTY_PSM_KEY |
			    EVENT_ENABLE_PROPERTY_ENABLE_KEYWORD_0 |
			    EVENT_ENABLE_PROPERTY_ENABLE_SILOS |
			    EVENT_ENABLE_PROPERTY_SOURCE_CONTAINER_TRACKING
	};
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, enroll(rig));
	ASSERT_EQ(0, rig_enable(rig, wish));
	rig_write(rig->handle, 1, 0, 0);
	ASSERT_STREQ("1", rig_ids(rig));
	EXPECT_EQ(0, rig->events[0]->ExtendedDataCount);
}

/* With the limits of FT-2, FT-3, FT-4, FT-5, FT-7 and FT-8. */
TEST_F(one, FT_1_limits)
{
	static char zeros[4100];
	USHORT ids[2 + 65] = { TRUE, 65 };
	EVENT_FILTER_DESCRIPTOR many[14];
	struct rig_wish wish = { .filters = many, .nr_filters = 14 };
	const ULONG invalid = ERROR_INVALID_PARAMETER;
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, enroll(rig));
	for (int i = 0; i < 14; i++)
		many[i] =
			(EVENT_FILTER_DESCRIPTOR){ (uintptr_t)zeros, 1, i + 1 };
	EXPECT_EQ(invalid, rig_enable(rig, wish));
	wish.nr_filters = 2;
	many[1].Type = 1;
	EXPECT_EQ(invalid, rig_enable(rig, wish));
	EXPECT_EQ(invalid,
		  enable_filter(rig, EVENT_FILTER_TYPE_PID, zeros, 36));
	EXPECT_EQ(invalid, enable_filter(rig, EVENT_FILTER_TYPE_EXECUTABLE_NAME,
					 zeros, 1026));
	EXPECT_EQ(invalid, enable_filter(rig, EVENT_FILTER_TYPE_EVENT_ID, ids,
					 sizeof(ids)));
	EXPECT_EQ(invalid, enable_filter(rig, EVENT_FILTER_TYPE_EVENT_NAME,
					 zeros, 4097));
	EXPECT_EQ(invalid, enable_filter(rig, EVENT_FILTER_TYPE_SCHEMATIZED,
					 zeros, 1025));
	EXPECT_EQ(invalid,
		  enable_filter(rig, EVENT_FILTER_TYPE_SCHEMATIZED, zeros, 23));
	EXPECT_EQ(invalid, enable_filter(rig, 1, zeros, 1025));
	EXPECT_EQ(0, calls.count);
	ids[1] = 64;
	EXPECT_EQ(0, enable_filter(rig, EVENT_FILTER_TYPE_EVENT_ID, ids,
				   sizeof(ids) - 2));
	wish.nr_filters = 13;
	many[1].Type = 2;
	EXPECT_EQ(0, rig_enable(rig, wish));
}

TEST_F(one, FT_1_an_event_passes_all_filters)
{
	USHORT only_1[] = { TRUE, 1, 1 };
	ULONG pid = getpid();
	EVENT_FILTER_DESCRIPTOR filters[] = {
		{ (uintptr_t)only_1, sizeof(only_1),
		  EVENT_FILTER_TYPE_EVENT_ID },
		{ (uintptr_t)&pid, sizeof(pid), EVENT_FILTER_TYPE_PID },
	};
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, EventRegister(&rig->guid, NULL, NULL, &rig->handle));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ .filters = filters,
							.nr_filters = 2 }));
	EXPECT_EQ(0, write_both_ways(rig));
	EXPECT_EQ(0, run_as(&plain_user, write_both_ways, rig));
	ASSERT_STREQ("1", rig_ids(rig));
	EXPECT_EQ(pid, rig->events[0]->EventHeader.ProcessId);
}

/* A child that registers and writes once it gets a byte from @pipe. */
static pid_t start_visitor(struct rig *rig, int pipe)
{
	pid_t child = fork();
	char go;

	if (!child)
		_exit(read(pipe, &go, 1) != 1 || visit(rig));
	return child;
}

static bool make_next_pid(pid_t pid)
{
	FILE *last = fopen("/proc/sys/kernel/ns_last_pid", "w");

	return last && fprintf(last, "%d", pid - 1) > 0 && !fclose(last);
}

TEST_F(one, FT_2_processes_not_numbers)
{
	struct rig *rig = &self->rig;
	ULONG pid, again = 0;
	int go[2];

	ASSERT_EQ(0, pipe(go));
	pid = start_visitor(rig, go[0]);
	ASSERT_EQ(0,
		  enable_filter(rig, EVENT_FILTER_TYPE_PID, &pid, sizeof(pid)));
	ASSERT_EQ(1, write(go[1], "", 1));
	EXPECT_EQ(0, rig_reap(pid));
	/* A kernel thread may take the number first. */
	for (int tries = 0; again != pid && tries < 20 && make_next_pid(pid);
	     tries++) {
		ASSERT_EQ(1, write(go[1], "", 1));
		again = start_visitor(rig, go[0]);
		EXPECT_EQ(0, rig_reap(again));
	}
	ASSERT_EQ(0, enroll(rig));
	EXPECT_EQ(0, calls.count);
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 0, 0));
	ASSERT_STREQ("1", rig_ids(rig));
	EXPECT_EQ(pid, rig->events[0]->EventHeader.ProcessId);

	ASSERT_TRUE(rig_start(&self->other, RIG_PRIVATE, 0));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  enable_filter(&self->other, EVENT_FILTER_TYPE_PID, &pid,
				sizeof(pid)));
}

TEST_F(one, FT_3_executable_names)
{
	static const WCHAR others[] = u"Enable;enabl;enable2;provider/enable";
	static const WCHAR ours[] = u"other;enable";
	const ULONG type = EVENT_FILTER_TYPE_EXECUTABLE_NAME;
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, EventRegister(&rig->guid, NULL, NULL, &rig->handle));
	ASSERT_EQ(0, enable_filter(rig, type, others, sizeof(others)));
	rig_write(rig->handle, 2, 0, 0);
	EXPECT_EQ(0, run_as(&plain_user, visit, rig));
	ASSERT_EQ(0, enable_filter(rig, type, ours, sizeof(ours)));
	rig_write(rig->handle, 3, 0, 0);
	EXPECT_EQ(0, run_as(&plain_user, visit, rig));
	EXPECT_STREQ("3 1", rig_ids(rig));
}

TEST_F(one, FT_9_FT_11_unsupported_filters)
{
	static const ULONG types[] = {
		EVENT_FILTER_TYPE_PAYLOAD,	  EVENT_FILTER_TYPE_PACKAGE_ID,
		EVENT_FILTER_TYPE_PACKAGE_APP_ID, EVENT_FILTER_TYPE_CONTAINER,
		EVENT_FILTER_TYPE_SYSTEM_FLAGS,
	};

	for (int i = 0; i < ARRAY_SIZE(types); i++)
		EXPECT_EQ(ERROR_NOT_SUPPORTED,
			  enable_filter(&self->rig, types[i], u"abc", 8));
}

TEST_F(one, FT_10_rundown_on_request)
{
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&self->other.session,
					   sizeof(TRACEHANDLE),
					   EVENT_FILTER_TYPE_TRACEHANDLE };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };
	struct rig *rig = &self->other;
	int rundowns = 0;

	rig->path = temp_path(".etl");
	props_init(&rig->props, EVENT_TRACE_SYSTEM_LOGGER_MODE, rig->path);
	rig->props.p.EnableFlags = EVENT_TRACE_FLAG_PROCESS;
	rig->session = session_start_with(NULL, &rig->props);
	ASSERT_NE(0, rig->session);
	EXPECT_EQ(0, rig_control(rig->session, &SystemTraceControlGuid,
				 EVENT_CONTROL_CODE_CAPTURE_STATE, wish));
	ASSERT_EQ(0, session_stop(rig->session, NULL));
	ASSERT_EQ(0, trace_read(&rig->trace, rig->path, 0));
	for (size_t i = 0; i < rig->trace.count; i++) {
		const EVENT_RECORD *event = &rig->trace.events[i];

		rundowns += IsEqualGUID(&event->EventHeader.ProviderId,
					&ProcessGuid) &&
			    event->EventHeader.EventDescriptor.Opcode ==
				    EVENT_TRACE_TYPE_DC_START &&
			    ((ULONG *)event->UserData)[2] == getpid();
	}
	/* One when the flag was turned on, and the one asked for. */
	EXPECT_EQ(2, rundowns);
}

TEST_F(one, PV_2_PV_3_many_registrations_of_one_guid)
{
	static REGHANDLE handles[1024];
	struct rig *rig = &self->rig;
	REGHANDLE extra = 1;

	ASSERT_EQ(0, enable_all(rig));
	for (int i = 0; i < 1024; i++)
		ASSERT_EQ(0,
			  EventRegister(&rig->guid, NULL, NULL, &handles[i]));
	EXPECT_EQ(ERROR_OUTOFMEMORY,
		  EventRegister(&rig->guid, NULL, NULL, &extra));
	EXPECT_EQ(0, extra);
	EXPECT_EQ(0, EventUnregister(handles[700]));
	EXPECT_EQ(0, EventRegister(&rig->guid, NULL, NULL, &extra));
	EXPECT_FALSE(EventProviderEnabled(handles[700], 0, 0));
	EXPECT_FALSE(EventProviderEnabled(0, 0, 0));
	EXPECT_FALSE(EventProviderEnabled(~0ULL, 0, 0));
	EXPECT_FALSE(EventEnabled(extra, NULL));
	rig_write(handles[0], 1, 0, 0);
	rig_write(handles[700], 2, 0, 0);
	rig_write(extra, 3, 0, 0);
	rig_write(handles[1023], 4, 0, 0);
	EXPECT_STREQ("1 3 4", rig_ids(rig));
}

TEST_HARNESS_MAIN
