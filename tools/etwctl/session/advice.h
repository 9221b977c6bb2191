/* SPDX-License-Identifier: MIT */
/* What to do about a refusal or a loss. All goes to standard error. */
#ifndef ETWCTL_ADVICE_H
#define ETWCTL_ADVICE_H

#include "session/session.h"

/* Follow the report of a failed call with a hint. Returns EXIT_FAILURE. */
int advise(ULONG error);

/* Say how to join the log users, unless the caller is one or is root. */
void advise_group(void);

/* Say who holds the sessions, or the system loggers. */
void advise_table_full(bool system_loggers);

/* Say why a provider whose GUID was a guess may not have been seen. */
void advise_silent_providers(void);

/* Warn, with the count and the setting to change, if anything was lost. */
void warn_session_loss(const struct session *session);
void warn_file_loss(const char *path, const TRACE_LOGFILE_HEADER *header);

#endif
