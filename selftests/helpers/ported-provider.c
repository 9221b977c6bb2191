// SPDX-License-Identifier: MIT
/*
 * Usage: ported-provider ITEM [FILE]
 *
 * A provider as written for Windows, in C that is also C++. With FILE, it traces
 * itself in a private session.
 */
#include <windows.h>
#include <strsafe.h>
#include <tchar.h>

#include <shop.inc>

static struct {
	EVENT_TRACE_PROPERTIES properties;
	TCHAR file[MAX_PATH];
} block;

static TRACEHANDLE start_private(_In_z_ LPCTSTR file)
{
	EVENT_TRACE_PROPERTIES *properties = &block.properties;
	TRACEHANDLE session = 0;

	properties->Wnode.BufferSize = sizeof(block);
	properties->LogFileMode = EVENT_TRACE_PRIVATE_LOGGER_MODE |
				  EVENT_TRACE_PRIVATE_IN_PROC;
	properties->LogFileNameOffset = sizeof(*properties);
	if (FAILED(StringCchCopy(block.file, ARRAYSIZE(block.file), file)) ||
	    StartTrace(&session, _T("Shop"), properties) ||
	    EnableTrace(TRUE, 1, TRACE_LEVEL_VERBOSE, &ShopProvider, session))
		exit(2);
	return session;
}

int __cdecl wmain(int argc, _In_reads_(argc) WCHAR *argv[])
{
	TRACEHANDLE session = argc > 2 ? start_private(argv[2]) : 0;
	static const int sizes[] = { 38, -1 };
	ULONG status = EventRegisterShop();

	if (status == ERROR_SUCCESS)
		status = EventWriteSale(argv[1], 5000000000ULL, 3, 2, sizes);
	EventUnregisterShop();
	if (session && status == ERROR_SUCCESS)
		status = StopTrace(session, NULL, &block.properties);
	return status != ERROR_SUCCESS;
}
