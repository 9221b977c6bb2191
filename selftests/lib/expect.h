/* SPDX-License-Identifier: MIT */
/* Assertions on Win32 results, which show the error's sentence on failure. */
#ifndef SELFTESTS_EXPECT_H
#define SELFTESTS_EXPECT_H

#include <kselftest_harness.h>

#include "session.h"

#define ASSERT_OK(call)                                 \
	do {                                            \
		ASSERT_EQ(ERROR_SUCCESS, call)          \
		TH_LOG("%s", EtwGetLastErrorMessage()); \
	} while (0)

#define EXPECT_ERROR(name, call)                        \
	do {                                            \
		EXPECT_EQ(ERROR_##name, call)           \
		TH_LOG("%s", EtwGetLastErrorMessage()); \
	} while (0)

#define EXPECT_OK(call) EXPECT_ERROR(SUCCESS, call)

#define EXPECT_SAME(a, b, size) EXPECT_EQ(0, memcmp(a, b, size))

/*
 * In a TEST_F, "while (as_user(&plain_user)) { ... }" runs the block once, in a
 * child process that is that user, and waits for it. Blocks do not nest.
 */
#define as_user(user) enter_or_leave(_metadata, user)

static inline bool enter_or_leave(struct __test_metadata *_metadata,
				  const struct user *user)
{
	static bool inside;
	int status = -1;
	pid_t child;

	if (inside)
		_exit(0);
	child = fork();
	if (!child) {
		inside = become(user);
		if (!inside)
			_exit(1);
		return true;
	}
	TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
	EXPECT_EQ(0, status);
	return false;
}

#endif /* SELFTESTS_EXPECT_H */
