// SPDX-License-Identifier: MIT
/* Calls that ported programs link against, and that only say no. */
#include "tdh.h"
#include "util.h"

static ULONG no_payload_filters(void)
{
	return etw_fail(ERROR_NOT_SUPPORTED,
			"payload filters are not supported");
}

TDHAPI TdhCreatePayloadFilter(const GUID *provider,
			      const EVENT_DESCRIPTOR *event, BOOLEAN match_any,
			      ULONG count, PPAYLOAD_FILTER_PREDICATE predicates,
			      void **filter)
{
	if (filter)
		*filter = NULL;
	return no_payload_filters();
}

TDHAPI TdhDeletePayloadFilter(void **filter)
{
	return no_payload_filters();
}

TDHAPI TdhAggregatePayloadFilters(ULONG count, void **filters,
				  BOOLEAN *match_all,
				  EVENT_FILTER_DESCRIPTOR *descriptor)
{
	return no_payload_filters();
}

TDHAPI
TdhCleanupPayloadEventFilterDescriptor(EVENT_FILTER_DESCRIPTOR *descriptor)
{
	return no_payload_filters();
}

TDHAPI TdhLoadManifestFromBinary(const WCHAR *path)
{
	return etw_fail(
		ERROR_NOT_SUPPORTED,
		"manifests compiled into Windows binaries are not supported; load the XML");
}
