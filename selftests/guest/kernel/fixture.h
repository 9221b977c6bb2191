/* SPDX-License-Identifier: MIT */
/* What the tests of kernel events share: a system logger to record with. */
#ifndef SELFTESTS_KERNEL_FIXTURE_H
#define SELFTESTS_KERNEL_FIXTURE_H

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "capture.h"
#include "expect.h"
#include "numbered.h"
#include "rig.h"

#define PAGE ((size_t)getpagesize())
#define BLOCK 4096UL /* of the disk */
#define STAMP(event) ((uint64_t)(event)->EventHeader.TimeStamp.QuadPart)

enum {
	START = 1,
	END,
	DC_START,
	DC_END
};

static struct capture capture, *const logger = &capture;

FIXTURE(kernel){};

FIXTURE_SETUP(kernel)
{
}

FIXTURE_TEARDOWN(kernel)
{
	capture_end(logger);
	stop_all_sessions();
	unload_example("etw_example");
	unload_example("etw_contexts");
}

static inline bool is_mine(const EVENT_RECORD *event)
{
	return event->EventHeader.ThreadId == (ULONG)gettid();
}

/* A name on the ext4 disk, in a buffer that the next call but one reuses. */
static inline const char *on_disk(const char *name)
{
	static char paths[2][256];
	static int next;

	next = !next;
	snprintf(paths[next], sizeof(paths[next]), "%s/%s",
		 getenv("ETW_SCRATCH"), name);
	return paths[next];
}

#endif /* SELFTESTS_KERNEL_FIXTURE_H */
