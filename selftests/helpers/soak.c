// SPDX-License-Identifier: MIT
/*
 * Usage: soak SECONDS SEED
 *
 * Keep 64 sessions of all kinds running, in the current directory, while their
 * providers fork and die and control calls come at random. A session that has
 * had its share of providers is stopped, audited and replaced. Prints TAP.
 */
#include <errno.h>
#include <glob.h>
#include <kselftest.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include "memory.h"
#include "rig.h"
#include "numbered.h"

#define SESSIONS 64
#define SYSTEM_LOGGERS 2
#define FAMILIES 4 /* of providers, at once */
#define GENERATIONS 3 /* in a family, at most */
#define KEPT_KB 1024 /* of a circular file or a buffering session */
#define SAMPLES 90
#define FLAT_KB 4096

#define FILE_MODE(name) EVENT_TRACE_FILE_MODE_##name
#define LIVE EVENT_TRACE_REAL_TIME_MODE
#define BUFFERING EVENT_TRACE_BUFFERING_MODE

/*
 * The same in both system loggers, so that one keeps the probes attached while the
 * other is replaced. QEMU cannot be trusted with changing code under this load.
 */
#define KERNEL_FLAGS                                              \
	(EVENT_TRACE_FLAG_PROCESS | EVENT_TRACE_FLAG_THREAD |     \
	 EVENT_TRACE_FLAG_IMAGE_LOAD | EVENT_TRACE_FLAG_CSWITCH | \
	 EVENT_TRACE_FLAG_DISK_IO)

static const ULONG modes[] = {
	FILE_MODE(SEQUENTIAL),
	FILE_MODE(SEQUENTIAL) | EVENT_TRACE_NO_PER_PROCESSOR_BUFFERING,
	FILE_MODE(SEQUENTIAL) | LIVE,
	FILE_MODE(APPEND) | EVENT_TRACE_SECURE_MODE,
	FILE_MODE(PREALLOCATE),
	FILE_MODE(NEWFILE),
	FILE_MODE(CIRCULAR),
	BUFFERING,
	LIVE,
};

/* One process's events. If it was killed, one more may have been written. */
struct series {
	struct source writer;
	bool killed;
};

/* In shared memory. */
static struct slot {
	TRACEHANDLE session;
	GUID provider;
	char name[16];
	ULONG mode, flags; /* as started */
	bool converted, watched;
	unsigned int nr_files;
	pid_t family; /* the process group that is writing, or 0 */
	unsigned int first, nr_series, share;
	struct series series[NUMBERED_WRITERS];
	struct tally live;
} * slots;

static struct {
	unsigned long sessions, processes, calls;
	unsigned long long written, delivered, lost, overwritten, kernel;
} totals;

static unsigned int below(unsigned int limit)
{
	return random() % limit;
}

static void check(const struct slot *slot, const char *call, ULONG error)
{
	if (error)
		ksft_exit_fail_msg("%s, mode %#x: %s: %u: %s\n", slot->name,
				   slot->mode, call, error,
				   EtwGetLastErrorMessage());
}

static const char *next_file(struct slot *slot)
{
	static char path[64];

	snprintf(path, sizeof(path), "%s-%u%s.etl", slot->name,
		 slot->nr_files++,
		 slot->mode & FILE_MODE(NEWFILE) ? "-%d" : "");
	return path;
}

static void watch(struct slot *slot)
{
	check(slot, "OpenTrace", !tally_watch(&slot->live, slot->name));
	slot->watched = true;
}

static void start(struct slot *slot)
{
	unsigned int index = slot - slots;
	EVENT_TRACE_PROPERTIES *p;
	struct props props;

	*slot = (struct slot){
		.provider = unique_guid(),
		.mode = modes[below(ARRAY_SIZE(modes))],
		.share = 1 +
			 below(below(8) ? 12 : NUMBERED_WRITERS - GENERATIONS),
	};
	snprintf(slot->name, sizeof(slot->name), "soak%u", index);
	if (index < SYSTEM_LOGGERS) {
		slot->mode = index ? LIVE : FILE_MODE(SEQUENTIAL);
		slot->flags = KERNEL_FLAGS;
	}
	p = props_init(&props, slot->mode | EVENT_TRACE_USE_KBYTES_FOR_SIZE,
		       slot->mode == LIVE ? NULL : next_file(slot));
	p->LogFileMode |= slot->flags ? EVENT_TRACE_SYSTEM_LOGGER_MODE : 0;
	p->EnableFlags = slot->flags;
	p->Wnode.ClientContext = 1 + below(3);
	p->BufferSize = slot->flags ? 64 : 8 << below(4);
	p->MaximumBuffers = slot->flags ? 256 : 4 << below(5);
	p->FlushTimer = below(3);
	if (slot->mode & BUFFERING)
		p->MinimumBuffers = KEPT_KB / p->BufferSize;
	if (slot->mode & (FILE_MODE(CIRCULAR) | FILE_MODE(NEWFILE)))
		p->MaximumFileSize = KEPT_KB;
	if (slot->mode & FILE_MODE(PREALLOCATE))
		p->MaximumFileSize = 64 * 1024;
	check(slot, "StartTrace", StartTraceA(&slot->session, slot->name, p));
	check(slot, "enable", session_enable(slot->session, &slot->provider));
	if (slot->mode & LIVE)
		watch(slot);
}

static void write_series(struct series *series, REGHANDLE handle,
			 unsigned int index)
{
	series->writer = source_of(handle, index);
	for (int bursts = 1 + below(4); bursts; bursts--) {
		rig_pin(below(8));
		source_write(&series->writer, 1 + below(below(4) ? 300 : 3000));
		usleep(below(20000));
	}
}

/* Each generation forks the next, under the same handle, and dies at once. */
static void provide(struct slot *slot)
{
	static struct rig_calls calls;
	REGHANDLE handle;

	if (EventRegister(&slot->provider, below(2) ? rig_callback : NULL,
			  &calls, &handle))
		_exit(1);
	for (unsigned int i = slot->first; i < slot->nr_series; i++) {
		write_series(&slot->series[i], handle, i);
		if (i + 1 == slot->nr_series || fork())
			break;
	}
	switch (below(4)) {
	case 0:
		raise(SIGKILL);
		break;
	case 1:
		execl("/bin/true", "true", NULL);
		break;
	case 2:
		EventUnregister(handle);
	}
	_exit(0);
}

static void spawn(struct slot *slot)
{
	pid_t child;

	slot->first = slot->nr_series;
	slot->nr_series += 1 + below(GENERATIONS);
	child = fork();
	check(slot, "fork", child < 0);
	setpgid(child, child);
	if (!child)
		provide(slot);
	slot->family = child;
	/* The child has the numbers that would have come next. */
	srandom(random());
}

static void reap(struct slot *slot, int options)
{
	int status;
	pid_t pid;

	while ((pid = waitpid(-slot->family, &status, options)) > 0) {
		check(slot, "a provider", status == SIGKILL ? 0 : status);
		totals.processes++;
	}
	if (pid < 0 && errno == ECHILD)
		slot->family = 0;
}

static void kill_family(struct slot *slot)
{
	for (unsigned int i = slot->first; i < slot->nr_series; i++)
		slot->series[i].killed = true;
	kill(-slot->family, SIGKILL);
}

static void add_tally(struct tally *sum, const struct tally *part)
{
	sum->total += part->total;
	sum->seen += part->seen;
	for (int i = 0; i < NUMBERED_WRITERS; i++)
		sum->count[i] += part->count[i];
}

static void read_files(const struct slot *slot, struct tally *sum)
{
	char pattern[32];
	struct tally part;
	glob_t found = {};

	snprintf(pattern, sizeof(pattern), "%s-*", slot->name);
	glob(pattern, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		check(slot, found.gl_pathv[i],
		      !tally_file(&part, found.gl_pathv[i]));
		add_tally(sum, &part);
		unlink(found.gl_pathv[i]);
	}
	globfree(&found);
}

static bool may_have_wrapped(const struct slot *slot,
			     const EVENT_TRACE_PROPERTIES *p, ULONGLONG written)
{
	if (slot->mode & BUFFERING)
		return written * SHORT_BYTES > KEPT_KB * 1024 * 3 / 4;
	return (slot->mode & FILE_MODE(CIRCULAR)) &&
	       p->BuffersWritten * p->BufferSize > KEPT_KB;
}

/* The first invariant, for one destination. Returns the events written. */
static ULONGLONG audit(const struct slot *slot, const struct tally *tally,
		       const EVENT_TRACE_PROPERTIES *p, bool whole)
{
	ULONGLONG least = 0, most = 0, found = tally->total + p->EventsLost;
	bool good = true;

	for (unsigned int i = 0; i < NUMBERED_WRITERS; i++) {
		const struct series *series = &slot->series[i];

		least += series->writer.next;
		most += series->writer.next + series->killed;
		good &= tally->count[i] <= series->writer.next + series->killed;
	}
	/* A system logger's losses include the kernel's events. */
	good &= found <= most || slot->flags;
	good &= found >= least || !whole || may_have_wrapped(slot, p, least);
	if (!good)
		ksft_exit_fail_msg(
			"%s, mode %#x: %llu to %llu written, %llu delivered, %u lost\n",
			slot->name, slot->mode, least, most, tally->total,
			p->EventsLost);
	return least;
}

static void stop(struct slot *slot)
{
	ULONGLONG written, lost;
	struct tally sum = {};
	struct props props;

	if (slot->mode & BUFFERING)
		check(slot, "flush", session_flush(slot->session, NULL));
	check(slot, "stop", session_stop(slot->session, &props));
	check(slot, "LogBuffersLost", props.p.LogBuffersLost);
	check(slot, "ProcessTrace", slot->watched && !tally_join(&slot->live));
	read_files(slot, &sum);
	if (slot->mode == LIVE || slot->converted)
		add_tally(&sum, &slot->live);
	else if (slot->watched)
		audit(slot, &slot->live, &props.p,
		      !props.p.RealTimeBuffersLost);
	written = audit(slot, &sum, &props.p, true);

	written = written > sum.total ? written : sum.total;
	lost = written - sum.total;
	lost = lost < props.p.EventsLost ? lost : props.p.EventsLost;
	totals.sessions++;
	totals.written += written;
	totals.delivered += sum.total;
	totals.lost += lost;
	totals.overwritten += written - sum.total - lost;
	totals.kernel += slot->flags ? sum.seen - sum.total : 0;
}

static ULONG update(struct slot *slot)
{
	bool switches = !slot->converted && !below(3) &&
			(slot->mode & (FILE_MODE(SEQUENTIAL) |
				       FILE_MODE(APPEND) | FILE_MODE(NEWFILE)));
	struct props props;

	props_init(&props, slot->watched ? LIVE : 0,
		   switches ? next_file(slot) : NULL);
	props.p.EnableFlags = slot->flags;
	props.p.FlushTimer = below(3);
	props.p.MaximumBuffers = slot->flags ? 0 : below(64);
	return UpdateTraceA(slot->session, NULL, &props.p);
}

static ULONG change_file(struct slot *slot)
{
	ULONG error;

	if (slot->mode & FILE_MODE(NEWFILE))
		return session_control(slot->session,
				       EVENT_TRACE_CONTROL_INCREMENT_FILE,
				       NULL);
	if (slot->mode != FILE_MODE(SEQUENTIAL) || slot->converted || below(4))
		return ERROR_SUCCESS;
	error = session_control(slot->session,
				EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME, NULL);
	slot->converted = true;
	if (!error)
		watch(slot);
	return error;
}

static ULONG control(struct slot *slot)
{
	totals.calls++;
	switch (below(6)) {
	case 0:
		return session_query(slot->session, NULL);
	case 1:
		return session_flush(slot->session, NULL);
	case 2:
		return update(slot);
	case 3:
		return change_file(slot);
	case 4:
		return EnableTraceEx2(slot->session, &slot->provider,
				      EVENT_CONTROL_CODE_CAPTURE_STATE, 0, 0, 0,
				      0, NULL);
	default:
		return EnableTraceEx2(slot->session, &slot->provider,
				      EVENT_CONTROL_CODE_ENABLE_PROVIDER, 0,
				      1 | below(256), 0, 0, NULL);
	}
}

/* Sessions that are being written to get most of the control calls. */
static void step(void)
{
	struct slot *slot, *busy[SESSIONS];
	unsigned int nr_busy = 0;

	for (slot = slots; slot < slots + SESSIONS; slot++) {
		if (slot->family)
			reap(slot, WNOHANG);
		if (slot->family)
			busy[nr_busy++] = slot;
	}
	slot = nr_busy == FAMILIES && below(4) ? busy[below(nr_busy)] :
						 &slots[below(SESSIONS)];
	if (slot->family && !below(60)) {
		kill_family(slot);
	} else if (slot->family || nr_busy == FAMILIES) {
		check(slot, "a control call", control(slot));
		usleep(below(10000));
	} else if (slot->nr_series < slot->share) {
		spawn(slot);
	} else {
		stop(slot);
		start(slot);
	}
}

/* The kernel's and this process's, less the buffers that sessions report. */
static long memory_kb(void)
{
	long kb = sum_in_file("/proc/self/status", "RssAnon:");
	struct props props;

	for (struct slot *slot = slots; slot < slots + SESSIONS; slot++) {
		check(slot, "query", session_query(slot->session, &props));
		kb -= props.p.NumberOfBuffers * props.p.BufferSize;
	}
	return kb + kernel_memory_kb();
}

static int compare_longs(const void *a, const void *b)
{
	return (*(const long *)a > *(const long *)b) -
	       (*(const long *)a < *(const long *)b);
}

static long median(long *values, size_t count)
{
	qsort(values, count, sizeof(*values), compare_longs);
	return values[count / 2];
}

/* The first third of the run fills caches and pools. */
static void run(long seconds)
{
	long samples[SAMPLES], middle, last;
	time_t began = time(NULL);

	for (int i = 0; i < SAMPLES; i++) {
		while (time(NULL) - began < seconds * (i + 1) / SAMPLES)
			step();
		samples[i] = memory_kb();
		if (i % 6 == 5)
			ksft_print_msg("%ld s: %lu sessions audited, %ld KB\n",
				       time(NULL) - began, totals.sessions,
				       samples[i]);
	}
	middle = median(samples + SAMPLES / 3, SAMPLES / 3);
	last = median(samples + 2 * SAMPLES / 3, SAMPLES / 3);
	ksft_print_msg("memory: %ld KB in the second third, %ld in the last\n",
		       middle, last);
	ksft_test_result(last - middle < FLAT_KB, "memory is flat\n");
}

int main(int argc, char **argv)
{
	struct slot *slot;

	if (argc != 3)
		ksft_exit_fail_msg("usage: soak SECONDS SEED\n");
	ksft_print_header();
	ksft_set_plan(3);
	srandom(strtoul(argv[2], NULL, 0));
	slots = mmap(NULL, SESSIONS * sizeof(*slots), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (slots == MAP_FAILED || prctl(PR_SET_CHILD_SUBREAPER, 1))
		ksft_exit_fail_msg("cannot set up: %m\n");

	for (slot = slots; slot < slots + SESSIONS; slot++)
		start(slot);
	run(strtol(argv[1], NULL, 0));
	for (slot = slots; slot < slots + SESSIONS; slot++) {
		if (slot->family)
			reap(slot, 0);
		stop(slot);
	}

	ksft_print_msg("%lu sessions, %lu processes, %lu control calls\n",
		       totals.sessions, totals.processes, totals.calls);
	ksft_print_msg(
		"%llu events: %llu delivered, %llu lost, %llu overwritten\n",
		totals.written, totals.delivered, totals.lost,
		totals.overwritten);
	ksft_test_result(totals.delivered, "every event is accounted for\n");
	ksft_print_msg("%llu kernel events\n", totals.kernel);
	ksft_test_result(totals.kernel > totals.processes,
			 "the kernel's events came too\n");
	ksft_finished();
}
