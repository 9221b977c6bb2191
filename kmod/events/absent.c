// SPDX-License-Identifier: GPL-2.0
/* The script "optional" compiles this in place of a source that does not fit. */
#include "source.h"

#ifdef ETW_ABSENT
const struct etw_source ETW_ABSENT;
#endif
