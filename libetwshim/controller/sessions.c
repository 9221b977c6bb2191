// SPDX-License-Identifier: MIT
/* Looking at the logger table: all sessions, their owners, starts and stops. */
#include "block.h"
#include "internal.h"
#include "private/private.h"

/* Callers have always passed 64 blocks, whatever the size of the table. */
#define USUAL_MAX_LOGGERS 64

static ULONG check_count(ULONG count)
{
	ULONG most = ETW_MAX_LOGGERS, error;

	if (count <= USUAL_MAX_LOGGERS)
		return ERROR_SUCCESS;
	if (count <= most) {
		error = etw_query_global(ETW_A_MAX_LOGGERS, &most);
		if (error || count <= most)
			return error;
	}
	return etw_fail(
		ERROR_INVALID_PARAMETER,
		"PropertyArrayCount is %u, more than the number of sessions that can run",
		count);
}

static ULONG check_blocks(EVENT_TRACE_PROPERTIES **blocks, ULONG count,
			  enum etw_encoding encoding)
{
	ULONG error = ERROR_SUCCESS;
	struct etw_block block;

	for (ULONG i = 0; i < count; i++)
		if (!blocks[i])
			return etw_fail(ERROR_INVALID_PARAMETER,
					"PropertyArray[%u] is NULL", i);
	for (ULONG i = 0; !error && i < count; i++)
		error = etw_block_open(&block, blocks[i], encoding);
	return error;
}

static ULONG fill_blocks(struct etw_call *dump, EVENT_TRACE_PROPERTIES **blocks,
			 ULONG room, ULONG *sessions,
			 enum etw_encoding encoding)
{
	struct etw_session_report report;
	struct etw_block block;
	struct etw_attrs reply;
	ULONG count = 0, error;

	while (etw_call_next(dump, &reply))
		count++;
	error = check_blocks(blocks, count < room ? count : room, encoding);
	if (error)
		return error;
	etw_call_rewind(dump);
	for (ULONG i = 0; i < room && etw_call_next(dump, &reply); i++) {
		etw_read_report(&report, &reply);
		if (!etw_block_open(&block, blocks[i], encoding))
			etw_block_write(&block, &report);
	}
	*sessions = count;
	if (count > room)
		return etw_fail(ERROR_MORE_DATA,
				"there are %u sessions, and blocks for only %u",
				count, room);
	return ERROR_SUCCESS;
}

static ULONG query_all(EVENT_TRACE_PROPERTIES **blocks, ULONG room,
		       ULONG *sessions, enum etw_encoding encoding)
{
	struct etw_call call;
	ULONG error;

	if (!blocks || !room)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"PropertyArray must hold at least one block");
	if (!sessions)
		return etw_fail(ERROR_INVALID_PARAMETER, "LoggerCount is NULL");
	error = check_count(room);
	if (error)
		return error;
	etw_call_begin(&call, ETW_CMD_QUERY);
	error = etw_call_dump(&call);
	if (!error)
		error = fill_blocks(&call, blocks, room, sessions, encoding);
	etw_call_end(&call);
	return error;
}

ULONG WMIAPI QueryAllTracesA(PEVENT_TRACE_PROPERTIES *PropertyArray,
			     ULONG PropertyArrayCount, PULONG LoggerCount)
{
	return query_all(PropertyArray, PropertyArrayCount, LoggerCount,
			 ETW_UTF8);
}

ULONG WMIAPI QueryAllTracesW(PEVENT_TRACE_PROPERTIES *PropertyArray,
			     ULONG PropertyArrayCount, PULONG LoggerCount)
{
	return query_all(PropertyArray, PropertyArrayCount, LoggerCount,
			 ETW_UTF16);
}

static void fill_info(struct ETW_SESSION_INFO *info,
		      const struct etw_attrs *reply)
{
	/* Members that a newer caller knows, and we do not, read as zero. */
	memset(info + 1, 0, info->Size - sizeof(*info));
	*info = (struct ETW_SESSION_INFO){
		.Size = info->Size,
		.OwnerUid = etw_get_u32(reply, ETW_A_OWNER_UID),
		.OwnerPid = etw_get_u32(reply, ETW_A_OWNER_PID),
		.ConsumerCount = etw_get_u32(reply, ETW_A_NR_CONSUMERS),
		.StartTime = etw_get_u64(reply, ETW_A_START_TIME),
		.EventsLost = etw_get_u64(reply, ETW_A_EVENTS_LOST),
	};
	if (etw_find(reply, ETW_A_LEASED))
		info->Flags |= ETW_SESSION_TRANSIENT;
	if (etw_find(reply, ETW_A_SYSTEM))
		info->Flags |= ETW_SESSION_SYSTEM_LOGGER;
}

ULONG WINAPI EtwQuerySessionInfo(TRACEHANDLE TraceHandle,
				 struct ETW_SESSION_INFO *Info)
{
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error = etw_check_sized(Info, sizeof(*Info));

	if (error)
		return error;
	if (etw_is_private_handle(TraceHandle))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a private session has no such information");
	error = etw_check_handle(TraceHandle);
	if (error)
		return error;
	etw_call_begin(&call, ETW_CMD_QUERY);
	etw_put_u32(&call, ETW_A_LOGGER_ID, TraceHandle);
	error = etw_call_ask(&call, &reply);
	if (!error)
		fill_info(Info, &reply);
	etw_call_end(&call);
	return error;
}

static ULONG next_change(struct etw_call *call, ULONG *change,
			 TRACEHANDLE *handle)
{
	struct etw_attrs notice;
	__u8 command;
	ULONG error;

	do {
		error = etw_call_listen(call, &command, &notice);
	} while (!error && command != ETW_CMD_SESSION_STARTED &&
		 command != ETW_CMD_SESSION_STOPPED);
	if (error) {
		*change = ETW_MONITOR_OVERRUN;
		*handle = 0;
		return error == ERROR_MORE_DATA ? ERROR_SUCCESS : error;
	}
	*change = command == ETW_CMD_SESSION_STARTED ? ETW_MONITOR_STARTED :
						       ETW_MONITOR_STOPPED;
	*handle = etw_get_u32(&notice, ETW_A_LOGGER_ID);
	return ERROR_SUCCESS;
}

ULONG WINAPI EtwMonitorSessions(BOOL(WINAPI *Callback)(ULONG Change,
						       TRACEHANDLE TraceHandle,
						       void *Context),
				void *Context)
{
	ULONG change = ETW_MONITOR_READY, error;
	TRACEHANDLE handle = 0;
	struct etw_call call;

	if (!Callback)
		return etw_fail(ERROR_INVALID_PARAMETER, "Callback is NULL");
	etw_call_begin(&call, ETW_CMD_QUERY);
	error = etw_call_subscribe(&call, ETW_GENL_MCGRP_SESSIONS);
	while (!error && Callback(change, handle, Context))
		error = next_change(&call, &change, &handle);
	etw_call_end(&call);
	return error;
}
