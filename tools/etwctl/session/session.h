/* SPDX-License-Identifier: MIT */
/* Running sessions. Functions that return int have reported any failure. */
#ifndef ETWCTL_SESSION_H
#define ETWCTL_SESSION_H

#include <stdbool.h>

#include <etwext.h>

/* 1024 UTF-16 units as UTF-8, and a terminator. */
#define NAME_ROOM 3080

struct session {
	union {
		EVENT_TRACE_PROPERTIES p;
		EVENT_TRACE_PROPERTIES_V2 v2;
	};
	char name[NAME_ROOM];
	char file[NAME_ROOM];
	/* All zero if unknown, as for a private session. */
	struct ETW_SESSION_INFO info;
};

static inline TRACEHANDLE session_handle(const struct session *session)
{
	return session->p.Wnode.HistoricalContext;
}

static inline bool session_is(const struct session *session, ULONG mode)
{
	return session->p.LogFileMode & mode;
}

/* Does this code from session_control() mean that it has stopped already? */
static inline bool session_has_ended(ULONG error)
{
	return error == ERROR_WMI_INSTANCE_NOT_FOUND ||
	       error == ERROR_ACTIVE_CONNECTIONS;
}

/* An empty block with this file name, which may be NULL. */
void session_init(struct session *session, const char *file);

/* Query by name: a shared session, or else a private one. */
int session_find(struct session *session, const char *name);

/* Query quietly. Returns a Win32 code. */
ULONG session_query(struct session *session, TRACEHANDLE handle);

/*
 * Apply a control code to a session that was found, and refresh it. The input
 * is request, or an empty block if that is NULL. Returns a Win32 code.
 */
ULONG session_control(struct session *session, ULONG code,
		      struct session *request);

/* The shared sessions that the caller may query. Free *sessions. */
int session_list(struct session **sessions, size_t *count);

/* The name of a session, or its id as text. Lasts for good. */
const char *session_name_of(ULONG id);

uint64_t session_events_lost(const struct session *session);

/* MaximumFileSize in bytes, and FlushTimer in ticks. */
uint64_t max_file_bytes(ULONG mode, ULONG size);
int64_t session_flush_ticks(const struct session *session);

/* The user's or group's name, or else the number. Valid until the next call. */
const char *user_name(ULONG uid);
const char *group_name(ULONG gid);

#endif
