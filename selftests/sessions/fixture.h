/* SPDX-License-Identifier: MIT */
/*
 * The headers in this directory hold tests that every kind of session must pass.
 * A program on the host includes them for private sessions. One in a guest first
 * includes guest/controller/fixture.h, and so runs them for shared sessions too.
 *
 * Each test starts in a directory of its own that anyone may write to, with no
 * session running. Whatever it starts is stopped afterwards.
 */
#ifndef SESSIONS_FIXTURE_H
#define SESSIONS_FIXTURE_H

#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>

#include "expect.h"
#include "numbered.h"

#define SEQUENTIAL EVENT_TRACE_FILE_MODE_SEQUENTIAL
#define CIRCULAR EVENT_TRACE_FILE_MODE_CIRCULAR
#define APPEND EVENT_TRACE_FILE_MODE_APPEND
#define NEWFILE EVENT_TRACE_FILE_MODE_NEWFILE
#define PREALLOCATE EVENT_TRACE_FILE_MODE_PREALLOCATE
#define FILE_MODES (SEQUENTIAL | CIRCULAR | APPEND | NEWFILE | PREALLOCATE)
#define REAL_TIME EVENT_TRACE_REAL_TIME_MODE
#define BUFFERING EVENT_TRACE_BUFFERING_MODE
#define KBYTES EVENT_TRACE_USE_KBYTES_FOR_SIZE
#define MS_TIMER EVENT_TRACE_USE_MS_FLUSH_TIMER
#define ONE_STREAM EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING
#define SYSTEM EVENT_TRACE_SYSTEM_LOGGER_MODE
#define PRIVATE EVENT_TRACE_PRIVATE_LOGGER_MODE
#define IN_PROCESS (PRIVATE | EVENT_TRACE_PRIVATE_IN_PROC)

#define QUERY EVENT_TRACE_CONTROL_QUERY
#define STOP EVENT_TRACE_CONTROL_STOP
#define UPDATE EVENT_TRACE_CONTROL_UPDATE
#define FLUSH EVENT_TRACE_CONTROL_FLUSH
#define INCREMENT EVENT_TRACE_CONTROL_INCREMENT_FILE
#define CONVERT EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME

#define FIXED sizeof(EVENT_TRACE_PROPERTIES)
#define SECOND 10000000LL /* of FILETIME */

/* Wait until a condition holds, which is an error after a minute. */
#define AWAIT(condition)                                     \
	do {                                                 \
		for (int tries = 0; !(condition); tries++) { \
			ASSERT_GT(6000, tries)               \
			TH_LOG("gave up on %s", #condition); \
			usleep(10000);                       \
		}                                            \
	} while (0)

/* A block for whoever needs one; each test has its own process. */
static struct props props;
static EVENT_TRACE_PROPERTIES *const p = &props.p;

/* The mode bits of the kind of session under test: none if it is shared. */
static ULONG kind;

static inline void enter_new_directory(struct __test_metadata *_metadata)
{
	const char *directory = temp_path("");

	ASSERT_EQ(0, mkdir(directory, 0));
	ASSERT_EQ(0, chmod(directory, 01777));
	ASSERT_EQ(0, chdir(directory));
}

/* For a test that runs once for each kind of session. */
FIXTURE(kind){};

FIXTURE_VARIANT(kind)
{
	ULONG kind;
};

#ifdef WITH_MODULE
FIXTURE_VARIANT_ADD(kind, shared){ 0 };
#endif
FIXTURE_VARIANT_ADD(kind, private){ IN_PROCESS };

FIXTURE_SETUP(kind)
{
	kind = variant->kind;
	enter_new_directory(_metadata);
}

/* Private sessions end with the test. The host's shared ones are not ours. */
static inline void stop_leftovers(void)
{
#ifdef WITH_MODULE
	stop_all_sessions();
#endif
}

FIXTURE_TEARDOWN_PARENT(kind)
{
	stop_leftovers();
}

/* StartTrace with the common block. */
static inline ULONG try_start(const char *name)
{
	TRACEHANDLE session;

	return StartTrace(&session, name ? name : unique_name(), p);
}

static inline ULONG try_mode(ULONG mode, const char *file)
{
	props_init(&props, kind | mode, file);
	return try_start(NULL);
}

/* Fill in the common block for buffers of 4 KB, and a size limit in KB. */
static inline void small_buffers(ULONG mode, const char *file, ULONG max_kb)
{
	props_init(&props, kind | mode | (max_kb ? KBYTES : 0), file);
	p->BufferSize = 4;
	p->MaximumBuffers = 1000;
	p->MaximumFileSize = max_kb;
}

/* Start a session with the common block, and a new provider in it. */
#define BEGIN(source)                                                 \
	({                                                            \
		TRACEHANDLE begun = session_start_with(NULL, &props); \
		ASSERT_NE(0, begun);                                  \
		ASSERT_OK(source_open(source, begun));                \
		begun;                                                \
	})

/* The host may not let a test have CPU 0. */
static inline bool stay_on_cpu(void)
{
	return pin_to_cpu(sched_getcpu());
}

/* The absolute form of a relative name; valid until the next call. */
static inline const char *absolute(const char *name)
{
	static char path[PATH_MAX];

	if (!getcwd(path, sizeof(path)))
		return "";
	return strcat(strcat(path, "/"), name);
}

static inline bool make_file(const char *path, const char *text, mode_t mode)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC, mode);

	return write(fd, text, strlen(text)) >= 0 && !close(fd);
}

/* Whether two replies show the same settings and names. */
static inline bool same_settings(const struct props *a, const struct props *b)
{
	size_t from = offsetof(EVENT_TRACE_PROPERTIES, Wnode.Guid);
	size_t to = offsetof(EVENT_TRACE_PROPERTIES, NumberOfBuffers);

	return a->p.Wnode.HistoricalContext == b->p.Wnode.HistoricalContext &&
	       !memcmp((char *)a + from, (char *)b + from, to - from) &&
	       !strcmp(a->name, b->name) && !strcmp(a->file, b->file);
}

/* Whether a session still has the settings of an earlier query. */
static inline bool unchanged(const struct props *before)
{
	struct props now;

	return !session_query(before->p.Wnode.HistoricalContext, &now) &&
	       same_settings(before, &now);
}

#endif /* SESSIONS_FIXTURE_H */
