/* SPDX-License-Identifier: MIT */
/* What tests in a guest add to sessions/fixture.h: shared sessions, and root. */
#ifndef CONTROLLER_FIXTURE_H
#define CONTROLLER_FIXTURE_H

#include <sys/mount.h>

#define WITH_MODULE
#include "sessions/fixture.h"

/* For a test that runs once, and starts shared sessions unless it says not. */
FIXTURE(etw){};

FIXTURE_SETUP(etw)
{
	enter_new_directory(_metadata);
}

FIXTURE_TEARDOWN_PARENT(etw)
{
	stop_all_sessions();
}

/* A file system of @size, such as "1m", that only this process sees. */
static inline bool mount_small(const char *directory, const char *size)
{
	char options[32];

	snprintf(options, sizeof(options), "size=%s", size);
	return !unshare(CLONE_NEWNS) && !mkdir(directory, 0777) &&
	       !mount("small", directory, "tmpfs", 0, options);
}

/* Make the file @path as large as its file system lets it, less @spare bytes. */
static inline bool fill_up(const char *path, off_t spare)
{
	static const char block[4096];
	int fd = open(path, O_WRONLY | O_CREAT, 0600);
	bool full;

	while (write(fd, block, sizeof(block)) > 0)
		;
	full = errno == ENOSPC && !ftruncate(fd, file_size(path) - spare);
	close(fd);
	return full;
}

#endif /* CONTROLLER_FIXTURE_H */
