// SPDX-License-Identifier: MIT
/* Requests about sessions in the module's logger table. */
#include "internal.h"
#include "private/private.h"
#include "transport/device.h"

static const __u8 commands[] = {
	[EVENT_TRACE_CONTROL_QUERY] = ETW_CMD_QUERY,
	[EVENT_TRACE_CONTROL_STOP] = ETW_CMD_STOP,
	[EVENT_TRACE_CONTROL_UPDATE] = ETW_CMD_UPDATE,
	[EVENT_TRACE_CONTROL_FLUSH] = ETW_CMD_FLUSH,
	[EVENT_TRACE_CONTROL_INCREMENT_FILE] = ETW_CMD_INCREMENT_FILE,
	[EVENT_TRACE_CONTROL_CONVERT_TO_REALTIME] = ETW_CMD_CONVERT_TO_REALTIME,
};

ULONG etw_check_handle(TRACEHANDLE handle)
{
	if ((handle && handle <= ETW_MAX_LOGGERS) ||
	    etw_is_private_handle(handle))
		return ERROR_SUCCESS;
	return etw_fail(ERROR_INVALID_PARAMETER,
			"%#llx is not a session handle", handle);
}

static void put_name(struct etw_call *call, int type,
		     const struct etw_name *name)
{
	etw_put(call, type, name->text, name->len * sizeof(*name->text));
}

static void get_name(const struct etw_attrs *reply, int type,
		     struct etw_name *name)
{
	name->len = etw_get(reply, type, name->text, sizeof(name->text)) /
		    sizeof(*name->text);
}

void etw_read_report(struct etw_session_report *report,
		     const struct etw_attrs *reply)
{
	report->handle = etw_get_u32(reply, ETW_A_LOGGER_ID);
	get_name(reply, ETW_A_NAME, &report->name);
	get_name(reply, ETW_A_FILE_NAME, &report->file);
	report->guid = etw_get_guid(reply, ETW_A_GUID);
	report->settings = (struct etw_settings){
		.mode = etw_get_u32(reply, ETW_A_MODE),
		.clock = etw_get_u32(reply, ETW_A_CLOCK),
		.buffer_kb = etw_get_u32(reply, ETW_A_BUFFER_SIZE),
		.min_buffers = etw_get_u32(reply, ETW_A_MIN_BUFFERS),
		.max_buffers = etw_get_u32(reply, ETW_A_MAX_BUFFERS),
		.max_file_size = etw_get_u32(reply, ETW_A_MAX_FILE_SIZE),
		.flush_timer = etw_get_u32(reply, ETW_A_FLUSH_TIMER),
		.enable_flags = etw_get_u32(reply, ETW_A_ENABLE_FLAGS),
	};
	report->time = etw_get_u64(reply, ETW_A_TIME);
	report->start_time = etw_get_u64(reply, ETW_A_START_TIME);
	report->events_lost = etw_get_u64(reply, ETW_A_EVENTS_LOST);
	report->buffers_written = etw_get_u64(reply, ETW_A_BUFFERS_WRITTEN);
	report->log_buffers_lost = etw_get_u64(reply, ETW_A_LOG_BUFFERS_LOST);
	report->rt_buffers_lost = etw_get_u64(reply, ETW_A_RT_BUFFERS_LOST);
	report->nr_buffers = etw_get_u32(reply, ETW_A_NR_BUFFERS);
	report->free_buffers = etw_get_u32(reply, ETW_A_FREE_BUFFERS);
	report->thread_id = etw_get_u32(reply, ETW_A_THREAD_ID);
}

/* Send a request that may take a file, and whose reply is PROPERTIES. */
static ULONG finish(struct etw_call *call,
		    const struct etw_session_request *request,
		    struct etw_session_report *report)
{
	struct etw_attrs reply;
	ULONG error;

	etw_put_guid(call, ETW_A_GUID, &request->guid);
	if (request->file.name.len)
		put_name(call, ETW_A_FILE_NAME, &request->file.name);
	error = etw_call_ask(call, &reply);
	if (!error && etw_find(&reply, ETW_A_NEED))
		error = etw_ask_with_file(call, &request->file, &reply);
	if (!error)
		etw_read_report(report, &reply);
	etw_call_end(call);
	return error;
}

static void put_changeable(struct etw_call *call,
			   const struct etw_settings *settings)
{
	etw_put_u32(call, ETW_A_MODE, settings->mode);
	etw_put_u32(call, ETW_A_ENABLE_FLAGS, settings->enable_flags);
	etw_put_u32(call, ETW_A_FLUSH_TIMER, settings->flush_timer);
	etw_put_u32(call, ETW_A_MAX_BUFFERS, settings->max_buffers);
}

ULONG etw_shared_start(const struct etw_session_request *request, ULONG flags,
		       struct etw_session_report *report)
{
	const struct etw_settings *settings = &request->settings;
	struct etw_lease *lease = NULL;
	struct etw_call call;
	ULONG error;

	etw_call_begin(&call, ETW_CMD_START);
	put_name(&call, ETW_A_NAME, &request->name);
	put_changeable(&call, settings);
	etw_put_u32(&call, ETW_A_CLOCK, settings->clock);
	etw_put_u32(&call, ETW_A_BUFFER_SIZE, settings->buffer_kb);
	etw_put_u32(&call, ETW_A_MIN_BUFFERS, settings->min_buffers);
	etw_put_u32(&call, ETW_A_MAX_FILE_SIZE, settings->max_file_size);
	if (!call.error && (flags & ETW_START_TRANSIENT))
		call.error = etw_lease_open(&lease);
	if (lease)
		etw_put_u32(&call, ETW_A_LEASE_FD, lease->fd);
	error = finish(&call, request, report);
	if (lease)
		etw_lease_settle(lease, report->handle, report->start_time);
	return error;
}

ULONG etw_shared_control(ULONG code, const struct etw_session_request *request,
			 struct etw_session_report *report)
{
	struct etw_call call;
	ULONG error;

	etw_call_begin(&call, commands[code]);
	if (request->handle)
		etw_put_u32(&call, ETW_A_LOGGER_ID, request->handle);
	else
		put_name(&call, ETW_A_NAME, &request->name);
	if (code == EVENT_TRACE_CONTROL_UPDATE)
		put_changeable(&call, &request->settings);
	error = finish(&call, request, report);
	if (!error && code == EVENT_TRACE_CONTROL_STOP)
		etw_leases_expire(report->handle, report->start_time);
	return error;
}

ULONG etw_query_global(int type, ULONG *value)
{
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error;

	etw_call_begin(&call, ETW_CMD_GET_INFO);
	error = etw_call_ask(&call, &reply);
	*value = etw_get_u32(&reply, type);
	etw_call_end(&call);
	return error;
}
