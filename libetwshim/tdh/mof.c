// SPDX-License-Identifier: MIT
/* Schemas for classic events, from the tables of classes.c. */
#include <stdlib.h>

#include "classes.h"
#include "schema.h"

static const struct {
	const char *name;
	uint16_t in_type, out_type, length;
} types[] = {
	{ "s8", TDH_INTYPE_INT8 },
	{ "u8", TDH_INTYPE_UINT8 },
	{ "s16", TDH_INTYPE_INT16 },
	{ "u16", TDH_INTYPE_UINT16 },
	{ "s32", TDH_INTYPE_INT32 },
	{ "u32", TDH_INTYPE_UINT32 },
	{ "x32", TDH_INTYPE_UINT32, TDH_OUTTYPE_HEXINT32 },
	{ "s64", TDH_INTYPE_INT64 },
	{ "u64", TDH_INTYPE_UINT64 },
	{ "time", TDH_INTYPE_UINT64, TDH_OUTTYPE_DATETIME },
	{ "ptr", TDH_INTYPE_POINTER },
	{ "size", TDH_INTYPE_SIZET, TDH_OUTTYPE_UNSIGNEDLONG },
	{ "astr", TDH_INTYPE_ANSISTRING },
	{ "wstr", TDH_INTYPE_UNICODESTRING },
	{ "guid", TDH_INTYPE_GUID },
	{ "sid", TDH_INTYPE_WBEMSID },
	{ "port", TDH_INTYPE_UINT16, TDH_OUTTYPE_PORT },
	{ "ip4", TDH_INTYPE_UINT32, TDH_OUTTYPE_IPV4 },
	{ "ip6", TDH_INTYPE_BINARY, TDH_OUTTYPE_IPV6, 16 },
	/* TIME_ZONE_INFORMATION and the padding after it */
	{ "zone", TDH_INTYPE_BINARY, TDH_OUTTYPE_HEXBINARY, 176 },
};

/* One "KEY NAME" of a list. */
struct item {
	const char *key, *name;
	size_t key_length, name_length;
};

static bool next_item(const char **list, struct item *item)
{
	if (!**list)
		return false;
	item->key = *list;
	item->key_length = strcspn(item->key, " ");
	item->name = item->key + item->key_length + 1;
	item->name_length = strcspn(item->name, ",?*");
	*list = item->name + item->name_length;
	*list += strspn(*list, ",?* ");
	return true;
}

static const struct etw_layout *find_layout(const struct etw_class *group,
					    uint8_t opcode, uint8_t version,
					    struct item *name)
{
	for (const struct etw_layout *at = group->layouts; at->opcodes; at++) {
		const char *list = at->opcodes;

		if (version < at->first_version || version > at->last_version)
			continue;
		while (next_item(&list, name))
			if (strtoul(name->key, NULL, 10) == opcode)
				return at;
	}
	return NULL;
}

static void set_type(struct etw_property *property, const struct item *item)
{
	for (size_t i = 0; i < ETW_COUNT(types); i++) {
		if (strlen(types[i].name) != item->key_length ||
		    memcmp(types[i].name, item->key, item->key_length) != 0)
			continue;
		property->in_type = types[i].in_type;
		property->out_type = types[i].out_type;
		property->length = types[i].length;
	}
	property->count = 1;
	if (property->length)
		property->flags |= PropertyParamFixedLength;
	if (item->name[item->name_length] == '?')
		property->flags |= ETW_PROPERTY_OPTIONAL;
	if (item->name[item->name_length] == '*')
		property->flags |= ETW_PROPERTY_REST;
}

static bool add_fields(struct etw_schema *schema, struct etw_arena *arena,
		       const char *fields)
{
	struct etw_property *property;
	struct item item;

	for (const char *list = fields; next_item(&list, &item);)
		schema->count++;
	schema->top_level = schema->count;
	property = etw_arena_alloc(arena, schema->count, sizeof(*property));
	schema->properties = property;
	for (; property && next_item(&fields, &item); property++) {
		property->name =
			etw_arena_text(arena, item.name, item.name_length);
		if (!property->name)
			return false;
		property->name_length = item.name_length;
		set_type(property, &item);
	}
	return property;
}

ULONG etw_class_schema(struct etw_schema *schema, struct etw_arena *arena,
		       const GUID *guid, uint8_t opcode, uint8_t version)
{
	const struct etw_class *group = etw_classes;
	const struct etw_layout *layout;
	ETW_EVENT_INFO *info = &schema->info;
	struct item name;

	while (group->name && !IsEqualGUID(group->guid, guid))
		group++;
	if (!group->name)
		return etw_fail(ERROR_NOT_FOUND,
				"the classic event is of no built-in class");
	info->Source = DecodingSourceWbem;
	info->ProviderName = group->name;
	layout = find_layout(group, opcode, version, &name);
	if (!layout)
		return etw_fail(ERROR_NOT_FOUND,
				"class %s has no opcode %u in version %u",
				group->name, opcode, version);
	schema->event_guid = *guid;
	info->TaskName = group->name;
	info->OpcodeName = etw_arena_text(arena, name.name, name.name_length);
	info->EventName = info->OpcodeName;
	if (!info->OpcodeName || !add_fields(schema, arena, layout->fields))
		return etw_fail_memory();
	return ERROR_SUCCESS;
}
