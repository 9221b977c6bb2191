// SPDX-License-Identifier: MIT
/*
 * Netlink messages, ioctls and ring contents from four users at once, for
 * $ETW_FUZZ_SECONDS. $ETW_FUZZ_SEED fixes each process's choices, but not how
 * the processes interleave. The runner watches the kernel's log.
 *
 * Two sessions are never named in a request. The bystander must account for
 * every event of a sound provider; the sink takes the fuzzers' events, and must
 * stay readable.
 *
 * Attaching probes needs a guest whose CPUs take turns, in which few races
 * happen. So system loggers are left to probes.sh, which sets $ETW_FUZZ_PROBES.
 */
#include <fcntl.h>
#include <glob.h>
#include <kselftest.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>

#include "parts/fuzz.h"
#include "rig.h"
#include "numbered.h"

#define STEPS 500 /* of one process */
#define FILES "files"

struct scoreboard *board;

void score(struct outcomes *outcomes, bool accepted)
{
	__atomic_add_fetch(accepted ? &outcomes->accepted : &outcomes->refused,
			   1, __ATOMIC_RELAXED);
}

bool is_spared(__u32 logger_id)
{
	for (size_t i = 0; i < COUNT(board->spared); i++)
		if (logger_id && logger_id == board->spared[i])
			return true;
	return false;
}

void fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(board->failure, sizeof(board->failure), format, args);
	va_end(args);
	_exit(1);
}

static bool is_finished(void)
{
	return __atomic_load_n(&board->finished, __ATOMIC_RELAXED);
}

static void interrupt(int number)
{
}

/* It keeps no descriptor that the module could be told to log to. */
static void fuzz(const struct user *user, uint64_t seed)
{
	const struct sigaction action = { .sa_handler = interrupt };
	unsigned int netlink_share;

	seed_random(seed);
	if (chdir(FILES) || !become(user) || close_range(0, ~0U, 0) ||
	    open("/dev/null", O_RDWR))
		fail("cannot become user %u: %m", user->uid);
	umask(0);
	sigaction(SIGALRM, &action, NULL);
	netlink_begin(!user->uid);
	device_begin();
	netlink_share = user->uid && !user->log_user ? 10 : 2;
	for (int i = 0; i < STEPS && !is_finished(); i++) {
		if (one_in(netlink_share))
			netlink_step();
		else
			device_step();
	}
	_exit(0);
}

static void supervise(const struct user *user, uint64_t seed)
{
	seed_random(seed);
	while (!is_finished()) {
		pid_t child;
		int status;

		seed = random64();
		child = fork();
		if (!child)
			fuzz(user, seed);
		status = rig_reap(child);
		if (status && !*board->failure)
			fail("user %u's process ended with %d", user->uid,
			     status);
	}
	_exit(0);
}

static void remove_files(void)
{
	glob_t found;

	if (glob(FILES "/{,..}?*", GLOB_BRACE | GLOB_NOSORT, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		unlink(found.gl_pathv[i]);
	globfree(&found);
}

/* Whether every call has been both accepted and refused. Adds to *@total. */
static bool is_thorough(const struct outcomes *outcomes, size_t count,
			const char *kind, unsigned long *total)
{
	bool thorough = true;

	for (size_t i = 1; i < count; i++) {
		thorough &= outcomes[i].accepted && outcomes[i].refused;
		*total += outcomes[i].accepted + outcomes[i].refused;
		if (is_finished())
			ksft_print_msg("%s %zu: %lu accepted, %lu refused\n",
				       kind, i, outcomes[i].accepted,
				       outcomes[i].refused);
	}
	return thorough;
}

static bool reached_everything(void)
{
	unsigned long commands = 0, ioctls = 0;
	bool all;

	all = is_thorough(board->commands, NR_COMMANDS, "command", &commands);
	all &= is_thorough(board->ioctls, NR_IOCTLS, "ioctl", &ioctls);
	if (is_finished())
		ksft_print_msg("%lu messages, %lu ioctls, %lu ring records\n",
			       commands, ioctls, board->records);
	return all;
}

static TRACEHANDLE start_sink(void)
{
	struct props props;
	TRACEHANDLE sink;

	props_init(&props,
		   EVENT_TRACE_FILE_MODE_CIRCULAR |
			   EVENT_TRACE_INDEPENDENT_SESSION_MODE,
		   "sink.etl")
		->MaximumFileSize = 4;
	sink = session_start_with(NULL, &props);
	for (unsigned int i = 0; i < NR_GUIDS - 1; i++) {
		struct etw_guid bytes = nth_guid(i);
		GUID guid;

		memcpy(&guid, &bytes, sizeof(guid));
		if (session_enable(sink, &guid))
			return 0;
	}
	return sink;
}

static void take_all_system_loggers(void)
{
	for (size_t i = 2; i < COUNT(board->spared); i++) {
		board->spared[i] =
			session_start(NULL,
				      EVENT_TRACE_SYSTEM_LOGGER_MODE |
					      EVENT_TRACE_REAL_TIME_MODE,
				      NULL);
		if (!board->spared[i])
			ksft_exit_fail_msg("%s\n", EtwGetLastErrorMessage());
	}
}

static unsigned long setting(const char *name, unsigned long fallback)
{
	const char *text = getenv(name);

	return text && *text ? strtoul(text, NULL, 0) : fallback;
}

static void run_users(unsigned long seed, const GUID *provider,
		      struct source *writer)
{
	const struct user users[] = {
		{},
		log_user,
		plain_user,
		{ plain_user.uid, .namespaces = CLONE_NEWUSER | CLONE_NEWNET },
	};
	time_t end = time(NULL) + setting("ETW_FUZZ_SECONDS", 10);
	REGHANDLE handle = 0;

	for (size_t i = 0; i < COUNT(users); i++)
		if (!fork())
			supervise(&users[i], seed * COUNT(users) + i);
	EventRegister(provider, NULL, NULL, &handle);
	*writer = source_of(handle, 0);
	while (!*board->failure &&
	       (time(NULL) < end ||
		(!reached_everything() && time(NULL) < end + 240))) {
		source_write(writer, 100);
		sleep(1);
		remove_files();
	}
	__atomic_store_n(&board->finished, true, __ATOMIC_RELAXED);
	while (wait(NULL) > 0)
		;
	EventUnregister(handle);
}

int main(void)
{
	unsigned long seed = setting("ETW_FUZZ_SEED", 1);
	const GUID provider = unique_guid();
	struct source writer;
	struct tally tally;
	struct props props;

	ksft_print_header();
	ksft_set_plan(4);
	ksft_print_msg("seed %lu\n", seed);
	fflush(stdout);
	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE,
		     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (board == MAP_FAILED || unshare(CLONE_NEWNS) || mkdir(FILES, 0) ||
	    mount("none", FILES, "tmpfs", 0, "size=16m,mode=777"))
		ksft_exit_fail_msg("cannot set up: %m\n");
	board->spared[0] = session_start(NULL, 0, "bystander.etl");
	board->spared[1] = start_sink();
	if (!board->spared[1] || session_enable(board->spared[0], &provider))
		ksft_exit_fail_msg("%s\n", EtwGetLastErrorMessage());
	if (!setting("ETW_FUZZ_PROBES", 0))
		take_all_system_loggers();

	run_users(seed, &provider, &writer);

	if (*board->failure)
		ksft_print_msg("%s\n", board->failure);
	ksft_test_result(!*board->failure, "every answer was in order\n");
	ksft_test_result(reached_everything(),
			 "every call was both accepted and refused\n");
	ksft_test_result(!session_stop(board->spared[0], &props) &&
				 tally_file(&tally, "bystander.etl") &&
				 writer.next && !props.p.EventsLost &&
				 tally.total == writer.next,
			 "the bystander has all its events\n");
	/* Random bytes can pass for a damaged event of the tally's. */
	if (session_stop(board->spared[1], NULL))
		ksft_exit_fail_msg("%s\n", EtwGetLastErrorMessage());
	tally_file(&tally, "sink.etl");
	ksft_test_result(!tally.status && tally.seen > 1,
			 "the fuzzers' events left a readable file\n");
	ksft_finished();
}
