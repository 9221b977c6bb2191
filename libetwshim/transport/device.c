// SPDX-License-Identifier: MIT
#include "device.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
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
static int lease_fd = -1;
static dev_t lease_device;

static ULONG cannot_open(const char *purpose)
{
	int err = errno;
	ULONG error = etw_error_from_read_errno(err);

	if (err == ENOENT || err == ENODEV || err == ENXIO)
		error = ERROR_SERVICE_NOT_ACTIVE;
	return etw_fail_errno(error, err, "cannot open " ETW_DEVICE " to %s",
			      purpose);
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

static bool have_lease(void)
{
	struct stat st;

	return lease_fd >= 0 && !fstat(lease_fd, &st) && S_ISCHR(st.st_mode) &&
	       st.st_rdev == lease_device &&
	       fcntl(lease_fd, F_GETSIG) == LEASE_MARK;
}

static void lock_lease(void)
{
	pthread_mutex_lock(&lease_lock);
}

static void unlock_lease(void)
{
	pthread_mutex_unlock(&lease_lock);
}

static void drop_inherited_lease(void)
{
	if (have_lease())
		close(lease_fd);
	lease_fd = -1;
	unlock_lease();
}

static void watch_forks(void)
{
	pthread_atfork(lock_lease, unlock_lease, drop_inherited_lease);
}

static ULONG open_lease(void)
{
	int fd = open(ETW_DEVICE, O_RDWR | O_CLOEXEC);
	struct stat st;
	ULONG error;

	if (fd >= 0 && !fstat(fd, &st) && !fcntl(fd, F_SETSIG, LEASE_MARK)) {
		lease_fd = fd;
		lease_device = st.st_rdev;
		return ERROR_SUCCESS;
	}
	error = cannot_open("tie the session to this process");
	if (fd >= 0)
		close(fd);
	return error;
}

ULONG etw_process_lease(int *fd)
{
	ULONG error;

	pthread_once(&lease_once, watch_forks);
	lock_lease();
	error = have_lease() ? ERROR_SUCCESS : open_lease();
	*fd = lease_fd;
	unlock_lease();
	return error;
}
