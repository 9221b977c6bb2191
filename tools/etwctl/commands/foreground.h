/* SPDX-License-Identifier: MIT */
/*
 * The foreground of record and watch: run the user's program, if there is one,
 * and wait for a reason to end. Failures are reported.
 */
#ifndef ETWCTL_FOREGROUND_H
#define ETWCTL_FOREGROUND_H

#include "cli/options.h"

/* --duration */
extern const struct option_spec foreground_options[];

/*
 * Check that the program, which may be NULL, exists, and take over the signals.
 * Call it before any session or thread is started.
 */
int foreground_prepare(char **program);

/* Start the program. With divert, its output goes to standard error. */
int foreground_launch(bool divert);

/*
 * Return when the program ends, the time is up or foreground_wake() is called; on a
 * signal that no program takes; or, if printing, when the reader has gone.
 */
void foreground_wait(bool printing);

/* From any thread. */
void foreground_wake(void);

/* Wait for the program. Returns status, or if that is 0 the program's. */
int foreground_finish(int status);

#endif
