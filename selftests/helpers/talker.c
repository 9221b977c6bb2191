// SPDX-License-Identifier: MIT
/*
 * Usage: talker STEP...
 *
 * Providers for the tests of etwctl. "Talker" has the GUID that its name hashes
 * to and belongs to the group "Talkers"; "Odd" has another GUID. The steps:
 *
 *   talk      Talker writes Error (keyword 1), Info (2) and Verbose (4), and
 *             events 1 and 2 without a schema; Odd writes Hello
 *   flood=N   Talker writes N events Flood
 *   spin      work for a third of a second, as the thread "spinner"
 *   wait      print "ready", and wait for a line or the end of the input
 *   log       print what Talker's callback is told
 */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

#include <TraceLoggingProvider.h>

TRACELOGGING_DEFINE_PROVIDER(talker, "Talker",
			     (0x71842cd4, 0x7d5a, 0x5194, 0xeb, 0x45, 0x4d,
			      0x7f, 0xce, 0xd4, 0x05, 0x5c),
			     TraceLoggingOptionGroup(0xda979f59, 0x0df7, 0x5545,
						     0x57, 0x45, 0x5c, 0x60,
						     0x9f, 0x40, 0x4f, 0xac));
TRACELOGGING_DEFINE_PROVIDER(odd, "Odd", (0x0dd, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1));

static bool logging;

static void NTAPI on_enable(LPCGUID source, ULONG code, UCHAR level,
			    ULONGLONG any, ULONGLONG all,
			    PEVENT_FILTER_DESCRIPTOR filter, PVOID context)
{
	if (code == 2)
		TraceLoggingWrite(talker, "State");
	if (!__atomic_load_n(&logging, __ATOMIC_RELAXED))
		return;
	printf("callback %u source=%x", code, source->Data1);
	if (filter)
		printf(" filter=%u:%.*s", filter->Type, (int)filter->Size,
		       (const char *)(uintptr_t)filter->Ptr);
	printf("\n");
}

static void __attribute__((noinline)) talk(void)
{
	REGHANDLE plain;
	GUID id = TraceLoggingProviderId(talker);

	TraceLoggingWrite(talker, "Error", TraceLoggingLevel(2),
			  TraceLoggingKeyword(1));
	TraceLoggingWrite(talker, "Info", TraceLoggingLevel(4),
			  TraceLoggingKeyword(2));
	TraceLoggingWrite(talker, "Verbose", TraceLoggingKeyword(4));
	TraceLoggingWrite(odd, "Hello");
	EventRegister(&id, NULL, NULL, &plain);
	for (USHORT i = 1; i <= 2; i++)
		EventWrite(plain, &(EVENT_DESCRIPTOR){ .Id = i, .Level = 5 }, 0,
			   NULL);
	EventUnregister(plain);
}

static void flood(int count)
{
	for (int i = 0; i < count; i++)
		TraceLoggingWrite(talker, "Flood", TraceLoggingInt32(i, "n"));
}

/* The array gives it a frame of its own, so that its caller is on the stack. */
static void __attribute__((noinline)) spin_inner(void)
{
	volatile int cells[64] = {};

	for (int i = 0; i < 1000000; i++)
		cells[i % 64]++;
}

static void __attribute__((noinline)) spin_outer(void)
{
	prctl(PR_SET_NAME, "spinner");
	for (clock_t end = clock() + CLOCKS_PER_SEC / 3; clock() < end;)
		spin_inner();
}

static void await_line(void)
{
	char line[16];

	puts("ready");
	if (!fgets(line, sizeof(line), stdin))
		clearerr(stdin);
}

int main(int argc, char **argv)
{
	setlinebuf(stdout);
	TraceLoggingRegisterEx(talker, on_enable, NULL);
	TraceLoggingRegister(odd);
	while (*++argv) {
		if (!strcmp(*argv, "talk"))
			talk();
		else if (!strncmp(*argv, "flood=", 6))
			flood(atoi(*argv + 6));
		else if (!strcmp(*argv, "spin"))
			spin_outer();
		else if (!strcmp(*argv, "wait"))
			await_line();
		else if (!strcmp(*argv, "log"))
			__atomic_store_n(&logging, true, __ATOMIC_RELAXED);
		else
			return 2;
	}
	TraceLoggingUnregister(odd);
	TraceLoggingUnregister(talker);
	return 0;
}
