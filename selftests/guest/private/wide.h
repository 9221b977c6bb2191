/* SPDX-License-Identifier: MIT */
/* A system-wide private session, and provider processes that do as told. */
#ifndef SELFTESTS_WIDE_H
#define SELFTESTS_WIDE_H

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#include "expect.h"
#include "host/private/private.h"
#include "rig.h"

#define NAME "wide"

static GUID guid;
static struct props props;

struct worker {
	/* All may be left out. */
	const struct user *user;
	bool (*prepare)(void); /* runs before it registers */
	bool listens; /* it has a callback */

	pid_t pid;
	int socket;
	struct rig_calls *calls; /* shared with it */
};

/* It ends with exit(), and so flushes, when it is sent an empty range. */
static inline void work(struct worker *worker)
{
	uint64_t range[2], failed = 0;

	if ((worker->user && !become(worker->user)) ||
	    (worker->prepare && !worker->prepare()) ||
	    prctl(PR_SET_PDEATHSIG, SIGKILL) ||
	    EventRegister(&guid, worker->listens ? rig_callback : NULL,
			  worker->calls, &provider))
		_exit(1);
	while (write(worker->socket, &failed, sizeof(failed)) > 0 &&
	       read(worker->socket, range, sizeof(range)) > 0 && range[1])
		failed = write_range(range[0], range[1]);
	exit(0);
}

static inline bool has_done(const struct worker *worker)
{
	uint64_t failed;

	return read(worker->socket, &failed, sizeof(failed)) > 0 && !failed;
}

/* Returns once it has registered the provider. */
static inline bool hire(struct worker *worker)
{
	int ends[2];

	worker->calls = mmap(NULL, sizeof(*worker->calls),
			     PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
			     -1, 0);
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		return false;
	fflush(NULL);
	worker->pid = fork();
	worker->socket = ends[!worker->pid];
	close(ends[!!worker->pid]);
	if (!worker->pid)
		work(worker);
	return has_done(worker);
}

static inline bool send_range(const struct worker *worker, uint64_t first,
			      uint64_t end)
{
	const uint64_t range[] = { first, end };

	return write(worker->socket, range, sizeof(range)) > 0;
}

static inline bool writes(const struct worker *worker, uint64_t first,
			  uint64_t end)
{
	return send_range(worker, first, end) && has_done(worker);
}

static inline bool retire(const struct worker *worker)
{
	return send_range(worker, 0, 0) && !status_of(worker->pid);
}

/* The name that @file has in any process but the first. The next call reuses it. */
static inline const char *own_file(const char *file, pid_t pid)
{
	static char name[64];

	snprintf(name, sizeof(name), "%s_%d", file, pid);
	return name;
}

static inline EVENT_TRACE_PROPERTIES *plan(ULONG mode, const char *file)
{
	props_init(&props, SYSTEM_WIDE | mode, file);
	props.p.Wnode.Guid = guid;
	props.p.BufferSize = 4;
	props.p.MaximumBuffers = 256;
	props.p.MaximumFileSize = mode & EVENT_TRACE_FILE_MODE_NEWFILE ? 1 : 0;
	return &props.p;
}

/* Start the session and enable the provider. 0 if that fails. */
static inline TRACEHANDLE start(ULONG mode, const char *file)
{
	TRACEHANDLE session;

	plan(mode, file);
	session = session_start_with(NAME, &props);
	return session_enable(session, &guid) ? 0 : session;
}

static inline ULONG by_name(ULONG code)
{
	return ControlTraceA(0, NAME, props_init(&props, SYSTEM_WIDE, NULL),
			     code);
}

FIXTURE(wide){};

/* Each test gets a directory that every user may write to. */
FIXTURE_SETUP(wide)
{
	const char *directory = temp_path("");

	guid = unique_guid();
	umask(0);
	ASSERT_EQ(0, mkdir(directory, 0777));
	ASSERT_EQ(0, chmod(getenv("TMPDIR"), 0755));
	ASSERT_EQ(0, chdir(directory));
}

FIXTURE_TEARDOWN(wide)
{
	by_name(EVENT_TRACE_CONTROL_STOP);
}

#endif /* SELFTESTS_WIDE_H */
