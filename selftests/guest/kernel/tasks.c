// SPDX-License-Identifier: MIT
/*
 * Processes, threads, images, the scheduler and system calls.
 *
 * emulation: serial
 */
#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "fixture.h"

#define TRACEFS "/sys/kernel/tracing"
#define INSTANCE TRACEFS "/instances/etw/"

enum {
	LOAD = 10,
	CSWITCH = 36,
	DEFUNCT = 39,
	READY = 50,
	SET_NAME = 72
};
enum {
	CALL_ENTER = 51,
	CALL_EXIT
};

struct process {
	uint64_t key;
	uint32_t pid, parent, session;
	int32_t exit_status;
	uint64_t page_table;
	uint32_t token[4];
	uint8_t sid_head[8];
	uint32_t sid_kind, uid;
	char name[];
} PACKED;

struct thread {
	uint32_t pid, tid;
	uint64_t stack_base, stack_limit, user_base, user_limit;
	uint64_t affinity, start_address, teb;
	uint32_t tag;
	uint8_t priority;
} PACKED;

struct thread_name {
	uint32_t pid, tid;
	char name[];
};

struct image {
	uint64_t base, size;
	uint32_t pid, unused[3];
	uint64_t offset;
	uint32_t reserved[4];
	char name[];
};

struct cswitch {
	uint32_t new_tid, old_tid;
	int8_t new_priority, old_priority, c_state, spare;
	int8_t reason, mode, state;
};

struct ready {
	uint32_t tid;
	int8_t reason, increment, flag;
};

static bool has_line(const struct process *process, const char *line)
{
	return text_is(process->name + strlen(process->name) + 1, line);
}

static pid_t fork_idler(void)
{
	pid_t child = fork();

	if (child)
		return child;
	for (;;)
		pause();
}

static void end_idler(pid_t child)
{
	kill(child, SIGKILL);
	rig_reap(child);
}

TEST_F(kernel, KE_1_SL_9_SL_11_exec_with_known_arguments)
{
	const struct process *forked, *executed, *ended;
	pid_t child;

	ASSERT_TRUE(capture_start(logger, FLAG(PROCESS)));
	child = fork();
	if (!child && !setuid(4001))
		execl("/bin/sh", "sh", "-c", "exit 42", "a \"b\"\\", "",
		      "\u00e9\U0001f600\xff", NULL);
	ASSERT_EQ(42, rig_reap(child));
	ASSERT_TRUE(capture_read(logger));

	forked = FIND(logger, ProcessGuid, START, struct process,
		      it->pid == child && is_mine(event));
	executed = FIND(logger, ProcessGuid, START, struct process,
			it->pid == child && !is_mine(event));
	ended = FIND(logger, ProcessGuid, END, struct process,
		     it->pid == child);
	ASSERT_TRUE(forked && executed && ended);
	EXPECT_TRUE(forked->parent == getpid());
	EXPECT_STREQ("tasks", forked->name);
	EXPECT_STREQ("sh", executed->name);
	EXPECT_TRUE(has_line(
		executed,
		"sh -c \"exit 42\" \"a \\\"b\\\"\\\\\" \"\" \u00e9\U0001f600\ufffd"));
	EXPECT_TRUE(executed->token[0]);
	EXPECT_SAME("\1\2\0\0\0\0\0\x16", executed->sid_head, 8);
	EXPECT_TRUE(executed->sid_kind == 1 && executed->uid == 4001);
	EXPECT_TRUE(forked->key == executed->key && forked->key == ended->key);
	EXPECT_TRUE(ended->exit_status == 42);
	EXPECT_EQ(0, trace_count(&logger->trace, &ThreadGuid));
}

static void *idle(void *unused)
{
	pause();
	return NULL;
}

static ULONG die_with_threads(void *unused)
{
	pthread_t thread;

	prctl(PR_SET_NAME, "contained");
	for (int i = 0; i < 8; i++)
		pthread_create(&thread, NULL, idle, NULL);
	_exit(getpid() == 1 ? 7 : 0);
}

TEST_F(kernel, KE_1_SL_10_one_end_with_the_status_and_the_hosts_id)
{
	const struct user contained = { .namespaces = CLONE_NEWPID };
	const struct process *ended;
	pid_t child;

	ASSERT_TRUE(capture_start(logger, FLAG(PROCESS) | FLAG(THREAD)));
	run_as(&contained, die_with_threads, NULL);
	child = fork_idler();
	end_idler(child);
	ASSERT_TRUE(capture_read(logger));

	ended = FIND(logger, ProcessGuid, END, struct process,
		     !strcmp(it->name, "contained"));
	ASSERT_NE(NULL, ended);
	EXPECT_TRUE(ended->pid > 1 && ended->exit_status == 7);
	EXPECT_EQ(1, COUNT(logger, ProcessGuid, END, struct process,
			   it->pid == ended->pid));
	EXPECT_EQ(9, COUNT(logger, ThreadGuid, END, struct thread,
			   it->pid == ended->pid));
	EXPECT_EQ(1, COUNT(logger, ProcessGuid, END, struct process,
			   it->pid == child && it->exit_status == -SIGKILL));
	/* Were the keys addresses, all would lie in the upper half. */
	EXPECT_NE(NULL, FIND(logger, ProcessGuid, DC_START, struct process,
			     !is_kernel(it->key)));
}

static void *name_myself(void *tid)
{
	*(pid_t *)tid = gettid();
	prctl(PR_SET_NAME, "worker");
	return NULL;
}

TEST_F(kernel, KE_2_a_thread_starts_is_named_and_ends)
{
	static char stack[256 << 10] __attribute__((aligned(64 << 10)));
	const struct thread *started;
	pthread_attr_t attributes;
	pthread_t thread;
	pid_t tid;

	ASSERT_TRUE(pin_to_cpu(1));
	ASSERT_TRUE(capture_start(logger, FLAG(THREAD)));
	pthread_attr_init(&attributes);
	pthread_attr_setstack(&attributes, stack, sizeof(stack));
	ASSERT_EQ(0, pthread_create(&thread, &attributes, name_myself, &tid));
	pthread_join(thread, NULL);
	while (!syscall(SYS_tgkill, getpid(), tid, 0))
		usleep(1000);
	ASSERT_TRUE(capture_read(logger));

	started = FIND(logger, ThreadGuid, START, struct thread,
		       it->tid == tid && it->pid == getpid());
	ASSERT_NE(NULL, started);
	EXPECT_LT(started->user_base - (uintptr_t)stack, sizeof(stack));
	EXPECT_TRUE(started->stack_base > started->stack_limit);
	EXPECT_TRUE(started->affinity == 2 && started->priority == 8);
	EXPECT_EQ(1, COUNT(logger, ThreadGuid, SET_NAME, struct thread_name,
			   it->tid == tid && text_is(it->name, "worker")));
	EXPECT_EQ(1, COUNT(logger, ThreadGuid, END, struct thread,
			   it->tid == tid));
}

TEST_F(kernel, KE_5_mappings_and_modules_are_images)
{
	const char *path = on_disk("image");
	int fd = open(path, O_RDWR | O_CREAT, 0700);
	const struct image *module;
	char *code, *data;

	ASSERT_EQ(0, ftruncate(fd, 8 * PAGE));
	ASSERT_TRUE(capture_start(logger, FLAG(IMAGE_LOAD)));
	code = mmap(NULL, 3 * PAGE, PROT_READ | PROT_EXEC, MAP_PRIVATE, fd,
		    PAGE);
	data = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, fd, 0);
	ASSERT_EQ(0, munmap(code, 3 * PAGE) || munmap(data, PAGE));
	ASSERT_TRUE(load_example("etw_example"));
	ASSERT_TRUE(unload_example("etw_example"));
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(2, COUNT(logger, ImageLoadGuid, ANY_OPCODE, struct image,
			   text_is(it->name, path)));
	for (int i = 0; i < 2; i++) {
		int opcode = i ? END : LOAD;

		EXPECT_EQ(1, COUNT(logger, ImageLoadGuid, opcode, struct image,
				   it->base == (uintptr_t)code &&
					   it->size == 3 * PAGE &&
					   it->offset == PAGE &&
					   it->pid == getpid() &&
					   text_is(it->name, path)));
		EXPECT_EQ(1,
			  COUNT(logger, ImageLoadGuid, opcode, struct image,
				!it->pid && is_kernel(it->base) &&
					text_is(it->name, "etw_example.ko")));
	}
	module = FIND(logger, ImageLoadGuid, DC_START, struct image,
		      text_is(it->name, "etw.ko"));
	ASSERT_NE(NULL, module);
	EXPECT_TRUE(in_module(module->base + module->size / 2, "etw"));
}

static long unloads(pid_t pid, const char *base, size_t size)
{
	return COUNT(logger, ImageLoadGuid, END, struct image,
		     it->pid == pid && it->base == (uintptr_t)base &&
			     it->size == size);
}

TEST_F(kernel, KE_5_an_image_is_unloaded_only_when_it_goes)
{
	int fd = open(on_disk("image"), O_RDWR | O_CREAT, 0700);
	char *code;
	pid_t child;

	ASSERT_EQ(0, ftruncate(fd, 8 * PAGE));
	code = mmap(NULL, 6 * PAGE, PROT_READ | PROT_EXEC, MAP_PRIVATE, fd, 0);
	ASSERT_TRUE(capture_start(logger, FLAG(IMAGE_LOAD)));
	ASSERT_EQ(0, madvise(code, 6 * PAGE, MADV_DONTNEED));
	ASSERT_EQ(0, munmap(code, PAGE));
	ASSERT_EQ(code + PAGE,
		  mmap(code + PAGE, 2 * PAGE, PROT_NONE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0));
	child = fork_idler();
	end_idler(child);
	ASSERT_TRUE(capture_read(logger));

	EXPECT_EQ(1, unloads(getpid(), code, PAGE));
	EXPECT_EQ(1, unloads(getpid(), code + PAGE, 2 * PAGE));
	EXPECT_EQ(1, unloads(child, code + 3 * PAGE, 3 * PAGE));
	EXPECT_EQ(3, COUNT(logger, ImageLoadGuid, END, struct image,
			   text_is(it->name, on_disk("image"))));
}

TEST_F(kernel, SL_7_rundown_when_a_flag_is_turned_on_and_at_stop)
{
	char program[PATH_MAX] = "", line[PATH_MAX];
	pid_t early = fork_idler(), late, zombie = fork();
	siginfo_t info;

	if (!zombie)
		_exit(5);
	ASSERT_EQ(0, waitid(P_PID, zombie, &info, WEXITED | WNOWAIT));
	ASSERT_LT(0, readlink("/proc/self/exe", program, sizeof(program) - 1));
	ASSERT_TRUE(read_text("/proc/self/cmdline", line, sizeof(line)));
	ASSERT_TRUE(capture_start(logger, FLAG(THREAD)));
	end_idler(early);
	late = fork_idler();
	EXPECT_OK(capture_set_flags(logger, FLAG(PROCESS) | FLAG(THREAD) |
						    FLAG(IMAGE_LOAD)));
	EXPECT_TRUE(capture_read(logger));
	end_idler(late);

	EXPECT_EQ(1, COUNT(logger, ThreadGuid, DC_START, struct thread,
			   it->tid == early));
	EXPECT_EQ(0, COUNT(logger, ThreadGuid, DC_END, struct thread,
			   it->tid == early));
	EXPECT_EQ(0, COUNT(logger, ThreadGuid, DC_START, struct thread,
			   it->tid == late));
	EXPECT_EQ(1, COUNT(logger, ThreadGuid, DC_END, struct thread,
			   it->tid == late));
	for (int opcode = DC_START; opcode <= DC_END; opcode++) {
		EXPECT_EQ(1, COUNT(logger, ProcessGuid, opcode, struct process,
				   it->pid == late && it->parent == getpid() &&
					   has_line(it, line)));
		EXPECT_EQ(1,
			  COUNT(logger, ImageLoadGuid, opcode, struct image,
				it->pid == late &&
					(uintptr_t)idle - it->base < it->size &&
					text_is(it->name, program)));
	}
	EXPECT_EQ(2, COUNT(logger, ProcessGuid, DEFUNCT, struct process,
			   it->pid == zombie && it->exit_status == 5));
}

static bool is_in_state(pid_t pid, char state)
{
	char path[64], text[64];

	snprintf(path, sizeof(path), "/proc/%d/stat", pid);
	return read_text(path, text, sizeof(text)) &&
	       strchr(text, ')')[2] == state;
}

TEST_F(kernel, KE_3_KE_4_why_a_thread_left_and_who_woke_it)
{
	pid_t child;

	ASSERT_TRUE(pin_to_cpu(0));
	ASSERT_TRUE(capture_start(logger, FLAG(CSWITCH) | FLAG(DISPATCHER)));
	child = fork();
	if (!child) {
		setpriority(PRIO_PROCESS, 0, -20);
		raise(SIGSTOP);
		pause();
	}
	while (!is_in_state(child, 'T'))
		sched_yield();
	kill(child, SIGCONT);
	while (!is_in_state(child, 'S'))
		sched_yield();
	end_idler(child);
	usleep(50000);
	ASSERT_TRUE(capture_read(logger));

#define LEFT(condition) \
	COUNT(logger, ThreadGuid, CSWITCH, struct cswitch, condition)
	EXPECT_EQ(1, LEFT(it->old_tid == child && it->state == 5 &&
			  it->reason == 5 && it->old_priority == 15));
	EXPECT_EQ(1, LEFT(it->old_tid == child && it->state == 5 &&
			  it->reason == 6 && it->mode == 1));
	EXPECT_EQ(1, LEFT(it->old_tid == child && it->state == 4));
	EXPECT_LE(1, LEFT(it->old_tid == gettid() && it->state == 1 &&
			  it->reason == 32 && it->old_priority == 8));
	EXPECT_LE(2, LEFT(it->new_tid == child && it->new_priority == 15));
	EXPECT_LE(3, COUNT(logger, ThreadGuid, READY, struct ready,
			   it->tid == child && is_mine(event) && !it->flag));
	EXPECT_LE(1, COUNT(logger, ThreadGuid, READY, struct ready,
			   it->tid == gettid() && it->flag == 1));
}

TEST_F(kernel, KE_12_KE_13_a_call_has_its_number_and_result)
{
	const EVENT_RECORD *calls[2] = {};
	int32_t results[] = { getppid(), -EBADF };
	const int32_t *result;

	ASSERT_TRUE(capture_start(logger, FLAG(SYSTEMCALL)));
	syscall(SYS_getppid);
	syscall(SYS_fchdir, -1);
	ASSERT_TRUE(capture_read(logger));

	for (int i = 0; i < 2; i++) {
		calls[i] = capture_record(
			logger,
			FIND(logger, PerfInfoGuid, CALL_ENTER, uint64_t,
			     is_mine(event) &&
				     *it == (i ? SYS_fchdir : SYS_getppid)));
		ASSERT_NE(NULL, calls[i]);
		result = FIND(logger, PerfInfoGuid, CALL_EXIT, int32_t,
			      is_mine(event) && event > calls[i]);
		EXPECT_TRUE(result && *result == results[i]);
	}
	EXPECT_LT(calls[0], calls[1]);
}

/* It stops itself before and after taking turns with its parent. */
static pid_t fork_partner(int requests[2], int replies[2])
{
	pid_t child = fork();
	char byte;

	if (child)
		return child;
	raise(SIGSTOP);
	for (int i = 0; i < 500; i++)
		if (read(requests[0], &byte, 1) != 1 ||
		    write(replies[1], &byte, 1) != 1)
			_exit(1);
	raise(SIGSTOP);
	_exit(0);
}

/* That file says "running" until the task has left its CPU. */
static void await_stop(pid_t child)
{
	char path[64], text[256];

	waitpid(child, NULL, WUNTRACED);
	snprintf(path, sizeof(path), "/proc/%d/syscall", child);
	while (read_text(path, text, sizeof(text)) && *text == 'r')
		usleep(1000);
}

static bool ftrace_watch(const char *event, const char *field, pid_t pid)
{
	char path[128], filter[64];

	snprintf(filter, sizeof(filter), "%s == %d", field, pid);
	snprintf(path, sizeof(path), INSTANCE "events/%s/filter", event);
	if (!put_text(path, filter))
		return false;
	snprintf(path, sizeof(path), INSTANCE "events/%s/enable", event);
	return put_text(path, "1");
}

static long occurrences(const char *text, const char *word)
{
	long count = 0;

	while ((text = strstr(text + 1, word)))
		count++;
	return count;
}

TEST_F(kernel, KE_3_KE_12_KE_13_counts_agree_with_ftrace)
{
	int requests[2], replies[2];
	static char text[2 << 20];
	char byte = 0;
	pid_t child;

	mount("none", TRACEFS, "tracefs", 0, NULL);
	ASSERT_EQ(0, mkdir(INSTANCE, 0700));
	ASSERT_EQ(0, pipe(requests) || pipe(replies));
	child = fork_partner(requests, replies);
	await_stop(child);
	ASSERT_TRUE(ftrace_watch("sched/sched_switch", "prev_pid", child));
	ASSERT_TRUE(ftrace_watch("raw_syscalls", "common_pid", child));
	ASSERT_TRUE(capture_start(logger, FLAG(CSWITCH) | FLAG(SYSTEMCALL)));
	kill(child, SIGCONT);
	for (int i = 0; i < 500; i++) {
		ASSERT_EQ(1, write(requests[1], &byte, 1));
		ASSERT_EQ(1, read(replies[0], &byte, 1));
	}
	await_stop(child);
	EXPECT_TRUE(capture_read(logger));
	EXPECT_TRUE(read_text(INSTANCE "trace", text, sizeof(text)));
	EXPECT_EQ(0, rmdir(INSTANCE));
	end_idler(child);

	EXPECT_LE(1000, occurrences(text, " sys_enter:"));
	EXPECT_EQ(occurrences(text, " sys_enter:"),
		  COUNT(logger, PerfInfoGuid, CALL_ENTER, void,
			event->EventHeader.ThreadId == child));
	EXPECT_EQ(occurrences(text, " sys_exit:"),
		  COUNT(logger, PerfInfoGuid, CALL_EXIT, void,
			event->EventHeader.ThreadId == child));
	EXPECT_LE(1, occurrences(text, " sched_switch:"));
	EXPECT_EQ(occurrences(text, " sched_switch:"),
		  LEFT(it->old_tid == child));
}

TEST_HARNESS_MAIN
