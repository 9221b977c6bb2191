// SPDX-License-Identifier: MIT
/* The releases of the library and of the module. */
#include <stdio.h>

#include "internal.h"

/* The one release of the module that does not report its version. */
#define FIRST_RELEASE "1.0.0"

const char *WINAPI EtwGetVersion(void)
{
	return ETW_VERSION;
}

ULONG WINAPI EtwQueryModuleInfo(struct ETW_MODULE_INFO *Info)
{
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error = etw_check_sized(Info, sizeof(*Info));

	if (error)
		return error;
	etw_call_begin(&call, ETW_CMD_GET_INFO);
	error = etw_call_ask(&call, &reply);
	if (!error) {
		Info->MissingEnableFlags = ETW_FLAGS_UNKNOWN;
		etw_get(&reply, ETW_A_MISSING_FLAGS, &Info->MissingEnableFlags,
			sizeof(Info->MissingEnableFlags));
		snprintf(Info->Version, sizeof(Info->Version), "%s",
			 etw_get_string(&reply, ETW_A_VERSION) ?:
								 FIRST_RELEASE);
	}
	etw_call_end(&call);
	return error;
}
