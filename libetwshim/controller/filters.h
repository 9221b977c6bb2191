/* SPDX-License-Identifier: MIT */
/* From EVENT_FILTER_DESCRIPTOR arrays to checked filter sets. */
#ifndef ETW_CONTROLLER_FILTERS_H
#define ETW_CONTROLLER_FILTERS_H

#include <evntprov.h>

#include "base/request.h"

/* An enable call's filters. @set starts empty, and may point to @executables. */
ULONG etw_parse_filters(struct etw_filter_set *set, char *executables,
			const EVENT_FILTER_DESCRIPTOR *descriptors,
			ULONG count);

/* Those of a V2 properties block: process ids and executable names only. */
ULONG etw_parse_process_filters(struct etw_filter_set *set, char *executables,
				const EVENT_FILTER_DESCRIPTOR *descriptors,
				ULONG count);

#endif /* ETW_CONTROLLER_FILTERS_H */
