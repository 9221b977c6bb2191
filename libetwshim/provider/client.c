// SPDX-License-Identifier: MIT
/*
 * The program may close our descriptor at any time and reuse its number. So a
 * descriptor is only ever sent ioctls that nothing but the module knows; one
 * that refuses them is forgotten, never closed, and the device is opened again.
 */
#include "client.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <linux/etw_private.h>

#include "clock.h"

/* Means nothing to the device, and tells our open file from a consumer's. */
#define OUR_MARK O_APPEND

/* How often one call opens the device before it gives up. */
#define MAX_REOPENS 8

/* How long our own threads leave a closed descriptor closed. */
#define GRACE_NS (50 * ETW_NS_PER_MS)

const struct etw_table *etw_table;

static int device = -1;
static dev_t device_number;
static __u64 client; /* 0 while not connected */

/* Unlike close() and open(), these are no cancellation points. */
static void close_file(int fd)
{
	syscall(SYS_close, fd);
}

static int open_device(void)
{
	int fd = syscall(SYS_openat, AT_FDCWD, ETW_DEVICE,
			 O_RDWR | O_CLOEXEC | OUR_MARK);
	int moved;

	if (fd < 0 || fd > STDERR_FILENO)
		return fd;
	/* A daemon is about to open its standard streams. */
	moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	close_file(fd);
	return moved;
}

static bool is_ours(int fd)
{
	struct stat status;

	return !fstat(fd, &status) && S_ISCHR(status.st_mode) &&
	       status.st_rdev == etw_peek(device_number) &&
	       (fcntl(fd, F_GETFL) & OUR_MARK);
}

/* Have @fd serve our client, if there is one. Two threads may both do so. */
static int connect_file(int fd)
{
	__u64 number = etw_acquire(client);

	if (!number || !ioctl(fd, ETW_IOC_CONNECT, &number) || errno == EBUSY)
		return 0;
	return errno;
}

/* Replace the descriptor @lost, unless another thread is quicker. */
static int reopen(int lost)
{
	int fd = open_device(), err;
	struct stat status;

	if (fd < 0)
		return errno == ENOENT || errno == ENXIO ? ENODEV : errno;
	if (!fstat(fd, &status) && S_ISCHR(status.st_mode))
		etw_publish(device_number, status.st_rdev);
	err = connect_file(fd);
	if (err) {
		/* If it has been closed again, the caller will try again. */
		if (!is_ours(fd))
			return 0;
		close_file(fd);
		return err;
	}
	if (!__atomic_compare_exchange_n(&device, &lost, fd, false,
					 __ATOMIC_RELEASE, __ATOMIC_RELAXED) &&
	    lost != fd)
		close_file(fd);
	return 0;
}

/* Whether the module gave this error. Full sessions need no second look. */
static bool is_answer(int fd, int err)
{
	if (err == ENOBUFS || err == EXFULL)
		return true;
	return err != EBADF && is_ours(fd);
}

/*
 * A program that has just closed everything is about to open its standard
 * streams, and counts on getting 0, 1 and 2. An open() on another thread would
 * take one of them for a moment. So the calls that our threads sleep in wait.
 */
static void give_way(unsigned long request)
{
	if (request == ETW_IOC_NEXT_NOTICE || request == ETW_IOC_TAKE_ORDER)
		etw_sleep_ns(GRACE_NS);
}

/* As ioctl(), but returns an errno value. */
static int ask(int fd, unsigned long request, void *argument)
{
	if (fd < 0)
		return EBADF;
	if (ioctl(fd, request, argument) >= 0)
		return 0;
	if (errno != ESTALE)
		return errno;
	/* Another thread may have just opened it, and be about to connect. */
	if (!is_ours(fd) || connect_file(fd))
		return ESTALE;
	return ioctl(fd, request, argument) >= 0 ? 0 : errno;
}

static int call(unsigned long request, void *argument)
{
	for (int reopens = 0;; reopens++) {
		int fd = etw_acquire(device), err = ask(fd, request, argument);

		if (!err || is_answer(fd, err))
			return err;
		if (reopens == MAX_REOPENS)
			return ENODEV;
		give_way(request);
		/* Another thread may have opened it again already. */
		if (fd != etw_acquire(device) || is_ours(fd))
			continue;
		err = reopen(fd);
		if (err)
			return err;
	}
}

int etw_device_call(unsigned long request, void *argument)
{
	int saved = errno, err = call(request, argument);

	errno = saved;
	return err;
}

int etw_client_call(unsigned long request, void *argument)
{
	__u64 number = etw_acquire(client);

	if (!number)
		return ENODEV;
	memcpy(argument, &number, sizeof(number));
	return etw_device_call(request, argument);
}

/* Map the device. It was ours a moment ago; this checks that it still was. */
static void *map(size_t size, int protection, off_t offset)
{
	int fd = etw_acquire(device);
	void *memory = mmap(NULL, size, protection, MAP_SHARED, fd, offset);

	if (memory == MAP_FAILED)
		return NULL;
	if (is_ours(fd))
		return memory;
	munmap(memory, size);
	return NULL;
}

struct etw_ring *etw_client_map_ring(void)
{
	int saved = errno;
	struct etw_ring *ring =
		map(sizeof(*ring), PROT_READ | PROT_WRITE, ETW_RING_OFFSET);

	errno = saved;
	return ring;
}

bool etw_client_is_connected(void)
{
	return etw_peek(client);
}

static void close_device(void)
{
	int fd = __atomic_exchange_n(&device, -1, __ATOMIC_ACQ_REL);

	if (is_ours(fd))
		close_file(fd);
}

/* Other threads may be reading an inherited table, so its address is kept. */
static bool map_table(void)
{
	void *table = (void *)etw_table;

	if (table)
		return mmap(table, sizeof(*etw_table), PROT_READ,
			    MAP_SHARED | MAP_FIXED, etw_acquire(device),
			    0) != MAP_FAILED;
	table = map(sizeof(*etw_table), PROT_READ, 0);
	etw_publish(etw_table, table);
	return table;
}

static void blank_table(void)
{
	if (etw_table &&
	    mmap((void *)etw_table, sizeof(*etw_table), PROT_READ,
		 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) == MAP_FAILED)
		etw_publish(etw_table, NULL);
}

int etw_client_connect(void)
{
	int saved = errno, err;
	__u64 number = 0;

	err = call(ETW_IOC_CONNECT, &number);
	if (!err && !map_table()) {
		err = errno ?: ENODEV;
		blank_table();
	}
	if (err)
		close_device();
	else
		etw_publish(client, number);
	errno = saved;
	return err;
}

void etw_client_drop_inherited(void)
{
	int saved = errno;

	etw_publish(client, 0);
	close_device();
	blank_table();
	errno = saved;
}
