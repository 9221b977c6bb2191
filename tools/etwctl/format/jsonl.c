// SPDX-License-Identifier: MIT
#include "base/escape.h"
#include "base/output.h"
#include "format/format.h"
#include "format/json.h"

static void put_id(const char *key, uint32_t id)
{
	put_key(&out, key);
	if (id == NO_ID)
		put_str(&out, "null");
	else
		put_number(&out, id);
}

static bool print_event(struct event *event)
{
	const EVENT_DESCRIPTOR *descriptor = event->descriptor;

	put_str(&out, "{\"time\":\"");
	put_event_time(&out, event->time);
	put_str(&out, "\",\"provider\":");
	put_json(&out, event->provider);
	put_key(&out, "event");
	put_json(&out, event->name);
	put_id("pid", event->pid);
	put_id("tid", event->tid);
	put_json_number(&out, "cpu", event->cpu);
	put_json_number(&out, "level", descriptor->Level);
	put_str(&out, ",\"keyword\":\"");
	put_hex(&out, descriptor->Keyword);
	put_str(&out, "\",\"provider_guid\":\"");
	put_str(&out, guid_text(&event->record->EventHeader.ProviderId).text);
	put_char(&out, '"');
	put_json_number(&out, "id", descriptor->Id);
	put_json_number(&out, "version", descriptor->Version);
	put_json_number(&out, "channel", descriptor->Channel);
	put_json_number(&out, "task", descriptor->Task);
	put_json_number(&out, "opcode", descriptor->Opcode);
	put_str(&out, ",\"fields\":{");
	put_json_fields(&out, event);
	put_char(&out, '}');
	put_json_extras(&out, event);
	put_str(&out, "}\n");
	return true;
}

const struct sink jsonl_format = { .event = print_event };
