// SPDX-License-Identifier: MIT
/*
 * Usage: ported-consumer FILE MANIFEST
 *
 * A consumer as written for Windows, which decodes with TDH.
 */
#define INITGUID
#include <windows.h>
#include <comdef.h>
#include <wbemidl.h>
#include <evntrace.h>
#include <tdh.h>
#include <vector>

/* Call @function with more room until it has enough. */
template <class Item, class Function>
static Item *fetch(std::vector<BYTE> &buffer, Function function)
{
	ULONG size = 0, status;

	do {
		buffer.resize(size);
		status = function((Item *)buffer.data(), &size);
	} while (status == ERROR_INSUFFICIENT_BUFFER);
	if (status != ERROR_SUCCESS) {
		wprintf(L"TDH failed with %lu\n", status);
		exit(1);
	}
	return (Item *)buffer.data();
}

static USHORT count_of(PEVENT_RECORD event, PTRACE_EVENT_INFO info,
		       const EVENT_PROPERTY_INFO &property)
{
	PROPERTY_DATA_DESCRIPTOR name = { 0, MAXULONG };
	USHORT count = property.count;

	if (property.Flags & PropertyParamCount) {
		name.PropertyName = (ULONGLONG)TEI_PROPERTY_NAME(
			info, &info->EventPropertyInfoArray[count]);
		if (TdhGetProperty(event, 0, NULL, 1, &name, sizeof(count),
				   (PBYTE)&count))
			exit(1);
	}
	return count;
}

/* Print one value, and return its size. */
static USHORT print_value(PEVENT_RECORD event, PTRACE_EVENT_INFO info,
			  const EVENT_PROPERTY_INFO &property, USHORT offset)
{
	LPWSTR map_name = TEI_MAP_NAME(info, &property);
	std::vector<BYTE> map_buffer, text_buffer;
	PEVENT_MAP_INFO map = NULL;
	USHORT used = 0;

	auto get_map = [&](PEVENT_MAP_INFO to, ULONG *size) {
		return TdhGetEventMapInformation(event, map_name, to, size);
	};
	auto format = [&](LPWSTR to, ULONG *size) {
		return TdhFormatProperty(
			info, map, sizeof(PVOID), property.nonStructType.InType,
			property.nonStructType.OutType, property.length,
			event->UserDataLength - offset,
			(PBYTE)event->UserData + offset, size, to, &used);
	};

	if (map_name)
		map = fetch<EVENT_MAP_INFO>(map_buffer, get_map);
	wprintf(L" %s=%s", TEI_PROPERTY_NAME(info, &property),
		fetch<WCHAR>(text_buffer, format));
	return used;
}

static VOID WINAPI on_event(_In_ PEVENT_RECORD event)
{
	std::vector<BYTE> buffer;
	PTRACE_EVENT_INFO info;
	USHORT offset = 0;

	auto describe = [&](PTRACE_EVENT_INFO to, ULONG *size) {
		return TdhGetEventInformation(event, 0, NULL, to, size);
	};

	if (IsEqualGUID(event->EventHeader.ProviderId, EventTraceGuid))
		return;
	info = fetch<TRACE_EVENT_INFO>(buffer, describe);
	wprintf(L"%s", TEI_PROVIDER_NAME(info));
	for (ULONG i = 0; i < info->TopLevelPropertyCount; i++) {
		auto &property = info->EventPropertyInfoArray[i];

		for (USHORT n = count_of(event, info, property); n; n--)
			offset += print_value(event, info, property, offset);
	}
	wprintf(L"\n");
}

int wmain(int argc, LPWSTR argv[])
{
	EVENT_TRACE_LOGFILE file = {};
	TRACEHANDLE trace;
	ULONG status;

	if (argc != 3 || TdhLoadManifest(argv[2]))
		return 2;
	file.LogFileName = argv[1];
	file.ProcessTraceMode = PROCESS_TRACE_MODE_EVENT_RECORD;
	file.EventRecordCallback = on_event;
	trace = OpenTrace(&file);
	if (trace == INVALID_PROCESSTRACE_HANDLE) {
		wprintf(L"OpenTrace failed with %lu\n", GetLastError());
		return 3;
	}
	status = ProcessTrace(&trace, 1, 0, 0);
	CloseTrace(trace);
	return status != ERROR_SUCCESS;
}
