// SPDX-License-Identifier: MIT
/* Which processes a system-wide private session reaches, and who controls it. */
#include <grp.h>
#include <linux/capability.h>

#include "wide.h"

#define USER 4242

static const struct user owner = { USER };

static bool hide(void)
{
	return !prctl(PR_SET_DUMPABLE, 0);
}

static bool confine(void)
{
	return !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
}

static bool keep_another_id(void)
{
	return !setresgid(USER, USER, USER) && !setgroups(0, NULL) &&
	       !setresuid(USER, USER, USER + 1) && !prctl(PR_SET_DUMPABLE, 1);
}

#ifdef __SANITIZE_ADDRESS__
/* The leak check traces its own process, and dies where that is forbidden. */
int __lsan_is_turned_off(void)
{
	uid_t real, effective, saved;

	getresuid(&real, &effective, &saved);
	return saved != real || prctl(PR_GET_DUMPABLE) != 1;
}
#endif

TEST_F(wide, PL_8_anyone_in_processes_of_their_own)
{
	struct worker own = { &owner }, confined = { &owner, confine };
	struct worker strangers[] = {
		{},
		{ &(struct user){ USER + 1 } },
		{ &(struct user){ USER, .log_user = true } },
		{ &(struct user){ USER, .caps = 1 << CAP_DAC_OVERRIDE } },
		{ &(struct user){ USER, .namespaces = CLONE_NEWUSER } },
		{ &(struct user){ USER, .namespaces = CLONE_NEWPID } },
		{ &(struct user){ USER, .namespaces = CLONE_NEWNS } },
		{ &owner, hide },
		{ NULL, keep_another_id },
	};
	const size_t count = ARRAY_SIZE(strangers);
	struct worker later[ARRAY_SIZE(strangers)];

	for (size_t i = 0; i < count; i++) {
		strangers[i].listens = true;
		later[i] = strangers[i];
		ASSERT_TRUE(hire(&strangers[i]));
	}
	ASSERT_TRUE(hire(&own));
	while (as_user(&owner))
		ASSERT_NE(0, start(0, "log.etl"));
	ASSERT_TRUE(writes(&own, 0, 5));
	ASSERT_TRUE(hire(&confined) && writes(&confined, 0, 7));
	for (size_t i = 0; i < count; i++) {
		ASSERT_TRUE(hire(&later[i]));
		EXPECT_EQ(0, strangers[i].calls->count + later[i].calls->count)
		TH_LOG("stranger %zu was enabled", i);
		EXPECT_TRUE(retire(&strangers[i]) && retire(&later[i]));
	}
	while (as_user(&owner))
		ASSERT_OK(by_name(EVENT_TRACE_CONTROL_STOP));
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 5));
	EXPECT_TRUE(
		file_holds_only(own_file("log.etl", confined.pid), NULL, 0, 7));
}

TEST_F(wide, PL_8_a_confined_controller_reaches_no_free_process)
{
	struct worker free = { .listens = true };
	struct worker confined = { .prepare = confine, .listens = true };

	ASSERT_TRUE(hire(&free) && hire(&confined));
	while (as_user(&(struct user){})) {
		ASSERT_TRUE(confine());
		ASSERT_NE(0, start(0, "log.etl"));
	}
	EXPECT_EQ(0, free.calls->count);
	EXPECT_EQ(1, confined.calls->count);
}

TEST_F(wide, PL_8_a_controller_needs_all_that_the_starter_had)
{
	const struct user starter = { USER, true, 1 << CAP_DAC_OVERRIDE };
	const struct user lesser[] = { { USER, true },
				       { USER, false, starter.caps } };

	while (as_user(&starter))
		ASSERT_NE(0, start(0, "log.etl"));
	for (size_t i = 0; i < ARRAY_SIZE(lesser); i++)
		while (as_user(&lesser[i]))
			EXPECT_ERROR(ACCESS_DENIED,
				     by_name(EVENT_TRACE_CONTROL_STOP));
	while (as_user(&starter)) {
		ASSERT_TRUE(confine());
		EXPECT_ERROR(ACCESS_DENIED, by_name(EVENT_TRACE_CONTROL_STOP));
	}
	while (as_user(&starter))
		EXPECT_OK(by_name(EVENT_TRACE_CONTROL_STOP));
}

TEST_F(wide, PL_9_each_scope_has_its_own_names)
{
	const struct user others[] = { owner,
				       { .namespaces = CLONE_NEWPID },
				       { .namespaces = CLONE_NEWNS } };
	TRACEHANDLE session = start(0, "log.etl");

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		while (as_user(&others[i])) {
			EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
				     session_stop(session, NULL));
			EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
				     by_name(EVENT_TRACE_CONTROL_STOP));
			EXPECT_NE(0, start(0, "other.etl"));
			EXPECT_OK(by_name(EVENT_TRACE_CONTROL_STOP));
		}
	}
	EXPECT_OK(session_query(session, NULL));
}

TEST_F(wide, PL_8_inside_a_container)
{
	const struct user container = { USER, .namespaces = CLONE_NEWUSER |
							    CLONE_NEWPID |
							    CLONE_NEWNS };

	while (as_user(&container)) {
		struct worker worker = { .listens = true };

		ASSERT_TRUE(hire(&worker));
		ASSERT_NE(0, start(0, "log.etl"));
		ASSERT_TRUE(writes(&worker, 0, 5));
		ASSERT_OK(by_name(EVENT_TRACE_CONTROL_STOP));
	}
	EXPECT_TRUE(file_holds_only("log.etl", NULL, 0, 5));
}

/* Returns how many sessions could be started. They are left running. */
static ULONG start_all(void *unused)
{
	TRACEHANDLE session;
	ULONG count = 0;

	for (;; count++) {
		guid = unique_guid();
		if (StartTraceA(&session, unique_name(),
				plan(EVENT_TRACE_BUFFERING_MODE, NULL)))
			return count;
	}
}

TEST_F(wide, containers_that_have_ended_do_not_count)
{
	for (int i = 0; i < 18; i++) {
		const struct user user = { USER + 2,
					   .namespaces = i % 2 ? CLONE_NEWPID :
								 CLONE_NEWNS };

		ASSERT_EQ(8, run_as(&user, start_all, NULL));
	}
}

/* What this leaves behind is for rmmod to free. */
TEST_F(wide, namespaces_do_not_multiply_the_limit)
{
	const struct user user = { USER + 3, .namespaces = CLONE_NEWUSER };

	for (int i = 0; i < 8; i++)
		ASSERT_EQ(8, run_as(&user, start_all, NULL));
	EXPECT_EQ(0, run_as(&user, start_all, NULL));
	EXPECT_EQ(8, run_as(&(struct user){ USER + 4 }, start_all, NULL));
}

TEST_HARNESS_MAIN
