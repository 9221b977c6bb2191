// SPDX-License-Identifier: MIT
#include "private.h"

#include "base/error.h"

static ULONG unsupported(void)
{
	return etw_fail(ERROR_NOT_SUPPORTED,
			"private sessions are not supported");
}

ULONG etw_private_start(const struct etw_session_request *request,
			struct etw_session_report *report)
{
	return unsupported();
}

ULONG etw_private_control(ULONG code, const struct etw_session_request *request,
			  struct etw_session_report *report)
{
	return unsupported();
}

ULONG etw_private_enable(const struct etw_enable_request *request)
{
	return unsupported();
}

ULONG etw_private_stream_count(TRACEHANDLE handle, __u32 *count)
{
	return unsupported();
}

ULONG etw_private_set_capture(TRACEHANDLE handle,
			      const struct etw_guid_list *providers,
			      __u32 period_s)
{
	return unsupported();
}
