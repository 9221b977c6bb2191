// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <stdlib.h>

#include <evntcons.h>

#include "cli/options.h"
#include "cli/values.h"
#include "cli/words.h"

static const struct word level_words[] = {
	{ "critical", TRACE_LEVEL_CRITICAL, "1" },
	{ "error", TRACE_LEVEL_ERROR, "2, and the one above" },
	{ "warning", TRACE_LEVEL_WARNING, "3, and those above" },
	{ "info", TRACE_LEVEL_INFORMATION, "4, and those above" },
	{ "verbose", TRACE_LEVEL_VERBOSE, "5, and those above" },
	{ "all", 255, "every level; the default" },
	{ "fatal", TRACE_LEVEL_CRITICAL },
	{ "warn", TRACE_LEVEL_WARNING },
	{ "information", TRACE_LEVEL_INFORMATION },
	{ "informational", TRACE_LEVEL_INFORMATION },
	{ "debug", TRACE_LEVEL_VERBOSE },
	{ "logalways", 0 },
	{},
};

static const struct word mode_words[] = {
	{ "sequential", EVENT_TRACE_FILE_MODE_SEQUENTIAL,
	  "stop at --max-size; what a file does by default" },
	{ "circular", EVENT_TRACE_FILE_MODE_CIRCULAR,
	  "at --max-size, overwrite the oldest events" },
	{ "append", EVENT_TRACE_FILE_MODE_APPEND, "add to an existing file" },
	{ "newfile", EVENT_TRACE_FILE_MODE_NEWFILE,
	  "at --max-size, start a new file; the name holds %d" },
	{ "preallocate", EVENT_TRACE_FILE_MODE_PREALLOCATE,
	  "reserve --max-size on the disk at the start" },
	{ "realtime", EVENT_TRACE_REAL_TIME_MODE, "deliver events live" },
	{ "buffering", EVENT_TRACE_BUFFERING_MODE,
	  "keep the latest events in memory, for 'etwctl flush'" },
	{ "secure", EVENT_TRACE_SECURE_MODE,
	  "take events only from holders of the log-event right" },
	{ "private", EVENT_TRACE_PRIVATE_LOGGER_MODE,
	  "run inside each process of the first provider" },
	{ "system", EVENT_TRACE_SYSTEM_LOGGER_MODE,
	  "be able to take kernel events; --kernel sets it" },
	{ "independent", EVENT_TRACE_INDEPENDENT_SESSION_MODE,
	  "get events that another session loses; the default" },
	{ "single-stream", EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING,
	  "share buffers between CPUs" },
	{ "global-sequence", EVENT_TRACE_USE_GLOBAL_SEQUENCE,
	  "number TraceMessage events across sessions" },
	{ "local-sequence", EVENT_TRACE_USE_LOCAL_SEQUENCE,
	  "number TraceMessage events within the session" },
	{ "paged", EVENT_TRACE_USE_PAGED_MEMORY,
	  "take no events from kernel modules" },
	{ "kbytes", EVENT_TRACE_USE_KBYTES_FOR_SIZE,
	  "keep the size limit in KB; set when needed" },
	{ "ms-timer", EVENT_TRACE_USE_MS_FLUSH_TIMER,
	  "keep the flush timer in ms; set when needed" },
	{ "no-per-processor-buffering",
	  EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING },
	{},
};

static const struct word clock_words[] = {
	{ "monotonic", 1, "ignores changes to the time of day; the default" },
	{ "system", 2, "the time of day; the default for append mode" },
	{ "cycles", 3, "the CPU's cycle counter" },
	{ "perf", 1 },
	{ "qpc", 1 },
	{ "cycle", 3 },
	{},
};

static const struct word property_words[] = {
	{ "sid", EVENT_ENABLE_PROPERTY_SID, "add the writer's user" },
	{ "ts-id", EVENT_ENABLE_PROPERTY_TS_ID,
	  "add the writer's audit session" },
	{ "stack", EVENT_ENABLE_PROPERTY_STACK_TRACE, "add the call stack" },
	{ "start-key", EVENT_ENABLE_PROPERTY_PROCESS_START_KEY,
	  "add a process id that is never reused" },
	{ "event-key", EVENT_ENABLE_PROPERTY_EVENT_KEY,
	  "add a key that is the same in all sessions" },
	{ "ignore-keyword-0", EVENT_ENABLE_PROPERTY_IGNORE_KEYWORD_0,
	  "drop events that have no keyword" },
	{ "exclude-inprivate", EVENT_ENABLE_PROPERTY_EXCLUDE_INPRIVATE,
	  "drop events marked as private" },
	{ "group", EVENT_ENABLE_PROPERTY_PROVIDER_GROUP,
	  "the same as --group" },
	{},
};

static const struct word right_words[] = {
	{ "all", 0x1fff, "every right" },
	{ "query", WMIGUID_QUERY, "session: see its settings" },
	{ "create-realtime", TRACELOG_CREATE_REALTIME,
	  "session: start and control it in real-time mode" },
	{ "create-ondisk", TRACELOG_CREATE_ONDISK,
	  "session: start and control it with a file" },
	{ "access-realtime", TRACELOG_ACCESS_REALTIME, "session: watch it" },
	{ "log-event", TRACELOG_LOG_EVENT,
	  "session: write to it in secure mode" },
	{ "enable", TRACELOG_GUID_ENABLE, "provider: enable it" },
	{ "register", TRACELOG_REGISTER_GUIDS, "provider: register it" },
	{ "join-group", TRACELOG_JOIN_GROUP, "provider group: join it" },
	{},
};

const struct vocabulary levels = { "levels", "level", 255, level_words };
const struct vocabulary modes = { "modes", "mode", UINT32_MAX, mode_words };
const struct vocabulary clocks = { "clocks", "clock", 3, clock_words };
const struct vocabulary rights = { "rights", "right", UINT32_MAX, right_words };
const struct vocabulary properties = { "properties", "property", UINT32_MAX,
				       property_words };

static bool same_word(const char *a, const char *b)
{
	for (;; a++, b++) {
		a += strspn(a, "-_");
		b += strspn(b, "-_");
		if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
			return false;
		if (!*a)
			return true;
	}
}

uint64_t parse_word(const struct vocabulary *vocabulary, const char *text)
{
	static struct buf choices;
	const struct word *word;

	if (vocabulary->max && isdigit((unsigned char)*text))
		return parse_number(text, vocabulary->max);
	for (word = vocabulary->words; word->name; word++)
		if (same_word(word->name, text))
			return word->value;

	for (word = vocabulary->words; word->help; word++)
		put_format(&choices, "%s%s", choices.len ? ", " : "",
			   word->name);
	usage_error("unknown %s '%s'; choose from %s", vocabulary->noun, text,
		    buf_text(&choices));
}

struct flag_list {
	const struct vocabulary *vocabulary;
	uint64_t flags;
};

static void add_flag(void *target, const char *text)
{
	struct flag_list *list = target;

	list->flags |= parse_word(list->vocabulary, text);
}

uint64_t parse_flags(const struct vocabulary *vocabulary, const char *text)
{
	struct flag_list list = { vocabulary };

	for_each_item(text, add_flag, &list);
	return list.flags;
}

void set_level(void *target, const char *text)
{
	if (!strncasecmp(text, "win:", 4))
		text += 4;
	*(uint8_t *)target = parse_word(&levels, text);
}

const char *word_for(const struct vocabulary *vocabulary, uint64_t value)
{
	for (const struct word *word = vocabulary->words; word->help; word++)
		if (word->value == value)
			return word->name;
	return NULL;
}

void put_word(struct buf *buf, const struct vocabulary *vocabulary,
	      uint64_t value)
{
	const char *name = word_for(vocabulary, value);

	if (name)
		put_str(buf, name);
	else
		put_number(buf, value);
}

void put_flags(struct buf *buf, const struct vocabulary *vocabulary,
	       uint64_t flags)
{
	for (const struct word *word = vocabulary->words; word->help; word++) {
		if (!word->value || (flags & word->value) != word->value)
			continue;
		flags &= ~word->value;
		put_str(buf, word->name);
		if (flags)
			put_char(buf, ',');
	}
	if (flags)
		put_hex(buf, flags);
}
