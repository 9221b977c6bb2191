/* SPDX-License-Identifier: MIT */
/* Sessions, names and users for tests, through the public API alone. */
#ifndef SELFTESTS_SESSION_H
#define SELFTESTS_SESSION_H

#include <sched.h>
#include <stdbool.h>
#include <sys/types.h>

#include <etwext.h>
#include <evntrace.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Bytes for the longest name, in either encoding. */
#define NAME_ROOM 3200

/* A properties block with room for both names. */
struct props {
	EVENT_TRACE_PROPERTIES p;
	union {
		char name[NAME_ROOM];
		WCHAR wname[NAME_ROOM / 2];
	};
	union {
		char file[NAME_ROOM];
		WCHAR wfile[NAME_ROOM / 2];
	};
};

/* Clear @props and set its size, offsets, mode and file, which may be NULL. */
EVENT_TRACE_PROPERTIES *props_init(struct props *props, ULONG mode,
				   const char *file);

/*
 * Start a session and return its handle; or print why not, as a TAP comment,
 * and return 0. A NULL @name stands for a new one.
 */
TRACEHANDLE session_start_with(const char *name, struct props *props);
TRACEHANDLE session_start(const char *name, ULONG mode, const char *file);

/* ControlTrace with a fresh block. The result goes to @out, unless NULL. */
ULONG session_control(TRACEHANDLE session, ULONG code, struct props *out);
ULONG session_query(TRACEHANDLE session, struct props *out);
ULONG session_flush(TRACEHANDLE session, struct props *out);
ULONG session_stop(TRACEHANDLE session, struct props *out);

/* UPDATE, or FLUSH, with this mode and file. */
ULONG session_update(TRACEHANDLE session, ULONG mode, const char *file);
ULONG session_flush_to(TRACEHANDLE session, const char *file);

/* Enable all levels and keywords, or disable; both wait for the callbacks. */
ULONG session_enable(TRACEHANDLE session, const GUID *provider);
ULONG session_disable(TRACEHANDLE session, const GUID *provider);

/* Wait until a session has ended by itself. False after a minute. */
bool session_wait_gone(TRACEHANDLE session);

/* Stop every shared session. */
void stop_all_sessions(void);

/* Whether the last error's sentence contains @text. If not, it is printed. */
bool error_says(const char *text);

/* Never the same twice, in any process. The strings are never freed. */
const char *unique_name(void);
GUID unique_guid(void);
/* An absolute path in $TMPDIR that ends with @suffix, such as "-%d.etl". */
const char *temp_path(const char *suffix);

/* -1 if there is no such file. */
off_t file_size(const char *path);

/* A clock in units of 100 ns, and the time of day as a FILETIME. */
LONGLONG ticks(clockid_t clock);
LONGLONG filetime_now(void);

/* Keep the calling thread on one CPU, and so in one stream of buffers. */
bool pin_to_cpu(int cpu);

/* Move it to the next of the @allowed CPUs, and return that. */
int change_cpu(const cpu_set_t *allowed);

struct user {
	uid_t uid; /* its primary group has the same number */
	bool log_user; /* is also in the group $ETW_LOG_GID */
	unsigned long long caps; /* bit n keeps capability n; root keeps all */
	/*
	 * CLONE_NEW* flags. In a new user namespace it is that one's root; in a
	 * new pid namespace it is process 1.
	 */
	int namespaces;
};

/* Without any privilege; and the same in the log users' group. */
extern const struct user plain_user, log_user;

/* What run_as() returns if the function never did. */
#define RUN_FAILED 0xdeadU

/* Make the calling process, which has one thread, this user. */
bool become(const struct user *user);

/* Call @function in a child process that is @user, and return its result. */
ULONG run_as(const struct user *user, ULONG (*function)(void *), void *arg);

#ifdef __cplusplus
}
#endif

#endif /* SELFTESTS_SESSION_H */
