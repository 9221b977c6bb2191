// SPDX-License-Identifier: MIT
/* Nested activities of each class, as provider MyProvider. */
#include <TraceLoggingActivity.h>
#include <utility>

TRACELOGGING_DEFINE_PROVIDER(provider, "MyProvider",
			     (0xb3864c38, 0x4273, 0x58c5, 0x54, 0x5b, 0x8b,
			      0x36, 0x08, 0x34, 0x34, 0x71));

static void run()
{
	TraceLoggingThreadActivity<provider, 0x10, WINEVENT_LEVEL_INFO> outer,
		inner;
	TraceLoggingActivity<provider> job;

	TraceLoggingWriteStart(outer, "Outer");
	TraceLoggingWriteStart(inner, "Inner", TraceLoggingKeyword(1));
	TraceLoggingWrite(provider, "InInner");
	TraceLoggingWriteStop(inner, "Inner", TraceLoggingInt32(0, "Result"));
	job.SetRelatedActivity(inner);
	TraceLoggingWriteStart(job, "Job");
	TraceLoggingWriteTagged(job, "Tagged");
	{
		TraceLoggingThreadActivityIdSetter setter(job);

		TraceLoggingWrite(provider, "InJob");
	}
	TraceLoggingWrite(provider, "InOuter");
	TraceLoggingWriteStop(outer, "Outer");

	auto moved = std::move(job);

	TraceLoggingWrite(provider, "InNone");
}

int main()
{
	TraceLoggingRegister(provider);
	run();
	TraceLoggingUnregister(provider);
}
