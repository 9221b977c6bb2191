// SPDX-License-Identifier: MIT
/*
 * Usage: ported-controller start FILE | update | sessions | providers | instances
 *
 * A controller as written for Windows. "start" records until a key is pressed.
 */
#define INITGUID
#include <windows.h>
#include <conio.h>
#include <strsafe.h>
#include <wmistr.h>
#include <evntrace.h>
#include <vector>

#include <shop.inc>

#define SESSION_NAME L"Shop Session"
#define NAME_BYTES (1024 * sizeof(WCHAR))

DEFINE_GUID(SessionGuid, 0xabcdef01, 0x2345, 0x6789, 1, 2, 3, 4, 5, 6, 7, 8);

static void check(_In_z_ LPCSTR call, ULONG status)
{
	if (status == ERROR_SUCCESS)
		return;
	wprintf(L"%hs: %lu\n", call, status);
	exit(1);
}

static LPWSTR text_at(PEVENT_TRACE_PROPERTIES block, ULONG offset)
{
	return (LPWSTR)((PBYTE)block + offset);
}

static PEVENT_TRACE_PROPERTIES new_block(ULONG name_bytes, ULONG file_bytes)
{
	ULONG size = sizeof(EVENT_TRACE_PROPERTIES) + name_bytes + file_bytes;
	auto block = (PEVENT_TRACE_PROPERTIES)LocalAlloc(LMEM_FIXED, size);

	ZeroMemory(block, size);
	block->Wnode.BufferSize = size;
	if (name_bytes) {
		block->LoggerNameOffset = sizeof(*block);
		block->LogFileNameOffset = sizeof(*block) + name_bytes;
	}
	return block;
}

/* One block, with not a byte to spare, both starts and stops the session. */
static void start(LPCWSTR file)
{
	ULONG file_bytes = (ULONG)(wcslen(file) + 1) * sizeof(WCHAR);
	auto block = new_block(sizeof(SESSION_NAME), file_bytes);
	TRACEHANDLE session;

	block->Wnode.Flags = WNODE_FLAG_TRACED_GUID;
	block->Wnode.Guid = SessionGuid;
	block->LogFileMode = EVENT_TRACE_FILE_MODE_CIRCULAR;
	block->MaximumFileSize = 2;
	check("StringCbCopy",
	      StringCbCopy(text_at(block, block->LogFileNameOffset), file_bytes,
			   file));
	check("StartTrace", StartTrace(&session, SESSION_NAME, block));
	check("EnableTraceEx2",
	      EnableTraceEx2(session, &ShopProvider,
			     EVENT_CONTROL_CODE_ENABLE_PROVIDER,
			     TRACE_LEVEL_INFORMATION, 0x100000001, 0, 0, NULL));
	wprintf(L"recording\n");
	_getch();
	check("ControlTrace", ControlTrace(session, SESSION_NAME, block,
					   EVENT_TRACE_CONTROL_STOP));
	wprintf(L"stopped, %lu lost\n", block->EventsLost);
	LocalFree(block);
}

/* What a query gave goes back, with one change, in a block without names. */
static void update(void)
{
	auto block = new_block(0, 2 * NAME_BYTES);

	check("query", ControlTrace((TRACEHANDLE)NULL, SESSION_NAME, block,
				    EVENT_TRACE_CONTROL_QUERY));
	block->FlushTimer = 7;
	check("update", ControlTrace((TRACEHANDLE)NULL, SESSION_NAME, block,
				     EVENT_TRACE_CONTROL_UPDATE));
	LocalFree(block);
}

static void sessions(void)
{
	PEVENT_TRACE_PROPERTIES blocks[64];
	WCHAR guid[40];
	ULONG count;

	for (auto &block : blocks)
		block = new_block(NAME_BYTES, NAME_BYTES);
	check("QueryAllTraces",
	      QueryAllTraces(blocks, _countof(blocks), &count));
	for (ULONG i = 0; i < count; i++) {
		StringFromGUID2(blocks[i]->Wnode.Guid, guid, ARRAYSIZE(guid));
		wprintf(L"%s %ws %ls timer %ld\n", guid,
			text_at(blocks[i], blocks[i]->LoggerNameOffset),
			text_at(blocks[i], blocks[i]->LogFileNameOffset),
			blocks[i]->FlushTimer);
	}
	for (auto block : blocks)
		LocalFree(block);
}

static void providers(void)
{
	std::vector<TRACE_GUID_PROPERTIES> found;
	ULONG count = 1, status;
	REGHANDLE other;

	/* With a second provider, the first call has too little room. */
	EventRegister(&SessionGuid, NULL, NULL, &other);
	do {
		std::vector<PTRACE_GUID_PROPERTIES> pointers;

		found.resize(count);
		for (auto &entry : found)
			pointers.push_back(&entry);
		status = EnumerateTraceGuids(pointers.data(), count, &count);
	} while (status == ERROR_MORE_DATA);
	check("EnumerateTraceGuids", status);
	for (auto &entry : found)
		printf("%08lx %hs level %lu\n", entry.Guid.Data1,
		       entry.IsEnable ? "on" : "off", entry.EnableLevel);
	EventUnregister(other);
}

static std::vector<BYTE> ask(TRACE_QUERY_INFO_CLASS what, GUID *about)
{
	std::vector<BYTE> answer;
	ULONG size = 0, status;

	do {
		answer.resize(size);
		status = EnumerateTraceGuidsEx(what, about,
					       about ? sizeof(GUID) : 0,
					       answer.data(), size, &size);
	} while (status == ERROR_INSUFFICIENT_BUFFER);
	check("EnumerateTraceGuidsEx", status);
	return answer;
}

static void instances(void)
{
	auto list = ask(TraceGuidQueryList, NULL);

	for (size_t at = 0; at < list.size(); at += sizeof(GUID)) {
		auto guid = (LPGUID)&list[at];
		auto answer = ask(TraceGuidQueryInfo, guid);
		auto info = (PTRACE_GUID_INFO)answer.data();
		auto instance = (PTRACE_PROVIDER_INSTANCE_INFO)(info + 1);
		auto enable = (PTRACE_ENABLE_INFO)(instance + 1);

		if (*guid != ShopProvider || !instance->EnableCount)
			continue;
		wprintf(L"%lu instances, level %hu, keywords %I64X\n",
			info->InstanceCount, enable->Level,
			enable->MatchAnyKeyword);
	}
}

void wmain(int argc, LPWSTR argv[])
{
	check("EventRegister", EventRegisterShop());
	if (argc == 3 && !_wcsicmp(argv[1], L"START"))
		start(argv[2]);
	else if (argc != 2)
		check("usage", ERROR_INVALID_PARAMETER);
	else if (!wcscmp(argv[1], L"update"))
		update();
	else if (!wcscmp(argv[1], L"sessions"))
		sessions();
	else if (!wcscmp(argv[1], L"providers"))
		providers();
	else
		instances();
	EventUnregisterShop();
}
