// SPDX-License-Identifier: MIT
/*
 * Usage: upgraded MODE LOG NAME [REPLACEMENT]
 *
 * Delete this program's own file, or rename REPLACEMENT over it. Then write three
 * numbered events, to a session that has enabled only programs called NAME.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "numbered.h"
#include "rig.h"

static ULONG enable_for(TRACEHANDLE session, const GUID *provider,
			const char *name)
{
	WCHAR wide[64] = {};
	size_t length = strnlen(name, 63);
	EVENT_FILTER_DESCRIPTOR filter = { (uintptr_t)wide,
					   (length + 1) * sizeof(*wide),
					   EVENT_FILTER_TYPE_EXECUTABLE_NAME };

	for (size_t i = 0; i < length; i++)
		wide[i] = (unsigned char)name[i];
	return rig_control(
		session, provider, EVENT_CONTROL_CODE_ENABLE_PROVIDER,
		(struct rig_wish){ .filters = &filter, .nr_filters = 1 });
}

int main(int argc, char **argv)
{
	struct source source;
	TRACEHANDLE session;

	if (argc != 4 && argc != 5)
		errx(2, "usage: upgraded MODE LOG NAME [REPLACEMENT]");
	/* A run by mistake must not remove the built helper. */
	if (strncmp(argv[0], "./", 2) || !strcmp(argv[0], "./upgraded"))
		errx(2, "run a copy of this program, as ./COPY");
	if (argc == 5 ? rename(argv[4], argv[0]) : unlink(argv[0]))
		err(1, "%s", argv[0]);
	session = session_start(NULL, strtoul(argv[1], NULL, 0), argv[2]);
	if (!session || source_open(&source, 0) ||
	    enable_for(session, &source.guid, argv[3]) ||
	    source_write(&source, 3) || session_stop(session, NULL))
		errx(1, "%s", EtwGetLastErrorMessage());
	return 0;
}
