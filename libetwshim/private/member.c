// SPDX-License-Identifier: MIT
/*
 * One thread carries out the orders for this process's copies of
 * system-wide sessions. It exists only while the process is a member of any.
 */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <etwext.h>

#include "relay.h"
#include "base/error.h"
#include "message.h"
#include "routes.h"
#include "stack.h"

/* How long a registration or a write waits for that thread to catch up. */
#define CATCH_UP_MS 10000

struct member {
	struct etw_take_order order;
	struct etw_message message;
	struct etw_session_request request;
	struct etw_enable_request enable;
	struct etw_session_report report;
	bool reported;
};

/* Times that the thread was woken since it began; 0 while there is none. */
static unsigned int wakeups;
/* Writers that wait for it, and so must not be made to wait for the disk. */
static unsigned int waiting_writers;
/* An allocator that writes events must not make a thread wait for itself. */
static __thread bool joining __attribute__((tls_model("initial-exec")));
/* By table index: the copy's files have the pid added to their names. */
static bool suffixed[ETW_MAX_PRIVATE];

static ULONG add_suffix(struct etw_log_path *file)
{
	size_t len = strlen(file->given);

	if (!len)
		return ERROR_SUCCESS;
	snprintf(file->given + len, sizeof(file->given) - len, "_%d", getpid());
	return etw_log_path_resolve(file);
}

static ULONG check_properties(const struct etw_session_request *properties)
{
	const struct etw_settings *settings = &properties->settings;

	if (!(settings->mode & ETW_MODE_PRIVATE) ||
	    etw_check_start(settings, &properties->name, &properties->guid,
			    &properties->file.name) ||
	    etw_check_destination(settings->mode, &properties->file.name))
		return etw_message_refuse();
	return ERROR_SUCCESS;
}

static ULONG start_copy(struct member *member)
{
	struct etw_session_request *properties = &member->request;
	struct etw_claim_name claim = { .id = member->order.id };
	struct etw_private_session *session;
	bool suffix;
	ULONG error;
	__u32 code;

	error = etw_message_get_session(&member->message, &code, properties);
	if (!error)
		error = check_properties(properties);
	if (error || !etw_identity_passes(&properties->filters))
		return error;
	suffix = etw_client_call(ETW_IOC_CLAIM_NAME, &claim);
	error = suffix ? add_suffix(&properties->file) : ERROR_SUCCESS;
	if (error)
		return error;
	properties->handle = etw_relayed_handle(claim.id);
	etw_session_adjust(properties);
	error = etw_session_start(properties, etw_peek(waiting_writers),
				  &member->report);
	session = error ? NULL : etw_table_get(properties->handle, NULL);
	if (session) {
		suffixed[session->index] = suffix;
		member->reported = true;
		etw_table_put(session);
	}
	return error;
}

static ULONG control_copy(struct member *member,
			  struct etw_private_session *session)
{
	struct etw_session_request *request = &member->request;
	__u32 code = EVENT_TRACE_CONTROL_STOP;
	ULONG error = ERROR_SUCCESS;

	if (member->order.kind != ETW_ORDER_END) {
		error = etw_message_get_session(&member->message, &code,
						request);
		if (error || !etw_identity_passes(&request->filters))
			return error;
		if (suffixed[session->index])
			error = add_suffix(&request->file);
	}
	if (!error)
		error = etw_session_control(session, code, request,
					    &member->report);
	member->reported = !error;
	return error;
}

static ULONG enable_in_copy(struct member *member,
			    struct etw_private_session *session)
{
	struct etw_enable_request *request = &member->enable;
	ULONG error = etw_message_get_enable(&member->message, request);

	if (!error)
		error = etw_routes_change(session, request, false);
	/* The callback could be held by a registration that waits for us. */
	if (error || member->order.flags & ETW_ORDER_OLD)
		return error;
	return etw_routes_await(request->timeout_ms);
}

static ULONG set_capture(struct member *member,
			 struct etw_private_session *session)
{
	struct etw_guid_list providers;
	__u32 period_s;
	ULONG error = etw_message_get_capture(&member->message, &providers,
					      &period_s);

	if (!error)
		etw_session_set_capture(session, &providers, period_s);
	return error;
}

static ULONG carry_out(struct member *member)
{
	const struct etw_take_order *order = &member->order;
	__u32 type = etw_message_open(&member->message, order->size);
	struct etw_private_session *session;
	ULONG error;

	if (order->kind == ETW_ORDER_START)
		return type == ETW_MESSAGE_SESSION ? start_copy(member) :
						     etw_message_refuse();
	session = etw_table_get(etw_relayed_handle(order->id), NULL);
	if (!session)
		return ERROR_SUCCESS;
	if (order->kind == ETW_ORDER_END || type == ETW_MESSAGE_SESSION)
		error = control_copy(member, session);
	else if (type == ETW_MESSAGE_ENABLE)
		error = enable_in_copy(member, session);
	else if (type == ETW_MESSAGE_CAPTURE)
		error = set_capture(member, session);
	else
		error = etw_message_refuse();
	etw_table_put(session);

	/* A copy that is just ending by itself is no failure of the call. */
	if (error == ERROR_WMI_INSTANCE_NOT_FOUND ||
	    error == ERROR_ACTIVE_CONNECTIONS)
		return ERROR_SUCCESS;
	return error;
}

static int answer(const struct member *member, ULONG error)
{
	const struct etw_session_report *report = &member->report;
	struct etw_answer_order reply = { .serial = member->order.serial,
					  .id = member->order.id };

	if (member->reported)
		reply.answer = (struct etw_answer){
			.events_lost = report->events_lost,
			.buffers_written = report->buffers_written,
			.buffers_lost = report->log_buffers_lost,
			.nr_buffers = report->nr_buffers,
			.free_buffers = report->free_buffers,
			.copies = 1,
		};
	reply.answer.error = error;
	if (error)
		snprintf(reply.answer.why, sizeof(reply.answer.why),
			 "process %d: %s", getpid(), EtwGetLastErrorMessage());
	return etw_client_call(ETW_IOC_ANSWER, &reply);
}

/* After most failures the descriptor was closed, and none is to be had yet. */
static bool is_worth_repeating(int err)
{
	if (err && err != ESRCH && err != EINTR)
		etw_sleep_ns(ETW_NS_PER_SEC);
	return err && err != ESRCH;
}

/* Returns when the process is a member of nothing. */
static void take_orders(struct member *member)
{
	for (;;) {
		ULONG error;
		int err;

		member->order = (struct etw_take_order){
			.data = (uintptr_t)member->message.data
		};
		err = etw_client_call(ETW_IOC_TAKE_ORDER, &member->order);
		if (is_worth_repeating(err))
			continue;
		if (err)
			return;
		member->reported = false;
		error = carry_out(member);
		while (is_worth_repeating(answer(member, error)))
			;
	}
}

static void *serve(void *member)
{
	unsigned int seen = etw_acquire(wakeups);

	etw_thread_has_started();
	joining = true;
	do
		take_orders(member);
	while (!__atomic_compare_exchange_n(
		&wakeups, &seen, 0, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE));
	free(member);
	return NULL;
}

static bool wake_thread(void)
{
	struct member *member;

	if (__atomic_fetch_add(&wakeups, 1, __ATOMIC_ACQ_REL))
		return true;
	member = calloc(1, sizeof(*member));
	if (member && !etw_start_thread(serve, member, "etw-member"))
		return true;
	free(member);
	etw_publish(wakeups, 0);
	return false;
}

static void join(__u32 timeout_ms)
{
	struct etw_join request = {};
	struct etw_uninterruptible section;
	int saved = errno;

	if (joining || etw_client_call(ETW_IOC_JOIN, &request))
		return;
	etw_uninterruptible_begin(&section);
	joining = true;
	request.timeout_ms = timeout_ms;
	if (wake_thread() && timeout_ms)
		etw_client_call(ETW_IOC_JOIN, &request);
	joining = false;
	etw_uninterruptible_end(&section);
	errno = saved;
}

void etw_member_catch_up(void)
{
	join(CATCH_UP_MS);
}

void etw_member_join(void)
{
	join(0);
}

/* A signal handler cannot start a thread, so it leaves that to a later write. */
void etw_member_join_to_write(void)
{
	if (joining || etw_stack_may_be_handler())
		return;
	__atomic_fetch_add(&waiting_writers, 1, __ATOMIC_SEQ_CST);
	join(CATCH_UP_MS);
	__atomic_fetch_sub(&waiting_writers, 1, __ATOMIC_SEQ_CST);
}

void etw_member_forked(void)
{
	wakeups = 0;
	waiting_writers = 0;
}
