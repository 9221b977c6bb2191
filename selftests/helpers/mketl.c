// SPDX-License-Identifier: MIT
/*
 * Usage: mketl <DESCRIPTION >FILE
 *
 * Write a trace that no well-behaved program would, without the module. Each
 * line is an event, made of words in which %XX stands for a byte:
 *
 *   t= pid= tid= cpu= level= op= id= version= keyword=   the header; t counts
 *                       100 ns from 2020-01-01, and is else the last plus 1 ms
 *   provider=NAME       its name, and the GUID that is the hash of that
 *   class=NAME          a kernel class instead
 *   name=NAME           makes it a TraceLogging event
 *   activity=N related=N stack=ADDRESS,...   item=TYPE:BYTES
 *   TYPE:NAME=VALUE     a field: u32, u64, str, wstr, u32s (a list), struct
 *                       (VALUE members follow), or raw (payload only)
 *   repeat=N            write it N times
 *
 * A line "lost=N" sets the count of lost events in the file's header.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include <etwext.h>
#include <tdh.h>

#include "../../kmod/common/etl.h"
#include "builder.h"

#define OUTPUT "/dev/stdout"
#define AT_EVENTS_LOST (AT_LOG_BUFFER_SIZE + 0x30)
#define BUFFER_SIZE 65536
#define START_TIME 132223104000000000LL

struct bytes {
	size_t len;
	char data[BUFFER_SIZE];
};

static struct builder builder;
static struct bytes items, schema, payload;
static struct etl_event_header header;
static struct etl_item_header *last_item;
static unsigned long long now, repeat, cpu, buffer_cpu, lost;
static bool classic;

static void add(struct bytes *to, const void *data, size_t len)
{
	if (len > sizeof(to->data) - to->len)
		errx(1, "the event is too large");
	memcpy(to->data + to->len, data, len);
	to->len += len;
}

static void add_number(struct bytes *to, unsigned long long value, size_t len)
{
	add(to, &value, len);
}

static void pad(struct bytes *to)
{
	add_number(to, 0, ETL_PAD(to->len) - to->len);
}

static void add_item(__u16 type, const void *data, size_t len)
{
	struct etl_item_header item = { ETL_PAD(sizeof(item) + len), type, 0,
					len };

	if (last_item)
		last_item->linkage = 1;
	last_item = (void *)(items.data + items.len);
	add(&items, &item, sizeof(item));
	add(&items, data, len);
	pad(&items);
}

static size_t unescape(char *text)
{
	char *to = text;

	for (const char *at = text; *at; to++) {
		*to = *at++;
		if (*to != '%')
			continue;
		*to = strtoul((char[]){ at[0], at[1], 0 }, NULL, 16);
		at += 2;
	}
	*to = '\0';
	return to - text;
}

static void add_list(struct bytes *to, char *list, size_t width)
{
	while (list && *list)
		add_number(to, strtoull(strsep(&list, ","), NULL, 0), width);
}

static void add_field(const char *type, char *name, char *value, size_t len)
{
	if (!strcmp(type, "raw")) {
		add(&payload, value, len);
		return;
	}
	add(&schema, name, unescape(name) + 1);
	if (!strcmp(type, "u32") || !strcmp(type, "u64")) {
		bool wide = type[1] == '6';

		add_number(&schema,
			   wide ? TDH_INTYPE_UINT64 : TDH_INTYPE_UINT32, 1);
		add_list(&payload, value, wide ? 8 : 4);
	} else if (!strcmp(type, "u32s")) {
		size_t start = payload.len;

		add_number(&schema, TDH_INTYPE_UINT32 | 0x40, 1);
		add_number(&payload, 0, 2);
		add_list(&payload, value, 4);
		payload.data[start] = (payload.len - start) / 4;
	} else if (!strcmp(type, "str")) {
		add_number(&schema, TDH_INTYPE_ANSISTRING, 1);
		add(&payload, value, len + 1);
	} else if (!strcmp(type, "wstr")) {
		add_number(&schema, TDH_INTYPE_UNICODESTRING, 1);
		for (size_t i = 0; i <= len; i++)
			add_number(&payload, (unsigned char)value[i], 2);
	} else if (!strcmp(type, "struct")) {
		add_number(&schema, 0x98 | strtoul(value, NULL, 0) << 8, 2);
	} else {
		errx(1, "unknown type %s", type);
	}
}

static void set_class(const char *name)
{
	static const struct {
		const char *name;
		const GUID *guid;
	} classes[] = {
		{ "Process", &ProcessGuid },	 { "Thread", &ThreadGuid },
		{ "Image", &ImageLoadGuid },	 { "PerfInfo", &PerfInfoGuid },
		{ "StackWalk", &StackWalkGuid }, {}
	};
	size_t i = 0;

	while (classes[i].name && strcmp(classes[i].name, name))
		i++;
	if (!classes[i].name)
		errx(1, "unknown class %s", name);
	memcpy(&header.provider, classes[i].guid, sizeof(GUID));
	classic = true;
}

static bool set_text(const char *key, char *value, size_t len)
{
	static struct bytes item;

	item.len = 0;
	if (!strcmp(key, "provider")) {
		EtwProviderGuidFromName(value, (GUID *)&header.provider);
		add_number(&item, len + 3, 2);
		add(&item, value, len + 1);
		add_item(ETL_ITEM_TRAITS, item.data, item.len);
	} else if (!strcmp(key, "class")) {
		set_class(value);
	} else if (!strcmp(key, "name")) {
		add_number(&schema, 0, 3);
		add(&schema, value, len + 1);
	} else if (!strcmp(key, "stack")) {
		add_number(&item, 0, 8);
		add_list(&item, value, 8);
		add_item(ETL_ITEM_STACK64, item.data, item.len);
	} else if (!strcmp(key, "item")) {
		char *data;
		__u16 type = strtoul(value, &data, 10);

		add_item(type, data + 1, value + len - data - 1);
	} else {
		return false;
	}
	return true;
}

static void set_number(const char *key, unsigned long long value)
{
#define SETTING(name, variable)                     \
	{                                           \
		name, &(variable), sizeof(variable) \
	}
	static const struct {
		const char *name;
		void *to;
		size_t size;
	} settings[] = {
		SETTING("t", now),
		SETTING("cpu", cpu),
		SETTING("lost", lost),
		SETTING("repeat", repeat),
		SETTING("pid", header.pid),
		SETTING("tid", header.tid),
		SETTING("id", header.descriptor.id),
		SETTING("op", header.descriptor.opcode),
		SETTING("level", header.descriptor.level),
		SETTING("version", header.descriptor.version),
		SETTING("keyword", header.descriptor.keyword),
		SETTING("activity", header.activity.b[15]),
	};

	if (!strcmp(key, "related")) {
		add_item(ETL_ITEM_RELATED, &(struct etw_guid){ .b[15] = value },
			 sizeof(GUID));
		return;
	}
	for (size_t i = 0; i < sizeof(settings) / sizeof(*settings); i++) {
		if (!strcmp(key, settings[i].name)) {
			memcpy(settings[i].to, &value, settings[i].size);
			return;
		}
	}
	errx(1, "unknown word %s", key);
}

static void write_event(void)
{
	const struct etw_descriptor *d = &header.descriptor;
	struct etl_classic_header old = { sizeof(old) + payload.len,
					  ETL_CLASSIC64,
					  ETL_MARKER_TYPED,
					  d->opcode,
					  d->level,
					  d->version,
					  header.tid,
					  header.pid,
					  now,
					  header.provider };
	size_t head = classic ? sizeof(old) : sizeof(header);
	BYTE *record;

	header.size = head + items.len + payload.len;
	header.flags = items.len ? ETL_EVENT_EXTENDED : 0;
	header.time = now;
	if (builder.used > AT_RECORDS &&
	    (cpu != buffer_cpu || !builder_fits(&builder, header.size)))
		builder_flush(&builder, buffer_cpu);
	buffer_cpu = cpu;
	builder.flush_stamp = now;
	record = builder_record(&builder, header.size);
	record = mempcpy(record, classic ? (void *)&old : &header, head);
	record = mempcpy(record, items.data, items.len);
	memcpy(record, payload.data, payload.len);
}

static void take_line(char *line)
{
	header = (struct etl_event_header){ .type = ETL_EVENT64,
					    .marker = ETL_MARKER_TYPED,
					    .pid = 10,
					    .tid = 11 };
	items.len = schema.len = payload.len = cpu = 0;
	last_item = NULL;
	classic = false;
	repeat = strncmp(line, "lost=", 5) != 0;
	now += 10000 * repeat;
	for (char *value; (value = strsep(&line, " \t\n"));) {
		char *name = strsep(&value, "="), *key = strsep(&name, ":");
		size_t len = value ? unescape(value) : 0;

		if (value && name)
			add_field(key, name, value, len);
		else if (value && !set_text(key, value, len))
			set_number(key, strtoull(value, NULL, 0));
	}
	if (schema.len && !classic) {
		memcpy(schema.data, &schema.len, 2);
		add_item(ETL_ITEM_SCHEMA, schema.data, schema.len);
	}
	for (unsigned long long i = 0; i < repeat; i++)
		write_event();
}

int main(void)
{
	char *line = NULL;
	size_t size;

	builder_open(&builder, OUTPUT,
		     (struct built_header){ BUFFER_SIZE, .nr_cpus = 2,
					    .start_time = START_TIME,
					    .session = "made" });
	while (getline(&line, &size, stdin) > 0)
		take_line(line);
	free(line);
	builder_flush(&builder, buffer_cpu);
	builder_close(&builder);
	patch_file(OUTPUT, AT_EVENTS_LOST, 4, lost);
	return 0;
}
