/* SPDX-License-Identifier: MIT */
/* The providers and provider groups that the module knows at this moment. */
#ifndef ETWCTL_REGISTRY_H
#define ETWCTL_REGISTRY_H

#include <stdbool.h>

#include <etwext.h>

struct registration {
	GUID guid;
	bool group;
	bool classic;
	char *name; /* or NULL */
	ULONG *pids; /* ascending, each once */
	size_t pid_count;
	TRACE_ENABLE_INFO *enables; /* each session once */
	size_t enable_count;
};

/* The GUIDs that are registered or enabled. Free *guids. Returns a Win32 code. */
ULONG registry_list(bool groups, GUID **guids, size_t *count);

/* A GUID that is not known gives an empty registration. */
void registry_get(struct registration *entry, const GUID *guid, bool group);
void registry_put(struct registration *entry);

/* Every provider, by name, and then every group. Reports a failure. */
int registry_get_all(struct registration **entries, size_t *count);
void registry_put_all(struct registration *entries, size_t count);

/* How this session enables it, or NULL. */
const TRACE_ENABLE_INFO *registry_enable(const struct registration *entry,
					 TRACEHANDLE session);

#endif
