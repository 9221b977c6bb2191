// SPDX-License-Identifier: MIT
/* What providers can do with no shared session, and so without the module. */
#include <errno.h>

#include "kselftest_harness.h"
#include "rig.h"

static const GUID guid = { 0x70726f76, 1, 2, { 3 } };
static const EVENT_DESCRIPTOR event = { .Id = 1 };

static ULONG control(WMIDPREQUESTCODE code, PVOID context, ULONG *size,
		     PVOID buffer)
{
	return ERROR_SUCCESS;
}

static ULONG register_classic(TRACEHANDLE *handle)
{
	return RegisterTraceGuidsA(control, NULL, &guid, 0, NULL, NULL, NULL,
				   handle);
}

TEST(GN_11_a_provider_runs_as_usual)
{
	struct rig_calls calls = {};
	REGHANDLE handle;

	errno = EDOM;
	ASSERT_EQ(0, EventRegister(&guid, rig_callback, &calls, &handle));
	EXPECT_FALSE(EventEnabled(handle, &event));
	EXPECT_EQ(0, EventWrite(handle, &event, 0, NULL));
	EXPECT_EQ(0, EventWriteString(handle, 0, 0, u"text"));
	EXPECT_EQ(0, EventUnregister(handle));
	EXPECT_EQ(0, calls.count);
	EXPECT_EQ(EDOM, errno);
}

TEST(PV_1_register_arguments)
{
	REGHANDLE handle = 1;

	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventRegister(NULL, NULL, NULL, &handle));
	EXPECT_EQ(0, handle);
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventRegister(&guid, NULL, NULL, NULL));
	EXPECT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_NE(0, handle);
}

/* With PV-9, PV-11, PV-15 and PV-16, as far as they speak of handles. */
TEST(PV_2_PV_4_bad_handles_are_harmless)
{
	BOOLEAN (*exported)(REGHANDLE, PCEVENT_DESCRIPTOR) = EventEnabled;
	REGHANDLE bad[] = { 0, 0, 0, 1, 2, 1023, 0xdeadbeef, ~0ULL };

	EXPECT_EQ(ERROR_INVALID_HANDLE, EventWrite(0, &event, 0, NULL));
	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &bad[1]));
	ASSERT_EQ(0, register_classic(&bad[2]));
	ASSERT_EQ(0, EventUnregister(bad[1]));
	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_FALSE(EventEnabled(bad[i], &event));
		EXPECT_FALSE(exported(bad[i], &event));
		EXPECT_FALSE(EventProviderEnabled(bad[i], 0, 0));
		EXPECT_EQ(ERROR_INVALID_HANDLE,
			  EventWrite(bad[i], &event, 0, NULL));
		EXPECT_EQ(ERROR_INVALID_HANDLE,
			  EventWriteEx(bad[i], &event, 1, 0, NULL, NULL, 0,
				       NULL));
		EXPECT_EQ(ERROR_INVALID_HANDLE,
			  EventWriteString(bad[i], 0, 0, NULL));
		EXPECT_EQ(ERROR_INVALID_PARAMETER,
			  EventSetInformation(bad[i],
					      EventProviderBinaryTrackInfo,
					      NULL, 0));
		EXPECT_EQ(ERROR_INVALID_HANDLE, EventUnregister(bad[i]));
	}
}

TEST(PV_3_limit_counts_classic_providers)
{
	TRACEHANDLE classic;
	REGHANDLE handle;

	ASSERT_EQ(0, register_classic(&classic));
	for (int i = 1; i < 1024; i++)
		ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_EQ(ERROR_OUTOFMEMORY, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_TRUE(error_says("1024"));
	EXPECT_EQ(0, UnregisterTraceGuids(classic));
	EXPECT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_EQ(ERROR_OUTOFMEMORY, register_classic(&classic));
}

TEST(PV_11_PV_15_null_is_refused_even_when_disabled)
{
	REGHANDLE handle;

	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, EventWrite(handle, NULL, 0, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWriteString(handle, 0, 0, NULL));
}

TEST(PV_16_PV_17_set_information)
{
	const EVENT_INFO_CLASS set = EventProviderSetTraits;
	const ULONG invalid = ERROR_INVALID_PARAMETER;
	char traits[64] = {};
	USHORT size = rig_traits(traits, "Name", &guid);
	REGHANDLE handle;

	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_EQ(0, EventSetInformation(handle, EventProviderBinaryTrackInfo,
					 NULL, 0));
	EXPECT_EQ(ERROR_NOT_SUPPORTED,
		  EventSetInformation(handle, MaxEventInfo, NULL, 0));
	EXPECT_EQ(ERROR_NOT_SUPPORTED,
		  EventSetInformation(handle, EventProviderSetReserved1, NULL,
				      0));
	EXPECT_EQ(invalid,
		  EventSetInformation(handle, EventProviderUseDescriptorType,
				      traits, 4));
	EXPECT_EQ(invalid, EventSetInformation(handle, set, NULL, size));
	EXPECT_EQ(invalid, EventSetInformation(handle, set, NULL, 0));
	EXPECT_EQ(invalid, EventSetInformation(handle, set, traits, size + 1));
	EXPECT_EQ(invalid, EventSetInformation(handle, set, "\4\0ab", 4));
	EXPECT_EQ(0, EventSetInformation(handle, set, traits, size));
	EXPECT_EQ(ERROR_ALREADY_EXISTS,
		  EventSetInformation(handle, set, traits, size));

	/* The slot's next owner starts without traits. */
	ASSERT_EQ(0, EventUnregister(handle));
	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &handle));
	EXPECT_EQ(0, EventSetInformation(handle, set, traits, size));
}

static GUID activity(ULONG code, GUID id)
{
	return EventActivityIdControl(code, &id) ? unique_guid() : id;
}

static bool same(GUID a, GUID b)
{
	return IsEqualGUID(&a, &b);
}

static void *get_activity(void *id)
{
	EventActivityIdControl(EVENT_ACTIVITY_CTRL_GET_ID, id);
	return NULL;
}

TEST(PV_19_PV_20_activity_control)
{
	const ULONG get = EVENT_ACTIVITY_CTRL_GET_ID;
	GUID zero = {}, other = unique_guid(), made;
	pthread_t thread;

	EXPECT_TRUE(same(zero, activity(get, other)));
	EXPECT_TRUE(same(guid, activity(EVENT_ACTIVITY_CTRL_SET_ID, guid)));
	made = activity(EVENT_ACTIVITY_CTRL_CREATE_ID, zero);
	EXPECT_FALSE(same(made, zero) || same(made, guid));
	EXPECT_TRUE(
		same(guid, activity(EVENT_ACTIVITY_CTRL_GET_SET_ID, other)));
	EXPECT_TRUE(
		same(other, activity(EVENT_ACTIVITY_CTRL_CREATE_SET_ID, zero)));
	EXPECT_FALSE(same(other, activity(get, zero)) ||
		     same(made, activity(get, zero)) ||
		     same(zero, activity(get, zero)));
	ASSERT_EQ(0, pthread_create(&thread, NULL, get_activity, &other));
	pthread_join(thread, NULL);
	EXPECT_TRUE(same(zero, other));

	EXPECT_EQ(ERROR_INVALID_PARAMETER, EventActivityIdControl(get, NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, EventActivityIdControl(0, &made));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, EventActivityIdControl(6, &made));
}

TEST(PV_19_children_make_other_ids)
{
	GUID *ids = mmap(NULL, 3 * sizeof(GUID), PROT_READ | PROT_WRITE,
			 MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	for (int i = 0; i < 2; i++) {
		pid_t child = i ? fork() : _Fork();

		if (!child)
			_exit(EventActivityIdControl(
				EVENT_ACTIVITY_CTRL_CREATE_ID, &ids[i]));
		ASSERT_EQ(0, rig_reap(child));
	}
	EventActivityIdControl(EVENT_ACTIVITY_CTRL_CREATE_ID, &ids[2]);
	for (int i = 0; i < 3; i++)
		EXPECT_FALSE(same(ids[i], ids[(i + 1) % 3]));
}

TEST(CL_1_CL_7_classic_registration)
{
	const ULONG invalid = ERROR_INVALID_PARAMETER;
	GUID other = unique_guid();
	TRACE_GUID_REGISTRATION classes[] = { { &guid }, { &other }, { NULL } };
	TRACEHANDLE handle;
	REGHANDLE modern;

	EXPECT_EQ(invalid, RegisterTraceGuidsA(NULL, NULL, &guid, 0, NULL, NULL,
					       NULL, &handle));
	EXPECT_EQ(invalid, RegisterTraceGuidsA(control, NULL, NULL, 0, NULL,
					       NULL, NULL, &handle));
	EXPECT_EQ(invalid, register_classic(NULL));
	EXPECT_EQ(invalid, RegisterTraceGuidsA(control, NULL, &guid, 3, classes,
					       NULL, NULL, &handle));
	ASSERT_EQ(0, RegisterTraceGuidsA(control, NULL, &guid, 2, classes, "a",
					 "b", &handle));
	EXPECT_NE(NULL, classes[0].RegHandle);
	EXPECT_NE(NULL, classes[1].RegHandle);
	EXPECT_NE(classes[0].RegHandle, classes[1].RegHandle);

	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &modern));
	EXPECT_EQ(invalid, UnregisterTraceGuids(modern));
	EXPECT_EQ(invalid, UnregisterTraceGuids(0));
	EXPECT_EQ(0, UnregisterTraceGuids(handle));
	EXPECT_EQ(invalid, UnregisterTraceGuids(handle));
}

TEST(CL_4_CL_5_CL_10_classic_getters_fail_cleanly)
{
	EVENT_INSTANCE_INFO info;

	EXPECT_EQ((TRACEHANDLE)INVALID_HANDLE_VALUE,
		  GetTraceLoggerHandle(NULL));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, GetLastError());
	EXPECT_EQ(0, GetTraceEnableLevel(0));
	EXPECT_EQ(ERROR_INVALID_HANDLE, GetLastError());
	SetLastError(0);
	EXPECT_EQ(0, GetTraceEnableFlags((TRACEHANDLE)INVALID_HANDLE_VALUE));
	EXPECT_EQ(ERROR_INVALID_HANDLE, GetLastError());
	EXPECT_EQ(ERROR_INVALID_PARAMETER, CreateTraceInstanceId(NULL, &info));
	EXPECT_EQ(ERROR_INVALID_PARAMETER, CreateTraceInstanceId(&info, NULL));
}

TEST_HARNESS_MAIN
