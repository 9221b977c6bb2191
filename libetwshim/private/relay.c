// SPDX-License-Identifier: MIT
#include "relay.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/error.h"
#include "message.h"
#include "routes.h"

/* How long a process has to answer, where the caller has no say. */
#define ANSWER_MS 10000
/* And to put an enable change in force when the caller waits for no callback. */
#define APPLY_MS 1000

enum topic {
	TOPIC_PROVIDER,
	TOPIC_CAPTURE
};

/* One call of the controller's. */
struct call {
	int device;
	__u32 id;
	struct etw_session_request
		properties; /* points into @properties_data */
	struct etw_message properties_data;
	struct etw_message message;
	struct etw_order order;
};

static struct call *call_begin(ULONG *error)
{
	struct call *call = calloc(1, sizeof(*call));

	if (!call) {
		*error = etw_fail(ERROR_NOT_ENOUGH_MEMORY, "out of memory");
		return NULL;
	}
	call->device = open(ETW_DEVICE, O_RDWR | O_CLOEXEC);
	if (call->device >= 0)
		return call;
	*error = etw_fail_errno(
		errno == EMFILE ? ERROR_TOO_MANY_OPEN_FILES :
				  ERROR_SERVICE_NOT_ACTIVE,
		errno, "other processes are out of reach without " ETW_DEVICE);
	free(call);
	return NULL;
}

static ULONG call_end(struct call *call, ULONG error)
{
	close(call->device);
	free(call);
	return error;
}

static ULONG refusal(int err)
{
	ULONG code = etw_error_from_errno(err);

	switch (err) {
	case ESRCH:
		return etw_table_not_found();
	case EEXIST:
		return etw_fail(
			code,
			"a system-wide private session of this name, or for this provider, is running");
	case EUSERS:
		return etw_fail(
			code,
			"the user already has %d system-wide private sessions, or %d with those in containers",
			ETW_MAX_ANNOUNCEMENTS, ETW_USER_ANNOUNCEMENTS);
	case EMFILE:
		return etw_fail(
			ERROR_NO_SYSTEM_RESOURCES,
			"a system-wide private session remembers at most %d providers, disabled ones included, and %d KB of their filters",
			ETW_MAX_ORDERS, ETW_MAX_ORDERS_BYTES / 1024);
	case EALREADY:
		return etw_fail(code, "the session is already stopping");
	case EACCES:
		return etw_fail(
			code,
			"the session was started with privileges that this process lacks");
	default:
		return etw_fail_errno(code, err,
				      "cannot reach the private session");
	}
}

static ULONG get_properties(struct call *call, TRACEHANDLE handle,
			    const struct etw_name *name)
{
	struct etw_get_plan get = {
		.data = (uintptr_t)call->properties_data.data
	};
	__u32 code;

	if (name && !handle) {
		get.name = (uintptr_t)name->text;
		get.name_size = name->len * sizeof(*name->text);
	} else {
		get.id = handle & ETW_MAX_ANNOUNCEMENT_ID;
		if (!get.id || handle != etw_relayed_handle(get.id))
			return etw_table_not_found();
	}
	if (ioctl(call->device, ETW_IOC_GET_PLAN, &get))
		return refusal(errno);
	call->id = get.id;
	if (etw_message_open(&call->properties_data, get.size) !=
	    ETW_MESSAGE_SESSION)
		return etw_message_refuse();
	return etw_message_get_session(&call->properties_data, &code,
				       &call->properties);
}

/* Begin a call on a running session, of which there is none without the module. */
static struct call *call_find(TRACEHANDLE handle, const struct etw_name *name,
			      ULONG *error)
{
	struct call *call = call_begin(error);

	if (!call) {
		if (*error == ERROR_SERVICE_NOT_ACTIVE)
			*error = etw_table_not_found();
		return NULL;
	}
	*error = get_properties(call, handle, name);
	if (!*error)
		return call;
	call_end(call, *error);
	return NULL;
}

/* Send the call's message, with what the caller has set in its order. */
static ULONG send(struct call *call, __u32 kind, __u32 timeout_ms)
{
	struct etw_order *order = &call->order;

	order->id = call->id;
	order->kind = kind;
	order->timeout_ms = timeout_ms;
	order->data = (uintptr_t)call->message.data;
	order->size = kind == ETW_ORDER_END ? 0 : call->message.size;
	if (call->message.broken)
		return refusal(EMSGSIZE);
	if (ioctl(call->device, ETW_IOC_ORDER, order))
		return refusal(errno);
	call->id = order->id;
	order->name = 0;
	order->name_size = 0;
	return ERROR_SUCCESS;
}

static ULONG members_error(const struct etw_order *order)
{
	const struct etw_answer *sum = &order->sum;

	if (!sum->error)
		return ERROR_SUCCESS;
	return etw_fail(sum->error, "%.*s", (int)sizeof(sum->why), sum->why);
}

static ULONG outcome(const struct etw_order *order)
{
	if (order->sum.error || !order->missing)
		return members_error(order);
	return etw_fail(
		ERROR_TIMEOUT,
		"%u of the session's processes did not answer within %u ms",
		order->missing, order->timeout_ms);
}

static void fill_report(const struct call *call, const struct etw_answer *sum,
			struct etw_session_report *report)
{
	report->handle = etw_relayed_handle(call->id);
	report->name = call->properties.name;
	report->file = call->properties.file.name;
	report->guid = call->properties.guid;
	report->settings = call->properties.settings;
	report->time = etw_filetime();
	report->events_lost = sum->events_lost;
	report->buffers_written = sum->buffers_written;
	report->log_buffers_lost = sum->buffers_lost;
	report->nr_buffers = sum->nr_buffers;
	report->free_buffers = sum->free_buffers;
}

static ULONG check_file(const struct etw_session_request *properties,
			const struct etw_log_path *file, bool unused)
{
	struct etw_why why;
	int err = file->name.len ? etw_private_file_check(file->given,
							  &properties->settings,
							  unused, &why) :
				   0;

	return etw_private_file_error(err, &why, file->absolute);
}

/* A session that runs already is to be named as the cause, and not its file. */
static ULONG check_start(struct call *call)
{
	const struct etw_session_request *properties = &call->properties;
	struct etw_get_plan same_name = {
		.data = (uintptr_t)call->properties_data.data,
		.name = (uintptr_t)properties->name.text,
		.name_size = properties->name.len * sizeof(__u16),
	};
	struct etw_uninterruptible section;
	ULONG error;

	if (!ioctl(call->device, ETW_IOC_GET_PLAN, &same_name) ||
	    errno == EACCES)
		return refusal(EEXIST);
	etw_uninterruptible_begin(&section);
	error = etw_table_check_unique(&properties->name, &properties->guid);
	etw_uninterruptible_end(&section);
	return error ?: check_file(properties, &properties->file, true);
}

static ULONG start(struct call *call, struct etw_session_report *report)
{
	const struct etw_session_request *properties = &call->properties;
	struct etw_order *order = &call->order;
	ULONG error = check_start(call);

	if (error)
		return error;
	etw_message_put_session(&call->message, 0, properties);
	order->name = (uintptr_t)properties->name.text;
	order->name_size =
		properties->name.len * sizeof(*properties->name.text);
	order->guid = properties->guid;
	error = send(call, ETW_ORDER_START, ANSWER_MS);
	if (error)
		return error;
	/* A process that cannot take part must not keep the others from it. */
	error = order->sum.copies ? ERROR_SUCCESS : members_error(order);
	if (error) {
		send(call, ETW_ORDER_END, ANSWER_MS);
		return error;
	}
	fill_report(call, &order->sum, report);
	/* Spare this process's own first write the trouble of joining. */
	etw_member_catch_up();
	return ERROR_SUCCESS;
}

ULONG etw_relay_start(const struct etw_session_request *request,
		      struct etw_session_report *report)
{
	ULONG error;
	struct call *call = call_begin(&error);

	if (!call)
		return error;
	call->properties = *request;
	etw_session_adjust(&call->properties);
	return call_end(call, start(call, report));
}

/* Whether a call's filters pick out some of the session's processes. */
static bool narrows(const struct etw_filter_set *set,
		    const struct etw_filter_set *started)
{
	for (unsigned int i = 0; i < set->count; i++) {
		const struct etw_filter *own = &set->filter[i];
		const struct etw_filter *other =
			etw_filters_find(started, own->type);

		if (!other || other->size != own->size ||
		    memcmp(other->data, own->data, own->size))
			return true;
	}
	return false;
}

/* Processes that join later begin with what an UPDATE has changed. */
static ULONG update_properties(struct call *call,
			       const struct etw_session_request *update)
{
	struct etw_session_request *properties = &call->properties;

	if (update->file.name.len &&
	    !(properties->settings.mode & ETW_MODE_BUFFERING))
		properties->file = update->file;
	if (update->settings.flush_timer)
		properties->settings.flush_timer = update->settings.flush_timer;
	etw_message_put_session(&call->message, 0, properties);
	return send(call, ETW_ORDER_REPLAN, 0);
}

static ULONG check_control(const struct etw_session_request *properties,
			   ULONG code,
			   const struct etw_session_request *request)
{
	const struct etw_log_path *file = &request->file;
	bool buffering = properties->settings.mode & ETW_MODE_BUFFERING;
	ULONG error = etw_session_check_control(code, properties->settings.mode,
						&properties->file.name,
						&file->name);

	if (error || (code == EVENT_TRACE_CONTROL_FLUSH && !buffering))
		return error;
	/* The file may be in use by a member, while another adds its suffix. */
	return check_file(properties, file, false);
}

static ULONG control(struct call *call, ULONG code,
		     const struct etw_session_request *request,
		     struct etw_session_report *report)
{
	bool some = narrows(&request->filters, &call->properties.filters);
	bool end = code == EVENT_TRACE_CONTROL_STOP && !some;
	ULONG error = check_control(&call->properties, code, request);
	struct etw_answer sum;

	if (error)
		return error;
	etw_message_put_session(&call->message, code, request);
	error = send(call, end ? ETW_ORDER_END : ETW_ORDER_PASS, ANSWER_MS);
	if (!error)
		error = outcome(&call->order);
	sum = call->order.sum;
	if (!error && some && !sum.copies)
		error = etw_fail(
			ERROR_WMI_INSTANCE_NOT_FOUND,
			"no process that passes the filters runs the session");
	if (!error && !some && code == EVENT_TRACE_CONTROL_UPDATE)
		error = update_properties(call, request);
	if (!error)
		fill_report(call, &sum, report);
	return error;
}

ULONG etw_relay_control(ULONG code, const struct etw_session_request *request,
			struct etw_session_report *report)
{
	ULONG error;
	struct call *call = call_find(request->handle, &request->name, &error);

	return call ? call_end(call, control(call, code, request, report)) :
		      error;
}

static ULONG enable(struct call *call, const struct etw_enable_request *request)
{
	bool capture = request->code == EVENT_CONTROL_CODE_CAPTURE_STATE;
	ULONG error = etw_routes_check(request);

	if (error)
		return error;
	etw_message_put_enable(&call->message, request);
	call->order.topic = TOPIC_PROVIDER;
	call->order.guid = request->args.provider;
	error = send(call, capture ? ETW_ORDER_PASS : ETW_ORDER_KEEP,
		     request->timeout_ms ?: APPLY_MS);
	if (error)
		return error;
	return request->timeout_ms ? outcome(&call->order) :
				     members_error(&call->order);
}

ULONG etw_relay_enable(const struct etw_enable_request *request)
{
	ULONG error;
	struct call *call = call_find(request->handle, NULL, &error);

	return call ? call_end(call, enable(call, request)) : error;
}

ULONG etw_relay_settings(TRACEHANDLE handle, struct etw_settings *settings)
{
	ULONG error;
	struct call *call = call_find(handle, NULL, &error);

	if (!call)
		return error;
	*settings = call->properties.settings;
	return call_end(call, ERROR_SUCCESS);
}

ULONG etw_relay_capture(TRACEHANDLE handle,
			const struct etw_guid_list *providers, __u32 period_s)
{
	ULONG error;
	struct call *call = call_find(handle, NULL, &error);

	if (!call)
		return error;
	etw_message_put_capture(&call->message, providers, period_s);
	call->order.topic = TOPIC_CAPTURE;
	return call_end(call, send(call, ETW_ORDER_KEEP, APPLY_MS));
}
