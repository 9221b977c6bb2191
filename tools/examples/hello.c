// SPDX-License-Identifier: MIT
#include <TraceLoggingProvider.h>

TRACELOGGING_DEFINE_PROVIDER(provider, "MyProvider",
			     (0xb3864c38, 0x4273, 0x58c5, 0x54, 0x5b, 0x8b,
			      0x36, 0x08, 0x34, 0x34, 0x71));

int main(void)
{
	TraceLoggingRegister(provider);
	for (int i = 1; i <= 3; i++)
		TraceLoggingWrite(provider, "Hello",
				  TraceLoggingString("world", "Who"),
				  TraceLoggingInt32(i, "Count"));
	TraceLoggingUnregister(provider);
}
