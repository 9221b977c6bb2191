/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The sentence that goes with a refusal, to be shown to a person. */
#ifndef ETW_COMMON_WHY_H
#define ETW_COMMON_WHY_H

#include "env.h"

struct etw_why {
	char text[256];
};

/* Set the sentence, and evaluate to @err. */
#define etw_refuse(why, err, ...) \
	(snprintf((why)->text, sizeof(struct etw_why), __VA_ARGS__), (err))

#define etw_no_memory(why) etw_refuse(why, -ENOMEM, "out of memory")

#endif /* ETW_COMMON_WHY_H */
