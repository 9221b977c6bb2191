// SPDX-License-Identifier: MIT
/*
 * Each allocation and user copy of a call fails in turn. The call must work, or
 * say why not and leave things as they were. Needs the debug kernel.
 *
 * timeout: 600
 * emulation: serial
 */
#include <glob.h>

#include "guest/controller/fixture.h"
#include "rig.h"

#define DEBUGFS "/sys/kernel/debug/"
#define FAILSLAB DEBUGFS "failslab/"
#define NAME "injected"

static void set(const char *path, unsigned long long value)
{
	char text[32];

	snprintf(text, sizeof(text), "%llu", value);
	if (!make_file(path, text, 0))
		abort();
}

static unsigned long long get(const char *path)
{
	int fd = open(path, O_RDONLY);
	char text[32] = "";

	if (read(fd, text, sizeof(text) - 1) <= 0)
		abort();
	close(fd);
	return strtoull(text, NULL, 0);
}

/* Everything that the calling thread does, in or outside the module. */
static int fail_nth;

static void arm_caller(unsigned int nth)
{
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	dprintf(fail_nth, "%u", nth);
}

/* The failure may be left for these very calls. */
static bool disarm_caller(void)
{
	char left = 0;
	bool fired = pread(fail_nth, &left, 1, 0) == 1 && left == '0';

	while (write(fail_nth, "0", 1) < 0)
		;
	close(fail_nth);
	return fired;
}

/*
 * Slab allocations with the module on the stack, in any thread: that includes
 * a logger thread which does not exist yet. failslab counts them, and fails one
 * whenever its count is a multiple of the interval. The count cannot be read or
 * reset, so we keep the last interval, up to which catch_up() brings it.
 */
static bool disarm_module(void)
{
	set(FAILSLAB "probability", 0);
	return !get(FAILSLAB "times");
}

static void catch_up(void)
{
	while (!disarm_module()) {
		set(FAILSLAB "probability", 100);
		close(open(ETW_DEVICE, O_RDONLY));
	}
}

static void arm_module(unsigned int nth)
{
	unsigned long long start = get("/sys/module/etw/sections/.text");

	set(FAILSLAB "require-start", start);
	set(FAILSLAB "require-end", start + get("/sys/module/etw/coresize"));
	if (get(FAILSLAB "interval") == 1)
		set(FAILSLAB "interval", 2);
	catch_up();
	set(FAILSLAB "interval", get(FAILSLAB "interval") + nth);
	set(FAILSLAB "times", 1);
	set(FAILSLAB "probability", 100);
}

/* kmemleak reports a failure of its own under a lock, which lockdep objects to. */
static void spare_kmemleak(void)
{
	glob_t caches;

	if (glob("/sys/kernel/slab/*/failslab", 0, NULL, &caches))
		abort();
	for (size_t i = 0; i < caches.gl_pathc; i++)
		set(caches.gl_pathv[i],
		    !strstr(caches.gl_pathv[i], "kmemleak"));
	globfree(&caches);
	set(FAILSLAB "cache-filter", 1);
}

FIXTURE(failing){};

FIXTURE_VARIANT(failing)
{
	void (*arm)(unsigned int nth);
	bool (*disarm)(void); /* returns whether something failed */
};

FIXTURE_VARIANT_ADD(failing, in_the_caller){ arm_caller, disarm_caller };
FIXTURE_VARIANT_ADD(failing, in_the_module){ arm_module, disarm_module };

static TRACEHANDLE session;
static struct source source;

FIXTURE_SETUP(failing)
{
	if (access(FAILSLAB, F_OK))
		SKIP(return, "this kernel has no fault injection");
	if (get(FAILSLAB "verbose"))
		spare_kmemleak();
	set(FAILSLAB "verbose", 0);
	set(FAILSLAB "ignore-gfp-wait", 0);
	set(DEBUGFS "fail_page_alloc/verbose", 0);
	set(DEBUGFS "fail_page_alloc/ignore-gfp-wait", 0);
	set(DEBUGFS "fail_page_alloc/min-order", 0);
	set(DEBUGFS "fail_usercopy/verbose", 0);
	enter_new_directory(_metadata);
	small_buffers(0, "log.etl", 0);
	session = session_start_with(NULL, &props);
	ASSERT_NE(0, session);
}

FIXTURE_TEARDOWN_PARENT(failing)
{
	if (!access(FAILSLAB, F_OK))
		disarm_module();
	stop_all_sessions();
}

/* How a sweep stands; shared, as some steps run in a process of their own. */
static struct sweep {
	unsigned int nth, refusals;
	bool fired;
	bool dispensable; /* the call can do without all that it allocates */
} * sweep;

static void begin_sweep(struct __test_metadata *_metadata)
{
	sweep = mmap(NULL, sizeof(*sweep), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_NE(MAP_FAILED, sweep);
	sweep->fired = true;
}

static bool next_step(struct __test_metadata *_metadata)
{
	if (sweep->fired && __test_passed(_metadata))
		return ++sweep->nth;
	TH_LOG("%u failures, %u of them reported", sweep->nth - 1,
	       sweep->refusals);
	EXPECT_LT(1, sweep->nth);
	EXPECT_EQ(sweep->dispensable, !sweep->refusals);
	return false;
}

/* Repeat a block until the call in it has nothing left that could fail. */
#define in_turn for (begin_sweep(_metadata); next_step(_metadata);)

#define INJECT(call)                              \
	({                                        \
		ULONG result;                     \
		variant->arm(sweep->nth);         \
		result = call;                    \
		sweep->fired = variant->disarm(); \
		sweep->refusals += !!result;      \
		if (!sweep->fired)                \
			EXPECT_OK(result);        \
		result;                           \
	})

/*
 * Whether a control call that failed has left no effect: it has, unless it was
 * the answer that could not be copied out. The sentence must name the cause.
 */
static bool was_refused(struct __test_metadata *_metadata, ULONG error)
{
	const char *sentence = EtwGetLastErrorMessage();

	if (!error || strstr(sentence, strerror(EFAULT)))
		return false;
	/* Without memory for an inode, socket() gives ENFILE and tmpfs ENOSPC. */
	EXPECT_TRUE(strcasestr(sentence, "memory") ||
		    strcasestr(sentence, "buffer") ||
		    strstr(sentence, strerror(ENFILE)) ||
		    strstr(sentence, strerror(ENOSPC)))
	TH_LOG("step %u: %u: %s", sweep->nth, error, sentence);
	return true;
}

/* A start that went unanswered may not have finished, and cannot be stopped yet. */
static bool clear_name(void)
{
	StopTrace(0, NAME, props_init(&props, 0, NULL));
	props_init(&props, REAL_TIME, NULL);
	return !try_start(NAME) && !StopTrace(0, NAME, p);
}

static void sweep_start(struct __test_metadata *_metadata,
			const FIXTURE_VARIANT(failing) * variant, ULONG mode,
			ULONG flags, const char *pattern, const char *file)
{
	ASSERT_OK(source_open(&source, 0));
	in_turn
	{
		ULONG error, first = source.next;
		bool refused;

		small_buffers(mode, pattern, 1024);
		p->EnableFlags = flags;
		error = INJECT(StartTrace(&session, NAME, p));
		refused = was_refused(_metadata, error);
		if (refused)
			EXPECT_ERROR(WMI_INSTANCE_NOT_FOUND,
				     QueryTrace(0, NAME, p));
		if (error) {
			AWAIT(refused || clear_name());
			continue;
		}
		ASSERT_OK(session_enable(session, &source.guid));
		ASSERT_OK(source_write(&source, 3));
		ASSERT_OK(session_stop(session, NULL));
		EXPECT_TRUE(file_holds(file, &source, first, source.next));
	}
}

TEST_F(failing, start)
{
	sweep_start(_metadata, variant, REAL_TIME, 0, "new.etl", "new.etl");
}

TEST_F(failing, start_of_a_system_logger_with_new_files)
{
	sweep_start(_metadata, variant, NEWFILE | SYSTEM,
		    EVENT_TRACE_FLAG_CSWITCH, "%d.etl", "1.etl");
}

TEST_F(failing, enable)
{
	static struct rig_calls calls;
	DWORD pid = getpid();
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)&pid, sizeof(pid),
					   EVENT_FILTER_TYPE_PID };
	struct rig_wish wish = { .filters = &filter, .nr_filters = 1 };

	source.guid = unique_guid();
	ASSERT_OK(EventRegister(&source.guid, rig_callback, &calls,
				&source.handle));
	in_turn
	{
		ULONG error = INJECT(
			rig_control(session, &source.guid,
				    EVENT_CONTROL_CODE_ENABLE_PROVIDER, wish));

		was_refused(_metadata, error);
		if (!error) {
			EXPECT_EQ(EVENT_CONTROL_CODE_ENABLE_PROVIDER,
				  calls.code);
			ASSERT_OK(source_write(&source, 1));
		}
		ASSERT_OK(session_disable(session, &source.guid));
	}
	ASSERT_OK(session_stop(session, NULL));
	EXPECT_TRUE(file_holds("log.etl", &source, 0, source.next));
}

/* A process's first registration also connects it to the module. */
TEST_F(failing, register)
{
	struct tally tally;

	source.guid = unique_guid();
	ASSERT_OK(session_enable(session, &source.guid));
	in_turn
	{
		while (as_user(&(struct user){})) {
			struct source writer;
			ULONG error;

			error = INJECT(EventRegister(&source.guid, NULL, NULL,
						     &source.handle));
			was_refused(_metadata, error);
			if (error)
				ASSERT_OK(EventRegister(&source.guid, NULL,
							NULL, &source.handle));
			writer = source_of(source.handle, 0);
			writer.next = sweep->nth;
			source_write(&writer, 1);
		}
	}
	ASSERT_OK(session_stop(session, NULL));
	ASSERT_TRUE(tally_file(&tally, "log.etl"));
	EXPECT_EQ(sweep->nth, tally.total);
}

/* Too large for the stack, in many pieces, and each time in a new buffer. */
static ULONG write_large(void)
{
	static const EVENT_DESCRIPTOR event = { .Id = 1 };
	static const char piece[300];
	EVENT_DATA_DESCRIPTOR data[10];

	for (size_t i = 0; i < ARRAY_SIZE(data); i++)
		EventDataDescCreate(&data[i], piece, sizeof(piece));
	return EventWrite(source.handle, &event, ARRAY_SIZE(data), data);
}

/* Unreadable data was never offered. Any other failure counts as a loss. */
TEST_F(failing, write)
{
	ULONG delivered = 0, lost = 0;
	struct trace trace;

	ASSERT_OK(session_stop(session, NULL));
	small_buffers(REAL_TIME, NULL, 0);
	session = session_start_with(NAME, &props);
	ASSERT_OK(source_open(&source, 0));
	ASSERT_OK(rig_control(
		session, &source.guid, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
		(struct rig_wish){
			.property = EVENT_ENABLE_PROPERTY_STACK_TRACE }));
	for (; delivered < p->MinimumBuffers; delivered++)
		ASSERT_OK(write_large());
	in_turn
	{
		ULONG error = INJECT(write_large());

		delivered += !error;
		lost += error && error != ERROR_INVALID_PARAMETER;
	}
	ASSERT_OK(trace_watch(&trace, NAME, 0));
	ASSERT_OK(session_stop(session, &props));
	ASSERT_OK(trace_join(&trace));
	EXPECT_EQ(lost, p->EventsLost);
	EXPECT_EQ(delivered, trace_count(&trace, &source.guid));
	trace_free(&trace);
}

/* Enough events for a thread to take a ring; it can do without. */
TEST_F(failing, staged_write)
{
	struct tally tally;

	source.guid = unique_guid();
	ASSERT_OK(session_enable(session, &source.guid));
	in_turn
	{
		while (as_user(&(struct user){})) {
			struct source writer;

			ASSERT_OK(EventRegister(&source.guid, NULL, NULL,
						&source.handle));
			writer = source_of(source.handle, 0);
			writer.next = 100 * sweep->nth;
			variant->arm(sweep->nth);
			source_write(&writer, 100);
			sweep->fired = variant->disarm();
			sweep->refusals += writer.refused;
			sweep->dispensable = variant->arm == arm_module;
		}
	}
	ASSERT_OK(session_stop(session, &props));
	ASSERT_TRUE(tally_file(&tally, "log.etl"));
	EXPECT_LE(100 * sweep->nth,
		  tally.total + p->EventsLost + sweep->refusals);
	EXPECT_GE(100 * sweep->nth, tally.total + p->EventsLost);
}

TEST_F(failing, update)
{
	struct props before;
	ULONG first = 0;

	ASSERT_OK(source_open(&source, session));
	in_turn
	{
		const char *next = temp_path(".etl");
		bool refused;

		ASSERT_OK(source_write(&source, 2));
		ASSERT_OK(session_flush(session, &before));
		refused = was_refused(
			_metadata,
			INJECT(session_update(session, REAL_TIME, next)));
		if (refused)
			EXPECT_TRUE(unchanged(&before));
		/* An update that went unanswered is over after this one. */
		ASSERT_OK(session_update(session, 0, NULL));
		EXPECT_TRUE(
			file_holds(before.file, &source, first, source.next));
		if (!unchanged(&before))
			first = source.next;
	}
}

TEST_HARNESS_MAIN
