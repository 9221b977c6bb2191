// SPDX-License-Identifier: MIT
/*
 * Usage: kernel syscall|cswitch COUNT [SESSION]
 *
 * The workloads of kernel.sh. Prints the nanoseconds that each of COUNT system
 * calls or context switches took. The time includes a query of SESSION, which
 * moves the events that are still on their way into its buffers.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <etwext.h>
#include <evntrace.h>

#include "machine.h"

static int requests[2], replies[2];

static void call(long count)
{
	while (count--)
		syscall(SYS_getppid);
}

static void start_partner(void)
{
	pid_t child;
	char byte;

	if (pipe(requests) || pipe(replies))
		err(1, "pipe");
	child = fork();
	if (child < 0)
		err(1, "fork");
	if (child)
		return;
	close(requests[1]);
	while (read(requests[0], &byte, 1) == 1)
		if (write(replies[1], &byte, 1) != 1)
			_exit(1);
	_exit(0);
}

/* On one CPU, a round trip is two switches. */
static void exchange(long count)
{
	char byte = 0;

	for (; count > 0; count -= 2)
		if (write(requests[1], &byte, 1) != 1 ||
		    read(replies[0], &byte, 1) != 1)
			err(1, "pipe");
}

static void query(const char *session)
{
	EVENT_TRACE_PROPERTIES block = { .Wnode.BufferSize = sizeof(block) };

	if (!session)
		return;
	if (QueryTraceA(0, session, &block))
		errx(1, "%s", EtwGetLastErrorMessage());
	if (block.EventsLost)
		errx(1, "%u events were lost", block.EventsLost);
}

int main(int argc, char **argv)
{
	long count = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
	void (*work)(long count) = call;
	double start;

	if (count <= 0)
		errx(2, "usage: kernel syscall|cswitch COUNT [SESSION]");
	if (!strcmp(argv[1], "cswitch")) {
		start_partner();
		work = exchange;
	}
	work(100);
	query(argv[3]);
	start = now_ns();
	work(count);
	query(argv[3]);
	printf("%.1f\n", (now_ns() - start) / (double)count);
	return 0;
}
