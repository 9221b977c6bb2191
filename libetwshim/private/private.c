// SPDX-License-Identifier: MIT
#include "private.h"

#include "base/error.h"
#include "routes.h"

static ULONG start(const struct etw_session_request *request,
		   struct etw_session_report *report)
{
	struct etw_session_plan plan;

	etw_session_plan(&plan, request);
	return etw_session_start(&plan, report);
}

ULONG etw_private_start(const struct etw_session_request *request,
			struct etw_session_report *report)
{
	struct etw_shelter shelter;
	ULONG error;

	etw_shelter_enter(&shelter);
	error = start(request, report);
	etw_shelter_leave(&shelter);
	return error;
}

ULONG etw_private_control(ULONG code, const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	struct etw_private_session *session;
	struct etw_shelter shelter;
	ULONG error;

	etw_shelter_enter(&shelter);
	session = etw_table_get(request->handle, &request->name);
	if (session) {
		error = etw_session_control(session, code, &request->file,
					    request->settings.flush_timer,
					    report);
		etw_table_put(session);
	} else {
		error = etw_table_not_found();
	}
	etw_shelter_leave(&shelter);
	return error;
}

ULONG etw_private_enable(const struct etw_enable_request *request)
{
	struct etw_private_session *session;
	struct etw_shelter shelter;
	ULONG error;

	etw_shelter_enter(&shelter);
	session = etw_table_get(request->handle, NULL);
	if (session) {
		error = etw_routes_check(request) ?:
				etw_routes_change(session, request, true);
		etw_table_put(session);
	} else {
		error = etw_table_not_found();
	}
	etw_shelter_leave(&shelter);
	if (!error && request->timeout_ms &&
	    !etw_local_wait(request->timeout_ms))
		return etw_fail(
			ERROR_TIMEOUT,
			"the change is in force, but a provider's callback has not returned");
	return error;
}

ULONG etw_private_stream_count(TRACEHANDLE handle, __u32 *count)
{
	struct etw_private_session *session = etw_table_get(handle, NULL);

	if (!session)
		return etw_table_not_found();
	*count = session->pool.nr_streams;
	etw_table_put(session);
	return ERROR_SUCCESS;
}

ULONG etw_private_set_capture(TRACEHANDLE handle,
			      const struct etw_guid_list *providers,
			      __u32 period_s)
{
	struct etw_private_session *session = etw_table_get(handle, NULL);

	if (!session)
		return etw_table_not_found();
	etw_session_set_capture(session, providers, period_s);
	etw_table_put(session);
	return ERROR_SUCCESS;
}

void etw_private_forked(bool by_fork)
{
	etw_routes_forked();
	etw_table_forked();
	etw_grace_forked();
}
