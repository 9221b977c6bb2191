// SPDX-License-Identifier: MIT
/*
 * One thread, the agent, carries out the orders for this process's copies of
 * system-wide sessions. It exists only while the process is a member of any.
 */
#include "member.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <etwext.h>

#include "announce.h"
#include "base/error.h"
#include "controller/logfile.h"
#include "message.h"
#include "routes.h"
#include "stack.h"

/* How long a registration or a write waits for the agent to catch up. */
#define CATCH_UP_MS 10000

struct agent {
	struct etw_take_order order;
	struct etw_message message;
	struct etw_session_request request;
	struct etw_enable_request enable;
	struct etw_session_report report;
	bool reported;
};

/* Calls for the agent since it began; 0 while there is none. */
static unsigned int summonses;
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

static ULONG check_plan(const struct etw_session_request *plan)
{
	const struct etw_settings *settings = &plan->settings;

	if (!(settings->mode & ETW_MODE_PRIVATE) ||
	    etw_check_start(settings, &plan->name, &plan->guid,
			    &plan->file.name) ||
	    etw_check_destination(settings->mode, &plan->file.name))
		return etw_message_refuse();
	return ERROR_SUCCESS;
}

static ULONG start_copy(struct agent *agent)
{
	struct etw_session_request *plan = &agent->request;
	struct etw_claim_name claim = { .id = agent->order.id };
	struct etw_private_session *session;
	bool suffix;
	ULONG error;
	__u32 code;

	error = etw_message_get_session(&agent->message, &code, plan);
	if (!error)
		error = check_plan(plan);
	if (error || !etw_identity_passes(&plan->filters.set))
		return error;
	suffix = etw_client_call(ETW_IOC_CLAIM_NAME, &claim);
	error = suffix ? add_suffix(&plan->file) : ERROR_SUCCESS;
	if (error)
		return error;
	plan->handle = etw_announced_handle(claim.id);
	etw_session_adjust(plan);
	error = etw_session_start(plan, etw_peek(waiting_writers),
				  &agent->report);
	session = error ? NULL : etw_table_get(plan->handle, NULL);
	if (session) {
		suffixed[session->index] = suffix;
		agent->reported = true;
		etw_table_put(session);
	}
	return error;
}

static ULONG control_copy(struct agent *agent,
			  struct etw_private_session *session)
{
	struct etw_session_request *request = &agent->request;
	__u32 code = EVENT_TRACE_CONTROL_STOP;
	ULONG error = ERROR_SUCCESS;

	if (agent->order.kind != ETW_ORDER_END) {
		error = etw_message_get_session(&agent->message, &code,
						request);
		if (error || !etw_identity_passes(&request->filters.set))
			return error;
		if (suffixed[session->index])
			error = add_suffix(&request->file);
	}
	if (!error)
		error = etw_session_control(session, code, request,
					    &agent->report);
	agent->reported = !error;
	return error;
}

static ULONG enable_in_copy(struct agent *agent,
			    struct etw_private_session *session)
{
	struct etw_enable_request *request = &agent->enable;
	ULONG error = etw_message_get_enable(&agent->message, request);

	if (!error)
		error = etw_routes_change(session, request, false);
	/* The callback could be held by a registration that waits for us. */
	if (error || agent->order.flags & ETW_ORDER_OLD)
		return error;
	return etw_routes_await(request->timeout_ms);
}

static ULONG set_capture(struct agent *agent,
			 struct etw_private_session *session)
{
	struct etw_guid_list providers;
	__u32 period_s;
	ULONG error =
		etw_message_get_capture(&agent->message, &providers, &period_s);

	if (!error)
		etw_session_set_capture(session, &providers, period_s);
	return error;
}

static ULONG carry_out(struct agent *agent)
{
	const struct etw_take_order *order = &agent->order;
	__u32 type = etw_message_open(&agent->message, order->size);
	struct etw_private_session *session;
	ULONG error;

	if (order->kind == ETW_ORDER_START)
		return type == ETW_MESSAGE_SESSION ? start_copy(agent) :
						     etw_message_refuse();
	session = etw_table_get(etw_announced_handle(order->id), NULL);
	if (!session)
		return ERROR_SUCCESS;
	if (order->kind == ETW_ORDER_END || type == ETW_MESSAGE_SESSION)
		error = control_copy(agent, session);
	else if (type == ETW_MESSAGE_ENABLE)
		error = enable_in_copy(agent, session);
	else if (type == ETW_MESSAGE_CAPTURE)
		error = set_capture(agent, session);
	else
		error = etw_message_refuse();
	etw_table_put(session);

	/* A copy that is just ending by itself is no failure of the call. */
	if (error == ERROR_WMI_INSTANCE_NOT_FOUND ||
	    error == ERROR_ACTIVE_CONNECTIONS)
		return ERROR_SUCCESS;
	return error;
}

static int answer(const struct agent *agent, ULONG error)
{
	const struct etw_session_report *report = &agent->report;
	struct etw_answer_order reply = { .serial = agent->order.serial,
					  .id = agent->order.id };

	if (agent->reported)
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
static void take_orders(struct agent *agent)
{
	for (;;) {
		ULONG error;
		int err;

		agent->order = (struct etw_take_order){
			.data = (uintptr_t)agent->message.data
		};
		err = etw_client_call(ETW_IOC_TAKE_ORDER, &agent->order);
		if (is_worth_repeating(err))
			continue;
		if (err)
			return;
		agent->reported = false;
		error = carry_out(agent);
		while (is_worth_repeating(answer(agent, error)))
			;
	}
}

static void *serve(void *agent)
{
	unsigned int seen = etw_acquire(summonses);

	etw_thread_has_started();
	joining = true;
	do
		take_orders(agent);
	while (!__atomic_compare_exchange_n(&summonses, &seen, 0, false,
					    __ATOMIC_ACQ_REL,
					    __ATOMIC_ACQUIRE));
	free(agent);
	return NULL;
}

static bool summon_agent(void)
{
	struct agent *agent;

	if (__atomic_fetch_add(&summonses, 1, __ATOMIC_ACQ_REL))
		return true;
	agent = calloc(1, sizeof(*agent));
	if (agent && !etw_start_thread(serve, agent, "etw-member"))
		return true;
	free(agent);
	etw_publish(summonses, 0);
	return false;
}

static void join(__u32 timeout_ms)
{
	struct etw_join request = {};
	struct etw_shelter shelter;
	int saved = errno;

	if (joining || etw_client_call(ETW_IOC_JOIN, &request))
		return;
	etw_shelter_enter(&shelter);
	joining = true;
	request.timeout_ms = timeout_ms;
	if (summon_agent() && timeout_ms)
		etw_client_call(ETW_IOC_JOIN, &request);
	joining = false;
	etw_shelter_leave(&shelter);
	errno = saved;
}

void etw_private_registered(void)
{
	join(CATCH_UP_MS);
}

void etw_private_doorbell(void)
{
	join(0);
}

/* A signal handler cannot start a thread, so it leaves that to a later write. */
void etw_private_invited(void)
{
	if (joining || etw_stack_may_be_handler())
		return;
	__atomic_fetch_add(&waiting_writers, 1, __ATOMIC_SEQ_CST);
	join(CATCH_UP_MS);
	__atomic_fetch_sub(&waiting_writers, 1, __ATOMIC_SEQ_CST);
}

void etw_member_forked(void)
{
	summonses = 0;
	waiting_writers = 0;
}
