/* SPDX-License-Identifier: GPL-2.0 */
/* The sentence that goes with a refusal, to be shown to a person. */
#ifndef ETW_WHY_H
#define ETW_WHY_H

#include <linux/errno.h>
#include <linux/kernel.h>

struct etw_why {
	char text[256];
};

/* Set the sentence, and evaluate to @err. */
#define etw_refuse(why, err, ...)                                  \
	(snprintf((why)->text, sizeof_field(struct etw_why, text), \
		  __VA_ARGS__),                                    \
	 (err))

#define etw_no_memory(why) \
	etw_refuse(why, -ENOMEM, "the kernel is out of memory")

#endif /* ETW_WHY_H */
