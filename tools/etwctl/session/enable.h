/* SPDX-License-Identifier: MIT */
/* Applying the selection to a session. Failures are reported. */
#ifndef ETWCTL_ENABLE_H
#define ETWCTL_ENABLE_H

#include "session/selection.h"
#include "session/session.h"

/* Properties and filters; and what disabling needs too. */
extern const struct option_spec enable_options[], request_options[];

/* Check those options and the selection, before anything is changed. */
void enable_prepare(void);

/* Let --pid and --exe choose the processes of a private session. */
void enable_scope_private(struct session *session);

/* Set what the options say of the session as a whole. */
int enable_session_settings(const struct session *session);

/* Send one EVENT_CONTROL_CODE_*. */
int control_provider(const struct session *session,
		     const struct provider *provider, ULONG code);

/* Do the providers stand for groups? */
bool enabling_groups(void);

#endif
