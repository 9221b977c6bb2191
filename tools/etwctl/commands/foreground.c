// SPDX-License-Identifier: MIT
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/filetime.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/values.h"
#include "foreground.h"

#define SIGNAL_STATUS 128

static int64_t duration;
static char **argv;
static pid_t child; /* 0 if none is running */
static int child_status;
static sigset_t taken, original_mask;
static int signal_fd, wake_fd;
static bool interrupted;

const struct option_spec foreground_options[] = {
	{ "duration", 'd', "TIME", set_duration, &duration,
	  "end after this long, such as 10s" },
	{},
};

/* Returns an errno value. */
static int find_program(const char *name)
{
	const char *path = getenv("PATH");
	struct buf file = {};
	int error = ENOENT;

	if (strchr(name, '/'))
		return access(name, X_OK) ? errno : 0;
	if (!path)
		return 0;
	do {
		int len = (int)strcspn(path, ":");

		file.len = 0;
		put_format(&file, "%.*s%s%s", len, path, len ? "/" : "", name);
		if (!access(buf_text(&file), X_OK))
			error = 0;
		path += len;
	} while (error && *path++);
	free(file.data);
	return error;
}

int foreground_prepare(char **program)
{
	int error = program ? find_program(*program) : 0;
	struct sigaction hangup;

	if (error)
		return fail_errno(error, "cannot run %s", *program);
	argv = program;

	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&taken);
	sigaddset(&taken, SIGINT);
	sigaddset(&taken, SIGTERM);
	sigaddset(&taken, SIGCHLD);
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaddset(&taken, SIGHUP);
	sigprocmask(SIG_BLOCK, &taken, &original_mask);
	signal_fd = signalfd(-1, &taken, SFD_CLOEXEC);
	wake_fd = eventfd(0, EFD_CLOEXEC);
	if (signal_fd < 0 || wake_fd < 0)
		return fail_errno(errno, "cannot wait for signals");
	return 0;
}

/*
 * The program ignores only the signals that our caller did. Those that the C
 * library reserves, and would leave ignored, are beyond sigfillset().
 */
static void find_default_signals(sigset_t *set)
{
	struct sigaction action;

	memset(set, 0xff, sizeof(*set));
	for (int number = 1; number < NSIG; number++)
		if (number != SIGPIPE && number != SIGXFSZ &&
		    !sigaction(number, NULL, &action) &&
		    action.sa_handler == SIG_IGN)
			sigdelset(set, number);
}

int foreground_launch(bool divert)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	sigset_t defaults;
	int error;

	if (!argv)
		return 0;
	find_default_signals(&defaults);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigdefault(&attributes, &defaults);
	posix_spawnattr_setsigmask(&attributes, &original_mask);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF |
						      POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&actions);
	if (divert)
		posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO,
						 STDOUT_FILENO);
	error = posix_spawnp(&child, *argv, &actions, &attributes, argv,
			     environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	if (!error)
		return 0;
	child = 0;
	return fail_errno(error, "cannot run %s", *argv);
}

static bool reap(void)
{
	int status;

	if (!child || waitpid(child, &status, WNOHANG) != child)
		return false;
	child = 0;
	child_status = WIFSIGNALED(status) ? SIGNAL_STATUS + WTERMSIG(status) :
					     WEXITSTATUS(status);
	if (WIFSIGNALED(status) && !interrupted)
		notice("%s: %s", *argv, strsignal(WTERMSIG(status)));
	return true;
}

/*
 * The program gets the first signal, and may write events as it ends. The
 * second one gives up on it. Returns whether the wait is over.
 */
static bool take_signal(void)
{
	struct signalfd_siginfo info;

	if (read(signal_fd, &info, sizeof(info)) != sizeof(info))
		return errno != EINTR;
	if (info.ssi_signo == SIGCHLD)
		return reap();
	/* One from the terminal has reached the whole process group. */
	if (child && info.ssi_code != SI_KERNEL)
		kill(child, (int)info.ssi_signo);
	if (child && interrupted) {
		child = 0;
		child_status = SIGNAL_STATUS + (int)info.ssi_signo;
	}
	interrupted = true;
	return !child;
}

static int milliseconds_until(int64_t deadline)
{
	int64_t left = deadline - clock_ticks(CLOCK_MONOTONIC);

	if (!duration)
		return -1;
	left = left > 0 ? (left + TICKS_PER_MS - 1) / TICKS_PER_MS : 0;
	return left < INT_MAX ? (int)left : INT_MAX;
}

/* While the trace is finished, which output can hold up, a signal is fatal. */
static void release_signals(void)
{
	sigset_t fatal = taken;

	sigdelset(&fatal, SIGCHLD);
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
}

void foreground_wait(bool printing)
{
	int64_t deadline = clock_ticks(CLOCK_MONOTONIC) + duration;
	struct pollfd fds[] = {
		{ signal_fd, POLLIN },
		{ wake_fd, POLLIN },
		{ printing ? STDOUT_FILENO : -1 },
	};
	int timeout;

	while ((timeout = milliseconds_until(deadline))) {
		if (poll(fds, ARRAY_SIZE(fds), timeout) <= 0)
			continue;
		if (fds[0].revents ? take_signal() :
				     fds[1].revents || fds[2].revents)
			break;
	}
	if (printing && !child)
		release_signals();
}

void foreground_wake(void)
{
	eventfd_write(wake_fd, 1);
}

int foreground_finish(int status)
{
	if (child && !reap())
		notice("tracing has ended; waiting for %s", *argv);
	while (child && !take_signal())
		;
	return status ? status : child_status;
}
