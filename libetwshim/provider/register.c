// SPDX-License-Identifier: MIT
/* EventRegister and its companions. */
#include "base/error.h"
#include "registry.h"

ULONG EVNTAPI EventRegister(LPCGUID ProviderId, PENABLECALLBACK EnableCallback,
			    PVOID CallbackContext, PREGHANDLE RegHandle)
{
	const struct etw_callback callback = { .modern = EnableCallback,
					       .context = CallbackContext };
	ULONG answer;

	if (RegHandle)
		*RegHandle = 0;
	if (!ProviderId || !RegHandle)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"ProviderId or RegHandle is NULL");
	return etw_register(ProviderId, &callback, RegHandle, &answer);
}

ULONG EVNTAPI EventUnregister(REGHANDLE RegHandle)
{
	if (!etw_unregister(RegHandle, false))
		return etw_fail(ERROR_INVALID_HANDLE,
				"no provider is registered with that handle");
	return ERROR_SUCCESS;
}

static ULONG set_information(struct etw_registration *reg,
			     EVENT_INFO_CLASS class, const void *data,
			     ULONG size)
{
	if (!reg || reg->provider.classic)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"no provider is registered with that handle");
	if (!data && size)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"EventInformation is NULL");

	switch (class) {
	case EventProviderBinaryTrackInfo:
		return ERROR_SUCCESS;
	case EventProviderSetTraits:
		return etw_registry_set_traits(reg, data, size);
	case EventProviderUseDescriptorType:
		if (size != sizeof(BOOLEAN))
			return etw_fail(ERROR_INVALID_PARAMETER,
					"that class takes one BOOLEAN");
		etw_publish(etw_event_flags[reg->provider.slot],
			    *(const BOOLEAN *)data ? ETW_EVENT_TYPED : 0);
		return ERROR_SUCCESS;
	default:
		return etw_fail(ERROR_NOT_SUPPORTED,
				"information class %u is not supported", class);
	}
}

ULONG EVNTAPI EventSetInformation(REGHANDLE RegHandle,
				  EVENT_INFO_CLASS InformationClass,
				  PVOID EventInformation,
				  ULONG InformationLength)
{
	ULONG error;

	etw_registry_lock();
	error = set_information(etw_registry_find(RegHandle), InformationClass,
				EventInformation, InformationLength);
	etw_registry_unlock();
	return error;
}
