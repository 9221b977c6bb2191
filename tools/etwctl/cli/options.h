/* SPDX-License-Identifier: MIT */
/* Commands and their options. The same tables drive the parser and the help. */
#ifndef ETWCTL_OPTIONS_H
#define ETWCTL_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A list of these ends with one that has no name. */
struct option_spec {
	const char *name;
	char letter; /* or 0 */
	const char *value; /* its name in the help, or NULL if there is none */
	void (*set)(void *target, const char *text);
	void *target;
	const char *help;
};

struct option_group {
	const char *title; /* NULL continues the section before */
	const struct option_spec *options;
};

#define MAX_OPTION_GROUPS 12
#define ANY_NUMBER ((size_t)-1)

enum runs_program {
	NO_PROGRAM,
	PROGRAM_AFTER_DASHES,
	PROGRAM_IS_OPERANDS, /* so the first operand also ends the options */
};

struct arguments {
	char **operands;
	size_t count;
	char **program; /* ends with NULL; NULL if there is none */
	bool help;
};

struct command {
	const char *name;
	const char *operands;
	const char *summary;
	const char *details;
	const char *examples;
	size_t min_operands;
	size_t max_operands;
	enum runs_program program;
	struct option_group groups[MAX_OPTION_GROUPS];
	/* Returns the exit status. */
	int (*run)(const struct arguments *args);
};

/*
 * Apply the options in argv, which starts after the command's name and is
 * reused for the operands. Long options cannot be abbreviated, so that adding
 * one never breaks a script.
 */
struct arguments parse_arguments(const struct command *command, char **argv);

/* The name of an option of this list that was given, or NULL. */
const char *option_given(const struct option_spec *options);

/* Report a mistake in the command line and exit with status 2. */
void usage_error(const char *format, ...)
	__attribute__((format(printf, 1, 2), noreturn));

/*
 * Blame later usage errors on a line of a file, and make their status 1.
 * NULL returns to the command line.
 */
void blame_file(const char *path, unsigned int line);

struct strings {
	const char **items;
	size_t count;
};

struct numbers {
	uint32_t *items;
	size_t count;
};

void add_number(struct numbers *list, uint32_t number);
bool has_number(const struct numbers *list, uint32_t number);

/* A copy that is kept until the program ends. */
char *lasting_copy(const char *text);

/* Setters for a bool, a const char * and a struct strings. */
void set_flag(void *target, const char *text);
void set_text(void *target, const char *text);
void add_text(void *target, const char *text);

/* Call set for each item of a comma-separated list. The items last for good. */
void for_each_item(const char *list, void (*set)(void *, const char *),
		   void *target);

/* add_text() for each item. */
void add_list(void *target, const char *text);

#endif
