/* SPDX-License-Identifier: MIT */
/* The words that stand for numbers and flags, for input, output and help. */
#ifndef ETWCTL_WORDS_H
#define ETWCTL_WORDS_H

#include "base/buf.h"

struct word {
	const char *name;
	uint64_t value;
	const char *help; /* NULL for a synonym, which is never printed */
};

struct vocabulary {
	const char *topic; /* for "etwctl help" */
	const char *noun;
	uint64_t max; /* numbers up to this may be given too; 0 for none */
	const struct word *words; /* ends with one that has no name */
};

extern const struct vocabulary levels, modes, clocks, properties, rights;
extern const struct vocabulary kernel_flags, stack_events, formats, time_styles;

/* Case, '-' and '_' do not matter. An unknown word is a usage error. */
uint64_t parse_word(const struct vocabulary *vocabulary, const char *text);

/* The union of a comma-separated list. */
uint64_t parse_flags(const struct vocabulary *vocabulary, const char *text);

/* A setter for a uint8_t. Takes a manifest's "win:Error" too. */
void set_level(void *target, const char *text);

/* The word for exactly this value, or NULL. */
const char *word_for(const struct vocabulary *vocabulary, uint64_t value);

/* That word, or else the number. */
void put_word(struct buf *buf, const struct vocabulary *vocabulary,
	      uint64_t value);

/* What parse_flags() reads; bits without a word come last, as one number. */
void put_flags(struct buf *buf, const struct vocabulary *vocabulary,
	       uint64_t flags);

#endif
