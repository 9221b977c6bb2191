// SPDX-License-Identifier: MIT
#include "loader.h"

#include <ctype.h>
#include <errno.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/guid.h"

struct symbol {
	const void *scope;
	const char *kind, *name;
	struct etw_xml *node;
};

void etw_loader_fail(struct etw_loader *loader, const struct etw_xml *node,
		     const char *format, ...)
{
	char why[256];
	va_list args;

	if (loader->status)
		return;
	va_start(args, format);
	vsnprintf(why, sizeof(why), format, args);
	va_end(args);
	loader->status = etw_fail(ERROR_XML_PARSE_ERROR, "%s, line %lu: %s",
				  loader->origin, node->line, why);
}

static void *allocated(struct etw_loader *loader, void *memory)
{
	if (!memory && !loader->status)
		loader->status = etw_fail_memory();
	return memory;
}

void *etw_loader_alloc(struct etw_loader *loader, size_t count, size_t size)
{
	/* Many elements can share one long string, and each gets a copy. */
	if (loader->arena->bytes > 4UL * ETW_MAX_MANIFEST_SIZE)
		etw_loader_fail(loader, loader->provider,
				"the manifest needs more than 256 MB");
	if (loader->status)
		return NULL;
	return allocated(loader, etw_arena_alloc(loader->arena, count, size));
}

const char *etw_loader_keep(struct etw_loader *loader, const char *text)
{
	size_t size = text ? strlen(text) + 1 : 0;
	char *copy = text ? etw_loader_alloc(loader, size, 1) : NULL;

	return copy ? memcpy(copy, text, size) : NULL;
}

const char *etw_loader_require(struct etw_loader *loader,
			       const struct etw_xml *node, const char *name)
{
	const char *value = etw_xml_get(node, name);

	if (!value)
		etw_loader_fail(loader, node, "<%s> has no %s attribute",
				node->name, name);
	return value ? value : "";
}

uint64_t etw_loader_number(struct etw_loader *loader,
			   const struct etw_xml *node, const char *name,
			   uint64_t most)
{
	const char *text = etw_loader_require(loader, node, name);
	const char *digits = text + strspn(text, " ");
	unsigned long long number;
	char *end;

	errno = 0;
	number = strtoull(digits, &end, strncasecmp(digits, "0x", 2) ? 10 : 16);
	if (isdigit((unsigned char)*digits) && !errno && number <= most &&
	    !end[strspn(end, " ")])
		return number;
	etw_loader_fail(loader, node,
			"%s=\"%s\" is not a number from 0 to %llu", name, text,
			(unsigned long long)most);
	return 0;
}

GUID etw_loader_guid(struct etw_loader *loader, const struct etw_xml *node,
		     const char *name)
{
	const char *text = etw_loader_require(loader, node, name);
	GUID guid = {};

	if (!etw_guid_parse(&guid, text))
		etw_loader_fail(loader, node, "%s=\"%s\" is not a GUID", name,
				text);
	return guid;
}

static int compare_symbols(const void *left, const void *right)
{
	const struct symbol *a = left, *b = right;

	if (a->scope != b->scope)
		return (uintptr_t)a->scope < (uintptr_t)b->scope ? -1 : 1;
	return strcmp(a->kind, b->kind) ?: strcmp(a->name, b->name);
}

void etw_loader_define(struct etw_loader *loader, const void *scope,
		       const char *kind, const char *name, struct etw_xml *node)
{
	struct symbol *symbol = allocated(
		loader, etw_arena_alloc(&loader->scratch, 1, sizeof(*symbol)));

	if (!symbol)
		return;
	*symbol = (struct symbol){ scope, kind, name, node };
	allocated(loader, tsearch(symbol, &loader->symbols, compare_symbols));
}

struct etw_xml *etw_loader_lookup(struct etw_loader *loader, const void *scope,
				  const char *kind, const char *name)
{
	struct symbol key = { scope, kind, name }, **found;

	found = name ? tfind(&key, &loader->symbols, compare_symbols) : NULL;
	return found ? (*found)->node : NULL;
}

const char *etw_loader_message(struct etw_loader *loader,
			       const struct etw_xml *node)
{
	static const char opening[] = "$(string.";
	const char *text = etw_xml_get(node, "message");
	struct etw_xml *string;
	char *id;

	if (!text || strncmp(text, "$(", 2) != 0)
		return etw_loader_keep(loader, text);
	if (strncmp(text, opening, strlen(opening)) != 0)
		return NULL;
	text += strlen(opening);
	id = allocated(loader, strndup(text, strlen(text) - !!*text));
	string = etw_loader_lookup(loader, NULL, "string", id);
	free(id);
	if (!string)
		return NULL;
	if (!string->object)
		string->object = (void *)etw_loader_keep(
			loader, etw_xml_get(string, "value"));
	return string->object;
}

static void keep_symbol(void *symbol)
{
}

void etw_loader_finish(struct etw_loader *loader)
{
	tdestroy(loader->symbols, keep_symbol);
	etw_arena_free(&loader->scratch);
}
