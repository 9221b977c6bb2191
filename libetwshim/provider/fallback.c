// SPDX-License-Identifier: MIT
/* The private side of local.h for a build that has no private sessions. */
#include "local.h"

#define WEAK __attribute__((weak))

WEAK void etw_private_attach(const struct etw_provider *provider)
{
}

WEAK void etw_private_detach(const struct etw_provider *provider)
{
}

WEAK void etw_private_registered(void)
{
}

WEAK void etw_private_doorbell(void)
{
}

WEAK void etw_private_invited(void)
{
}

WEAK bool etw_private_wants(const struct etw_provider *provider, __u8 level,
			    __u64 keyword)
{
	return false;
}

WEAK ULONG etw_private_write(const struct etw_provider *provider,
			     const struct etw_event *event)
{
	return ERROR_SUCCESS;
}

WEAK ULONG etw_private_write_classic(TRACEHANDLE session,
				     const struct etw_write_classic *event)
{
	return ERROR_INVALID_HANDLE;
}

WEAK void etw_private_forked(bool by_fork)
{
}
