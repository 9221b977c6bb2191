// SPDX-License-Identifier: MIT
/*
 * Page faults, allocations, interrupts and deferred calls.
 *
 * emulation: serial
 */
#include <setjmp.h>

#include "fixture.h"

enum {
	TRANSITION = 10,
	DEMAND_ZERO,
	COPY_ON_WRITE,
	HARD = 14,
	VIOLATION
};
enum {
	HARD_FAULT = 32,
	ALLOC = 98,
	FREE
};
enum {
	THREAD_DPC = 66,
	ISR,
	DPC,
	TIMER_DPC
};

#define TIMER_SOFTIRQ 1
#define MINUTE 600000000

struct fault {
	uint64_t address, instruction;
};

struct hard_fault {
	uint64_t start, offset, address, key;
	uint32_t tid, size;
};

struct region {
	uint64_t base, size;
	uint32_t pid, flags;
};

struct call {
	uint64_t start, routine;
	uint8_t handled; /* of an ISR only */
} PACKED;

static sigjmp_buf recovery;

static void recover(int signal)
{
	siglongjmp(recovery, 1);
}

static __attribute__((noinline)) void touch(char *address, bool write)
{
	if (write)
		__atomic_store_n(address, 1, __ATOMIC_RELAXED);
	else
		(void)__atomic_load_n(address, __ATOMIC_RELAXED);
}

static long faults(int opcode, const char *address)
{
	return COUNT(logger, PageFaultGuid, opcode, struct fault,
		     is_mine(event) && it->address == (uintptr_t)address &&
			     it->instruction - (uintptr_t)touch < 512);
}

TEST_F(kernel, KE_9_KE_10_each_kind_of_fault)
{
	int fd = open(on_disk("pages"), O_RDWR | O_CREAT, 0600);
	char *zero, *cold, *warm, *copy, *none;
	static const char data[4 << 16];

	ASSERT_EQ(4 * PAGE, write(fd, data, 4 * PAGE));
	ASSERT_EQ(0, fsync(fd) || posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED));
	zero = mmap(NULL, PAGE, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	none = mmap(NULL, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	cold = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 2 * PAGE);
	warm = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fd, 2 * PAGE);
	copy = mmap(NULL, PAGE, PROT_WRITE, MAP_PRIVATE, fd, 2 * PAGE);
	signal(SIGSEGV, recover);

	ASSERT_TRUE(capture_start(logger, FLAG(MEMORY_PAGE_FAULTS) |
						  FLAG(MEMORY_HARD_FAULTS)));
	touch(zero + 1, true);
	touch(cold + 2, false);
	touch(warm + 3, false);
	touch(copy + 4, true);
	if (!sigsetjmp(recovery, true))
		touch(none + 5, false);
	signal(SIGSEGV, SIG_DFL);
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, faults(DEMAND_ZERO, zero + 1));
	EXPECT_EQ(1, faults(HARD, cold + 2));
	EXPECT_EQ(0, faults(TRANSITION, cold + 2));
	EXPECT_EQ(1, faults(TRANSITION, warm + 3));
	EXPECT_EQ(1, faults(COPY_ON_WRITE, copy + 4));
	EXPECT_EQ(1, faults(VIOLATION, none + 5));
	EXPECT_EQ(1, COUNT(logger, PageFaultGuid, HARD_FAULT, struct hard_fault,
			   it->address == (uintptr_t)cold + 2 &&
				   it->offset == 2 * PAGE && it->size == PAGE &&
				   it->tid == gettid() && it->key &&
				   it->start < STAMP(event) &&
				   STAMP(event) - it->start < MINUTE));
}

static long regions(int opcode, const char *base, size_t size, uint32_t flags)
{
	return COUNT(logger, PageFaultGuid, opcode, struct region,
		     it->base == (uintptr_t)base && it->size == size &&
			     it->pid == getpid() && it->flags == flags);
}

TEST_F(kernel, KE_11_anonymous_mappings)
{
	int fd = open("/bin/sh", O_RDONLY);
	char *used, *reserved, *file;

	ASSERT_TRUE(capture_start(logger, FLAG(VIRTUAL_ALLOC)));
	used = mmap(NULL, 7 * PAGE - 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS,
		    -1, 0);
	reserved = mmap(NULL, 9 * PAGE, PROT_NONE, MAP_SHARED | MAP_ANONYMOUS,
			-1, 0);
	file = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, fd, 0);
	ASSERT_EQ(0, munmap(used + PAGE, 2 * PAGE));
	ASSERT_EQ(0, munmap(reserved, 9 * PAGE) || munmap(file, PAGE));
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, regions(ALLOC, used, 7 * PAGE, 0x3000));
	EXPECT_EQ(1, regions(ALLOC, reserved, 9 * PAGE, 0x2000));
	EXPECT_EQ(1, regions(FREE, used + PAGE, 2 * PAGE, 0x8000));
	EXPECT_EQ(1, regions(FREE, reserved, 9 * PAGE, 0x8000));
	EXPECT_EQ(0, regions(ALLOC, file, PAGE, 0x3000));
	EXPECT_EQ(0, regions(FREE, file, PAGE, 0x8000));
}

TEST_F(kernel, KE_11_replaced_mappings_and_failed_calls)
{
	const int anonymous = MAP_PRIVATE | MAP_ANONYMOUS;
	char *base = mmap(NULL, 4 * PAGE, PROT_NONE, anonymous, -1, 0);

	ASSERT_TRUE(capture_start(logger, FLAG(VIRTUAL_ALLOC)));
	ASSERT_EQ(base, mmap(base, 2 * PAGE, PROT_READ, anonymous | MAP_FIXED,
			     -1, 0));
	ASSERT_EQ(MAP_FAILED, mmap(base, PAGE, PROT_READ,
				   anonymous | MAP_FIXED_NOREPLACE, -1, 0));
	ASSERT_EQ(-1, munmap(base + 1, PAGE));
	ASSERT_EQ(0, mprotect(base, PAGE, PROT_NONE));
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, regions(FREE, base, 2 * PAGE, 0x8000));
	EXPECT_EQ(1, regions(ALLOC, base, 2 * PAGE, 0x3000));
	EXPECT_EQ(2, COUNT(logger, PageFaultGuid, ANY_OPCODE, struct region,
			   it->pid == getpid() &&
				   it->base - (uintptr_t)base < 4 * PAGE));
}

static bool is_timed(const struct call *call, const EVENT_RECORD *event)
{
	return call->start && call->start <= STAMP(event);
}

TEST_F(kernel, KE_14_KE_15_handlers_timers_and_work)
{
	static char block[BLOCK] __attribute__((aligned(BLOCK)));
	int disk = open("/dev/vda", O_RDONLY | O_DIRECT);

	ASSERT_TRUE(load_example("etw_contexts"));
	ASSERT_TRUE(capture_start(logger, FLAG(INTERRUPT) | FLAG(DPC)));
	for (int i = 0; i < 20; i++)
		ASSERT_EQ(BLOCK, pread(disk, block, BLOCK, 0));
	/* Five runs of a timer, and one of a work item. */
	ASSERT_TRUE(
		put_text("/sys/module/etw_contexts/parameters/write", "2 5 0"));
	ASSERT_TRUE(
		put_text("/sys/module/etw_contexts/parameters/write", "5 1 0"));
	usleep(50000);
	ASSERT_TRUE(capture_read(logger));

	EXPECT_LE(10, COUNT(logger, PerfInfoGuid, ISR, struct call,
			    is_timed(it, event) && is_kernel(it->routine) &&
				    it->handled));
	EXPECT_LE(5,
		  COUNT(logger, PerfInfoGuid, DPC, struct call,
			is_timed(it, event) && it->routine == TIMER_SOFTIRQ));
	EXPECT_EQ(5, COUNT(logger, PerfInfoGuid, TIMER_DPC, struct call,
			   is_timed(it, event) &&
				   in_module(it->routine, "etw_contexts")));
	EXPECT_EQ(1, COUNT(logger, PerfInfoGuid, THREAD_DPC, struct call,
			   is_timed(it, event) &&
				   in_module(it->routine, "etw_contexts")));
}

TEST_HARNESS_MAIN
