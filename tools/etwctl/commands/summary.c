// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/map.h"
#include "base/output.h"
#include "cli/report.h"
#include "commands/commands.h"
#include "session/selection.h"
#include "session/session.h"
#include "trace/filter.h"
#include "trace/reader.h"

/* Further kinds of event are counted as one, so that memory is bounded. */
#define MAX_KEY_BYTES (8 << 20)
#define ENTRY_OVERHEAD 100

struct tally {
	uint64_t events;
	uint64_t bytes;
};

/* The key is the provider's GUID and its name; and then the event's name. */
static struct map providers = { .value_size = sizeof(struct tally) };
static struct map kinds = { .value_size = sizeof(struct tally) };
static struct tally total;
static int64_t first = INT64_MAX, last = INT64_MIN;
static size_t key_bytes;

static void make_key(struct buf *key, const GUID *guid, const char *provider,
		     const char *name)
{
	key->len = 0;
	put_mem(key, guid, sizeof(*guid));
	put_mem(key, provider, strlen(provider) + 1);
	put_str(key, name);
}

static bool count_event(struct event *event)
{
	static struct buf key;
	struct tally *tally;

	make_key(&key, &event->record->EventHeader.ProviderId, event->provider,
		 event->name);
	tally = map_find(&kinds, key.data, key.len);
	if (!tally) {
		if (key_bytes > MAX_KEY_BYTES)
			make_key(&key, &(GUID){}, "(others)", "(others)");
		else
			key_bytes += key.len + ENTRY_OVERHEAD;
		tally = map_get(&kinds, key.data, key.len);
	}
	tally->events++;
	tally->bytes += event->record->UserDataLength;
	if (event->time < first)
		first = event->time;
	if (event->time > last)
		last = event->time;
	return true;
}

static const char *provider_of(const struct tally *tally)
{
	return (const char *)map_key(tally) + sizeof(GUID);
}

static const char *name_of(const struct tally *tally)
{
	return provider_of(tally) + strlen(provider_of(tally)) + 1;
}

static void add_up(void)
{
	void **all = map_values(&kinds);

	for (size_t i = 0; i < kinds.count; i++) {
		const struct tally *kind = all[i];
		const char *key = map_key(kind);
		struct tally *sum =
			map_get(&providers, key, name_of(kind) - key);

		sum->events += kind->events;
		sum->bytes += kind->bytes;
		total.events += kind->events;
		total.bytes += kind->bytes;
	}
	free(all);
}

static int most_first(const void *left, const void *right)
{
	const struct tally *a = *(void *const *)left,
			   *b = *(void *const *)right;
	int order = (a->events < b->events) - (a->events > b->events);

	if (!order)
		order = strcmp(provider_of(a), provider_of(b));
	return order ? order : strcmp(name_of(a), name_of(b));
}

static void describe_tallies(const char *key, const struct map *map)
{
	void **all = map_values(map);

	qsort(all, map->count, sizeof(*all), most_first);
	report_table(key);
	for (size_t i = 0; i < map->count; i++) {
		const struct tally *tally = all[i];

		report_record();
		report_number("count", "EVENTS", tally->events);
		report_size("bytes", "PAYLOAD", tally->bytes);
		report_text("provider", "PROVIDER", provider_of(tally));
		report_guid("provider_guid", map == &kinds ? NULL : "GUID",
			    map_key(tally));
		if (map == &kinds)
			report_text("event", "EVENT", name_of(tally));
		report_end();
	}
	report_end();
	free(all);
}

static void describe_file(const struct trace_file *file)
{
	const TRACE_LOGFILE_HEADER *header = &file->log.LogfileHeader;
	struct buf text = {};

	report_record();
	report_text("file", "File", file->path);
	report_size("size", "Size", file->size);
	report_text("session", "Session", file->session_name);
	report_time("start_time", "Started", header->StartTime.QuadPart);
	if (header->EndTime.QuadPart || report_json)
		report_time("end_time", "Ended", header->EndTime.QuadPart);
	else
		report_text(NULL, "Ended", "not yet, or not cleanly");
	report_time("boot_time", "Machine booted", header->BootTime.QuadPart);
	report_number("cpus", "CPUs", header->NumberOfProcessors);
	report_number("pointer_size", "Pointer size", header->PointerSize);
	put_word(&text, &clocks, header->ReservedFlags);
	report_buf("clock", "Clock", &text);
	report_flags("modes", "Modes", &modes, header->LogFileMode);
	report_limit("max_size", "Maximum file size",
		     max_file_bytes(header->LogFileMode,
				    header->MaximumFileSize));
	report_size("buffer_size", "Buffer size", header->BufferSize);
	report_number("buffers_written", "Buffers written",
		      header->BuffersWritten);
	report_number("buffers_lost", "Buffers lost", header->BuffersLost);
	report_number("events_lost", "Events lost", header->EventsLost);
	report_end();
	free(text.data);
}

static void print_summary(void)
{
	int64_t duration;

	add_up();
	if (!total.events || __builtin_sub_overflow(last, first, &duration))
		duration = 0;
	/* In text, the files are blocks of their own and not lines of a table. */
	if (report_json) {
		report_record();
		report_table("files");
	}
	for (size_t i = 0; i < trace.count; i++)
		describe_file(&trace.files[i]);
	if (report_json)
		report_end();
	else
		report_record();
	report_time("first_time", "First event", total.events ? first : 0);
	report_time("last_time", "Last event", total.events ? last : 0);
	report_duration("duration", "Duration", duration);
	report_number("count", "Events", total.events);
	report_size("bytes", "Payload", total.bytes);
	describe_tallies("providers", &providers);
	describe_tallies("events", &kinds);
	report_end();
}

static int run_summary(const struct arguments *args)
{
	static const struct sink sink = {
		.event = count_event,
		.end = print_summary,
		.prints_at_end = true,
	};

	selection_resolve(NULL, 0, false);
	filter_prepare(false);
	return read_files(args->operands, args->count, &sink);
}

const struct command summary_command = {
	.name = "summary",
	.operands = "FILE...",
	.summary = "describe .etl files, and count their events",
	.details =
		"Show each file's header and losses, the time that the events span, and\n"
		"their number and payload bytes by provider and by event.\n",
	.examples = "  etwctl summary app.etl\n"
		    "  etwctl summary app.etl --json | jq '.events[0]'\n",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.groups = { { "Output", report_options },
		    { "Events", provider_options },
		    { NULL, event_options },
		    { NULL, time_filter_options } },
	.run = run_summary,
};
