// SPDX-License-Identifier: MIT
/* Looking at the provider table: EnumerateTraceGuids and its Ex form. */
#include <stdlib.h>

#include "base/guid.h"
#include "internal.h"
#include "output.h"

static ULONG dump_providers(struct etw_call *call, bool groups)
{
	etw_call_begin(call, ETW_CMD_GET_PROVIDERS);
	etw_put_flag(call, ETW_A_GROUP, groups);
	return etw_call_dump(call);
}

static ULONG dump_instances(struct etw_call *call, const void *guid, bool group)
{
	etw_call_begin(call, ETW_CMD_GET_INSTANCES);
	etw_put_guid(call, ETW_A_GUID, guid);
	etw_put_flag(call, ETW_A_GROUP, group);
	return etw_call_dump(call);
}

static ULONG not_found(const void *guid, const char *state)
{
	GUID aligned = etw_guid_to_win32(guid);
	char text[ETW_GUID_TEXT_SIZE];

	return etw_fail(ERROR_WMI_GUID_NOT_FOUND, "%s is %s",
			etw_guid_format(text, &aligned), state);
}

/* Take the next session off @rest; all is zero if there is none. */
static bool take_enable(struct etw_attrs *rest, TRACE_ENABLE_INFO *info)
{
	struct etw_attrs enable;
	bool found = etw_take_nest(rest, ETW_A_ENABLE, &enable);

	*info = (TRACE_ENABLE_INFO){
		.IsEnabled = found,
		.Level = etw_get_u8(&enable, ETW_A_LEVEL),
		.LoggerId = etw_get_u32(&enable, ETW_A_LOGGER_ID),
		.EnableProperty = etw_get_u32(&enable, ETW_A_PROPERTY),
		.MatchAnyKeyword = etw_get_u64(&enable, ETW_A_MATCH_ANY),
		.MatchAllKeyword = etw_get_u64(&enable, ETW_A_MATCH_ALL),
	};
	return found;
}

static bool next_registered(struct etw_call *dump, struct etw_attrs *reply)
{
	while (etw_call_next(dump, reply))
		if (etw_get_u32(reply, ETW_A_NR_REGISTRATIONS))
			return true;
	return false;
}

static void fill_entry(TRACE_GUID_PROPERTIES *entry,
		       const struct etw_attrs *reply)
{
	struct etw_guid guid = etw_get_guid(reply, ETW_A_GUID);
	struct etw_attrs rest = *reply;
	TRACE_ENABLE_INFO latest;

	take_enable(&rest, &latest);
	memset(entry, 0, sizeof(*entry));
	entry->Guid = etw_guid_to_win32(&guid);
	entry->LoggerId = latest.LoggerId;
	entry->EnableLevel = latest.Level;
	entry->EnableFlags = latest.MatchAnyKeyword;
	entry->IsEnable = latest.IsEnabled;
}

static ULONG fill_entries(struct etw_call *dump,
			  TRACE_GUID_PROPERTIES **entries, ULONG room,
			  ULONG *providers)
{
	struct etw_attrs reply;
	ULONG count;

	for (count = 0; next_registered(dump, &reply); count++)
		if (count < room && !entries[count])
			return etw_fail(ERROR_INVALID_PARAMETER,
					"GuidPropertiesArray[%u] is NULL",
					count);
	etw_call_rewind(dump);
	for (ULONG i = 0; i < room && next_registered(dump, &reply); i++)
		fill_entry(entries[i], &reply);
	*providers = count;
	if (count > room)
		return etw_fail(
			ERROR_MORE_DATA,
			"there are %u providers, and entries for only %u",
			count, room);
	return ERROR_SUCCESS;
}

ULONG WMIAPI EnumerateTraceGuids(PTRACE_GUID_PROPERTIES *GuidPropertiesArray,
				 ULONG PropertyArrayCount, PULONG GuidCount)
{
	struct etw_call call;
	ULONG error;

	if (!GuidPropertiesArray || !PropertyArrayCount)
		return etw_fail(
			ERROR_INVALID_PARAMETER,
			"GuidPropertiesArray must hold at least one entry");
	if (!GuidCount)
		return etw_fail(ERROR_INVALID_PARAMETER, "GuidCount is NULL");
	error = dump_providers(&call, false);
	if (!error)
		error = fill_entries(&call, GuidPropertiesArray,
				     PropertyArrayCount, GuidCount);
	etw_call_end(&call);
	return error;
}

/* Add the GUID of each reply that has the attribute @wanted. */
static void add_guids(struct etw_output *output, struct etw_call *dump,
		      int wanted)
{
	struct etw_attrs reply;

	while (etw_call_next(dump, &reply)) {
		struct etw_guid guid = etw_get_guid(&reply, ETW_A_GUID);

		if (etw_find(&reply, wanted))
			etw_output_add(output, &guid, sizeof(guid));
	}
}

static ULONG list_guids(struct etw_output *output, bool groups, int wanted)
{
	struct etw_call call;
	ULONG error = dump_providers(&call, groups);

	add_guids(output, &call, wanted);
	etw_call_end(&call);
	return error;
}

static ULONG add_enables(struct etw_output *output,
			 const struct etw_attrs *reply)
{
	struct etw_attrs rest = *reply;
	TRACE_ENABLE_INFO info;
	ULONG count;

	for (count = 0; take_enable(&rest, &info); count++)
		etw_output_add(output, &info, sizeof(info));
	return count;
}

static void add_instance(struct etw_output *output,
			 const struct etw_attrs *reply, bool last)
{
	TRACE_PROVIDER_INSTANCE_INFO info = {};
	size_t at = etw_output_add(output, &info, sizeof(info));

	info.EnableCount = add_enables(output, reply);
	info.NextOffset = last ? 0 : output->size - at;
	info.Pid = etw_get_u32(reply, ETW_A_PID);
	if (!etw_find(reply, ETW_A_PID))
		info.Flags = TRACE_PROVIDER_FLAG_PRE_ENABLE;
	else if (etw_find(reply, ETW_A_LEGACY))
		info.Flags = TRACE_PROVIDER_FLAG_LEGACY;
	etw_output_patch(output, at, &info, sizeof(info));
}

static ULONG describe_provider(struct etw_output *output, const void *guid)
{
	TRACE_GUID_INFO info = {};
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error = dump_instances(&call, guid, false);

	while (etw_call_next(&call, &reply))
		info.InstanceCount++;
	etw_output_add(output, &info, sizeof(info));
	etw_call_rewind(&call);
	for (ULONG i = 1; etw_call_next(&call, &reply); i++)
		add_instance(output, &reply, i == info.InstanceCount);
	etw_call_end(&call);
	if (!error && !info.InstanceCount)
		return not_found(guid, "neither registered nor enabled");
	return error;
}

static ULONG add_group_enables(struct etw_output *output, const void *group)
{
	struct etw_attrs reply;
	struct etw_call call;
	ULONG error = dump_providers(&call, true), count = 0;
	size_t at = etw_output_add(output, &count, sizeof(count));
	bool found = false;

	while (!found && etw_call_next(&call, &reply)) {
		struct etw_guid guid = etw_get_guid(&reply, ETW_A_GUID);

		found = etw_same_guid(&guid, group);
	}
	if (found) {
		count = add_enables(output, &reply);
		etw_output_patch(output, at, &count, sizeof(count));
	} else if (!error) {
		error = not_found(group,
				  "neither joined nor enabled as a group");
	}
	etw_call_end(&call);
	return error;
}

static int compare_guids(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct etw_guid));
}

/* Sort @count GUIDs, drop repeats, and return how many are left. */
static size_t make_unique(struct etw_guid *guids, size_t count)
{
	size_t kept = 0;

	qsort(guids, count, sizeof(*guids), compare_guids);
	for (size_t i = 0; i < count; i++)
		if (!kept || !etw_same_guid(&guids[i], &guids[kept - 1]))
			guids[kept++] = guids[i];
	return kept;
}

static ULONG add_group_members(struct etw_output *output, const void *group)
{
	struct etw_call call;
	ULONG error = dump_instances(&call, group, true), count = 0;
	size_t at = etw_output_add(output, &count, sizeof(count));
	size_t first = output->size;

	add_guids(output, &call, ETW_A_PID);
	etw_call_end(&call);
	if (output->failed)
		return error;
	count = make_unique((struct etw_guid *)(output->data + first),
			    (output->size - first) / sizeof(struct etw_guid));
	output->size = first + count * sizeof(struct etw_guid);
	etw_output_patch(output, at, &count, sizeof(count));
	return error;
}

static ULONG enumerate(struct etw_output *output, ULONG class, const void *in,
		       ULONG in_size)
{
	ULONG error, most;

	if ((class == TraceGuidQueryInfo || class == TraceGroupQueryInfo) &&
	    (!in || in_size != sizeof(GUID)))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"InBuffer must be one GUID, of 16 bytes");
	switch (class) {
	case TraceGuidQueryList:
		return list_guids(output, false, ETW_A_GUID);
	case TraceGuidQueryProcess:
		return list_guids(output, false, ETW_A_OWN);
	case TraceGroupQueryList:
		return list_guids(output, true, ETW_A_GUID);
	case TraceGuidQueryInfo:
		return describe_provider(output, in);
	case TraceGroupQueryInfo:
		error = add_group_enables(output, in);
		return error ?: add_group_members(output, in);
	case TraceMaxLoggersQuery:
		error = etw_query_global(ETW_A_MAX_LOGGERS, &most);
		etw_output_add(output, &most, sizeof(most));
		return error;
	default:
		return etw_fail(ERROR_INVALID_PARAMETER,
				"EnumerateTraceGuidsEx does not take class %u",
				class);
	}
}

ULONG WMIAPI EnumerateTraceGuidsEx(TRACE_QUERY_INFO_CLASS InformationClass,
				   PVOID InBuffer, ULONG InBufferSize,
				   PVOID OutBuffer, ULONG OutBufferSize,
				   PULONG ReturnLength)
{
	struct etw_output output = {};
	ULONG error;

	if (!ReturnLength)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"ReturnLength is NULL");
	if ((!InBuffer && InBufferSize) || (!OutBuffer && OutBufferSize))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a buffer is NULL, but its size is not 0");
	error = enumerate(&output, InformationClass, InBuffer, InBufferSize);
	return etw_output_finish(&output, error, OutBuffer, OutBufferSize,
				 ReturnLength, ERROR_INSUFFICIENT_BUFFER);
}

/* The first name among the registrations; NULL if there are none. */
static const char *find_name(struct etw_call *dump)
{
	const char *name = NULL;
	struct etw_attrs reply;

	while ((!name || !*name) && etw_call_next(dump, &reply)) {
		if (!etw_find(&reply, ETW_A_PID))
			continue;
		name = etw_get_string(&reply, ETW_A_PROVIDER_NAME);
		if (!name)
			name = "";
	}
	return name;
}

ULONG WINAPI EtwQueryProviderName(const GUID *ProviderId, char *Name,
				  ULONG NameSize)
{
	struct etw_call call;
	const char *found;
	ULONG error;

	if (!ProviderId || !Name)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"ProviderId or Name is NULL");
	error = dump_instances(&call, ProviderId, false);
	found = find_name(&call);
	if (!found)
		error = error ?: not_found(ProviderId, "not registered");
	else if (strlen(found) >= NameSize)
		error = etw_fail(ERROR_INSUFFICIENT_BUFFER,
				 "the provider's name takes %zu bytes",
				 strlen(found) + 1);
	else
		strcpy(Name, found);
	etw_call_end(&call);
	return error;
}
