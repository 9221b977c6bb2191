// SPDX-License-Identifier: MIT
/* An EventWrite provider: one event for each argument. See provider.man. */
#include <etwext.h>
#include <evntprov.h>
#include <stdio.h>
#include <winmeta.h>

static const GUID provider_id = {
	0x6f1d2c4e,
	0x8a53,
	0x4b7d,
	{ 0x9c, 0x21, 0x5e, 0x0b, 0x7a, 0x3f, 0x64, 0xd8 },
};

static const EVENT_DESCRIPTOR argument_event = {
	.Id = 1,
	.Level = WINEVENT_LEVEL_INFO,
	.Keyword = 0x1,
};

int main(int argc, char **argv)
{
	REGHANDLE provider;

	if (EventRegister(&provider_id, NULL, NULL, &provider))
		fprintf(stderr, "no tracing: %s\n", EtwGetLastErrorMessage());

	for (int i = 0; i < argc; i++) {
		EVENT_DATA_DESCRIPTOR data[2];

		if (!EventEnabled(provider, &argument_event))
			continue;
		EventDataDescCreate(&data[0], &i, sizeof(i));
		EventDataDescCreate(&data[1], argv[i], strlen(argv[i]) + 1);
		EventWrite(provider, &argument_event, 2, data);
	}
	EventUnregister(provider);
	return 0;
}
