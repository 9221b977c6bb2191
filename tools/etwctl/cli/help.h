/* SPDX-License-Identifier: MIT */
#ifndef ETWCTL_HELP_H
#define ETWCTL_HELP_H

#include "base/buf.h"
#include "cli/options.h"

/* An unknown name is a usage error. */
const struct command *find_command(const char *name);

void put_overview(struct buf *buf);
void put_command_help(struct buf *buf, const struct command *command);

/* The overview, on standard error. Returns EXIT_USAGE. */
int print_usage(void);

#endif
