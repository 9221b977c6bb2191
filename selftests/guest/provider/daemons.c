// SPDX-License-Identifier: MIT
/* Forking twice and closing everything, while the shim's threads are about. */
#include <fcntl.h>

#include "kselftest_harness.h"
#include "rig.h"

#define DAEMONS 60
#define EVENTS 5

static struct rig_calls calls;

/* Shared with children. */
static struct {
	int ready, done;
	int failures;
} * board;

FIXTURE(service)
{
	struct rig rig;
};

/* The provider hears of the session through its callback thread. */
FIXTURE_SETUP(service)
{
	struct rig *rig = &self->rig;

	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_TRUE(rig_start(rig, 0, 0));
	ASSERT_EQ(0, EventRegister(&rig->guid, rig_callback, &calls,
				   &rig->handle));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){}));
}

FIXTURE_TEARDOWN(service)
{
	rig_end(&self->rig);
}

static void count(int *counter)
{
	__atomic_add_fetch(counter, 1, __ATOMIC_RELEASE);
}

static void be_daemon(REGHANDLE handle, int round)
{
	int before = calls.count;

	if (daemon(0, 0))
		_exit(1);
	close_range(0, ~0U, 0);
	for (int i = 0; i < EVENTS; i++)
		board->failures += !!rig_write(handle, 1, 0, 0);
	count(&board->ready);
	board->failures += !rig_await(&calls.count, before + 1) ||
			   calls.level != round || calls.count != before + 1;
	board->failures += !!EventUnregister(handle);
	count(&board->done);
	_exit(0);
}

/* Each is called once: for the change, and not for having been forked. */
TEST_F(service, PV_4_every_daemon_writes_and_hears_of_a_change)
{
	struct rig *rig = &self->rig;

	for (int round = 1; round <= DAEMONS; round++) {
		pid_t child = fork();

		if (!child)
			be_daemon(rig->handle, round);
		ASSERT_EQ(0, rig_reap(child));
		ASSERT_TRUE(rig_await(&board->ready, round));
		ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ round }));
		ASSERT_TRUE(rig_await(&board->done, round));
		ASSERT_EQ(0, board->failures);
	}
	ASSERT_EQ(0, session_stop(rig->session, &rig->props));
	ASSERT_EQ(0, trace_read(&rig->trace, rig->path, 0));
	EXPECT_EQ(DAEMONS * EVENTS, rig->trace.count);
}

/* Do what another thread of the shim has done just before it connects. */
static int write_through_new_file(REGHANDLE handle)
{
	int fd = open(ETW_DEVICE, O_RDWR | O_APPEND);

	for (int number = 3; number < 16; number++)
		if (dup2(fd, number) != number)
			return 1;
	return rig_write(handle, 1, 0, 0) ? 2 : 0;
}

TEST_F(service, PV_4_a_write_overtakes_the_reopening_of_the_device)
{
	pid_t child = fork();

	if (!child)
		_exit(write_through_new_file(self->rig.handle));
	EXPECT_EQ(0, rig_reap(child));
	EXPECT_STREQ("1", rig_ids(&self->rig));
}

TEST_HARNESS_MAIN
