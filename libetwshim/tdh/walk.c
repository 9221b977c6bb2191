// SPDX-License-Identifier: MIT
#include "walk.h"

/* Enough for one byte at the bottom of the deepest structure. */
#define STEPS_PER_BYTE (2 * ETW_MAX_STRUCT_DEPTH + 4)

void etw_walk_start(struct etw_walk *walk, const struct etw_schema *schema,
		    const void *payload, uint32_t size,
		    unsigned int pointer_size, bool raw)
{
	walk->schema = schema;
	walk->payload = payload ?: (const void *)"";
	walk->size = size;
	walk->offset = 0;
	walk->raw = raw;
	walk->status = ERROR_SUCCESS;
	walk->steps_left = (size + schema->count) * STEPS_PER_BYTE;
	walk->property = NULL;
	walk->value.pointer_size = pointer_size;
	walk->depth = 0;
	walk->frames[0] = (struct etw_frame){ .end = schema->top_level };
}

static bool fail(struct etw_walk *walk, const struct etw_property *property)
{
	walk->status = etw_fail(
		ERROR_EVT_INVALID_EVENT_DATA,
		"field \"%s\", at byte %u of %u, does not fit the payload",
		property->name, walk->offset, walk->size);
	return false;
}

static bool step(struct etw_walk *walk, ETW_FIELD_KIND kind,
		 const struct etw_property *property, uint32_t index)
{
	walk->property = property;
	walk->field = (ETW_FIELD){
		.Kind = kind,
		.Index = index,
		.Name = property->name,
		.NameLength = property->name_length,
		.InType = property->in_type,
		.OutType = property->out_type,
		.Tags = property->tags,
		.MapName = property->map ? property->map->name : NULL,
	};
	return true;
}

static bool open_frame(struct etw_walk *walk, struct etw_frame frame)
{
	walk->frames[++walk->depth] = frame;
	step(walk, frame.is_array ? EtwFieldArrayBegin : EtwFieldStructBegin,
	     frame.owner, frame.index);
	walk->field.Count = frame.end - frame.next;
	return true;
}

static bool open_struct(struct etw_walk *walk,
			const struct etw_property *property, uint32_t index)
{
	struct etw_frame frame = {
		.owner = property,
		.index = index,
		.next = property->first_member,
		.end = property->first_member + property->members,
	};

	open_frame(walk, frame);
	for (uint32_t i = frame.next; i < frame.end; i++)
		if (walk->schema->properties[i].flags & ETW_PROPERTY_PREFIX)
			walk->field.Count--;
	return true;
}

static bool read_value(struct etw_walk *walk,
		       const struct etw_property *property, uint32_t index,
		       uint16_t in_type, int64_t length)
{
	const uint8_t *data = walk->payload + walk->offset;
	struct etw_value *value = &walk->value;

	value->in_type = in_type;
	value->out_type = property->out_type;
	if (length > UINT16_MAX ||
	    !etw_value_measure(value, data, walk->size - walk->offset,
			       (int)length))
		return fail(walk, property);
	walk->offset += value->size;
	walk->numbers[property - walk->schema->properties] =
		value->number > UINT32_MAX ? UINT32_MAX : value->number;
	step(walk, EtwFieldValue, property, index);
	walk->field.InType = in_type;
	walk->field.Data = data;
	walk->field.Size = value->size;
	walk->field.Number = value->number;
	return true;
}

static bool read_element(struct etw_walk *walk,
			 const struct etw_property *property, uint32_t index)
{
	int64_t length = ETW_NO_LENGTH;

	if (!walk->steps_left--)
		return fail(walk, property);
	if (property->flags & PropertyStruct)
		return open_struct(walk, property, index);
	if (property->flags & PropertyParamLength)
		length = walk->numbers[property->length];
	else if (property->flags & PropertyParamFixedLength)
		length = property->length;
	return read_value(walk, property, index, property->in_type, length);
}

static bool open_array(struct etw_walk *walk,
		       const struct etw_property *property)
{
	unsigned int size =
		etw_type_size(property->in_type, walk->value.pointer_size);
	uint32_t count = property->count;

	if (property->flags & PropertyParamCount)
		count = walk->numbers[property->count];
	else if (property->flags & ETW_PROPERTY_REST && size)
		count = (walk->size - walk->offset) / size;
	if (count > UINT16_MAX)
		return fail(walk, property);
	if (!walk->raw && property->out_type == TDH_OUTTYPE_STRING &&
	    (size == 1 || size == 2))
		return read_value(walk, property, ETW_NO_INDEX,
				  size == 1 ? TDH_INTYPE_ANSISTRING :
					      TDH_INTYPE_UNICODESTRING,
				  count);
	return open_frame(walk, (struct etw_frame){ .owner = property,
						    .is_array = true,
						    .index = ETW_NO_INDEX,
						    .end = count });
}

/* Move on within @frame. False if that gave nothing to show. */
static bool advance(struct etw_walk *walk, struct etw_frame *frame)
{
	const struct etw_property *property;

	if (frame->is_array)
		return read_element(walk, frame->owner, frame->next++);
	property = &walk->schema->properties[frame->next++];
	if (property->flags & ETW_PROPERTY_OPTIONAL &&
	    walk->offset == walk->size)
		return false;
	if (property->flags & ETW_PROPERTY_ARRAY)
		return walk->steps_left-- ? open_array(walk, property) :
					    fail(walk, property);
	return read_element(walk, property, ETW_NO_INDEX) &&
	       (walk->raw || !(property->flags & ETW_PROPERTY_PREFIX));
}

const ETW_FIELD *etw_walk_next(struct etw_walk *walk)
{
	struct etw_frame *frame = &walk->frames[walk->depth];

	while (!walk->status && frame->next < frame->end)
		if (advance(walk, frame))
			return &walk->field;
	if (!walk->depth) {
		walk->property = NULL;
		return NULL;
	}
	walk->depth--;
	step(walk, frame->is_array ? EtwFieldArrayEnd : EtwFieldStructEnd,
	     frame->owner, frame->index);
	return &walk->field;
}

ETW_TEXT_KIND etw_walk_format(const struct etw_walk *walk,
			      struct etw_text *text)
{
	const struct etw_map *map = walk->property->map;

	return etw_value_format(text, &walk->value, map ? map->info : NULL);
}
