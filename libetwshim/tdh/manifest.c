// SPDX-License-Identifier: MIT
/*
 * From a manifest's XML to providers and their events. A fault that would
 * change how a payload is cut into fields is an error. A name that is missing
 * only leaves a label out, as manifests recovered from binaries often have those.
 */
#include <stdlib.h>

#include "loader.h"

#define FIRST_FREE_CHANNEL 16

/* By EVENT_FIELD_TYPE: the list, its elements and their value attribute. */
static const struct {
	const char *list, *element, *value;
} term_syntax[EventInformationMax] = {
	[EventKeywordInformation] = { "keywords", "keyword", "mask" },
	[EventLevelInformation] = { "levels", "level", "value" },
	[EventChannelInformation] = { "channels", "channel", "value" },
	[EventTaskInformation] = { "tasks", "task", "value" },
	[EventOpcodeInformation] = { "opcodes", "opcode", "value" },
};

/* The win: names whose labels are not simply the rest of the name. */
static const char *const standard_labels[][2] = {
	{ "win:LogAlways", "Log Always" },
	{ "win:Informational", "Information" },
	{ "win:DC_Start", "DCStart" },
	{ "win:DC_Stop", "DCStop" },
	{ "win:None", NULL },
};

/* The first of the elements in @parent's list. */
static struct etw_xml *first_in(struct etw_xml *parent, const char *list)
{
	struct etw_xml *node = etw_xml_find(parent->child, list);

	return node ? node->child : NULL;
}

static bool is(const struct etw_xml *node, const char *name)
{
	return !strcmp(node->name, name);
}

/* English strings win; those of other cultures fill the gaps. */
static void define_strings(struct etw_loader *loader, struct etw_xml *root,
			   bool english)
{
	for (struct etw_xml *at = root; at; at = etw_xml_following(at, root)) {
		const char *culture = etw_xml_get(at, "culture") ?: "";
		struct etw_xml *node;

		if (!is(at, "resources") ||
		    english != !strncasecmp(culture, "en", 2))
			continue;
		node = first_in(at, "stringTable");
		for (; (node = etw_xml_find(node, "string")); node = node->next)
			etw_loader_define(
				loader, NULL, "string",
				etw_loader_require(loader, node, "id"), node);
	}
}

static uint64_t term_value(struct etw_loader *loader, struct etw_xml *node,
			   EVENT_FIELD_TYPE type, unsigned int position)
{
	const char *attribute = term_syntax[type].value;

	if (type == EventChannelInformation && !etw_xml_get(node, attribute))
		return FIRST_FREE_CHANNEL + position;
	return etw_loader_number(loader, node, attribute, UINT64_MAX);
}

/* Read the list of @type in @scope, a provider or a task, onto *@tail. */
static void read_terms(struct etw_loader *loader, struct etw_xml *scope,
		       EVENT_FIELD_TYPE type, struct etw_term ***tail)
{
	struct etw_xml *node = first_in(scope, term_syntax[type].list);
	const char *kind = term_syntax[type].element;
	const struct etw_term *task = scope->object;

	for (unsigned int i = 0; node; node = node->next, i++) {
		const char *name, *id = etw_xml_get(node, "chid");
		struct etw_term *term;

		if (!is(node, kind) && !is(node, "importChannel"))
			continue;
		name = etw_loader_require(loader, node, "name");
		term = etw_loader_alloc(loader, 1, sizeof(*term));
		if (!term)
			return;
		term->type = type;
		term->name = etw_loader_keep(loader, name);
		term->message = etw_loader_message(loader, node);
		term->value = term_value(loader, node, type, i);
		/* TDH lists an opcode together with its task. */
		if (type == EventOpcodeInformation)
			term->value = term->value << 16 |
				      (task ? task->value : 0);
		**tail = term;
		*tail = &term->next;
		node->object = term;
		etw_loader_define(loader, scope, kind, name, node);
		if (id)
			etw_loader_define(loader, scope, kind, id, node);
	}
}

static void read_all_terms(struct etw_loader *loader,
			   struct etw_manifest_provider *provider)
{
	struct etw_xml *task = first_in(loader->provider, "tasks");
	struct etw_term **tail = &provider->terms;

	for (int type = 0; type < EventInformationMax; type++)
		read_terms(loader, loader->provider, type, &tail);
	for (; (task = etw_xml_find(task, "task")); task = task->next)
		read_terms(loader, task, EventOpcodeInformation, &tail);
}

static bool is_map(const struct etw_xml *node)
{
	return is(node, "valueMap") || is(node, "bitMap");
}

static void read_maps(struct etw_loader *loader,
		      struct etw_manifest_provider *provider)
{
	struct etw_xml *node, *first = first_in(loader->provider, "maps");
	struct etw_map *map;

	for (node = first; node; node = node->next)
		provider->map_count += is_map(node);
	map = etw_loader_alloc(loader, provider->map_count, sizeof(*map));
	provider->maps = map;
	for (node = first; node && !loader->status; node = node->next)
		if (is_map(node))
			etw_load_map(loader, node, map++);
}

/* What to show for the term called @name, which is looked for in @scope. */
static const char *label(struct etw_loader *loader, struct etw_xml *scope,
			 const char *kind, const char *name)
{
	struct etw_xml *node = etw_loader_lookup(loader, scope, kind, name);
	const struct etw_term *term;

	if (!name)
		return NULL;
	if (!node)
		node = etw_loader_lookup(loader, loader->provider, kind, name);
	if (node) {
		term = node->object;
		return term->message ?: term->name;
	}
	for (size_t i = 0; i < ETW_COUNT(standard_labels); i++)
		if (!strcmp(name, standard_labels[i][0]))
			return standard_labels[i][1];
	return etw_loader_keep(loader, etw_xml_local(name));
}

static const char **read_keywords(struct etw_loader *loader, const char *list)
{
	char *names = (char *)etw_loader_keep(loader, list), *name, *rest;
	const char **labels;
	size_t count = 0;

	if (!names)
		return NULL;
	for (const char *c = names; *c; c++)
		count += *c == ' ';
	labels = etw_loader_alloc(loader, count + 2, sizeof(*labels));
	for (count = 0; labels && (name = strtok_r(names, " ", &rest));) {
		labels[count] = label(loader, NULL, "keyword", name);
		count += labels[count] && *labels[count];
		labels[count] = NULL;
		names = NULL;
	}
	return labels;
}

static const char *event_name(struct etw_loader *loader, struct etw_xml *node,
			      const struct etw_schema *schema)
{
	const char *task = schema->info.TaskName;
	const char *opcode = schema->info.OpcodeName;
	const char *symbol = etw_xml_get(node, "symbol");
	char *name;

	if (schema->declared_name)
		return schema->declared_name;
	if (symbol)
		return etw_loader_keep(loader, symbol);
	if (!task || !opcode)
		return task;
	name = etw_loader_alloc(loader, strlen(task) + strlen(opcode) + 2, 1);
	if (name)
		stpcpy(stpcpy(stpcpy(name, task), "/"), opcode);
	return name;
}

static void read_labels(struct etw_loader *loader, struct etw_xml *node,
			struct etw_schema *schema)
{
	const char *task_name = etw_xml_get(node, "task");
	struct etw_xml *task =
		etw_loader_lookup(loader, loader->provider, "task", task_name);
	ETW_EVENT_INFO *info = &schema->info;

	info->TaskName = label(loader, NULL, "task", task_name);
	info->OpcodeName =
		label(loader, task, "opcode", etw_xml_get(node, "opcode"));
	info->LevelName =
		label(loader, NULL, "level", etw_xml_get(node, "level"));
	info->ChannelName =
		label(loader, NULL, "channel", etw_xml_get(node, "channel"));
	info->Message = etw_loader_message(loader, node);
	schema->keywords = read_keywords(loader, etw_xml_get(node, "keywords"));
	schema->declared_name =
		etw_loader_keep(loader, etw_xml_get(node, "name"));
	info->EventName = event_name(loader, node, schema);
	if (task && etw_xml_get(task, "eventGUID"))
		schema->event_guid = etw_loader_guid(loader, task, "eventGUID");
}

static void read_event(struct etw_loader *loader, struct etw_xml *node,
		       struct etw_manifest_event *event)
{
	const char *id = etw_xml_get(node, "template");
	struct etw_xml *template =
		etw_loader_lookup(loader, loader->provider, "template", id);
	uint8_t version = 0;

	if (etw_xml_get(node, "version"))
		version = etw_loader_number(loader, node, "version", UINT8_MAX);
	event->key = etw_event_key(
		etw_loader_number(loader, node, "value", UINT16_MAX), version);
	event->line = node->line;
	if (template)
		event->schema = *(struct etw_schema *)template->object;
	else if (id)
		etw_loader_fail(loader, node, "there is no template \"%s\"",
				id);
	event->schema.info.Source = DecodingSourceXMLFile;
	read_labels(loader, node, &event->schema);
}

static int compare_events(const void *left, const void *right)
{
	const struct etw_manifest_event *a = left, *b = right;

	return (int)a->key - (int)b->key;
}

static void sort_events(struct etw_loader *loader,
			struct etw_manifest_provider *provider)
{
	struct etw_manifest_event *events = provider->events;

	qsort(events, provider->event_count, sizeof(*events), compare_events);
	for (size_t i = 1; i < provider->event_count; i++)
		if (events[i].key == events[i - 1].key)
			etw_loader_fail(
				loader,
				&(struct etw_xml){ .line = events[i].line },
				"event %u version %u is also on line %lu",
				events[i].key >> 8, events[i].key & UINT8_MAX,
				events[i - 1].line);
}

static void read_events(struct etw_loader *loader,
			struct etw_manifest_provider *provider)
{
	const char *message = etw_loader_message(loader, loader->provider);
	struct etw_xml *node, *first = first_in(loader->provider, "events");
	struct etw_manifest_event *event;

	for (node = first; node; node = node->next)
		provider->event_count += is(node, "event");
	event = etw_loader_alloc(loader, provider->event_count, sizeof(*event));
	provider->events = event;
	for (node = first; node && !loader->status; node = node->next) {
		if (!is(node, "event"))
			continue;
		read_event(loader, node, event);
		event->schema.info.ProviderName = provider->name;
		event->schema.provider_message = message;
		event++;
	}
	if (!loader->status)
		sort_events(loader, provider);
}

static void read_provider(struct etw_loader *loader,
			  struct etw_manifest_provider *provider)
{
	struct etw_xml *node = loader->provider;

	provider->name = etw_loader_keep(
		loader, etw_loader_require(loader, node, "name"));
	provider->guid = etw_loader_guid(loader, node, "guid");
	read_all_terms(loader, provider);
	read_maps(loader, provider);
	node = first_in(node, "templates");
	for (; (node = etw_xml_find(node, "template")); node = node->next)
		etw_load_template(loader, node);
	read_events(loader, provider);
}

static void read_manifest(struct etw_loader *loader, struct etw_xml *root,
			  struct etw_manifest *manifest)
{
	struct etw_manifest_provider **tail = &manifest->providers;

	define_strings(loader, root, true);
	define_strings(loader, root, false);
	/* Performance counters have a <provider> too, but not in <events>. */
	for (struct etw_xml *at = root; at; at = etw_xml_following(at, root)) {
		if (!is(at, "provider") || !at->parent ||
		    !is(at->parent, "events"))
			continue;
		loader->provider = at;
		*tail = etw_loader_alloc(loader, 1, sizeof(**tail));
		if (!*tail)
			return;
		(*tail)->manifest = manifest;
		read_provider(loader, *tail);
		tail = &(*tail)->next;
	}
	if (!manifest->providers)
		etw_loader_fail(loader, root,
				"<%s> has no <provider> in <events>",
				root->name);
}

ULONG etw_manifest_parse(const char *origin, const void *data, size_t size,
			 struct etw_manifest **result)
{
	struct etw_loader loader = { .origin = origin };
	struct etw_manifest *manifest;
	struct etw_xml *root = NULL;

	if (size > ETW_MAX_MANIFEST_SIZE)
		return etw_fail(ERROR_XML_PARSE_ERROR,
				"%s is larger than 64 MB", origin);
	manifest = calloc(1, sizeof(*manifest));
	if (!manifest)
		return etw_fail_memory();
	atomic_init(&manifest->references, 1);
	loader.arena = &manifest->arena;
	loader.status =
		etw_xml_parse(&loader.scratch, origin, data, size, &root);
	if (root && !loader.status)
		read_manifest(&loader, root, manifest);
	etw_loader_finish(&loader);
	if (loader.status)
		etw_manifest_put(manifest);
	else
		*result = manifest;
	return loader.status;
}

void etw_manifest_put(struct etw_manifest *manifest)
{
	if (!manifest || atomic_fetch_sub(&manifest->references, 1) > 1)
		return;
	etw_arena_free(&manifest->arena);
	free(manifest);
}

const struct etw_schema *
etw_provider_event(const struct etw_manifest_provider *provider, uint32_t key)
{
	struct etw_manifest_event wanted = { .key = key }, *event;

	event = bsearch(&wanted, provider->events, provider->event_count,
			sizeof(*event), compare_events);
	return event ? &event->schema : NULL;
}
