// SPDX-License-Identifier: MIT
#include "process.h"

#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>

#include "callback.h"
#include "clock.h"
#include "thread.h"

#define START_WAIT_NS 100000
#define MAX_START_WAITS 20000

struct etw_process etw_process;

/* The epoch, where a child can still read it. */
static __u32 last_epoch;

/* Threads that have yet to call etw_thread_has_started(). */
static unsigned int starting;

static void block_signals(sigset_t *old)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, old);
}

int etw_start_thread(void *(*function)(void *), void *argument,
		     const char *name)
{
	pthread_t thread;
	sigset_t old;
	int err;

	__atomic_add_fetch(&starting, 1, __ATOMIC_RELAXED);
	block_signals(&old);
	err = pthread_create(&thread, NULL, function, argument);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	if (err) {
		etw_thread_has_started();
		return err;
	}
	pthread_setname_np(thread, name);
	pthread_detach(thread);
	return 0;
}

void etw_thread_has_started(void)
{
	__atomic_sub_fetch(&starting, 1, __ATOMIC_RELEASE);
}

static void begin_epoch(void)
{
	etw_publish(starting, 0);
	etw_activity_seed();
	etw_process.pid = getpid();
	etw_publish(etw_process.epoch, ++last_epoch);
}

/* For a child of _Fork() or clone(), which run no handlers. */
void etw_process_adapt(void)
{
	int saved = errno;
	sigset_t old;

	block_signals(&old);
	if (!__atomic_exchange_n(&etw_process.adapting, true,
				 __ATOMIC_ACQUIRE)) {
		etw_registry_reset_lock();
		etw_registry_renew(false);
		begin_epoch();
	}
	while (etw_process_is_new())
		sched_yield();
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	errno = saved;
}

/*
 * A daemon forks again as soon as after_fork_in_child() has made a thread. While
 * that starts it may hold locks that nothing releases in a child, such as those
 * of AddressSanitizer's allocator. The wait is bounded, in case the thread needs
 * a lock that another fork handler has taken.
 */
static void before_fork(void)
{
	int state;

	etw_registry_lock();
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
	for (int i = 0; i < MAX_START_WAITS && etw_acquire(starting); i++)
		etw_sleep_ns(START_WAIT_NS);
	pthread_setcancelstate(state, NULL);
}

static void after_fork_in_child(void)
{
	int saved = errno;
	sigset_t old;

	block_signals(&old);
	begin_epoch();
	etw_thread_forked();
	etw_registry_renew(true);
	etw_callbacks_start();
	etw_registry_unlock();
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	errno = saved;
}

static void __attribute__((constructor)) start_up(void)
{
	int saved = errno;

	etw_clock_init();
	etw_thread_init();
	/* Where this is refused, as by some emulators, fork() still works. */
	madvise(&etw_process, sizeof(etw_process), MADV_WIPEONFORK);
	begin_epoch();
	pthread_atfork(before_fork, etw_registry_unlock, after_fork_in_child);
	errno = saved;
}
