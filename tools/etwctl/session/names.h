/* SPDX-License-Identifier: MIT */
/* The names that users give providers and keywords. Mistakes are usage errors. */
#ifndef ETWCTL_NAMES_H
#define ETWCTL_NAMES_H

#include <stdbool.h>
#include <stdint.h>

#include <evntrace.h>

struct provider_id {
	GUID guid;
	const char *name; /* NULL if a GUID was given */
	bool guessed; /* nothing knows the name, so the GUID is its hash */
};

/*
 * A GUID; "*NAME", which is always hashed; or a name. That is sought in the
 * loaded manifests and, if ask_module, among the registered providers, and is
 * hashed if it is not found. The text must last.
 */
struct provider_id parse_provider(const char *text, bool ask_module);

/* The name if one was given, else the GUID. Valid until the next call. */
const char *provider_label(const struct provider_id *id);

/* A list of numbers, and of names from the provider's manifest. */
uint64_t parse_keywords(const GUID *provider, const char *text);

/* A setter for a GUID. */
void set_guid(void *target, const char *text);

#endif
