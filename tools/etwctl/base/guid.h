/* SPDX-License-Identifier: MIT */
#ifndef ETWCTL_GUID_H
#define ETWCTL_GUID_H

#include <stdbool.h>

#include <evntrace.h>

#include "base/buf.h"

struct guid_text {
	char text[37];
};

/* Lower case, without braces. */
struct guid_text guid_text(const GUID *guid);

/*
 * Accepts 8-4-4-4-12 or 32 digits, bare or in braces or parentheses, after an
 * optional "#" or "urn:uuid:", and the eleven numbers of a C initializer.
 */
bool guid_parse(const char *text, GUID *guid);

/* Was this meant as a GUID, so that it must not be taken for a name? */
bool guid_intended(const char *text);

static inline bool guid_equal(const GUID *a, const GUID *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool guid_is_zero(const GUID *guid)
{
	return guid_equal(guid, &(const GUID){});
}

#endif
