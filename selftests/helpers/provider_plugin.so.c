// SPDX-License-Identifier: MIT
/*
 * A provider that lives as long as it is loaded. Its GUID is zero but for Data1,
 * which is $PROVIDER.
 */
#include <stdlib.h>
#include <unistd.h>

#include "numbered.h"

void plugin_write(unsigned int series, unsigned int count);

static REGHANDLE handle;

/* Stays long enough for dlclose() to catch it. */
static void changed(LPCGUID source, ULONG code, UCHAR level, ULONGLONG any,
		    ULONGLONG all, PEVENT_FILTER_DESCRIPTOR filter,
		    PVOID context)
{
	usleep(2000);
	EventWriteString(handle, 0, 0, u"text");
}

static void __attribute__((constructor)) load(void)
{
	GUID guid = { strtoul(getenv("PROVIDER") ?: "0", NULL, 10) };

	if (EventRegister(&guid, changed, NULL, &handle))
		abort();
}

static void __attribute__((destructor)) unload(void)
{
	if (EventUnregister(handle))
		abort();
}

void plugin_write(unsigned int series, unsigned int count)
{
	struct source writer = source_of(handle, series);

	source_write(&writer, count);
}
