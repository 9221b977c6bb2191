// SPDX-License-Identifier: MIT
#include "format/extras.h"
#include "base/memory.h"

#define SID_HEAD 8

static void put_guid_item(struct buf *buf, const uint8_t *data, size_t size)
{
	GUID guid;

	memcpy(&guid, data, sizeof(guid));
	put_str(buf, guid_text(&guid).text);
}

static void put_u32_item(struct buf *buf, const uint8_t *data, size_t size)
{
	uint32_t value;

	memcpy(&value, data, sizeof(value));
	put_number(buf, value);
}

static void put_key_item(struct buf *buf, const uint8_t *data, size_t size)
{
	uint64_t value;

	memcpy(&value, data, sizeof(value));
	put_hex(buf, value);
}

static void put_sid_item(struct buf *buf, const uint8_t *data, size_t size)
{
	uint64_t authority = 0;

	for (size_t i = 2; i < SID_HEAD; i++)
		authority = authority << 8 | data[i];
	put_format(buf, "S-%u-", data[0]);
	put_number(buf, authority);
	for (size_t i = 0; i < data[1] && SID_HEAD + 4 * i + 4 <= size; i++) {
		put_char(buf, '-');
		put_u32_item(buf, data + SID_HEAD + 4 * i, 4);
	}
}

#define ITEM(name) EVENT_HEADER_EXT_TYPE_##name

/* Each value takes size bytes at an offset in its item. */
static const struct {
	const char *key;
	void (*put)(struct buf *buf, const uint8_t *data, size_t size);
	USHORT type, offset, size;
} items[] = {
	{ "related_activity", put_guid_item, ITEM(RELATED_ACTIVITYID), 0, 16 },
	{ "sid", put_sid_item, ITEM(SID), 0, SID_HEAD },
	{ "ts_id", put_u32_item, ITEM(TS_ID), 0, 4 },
	{ "instance", put_u32_item, ITEM(INSTANCE_INFO), 0, 4 },
	{ "parent_instance", put_u32_item, ITEM(INSTANCE_INFO), 4, 4 },
	{ "start_key", put_key_item, ITEM(PROCESS_START_KEY), 0, 8 },
	{ "event_key", put_key_item, ITEM(EVENT_KEY), 0, 8 },
};

void put_extras(struct buf *buf, const struct event *event, put_extra_fn *put)
{
	const EVENT_RECORD *record = event->record;
	const GUID *activity = &record->EventHeader.ActivityId;
	static struct buf value;
	uint32_t present = 0;

	if (!guid_is_zero(activity))
		put(buf, "activity", guid_text(activity).text, false);
	for (size_t i = 0; i < record->ExtendedDataCount; i++)
		present |= 1U << (record->ExtendedData[i].ExtType & 31);

	for (size_t i = 0; i < ARRAY_SIZE(items); i++) {
		size_t size = items[i].offset + items[i].size;
		const uint8_t *data;

		if (!(present & 1U << items[i].type))
			continue;
		data = event_item(event, items[i].type, &size);
		if (!data)
			continue;
		value.len = 0;
		items[i].put(&value, data + items[i].offset,
			     size - items[i].offset);
		put(buf, items[i].key, buf_text(&value),
		    items[i].put == put_u32_item);
	}
}
