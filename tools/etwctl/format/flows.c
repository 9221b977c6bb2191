// SPDX-License-Identifier: MIT
/*
 * An event names a related activity either as its cause, which has been seen,
 * or as work that it hands on, which is still to come.
 */
#include "base/map.h"
#include "base/output.h"
#include "format/json.h"
#include "format/timeline.h"

/* At least this many of the latest activities are remembered. */
#define GENERATION 65536

struct activity {
	struct point latest;
	bool expected; /* latest is where it was announced */
};

static struct map recent = { .value_size = sizeof(struct activity) };
static struct map older;

static struct activity *find_activity(const GUID *id)
{
	struct activity *found = map_find(&recent, id, sizeof(*id));

	return found ?: map_find(&older, id, sizeof(*id));
}

static void remember(const GUID *id, const struct point *at, bool expected)
{
	if (recent.count == GENERATION) {
		map_clear(&older);
		older = recent;
		recent = (struct map){ .value_size = older.value_size };
	}
	*(struct activity *)map_get(&recent, id, sizeof(*id)) =
		(struct activity){ *at, expected };
}

static void print_flow(const struct point *from, const struct point *to)
{
	static uint64_t last_id;

	timeline_open('s', from, "activity", "related");
	put_json_number(&out, "id", ++last_id);
	put_char(&out, '}');
	timeline_open('f', to, "activity", "related");
	put_json_number(&out, "id", last_id);
	put_str(&out, ",\"bp\":\"e\"}");
}

void flows_connect(const struct event *event, const struct point *at)
{
	const GUID *id = &event->record->EventHeader.ActivityId;
	const struct activity *other;
	GUID related;

	if (event_related(event, &related) && !guid_equal(&related, id)) {
		other = find_activity(&related);
		if (other)
			print_flow(&other->latest, at);
		else
			remember(&related, at, true);
	}
	if (guid_is_zero(id))
		return;
	other = find_activity(id);
	if (other && other->expected)
		print_flow(&other->latest, at);
	remember(id, at, false);
}
