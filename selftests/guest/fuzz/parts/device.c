// SPDX-License-Identifier: MIT
/* The ioctls of providers and consumers, and what can be done to a table. */
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fuzz.h"

#define PAGE ((long)getpagesize())
#define ARENA (2 * ETW_BATCH_BYTES)

int device = -1;
__u64 client;
char *arena;

static int consumer = -1;
static char *table;

struct etw_descriptor some_descriptor(void)
{
	return (struct etw_descriptor){ .id = below(4),
					.level = below(6),
					.keyword = mostly(below(4)) };
}

__u32 some_slot(void)
{
	return mostly(one_in(20) ? below(ETW_MAX_REGISTRATIONS) : below(4));
}

__u64 some_room(size_t size)
{
	const __u64 wrong[] = { 0, 16, -PAGE, 1ULL << 47, 1ULL << 63 };

	if (!one_in(30))
		return (uintptr_t)arena;
	return one_in(2) ? PICK(wrong) :
			   (uintptr_t)arena + ARENA - below(size + 1);
}

/* A call that sleeps is interrupted. */
static void set_alarm(long us)
{
	const struct itimerval timer = { { 0, us }, { 0, us } };

	setitimer(ITIMER_REAL, &timer, NULL);
}

int call(int fd, unsigned long request, void *argument)
{
	bool sleeps = request == ETW_IOC_NEXT_NOTICE ||
		      request == ETW_IOC_AWAIT || request == ETW_IOC_TAKE_ORDER;
	int result;

	if (one_in(60))
		argument = arena + ARENA - below(_IOC_SIZE(request) + 1) / 2;
	if (sleeps)
		set_alarm(5000);
	result = ioctl(one_in(60) ? device + consumer - fd : fd, request,
		       argument);
	if (sleeps)
		set_alarm(0);
	score(&board->ioctls[IOCTL_INDEX(request)], result >= 0);
	return result;
}

static void connect_anew(void)
{
	int old = device;

	device = open(ETW_DEVICE, O_RDWR);
	if (old >= 0)
		close(old);
	if (!one_in(3))
		client = 0;
	if (!client && table)
		munmap(table, sizeof(struct etw_table));
	if (!client)
		table = NULL;
	if (call(device, ETW_IOC_CONNECT, &client) || table)
		return;
	table = mmap(NULL, sizeof(struct etw_table), PROT_READ, MAP_SHARED,
		     device, 0);
	if (table == MAP_FAILED)
		table = NULL;
	ring_map();
}

static void do_register(void)
{
	struct etw_register args = {
		.client = mostly(client),
		.tag = random64(),
		.filter = some_room(ETW_MAX_NOTICE_FILTER),
		.guid = some_guid(),
		.slot = some_slot(),
		.flags = mostly(one_in(4) ? below(4) : ETW_REGISTER_CALLBACK),
	};

	call(device, ETW_IOC_REGISTER, &args);
}

static void do_unregister(void)
{
	struct etw_unregister args = { client, some_slot(), mostly(0) };

	call(device, ETW_IOC_UNREGISTER, &args);
}

static void do_set_info(void)
{
	struct etw_set_info args = { client, mostly(below(2)), mostly(0),
				     some_slot(), mostly(ETW_INFO_LOCAL) };
	struct etw_guid group = some_guid();
	__u16 size = one_in(2) ? 4 : 7 + sizeof(group);

	if (!one_in(4)) {
		memcpy(arena, &size, sizeof(size));
		memcpy(arena + 2, "p\0\x13\0\1", 5);
		memcpy(arena + 7, &group, sizeof(group));
		perhaps_spoil(arena, size);
		args.data = some_room(size);
		args.size = mostly(size);
		args.type = ETW_INFO_TRAITS;
	}
	call(device, ETW_IOC_SET_INFO, &args);
}

static void do_next_notice(void)
{
	struct etw_next_notice args = { client,
					some_room(ETW_MAX_NOTICE_FILTER) };

	call(device, ETW_IOC_NEXT_NOTICE, &args);
}

/* Returns the address of *@count pieces. */
static __u64 some_data(__u32 *count)
{
	static struct etw_data pieces[ETW_MAX_DATA + 2];
	__u32 filled = below(one_in(20) ? COUNT(pieces) : 4);

	random_bytes(arena, 64);
	for (__u32 i = 0; i < filled; i++) {
		pieces[i].type = mostly(below(ETW_DATA_TIME + 1));
		pieces[i].size = mostly(below(one_in(30) ? 70000 : 80));
		if (pieces[i].type == ETW_DATA_TIME)
			pieces[i].size = mostly(8);
		pieces[i].ptr = some_room(pieces[i].size % PAGE);
	}
	*count = mostly(filled);
	return one_in(40) ? some_room(sizeof(pieces)) : (uintptr_t)pieces;
}

static void do_write(void)
{
	struct etw_write args = {
		.client = client,
		.descriptor = some_descriptor(),
		.ring = some_ring(),
		.slot = some_slot(),
		.flags = mostly(below(2 * ETW_EVENT_TYPED)),
		.exclude = mostly(0),
	};

	args.data = some_data(&args.count);
	perhaps_spoil(&args, sizeof(args));
	call(device, ETW_IOC_WRITE, &args);
}

static void do_stage(void)
{
	struct etw_kick args = { client, some_ring(), mostly(0) };

	ring_step();
	if (!one_in(4))
		call(device, ETW_IOC_KICK, &args);
}

static void do_write_classic(void)
{
	struct etw_write_classic args = {
		.time = mostly(0),
		.guid = some_guid(),
		.kind = 1 + below(3),
		.message_flags = mostly(below(64)),
	};

	args.data = some_data(&args.count);
	perhaps_spoil(&args, sizeof(args));
	args.logger_id = one_in(3) ? board->spared[1] : some_logger();
	call(device, ETW_IOC_WRITE_CLASSIC, &args);
}

static void do_await(void)
{
	struct etw_await args = { mostly(below(100000)), some_guid(),
				  mostly(below(3)), mostly(below(2)) };

	call(device, ETW_IOC_AWAIT, &args);
}

static void do_attach(void)
{
	struct etw_attach args = {
		.name_size = mostly(some_name((__u16 *)arena)),
		.name = some_room(2),
		.header = some_room(ETW_MAX_HEADER_RECORD),
		.flags = mostly(one_in(8)),
	};
	int fd = open(ETW_DEVICE, O_RDONLY | (one_in(2) ? O_NONBLOCK : 0));

	if (call(fd, ETW_IOC_ATTACH, &args) && consumer >= 0) {
		close(fd);
		return;
	}
	if (consumer >= 0)
		close(consumer);
	consumer = fd;
}

static void check_batch(size_t size)
{
	size_t at = sizeof(struct etw_batch);

	while (at < size)
		at += sizeof(struct etw_run) +
		      ((struct etw_run *)(arena + at))->size;
	if (at != size)
		fail("a batch of %zu bytes has runs up to %zu", size, at);
}

static void do_consume(void)
{
	struct pollfd ready = { consumer, POLLIN };
	char *to = (char *)(uintptr_t)some_room(PAGE);
	ssize_t size;

	if (one_in(10))
		call(consumer, ETW_IOC_FINISH, NULL);
	poll(&ready, 1, 0);
	set_alarm(5000);
	size = read(consumer, to, ETW_BATCH_BYTES - one_in(30));
	set_alarm(0);
	if (size > 0 && to == arena)
		check_batch(size);
}

static void do_unknown(void)
{
	random_bytes(arena, 256);
	memcpy(arena, &client, sizeof(client));
	ioctl(device,
	      _IOC(below(4), ETW_IOC_MAGIC, below(32), 8 * below(8) + 1),
	      arena);
}

/* The heir has the table and the descriptor, but is not the client. */
static void do_fork(void)
{
	struct etw_unregister args = { client, some_slot() };
	pid_t child = fork();

	if (child) {
		waitpid(child, NULL, 0);
		return;
	}
	if (!ioctl(device, ETW_IOC_UNREGISTER, &args))
		fail("a child ended its parent's registration");
	_exit(0);
}

static void do_remap(void)
{
	char *page;

	if (!table)
		return;
	page = table + below(sizeof(struct etw_table) / PAGE) * PAGE;
	if (!mprotect(page, PAGE, PROT_READ | PROT_WRITE))
		fail("the table became writable");
	mprotect(page, PAGE, one_in(2) ? PROT_NONE : PROT_READ);
	madvise(page, PAGE, one_in(2) ? MADV_DONTNEED : MADV_POPULATE_READ);
	page = mremap(page, 0, PAGE, MREMAP_MAYMOVE);
	if (page != MAP_FAILED)
		munmap(page, PAGE);
}

void device_step(void)
{
	static void (*const common[])(void) = {
		do_register, do_write,	 do_write,	   do_stage,
		do_stage,    do_consume, do_write_classic, private_step,
	};
	static void (*const seldom[])(void) = {
		do_unregister, do_set_info, do_next_notice, do_await,
		do_attach,     do_unknown,  do_remap,
	};

	if (one_in(table ? 150 : 5))
		connect_anew();
	else if (one_in(200))
		do_fork();
	else
		(one_in(4) ? PICK(seldom) : PICK(common))();
}

void device_begin(void)
{
	arena = mmap(NULL, ARENA + PAGE, PROT_READ | PROT_WRITE,
		     MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (arena == MAP_FAILED || mprotect(arena + ARENA, PAGE, PROT_NONE))
		fail("no memory: %m");
	connect_anew();
}
