// SPDX-License-Identifier: MIT
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>

#include "base/filetime.h"
#include "base/map.h"
#include "base/memory.h"
#include "base/output.h"
#include "session/advice.h"
#include "session/session.h"

void session_init(struct session *session, const char *file)
{
	memset(session, 0, sizeof(*session));
	session->p.Wnode.BufferSize = offsetof(struct session, info);
	session->p.Wnode.Flags = WNODE_FLAG_TRACED_GUID;
	session->p.LoggerNameOffset = offsetof(struct session, name);
	session->p.LogFileNameOffset = offsetof(struct session, file);
	if (file && strlen(file) >= sizeof(session->file))
		exit(fail(ERROR_INVALID_PARAMETER,
			  "the file's name is longer than 1024 characters"));
	if (file)
		strcpy(session->file, file);
}

static void query_info(struct session *session)
{
	session->info.Size = sizeof(session->info);
	if (EtwQuerySessionInfo(session_handle(session), &session->info))
		session->info = (struct ETW_SESSION_INFO){};
}

static ULONG query(struct session *session, TRACEHANDLE handle,
		   const char *name, ULONG mode)
{
	ULONG error;

	session_init(session, NULL);
	session->p.LogFileMode = mode;
	error = ControlTraceA(handle, name, &session->p,
			      EVENT_TRACE_CONTROL_QUERY);
	if (!error)
		query_info(session);
	return error;
}

ULONG session_query(struct session *session, TRACEHANDLE handle)
{
	return query(session, handle, NULL, 0);
}

int session_find(struct session *session, const char *name)
{
	ULONG error = query(session, 0, name, 0);

	if (!error)
		return 0;
	if (error != ERROR_WMI_INSTANCE_NOT_FOUND)
		fail_call(error, "cannot query session '%s'", name);
	else if (query(session, 0, name, EVENT_TRACE_PRIVATE_LOGGER_MODE))
		fail(error, "no session named '%s' is running", name);
	else
		return 0;
	return advise(error);
}

ULONG session_control(struct session *session, ULONG code,
		      struct session *request)
{
	struct session block;
	ULONG error;

	if (!request) {
		request = &block;
		session_init(request, NULL);
	}
	error = ControlTraceA(session_handle(session), NULL, &request->p, code);
	if (error)
		return error;
	request->info = session->info;
	*session = *request;
	if (code != EVENT_TRACE_CONTROL_STOP)
		query_info(session);
	return ERROR_SUCCESS;
}

static ULONG list(struct session **sessions, size_t *count)
{
	EVENT_TRACE_PROPERTIES **blocks;
	ULONG room = 0, found = 0, error;

	*sessions = NULL;
	*count = 0;
	error = TraceQueryInformation(0, TraceMaxLoggersQuery, &room,
				      sizeof(room), NULL);
	if (error)
		return error;
	*sessions = xcalloc(room, sizeof(**sessions));
	blocks = xcalloc(room, sizeof(*blocks));
	for (size_t i = 0; i < room; i++) {
		session_init(*sessions + i, NULL);
		blocks[i] = &(*sessions)[i].p;
	}
	error = QueryAllTracesA(blocks, room, &found);
	free(blocks);
	for (; !error && *count < found; ++*count)
		query_info(*sessions + *count);
	return error;
}

int session_list(struct session **sessions, size_t *count)
{
	ULONG error = list(sessions, count);

	return error ? fail_call(error, "cannot list the sessions") : 0;
}

const char *session_name_of(ULONG id)
{
	static struct map names = { .value_size = sizeof(struct buf) };
	struct buf *name = map_get(&names, &id, sizeof(id));
	struct session session;

	if (name->data)
		return name->data;
	if (session_query(&session, id))
		put_format(name, "#%u", id);
	else
		put_str(name, session.name);
	return buf_text(name);
}

uint64_t session_events_lost(const struct session *session)
{
	uint64_t known = session->info.EventsLost;
	ULONG since = session->p.EventsLost - (ULONG)known;

	/* The wide count and the narrow one are read at different moments. */
	return known && since > INT32_MAX ? known : known + since;
}

uint64_t max_file_bytes(ULONG mode, ULONG size)
{
	return (uint64_t)size
	       << (mode & EVENT_TRACE_USE_KBYTES_FOR_SIZE ? 10 : 20);
}

int64_t session_flush_ticks(const struct session *session)
{
	return session->p.FlushTimer *
	       (session_is(session, EVENT_TRACE_USE_MS_FLUSH_TIMER) ?
			TICKS_PER_MS :
			TICKS_PER_SECOND);
}

static const char *number_text(ULONG number)
{
	static struct buf text;

	text.len = 0;
	put_number(&text, number);
	return buf_text(&text);
}

const char *user_name(ULONG uid)
{
	const struct passwd *user = getpwuid(uid);

	return user ? user->pw_name : number_text(uid);
}

const char *group_name(ULONG gid)
{
	const struct group *group = getgrgid(gid);

	return group ? group->gr_name : number_text(gid);
}
