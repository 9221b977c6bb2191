// SPDX-License-Identifier: MIT
/* The manifest loader, and then every schema, map and list that it has built. */
#include <etwext.h>

#include "decoding.h"
#include "tdh/manifest.h"

static void use_provider(const struct etw_manifest_provider *provider,
			 struct bytes payload)
{
	static ULONGLONG buffer[1024];

	for (int type = 0; type < EventInformationMax; type++)
		TdhEnumerateProviderFieldInformation(
			&provider->guid, type, (void *)buffer,
			&(ULONG){ sizeof(buffer) });
	TdhEnumerateProviders((void *)buffer, &(ULONG){ sizeof(buffer) });
	for (size_t i = 0; i < provider->event_count && i < 16; i++) {
		uint32_t key = provider->events[i].key;

		decode(manifest_event(&provider->guid, key >> 8, key, payload));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct etw_manifest *manifest;
	uint8_t payload[96];

	if (etw_manifest_parse("input", data, size, &manifest)) {
		require(strstr(EtwGetLastErrorMessage(), "input, line "));
		return 0;
	}
	/* Small numbers make counts that fit, and terminators. */
	for (size_t i = 0; i < sizeof(payload); i++)
		payload[i] = i % 2 ? 0 : data[size - 1 - i % size] % 3;
	require(!TdhLoadManifestFromMemory(data, size));
	for (struct etw_manifest_provider *at = manifest->providers; at;
	     at = at->next)
		use_provider(at, (struct bytes){ payload, sizeof(payload) });
	require(!TdhUnloadManifestFromMemory(data, size));
	etw_manifest_put(manifest);
	return 0;
}
