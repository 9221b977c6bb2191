// SPDX-License-Identifier: MIT
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "session/advice.h"
#include "session/enable.h"

#define GROUP_PARAMETER "/sys/module/etw/parameters/gid"
#define LARGEST_EVENT_KB 64

/* The log users' group, or -1. */
static long log_group(void)
{
	FILE *file = fopen(GROUP_PARAMETER, "re");
	char text[24];
	long gid = -1;

	if (!file)
		return -1;
	if (fgets(text, sizeof(text), file))
		gid = strtol(text, NULL, 10);
	fclose(file);
	return gid == UINT32_MAX ? -1 : gid;
}

void advise_group(void)
{
	long gid = log_group();

	if (!geteuid() || (gid >= 0 && (getegid() == gid || group_member(gid))))
		return;
	if (gid < 0)
		hint("use sudo, or load the module with gid=GID to let a group control sessions");
	else
		hint("you are not in the log users' group; use sudo, or run 'sudo usermod -aG %s $USER' and log in again",
		     group_name(gid));
}

int advise(ULONG error)
{
	if (error == ERROR_ACCESS_DENIED)
		advise_group();
	else if (error == ERROR_WMI_INSTANCE_NOT_FOUND)
		hint("'etwctl list' shows the running sessions; one stops by itself when its file is full or cannot be written");
	return EXIT_FAILURE;
}

/* Describe, and forget, the sessions that have the same owner as the first. */
static void name_holder(struct session *first, const struct session *end)
{
	struct buf names = {};
	size_t count = 0;

	for (struct session *at = first; at < end; at++) {
		if (!at->info.Size || at->info.OwnerUid != first->info.OwnerUid)
			continue;
		if (++count <= 8)
			put_format(&names, "%s'%s'", count > 1 ? ", " : "",
				   at->name);
		at->info.Size = 0;
	}
	hint("%s holds %zu: %s%s", user_name(first->info.OwnerUid), count,
	     buf_text(&names), count > 8 ? ", ..." : "");
	free(names.data);
}

void advise_table_full(bool system_loggers)
{
	struct session *all;
	size_t count, system = 0;

	session_list(&all, &count);
	for (size_t i = 0; i < count; i++)
		system += !!(all[i].info.Flags & ETW_SESSION_SYSTEM_LOGGER);
	for (size_t i = 0; system_loggers && system >= 8 && i < count; i++)
		if (!(all[i].info.Flags & ETW_SESSION_SYSTEM_LOGGER))
			all[i].info.Size = 0;
	for (size_t i = 0; i < count; i++)
		if (all[i].info.Size)
			name_holder(all + i, all + count);
	hint("see 'etwctl list', and end those not needed with 'etwctl stop NAME...'");
	free(all);
}

void advise_silent_providers(void)
{
	bool any = false;

	for (size_t i = 0; i < selection.count && !enabling_groups(); i++) {
		const struct provider *provider = &selection.providers[i];

		if (provider->seen || !provider->id.guessed)
			continue;
		warning("no events from %s, which was taken to be %s",
			provider->id.name, guid_text(&provider->id.guid).text);
		any = true;
	}
	if (any)
		hint("check the name and level; a provider whose GUID is not the hash of its name must be running first, or be given by GUID");
}

static void advise_buffer_size(ULONG kb)
{
	if (kb < LARGEST_EVENT_KB)
		hint("an event that does not fit a buffer of %u KB is lost too; if there are such, raise --buffer-size",
		     kb);
}

/* watch looks at its session again and again. */
static bool is_news(const struct session *session)
{
	const EVENT_TRACE_PROPERTIES *p = &session->p;
	const uint64_t state[] = { session_handle(session), p->EventsLost,
				   p->LogBuffersLost, p->RealTimeBuffersLost };
	static uint64_t told[ARRAY_SIZE(state)];
	bool differs = memcmp(told, state, sizeof(state));

	memcpy(told, state, sizeof(state));
	return differs;
}

/* A buffering session's file does not exist until it is flushed. */
static bool file_is_missing(const struct session *session)
{
	return *session->file &&
	       !session_is(session, EVENT_TRACE_BUFFERING_MODE) &&
	       !session_is(session, EVENT_TRACE_PRIVATE_LOGGER_MODE) &&
	       access(session->file, F_OK) && errno == ENOENT;
}

void warn_session_loss(const struct session *session)
{
	const EVENT_TRACE_PROPERTIES *p = &session->p;
	uint64_t lost = session_events_lost(session);
	bool live = session_is(session, EVENT_TRACE_REAL_TIME_MODE);

	if (!is_news(session))
		return;
	if (file_is_missing(session))
		warning("the file of session '%s' is no longer at %s: it was deleted or renamed, or is in another mount namespace",
			session->name, session->file);
	if (lost) {
		warning("session '%s' lost %" PRIu64
			" event%s; raise %s (%u), or enable fewer events",
			session->name, lost, plural(lost),
			p->NumberOfBuffers < p->MaximumBuffers ?
				"--min-buffers" :
				"--max-buffers",
			p->NumberOfBuffers < p->MaximumBuffers ?
				p->MinimumBuffers :
				p->MaximumBuffers);
		advise_buffer_size(p->BufferSize);
	}
	if (p->LogBuffersLost)
		warning("session '%s' could not write %u buffer%s to its file; check the disk and --max-size",
			session->name, p->LogBuffersLost,
			plural(p->LogBuffersLost));
	if (p->RealTimeBuffersLost)
		warning("session '%s' could not deliver %u buffer%s live; %s",
			session->name, p->RealTimeBuffersLost,
			plural(p->RealTimeBuffersLost),
			live ? "keep a consumer attached, or raise --max-buffers" :
			       "it needs a file or --realtime");
}

void warn_file_loss(const char *path, const TRACE_LOGFILE_HEADER *header)
{
	if (header->EventsLost) {
		warning("%s: the session lost %u event%s; record again with a higher --max-buffers, or enable fewer events",
			path, header->EventsLost, plural(header->EventsLost));
		advise_buffer_size(header->BufferSize / 1024);
	}
	if (header->BuffersLost)
		warning("%s: the session could not write %u buffer%s; check the disk and --max-size",
			path, header->BuffersLost, plural(header->BuffersLost));
}
