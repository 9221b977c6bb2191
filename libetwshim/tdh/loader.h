/* SPDX-License-Identifier: MIT */
/* The state of reading one manifest, shared by the files that do it. */
#ifndef ETW_TDH_LOADER_H
#define ETW_TDH_LOADER_H

#include "manifest.h"
#include "xml.h"

/* The first failure stays in @status; later steps may run, and are ignored. */
struct etw_loader {
	const char *origin;
	ULONG status;
	struct etw_arena *arena; /* the manifest's */
	struct etw_arena scratch; /* the XML tree and the symbols */
	void *symbols; /* a tsearch() tree */
	struct etw_xml *provider; /* the one being read */
};

/* Fail with a sentence that names @node's line. */
void etw_loader_fail(struct etw_loader *loader, const struct etw_xml *node,
		     const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Zeroed memory that lives as long as the manifest; NULL is a failure. */
void *etw_loader_alloc(struct etw_loader *loader, size_t count, size_t size);

/* A copy of @text that lives as long. NULL stays NULL. */
const char *etw_loader_keep(struct etw_loader *loader, const char *text);

/* An attribute that must be there. After a failure, "". */
const char *etw_loader_require(struct etw_loader *loader,
			       const struct etw_xml *node, const char *name);

/* A required decimal or hexadecimal attribute, of at most @most. */
uint64_t etw_loader_number(struct etw_loader *loader,
			   const struct etw_xml *node, const char *name,
			   uint64_t most);

/* A required GUID attribute. */
GUID etw_loader_guid(struct etw_loader *loader, const struct etw_xml *node,
		     const char *name);

/* Make @node known as a @kind called @name in @scope. The first one wins. */
void etw_loader_define(struct etw_loader *loader, const void *scope,
		       const char *kind, const char *name,
		       struct etw_xml *node);

/* What was so defined, or NULL. @name may be NULL. */
struct etw_xml *etw_loader_lookup(struct etw_loader *loader, const void *scope,
				  const char *kind, const char *name);

/* A kept copy of @node's message from the string table, or NULL. */
const char *etw_loader_message(struct etw_loader *loader,
			       const struct etw_xml *node);

/* Free what the loader itself holds. */
void etw_loader_finish(struct etw_loader *loader);

/* Read a <valueMap> or <bitMap> into @map. */
void etw_load_map(struct etw_loader *loader, struct etw_xml *node,
		  struct etw_map *map);

/* Read a <template>: its object becomes a schema with only the properties. */
void etw_load_template(struct etw_loader *loader, struct etw_xml *node);

#endif
