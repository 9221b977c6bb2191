/* SPDX-License-Identifier: MIT */
/* An XML file as a tree of elements. Text and namespace prefixes are dropped. */
#ifndef ETW_TDH_XML_H
#define ETW_TDH_XML_H

#include <stdbool.h>

#include "etwtypes.h"
#include "arena.h"

struct etw_xml {
	const char *name;
	const char **attributes; /* name, value, ..., NULL */
	unsigned long line;
	struct etw_xml *parent, *child, *next;
	/* For the reader to note what it made of this element. */
	void *object;
};

/* Parse into @arena. @origin names the file in an error's sentence. */
ULONG etw_xml_parse(struct etw_arena *arena, const char *origin,
		    const void *data, size_t size, struct etw_xml **root);

/* The value of an attribute, or NULL. */
const char *etw_xml_get(const struct etw_xml *node, const char *name);

/* The first element called @name among @node and its later siblings. */
struct etw_xml *etw_xml_find(struct etw_xml *node, const char *name);

/* The element after @node in document order within @top, or NULL. */
struct etw_xml *etw_xml_following(struct etw_xml *node,
				  const struct etw_xml *top);

/* @name without its "prefix:". */
const char *etw_xml_local(const char *name);

#endif
