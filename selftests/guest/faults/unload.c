// SPDX-License-Identifier: MIT
/*
 * The module is unloaded while it is in use, and loaded again and again.
 *
 * timeout: 600
 */
#include <glob.h>

#include "guest/controller/fixture.h"
#include "memory.h"
#include "module.h"
#include "rig.h"

#define USERS 3

static struct {
	int started;
	bool finished;
} * race;

static bool is_expected(ULONG error)
{
	switch (error) {
	case ERROR_SUCCESS:
	case ERROR_SERVICE_NOT_ACTIVE:
	case ERROR_BUSY:
	case ERROR_WMI_INSTANCE_NOT_FOUND:
	case ERROR_ACTIVE_CONNECTIONS:
		return true;
	default:
		dprintf(STDOUT_FILENO, "# %u: %s\n", error,
			EtwGetLastErrorMessage());
		return false;
	}
}

/* Netlink alone, which does not keep the module loaded between calls. */
static bool control_once(void)
{
	TRACEHANDLE session;
	const char *name = unique_name();
	ULONG error;

	small_buffers(0, name, 0);
	error = StartTrace(&session, name, p);
	if (error)
		return is_expected(error);
	__atomic_add_fetch(&race->started, 1, __ATOMIC_RELEASE);
	return is_expected(FlushTrace(0, name, props_init(&props, 0, NULL))) &&
	       is_expected(QueryTrace(0, name, props_init(&props, 0, NULL))) &&
	       is_expected(StopTrace(0, name, props_init(&props, 0, NULL)));
}

static ULONG provide(void *guid)
{
	struct source source = { .guid = *(GUID *)guid };
	ULONG error;

	error = EventRegister(&source.guid, NULL, NULL, &source.handle);
	return error ?: source_write(&source, 100);
}

static bool provide_once(void)
{
	GUID guid = unique_guid();

	usleep(30000);
	return is_expected(run_as(&plain_user, provide, &guid));
}

static int keep_using(bool (*use)(void))
{
	while (!__atomic_load_n(&race->finished, __ATOMIC_RELAXED)) {
		if (!use())
			return 1;
		usleep(1000);
	}
	return 0;
}

TEST_F(etw, rmmod_races_with_use)
{
	struct trace trace;
	pid_t users[USERS];
	int finished = 0;
	glob_t found;

	race = mmap(NULL, sizeof(*race), PROT_READ | PROT_WRITE,
		    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, race);
	for (int i = 0; i < USERS; i++) {
		users[i] = fork();
		if (!users[i])
			_exit(keep_using(i ? control_once : provide_once));
	}
	for (int i = 0; i < 15; i++) {
		ASSERT_TRUE(rig_await(&race->started, race->started + 1));
		ASSERT_TRUE(module_unload());
		ASSERT_TRUE(module_load(""));
	}
	race->finished = true;
	for (int i = 0; i < USERS; i++)
		EXPECT_EQ(0, rig_reap(users[i]));
	ASSERT_TRUE(module_unload());
	ASSERT_TRUE(module_load(""));

	/* A start that was refused in its second round leaves no trace. */
	ASSERT_EQ(0, glob("*", 0, NULL, &found));
	for (size_t i = 0; i < found.gl_pathc; i++) {
		if (!file_size(found.gl_pathv[i]))
			continue;
		ASSERT_OK(trace_read(&trace, found.gl_pathv[i], 0));
		EXPECT_NE(0, trace.header.EndTime.QuadPart);
		trace_free(&trace);
		finished++;
	}
	EXPECT_LE(race->started, finished);
	globfree(&found);
}

/* Leave a session, an enable, an access list and staged events behind. */
static void cycle(struct __test_metadata *_metadata)
{
	static const DWORD everyone[] = { 0x101, 0x01000000, 0 };
	GUID guid = unique_guid();
	struct source source = { guid };

	small_buffers(REAL_TIME, "log.etl", 0);
	ASSERT_OK(EnableTraceEx2(session_start_with(NULL, &props), &guid,
				 EVENT_CONTROL_CODE_ENABLE_PROVIDER, 0, 0, 0, 0,
				 NULL));
	ASSERT_OK(EventAccessControl(&guid, EventSecurityAddDACL,
				     (PSID)everyone, 1, TRUE));
	ASSERT_OK(run_as(&plain_user, provide, &guid));
	ASSERT_TRUE(module_unload());
	ASSERT_TRUE(file_holds("log.etl", &source, 0, 100));
	ASSERT_TRUE(module_load(""));
}

TEST_F(etw, a_hundred_loads_leak_nothing)
{
	long before = 0;

	for (int i = 0; i < 100; i++) {
		cycle(_metadata);
		if (i == 9)
			before = kernel_memory_kb();
	}
	/* KASAN holds on to freed memory; there the runner asks kmemleak. */
	if (access("/sys/kernel/debug/kmemleak", F_OK))
		AWAIT(kernel_memory_kb() - before < 1024);
}

TEST_HARNESS_MAIN
