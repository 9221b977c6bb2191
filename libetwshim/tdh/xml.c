// SPDX-License-Identifier: MIT
#include "xml.h"

#include <expat.h>
#include <iconv.h>

#include "text.h"

/* expat 2.9 deprecates the older call. */
#if XML_MAJOR_VERSION == 2 && XML_MINOR_VERSION < 9
#define XML_GetCurrentLineNumber64 XML_GetCurrentLineNumber
#endif

struct builder {
	XML_Parser parser;
	struct etw_arena *arena;
	struct etw_xml *open; /* the innermost unfinished element */
	struct etw_xml **link; /* where the next element hangs */
	unsigned long lines_skipped; /* before what the parser was given */
	ULONG status;
};

static unsigned long current_line(const struct builder *builder)
{
	return builder->lines_skipped +
	       XML_GetCurrentLineNumber64(builder->parser);
}

const char *etw_xml_local(const char *name)
{
	const char *colon = strchr(name, ':');

	return colon ? colon + 1 : name;
}

const char *etw_xml_get(const struct etw_xml *node, const char *name)
{
	for (const char **at = node->attributes; *at; at += 2)
		if (!strcmp(*at, name))
			return at[1];
	return NULL;
}

struct etw_xml *etw_xml_find(struct etw_xml *node, const char *name)
{
	while (node && strcmp(node->name, name) != 0)
		node = node->next;
	return node;
}

struct etw_xml *etw_xml_following(struct etw_xml *node,
				  const struct etw_xml *top)
{
	if (node->child)
		return node->child;
	while (node != top && !node->next)
		node = node->parent;
	return node == top ? NULL : node->next;
}

/* The element, its attribute list and all their text take one allocation. */
static struct etw_xml *new_node(struct etw_arena *arena, const char *name,
				const char **attributes)
{
	size_t count, size = sizeof(struct etw_xml) + strlen(name) + 1;
	struct etw_xml *node;
	char *text;

	for (count = 0; attributes[count]; count++)
		size += strlen(attributes[count]) + 1;
	node = etw_arena_alloc(arena, 1, size + (count + 1) * sizeof(char *));
	if (!node)
		return NULL;
	node->attributes = (const char **)(node + 1);
	text = (char *)(node->attributes + count + 1);
	node->name = text;
	text = stpcpy(text, name) + 1;
	for (size_t i = 0; i < count; i++) {
		node->attributes[i] = text;
		text = stpcpy(text, attributes[i]) + 1;
	}
	return node;
}

static void start_element(void *data, const char *name, const char **attributes)
{
	struct builder *builder = data;
	struct etw_xml *node =
		new_node(builder->arena, etw_xml_local(name), attributes);

	if (!node) {
		builder->status = etw_fail_memory();
		XML_StopParser(builder->parser, XML_FALSE);
		return;
	}
	node->line = current_line(builder);
	node->parent = builder->open;
	*builder->link = node;
	builder->open = node;
	builder->link = &node->child;
}

static void end_element(void *data, const char *name)
{
	struct builder *builder = data;

	if (builder->status)
		return;
	builder->link = &builder->open->next;
	builder->open = builder->open->parent;
}

/* Teach expat a declared single-byte code page, such as windows-1252. */
static int describe_encoding(void *data, const char *name, XML_Encoding *info)
{
	iconv_t converter = iconv_open("UTF-32LE", name);

	if ((intptr_t)converter == -1)
		return XML_STATUS_ERROR;
	for (int i = 0; i < 256; i++) {
		char byte = (char)i, code[4], *in = &byte, *out = code;
		size_t in_left = 1, out_left = sizeof(code);

		iconv(converter, &in, &in_left, &out, &out_left);
		iconv(converter, NULL, NULL, &out, &out_left);
		info->map[i] = out_left ? -1 : (int)etw_load(code, 4);
	}
	iconv_close(converter);
	return XML_STATUS_OK;
}

/*
 * Editors save a file in another encoding and leave its declaration alone, so
 * the bytes decide where they can. NULL leaves it to the declaration.
 */
static const char *detect_encoding(const uint8_t *data, size_t size)
{
	if (size >= 2 && (etw_load(data, 2) == 0xfeff || (data[0] && !data[1])))
		return "UTF-16LE";
	if (size >= 2 && (etw_load(data, 2) == 0xfffe || !data[0]))
		return "UTF-16BE";
	return etw_utf8_valid((const char *)data, size) ? "UTF-8" : NULL;
}

/*
 * The bytes of a byte-order mark and white space at the start. XML allows none
 * of the latter before a declaration, but pasted text often has some.
 */
static size_t skip_space(struct builder *builder, const uint8_t *data,
			 size_t size, const char *encoding)
{
	size_t unit = encoding && strcmp(encoding, "UTF-8") ? 2 : 1, at = 0;
	bool big_endian = encoding && !strcmp(encoding, "UTF-16BE");
	unsigned int c, previous = 0;

	if (size >= 3 && !memcmp(data, "\xef\xbb\xbf", 3))
		at = 3;
	for (; size - at >= unit; at += unit, previous = c) {
		c = big_endian ? etw_load_be16(data + at) :
				 etw_load(data + at, unit);
		if (c == '\r' || (c == '\n' && previous != '\r'))
			builder->lines_skipped++;
		else if (c != ' ' && c != '\t' && c != '\n' && c != 0xfeff)
			break;
	}
	return at;
}

static ULONG report(const struct builder *builder, const char *origin,
		    const char *advice)
{
	enum XML_Error error = XML_GetErrorCode(builder->parser);

	if (error == XML_ERROR_NO_MEMORY)
		return etw_fail_memory();
	return etw_fail(ERROR_XML_PARSE_ERROR, "%s, line %lu: %s%s", origin,
			current_line(builder), XML_ErrorString(error), advice);
}

static const char *advise(const void *data, size_t size, const char *encoding)
{
	if (size >= 2 && !memcmp(data, "MZ", 2))
		return "; this is a Windows binary, and its XML manifest is needed";
	if (!encoding || (size >= 4 && etw_load(data, 4) == 0xfeff))
		return "; save the file as UTF-8 or UTF-16";
	return "";
}

ULONG etw_xml_parse(struct etw_arena *arena, const char *origin,
		    const void *data, size_t size, struct etw_xml **root)
{
	const char *encoding = detect_encoding(data, size);
	struct builder builder = {
		.parser = XML_ParserCreate(encoding),
		.arena = arena,
		.link = root,
	};
	size_t start = skip_space(&builder, data, size, encoding);

	if (!builder.parser)
		return etw_fail_memory();
	XML_SetUserData(builder.parser, &builder);
	XML_SetElementHandler(builder.parser, start_element, end_element);
	XML_SetUnknownEncodingHandler(builder.parser, describe_encoding, NULL);
	if (XML_Parse(builder.parser, (const char *)data + start,
		      (int)(size - start), XML_TRUE) != XML_STATUS_OK &&
	    !builder.status)
		builder.status =
			report(&builder, origin, advise(data, size, encoding));
	XML_ParserFree(builder.parser);
	return builder.status;
}
