// SPDX-License-Identifier: MIT
/* Schemas and maps in the shape that tdh.h gives them (TD-1, TD-3, TD-4). */
#include "decoder.h"
#include "manifest.h"
#include "pack.h"

#define PROPERTIES_START offsetof(TRACE_EVENT_INFO, EventPropertyInfoArray)

/* Windows reports all kernel classes as the tasks of this one provider. */
#define KERNEL_PROVIDER "MSNT_SystemTrace"

/*
 * A built-in class's last property may be absent or repeat, which TDH cannot
 * express. Return how often it occurs in this event, or -1 if it is ordinary.
 */
static int count_last(struct etw_walk *walk)
{
	const struct etw_schema *schema = walk->schema;
	const struct etw_property *last;
	const ETW_FIELD *field;
	int count = 0;

	if (!schema->count)
		return -1;
	last = &schema->properties[schema->count - 1];
	if (!(last->flags & (ETW_PROPERTY_OPTIONAL | ETW_PROPERTY_REST)))
		return -1;
	while ((field = etw_walk_next(walk)))
		count += walk->property == last && field->Kind == EtwFieldValue;
	return count;
}

static ULONG pack_custom(struct etw_pack *pack,
			 const struct etw_property *property)
{
	uint16_t header[] = { property->protocol, property->custom_size };
	ULONG offset = etw_pack_bytes(pack, header, sizeof(header));

	etw_pack_bytes(pack, property->custom, property->custom_size);
	etw_pack_bytes(pack, "", property->custom_size % sizeof(WCHAR));
	return offset;
}

static void pack_property(struct etw_pack *pack, const struct etw_walk *walk,
			  size_t index, int repeats)
{
	const struct etw_property *property = &walk->schema->properties[index];
	EVENT_PROPERTY_INFO info = {
		.Flags = property->flags & ETW_PROPERTY_PUBLIC,
		.NameOffset = etw_pack_text(pack, property->name),
		.count = property->count,
		.length = property->length,
		.Reserved = property->tags,
	};

	if (property->flags & PropertyStruct) {
		info.structType.StructStartIndex = property->first_member;
		info.structType.NumOfStructMembers = property->members;
	} else {
		info.nonStructType.InType = property->in_type;
		info.nonStructType.OutType = property->out_type;
	}
	if (property->map)
		info.nonStructType.MapNameOffset =
			etw_pack_text(pack, property->map->name);
	if (property->flags & PropertyHasCustomSchema)
		info.customSchemaType.CustomSchemaOffset =
			pack_custom(pack, property);
	if (!(info.Flags & (PropertyParamLength | PropertyParamFixedLength)))
		info.length = etw_type_size(property->in_type,
					    walk->value.pointer_size);
	if (property->flags & ETW_PROPERTY_REST) {
		info.Flags |= PropertyParamFixedCount;
		info.count = repeats;
	}
	etw_pack_put(pack, PROPERTIES_START + index * sizeof(info), &info,
		     sizeof(info));
}

static ULONG pack_keywords(struct etw_pack *pack, const char **names)
{
	ULONG offset = pack->used;

	if (!names || !*names)
		return 0;
	while (*names)
		etw_pack_text(pack, *names++);
	etw_pack_text(pack, "");
	return offset;
}

static void pack_names(struct etw_pack *pack, const struct etw_schema *schema,
		       TRACE_EVENT_INFO *info)
{
	const ETW_EVENT_INFO *names = &schema->info;
	bool is_class = names->Source == DecodingSourceWbem;

	if (is_class)
		info->ProviderGuid = SystemTraceControlGuid;
	info->ProviderNameOffset = etw_pack_text(
		pack, is_class ? KERNEL_PROVIDER : names->ProviderName);
	info->LevelNameOffset = etw_pack_text(pack, names->LevelName);
	info->ChannelNameOffset = etw_pack_text(pack, names->ChannelName);
	info->KeywordsNameOffset = pack_keywords(pack, schema->keywords);
	info->TaskNameOffset = etw_pack_text(pack, names->TaskName);
	info->OpcodeNameOffset = etw_pack_text(pack, names->OpcodeName);
	info->EventMessageOffset = etw_pack_text(pack, names->Message);
	info->ProviderMessageOffset =
		etw_pack_text(pack, schema->provider_message);
	info->EventNameOffset = etw_pack_text(pack, schema->declared_name);
}

static void pack_event(struct etw_pack *pack, const EVENT_RECORD *event,
		       struct etw_walk *walk)
{
	const struct etw_schema *schema = walk->schema;
	int repeats = count_last(walk);
	TRACE_EVENT_INFO info = {
		.ProviderGuid = event->EventHeader.ProviderId,
		.EventGuid = schema->event_guid,
		.EventDescriptor = event->EventHeader.EventDescriptor,
		.DecodingSource = schema->info.Source,
		.PropertyCount = schema->count - !repeats,
		.TopLevelPropertyCount = schema->top_level - !repeats,
		.Flags = schema->template_flags,
	};

	info.Tags = schema->info.Tags;
	/* Never less than the structure itself, which holds one property. */
	pack->used = PROPERTIES_START;
	for (ULONG i = 0; !i || i < info.PropertyCount; i++)
		etw_pack_bytes(pack, &(EVENT_PROPERTY_INFO){},
			       sizeof(EVENT_PROPERTY_INFO));
	pack_names(pack, schema, &info);
	etw_pack_put(pack, 0, &info, PROPERTIES_START);
	for (size_t i = 0; i < info.PropertyCount; i++)
		pack_property(pack, walk, i, repeats);
}

TDHAPI TdhGetEventInformation(PEVENT_RECORD event, ULONG context_count,
			      PTDH_CONTEXT contexts, PTRACE_EVENT_INFO buffer,
			      ULONG *size)
{
	struct etw_walk *walk;
	struct etw_pack pack;
	ULONG status;

	if (!etw_pack_start(&pack, buffer, size))
		return ERROR_INVALID_PARAMETER;
	status = etw_tdh_start(event, context_count, contexts, &walk);
	if (status)
		return status;
	pack_event(&pack, event, walk);
	return etw_pack_finish(&pack, size);
}

TDHAPI TdhGetEventMapInformation(PEVENT_RECORD event, const WCHAR *name,
				 PEVENT_MAP_INFO buffer, ULONG *size)
{
	const struct etw_manifest_provider *provider;
	struct etw_pack pack;

	if (!event || !name)
		return etw_fail_null("the event or the map's name");
	if (!etw_pack_start(&pack, buffer, size))
		return ERROR_INVALID_PARAMETER;
	provider = etw_catalog_find(&event->EventHeader.ProviderId);
	for (size_t i = 0; provider && i < provider->map_count; i++) {
		const struct etw_map *map = &provider->maps[i];

		if (etw_same_name(map->name, name)) {
			etw_pack_bytes(&pack, map->info, map->size);
			break;
		}
	}
	if (provider)
		etw_manifest_put(provider->manifest);
	if (!pack.used)
		return etw_fail(ERROR_NOT_FOUND,
				"the event's provider has no map of that name");
	return etw_pack_finish(&pack, size);
}
