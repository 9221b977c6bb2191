// SPDX-License-Identifier: MIT
#include "process.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/mman.h>

#include "callback.h"
#include "clock.h"
#include "thread.h"

struct etw_process etw_process;

/* The epoch, where a child can still read it. */
static __u32 last_epoch;

static void block_signals(sigset_t *old)
{
	sigset_t all;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, old);
}

struct thread_start {
	void *(*function)(void *argument);
	void *argument;
	const char *name;
	sem_t running;
};

static void *begin_thread(void *shared)
{
	struct thread_start *start = shared;
	void *(*function)(void *argument) = start->function;
	void *argument = start->argument;

	pthread_setname_np(pthread_self(), start->name);
	sem_post(&start->running);
	return function(argument);
}

/*
 * A daemon forks again as soon as our fork handler returns. A thread that is
 * still starting may hold locks that no handler releases in the child, such as
 * those of AddressSanitizer's allocator. So this waits for it.
 */
int etw_start_thread(void *(*function)(void *), void *argument,
		     const char *name)
{
	struct thread_start start = { function, argument, name };
	int err, cancel_state;
	pthread_t thread;
	sigset_t old;

	sem_init(&start.running, 0, 0);
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
	block_signals(&old);
	err = pthread_create(&thread, NULL, begin_thread, &start);
	if (!err) {
		pthread_detach(thread);
		while (sem_wait(&start.running))
			;
	}
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	pthread_setcancelstate(cancel_state, NULL);
	sem_destroy(&start.running);
	return err;
}

static void begin_epoch(void)
{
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
	pthread_atfork(etw_registry_lock, etw_registry_unlock,
		       after_fork_in_child);
	errno = saved;
}
