// SPDX-License-Identifier: MIT
#include "device.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"

/*
 * The program may close our descriptor, and its number be used again, even for
 * the same device. So the lease is marked with a signal, which is never sent.
 */
#define LEASE_MARK SIGSYS

static pthread_once_t lease_once = PTHREAD_ONCE_INIT;
static pthread_mutex_t lease_lock = PTHREAD_MUTEX_INITIALIZER;
static struct etw_lease *leases;

static ULONG cannot_open(const char *purpose)
{
	int err = errno;
	ULONG error = etw_error_from_read_errno(err);

	if (err == ENOENT || err == ENODEV || err == ENXIO)
		error = ERROR_SERVICE_NOT_ACTIVE;
	return etw_fail_errno(error, err, "cannot open " ETW_DEVICE " to %s",
			      purpose);
}

void etw_order_callbacks(void)
{
	static unsigned int turn;

	__atomic_add_fetch(&turn, 1, __ATOMIC_ACQ_REL);
}

ULONG etw_await_callbacks(struct etw_await *await)
{
	int fd = open(ETW_DEVICE, O_RDWR | O_CLOEXEC);
	__u32 timeout_ms = await->timeout_ms;
	int err;

	if (fd < 0)
		return cannot_open(
			"wait for a change that is already in force");
	do {
		err = ioctl(fd, ETW_IOC_AWAIT, await) ? errno : 0;
	} while (err == EINTR);
	close(fd);
	etw_order_callbacks();
	if (err == ETIMEDOUT)
		return etw_fail(
			ERROR_TIMEOUT,
			"the change is in force, but a provider's callback has not returned within %u ms",
			timeout_ms);
	if (err)
		return etw_fail_errno(
			etw_error_from_errno(err), err,
			"the change is in force, but waiting for the callbacks failed");
	return ERROR_SUCCESS;
}

/* Unlink the lease that @link points to. The caller holds lease_lock. */
static void drop(struct etw_lease **link)
{
	struct etw_lease *lease = *link;
	struct stat st;

	if (!fstat(lease->fd, &st) && S_ISCHR(st.st_mode) &&
	    st.st_rdev == lease->device &&
	    fcntl(lease->fd, F_GETSIG) == LEASE_MARK)
		close(lease->fd);
	*link = lease->next;
	free(lease);
}

static void lock_leases(void)
{
	pthread_mutex_lock(&lease_lock);
}

static void unlock_leases(void)
{
	pthread_mutex_unlock(&lease_lock);
}

static void drop_inherited(void)
{
	while (leases)
		drop(&leases);
	unlock_leases();
}

static void watch_forks(void)
{
	pthread_atfork(lock_leases, unlock_leases, drop_inherited);
}

static void begin_change(void)
{
	pthread_once(&lease_once, watch_forks);
	lock_leases();
}

static ULONG open_marked(struct etw_lease *lease)
{
	int fd = open(ETW_DEVICE, O_RDWR | O_CLOEXEC);
	struct stat st;
	ULONG error;

	if (fd < 0 || fstat(fd, &st) || fcntl(fd, F_SETSIG, LEASE_MARK)) {
		error = cannot_open("tie the session to this process");
		if (fd >= 0)
			close(fd);
		return error;
	}
	/* A lease that had this number was closed behind our back. */
	for (struct etw_lease *old = leases; old; old = old->next)
		if (old->fd == fd)
			old->fd = -1;
	*lease = (struct etw_lease){ leases, .device = st.st_rdev, .fd = fd };
	leases = lease;
	return ERROR_SUCCESS;
}

ULONG etw_lease_open(struct etw_lease **result)
{
	struct etw_lease *lease = malloc(sizeof(*lease));
	ULONG error;

	if (!lease)
		return etw_fail_literal(ERROR_NOT_ENOUGH_MEMORY,
					"out of memory");
	begin_change();
	error = open_marked(lease);
	unlock_leases();
	if (error)
		free(lease);
	else
		*result = lease;
	return error;
}

void etw_lease_settle(struct etw_lease *lease, __u32 logger_id,
		      __u64 start_time)
{
	struct etw_lease **link = &leases;

	etw_leases_expire(logger_id, start_time);
	begin_change();
	lease->logger_id = logger_id;
	lease->start_time = start_time;
	if (!logger_id) {
		while (*link != lease)
			link = &(*link)->next;
		drop(link);
	}
	unlock_leases();
}

void etw_leases_expire(__u32 logger_id, __u64 start_time)
{
	begin_change();
	for (struct etw_lease **link = &leases; logger_id && *link;) {
		if ((*link)->logger_id == logger_id &&
		    (*link)->start_time <= start_time)
			drop(link);
		else
			link = &(*link)->next;
	}
	unlock_leases();
}
