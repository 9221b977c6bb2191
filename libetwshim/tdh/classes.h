/* SPDX-License-Identifier: MIT */
/* The built-in classes: what WMI's MOF repository holds on Windows. */
#ifndef ETW_TDH_CLASSES_H
#define ETW_TDH_CLASSES_H

#include <stddef.h>
#include <stdint.h>

#include "etwtypes.h"

struct etw_layout {
	uint8_t first_version, last_version;
	/* "NUMBER NAME, ..." */
	const char *opcodes;
	/*
	 * "TYPE NAME, ...", with the types of mof.c. The last name may end in
	 * '?' if it can be absent, or in '*' if it repeats to the end.
	 */
	const char *fields;
};

struct etw_class {
	const char *name;
	const GUID *guid;
	const struct etw_layout *layouts; /* ended by one without opcodes */
};

/* Ended by one without a name. */
extern const struct etw_class etw_classes[];

#endif
