/* SPDX-License-Identifier: MIT */
#ifndef ETWCTL_COMMANDS_H
#define ETWCTL_COMMANDS_H

#include "cli/options.h"

extern const struct command record_command, watch_command, dump_command;
extern const struct command summary_command, start_command, enable_command;
extern const struct command disable_command, capture_command, flush_command;
extern const struct command update_command, increment_command, convert_command;
extern const struct command stop_command, list_command, query_command;
extern const struct command providers_command, monitor_command, access_command;
extern const struct command doctor_command, guid_command, help_command;

/* In the order of the help. Ends with NULL. */
extern const struct command *const commands[];

#endif
