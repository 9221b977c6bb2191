// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/memory.h"
#include "base/output.h"
#include "session/registry.h"

static ULONG enumerate(TRACE_QUERY_INFO_CLASS class, const GUID *guid,
		       void **data, ULONG *size)
{
	ULONG room = 4096, error;

	for (*data = NULL;; room = *size + *size / 4) {
		*data = must_have(realloc(*data, room));
		error = EnumerateTraceGuidsEx(class, (GUID *)guid,
					      guid ? sizeof(*guid) : 0, *data,
					      room, size);
		if (error != ERROR_INSUFFICIENT_BUFFER)
			return error;
	}
}

ULONG registry_list(bool groups, GUID **guids, size_t *count)
{
	ULONG size, error;
	void *data;

	error = enumerate(groups ? TraceGroupQueryList : TraceGuidQueryList,
			  NULL, &data, &size);
	*guids = data;
	*count = error ? 0 : size / sizeof(GUID);
	return error;
}

const TRACE_ENABLE_INFO *registry_enable(const struct registration *entry,
					 TRACEHANDLE session)
{
	for (size_t i = 0; i < entry->enable_count; i++)
		if (entry->enables[i].LoggerId == session)
			return &entry->enables[i];
	return NULL;
}

static void add_enables(struct registration *entry, const char *at, ULONG count)
{
	TRACE_ENABLE_INFO info;

	for (; count--; at += sizeof(info)) {
		memcpy(&info, at, sizeof(info));
		if (registry_enable(entry, info.LoggerId))
			continue;
		entry->enables = grow_array(entry->enables, entry->enable_count,
					    sizeof(info));
		entry->enables[entry->enable_count++] = info;
	}
}

static int compare_pids(const void *left, const void *right)
{
	const ULONG *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static void read_instances(struct registration *entry,
			   const TRACE_GUID_INFO *info)
{
	ULONG *pids = xcalloc(info->InstanceCount, sizeof(*pids));
	const char *at = (const char *)(info + 1);
	size_t count = 0;

	for (ULONG i = 0; i < info->InstanceCount; i++) {
		const TRACE_PROVIDER_INSTANCE_INFO *instance = (const void *)at;

		if (!(instance->Flags & TRACE_PROVIDER_FLAG_PRE_ENABLE))
			pids[count++] = instance->Pid;
		entry->classic |= instance->Flags & TRACE_PROVIDER_FLAG_LEGACY;
		add_enables(entry, at + sizeof(*instance),
			    instance->EnableCount);
		at += instance->NextOffset;
	}
	qsort(pids, count, sizeof(*pids), compare_pids);
	for (size_t i = 0; i < count; i++)
		if (!i || pids[i] != pids[entry->pid_count - 1])
			pids[entry->pid_count++] = pids[i];
	entry->pids = pids;
}

void registry_get(struct registration *entry, const GUID *guid, bool group)
{
	char name[ETW_PROVIDER_NAME_SIZE];
	ULONG size, error;
	void *data;

	*entry = (struct registration){ .guid = *guid, .group = group };
	error = enumerate(group ? TraceGroupQueryInfo : TraceGuidQueryInfo,
			  guid, &data, &size);
	if (!error && group)
		add_enables(entry, (char *)data + sizeof(ULONG),
			    *(ULONG *)data);
	else if (!error)
		read_instances(entry, data);
	free(data);
	if (entry->pid_count &&
	    !EtwQueryProviderName(guid, name, sizeof(name)) && *name)
		entry->name = xstrdup(name);
}

void registry_put(struct registration *entry)
{
	free(entry->name);
	free(entry->pids);
	free(entry->enables);
}

static int compare_entries(const void *left, const void *right)
{
	const struct registration *a = left, *b = right;
	int order = a->group - b->group;

	if (!order)
		order = a->name && b->name ? strcasecmp(a->name, b->name) :
					     !a->name - !b->name;
	return order ? order : memcmp(&a->guid, &b->guid, sizeof(a->guid));
}

static ULONG add_entries(struct registration **entries, size_t *count,
			 bool groups)
{
	size_t listed;
	GUID *guids;
	ULONG error = registry_list(groups, &guids, &listed);

	for (size_t i = 0; i < listed; i++) {
		*entries = grow_array(*entries, *count, sizeof(**entries));
		registry_get(*entries + (*count)++, &guids[i], groups);
	}
	free(guids);
	return error;
}

int registry_get_all(struct registration **entries, size_t *count)
{
	ULONG error;

	*entries = NULL;
	*count = 0;
	error = add_entries(entries, count, false);
	if (!error)
		error = add_entries(entries, count, true);
	if (error)
		return fail_call(error, "cannot list the providers");
	if (*count)
		qsort(*entries, *count, sizeof(**entries), compare_entries);
	return 0;
}

void registry_put_all(struct registration *entries, size_t count)
{
	for (size_t i = 0; i < count; i++)
		registry_put(entries + i);
	free(entries);
}
