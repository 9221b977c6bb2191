// SPDX-License-Identifier: MIT
/* The program of scale.sh. Under -icount a nanosecond is an instruction. */
#include <err.h>
#include <etwext.h>
#include <evntprov.h>
#include <fcntl.h>
#include <linux/etw_device.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "machine.h"

#define FACTOR 10
#define MOST_GUIDS 10000

struct row {
	const char *name;
	unsigned int usual;
	/* Returns the cost for each of @size things. */
	double (*measure)(unsigned int size);
};

static void must(ULONG error)
{
	if (error)
		errx(1, "%u: %s", error, EtwGetLastErrorMessage());
}

static GUID nth_guid(unsigned int n)
{
	return (GUID){ n * 2654435761U, 1 };
}

static TRACEHANDLE start(unsigned int n)
{
	EVENT_TRACE_PROPERTIES block = {
		.Wnode.BufferSize = sizeof(block),
		.Wnode.Flags = WNODE_FLAG_TRACED_GUID,
		.LogFileMode = EVENT_TRACE_BUFFERING_MODE,
	};
	TRACEHANDLE session;
	char name[16];

	snprintf(name, sizeof(name), "scale%u", n);
	must(EtwStartTraceEx(&session, name, &block, ETW_START_TRANSIENT));
	return session;
}

static void stop(TRACEHANDLE session)
{
	EVENT_TRACE_PROPERTIES block = { .Wnode.BufferSize = sizeof(block) };

	must(StopTraceA(session, NULL, &block));
}

static void enable(TRACEHANDLE session, GUID guid)
{
	must(EnableTraceEx2(session, &guid, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			    0, 0, 0, 0, NULL));
}

static int new_client(__u64 *client)
{
	int fd = open(ETW_DEVICE, O_RDWR);

	*client = 0;
	if (fd < 0 || ioctl(fd, ETW_IOC_CONNECT, client) ||
	    mmap(NULL, sizeof(struct etw_table), PROT_READ, MAP_SHARED, fd,
		 0) == MAP_FAILED)
		err(1, "%s", ETW_DEVICE);
	return fd;
}

/* Past the shim, which keeps one client: @size registrations of @guids. */
static void add_registrations(unsigned int size, unsigned int guids)
{
	struct etw_register request = {};
	int fd = -1;

	for (unsigned int i = 0; i < size; i++) {
		GUID guid = nth_guid(i % guids);

		request.slot = i % ETW_MAX_REGISTRATIONS;
		memcpy(&request.guid, &guid, sizeof(guid));
		if (!request.slot)
			fd = new_client(&request.client);
		if (ioctl(fd, ETW_IOC_REGISTER, &request))
			err(1, "cannot register");
	}
}

static double registering(unsigned int size)
{
	double began = now_ns();

	add_registrations(size, size);
	return (now_ns() - began) / size;
}

static double listing_providers(unsigned int size)
{
	static GUID guids[MOST_GUIDS];
	double began;
	ULONG bytes;

	add_registrations(size, size);
	began = now_ns();
	must(EnumerateTraceGuidsEx(TraceGuidQueryList, NULL, 0, guids,
				   sizeof(guids), &bytes));
	if (bytes != size * sizeof(*guids))
		errx(1, "%zu of %u were listed", bytes / sizeof(*guids), size);
	return (now_ns() - began) / size;
}

static double listing_instances(unsigned int size)
{
	static ULONGLONG info[4 * MOST_GUIDS];
	GUID guid = nth_guid(0);
	double began;
	ULONG bytes;

	add_registrations(size, 1);
	began = now_ns();
	must(EnumerateTraceGuidsEx(TraceGuidQueryInfo, &guid, sizeof(guid),
				   info, sizeof(info), &bytes));
	return (now_ns() - began) / size;
}

static double reaching_instances(unsigned int size)
{
	TRACEHANDLE session = start(0);
	double began;

	add_registrations(size, 1);
	began = now_ns();
	enable(session, nth_guid(0));
	stop(session);
	return (now_ns() - began) / size;
}

static double enabling(unsigned int size)
{
	TRACEHANDLE session = start(0);
	double began = now_ns();

	for (unsigned int i = 0; i < size; i++)
		enable(session, nth_guid(i));
	stop(session);
	return (now_ns() - began) / size;
}

static double opening(unsigned int size)
{
	double began = now_ns();
	__u64 client;

	for (unsigned int i = 0; i < size; i++)
		new_client(&client);
	return (now_ns() - began) / size;
}

static double mapping_rings(unsigned int size)
{
	__u64 client;
	int fd = new_client(&client);
	double began = now_ns();

	for (unsigned int i = 0; i < size; i++)
		if (mmap(NULL, sizeof(struct etw_ring), PROT_READ | PROT_WRITE,
			 MAP_SHARED, fd, ETW_RING_OFFSET) == MAP_FAILED)
			err(1, "cannot map a ring");
	return (now_ns() - began) / size;
}

static double running_sessions(unsigned int size)
{
	TRACEHANDLE sessions[64];
	double began = now_ns();

	for (unsigned int i = 0; i < size; i++)
		sessions[i] = start(i);
	for (unsigned int i = 0; i < size; i++)
		stop(sessions[i]);
	return (now_ns() - began) / size;
}

/* In a process of its own, whose end releases all that it took. */
static double measure(const struct row *row, unsigned int size)
{
	double *cost = mmap(NULL, sizeof(*cost), PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	int status;

	if (cost == MAP_FAILED)
		err(1, "mmap");
	if (!fork()) {
		*cost = row->measure(size);
		_exit(0);
	}
	if (wait(&status) < 0 || status)
		exit(1);
	/* Let the kernel finish freeing. */
	sleep(2);
	return *cost;
}

int main(void)
{
	static const struct row rows[] = {
		{ "register a provider", 1000, registering },
		{ "list providers", 1000, listing_providers },
		{ "list one provider's registrations", 1000,
		  listing_instances },
		{ "enable and disable them", 1000, reaching_instances },
		{ "enable providers in one session", 100, enabling },
		{ "connect a process", 100, opening },
		{ "map a ring", 200, mapping_rings },
		{ "start and stop a session", 6, running_sessions },
	};

	setlinebuf(stdout);
	printf("%-34s %6s %10s %10s %6s\n", "instructions for each, to", "N",
	       "of N", "of 10 N", "ratio");
	for (size_t i = 0; i < sizeof(rows) / sizeof(*rows); i++) {
		double usual = measure(&rows[i], rows[i].usual);
		double large = measure(&rows[i], FACTOR * rows[i].usual);

		printf("%-34s %6u %10.0f %10.0f %6.2f\n", rows[i].name,
		       rows[i].usual, usual, large, large / usual);
	}
	return 0;
}
