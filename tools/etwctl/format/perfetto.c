// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/escape.h"
#include "base/filetime.h"
#include "base/map.h"
#include "base/output.h"
#include "format/format.h"
#include "format/json.h"
#include "format/timeline.h"
#include "trace/filter.h"
#include "trace/tasks.h"

/* The CPUs are the threads of a process whose ids no real one has. */
#define CPUS_PID 1000000000U
#define CPU_TID(cpu) (CPUS_PID + 1 + (cpu))

struct cpu {
	uint32_t tid; /* what runs on it; 0 if nothing, or not known */
	int64_t since;
};

struct track {
	uint32_t pid, tid;
};

static struct map cpus = { .value_size = sizeof(struct cpu) };
/* The tracks and processes that have records, and so need names. */
static struct map tracks, processes;
static int64_t latest;
static bool any_record;

static void put_microseconds(int64_t from, int64_t to)
{
	uint64_t ticks = to > from ? (uint64_t)to - from : 0;

	put_number(&out, ticks / 10);
	put_char(&out, '.');
	put_digits(&out, ticks % 10, 1);
}

void timeline_open(char phase, const struct point *at, const char *category,
		   const char *name)
{
	const struct track track = { at->pid, at->tid };

	map_get(&tracks, &track, sizeof(track));
	put_str(&out, any_record ? ",\n{\"ph\":\"" : "\n{\"ph\":\"");
	any_record = true;
	put_char(&out, phase);
	put_str(&out, "\",\"name\":");
	put_json(&out, name);
	put_key(&out, "cat");
	put_json(&out, category);
	put_key(&out, "ts");
	put_microseconds(trace.origin, at->time);
	put_json_number(&out, "pid", at->pid);
	put_json_number(&out, "tid", at->tid);
}

void timeline_duration(int64_t from, int64_t to)
{
	put_key(&out, "dur");
	put_microseconds(from, to);
}

const char *timeline_args(const struct event *event)
{
	static struct buf args;

	args.len = 0;
	put_char(&args, '{');
	put_json_fields(&args, event);
	put_str(&args, args.len > 1 ? ",\"#etw\":{\"level\":" :
				      "\"#etw\":{\"level\":");
	put_number(&args, event->descriptor->Level);
	put_json_extras(&args, event);
	put_str(&args, "}}");
	return buf_text(&args);
}

static void print_run(uint32_t number, const struct cpu *cpu, int64_t end)
{
	const struct point at = { cpu->since, CPUS_PID, CPU_TID(number) };
	uint32_t pid = process_of_thread(cpu->tid);
	const char *name = thread_name(pid, cpu->tid);
	struct buf fallback = {};

	if (!name)
		put_format(&fallback, "thread %u", cpu->tid);
	timeline_open('X', &at, "cpu", name ? name : buf_text(&fallback));
	timeline_duration(cpu->since, end);
	put_str(&out, ",\"args\":{\"tid\":");
	put_number(&out, cpu->tid);
	if (pid != NO_ID)
		put_json_number(&out, "pid", pid);
	put_str(&out, "}}");
	free(fallback.data);
}

/* If switches were lost or filtered out, what ran in between is not guessed. */
static void switch_threads(const struct event *event)
{
	struct cpu *cpu = map_get(&cpus, &event->cpu, sizeof(event->cpu));

	if (cpu->tid && cpu->tid == event->subject.tid)
		print_run(event->cpu, cpu, event->time);
	*cpu = (struct cpu){ event->subject.new_tid, event->time };
}

/* What describes the trace or its tasks, rather than something that happened. */
static bool is_description(const struct event *event)
{
	unsigned int opcode = event->descriptor->Opcode;

	if (event->class == CLASS_TRACE)
		return true;
	return event->class >= CLASS_PROCESS && event->class <= CLASS_IMAGE &&
	       (opcode == EVENT_TRACE_TYPE_DC_START ||
		opcode == EVENT_TRACE_TYPE_DC_END || opcode == OPCODE_SET_NAME);
}

static void print_instant(const struct event *event, const struct point *at)
{
	static struct buf name;

	name.len = 0;
	if (event->class != CLASS_NONE) {
		put_str(&name, event->provider);
		put_char(&name, '/');
	}
	put_str(&name, event->name);
	timeline_open('i', at, event->provider, buf_text(&name));
	put_str(&out, ",\"s\":\"t\",\"args\":");
	put_str(&out, timeline_args(event));
	put_char(&out, '}');
}

static bool print_event(struct event *event)
{
	struct point at = { event->time, event_process(event),
			    event_thread(event) };

	latest = event->time;
	if (event_is(event, CLASS_THREAD, OPCODE_SWITCH) && event->has_schema) {
		switch_threads(event);
		return true;
	}
	if (is_description(event))
		return true;
	if (at.pid == NO_ID || at.tid == NO_ID || (!at.tid && event->class))
		at = (struct point){ at.time, CPUS_PID, CPU_TID(event->cpu) };
	if (!slice_start(event, &at) && !slice_stop(event, &at))
		print_instant(event, &at);
	flows_connect(event, &at);
	return true;
}

static void print_name(const char *kind, const struct track *track,
		       const char *name)
{
	const struct point at = { trace.origin, track->pid, track->tid };

	if (!name)
		return;
	timeline_open('M', &at, "__metadata", kind);
	put_str(&out, ",\"args\":{\"name\":");
	put_json(&out, name);
	put_str(&out, "}}");
}

static void name_track(const struct track *track)
{
	bool is_cpu = track->pid == CPUS_PID;
	struct buf cpu = {};

	put_format(&cpu, "CPU %u", track->tid - CPU_TID(0));
	print_name("thread_name", track,
		   is_cpu ? buf_text(&cpu) :
			    thread_name(track->pid, track->tid));
	free(cpu.data);
	if (map_find(&processes, &track->pid, sizeof(track->pid)))
		return;
	map_get(&processes, &track->pid, sizeof(track->pid));
	print_name("process_name", track,
		   is_cpu ? "CPUs" : process_name(track->pid));
}

static void print_head(void)
{
	put_str(&out, "{\"displayTimeUnit\":\"ns\",\"traceEvents\":[");
}

static void print_tail(void)
{
	void **values = map_values(&cpus);

	for (size_t i = 0; i < cpus.count; i++) {
		const struct cpu *cpu = values[i];

		if (cpu->tid && !filter_is_set())
			print_run(*(const uint32_t *)map_key(cpu), cpu, latest);
	}
	free(values);
	slices_finish();

	values = map_values(&tracks);
	for (size_t i = 0; i < tracks.count && out_pace(); i++)
		name_track(map_key(values[i]));
	free(values);
	put_str(&out, "\n],\"otherData\":{\"start_time\":\"");
	put_time(&out, trace.origin, false);
	put_str(&out, "\"}}\n");
}

const struct sink perfetto_format = {
	.begin = print_head,
	.event = print_event,
	.end = print_tail,
	.needs_tasks = true,
};
