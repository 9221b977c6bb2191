// SPDX-License-Identifier: MIT
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/filetime.h"
#include "base/guid.h"
#include "base/output.h"
#include "cli/values.h"
#include "cli/words.h"
#include "session/advice.h"
#include "session/enable.h"
#include "session/kernel.h"
#include "session/start.h"

#define KB 1024ULL
#define MB (1024 * KB)
#define CLOCK_SYSTEM 2
#define DEFAULT_BUFFER (64 * KB)
/* The pool grows on demand, so a high limit costs nothing until it is needed. */
#define DEFAULT_POOL_LIMIT (64 * MB)
/* A buffering pool never grows, and kernel events cannot wait for one to. */
#define DEFAULT_FIXED_POOL (8 * MB)

struct settings settings;

static void add_modes(void *target, const char *text)
{
	settings.mode |= parse_flags(&modes, text);
}

static void set_clock(void *target, const char *text)
{
	settings.clock = parse_word(&clocks, text);
}

static void set_max_size(void *target, const char *text)
{
	settings.max_size = parse_size(text, MB);
}

static void set_buffer_size(void *target, const char *text)
{
	settings.buffer_size = parse_size(text, KB);
	if (settings.buffer_size < 4 * KB || settings.buffer_size > 16 * MB)
		usage_error(
			"%s is not between 4K and 16M; a bare number counts KB",
			text);
}

const struct option_spec update_options[] = {
	{ "output", 'o', "FILE", set_text, &settings.file,
	  "write events to this .etl file" },
	{ "realtime", 0, NULL, set_flag, &settings.realtime,
	  "deliver events live, to 'etwctl watch NAME' or another consumer" },
	{ "max-buffers", 0, "N", set_count, &settings.max_buffers,
	  "let the pool grow to this many buffers (at first, 64 MB of them)" },
	{ "flush-timer", 0, "TIME", set_duration, &settings.flush_timer,
	  "write buffers that are not full this often" },
	{},
};

const struct option_spec start_options[] = {
	{ "min-buffers", 0, "N", set_count, &settings.min_buffers,
	  "begin with this many buffers; the size of a buffering session" },
	{ "buffer-size", 0, "SIZE", set_buffer_size, NULL,
	  "the size of each buffer (default 64K)" },
	{ "mode", 0, "WORD,...", add_modes, NULL,
	  "circular, newfile, buffering and more (etwctl help modes)" },
	{ "max-size", 0, "SIZE", set_max_size, NULL,
	  "the size of a full file, such as 100M" },
	{ "clock", 0, "WORD", set_clock, NULL,
	  "the source of time stamps (etwctl help clocks)" },
	{ "guid", 0, "GUID", set_guid, &settings.guid,
	  "the session's GUID, which access lists go by" },
	{ "no-independent", 0, NULL, set_flag, &settings.coupled,
	  "lose an event whenever another such session does, as on Windows" },
	{},
};

static ULONG divide_up(uint64_t value, uint64_t unit, const char *option)
{
	value = (value + unit - 1) / unit;
	if (value > UINT32_MAX)
		usage_error("%s is too large", option);
	return value;
}

ULONG flush_timer_in(ULONG mode)
{
	return divide_up(settings.flush_timer,
			 mode & EVENT_TRACE_USE_MS_FLUSH_TIMER ?
				 TICKS_PER_MS :
				 TICKS_PER_SECOND,
			 "--flush-timer");
}

static ULONG choose_mode(const char *name)
{
	ULONG mode = settings.mode;

	if (settings.realtime)
		mode |= EVENT_TRACE_REAL_TIME_MODE;
	if (!settings.coupled && !(mode & EVENT_TRACE_PRIVATE_LOGGER_MODE))
		mode |= EVENT_TRACE_INDEPENDENT_SESSION_MODE;
	if (option_given(kernel_options) &&
	    strcasecmp(name, KERNEL_LOGGER_NAMEA) != 0)
		mode |= EVENT_TRACE_SYSTEM_LOGGER_MODE;
	if (settings.max_size % MB)
		mode |= EVENT_TRACE_USE_KBYTES_FOR_SIZE;
	if (settings.flush_timer % TICKS_PER_SECOND)
		mode |= EVENT_TRACE_USE_MS_FLUSH_TIMER;
	return mode;
}

/* Catch the common slips here, where the options can be named. */
static void check_mode(ULONG mode)
{
	ULONG sized = mode & (EVENT_TRACE_FILE_MODE_CIRCULAR |
			      EVENT_TRACE_FILE_MODE_NEWFILE |
			      EVENT_TRACE_FILE_MODE_PREALLOCATE);

	if (!settings.file &&
	    !(mode & (EVENT_TRACE_REAL_TIME_MODE | EVENT_TRACE_BUFFERING_MODE)))
		usage_error(
			"say where events go: -o FILE, --realtime or --mode buffering");
	if (settings.file && !strcmp(settings.file, "-"))
		usage_error(
			"a log must be a regular file; 'etwctl watch' prints events as they come");
	if (sized && !settings.max_size)
		usage_error("--mode %s needs --max-size",
			    word_for(&modes, sized & -sized));
	if (settings.max_buffers && settings.max_buffers < settings.min_buffers)
		usage_error("--max-buffers is below --min-buffers");
	require_provider_for(enable_options);
}

static void size_pool(EVENT_TRACE_PROPERTIES *p)
{
	uint64_t size = settings.buffer_size ?: DEFAULT_BUFFER;
	bool buffering = p->LogFileMode & EVENT_TRACE_BUFFERING_MODE;

	p->BufferSize = divide_up(size, KB, "--buffer-size");
	p->MaximumBuffers = settings.max_buffers ?: DEFAULT_POOL_LIMIT / size;
	p->MinimumBuffers = settings.min_buffers;
	if (settings.min_buffers || (!buffering && !p->EnableFlags))
		return;
	p->MinimumBuffers = DEFAULT_FIXED_POOL / size;
	if (settings.max_buffers &&
	    (buffering || settings.max_buffers < p->MinimumBuffers))
		p->MinimumBuffers = settings.max_buffers;
}

static void prepare_private(struct session *session, ULONG flags)
{
	GUID *guid = &session->p.Wnode.Guid;

	if (flags)
		usage_error(
			"a private session cannot end with this command; use 'etwctl start'");
	if (guid_is_zero(guid) && !selection.count)
		usage_error("--mode private needs a provider: -p PROVIDER");
	if (guid_is_zero(guid))
		*guid = selection.providers[0].id.guid;
	enable_scope_private(session);
}

static void prepare(struct session *session, const char *name, ULONG flags)
{
	EVENT_TRACE_PROPERTIES *p = &session->p;
	ULONG mode = choose_mode(name);

	check_mode(mode);
	enable_prepare();
	session_init(session, settings.file);
	p->LogFileMode = mode;
	p->Wnode.Guid = settings.guid;
	p->Wnode.ClientContext = settings.clock;
	if (!settings.clock && (mode & EVENT_TRACE_FILE_MODE_APPEND))
		p->Wnode.ClientContext = CLOCK_SYSTEM;
	p->MaximumFileSize = divide_up(settings.max_size,
				       max_file_bytes(mode, 1), "--max-size");
	p->FlushTimer = flush_timer_in(mode);
	p->EnableFlags = kernel_enable_flags(0);
	size_pool(p);
	if (mode & EVENT_TRACE_PRIVATE_LOGGER_MODE)
		prepare_private(session, flags);
}

static int refused(const struct session *session, const char *name, ULONG error)
{
	bool system = session->p.EnableFlags ||
		      session_is(session, EVENT_TRACE_SYSTEM_LOGGER_MODE);

	fail_call(error, "cannot start session '%s'", name);
	if (error == ERROR_ALREADY_EXISTS)
		hint("see 'etwctl list'; stop that session, or choose another name");
	else if (error == ERROR_NO_SYSTEM_RESOURCES)
		advise_table_full(system);
	else if (error == ERROR_ACCESS_DENIED && system && geteuid())
		hint("kernel events are for administrators; use sudo");
	else if (error == ERROR_DISK_FULL)
		hint("free some space, lower --max-size, or write to another disk");
	else
		advise(error);
	return EXIT_FAILURE;
}

static int configure(const struct session *session)
{
	if (kernel_apply(session) || enable_session_settings(session))
		return EXIT_FAILURE;
	for (size_t i = 0; i < selection.count; i++)
		if (control_provider(session, &selection.providers[i],
				     EVENT_CONTROL_CODE_ENABLE_PROVIDER))
			return EXIT_FAILURE;
	return 0;
}

int session_start(struct session *session, const char *name, ULONG flags)
{
	struct session running;
	TRACEHANDLE handle;
	ULONG error;

	prepare(session, name, flags);
	error = flags ? EtwStartTraceEx(&handle, name, &session->p, flags) :
			StartTraceA(&handle, name, &session->p);
	if (error)
		return refused(session, name, error);
	if (!session_query(&running, handle))
		*session = running;
	if (!configure(session))
		return 0;
	session_control(session, EVENT_TRACE_CONTROL_STOP, NULL);
	return EXIT_FAILURE;
}

int session_start_own(struct session *session, const char *command)
{
	char name[64];

	/* A pid alone can repeat in another namespace. */
	snprintf(name, sizeof(name), "%s-%d-%04x", command, getpid(),
		 (unsigned int)clock_ticks(CLOCK_MONOTONIC) & 0xffff);
	return session_start(session, name, ETW_START_TRANSIENT);
}
