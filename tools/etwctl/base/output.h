/* SPDX-License-Identifier: MIT */
/* Standard output and standard error. One thread at a time may use out. */
#ifndef ETWCTL_OUTPUT_H
#define ETWCTL_OUTPUT_H

#include <stdbool.h>

#include <evntrace.h>

#include "base/buf.h"

#define EXIT_USAGE 2

/* What is yet to be written to standard output. */
extern struct buf out;

/*
 * Write it. Returns false from the first failure on, after which output is
 * discarded and the caller should stop producing it.
 */
bool out_flush(void);

/* The same, but only once enough has gathered. */
static inline bool out_pace(void)
{
	return out.len < 65536 || out_flush();
}

/* Flush, and return the exit status. A reader that went away is no failure. */
int out_finish(int status);

/* A line on standard output. This and the messages below are escaped. */
void say(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Lines on standard error, from any thread. */
void notice(const char *format, ...) __attribute__((format(printf, 1, 2)));
void warning(const char *format, ...) __attribute__((format(printf, 1, 2)));
void hint(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* "etwctl: TEXT (ERROR_NAME)". Returns EXIT_FAILURE, as do the next three. */
int fail(ULONG error, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* The same with the library's sentence on the call that has just failed. */
int fail_call(ULONG error, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Just that sentence, where it names the subject itself. */
int fail_library(ULONG error);

/* fail() with the cause of an errno value. */
int fail_errno(int error, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Show how far long work has come. Any message, or a negative value, erases it. */
void show_progress(int percent);

#endif
