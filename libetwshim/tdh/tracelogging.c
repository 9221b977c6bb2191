// SPDX-License-Identifier: MIT
/* Schemas that events carry themselves (TD-10 to TD-12). */
#include <stdlib.h>

#include "schema.h"
#include "value.h"

#define MORE 0x80 /* in an in-type, out-type or tag byte */
#define IN_TYPE 0x1f
#define IN_SHAPE 0x60
#define SHAPE_FIXED 0x20
#define SHAPE_COUNTED 0x40
#define SHAPE_CUSTOM 0x60
#define IN_STRUCT 24

#define OUT_HEX 4
#define OUT_SIGNED 17
#define OUT_UNSIGNED 18

/* A field as the metadata has it: members directly follow their structure. */
struct field {
	struct etw_property property;
	bool prefixed; /* the payload has a u16 count or length before it */
	size_t end; /* the index after its last descendant */
};

struct parser {
	const uint8_t *at, *end;
	ULONG status;
	struct etw_arena *arena;
	struct etw_schema *schema;
	struct field *fields;
	size_t count;
	size_t properties;
};

static void reject(struct parser *parser, const char *why)
{
	if (!parser->status)
		parser->status =
			etw_fail(ERROR_EVT_INVALID_EVENT_DATA,
				 "the event's TraceLogging metadata %s", why);
}

static void *allocated(struct parser *parser, void *memory)
{
	if (!memory)
		parser->status = etw_fail_memory();
	return memory;
}

static const uint8_t *read_bytes(struct parser *parser, size_t size)
{
	const uint8_t *bytes = parser->at;

	if (size > (size_t)(parser->end - bytes)) {
		reject(parser, "is cut short");
		return NULL;
	}
	parser->at += size;
	return bytes;
}

static unsigned int read_number(struct parser *parser, size_t size)
{
	const uint8_t *bytes = read_bytes(parser, size);

	return bytes ? etw_load(bytes, size) : 0;
}

static uint32_t read_tags(struct parser *parser)
{
	unsigned int byte = MORE;
	uint32_t tags = 0;

	for (int shift = 21; byte & MORE; shift -= 7) {
		byte = read_number(parser, 1);
		if (shift >= 0)
			tags |= (byte & ~MORE) << shift;
	}
	return tags;
}

static const char *read_name(struct parser *parser)
{
	size_t size =
		strnlen((const char *)parser->at, parser->end - parser->at);
	const uint8_t *bytes = read_bytes(parser, size + 1);

	if (!bytes)
		return NULL;
	return allocated(parser, etw_arena_text(parser->arena, bytes, size));
}

static uint16_t convert_out_type(unsigned int out, unsigned int in_type)
{
	static const uint16_t types[] = {
		[1] = TDH_OUTTYPE_NOPRINT,
		[2] = TDH_OUTTYPE_STRING,
		[3] = TDH_OUTTYPE_BOOLEAN,
		[OUT_HEX] = TDH_OUTTYPE_HEXBINARY,
		[5] = TDH_OUTTYPE_PID,
		[6] = TDH_OUTTYPE_TID,
		[7] = TDH_OUTTYPE_PORT,
		[8] = TDH_OUTTYPE_IPV4,
		[9] = TDH_OUTTYPE_IPV6,
		[10] = TDH_OUTTYPE_SOCKETADDRESS,
		[11] = TDH_OUTTYPE_XML,
		[12] = TDH_OUTTYPE_JSON,
		[13] = TDH_OUTTYPE_WIN32ERROR,
		[14] = TDH_OUTTYPE_NTSTATUS,
		[15] = TDH_OUTTYPE_HRESULT,
		[16] = TDH_OUTTYPE_DATETIME,
		[33] = TDH_OUTTYPE_CULTURE_INSENSITIVE_DATETIME,
		[35] = TDH_OUTTYPE_UTF8,
		[36] = TDH_OUTTYPE_PKCS7_WITH_TYPE_INFO,
		[37] = TDH_OUTTYPE_CODE_POINTER,
		[38] = TDH_OUTTYPE_DATETIME_UTC,
	};

	/* TDH has one of each of these for 1, 2, 4 and 8 bytes. */
	if (etw_type_is_integer(in_type)) {
		int rank = __builtin_ctz(etw_type_size(in_type, 8));

		if (out == OUT_HEX)
			return TDH_OUTTYPE_HEXINT8 + rank;
		if (out == OUT_SIGNED)
			return TDH_OUTTYPE_BYTE + 2 * rank;
		if (out == OUT_UNSIGNED)
			return TDH_OUTTYPE_UNSIGNEDBYTE + 2 * rank;
	}
	return out < ETW_COUNT(types) ? types[out] : TDH_OUTTYPE_NULL;
}

static void read_custom(struct parser *parser, struct field *field,
			unsigned int in)
{
	struct etw_property *property = &field->property;

	field->prefixed = true;
	property->flags |= PropertyParamLength | PropertyHasCustomSchema;
	property->in_type = TDH_INTYPE_BINARY;
	property->protocol = in & IN_TYPE;
	property->custom_size = read_number(parser, 2);
	property->custom = read_bytes(parser, property->custom_size);
}

static void read_type(struct parser *parser, struct field *field,
		      unsigned int in, unsigned int out)
{
	struct etw_property *property = &field->property;
	unsigned int type = in & IN_TYPE, shape = in & IN_SHAPE;

	if (shape == SHAPE_FIXED) {
		property->flags |= PropertyParamFixedCount;
		property->count = read_number(parser, 2);
	} else if (shape == SHAPE_COUNTED) {
		property->flags |= PropertyParamCount;
		field->prefixed = true;
	}
	if (type == IN_STRUCT) {
		property->flags |= PropertyStruct;
		property->members = out;
		return;
	}
	if (type > TDH_INTYPE_MANIFEST_COUNTEDBINARY)
		reject(parser, "has a field of unknown type");
	if (type == TDH_INTYPE_BINARY && shape) {
		type = TDH_INTYPE_MANIFEST_COUNTEDBINARY;
	} else if (type == TDH_INTYPE_BINARY) {
		property->flags |= PropertyParamLength;
		field->prefixed = true;
	}
	property->in_type = type;
	property->out_type = convert_out_type(out, type);
}

static void read_field(struct parser *parser, struct field *field)
{
	struct etw_property *property = &field->property;
	unsigned int in, out;

	property->count = 1;
	property->name = read_name(parser);
	in = read_number(parser, 1);
	out = in & MORE ? read_number(parser, 1) : 0;
	property->tags = out & MORE ? read_tags(parser) : 0;
	if (property->tags)
		property->flags |= PropertyHasTags;
	if ((in & IN_SHAPE) == SHAPE_CUSTOM)
		read_custom(parser, field, in);
	else
		read_type(parser, field, in, out & ~MORE);
	parser->properties += 1 + field->prefixed;
	if (parser->properties > ETW_MAX_PROPERTIES)
		reject(parser, "has more than 8192 fields");
}

/* Read @count fields and their members, or all that there are at depth 0. */
/* The recursion is bounded by ETW_MAX_STRUCT_DEPTH. */
static void read_fields(struct parser *parser, size_t count, unsigned int depth)
{
	if (depth > ETW_MAX_STRUCT_DEPTH)
		reject(parser, "nests structures more than 32 deep");
	while (!parser->status &&
	       (depth ? count-- : parser->at < parser->end)) {
		struct field *field = &parser->fields[parser->count++];

		read_field(parser, field);
		if (field->property.flags & PropertyStruct)
			read_fields(parser, field->property.members, depth + 1);
		field->end = parser->count;
	}
}

static void append(struct etw_schema *schema, struct etw_property property)
{
	property.name_length = property.name ? strlen(property.name) : 0;
	schema->properties[schema->count++] = property;
}

/* TDH can only give a count or length as a property of its own. */
static void append_prefix(struct parser *parser, struct etw_property *property)
{
	bool is_count = property->flags & PropertyParamCount;
	struct etw_property prefix = {
		.name = allocated(
			parser,
			etw_arena_printf(parser->arena, "%s.%s", property->name,
					 is_count ? "Count" : "Length")),
		.flags = ETW_PROPERTY_PREFIX,
		.in_type = TDH_INTYPE_UINT16,
		.out_type = TDH_OUTTYPE_NOPRINT,
		.count = 1,
	};

	if (is_count)
		property->count = parser->schema->count;
	else
		property->length = parser->schema->count;
	append(parser->schema, prefix);
}

/*
 * Append the sibling fields in [@first, @end) as one run, and return its
 * length. A structure's first_member holds its field's index for now.
 */
static uint16_t append_run(struct parser *parser, size_t first, size_t end)
{
	uint16_t start = parser->schema->count;

	for (size_t i = first; i < end; i = parser->fields[i].end) {
		struct etw_property property = parser->fields[i].property;

		if (parser->fields[i].prefixed)
			append_prefix(parser, &property);
		property.first_member = i;
		append(parser->schema, property);
	}
	return parser->schema->count - start;
}

/* Put the top level first, then the members of each structure (TD-3). */
static void arrange(struct parser *parser)
{
	struct etw_schema *schema = parser->schema;

	schema->properties = allocated(
		parser, etw_arena_alloc(parser->arena, parser->properties,
					sizeof(*schema->properties)));
	if (!schema->properties)
		return;
	schema->top_level = append_run(parser, 0, parser->count);
	for (size_t i = 0; i < schema->count; i++) {
		struct etw_property *property = &schema->properties[i];
		size_t field = property->first_member;

		if (!(property->flags & PropertyStruct))
			continue;
		property->first_member = schema->count;
		property->members = append_run(parser, field + 1,
					       parser->fields[field].end);
	}
}

ULONG etw_tracelogging_schema(struct etw_schema *schema,
			      struct etw_arena *arena, const uint8_t *metadata,
			      size_t size)
{
	struct parser parser = {
		.at = metadata,
		.end = metadata + size,
		.arena = arena,
		.schema = schema,
	};
	size_t total = read_number(&parser, 2);

	schema->info.Source = DecodingSourceTlg;
	if (total < 2 || total > size) {
		reject(&parser, "has a wrong size");
		return parser.status;
	}
	parser.end = metadata + total;
	schema->info.Tags = read_tags(&parser);
	schema->declared_name = read_name(&parser);
	schema->info.EventName = schema->declared_name;
	schema->info.TaskName = schema->declared_name;

	/* A field takes two bytes at least. */
	parser.fields = calloc(total / 2 + 1, sizeof(*parser.fields));
	if (allocated(&parser, parser.fields))
		read_fields(&parser, 0, 0);
	if (!parser.status)
		arrange(&parser);
	free(parser.fields);
	return parser.status;
}
