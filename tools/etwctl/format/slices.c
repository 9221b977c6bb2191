// SPDX-License-Identifier: MIT
/*
 * A stop ends the latest start of the same provider and activity or, without an
 * activity, of the same thread. The slices on a thread's track must nest, so a
 * pair that crosses threads or overlaps another gets a track of its own.
 */
#include <stdlib.h>

#include "base/map.h"
#include "base/memory.h"
#include "base/output.h"
#include "format/json.h"
#include "format/timeline.h"

/* Past this much waiting, a start is drawn as an instant. */
#define MAX_WAITING_BYTES (16 << 20)
/* How many starts a stop looks through for its own name. */
#define MAX_SEARCH 64

struct pair_key {
	GUID provider;
	GUID activity;
	uint32_t pid, tid;
};

struct slice {
	struct point start;
	struct slice *earlier; /* with the same key */
	struct slice *outer, *inner; /* on the same thread */
	size_t bytes;
	char *category, *name, *args;
};

/* The latest waiting slice of each key, and of each thread. */
static struct map by_key = { .value_size = sizeof(struct slice *) };
static struct map by_thread = { .value_size = sizeof(struct slice *) };
static size_t waiting_bytes;

static struct pair_key key_of(const struct event *event, const struct point *at)
{
	const EVENT_HEADER *header = &event->record->EventHeader;
	struct pair_key key = { header->ProviderId, header->ActivityId };

	if (guid_is_zero(&key.activity)) {
		key.pid = at->pid;
		key.tid = at->tid;
	}
	return key;
}

/* "Load" of "LoadStart", "Load/Stop" and "Load_Start_V1". */
static char *stem_of(const char *name, const char *verb)
{
	const char *end = NULL;

	for (const char *at = name; (at = strstr(at, verb)); at++)
		end = at;
	if (!end || (end[strlen(verb)] && end[strlen(verb)] != '_'))
		return xstrdup(name);
	while (end > name && strchr("/_. ", end[-1]))
		end--;
	return end > name ? must_have(strndup(name, end - name)) :
			    xstrdup(name);
}

static bool has_opcode(const struct event *event, unsigned int opcode)
{
	return event_is(event, CLASS_NONE, opcode);
}

bool slice_start(const struct event *event, const struct point *at)
{
	struct pair_key key = key_of(event, at);
	struct slice *slice, **latest, **innermost;

	if (!has_opcode(event, EVENT_TRACE_TYPE_START) ||
	    waiting_bytes > MAX_WAITING_BYTES)
		return false;
	latest = map_get(&by_key, &key, sizeof(key));
	innermost = map_get(&by_thread, &at->tid, sizeof(at->tid));
	slice = xcalloc(1, sizeof(*slice));
	*slice = (struct slice){
		.start = *at,
		.earlier = *latest,
		.outer = *innermost,
		.category = xstrdup(event->provider),
		.name = stem_of(event->name, "Start"),
		.args = xstrdup(timeline_args(event)),
	};
	if (slice->outer)
		slice->outer->inner = slice;
	*latest = slice;
	*innermost = slice;
	slice->bytes = 3 * sizeof(*slice) + strlen(slice->category) +
		       strlen(slice->name) + strlen(slice->args);
	waiting_bytes += slice->bytes;
	return true;
}

/* Take the start for this stop from its key's list. */
static struct slice *take_start(const struct event *event,
				const struct point *at)
{
	struct pair_key key = key_of(event, at);
	struct slice **latest = map_find(&by_key, &key, sizeof(key));
	struct slice **link = latest, *slice;
	char *stem;

	if (!latest || !*latest)
		return NULL;
	stem = stem_of(event->name, "Stop");
	for (int i = 0; *link && strcmp((*link)->name, stem) != 0; i++) {
		link = &(*link)->earlier;
		if (!*link || i == MAX_SEARCH) {
			link = latest;
			break;
		}
	}
	free(stem);
	slice = *link;
	*link = slice->earlier;
	if (!*latest)
		map_remove(&by_key, latest);
	return slice;
}

static void release(struct slice *slice)
{
	struct slice **innermost = map_get(&by_thread, &slice->start.tid,
					   sizeof(slice->start.tid));

	if (slice->outer)
		slice->outer->inner = slice->inner;
	if (slice->inner)
		slice->inner->outer = slice->outer;
	else
		*innermost = slice->outer;
	if (!*innermost)
		map_remove(&by_thread, innermost);
	waiting_bytes -= slice->bytes;
	free(slice->category);
	free(slice->name);
	free(slice->args);
	free(slice);
}

static void print_end(char phase, const struct slice *slice,
		      const struct point *at, const char *args, uint64_t id)
{
	timeline_open(phase, at, slice->category, slice->name);
	if (id)
		put_json_number(&out, "id", id);
	put_key(&out, "args");
	put_str(&out, args);
	put_char(&out, '}');
}

static void print_whole(const struct slice *slice, int64_t end,
			const char *stop_args)
{
	timeline_open('X', &slice->start, slice->category, slice->name);
	timeline_duration(slice->start.time, end);
	put_key(&out, "args");
	put_mem(&out, slice->args, strlen(slice->args) - 1);
	put_key(&out, "#stop");
	put_str(&out, stop_args);
	put_str(&out, "}}");
}

bool slice_stop(const struct event *event, const struct point *at)
{
	static uint64_t last_id;
	struct slice *slice = NULL;

	if (has_opcode(event, EVENT_TRACE_TYPE_STOP))
		slice = take_start(event, at);
	if (!slice)
		return false;
	if (slice->start.tid == at->tid && !slice->inner) {
		print_whole(slice, at->time, timeline_args(event));
	} else {
		print_end('b', slice, &slice->start, slice->args, ++last_id);
		print_end('e', slice, at, timeline_args(event), last_id);
	}
	release(slice);
	return true;
}

void slices_finish(void)
{
	void **threads = map_values(&by_thread);
	size_t count = by_thread.count;

	for (size_t i = 0; i < count; i++) {
		struct slice *slice = *(struct slice **)threads[i], *inner;

		while (slice->outer)
			slice = slice->outer;
		for (; slice; slice = inner) {
			inner = slice->inner;
			print_end('B', slice, &slice->start, slice->args, 0);
			out_pace();
			release(slice);
		}
	}
	free(threads);
	map_clear(&by_key);
}
