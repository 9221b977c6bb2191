// SPDX-License-Identifier: MIT
/* Enable callbacks, from shared and private sessions and from both at once. */
#include <dirent.h>
#include <signal.h>

#include "kselftest_harness.h"
#include "rig.h"

static struct rig_calls calls;

FIXTURE(two)
{
	struct rig a, b; /* b enables a's provider too */
};

FIXTURE_VARIANT(two)
{
	ULONG a, b;
};

FIXTURE_VARIANT_ADD(two, shared){};
FIXTURE_VARIANT_ADD(two, mixed){ RIG_PRIVATE, 0 };

FIXTURE_SETUP(two)
{
	ASSERT_TRUE(rig_start(&self->a, variant->a, 0));
	ASSERT_TRUE(rig_start(&self->b, variant->b, 0));
	self->b.guid = self->a.guid;
}

FIXTURE_TEARDOWN(two)
{
	rig_end(&self->a);
	rig_end(&self->b);
}

static ULONG listen_with(struct rig *rig, PENABLECALLBACK callback)
{
	return EventRegister(&rig->guid, callback, &calls, &rig->handle);
}

static bool told(int count, ULONG code, UCHAR level, ULONGLONG any,
		 ULONGLONG all)
{
	if (__atomic_load_n(&calls.count, __ATOMIC_ACQUIRE) == count &&
	    calls.code == code && calls.level == level && calls.any == any &&
	    calls.all == all)
		return true;
	printf("# call %d: code %u, level %u, any %#llx, all %#llx\n",
	       calls.count, calls.code, calls.level, calls.any, calls.all);
	return false;
}

TEST_F(two, PV_5_PV_6_PV_7_every_change_is_told_combined)
{
	struct rig_wish first = { 2, 0x0f, 0x03, .source = unique_guid() };

	ASSERT_EQ(0, listen_with(&self->a, rig_callback));
	EXPECT_EQ(0, calls.count);
	ASSERT_EQ(0, rig_enable(&self->a, first));
	EXPECT_TRUE(told(1, 1, 2, 0x0f, 0x03));
	EXPECT_TRUE(IsEqualGUID(&first.source, &calls.source));
	EXPECT_EQ(0, calls.filter_size);
	EXPECT_NE(gettid(), calls.tid);

	ASSERT_EQ(0, rig_enable(&self->b, (struct rig_wish){ 4, 0x30, 0x06 }));
	EXPECT_TRUE(told(2, 1, 4, 0x3f, 0x02));
	EXPECT_TRUE(IsEqualGUID(&(GUID){}, &calls.source));
	ASSERT_EQ(0, rig_enable(&self->b, (struct rig_wish){}));
	EXPECT_TRUE(told(3, 1, 255, ~0ULL, 0));
	ASSERT_EQ(0, session_disable(self->b.session, &self->a.guid));
	EXPECT_TRUE(told(4, 1, 2, 0x0f, 0x03));

	ASSERT_EQ(0, session_stop(self->a.session, NULL));
	ASSERT_TRUE(rig_await(&calls.count, 5));
	EXPECT_TRUE(told(5, 0, 0, 0, 0));
}

static void write_state(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
			ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter,
			PVOID rig)
{
	rig_write(((struct rig *)rig)->handle, 10 + code, 0, 0);
	rig_callback(source, code, level, any, all, filter, &calls);
}

TEST_F(two, PV_8_EN_9_first_callback_is_inside_register)
{
	struct rig_wish wish = { 3, 0x5, .source = unique_guid() };
	struct rig *rig = &self->a;

	ASSERT_EQ(0, rig_enable(rig, wish));
	ASSERT_EQ(0, rig_enable(&self->b, (struct rig_wish){ 1, 0x8 }));
	ASSERT_EQ(0, EventRegister(&rig->guid, write_state, rig, &rig->handle));
	EXPECT_TRUE(told(1, 1, 3, 0xd, 0));
	EXPECT_EQ(gettid(), calls.tid);
	EXPECT_TRUE(IsEqualGUID(&(GUID){}, &calls.source));
	EXPECT_STREQ("11", rig_ids(rig));
}

TEST_F(two, EN_13_capture_state_writes_in_the_callback)
{
	const ULONG capture = EVENT_CONTROL_CODE_CAPTURE_STATE;
	struct rig *rig = &self->a;

	ASSERT_EQ(0, EventRegister(&rig->guid, write_state, rig, &rig->handle));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ .level = 2 }));
	EXPECT_EQ(0, rig_control(self->b.session, &rig->guid, capture,
				 (struct rig_wish){}));
	EXPECT_EQ(1, calls.count);
	EXPECT_EQ(0, rig_control(rig->session, &rig->guid, capture,
				 (struct rig_wish){ .level = 5 }));
	EXPECT_EQ(2, calls.count);
	EXPECT_EQ(2, calls.code);
	EXPECT_TRUE(EventProviderEnabled(rig->handle, 2, 0));
	EXPECT_FALSE(EventProviderEnabled(rig->handle, 5, 0));
	EXPECT_STREQ("11 12", rig_ids(rig));
	EXPECT_STREQ("", rig_ids(&self->b));
}

static int entered, released, finished, overlaps;

static void hold(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		 ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter, PVOID context)
{
	if (__atomic_fetch_add(&entered, 1, __ATOMIC_SEQ_CST) !=
	    __atomic_load_n(&finished, __ATOMIC_SEQ_CST))
		overlaps++;
	rig_await(&released, 1);
	rig_callback(source, code, level, any, all, filter, context);
	__atomic_add_fetch(&finished, 1, __ATOMIC_SEQ_CST);
}

static void release(void)
{
	__atomic_store_n(&released, 1, __ATOMIC_SEQ_CST);
}

/* PV-8: the second session's callback waits for the first's. */
TEST_F(two, EN_14_EN_15_timeouts)
{
	struct rig *rig = &self->a;

	ASSERT_EQ(0, listen_with(rig, hold));
	EXPECT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 1, 1, 0, 0, 0,
				    NULL));
	ASSERT_TRUE(rig_await(&entered, 1));
	EXPECT_EQ(ERROR_TIMEOUT, EnableTraceEx2(self->b.session, &rig->guid, 1,
						4, 0, 0, 50, NULL));
	EXPECT_EQ(ERROR_TIMEOUT, EnableTraceEx2(rig->session, &rig->guid, 1, 2,
						0, 0, 20, NULL));
	EXPECT_TRUE(EventProviderEnabled(rig->handle, 4, 0));
	rig_write(rig->handle, 1, 4, 0);
	release();
	ASSERT_TRUE(rig_await(&finished, 3));
	EXPECT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 1, 5, 0, 0,
				    INFINITE, NULL));
	EXPECT_TRUE(told(4, 1, 5, ~0ULL, 0));
	EXPECT_EQ(0, overlaps);
	EXPECT_STREQ("1", rig_ids(&self->b));
}

static void *release_once_gone(void *rig)
{
	while (rig_write(((struct rig *)rig)->handle, 1, 0, 0) !=
	       ERROR_INVALID_HANDLE)
		usleep(2000);
	usleep(20000);
	release();
	return NULL;
}

TEST_F(two, PV_4_unregister_waits_for_the_callback_and_drops_the_rest)
{
	struct rig *rig = &self->a;
	pthread_t thread;

	ASSERT_EQ(0, listen_with(rig, hold));
	ASSERT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 1, 1, 0, 0, 0,
				    NULL));
	ASSERT_TRUE(rig_await(&entered, 1));
	ASSERT_EQ(0, EnableTraceEx2(rig->session, &rig->guid, 1, 2, 0, 0, 0,
				    NULL));
	ASSERT_EQ(0, pthread_create(&thread, NULL, release_once_gone, rig));
	EXPECT_EQ(0, EventUnregister(rig->handle));
	EXPECT_EQ(1, __atomic_load_n(&finished, __ATOMIC_SEQ_CST));
	pthread_join(thread, NULL);

	/* The slot's next owner gets its own callbacks, and no others. */
	rig->guid = unique_guid();
	ASSERT_EQ(0, listen_with(rig, rig_callback));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ .level = 9 }));
	EXPECT_TRUE(told(2, 1, 9, ~0ULL, 0));
	EXPECT_EQ(1, entered);
}

static void leave(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		  ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter, PVOID context)
{
	struct rig *rig = context;

	rig_write(rig->handle, 1, 0, 0);
	if (!EventUnregister(rig->handle))
		rig_callback(source, code, level, any, all, filter, &calls);
}

TEST_F(two, PV_4_unregister_inside_the_callback)
{
	struct rig *rig = &self->a;

	ASSERT_EQ(0, EventRegister(&rig->guid, leave, rig, &rig->handle));
	EXPECT_EQ(0, rig_enable(rig, (struct rig_wish){}));
	EXPECT_TRUE(rig_await(&calls.count, 1));
	EXPECT_EQ(ERROR_INVALID_HANDLE, EventUnregister(rig->handle));
	/* And inside the one that EventRegister itself runs. */
	ASSERT_EQ(0, EventRegister(&rig->guid, leave, rig, &rig->handle));
	EXPECT_EQ(2, calls.count);
	EXPECT_EQ(ERROR_INVALID_HANDLE, rig_write(rig->handle, 2, 0, 0));
	EXPECT_STREQ("1 1", rig_ids(rig));
}

TEST_F(two, FT_8_EN_10_own_filter_is_passed_on_until_replaced)
{
	static char data[1024] = "the provider's own";
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)data, sizeof(data), 77 };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };

	data[1023] = 5;
	ASSERT_EQ(0, listen_with(&self->a, rig_callback));
	ASSERT_EQ(0, rig_enable(&self->a, wish));
	EXPECT_EQ(77, calls.filter_type);
	ASSERT_EQ(sizeof(data), calls.filter_size);
	EXPECT_EQ(0, memcmp(data, calls.filter, sizeof(data)));
	ASSERT_EQ(0, rig_enable(&self->a, (struct rig_wish){}));
	EXPECT_EQ(0, calls.filter_size);
	filter.Type = EVENT_FILTER_TYPE_NONE;
	ASSERT_EQ(0, rig_enable(&self->a, wish));
	EXPECT_EQ(3, calls.count);
	EXPECT_EQ(0, calls.filter_size);
}

static ULONG enable_schematized(struct rig *rig, USHORT id)
{
	struct {
		EVENT_FILTER_HEADER header;
		char text[3];
	} data = { { .Id = id, .Size = 27 }, { id, id, id } };
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&data, 27,
					   EVENT_FILTER_TYPE_SCHEMATIZED };

	return rig_enable(rig, (struct rig_wish){ .filters = &filter,
						  .nr_filters = 1 });
}

TEST_F(two, FT_7_PV_14_schematized_filters_name_the_sessions)
{
	ULONGLONG bits[3] = {};
	ULONG at = 0;

	ASSERT_EQ(0, listen_with(&self->a, rig_callback));
	ASSERT_EQ(0, enable_schematized(&self->a, 1));
	ASSERT_EQ(0, enable_schematized(&self->b, 2));
	EXPECT_EQ(EVENT_FILTER_TYPE_SCHEMATIZED, calls.filter_type);
	for (int i = 0; i < 2; i++) {
		EVENT_FILTER_HEADER *header = (void *)(calls.filter + at);

		ASSERT_LE(at + 27, calls.filter_size);
		ASSERT_TRUE(header->Id == 1 || header->Id == 2);
		EXPECT_EQ(header->Id, calls.filter[at + 26]);
		EXPECT_EQ(1, __builtin_popcountll(header->InstanceId));
		ASSERT_EQ(i == 0, header->NextOffset != 0);
		bits[header->Id] = header->InstanceId;
		at += header->NextOffset;
	}
	for (USHORT id = 0; id < 4; id++)
		EXPECT_EQ(0, EventWriteEx(self->a.handle,
					  &(EVENT_DESCRIPTOR){ id },
					  (id & 1 ? bits[1] : 0) |
						  (id & 2 ? bits[2] : 0),
					  0, NULL, NULL, 0, NULL));
	EXPECT_STREQ("0 2", rig_ids(&self->a));
	EXPECT_STREQ("0 1", rig_ids(&self->b));
}

TEST_F(two, EN_6_PV_9_each_session_has_its_own_choice)
{
	REGHANDLE handle;

	ASSERT_EQ(0, listen_with(&self->a, NULL));
	handle = self->a.handle;
	ASSERT_EQ(0, rig_enable(&self->a, (struct rig_wish){ 2, 0x1 }));
	ASSERT_EQ(0, rig_enable(&self->b, (struct rig_wish){ 5, 0x2 }));
	/* The combined level and keywords pass this, but neither session does. */
	EXPECT_FALSE(EventProviderEnabled(handle, 5, 0x1));
	EXPECT_TRUE(EventProviderEnabled(handle, 2, 0x1));
	EXPECT_TRUE(EventProviderEnabled(handle, 5, 0x2));
	rig_write(handle, 1, 2, 0x1);
	rig_write(handle, 2, 5, 0x1);
	rig_write(handle, 3, 5, 0x2);
	rig_write(handle, 4, 1, 0x3);
	EXPECT_STREQ("1 4", rig_ids(&self->a));
	EXPECT_STREQ("3 4", rig_ids(&self->b));
}

static int count_threads(void)
{
	DIR *tasks = opendir("/proc/self/task");
	int count = -2;

	while (readdir(tasks))
		count++;
	closedir(tasks);
	return count;
}

static sigset_t callback_mask;

static void note_mask(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		      ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter,
		      PVOID context)
{
	pthread_sigmask(SIG_BLOCK, NULL, &callback_mask);
	rig_callback(source, code, level, any, all, filter, context);
}

TEST(one_thread_only_when_needed_and_deaf_to_signals)
{
	REGHANDLE handles[2];
	struct rig rig;
	int threads = count_threads();

#ifndef __SANITIZE_THREAD__ /* which has a thread of its own */
	EXPECT_EQ(1, threads);
#endif
	ASSERT_TRUE(rig_start_enabled(&rig, 0, 0));
	EXPECT_EQ(threads, count_threads());
	ASSERT_EQ(0, EventRegister(&rig.guid, note_mask, &calls, &handles[0]));
	threads = count_threads();
	ASSERT_EQ(0, EventRegister(&rig.guid, note_mask, &calls, &handles[1]));
	EXPECT_EQ(threads, count_threads());
	EXPECT_FALSE(sigismember(&callback_mask, SIGINT));
	ASSERT_EQ(0, rig_enable(&rig, (struct rig_wish){ .level = 1 }));
	EXPECT_EQ(4, __atomic_load_n(&calls.count, __ATOMIC_ACQUIRE));
	EXPECT_TRUE(sigismember(&callback_mask, SIGINT));
	EXPECT_TRUE(sigismember(&callback_mask, SIGRTMAX));
	rig_end(&rig);
}

/* Far more changes than the module queues for a provider that is stuck. */
TEST(PV_5_a_slow_callback_ends_with_the_present_state)
{
	static char data[1024];
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)data, sizeof(data), 1 };
	const GUID last = unique_guid();
	static struct rig_calls last_calls;
	REGHANDLE handle;
	struct rig rig;

	ASSERT_TRUE(rig_start(&rig, 0, 0));
	ASSERT_EQ(0, listen_with(&rig, hold));
	for (int level = 1; level <= 100; level++)
		ASSERT_EQ(0, EnableTraceEx(&rig.guid, NULL, rig.session, 1,
					   level, 0, 0, 0, &filter));
	release();
	/* Its callback comes after all others, and is awaited. */
	ASSERT_EQ(0, EventRegister(&last, rig_callback, &last_calls, &handle));
	ASSERT_EQ(0, rig_control(rig.session, &last, 1, (struct rig_wish){}));
	EXPECT_GT(100, calls.count);
	EXPECT_EQ(100, calls.level);
	EXPECT_EQ(1, calls.code);
	EXPECT_EQ(sizeof(data), calls.filter_size);
	rig_end(&rig);
}

TEST_HARNESS_MAIN
