// SPDX-License-Identifier: MIT
/* The templates and maps of a manifest. */
#include <ctype.h>

#include "loader.h"
#include "pack.h"
#include "value.h"

struct type_name {
	const char *name;
	uint16_t type;
};

static const struct type_name in_types[] = {
	{ "UnicodeString", TDH_INTYPE_UNICODESTRING },
	{ "AnsiString", TDH_INTYPE_ANSISTRING },
	{ "Int8", TDH_INTYPE_INT8 },
	{ "UInt8", TDH_INTYPE_UINT8 },
	{ "Int16", TDH_INTYPE_INT16 },
	{ "UInt16", TDH_INTYPE_UINT16 },
	{ "Int32", TDH_INTYPE_INT32 },
	{ "UInt32", TDH_INTYPE_UINT32 },
	{ "Int64", TDH_INTYPE_INT64 },
	{ "UInt64", TDH_INTYPE_UINT64 },
	{ "Float", TDH_INTYPE_FLOAT },
	{ "Double", TDH_INTYPE_DOUBLE },
	{ "Boolean", TDH_INTYPE_BOOLEAN },
	{ "Binary", TDH_INTYPE_BINARY },
	{ "GUID", TDH_INTYPE_GUID },
	{ "Pointer", TDH_INTYPE_POINTER },
	{ "FILETIME", TDH_INTYPE_FILETIME },
	{ "SYSTEMTIME", TDH_INTYPE_SYSTEMTIME },
	{ "SID", TDH_INTYPE_SID },
	{ "HexInt32", TDH_INTYPE_HEXINT32 },
	{ "HexInt64", TDH_INTYPE_HEXINT64 },
	{ "CountedUnicodeString", TDH_INTYPE_MANIFEST_COUNTEDSTRING },
	{ "CountedAnsiString", TDH_INTYPE_MANIFEST_COUNTEDANSISTRING },
	{ "CountedBinary", TDH_INTYPE_MANIFEST_COUNTEDBINARY },
	{}
};

static const struct type_name out_types[] = {
	{ "string", TDH_OUTTYPE_STRING },
	{ "dateTime", TDH_OUTTYPE_DATETIME },
	{ "byte", TDH_OUTTYPE_BYTE },
	{ "unsignedByte", TDH_OUTTYPE_UNSIGNEDBYTE },
	{ "short", TDH_OUTTYPE_SHORT },
	{ "unsignedShort", TDH_OUTTYPE_UNSIGNEDSHORT },
	{ "int", TDH_OUTTYPE_INT },
	{ "unsignedInt", TDH_OUTTYPE_UNSIGNEDINT },
	{ "long", TDH_OUTTYPE_LONG },
	{ "unsignedLong", TDH_OUTTYPE_UNSIGNEDLONG },
	{ "float", TDH_OUTTYPE_FLOAT },
	{ "double", TDH_OUTTYPE_DOUBLE },
	{ "boolean", TDH_OUTTYPE_BOOLEAN },
	{ "GUID", TDH_OUTTYPE_GUID },
	{ "hexBinary", TDH_OUTTYPE_HEXBINARY },
	{ "HexInt8", TDH_OUTTYPE_HEXINT8 },
	{ "HexInt16", TDH_OUTTYPE_HEXINT16 },
	{ "HexInt32", TDH_OUTTYPE_HEXINT32 },
	{ "HexInt64", TDH_OUTTYPE_HEXINT64 },
	{ "PID", TDH_OUTTYPE_PID },
	{ "TID", TDH_OUTTYPE_TID },
	{ "Port", TDH_OUTTYPE_PORT },
	{ "IPv4", TDH_OUTTYPE_IPV4 },
	{ "IPv6", TDH_OUTTYPE_IPV6 },
	{ "SocketAddress", TDH_OUTTYPE_SOCKETADDRESS },
	{ "CIMDateTime", TDH_OUTTYPE_CIMDATETIME },
	{ "ETWTIME", TDH_OUTTYPE_ETWTIME },
	{ "Xml", TDH_OUTTYPE_XML },
	{ "ErrorCode", TDH_OUTTYPE_ERRORCODE },
	{ "Win32Error", TDH_OUTTYPE_WIN32ERROR },
	{ "NTSTATUS", TDH_OUTTYPE_NTSTATUS },
	{ "HResult", TDH_OUTTYPE_HRESULT },
	{ "DateTimeCultureInsensitive",
	  TDH_OUTTYPE_CULTURE_INSENSITIVE_DATETIME },
	{ "Json", TDH_OUTTYPE_JSON },
	{ "Utf8", TDH_OUTTYPE_UTF8 },
	{ "Pkcs7WithTypeInfo", TDH_OUTTYPE_PKCS7_WITH_TYPE_INFO },
	{ "CodePointer", TDH_OUTTYPE_CODE_POINTER },
	{ "DateTimeUtc", TDH_OUTTYPE_DATETIME_UTC },
	{}
};

/* 0, the NULL type, if @name is absent or unknown. */
static uint16_t find_type(const struct type_name *types, const char *name)
{
	while (name && types->name &&
	       strcasecmp(types->name, etw_xml_local(name)) != 0)
		types++;
	return name ? types->type : 0;
}

static void pack_map(struct etw_loader *loader, struct etw_xml *node,
		     struct etw_pack *pack)
{
	EVENT_MAP_INFO info = {
		.Flag = strcmp(node->name, "bitMap") ?
				EVENTMAP_INFO_FLAG_MANIFEST_VALUEMAP :
				EVENTMAP_INFO_FLAG_MANIFEST_BITMAP,
	};
	size_t at = offsetof(EVENT_MAP_INFO, MapEntryArray);
	struct etw_xml *item, *first = etw_xml_find(node->child, "map");

	for (item = first; item; item = etw_xml_find(item->next, "map"))
		info.EntryCount++;
	pack->used = at + info.EntryCount * sizeof(EVENT_MAP_ENTRY);
	info.NameOffset = etw_pack_text(pack, etw_xml_get(node, "name"));
	etw_pack_put(pack, 0, &info, at);
	for (item = first; item; item = etw_xml_find(item->next, "map")) {
		const char *name = etw_loader_message(loader, item);
		EVENT_MAP_ENTRY entry = {
			.Value = etw_loader_number(loader, item, "value",
						   UINT32_MAX),
		};

		if (!name)
			name = etw_xml_get(item, "symbol");
		if (!name)
			name = etw_xml_get(item, "value");
		if (pack->used > ETW_MAX_MANIFEST_SIZE)
			etw_loader_fail(loader, node, "the map exceeds 64 MB");
		if (loader->status)
			return;
		/*
		 * Windows ends each name with a space, and programs drop the
		 * last character without looking at it.
		 */
		entry.OutputOffset = etw_pack_utf8(pack, name, strlen(name));
		etw_pack_text(pack, " ");
		etw_pack_put(pack, at, &entry, sizeof(entry));
		at += sizeof(entry);
	}
}

void etw_load_map(struct etw_loader *loader, struct etw_xml *node,
		  struct etw_map *map)
{
	const char *name = etw_loader_require(loader, node, "name");
	struct etw_pack pack = {};

	pack_map(loader, node, &pack);
	map->name = etw_loader_keep(loader, name);
	map->size = pack.used;
	map->info = etw_loader_alloc(loader, 1, pack.used + sizeof(*map->info));
	if (!map->info)
		return;
	pack = (struct etw_pack){ .data = map->info, .room = map->size };
	pack_map(loader, node, &pack);
	node->object = map;
	etw_loader_define(loader, loader->provider, "map", name, node);
}

static bool is_struct(const struct etw_xml *node)
{
	return !strcmp(node->name, "struct");
}

/* The first <data> or <struct> among @node and its later siblings. */
static struct etw_xml *find_field(struct etw_xml *node)
{
	while (node && !is_struct(node) && strcmp(node->name, "data") != 0)
		node = node->next;
	return node;
}

/* Of the field before @node called @name, beside it or in a level above. */
static uint16_t find_index(struct etw_loader *loader,
			   const struct etw_schema *schema,
			   struct etw_xml *node, const char *name)
{
	const struct etw_property *property = NULL;

	for (struct etw_xml *at = node; !property; at = at->parent) {
		struct etw_xml *found =
			etw_loader_lookup(loader, at->parent, "field", name);

		property = found ? found->object : NULL;
		if (!is_struct(at->parent))
			break;
	}
	if (property && etw_type_is_integer(property->in_type) &&
	    !(property->flags & ETW_PROPERTY_ARRAY))
		return property - schema->properties;
	etw_loader_fail(
		loader, node,
		"\"%s\" is neither a number nor an earlier integer field",
		name);
	return 0;
}

/* Read "count" or "length", and return which of two flags it calls for. */
static uint16_t read_extent(struct etw_loader *loader,
			    const struct etw_schema *schema,
			    struct etw_xml *node, const char *attribute,
			    uint16_t *extent)
{
	const char *text = etw_xml_get(node, attribute);
	bool is_count = !strcmp(attribute, "count");

	if (!text)
		return 0;
	if (isdigit((unsigned char)*text)) {
		*extent =
			etw_loader_number(loader, node, attribute, UINT16_MAX);
		return is_count ? PropertyParamFixedCount :
				  PropertyParamFixedLength;
	}
	*extent = find_index(loader, schema, node, text);
	return is_count ? PropertyParamCount : PropertyParamLength;
}

static void read_data(struct etw_loader *loader,
		      const struct etw_schema *schema, struct etw_xml *node,
		      struct etw_property *property)
{
	const char *in_type = etw_loader_require(loader, node, "inType");
	struct etw_xml *map = etw_loader_lookup(loader, loader->provider, "map",
						etw_xml_get(node, "map"));

	property->in_type = find_type(in_types, in_type);
	if (!property->in_type)
		etw_loader_fail(loader, node, "inType=\"%s\" is not a type",
				in_type);
	property->out_type = find_type(out_types, etw_xml_get(node, "outType"));
	property->map = map ? map->object : NULL;
	property->flags |=
		read_extent(loader, schema, node, "length", &property->length);
}

/* Append the fields of @parent as one run, and return its length. */
/* The recursion is bounded by ETW_MAX_STRUCT_DEPTH. */
static uint16_t read_run(struct etw_loader *loader, struct etw_schema *schema,
			 struct etw_xml *parent, unsigned int depth)
{
	struct etw_property *property = &schema->properties[schema->count];
	struct etw_xml *node, *first = find_field(parent->child);
	uint16_t length = 0;

	if (depth > ETW_MAX_STRUCT_DEPTH)
		etw_loader_fail(loader, parent,
				"structures nest more than 32 deep");
	for (node = first; node; node = find_field(node->next))
		length++;
	schema->count += length;
	for (node = first; node && !loader->status;
	     node = find_field(node->next), property++) {
		const char *name = etw_loader_require(loader, node, "name");

		property->name = etw_loader_keep(loader, name);
		property->name_length = strlen(name);
		property->count = 1;
		property->flags = read_extent(loader, schema, node, "count",
					      &property->count);
		if (is_struct(node)) {
			property->flags |= PropertyStruct;
			property->first_member = schema->count;
			property->members =
				read_run(loader, schema, node, depth + 1);
		} else {
			read_data(loader, schema, node, property);
		}
		node->object = property;
		etw_loader_define(loader, parent, "field", name, node);
	}
	return length;
}

void etw_load_template(struct etw_loader *loader, struct etw_xml *node)
{
	const char *id = etw_loader_require(loader, node, "tid");
	struct etw_schema *schema;
	size_t most = 0;

	for (struct etw_xml *at = node; (at = etw_xml_following(at, node));)
		most += is_struct(at) || !strcmp(at->name, "data");
	if (most > ETW_MAX_PROPERTIES)
		etw_loader_fail(loader, node,
				"the template has more than 8192 fields");
	schema = etw_loader_alloc(loader, 1, sizeof(*schema));
	if (!schema)
		return;
	schema->properties =
		etw_loader_alloc(loader, most, sizeof(*schema->properties));
	if (!schema->properties)
		return;
	schema->template_flags = etw_xml_find(node->child, "UserData") ?
					 TEMPLATE_USER_DATA :
					 TEMPLATE_EVENT_DATA;
	schema->top_level = read_run(loader, schema, node, 0);
	node->object = schema;
	etw_loader_define(loader, loader->provider, "template", id, node);
}
