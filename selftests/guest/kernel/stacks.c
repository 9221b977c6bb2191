// SPDX-License-Identifier: MIT
/*
 * Samples, and the stacks of kernel events and of providers' events.
 *
 * emulation: serial
 */
#include <time.h>

#include "fixture.h"

enum {
	STACK = 32,
	CSWITCH = 36,
	SAMPLE = 46,
	CALL_ENTER = 51,
	CREATE = 64
};

#define MAX_FRAMES 192
#define FUNCTION(name) \
	static __attribute__((noinline, used, section("text_" #name))) void name
#define IS_IN(address, name)                                        \
	({                                                          \
		extern const char __start_text_##name[];            \
		extern const char __stop_text_##name[];             \
		(address) >= (uintptr_t)__start_text_##name &&      \
			(address) <= (uintptr_t)__stop_text_##name; \
	})

struct sample {
	uint64_t instruction;
	uint32_t tid, count;
};

struct stack {
	uint64_t stamp;
	uint32_t pid, tid;
	uint64_t frames[];
};

static size_t frames_of(const EVENT_RECORD *event)
{
	return (event->UserDataLength - sizeof(struct stack)) /
	       sizeof(uint64_t);
}

static long cpu_ms(void)
{
	return clock() / (CLOCKS_PER_SEC / 1000);
}

FUNCTION(spin)(long ms)
{
	for (ms += cpu_ms(); cpu_ms() < ms;)
		for (int i = 0; i < 2000000; i++)
			__asm__ __volatile__("");
}

FUNCTION(caller)(int depth, void (*function)(long), long argument)
{
	if (depth)
		caller(depth - 1, function, argument);
	else
		function(argument);
	__asm__ __volatile__(""); /* no tail call */
}

static ULONG set_interval(ULONG ticks)
{
	TRACE_PROFILE_INTERVAL timer = { .Interval = ticks };

	return TraceSetInformation(0, TraceSampledProfileIntervalInfo, &timer,
				   sizeof(timer));
}

/* The event before @stack on its CPU. */
static const EVENT_RECORD *cause_of(const EVENT_RECORD *stack)
{
	const EVENT_RECORD *event = stack - 1;

	while (GetEventProcessorIndex(event) != GetEventProcessorIndex(stack))
		event--;
	return event;
}

TEST_F(kernel, KE_16_KE_17_IC_3_a_spinning_function_tops_the_profile)
{
	long mine, spinning;

	ASSERT_TRUE(capture_start(logger, 0));
	ASSERT_OK(capture_stacks(logger, &PerfInfoGuid, SAMPLE));
	ASSERT_OK(capture_set_flags(logger, FLAG(PROFILE)));
	caller(1, spin, 1000);
	ASSERT_TRUE(capture_read(logger));

	mine = COUNT(logger, PerfInfoGuid, SAMPLE, struct sample,
		     it->tid == gettid() && it->count == 1);
	spinning = COUNT(logger, PerfInfoGuid, SAMPLE, struct sample,
			 it->tid == gettid() && IS_IN(it->instruction, spin));
	EXPECT_LT(mine / 2, spinning);
	EXPECT_LT(mine / 2, COUNT(logger, StackWalkGuid, STACK, struct stack,
				  it->pid == getpid() && frames_of(event) > 3 &&
					  IS_IN(it->frames[0], spin) &&
					  IS_IN(it->frames[1], caller) &&
					  IS_IN(it->frames[2], caller)));
	EXPECT_EQ(trace_count(&logger->trace, &PerfInfoGuid),
		  trace_count(&logger->trace, &StackWalkGuid));
	for_each_event(event, logger, StackWalkGuid, STACK) {
		const struct sample *sample = cause_of(event)->UserData;
		const struct stack *stack = event->UserData;

		ASSERT_EQ(STAMP(cause_of(event)), stack->stamp);
		ASSERT_EQ(sample->tid, stack->tid);
		ASSERT_EQ(sample->instruction, stack->frames[0]);
	}
}

TEST_F(kernel, KE_17_IC_5_the_interval_spaces_the_samples)
{
	const uint64_t interval = 500000;
	uint64_t first = 0, last = 0, count = 0;

	ASSERT_OK(set_interval(interval));
	ASSERT_TRUE(pin_to_cpu(0));
	ASSERT_TRUE(capture_start(logger, FLAG(PROFILE)));
	spin(600);
	EXPECT_TRUE(capture_read(logger));
	ASSERT_OK(set_interval(10000));

	for_each_event(event, logger, PerfInfoGuid, SAMPLE) {
		if (GetEventProcessorIndex(event))
			continue;
		last = STAMP(event);
		first = count++ ? first : last;
	}
	/* A late sample may be close to the next, but none is early. */
	ASSERT_LE(2, count);
	EXPECT_LE(count, (last - first) / interval + 2);
	EXPECT_EQ(0, trace_count(&logger->trace, &StackWalkGuid));
}

/* Kernel frames that are not the tracer's, then user frames through caller(). */
static bool is_whole(const EVENT_RECORD *event)
{
	const struct stack *stack = event->UserData;
	size_t i = 0, count = frames_of(event);

	if (stack->tid != gettid() || !count || !is_kernel(stack->frames[0]) ||
	    in_module(stack->frames[0], "etw"))
		return false;
	while (i < count && is_kernel(stack->frames[i]))
		i++;
	for (; i < count && !is_kernel(stack->frames[i]); i++)
		if (IS_IN(stack->frames[i], caller))
			return true;
	return false;
}

static void nap(long microseconds)
{
	const struct timespec time = { 0, microseconds * 1000 };

	syscall(SYS_nanosleep, &time, NULL);
}

static void open_something(long unused)
{
	close((int)syscall(SYS_openat, AT_FDCWD, "/", O_RDONLY));
}

TEST_F(kernel, KE_16_IC_3_kernel_then_user_frames_for_the_chosen_events)
{
	ASSERT_TRUE(capture_start(logger, FLAG(CSWITCH) | FLAG(FILE_IO_INIT)));
	ASSERT_OK(capture_stacks(logger, &ThreadGuid, CSWITCH));
	caller(1, nap, 200000);
	ASSERT_OK(capture_stacks(logger, &FileIoGuid, CREATE));
	caller(1, open_something, 0);
	ASSERT_OK(TraceSetInformation(logger->session, TraceStackTracingInfo,
				      NULL, 0));
	caller(1, open_something, 0);
	ASSERT_TRUE(capture_read(logger));

#define STACKS_OF(opcode, condition)                                 \
	COUNT(logger, StackWalkGuid, STACK, struct stack,            \
	      cause_of(event)->EventHeader.EventDescriptor.Opcode == \
			      (opcode) &&                            \
		      (condition))
	EXPECT_LE(1, STACKS_OF(CSWITCH, is_whole(event)));
	EXPECT_EQ(1, STACKS_OF(CREATE, is_whole(event)));
	EXPECT_EQ(trace_count(&logger->trace, &StackWalkGuid),
		  STACKS_OF(CSWITCH, true) + STACKS_OF(CREATE, true));
}

TEST_F(kernel, KE_16_a_deep_stack_is_cut)
{
	ASSERT_TRUE(capture_start(logger, FLAG(SYSTEMCALL)));
	ASSERT_OK(capture_stacks(logger, &PerfInfoGuid, CALL_ENTER));
	caller(300, nap, 1);
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, COUNT(logger, StackWalkGuid, STACK, struct stack,
			   frames_of(event) == MAX_FRAMES &&
				   IS_IN(it->frames[MAX_FRAMES - 1], caller)));
}

#ifdef __x86_64__
/* getppid(), with @frame in place of the frame pointer. */
static void call_with_frame(const void *frame)
{
	long number = SYS_getppid;

	__asm__ __volatile__("xchg %%rbp, %1; syscall; xchg %%rbp, %1"
			     : "+a"(number), "+b"(frame)
			     :
			     : "rcx", "r11", "memory");
}

TEST_F(kernel, KE_16_a_bad_frame_pointer_ends_the_stack)
{
	uint64_t loop[] = { (uintptr_t)loop, 0x1234 };
	uint64_t forged[] = { 0, 0xffffffff81000000 };
	const void *frames[] = { loop, forged, (void *)0x7ffffffff000,
				 (void *)0xffffffff81000000, NULL };
	size_t seen = 0;

	ASSERT_TRUE(capture_start(logger, FLAG(SYSTEMCALL)));
	ASSERT_OK(capture_stacks(logger, &PerfInfoGuid, CALL_ENTER));
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++)
		call_with_frame(frames[i]);
	ASSERT_TRUE(capture_read(logger));

	for_each_event(event, logger, StackWalkGuid, STACK) {
		if (!is_mine(event) ||
		    *(uint64_t *)cause_of(event)->UserData != SYS_getppid)
			continue;
		EXPECT_EQ(seen ? 1 : 2, frames_of(event));
		seen++;
	}
	EXPECT_EQ(ARRAY_SIZE(frames), seen);
}
#endif

static struct rig rig;
static bool named;

static void write_event(long id)
{
	const EVENT_DESCRIPTOR plain = { .Id = id, .Level = id };

	if (named)
		rig_write_named(rig.handle, id, id, id == 1 ? "One" : "Two");
	else
		EventWrite(rig.handle, &plain, 0, NULL);
}

/* Which of the events 1 and 2 get a stack through caller(), as bits 1 and 2. */
static int stacked_under(ULONG type, const void *data, ULONG size)
{
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)data, size, type };
	const struct rig_wish wish = {
		.property = EVENT_ENABLE_PROPERTY_STACK_TRACE,
		.filters = &filter,
		.nr_filters = !!data,
	};
	int stacked = 0;

	if (!rig_start_enabled(&rig, 0, 0) || rig_enable(&rig, wish))
		return -1;
	caller(1, write_event, 1);
	caller(1, write_event, 2);
	if (!rig_read(&rig, 0) || rig.count != 2)
		return -1;
	for (size_t i = 0, bytes; i < rig.count; i++) {
		const uint64_t *frames =
			trace_item(rig.events[i],
				   EVENT_HEADER_EXT_TYPE_STACK_TRACE64, &bytes);

		for (size_t n = 1; frames && n < bytes / sizeof(*frames); n++)
			if (IS_IN(frames[n], caller))
				stacked |= 1 << i;
	}
	rig_end(&rig);
	return stacked;
}

TEST_F(kernel, EN_17_FT_6_filters_choose_a_providers_stacks)
{
	const EVENT_FILTER_EVENT_ID ids = { TRUE, 0, 1, { 2 } };
	const EVENT_FILTER_LEVEL_KW level = { .Level = 1, .FilterIn = TRUE };
	union {
		EVENT_FILTER_EVENT_NAME filter;
		char room[64];
	} names = { { .FilterIn = FALSE, .NameCount = 1 } };
	size_t at = offsetof(EVENT_FILTER_EVENT_NAME, Names);

	memcpy(names.room + at, "Two", 4);
	EXPECT_EQ(3, stacked_under(0, NULL, 0));
	EXPECT_EQ(2, stacked_under(EVENT_FILTER_TYPE_STACKWALK, &ids,
				   sizeof(ids)));
	named = true;
	EXPECT_EQ(3, stacked_under(EVENT_FILTER_TYPE_STACKWALK, &ids,
				   sizeof(ids)));
	EXPECT_EQ(1, stacked_under(EVENT_FILTER_TYPE_STACKWALK_NAME, &names,
				   at + 4));
	EXPECT_EQ(1, stacked_under(EVENT_FILTER_TYPE_STACKWALK_LEVEL_KW, &level,
				   sizeof(level)));
}

TEST_HARNESS_MAIN
