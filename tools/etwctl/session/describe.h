/* SPDX-License-Identifier: MIT */
/* Sessions, as items of the report that is open. */
#ifndef ETWCTL_DESCRIBE_H
#define ETWCTL_DESCRIBE_H

#include "session/session.h"

/* Every setting and counter. */
void describe_session(const struct session *session);

/* A line of the table that list prints. */
void describe_briefly(const struct session *session);

/* The level, keywords and properties with which a provider is enabled. */
void describe_enable(const TRACE_ENABLE_INFO *enable);

/* Print "VERB session 'NAME': DESTINATION", or all of it with --json. */
void announce(const struct session *session, const char *verb);

#endif
