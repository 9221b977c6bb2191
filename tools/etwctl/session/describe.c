// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/filetime.h"
#include "base/output.h"
#include "cli/report.h"
#include "session/describe.h"
#include "session/kernel.h"

static struct buf text;

static uint64_t memory_of(const struct session *session)
{
	return 1024ULL * session->p.BufferSize * session->p.NumberOfBuffers;
}

static int64_t age_of(const struct session *session)
{
	return clock_ticks(CLOCK_REALTIME) - (int64_t)session->info.StartTime;
}

static void put_destination(struct buf *buf, const struct session *session)
{
	if (session_is(session, EVENT_TRACE_BUFFERING_MODE))
		put_str(buf, *session->file ? "memory, flushed to " : "memory");
	put_str(buf, session->file);
	if (session_is(session, EVENT_TRACE_REAL_TIME_MODE))
		put_str(buf, buf->len ? " and real time" : "real time");
	if (!buf->len)
		put_str(buf, "nowhere");
}

static void describe_owner(const struct session *session)
{
	const struct ETW_SESSION_INFO *info = &session->info;

	if (!info->Size)
		return;
	report_text("owner", "Owner", user_name(info->OwnerUid));
	report_number("owner_uid", NULL, info->OwnerUid);
	report_number("owner_pid", "Started by pid", info->OwnerPid);
	report_time("start_time", "Started", (int64_t)info->StartTime);
	report_duration("age", "Age", age_of(session));
	report_bool("transient", "Ends with that pid",
		    info->Flags & ETW_SESSION_TRANSIENT);
	report_number("consumers", "Consumers", info->ConsumerCount);
}

static void describe_settings(const struct session *session)
{
	const EVENT_TRACE_PROPERTIES *p = &session->p;
	bool system = session->info.Flags & ETW_SESSION_SYSTEM_LOGGER;

	report_text("file", "File", *session->file ? session->file : NULL);
	report_flags("modes", "Modes", &modes, p->LogFileMode);
	report_number("log_file_mode", NULL, p->LogFileMode);
	put_word(&text, &clocks, p->Wnode.ClientContext);
	report_buf("clock", "Clock", &text);
	report_limit("max_size", "Maximum file size",
		     max_file_bytes(p->LogFileMode, p->MaximumFileSize));
	if (p->FlushTimer || report_json)
		report_duration("flush_timer", "Flush timer",
				session_flush_ticks(session));
	else
		report_text(NULL, "Flush timer", "none");
	report_flags("kernel", system ? "Kernel events" : NULL, &kernel_flags,
		     p->EnableFlags);
	report_flags("stacks", system ? "Kernel stacks" : NULL, &stack_events,
		     system ? kernel_stacks_of(session) : 0);
	report_size("buffer_size", "Buffer size", 1024ULL * p->BufferSize);
	report_number("min_buffers", "Minimum buffers", p->MinimumBuffers);
	report_number("max_buffers", "Maximum buffers", p->MaximumBuffers);
}

void describe_session(const struct session *session)
{
	const EVENT_TRACE_PROPERTIES *p = &session->p;

	report_text("name", "Name", session->name);
	report_number("id", "Id", session_handle(session));
	report_guid("guid", "GUID", &p->Wnode.Guid);
	describe_owner(session);
	describe_settings(session);
	report_number("buffers", "Buffers", p->NumberOfBuffers);
	report_number("free_buffers", "Free buffers", p->FreeBuffers);
	report_size("memory", "Memory", memory_of(session));
	report_number("buffers_written", "Buffers written", p->BuffersWritten);
	report_number("events_lost", "Events lost",
		      session_events_lost(session));
	report_number("log_buffers_lost", "File buffers lost",
		      p->LogBuffersLost);
	report_number("realtime_buffers_lost", "Live buffers lost",
		      p->RealTimeBuffersLost);
}

void describe_briefly(const struct session *session)
{
	const struct ETW_SESSION_INFO *info = &session->info;
	uint64_t buffers_lost = (uint64_t)session->p.LogBuffersLost +
				session->p.RealTimeBuffersLost;

	report_number(NULL, "ID", session_handle(session));
	report_text(NULL, "NAME", session->name);
	report_text(NULL, "OWNER",
		    info->Size ? user_name(info->OwnerUid) : NULL);
	report_duration(NULL, "AGE", info->Size ? age_of(session) : 0);
	report_size(NULL, "MEMORY", memory_of(session));
	put_number(&text, session_events_lost(session));
	if (buffers_lost)
		put_format(&text, " + %llu buffer%s",
			   (unsigned long long)buffers_lost,
			   plural(buffers_lost));
	report_buf(NULL, "LOST", &text);
	put_destination(&text, session);
	if (session_is(session, EVENT_TRACE_REAL_TIME_MODE))
		put_format(&text, " (%u consumer%s)", info->ConsumerCount,
			   plural(info->ConsumerCount));
	report_buf(NULL, "DESTINATION", &text);
}

void describe_enable(const TRACE_ENABLE_INFO *enable)
{
	put_word(&text, &levels, enable->Level ?: 255);
	report_buf(NULL, "LEVEL", &text);
	report_number("level", NULL, enable->Level);
	report_mask("keyword", "KEYWORD", enable->MatchAnyKeyword);
	report_mask("keyword_all", "KEYWORD-ALL", enable->MatchAllKeyword);
	report_flags("properties", "PROPERTIES", &properties,
		     enable->EnableProperty);
}

void announce(const struct session *session, const char *verb)
{
	if (report_json) {
		report_record();
		describe_session(session);
		report_end();
		return;
	}
	put_destination(&text, session);
	say("%s session '%s': %s", verb, session->name, buf_text(&text));
	text.len = 0;
}
