// SPDX-License-Identifier: MIT
/* Each call goes to a session of this process, or through the module to all. */
#include "private.h"

#include "relay.h"
#include "base/error.h"
#include "routes.h"

static bool is_relayed(TRACEHANDLE handle)
{
	return handle & ETW_HANDLE_RELAYED;
}

/*
 * Get a session that only this process has, and begin @section. If there is
 * none, the section has ended again, and only the module can know of the session.
 */
static struct etw_private_session *acquire(TRACEHANDLE handle,
					   const struct etw_name *name,
					   struct etw_uninterruptible *section)
{
	struct etw_private_session *session;

	etw_uninterruptible_begin(section);
	session = etw_table_get(handle, name);
	if (session && !is_relayed(session->handle))
		return session;
	if (session)
		etw_table_put(session);
	etw_uninterruptible_end(section);
	return NULL;
}

static void release(struct etw_private_session *session,
		    const struct etw_uninterruptible *section)
{
	etw_table_put(session);
	etw_uninterruptible_end(section);
}

ULONG etw_private_start(const struct etw_session_request *request,
			struct etw_session_report *report)
{
	struct etw_session_request properties;
	struct etw_uninterruptible section;
	ULONG error;

	if (!(request->settings.mode & ETW_MODE_PRIVATE_IN_PROC)) {
		error = etw_relay_start(request, report);
		/* Without the module, the system is just this process. */
		if (error != ERROR_SERVICE_NOT_ACTIVE ||
		    !etw_identity_passes(&request->filters))
			return error;
	}
	properties = *request;
	etw_session_adjust(&properties);
	etw_uninterruptible_begin(&section);
	error = etw_session_start(&properties, false, report);
	etw_uninterruptible_end(&section);
	return error;
}

ULONG etw_private_control(ULONG code, const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	struct etw_private_session *session;
	struct etw_uninterruptible section;
	ULONG error;

	session = acquire(request->handle, &request->name, &section);
	if (!session)
		return etw_relay_control(code, request, report);
	if (etw_identity_passes(&request->filters))
		error = etw_session_control(session, code, request, report);
	else
		error = etw_fail(
			ERROR_WMI_INSTANCE_NOT_FOUND,
			"the session runs only in this process, which the filters leave out");
	release(session, &section);
	return error;
}

ULONG etw_private_enable(const struct etw_enable_request *request)
{
	struct etw_private_session *session;
	struct etw_uninterruptible section;
	ULONG error;

	session = acquire(request->handle, NULL, &section);
	if (!session)
		return etw_relay_enable(request);
	error = etw_routes_check(request);
	if (!error)
		error = etw_routes_change(session, request, true);
	release(session, &section);
	return error ?: etw_routes_await(request->timeout_ms);
}

ULONG etw_private_stream_count(TRACEHANDLE handle, __u32 *count)
{
	struct etw_private_session *session;
	struct etw_settings settings;
	struct etw_uninterruptible section;
	ULONG error;

	session = acquire(handle, NULL, &section);
	if (session) {
		*count = session->pool.nr_streams;
		release(session, &section);
		return ERROR_SUCCESS;
	}
	error = etw_relay_settings(handle, &settings);
	if (!error)
		*count = etw_pool_streams(&settings, etw_session_cpus());
	return error;
}

ULONG etw_private_set_capture(TRACEHANDLE handle,
			      const struct etw_guid_list *providers,
			      __u32 period_s)
{
	struct etw_private_session *session;
	struct etw_uninterruptible section;

	session = acquire(handle, NULL, &section);
	if (!session)
		return etw_relay_capture(handle, providers, period_s);
	etw_session_set_capture(session, providers, period_s);
	release(session, &section);
	return ERROR_SUCCESS;
}

static void forked(void)
{
	etw_routes_forked();
	etw_table_forked();
	etw_grace_forked();
	etw_member_forked();
}

static void __attribute__((constructor)) offer_sessions(void)
{
	etw_private = (struct etw_private_ops){
		.attach = etw_routes_attach,
		.detach = etw_routes_detach,
		.registered = etw_member_catch_up,
		.join = etw_member_join,
		.join_to_write = etw_member_join_to_write,
		.wants = etw_private_wants,
		.write = etw_private_write,
		.write_classic = etw_private_write_classic,
		.forked = forked,
	};
}
