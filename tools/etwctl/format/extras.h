/* SPDX-License-Identifier: MIT */
/* What only some events have: activity ids and extended items. */
#ifndef ETWCTL_EXTRAS_H
#define ETWCTL_EXTRAS_H

#include "trace/event.h"

/* The value is printable ASCII that needs no escapes. */
typedef void put_extra_fn(struct buf *buf, const char *key, const char *value,
			  bool is_number);

/* Call put for each that the event has. Stacks are not among them. */
void put_extras(struct buf *buf, const struct event *event, put_extra_fn *put);

#endif
