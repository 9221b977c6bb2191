// SPDX-License-Identifier: MIT
/* EnumerateTraceGuids and EnumerateTraceGuidsEx. */
#include "fixture.h"

#define ROOM 12000
#define ENABLE EVENT_CONTROL_CODE_ENABLE_PROVIDER

static TRACE_GUID_PROPERTIES entries[ROOM], *array[ROOM];
static GUID guids[ROOM];

static ULONG enumerate(ULONG room, ULONG *count)
{
	for (ULONG i = 0; i < room; i++)
		array[i] = &entries[i];
	memset(entries, 0xff,
	       (room < ROOM ? room + 1 : room) * sizeof(*entries));
	return EnumerateTraceGuids(array, room, count);
}

/* Whether a list class gives exactly these GUIDs, in any order. */
static bool lists(ULONG class, const GUID *expected, ULONG count)
{
	ULONG size;

	if (EnumerateTraceGuidsEx(class, NULL, 0, guids, sizeof(guids),
				  &size) ||
	    size != count * sizeof(GUID))
		return false;
	for (ULONG i = 0; i < count; i++)
		if (!memmem(guids, size, &expected[i], sizeof(GUID)))
			return false;
	return true;
}

static ULONG WINAPI ignore_request(WMIDPREQUESTCODE code, PVOID context,
				   ULONG *size, PVOID buffer)
{
	return ERROR_SUCCESS;
}

static ULONG register_classic(const GUID *guid)
{
	TRACEHANDLE handle;

	return RegisterTraceGuids(ignore_request, NULL, guid, 0, NULL, NULL,
				  NULL, &handle);
}

static ULONG join(const GUID *provider, const GUID *group)
{
	struct __attribute__((packed)) {
		USHORT size;
		char name[7];
		USHORT trait_size;
		UCHAR type;
		GUID group;
	} traits = { sizeof(traits), "Member", 19, 1, *group };
	REGHANDLE handle;
	ULONG error;

	error = EventRegister(provider, NULL, NULL, &handle);
	if (error)
		return error;
	return EventSetInformation(handle, EventProviderSetTraits, &traits,
				   sizeof(traits));
}

TEST_F(etw, EG_1_EG_7_EG_8_EG_9_EG_11_what_is_listed)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME | SYSTEM, NULL);
	GUID guid = unique_guid(), absent = unique_guid();
	TRACE_GUID_PROPERTIES expected;
	REGHANDLE first, second;
	ULONG count = 9;

	ASSERT_OK(session_enable(session, &absent));
	ASSERT_OK(EnableTraceEx2(session, &SystemProcessProviderGuid, ENABLE, 0,
				 SYSTEM_PROCESS_KW_GENERAL, 0, 0, NULL));
	EXPECT_OK(enumerate(1, &count));
	EXPECT_EQ(0, count);
	ASSERT_OK(EventRegister(&guid, NULL, NULL, &first));
	ASSERT_OK(EventRegister(&guid, NULL, NULL, &second));
	memset(&expected, 0, sizeof(expected));
	expected.Guid = guid;
	while (as_user(&plain_user)) {
		ASSERT_OK(enumerate(100, &count));
		EXPECT_EQ(1, count);
		EXPECT_SAME(&expected, &entries[0], sizeof(expected));
	}
	ASSERT_OK(EventUnregister(first));
	ASSERT_OK(register_classic(&absent));
	EXPECT_OK(enumerate(2, &count));
	EXPECT_EQ(2, count);
	ASSERT_OK(EventUnregister(second));
	AWAIT(!enumerate(1, &count));
	EXPECT_SAME(&absent, &entries[0].Guid, sizeof(GUID));
}

TEST_F(etw, EG_2_EG_4_EG_5_EG_11_too_few_entries)
{
	struct source source;
	ULONG count;

	AWAIT(lists(TraceGuidQueryList, NULL, 0));
	for (int i = 0; i < 3; i++)
		ASSERT_OK(source_open(&source, 0));
	EXPECT_ERROR(MORE_DATA, enumerate(2, &count));
	EXPECT_EQ(3, count);
	EXPECT_EQ(0, entries[1].LoggerId);
	EXPECT_EQ(~0U, entries[2].LoggerId);
	count = 0;
	EXPECT_OK(enumerate(ROOM, &count));
	EXPECT_EQ(3, count);
	EXPECT_EQ(~0U, entries[3].LoggerId);

	EXPECT_ERROR(INVALID_PARAMETER, enumerate(4, NULL));
	array[2] = NULL;
	EXPECT_ERROR(INVALID_PARAMETER, EnumerateTraceGuids(array, 4, &count));
	EXPECT_EQ(~0U, entries[0].LoggerId);
	array[2] = &entries[2];
	array[3] = NULL;
	EXPECT_OK(EnumerateTraceGuids(array, 4, &count));
}

static void expect_latest(struct __test_metadata *_metadata,
			  TRACEHANDLE session, ULONG level, ULONG flags)
{
	ULONG count;

	ASSERT_OK(enumerate(1, &count));
	EXPECT_EQ(!!session, entries[0].IsEnable);
	EXPECT_EQ(session, entries[0].LoggerId);
	EXPECT_EQ(level, entries[0].EnableLevel);
	EXPECT_EQ(flags, entries[0].EnableFlags);
}

TEST_F(etw, EG_6_EG_10_the_latest_session_that_still_enables)
{
	TRACEHANDLE a = session_start(NULL, REAL_TIME, NULL);
	TRACEHANDLE b = session_start(NULL, REAL_TIME, NULL);
	TRACEHANDLE private = session_start(NULL, IN_PROCESS, "private.etl");
	struct source source;
	GUID *guid = &source.guid;

	AWAIT(lists(TraceGuidQueryList, NULL, 0));
	ASSERT_OK(source_open(&source, a));
	expect_latest(_metadata, a, 0, 0);
	ASSERT_OK(EnableTraceEx2(b, guid, ENABLE, 3, 0x500000006, 0, 0, NULL));
	expect_latest(_metadata, b, 3, 6);
	ASSERT_OK(EnableTrace(TRUE, 9, 2, guid, a));
	ASSERT_OK(session_enable(private, guid));
	expect_latest(_metadata, a, 2, 9);
	ASSERT_OK(session_stop(a, NULL));
	expect_latest(_metadata, b, 3, 6);
	ASSERT_OK(session_disable(b, guid));
	expect_latest(_metadata, 0, 0, 0);
}

TEST_F(etw, EX_1_EX_2_EX_3_EX_6_IC_0_IC_2_lists)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME, NULL);
	GUID all[3] = { unique_guid(), unique_guid(), unique_guid() };
	REGHANDLE handle;
	ULONG size = 9;

	AWAIT(lists(TraceGuidQueryList, NULL, 0));
	EXPECT_OK(EnumerateTraceGuidsEx(0, NULL, 0, NULL, 0, &size));
	EXPECT_EQ(0, size);
	ASSERT_OK(session_enable(session, &all[0]));
	ASSERT_OK(EventRegister(&all[1], NULL, NULL, &handle));
	EXPECT_ERROR(INSUFFICIENT_BUFFER,
		     EnumerateTraceGuidsEx(0, NULL, 0, NULL, 0, &size));
	EXPECT_EQ(32, size);
	EXPECT_ERROR(INSUFFICIENT_BUFFER,
		     EnumerateTraceGuidsEx(0, "unused", 6, guids, 31, &size));
	EXPECT_EQ(32, size);
	EXPECT_TRUE(lists(TraceGuidQueryProcess, &all[1], 1));
	while (as_user(&plain_user)) {
		ASSERT_OK(EventUnregister(handle));
		ASSERT_OK(register_classic(&all[2]));
		EXPECT_TRUE(lists(TraceGuidQueryList, all, 3));
		EXPECT_TRUE(lists(TraceGuidQueryProcess, &all[2], 1));
	}
}

static ULONG describe(ULONG class, GUID *guid, ULONG *size)
{
	return EnumerateTraceGuidsEx(class, guid, sizeof(*guid), guids,
				     sizeof(guids), size);
}

TEST_F(etw, EX_4_EX_5_EX_6_IC_1_instances)
{
	ENABLE_TRACE_PARAMETERS with_sid = { 2, EVENT_ENABLE_PROPERTY_SID };
	TRACEHANDLE a = session_start(NULL, REAL_TIME, NULL);
	TRACEHANDLE b = session_start(NULL, REAL_TIME, NULL);
	TRACE_GUID_INFO *info = (void *)guids;
	TRACE_PROVIDER_INSTANCE_INFO *one = (void *)(info + 1), *two;
	TRACE_ENABLE_INFO *enable = (void *)(one + 1);
	TRACE_ENABLE_INFO expected = {
		.IsEnabled = 1,
		.Level = 3,
		.LoggerId = a,
		.EnableProperty = EVENT_ENABLE_PROPERTY_SID,
		.MatchAllKeyword = 1ULL << 40,
	};
	GUID guid = unique_guid();
	REGHANDLE handle;
	ULONG size;

	EXPECT_ERROR(WMI_GUID_NOT_FOUND, describe(1, &guid, &size));
	ASSERT_OK(EnableTraceEx2(a, &guid, ENABLE, 3, 0, 1ULL << 40, 0,
				 &with_sid));
	ASSERT_OK(describe(TraceGuidQueryInfo, &guid, &size));
	EXPECT_EQ(8 + 16 + 32, size);
	EXPECT_EQ(1, info->InstanceCount);
	EXPECT_EQ(0, one->Pid);
	EXPECT_EQ(TRACE_PROVIDER_FLAG_PRE_ENABLE, one->Flags);
	EXPECT_SAME(&expected, enable, sizeof(expected));

	/* The classic registration follows the second session alone. */
	ASSERT_OK(EventRegister(&guid, NULL, NULL, &handle));
	ASSERT_OK(register_classic(&guid));
	ASSERT_OK(session_enable(b, &guid));
	ASSERT_OK(describe(TraceGuidQueryInfo, &guid, &size));
	EXPECT_EQ(8 + 2 * 16 + 3 * 32, size);
	ASSERT_EQ(2, info->InstanceCount);
	ASSERT_EQ(16 + 32 * one->EnableCount, one->NextOffset);
	two = (void *)((char *)one + one->NextOffset);
	EXPECT_EQ(0, two->NextOffset);
	EXPECT_EQ(getpid(), one->Pid);
	EXPECT_EQ(getpid(), two->Pid);
	EXPECT_EQ(TRACE_PROVIDER_FLAG_LEGACY, one->Flags + two->Flags);
	EXPECT_EQ(one->Flags ? 1 : 2, one->EnableCount);
	EXPECT_NE(NULL, memmem(guids, size, &expected, sizeof(expected)));
}

TEST_F(etw, IC_12_IC_13_groups)
{
	TRACEHANDLE session = session_start(NULL, REAL_TIME, NULL);
	GUID groups[2] = { unique_guid(), unique_guid() };
	GUID members[2] = { unique_guid(), unique_guid() };
	TRACE_ENABLE_INFO enable;
	ULONG *words = (ULONG *)guids, size;
	char name[7];

	EXPECT_TRUE(lists(TraceGroupQueryList, NULL, 0));
	EXPECT_ERROR(WMI_GUID_NOT_FOUND, describe(13, &groups[0], &size));
	for (int i = 0; i < 3; i++)
		ASSERT_OK(join(&members[i % 2], &groups[0]));
	for (int i = 0; i < 2; i++)
		ASSERT_OK(EnableTraceEx(&groups[i], NULL, session, 1, 4, 5, 0,
					EVENT_ENABLE_PROPERTY_PROVIDER_GROUP,
					NULL));
	EXPECT_TRUE(lists(TraceGroupQueryList, groups, 2));

	ASSERT_OK(describe(TraceGroupQueryInfo, &groups[0], &size));
	ASSERT_EQ(4 + 32 + 4 + 2 * 16, size);
	EXPECT_EQ(1, words[0]);
	memcpy(&enable, &words[1], sizeof(enable));
	EXPECT_EQ(session, enable.LoggerId);
	EXPECT_EQ(5, enable.MatchAnyKeyword);
	EXPECT_EQ(2, words[9]);
	EXPECT_NE(NULL, memmem(&words[10], 32, &members[0], 16));
	EXPECT_NE(NULL, memmem(&words[10], 32, &members[1], 16));
	ASSERT_OK(describe(TraceGroupQueryInfo, &groups[1], &size));
	EXPECT_EQ(4 + 32 + 4, size);
	EXPECT_EQ(0, words[9]);

	EXPECT_ERROR(INSUFFICIENT_BUFFER,
		     EtwQueryProviderName(&members[0], name, 6));
	EXPECT_OK(EtwQueryProviderName(&members[0], name, 7));
	EXPECT_STREQ("Member", name);
	EXPECT_ERROR(WMI_GUID_NOT_FOUND,
		     EtwQueryProviderName(&groups[0], name, 7));
}

#define STEADY 10000
#define PER_PROCESS 1000

/* Data1 scatters them among the others; Data2 and Data3 say which it is. */
static GUID steady_guid(USHORT number)
{
	return (GUID){ number * 2654435761U, number, 0x57ed };
}

static void hold_registrations(USHORT first, int ready, int release)
{
	char failed = 0;
	REGHANDLE handle;

	for (USHORT i = first; i < first + PER_PROCESS; i++) {
		GUID guid = steady_guid(i);

		failed |= !!EventRegister(&guid, NULL, NULL, &handle);
	}
	_exit(write(ready, &failed, 1) < 0 || read(release, &failed, 1));
}

static bool churning = true;
static ULONG churned;

static void *churn(void *unused)
{
	REGHANDLE handles[50] = {};

	while (__atomic_load_n(&churning, __ATOMIC_RELAXED)) {
		ULONG i = __atomic_add_fetch(&churned, 1, __ATOMIC_RELAXED);
		GUID guid = unique_guid();

		guid.Data3 = 0;
		EventUnregister(handles[i % 50]);
		EventRegister(&guid, NULL, NULL, &handles[i % 50]);
	}
	return NULL;
}

/* Whether each steady provider is among the first @count guids[], once. */
static bool each_once(ULONG count)
{
	char seen[STEADY] = {};
	ULONG found = 0;

	for (ULONG i = 0; i < count; i++) {
		if (guids[i].Data3 != 0x57ed)
			continue;
		if (guids[i].Data2 >= STEADY || seen[guids[i].Data2]++)
			return false;
		found++;
	}
	return found == STEADY;
}

TEST_F(etw, EG_9_IC_0_ten_thousand_while_others_come_and_go)
{
	int ready[2], release[2];
	pthread_t thread;
	ULONG count;
	char failed;

	ASSERT_EQ(0, pipe(ready) || pipe(release));
	for (int first = 0; first < STEADY; first += PER_PROCESS) {
		if (!fork()) {
			close(release[1]);
			hold_registrations(first, ready[1], release[0]);
		}
		ASSERT_EQ(1, read(ready[0], &failed, 1));
		ASSERT_FALSE(failed);
	}
	ASSERT_EQ(0, pthread_create(&thread, NULL, churn, NULL));
	for (int round = 0;
	     round < 3 || __atomic_load_n(&churned, __ATOMIC_RELAXED) < 500;
	     round++) {
		ASSERT_OK(enumerate(ROOM, &count));
		for (ULONG i = 0; i < count; i++)
			guids[i] = entries[i].Guid;
		ASSERT_TRUE(each_once(count));
		ASSERT_OK(EnumerateTraceGuidsEx(TraceGuidQueryList, NULL, 0,
						guids, sizeof(guids), &count));
		ASSERT_TRUE(each_once(count / sizeof(GUID)));
	}
	__atomic_store_n(&churning, false, __ATOMIC_RELAXED);
	pthread_join(thread, NULL);
	close(release[1]);
	while (wait(NULL) > 0)
		;
	AWAIT(!enumerate(ROOM, &count) && count == 50);
}

TEST_HARNESS_MAIN
