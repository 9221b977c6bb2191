// SPDX-License-Identifier: MIT
#include <ctype.h>
#include <stdlib.h>

#include <tdh.h>

#include "base/escape.h"
#include "base/guid.h"
#include "base/memory.h"
#include "base/output.h"
#include "cli/options.h"
#include "cli/values.h"
#include "session/names.h"
#include "session/registry.h"

#define SCHEMA_FROM_MANIFEST 0

static bool same_name(const void *base, ULONG offset, const char *name)
{
	static struct buf text;

	text.len = 0;
	put_utf16(&text, (const char *)base + offset, SIZE_MAX);
	return offset && !strcasecmp(buf_text(&text), name);
}

static bool find_in_manifests(const char *name, GUID *guid)
{
	PROVIDER_ENUMERATION_INFO *list;
	const TRACE_PROVIDER_INFO *info;
	bool found = false;
	ULONG size = 0;

	TdhEnumerateProviders(NULL, &size);
	list = xcalloc(1, size + sizeof(*list));
	TdhEnumerateProviders(list, &size);
	info = list->TraceProviderInfoArray;
	for (ULONG i = 0; i < list->NumberOfProviders && !found; i++, info++) {
		found = info->SchemaSource == SCHEMA_FROM_MANIFEST &&
			same_name(list, info->ProviderNameOffset, name);
		if (found)
			*guid = info->ProviderGuid;
	}
	free(list);
	return found;
}

static bool registered_as(const GUID *guid, const char *name)
{
	char actual[ETW_PROVIDER_NAME_SIZE];

	return !EtwQueryProviderName(guid, actual, sizeof(actual)) &&
	       !strcasecmp(actual, name);
}

/* Anyone can register any name, so *guid, the hash, wins over the others. */
static bool find_registered(const char *name, GUID *guid)
{
	size_t count, found = 0;
	GUID *all;

	if (registered_as(guid, name))
		return true;
	registry_list(false, &all, &count);
	for (size_t i = 0; i < count; i++)
		if (registered_as(&all[i], name))
			all[found++] = all[i];
	if (found > 1)
		exit(fail(
			ERROR_INVALID_NAME,
			"%zu providers are named '%s', among them %s and %s; give the GUID instead",
			found, name, guid_text(&all[0]).text,
			guid_text(&all[1]).text));
	if (found)
		*guid = all[0];
	free(all);
	return found;
}

void set_guid(void *target, const char *text)
{
	if (!guid_parse(text, target))
		usage_error(
			"'%s' is not a GUID such as 3d6fa8d0-fe05-11d0-9dda-00c04fd7ba7c",
			text);
}

struct provider_id parse_provider(const char *text, bool ask_module)
{
	struct provider_id id = {};
	bool hash = *text == '*';

	if (guid_parse(text, &id.guid) || guid_intended(text)) {
		set_guid(&id.guid, text);
		return id;
	}
	id.name = text + hash;
	if (!*id.name)
		usage_error("a provider's name is missing");
	if (!is_utf8(id.name) || EtwProviderGuidFromName(id.name, &id.guid))
		usage_error("the provider's name '%s' is not UTF-8", id.name);
	if (!hash && !find_in_manifests(id.name, &id.guid))
		id.guessed = !ask_module || !find_registered(id.name, &id.guid);
	return id;
}

const char *provider_label(const struct provider_id *id)
{
	static struct guid_text text;

	text = guid_text(&id->guid);
	return id->name ? id->name : text.text;
}

static uint64_t find_keyword(const GUID *provider, const char *name)
{
	PROVIDER_FIELD_INFOARRAY *list;
	const PROVIDER_FIELD_INFO *info;
	uint64_t mask = 0;
	ULONG size = 0;

	TdhEnumerateProviderFieldInformation(provider, EventKeywordInformation,
					     NULL, &size);
	list = xcalloc(1, size + sizeof(*list));
	TdhEnumerateProviderFieldInformation(provider, EventKeywordInformation,
					     list, &size);
	info = list->FieldInfoArray;
	for (ULONG i = 0; i < list->NumberOfElements; i++, info++)
		if (same_name(list, info->NameOffset, name))
			mask = info->Value;
	free(list);
	if (!mask)
		usage_error(
			"'%s' is neither a keyword mask such as 0x30 nor a keyword in the provider's --manifest",
			name);
	return mask;
}

struct keyword_list {
	const GUID *provider;
	uint64_t mask;
};

static void add_keyword(void *target, const char *text)
{
	struct keyword_list *list = target;

	if (isdigit((unsigned char)*text))
		list->mask |= parse_number(text, UINT64_MAX);
	else if (!strcasecmp(text, "all") || !strcmp(text, "-1"))
		list->mask = UINT64_MAX;
	else
		list->mask |= find_keyword(list->provider, text);
}

uint64_t parse_keywords(const GUID *provider, const char *text)
{
	struct keyword_list list = { provider };

	for_each_item(text, add_keyword, &list);
	return list.mask;
}
