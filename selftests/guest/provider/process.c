// SPDX-License-Identifier: MIT
/* Providers that die, fork, lose their descriptors, take signals and unload. */
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>

#include "kselftest_harness.h"
#include "rig.h"
#include "numbered.h"

#define EVENTS 500

static struct rig_calls calls;
static struct tally tally;

/* Shared with children. */
static struct {
	int stage;
	int result;
	ULONGLONG written;
} * board;

FIXTURE(life)
{
	struct rig rig, other;
};

FIXTURE_SETUP(life)
{
	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	ASSERT_TRUE(rig_start_enabled(&self->rig, 0, 0));
}

FIXTURE_TEARDOWN(life)
{
	rig_end(&self->rig);
	rig_end(&self->other);
}

static void reach(int stage)
{
	__atomic_store_n(&board->stage, stage, __ATOMIC_RELEASE);
}

static bool finish(struct rig *rig)
{
	return !session_stop(rig->session, &rig->props) &&
	       !rig->props.p.EventsLost && tally_file(&tally, rig->path);
}

static void write_series(REGHANDLE handle, unsigned int series)
{
	struct source writer = source_of(handle, series);

	source_write(&writer, EVENTS);
}

static int registrations(const GUID *guid)
{
	struct {
		TRACE_GUID_INFO info;
		TRACE_PROVIDER_INSTANCE_INFO first;
		char rest[512];
	} reply;
	ULONG size;

	if (EnumerateTraceGuidsEx(TraceGuidQueryInfo, (void *)guid,
				  sizeof(*guid), &reply, sizeof(reply), &size))
		return -1;
	return reply.first.Pid ? reply.info.InstanceCount : 0;
}

enum ending {
	KILLED,
	CRASHED,
	EXITED,
	EXECUTED,
	NR_ENDINGS
};

TEST_F(life, PV_4_events_survive_any_end_of_their_process)
{
	static const int statuses[] = { 128 + SIGKILL, 128 + SIGABRT, 0, 0 };
	struct rig *rig = &self->rig;

	for (enum ending how = 0; how < NR_ENDINGS; how++) {
		pid_t child = fork();

		if (!child) {
			prctl(PR_SET_DUMPABLE, 0);
			if (!rig_warm_up(rig->handle))
				_exit(1);
			write_series(rig->handle, how);
			if (how == EXECUTED)
				execlp("true", "true", NULL);
			else if (how != EXITED)
				raise(statuses[how] - 128);
			_exit(how != EXITED);
		}
		EXPECT_EQ(statuses[how], rig_reap(child));
		EXPECT_EQ(1, registrations(&rig->guid));
	}
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(NR_ENDINGS * EVENTS, tally.total);
}

TEST_F(life, PV_4_exec_unregisters_while_the_process_lives)
{
	int started[2];
	pid_t child;
	char byte;

	ASSERT_EQ(0, pipe(started));
	child = fork();
	if (!child) {
		reach(1);
		rig_await(&board->stage, 2);
		dup2(started[1], STDOUT_FILENO);
		execlp("sh", "sh", "-c", "echo; kill -STOP $$", NULL);
		_exit(1);
	}
	close(started[1]);
	EXPECT_TRUE(rig_await(&board->stage, 1));
	EXPECT_EQ(2, registrations(&self->rig.guid));
	reach(2);
	EXPECT_EQ(1, read(started[0], &byte, 1));
	EXPECT_EQ(1, registrations(&self->rig.guid));
	kill(child, SIGKILL);
	rig_reap(child);
}

static pthread_key_t last_words_key;

static void last_words(void *rig)
{
	write_series(((struct rig *)rig)->handle, 1);
}

static void *short_life(void *rig)
{
	REGHANDLE handle = ((struct rig *)rig)->handle;

	pthread_setspecific(last_words_key, rig);
	board->result = !!rig_warm_up(handle);
	write_series(handle, 0);
	return NULL;
}

TEST_F(life, a_thread_that_ends_leaves_its_events_and_no_ring)
{
	pthread_t thread;

	ASSERT_EQ(0, pthread_key_create(&last_words_key, last_words));
	ASSERT_EQ(0, pthread_create(&thread, NULL, short_life, &self->rig));
	ASSERT_EQ(0, pthread_join(thread, NULL));
	EXPECT_TRUE(board->result);
	EXPECT_EQ(0, rig_rings(NULL));
	ASSERT_TRUE(finish(&self->rig));
	EXPECT_EQ(2 * EVENTS, tally.total);
}

TEST_F(life, a_quiet_thread_has_no_ring)
{
	for (int i = 0; i < 40; i++) {
		rig_write(self->rig.handle, 1, 0, 0);
		if (i == 20)
			usleep(600000);
	}
	EXPECT_EQ(0, rig_rings(NULL));
}

TEST_F(life, unregistering_delivers_what_is_staged)
{
	struct rig *rig = &self->rig;
	GUID unwanted = unique_guid();

	ASSERT_NE(NULL, rig_warm_up(rig->handle));
	write_series(rig->handle, 0);
	ASSERT_EQ(0, EventUnregister(rig->handle));
	ASSERT_EQ(0, EventRegister(&unwanted, NULL, NULL, &rig->handle));
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(EVENTS, tally.total);
}

static bool forbid_system_calls(void)
{
	struct sock_filter only_exit[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
	};
	struct sock_fprog program = { ARRAY_SIZE(only_exit), only_exit };

	return !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

TEST_F(life, PV_10_an_unwanted_event_makes_no_system_call)
{
	struct rig *rig = &self->rig;
	GUID guid = unique_guid();
	REGHANDLE disabled;
	pid_t child;

	ASSERT_EQ(0, EventRegister(&guid, NULL, NULL, &disabled));
	ASSERT_EQ(0, rig_enable(rig, (struct rig_wish){ 3, 0x3, 0x4 }));
	child = fork();
	if (!child)
		syscall(SYS_exit_group,
			!forbid_system_calls() ||
				rig_write(disabled, 1, 0, 0) ||
				rig_write(rig->handle, 2, 4, 0x5) ||
				rig_write(rig->handle, 3, 3, 0x4) ||
				rig_write(rig->handle, 4, 3, 0x1) ||
				EventWriteString(rig->handle, 3, 0x1,
						 u"text") ||
				!EventProviderEnabled(rig->handle, 3, 0x5));
	EXPECT_EQ(0, rig_reap(child));
}

/* In a descendant: write, then follow a change of level. 0 if all is well. */
static int carry_on(REGHANDLE handle, bool has_callbacks)
{
	int count = __atomic_load_n(&calls.count, __ATOMIC_ACQUIRE);

	write_series(handle, 1);
	if (!rig_warm_up(handle))
		return 1;
	reach(1);
	if (!rig_await(&board->stage, 2) || EventProviderEnabled(handle, 5, 0))
		return 2;
	if (has_callbacks && (calls.count != count + 1 || calls.level != 4))
		return 3;
	write_series(handle, 2);
	return 0;
}

static bool guide_descendant(struct rig *rig)
{
	bool guided = rig_await(&board->stage, 1) &&
		      !rig_enable(rig, (struct rig_wish){ .level = 4 });

	reach(2);
	return guided;
}

static bool add_callback(struct rig *rig)
{
	return !EventUnregister(rig->handle) &&
	       !EventRegister(&rig->guid, rig_callback, &calls, &rig->handle);
}

TEST_F(life, PV_4_fork_keeps_handles_traits_and_callbacks)
{
	struct rig *rig = &self->rig;
	char traits[64];
	pid_t child;

	ASSERT_TRUE(add_callback(rig));
	ASSERT_EQ(0, EventSetInformation(rig->handle, EventProviderSetTraits,
					 traits,
					 rig_traits(traits, "Forks", NULL)));
	ASSERT_NE(NULL, rig_warm_up(rig->handle));
	write_series(rig->handle, 0);
	child = fork();
	if (!child)
		_exit(rig_rings(NULL) ? 9 : carry_on(rig->handle, true));
	EXPECT_TRUE(guide_descendant(rig));
	EXPECT_EQ(0, rig_reap(child));
	write_series(rig->handle, 3);
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(4 * EVENTS, tally.total);
	ASSERT_EQ(0, trace_read(&rig->trace, rig->path, 0));
	for (size_t i = 0; i < rig->trace.count; i++)
		ASSERT_NE(NULL,
			  trace_item(&rig->trace.events[i],
				     EVENT_HEADER_EXT_TYPE_PROV_TRAITS, NULL));
}

TEST_F(life, PV_4_fork_without_handlers)
{
	struct rig *rig = &self->rig;
	pid_t child;

	ASSERT_TRUE(add_callback(rig));
	ASSERT_NE(NULL, rig_warm_up(rig->handle));
	child = _Fork();
	if (!child)
		_exit(carry_on(rig->handle, false));
	EXPECT_TRUE(guide_descendant(rig));
	EXPECT_EQ(0, rig_reap(child));
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(2 * EVENTS, tally.total);
}

/* It first looks at a table that nobody keeps up to date any more. */
TEST_F(life, PV_4_orphan_of_a_fork_without_handlers)
{
	struct rig *rig = &self->rig;
	pid_t child;

	ASSERT_EQ(0, session_disable(rig->session, &rig->guid));
	child = fork();
	if (!child) {
		if (!_Fork() && rig_await(&board->stage, 1)) {
			write_series(rig->handle, 0);
			reach(2);
		}
		_exit(0);
	}
	ASSERT_EQ(0, rig_reap(child));
	EXPECT_EQ(0, session_enable(rig->session, &rig->guid));
	reach(1);
	ASSERT_TRUE(rig_await(&board->stage, 2));
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(EVENTS, tally.total);
}

TEST_F(life, PV_4_daemon_that_closes_everything)
{
	struct rig *rig = &self->rig;
	pid_t child;

	ASSERT_TRUE(add_callback(rig));
	child = fork();
	if (!child) {
		rig_warm_up(rig->handle);
		if (daemon(0, 0))
			_exit(1);
		close_range(0, ~0U, 0);
		board->result = carry_on(rig->handle, true);
		/* The standard streams' numbers are still free. */
		if (open("/dev/null", O_RDWR) != 0 || dup(0) != 1 ||
		    dup(0) != 2)
			board->result = 9;
		reach(3);
		_exit(0);
	}
	ASSERT_EQ(0, rig_reap(child));
	EXPECT_TRUE(guide_descendant(rig));
	ASSERT_TRUE(rig_await(&board->stage, 3));
	EXPECT_EQ(0, board->result);
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(2 * EVENTS, tally.total);
}

#define LAST_FD 15

static bool strangers_intact(const struct stat *expected)
{
	struct stat now;

	for (int fd = 3; fd <= LAST_FD; fd++)
		if (fstat(fd, &now) || now.st_ino != expected->st_ino ||
		    now.st_dev != expected->st_dev || now.st_size)
			return false;
	return true;
}

/* Put the file at @path, or a socket, where the shim's descriptor was. */
static int live_with_strangers(REGHANDLE handle, const char *path,
			       unsigned int series)
{
	struct stat stranger;
	pid_t child;
	int fd;

	close_range(3, ~0U, 0);
	fd = path ? open(path, O_RDWR | O_CREAT, 0600) :
		    socket(AF_UNIX, SOCK_DGRAM, 0);
	for (int copy = fd; copy >= 0 && copy < LAST_FD;)
		copy = dup(fd);
	if (fstat(fd, &stranger))
		return 1;
	/* A child closes the shim's descriptor, and must not close these. */
	child = fork();
	if (!child)
		_exit(!strangers_intact(&stranger));
	if (rig_reap(child))
		return 2;
	write_series(handle, series);
	if (!rig_warm_up(handle) || EventUnregister(handle))
		return 3;
	return strangers_intact(&stranger) ? 0 : 4;
}

TEST_F(life, reused_descriptors_are_left_alone)
{
	static const char *const paths[] = { "stranger", NULL, "/dev/urandom",
					     "/dev/zero", ETW_DEVICE };

	for (int i = 0; i < ARRAY_SIZE(paths); i++) {
		pid_t child = fork();

		if (!child)
			_exit(live_with_strangers(self->rig.handle, paths[i],
						  i));
		EXPECT_EQ(0, rig_reap(child));
	}
	ASSERT_TRUE(finish(&self->rig));
	EXPECT_EQ(ARRAY_SIZE(paths) * EVENTS, tally.total);
}

static int lowest_free_descriptor(void)
{
	int fd = dup(STDERR_FILENO);

	close(fd);
	return fd;
}

TEST_F(life, refusals_cost_no_descriptors)
{
	EVENT_TRACE_HEADER classic = { .Size = sizeof(classic),
				       .Flags = WNODE_FLAG_TRACED_GUID };
	int before = lowest_free_descriptor();
	REGHANDLE handle;

	EXPECT_EQ(0, EventRegister(&self->rig.guid, NULL, NULL, &handle));
	EXPECT_NE(0, EventWrite(handle, &(EVENT_DESCRIPTOR){}, 1, NULL));
	EXPECT_NE(0, TraceEvent(self->rig.session % 64 + 1, &classic));
	EXPECT_EQ(before, lowest_free_descriptor());
}

static ULONG write_without_descriptors(void *context)
{
	REGHANDLE handle = ((struct rig *)context)->handle;
	struct rlimit limit, none;

	getrlimit(RLIMIT_NOFILE, &limit);
	none = (struct rlimit){ 3, limit.rlim_max };
	close_range(3, ~0U, 0);
	setrlimit(RLIMIT_NOFILE, &none);
	if (!rig_write(handle, 1, 0, 0) ||
	    !error_says("cannot be opened again"))
		return 1;
	setrlimit(RLIMIT_NOFILE, &limit);
	return rig_write(handle, 2, 0, 0);
}

TEST_F(life, a_write_says_when_the_device_is_out_of_reach)
{
	EXPECT_EQ(0,
		  run_as(&plain_user, write_without_descriptors, &self->rig));
	EXPECT_STREQ("2", rig_ids(&self->rig));
}

static struct source in_handler;
static pid_t forked = -1;

static void write_in_handler(int signal)
{
	source_write(&in_handler, 3);
}

TEST_F(life, signals_interrupt_writes_anywhere)
{
	struct itimerval often = { { 0, 1500 }, { 0, 1500 } };
	struct source writer = source_of(self->rig.handle, 0);

	in_handler = source_of(self->rig.handle, 1);
	signal(SIGALRM, write_in_handler);
	ASSERT_EQ(0, setitimer(ITIMER_REAL, &often, NULL));
	while (*(volatile ULONG *)&in_handler.next < 600 &&
	       writer.next < 1000000)
		source_write(&writer, 100);
	signal(SIGALRM, SIG_IGN);
	ASSERT_TRUE(finish(&self->rig));
	EXPECT_EQ(writer.next, tally.count[0]);
	EXPECT_EQ(in_handler.next, tally.count[1]);
}

static char *guarded;

static void on_fault(int signal)
{
	source_write(&in_handler, EVENTS);
	mprotect(guarded, 1, PROT_READ);
	forked = fork();
}

/*
 * PV-21: a staged write faults as memcpy() would. That puts the handler in the
 * very middle of it, where it writes and forks.
 */
TEST_F(life, a_handler_writes_and_forks_inside_a_write)
{
	struct rig *rig = &self->rig;
	EVENT_DATA_DESCRIPTOR data;
	ULONG error;

	guarded = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	EventDataDescCreate(&data, guarded, 8);
	in_handler = source_of(rig->handle, 0);
	signal(SIGSEGV, on_fault);
	rig_pin(0);
	/* PV-11: as long as it goes direct, it is refused instead. */
	EXPECT_EQ(ERROR_INVALID_PARAMETER,
		  EventWrite(rig->handle, &(EVENT_DESCRIPTOR){ 1 }, 1, &data));
	do {
		ASSERT_NE(NULL, rig_warm_up(rig->handle));
		error = EventWrite(rig->handle, &(EVENT_DESCRIPTOR){ 1 }, 1,
				   &data);
	} while (error == ERROR_INVALID_PARAMETER);
	signal(SIGSEGV, SIG_DFL);
	write_series(rig->handle, forked ? 1 : 2);
	if (!forked)
		_exit(!rig_warm_up(rig->handle));
	EXPECT_EQ(0, error);
	EXPECT_EQ(0, rig_reap(forked));
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(3 * EVENTS, tally.total);
	ASSERT_EQ(0, trace_read(&rig->trace, rig->path, 0));
	for (size_t i = 0; i < rig->trace.count; i++)
		board->result +=
			rig->trace.events[i].EventHeader.EventDescriptor.Id ==
			1;
	EXPECT_EQ(1, board->result);
}

static void write_until_told(REGHANDLE handle)
{
	struct source writer = source_of(handle, 0);

	while (__atomic_load_n(&board->stage, __ATOMIC_ACQUIRE) < 2) {
		source_write(&writer, 1);
		board->written = writer.next;
		if (writer.next == EVENTS)
			reach(1);
		if (writer.next % 5000 == 0)
			usleep(20000);
	}
}

TEST_F(life, EN_14_a_stopped_provider_holds_up_nobody)
{
	struct rig *rig = &self->rig, *other = &self->other;
	pid_t child;

	ASSERT_TRUE(add_callback(rig));
	ASSERT_TRUE(rig_start(other, 0, 0));
	child = fork();
	if (!child) {
		write_until_told(rig->handle);
		_exit(!rig_await(&calls.count, 4) || calls.code ||
		      EventProviderEnabled(rig->handle, 0, 0));
	}
	EXPECT_TRUE(rig_await(&board->stage, 1));
	kill(child, SIGSTOP);
	waitpid(child, NULL, WUNTRACED);
	EXPECT_EQ(ERROR_TIMEOUT, EnableTraceEx2(other->session, &rig->guid, 1,
						0, 0, 0, 50, NULL));
	EXPECT_EQ(0, session_flush(rig->session, NULL));
	EXPECT_EQ(0, session_stop(other->session, NULL));
	EXPECT_TRUE(finish(rig));
	/* It may have been stopped just after its last event went in. */
	EXPECT_GE(1, tally.total - board->written);
	reach(2);
	kill(child, SIGCONT);
	EXPECT_EQ(0, rig_reap(child));
}

TEST_F(life, PV_4_loading_and_unloading_while_a_session_toggles)
{
	struct rig *rig = &self->rig, *other = &self->other;
	GUID guid = { getpid() };
	char *plugin, *number;
	int status, on = 0;
	pid_t child;

	ASSERT_TRUE(rig_start(other, 0, 0));
	ASSERT_EQ(0, session_enable(rig->session, &guid));
	ASSERT_LT(0, asprintf(&plugin, "%s/provider_plugin.so",
			      getenv("ETW_HELPERS")));
	ASSERT_LT(0, asprintf(&number, "%u", guid.Data1));
	setenv("PROVIDER", number, 1);
	child = fork();
	if (!child) {
		execlp("provider_loader", "provider_loader", plugin, "20",
		       "200", NULL);
		_exit(1);
	}
	while (!waitpid(child, &status, WNOHANG))
		EXPECT_EQ(0, rig_control(other->session, &guid, on = !on,
					 (struct rig_wish){}));
	EXPECT_EQ(0, status);
	ASSERT_TRUE(finish(rig));
	EXPECT_EQ(20 * 200, tally.total);
	EXPECT_TRUE(finish(other));
	free(plugin);
	free(number);
}

TEST_HARNESS_MAIN
