/* SPDX-License-Identifier: MIT */
/* Values on the command line. One that does not parse is a usage error. */
#ifndef ETWCTL_VALUES_H
#define ETWCTL_VALUES_H

#include <stdbool.h>
#include <stdint.h>

/* Decimal, or hexadecimal after "0x". */
uint64_t parse_number(const char *text, uint64_t max);

/* "64K", "1.5MB", "2GiB" in bytes; a bare number counts bare_unit bytes. */
uint64_t parse_size(const char *text, uint64_t bare_unit);

/* "250ms", "1.5s", "2m" in ticks; a bare number counts seconds. */
int64_t parse_duration(const char *text);

/* A FILETIME, or ticks from the start of a trace. */
struct moment {
	bool given;
	bool relative;
	int64_t ticks;
};

/* Setters for a uint32_t, an int64_t duration above 0, and a struct moment. */
void set_count(void *target, const char *text);
void set_duration(void *target, const char *text);
void set_moment(void *target, const char *text);

/* A setter that adds a comma-separated list to a struct numbers. */
void add_numbers(void *target, const char *text);

#endif
