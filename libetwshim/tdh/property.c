// SPDX-License-Identifier: MIT
/* Single properties: their bytes by name (TD-6, TD-7) and their text (TD-8). */
#include "decoder.h"
#include "pack.h"

#define MAX_PATH_STEPS (ETW_MAX_STRUCT_DEPTH + 1)

/* Find the property that each descriptor names, each within the one before. */
static ULONG resolve(const struct etw_schema *schema,
		     const PROPERTY_DATA_DESCRIPTOR *names, ULONG count,
		     const struct etw_property **path)
{
	size_t at = 0, end = schema->top_level;

	for (ULONG i = 0; i < count; i++) {
		const WCHAR *name = etw_pointer(names[i].PropertyName);

		if (!name)
			return etw_fail_null("PropertyName");
		while (at < end &&
		       !etw_same_name(schema->properties[at].name, name))
			at++;
		if (at == end) {
			etw_fail(ERROR_NOT_FOUND,
				 "the event has no such property");
			return ERROR_NOT_FOUND;
		}
		path[i] = &schema->properties[at];
		at = path[i]->first_member;
		end = at + path[i]->members;
	}
	return ERROR_SUCCESS;
}

/* Walk to where @property's element @index, or ETW_NO_INDEX, begins. */
static ULONG seek(struct etw_walk *walk, const struct etw_property *property,
		  ULONG index)
{
	const ETW_FIELD *field;

	while ((field = etw_walk_next(walk)) && !walk->status)
		if (walk->property == property && field->Index == index)
			return ERROR_SUCCESS;
	if (walk->status)
		return walk->status;
	return etw_fail(ERROR_NOT_FOUND, "this event leaves out \"%s\"",
			property->name);
}

/* Walk to what one descriptor means. Only the last may mean a whole array. */
static ULONG enter(struct etw_walk *walk, const struct etw_property *property,
		   ULONG index, bool last)
{
	ULONG status = seek(walk, property, ETW_NO_INDEX);
	bool is_array;

	if (status)
		return status;
	is_array = walk->field.Kind == EtwFieldArrayBegin;
	if (index == ETW_NO_INDEX && (last || !is_array))
		return ERROR_SUCCESS;
	if (index >= (is_array ? walk->field.Count : 1))
		return etw_fail(ERROR_INVALID_PARAMETER,
				"\"%s\" has no element %u", property->name,
				index);
	return is_array ? seek(walk, property, index) : ERROR_SUCCESS;
}

static ULONG locate(struct etw_walk *walk,
		    const PROPERTY_DATA_DESCRIPTOR *names, ULONG count,
		    const BYTE **data, ULONG *size)
{
	const struct etw_property *path[MAX_PATH_STEPS];
	unsigned int depth;
	ULONG status;

	if (!names || !count || count > MAX_PATH_STEPS)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"a property takes 1 to %d descriptors",
				MAX_PATH_STEPS);
	status = resolve(walk->schema, names, count, path);
	for (ULONG i = 0; !status && i < count; i++)
		status = enter(walk, path[i], names[i].ArrayIndex,
			       i + 1 == count);
	if (status)
		return status;
	*data = walk->payload + walk->offset - walk->field.Size;
	if (walk->field.Kind != EtwFieldValue)
		for (depth = walk->depth; walk->depth >= depth;)
			etw_walk_next(walk);
	*size = walk->payload + walk->offset - *data;
	return walk->status;
}

TDHAPI TdhGetPropertySize(PEVENT_RECORD event, ULONG context_count,
			  PTDH_CONTEXT contexts, ULONG count,
			  PPROPERTY_DATA_DESCRIPTOR names, ULONG *size)
{
	struct etw_walk *walk;
	const BYTE *data;
	ULONG status;

	if (!size)
		return etw_fail_null("PropertySize");
	status = etw_tdh_start(event, context_count, contexts, &walk);
	return status ?: locate(walk, names, count, &data, size);
}

TDHAPI TdhGetProperty(PEVENT_RECORD event, ULONG context_count,
		      PTDH_CONTEXT contexts, ULONG count,
		      PPROPERTY_DATA_DESCRIPTOR names, ULONG room, BYTE *buffer)
{
	const BYTE *data = NULL;
	struct etw_walk *walk;
	struct etw_pack pack;
	ULONG status, size = 0;

	if (!etw_pack_start(&pack, buffer, &room))
		return ERROR_INVALID_PARAMETER;
	status = etw_tdh_start(event, context_count, contexts, &walk);
	if (!status)
		status = locate(walk, names, count, &data, &size);
	if (status)
		return status;
	etw_pack_bytes(&pack, data, size);
	return etw_pack_finish(&pack, &room);
}

TDHAPI TdhFormatProperty(PTRACE_EVENT_INFO info, PEVENT_MAP_INFO map,
			 ULONG pointer_size, USHORT in_type, USHORT out_type,
			 USHORT length, USHORT data_size, const BYTE *data,
			 ULONG *size, WCHAR *buffer, USHORT *consumed)
{
	struct etw_value value = { in_type, out_type, pointer_size };
	ETW_DECODER *decoder = etw_thread_decoder();
	struct etw_text text = { .room = ETW_TEXT_ROOM };
	struct etw_pack pack;

	if (!consumed || (!data && data_size))
		return etw_fail_null("UserData or UserDataConsumed");
	if (pointer_size != 4 && pointer_size != 8)
		return etw_fail(ERROR_INVALID_PARAMETER,
				"PointerSize is neither 4 nor 8");
	if (!etw_pack_start(&pack, buffer, size))
		return ERROR_INVALID_PARAMETER;
	if (!decoder)
		return etw_fail_memory();
	if (!etw_value_measure(&value, data ?: (const BYTE *)"", data_size,
			       length ?: ETW_NO_LENGTH))
		return etw_fail(ERROR_EVT_INVALID_EVENT_DATA,
				"%u bytes do not hold a value of in-type %u",
				data_size, in_type);
	text.data = decoder->text;
	etw_value_format(&text, &value, map);
	etw_pack_utf8(&pack, text.data, text.length);
	etw_pack_text(&pack, "");
	*consumed = value.size;
	return etw_pack_finish(&pack, size);
}
