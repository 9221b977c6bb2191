// SPDX-License-Identifier: MIT
/* Spends a second in spin(), called by work(), inside the activity Spinner/Work. */
#include <time.h>

#include <TraceLoggingProvider.h>
#include <winmeta.h>

/* The GUID is what "etwctl guid Spinner" prints. */
TRACELOGGING_DEFINE_PROVIDER(provider, "Spinner",
			     (0x99ba0fa8, 0x819c, 0x5ee2, 0x56, 0x6d, 0x40,
			      0x9f, 0x64, 0xb4, 0x58, 0xb2));

static __attribute__((noinline)) void spin(void)
{
	clock_t end = clock() + CLOCKS_PER_SEC;

	while (clock() < end)
		for (int i = 0; i < 2000000; i++)
			__asm__ __volatile__("");
}

static __attribute__((noinline)) void work(void)
{
	TraceLoggingWrite(provider, "Work",
			  TraceLoggingOpcode(WINEVENT_OPCODE_START));
	spin();
	TraceLoggingWrite(provider, "Work",
			  TraceLoggingOpcode(WINEVENT_OPCODE_STOP));
}

int main(void)
{
	TraceLoggingRegister(provider);
	work();
	TraceLoggingUnregister(provider);
	return 0;
}
