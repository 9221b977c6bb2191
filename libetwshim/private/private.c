// SPDX-License-Identifier: MIT
/* Each call goes to a session of this process, or through the module to all. */
#include "private.h"

#include "announce.h"
#include "base/error.h"
#include "member.h"
#include "routes.h"

static bool is_announced(TRACEHANDLE handle)
{
	return handle & ETW_HANDLE_ANNOUNCED;
}

/*
 * Get a session that only this process has, and enter @shelter. NULL, and no
 * shelter, if there is none: then only the module can know of the session.
 */
static struct etw_private_session *acquire(TRACEHANDLE handle,
					   const struct etw_name *name,
					   struct etw_shelter *shelter)
{
	struct etw_private_session *session;

	etw_shelter_enter(shelter);
	session = etw_table_get(handle, name);
	if (session && !is_announced(session->handle))
		return session;
	if (session)
		etw_table_put(session);
	etw_shelter_leave(shelter);
	return NULL;
}

static void release(struct etw_private_session *session,
		    const struct etw_shelter *shelter)
{
	etw_table_put(session);
	etw_shelter_leave(shelter);
}

ULONG etw_private_start(const struct etw_session_request *request,
			struct etw_session_report *report)
{
	struct etw_session_request plan;
	struct etw_shelter shelter;
	ULONG error;

	if (!(request->settings.mode & ETW_MODE_PRIVATE_IN_PROC)) {
		error = etw_announce_start(request, report);
		/* Without the module, the system is just this process. */
		if (error != ERROR_SERVICE_NOT_ACTIVE ||
		    !etw_identity_passes(&request->filters.set))
			return error;
	}
	plan = *request;
	etw_session_adjust(&plan);
	etw_shelter_enter(&shelter);
	error = etw_session_start(&plan, false, report);
	etw_shelter_leave(&shelter);
	return error;
}

ULONG etw_private_control(ULONG code, const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	struct etw_private_session *session;
	struct etw_shelter shelter;
	ULONG error;

	session = acquire(request->handle, &request->name, &shelter);
	if (!session)
		return etw_announce_control(code, request, report);
	if (etw_identity_passes(&request->filters.set))
		error = etw_session_control(session, code, request, report);
	else
		error = etw_fail(
			ERROR_WMI_INSTANCE_NOT_FOUND,
			"the session runs only in this process, which the filters leave out");
	release(session, &shelter);
	return error;
}

ULONG etw_private_enable(const struct etw_enable_request *request)
{
	struct etw_private_session *session;
	struct etw_shelter shelter;
	ULONG error;

	session = acquire(request->handle, NULL, &shelter);
	if (!session)
		return etw_announce_enable(request);
	error = etw_routes_check(request);
	if (!error)
		error = etw_routes_change(session, request, true);
	release(session, &shelter);
	return error ?: etw_routes_await(request->timeout_ms);
}

ULONG etw_private_stream_count(TRACEHANDLE handle, __u32 *count)
{
	struct etw_private_session *session;
	struct etw_settings settings;
	struct etw_shelter shelter;
	ULONG error;

	session = acquire(handle, NULL, &shelter);
	if (session) {
		*count = session->pool.nr_streams;
		release(session, &shelter);
		return ERROR_SUCCESS;
	}
	error = etw_announce_settings(handle, &settings);
	if (!error)
		*count = etw_pool_streams(&settings, etw_session_cpus());
	return error;
}

ULONG etw_private_set_capture(TRACEHANDLE handle,
			      const struct etw_guid_list *providers,
			      __u32 period_s)
{
	struct etw_private_session *session;
	struct etw_shelter shelter;

	session = acquire(handle, NULL, &shelter);
	if (!session)
		return etw_announce_capture(handle, providers, period_s);
	etw_session_set_capture(session, providers, period_s);
	release(session, &shelter);
	return ERROR_SUCCESS;
}

void etw_private_forked(bool by_fork)
{
	etw_routes_forked();
	etw_table_forked();
	etw_grace_forked();
	etw_member_forked();
}
