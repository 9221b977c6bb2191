// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "base/memory.h"
#include "base/output.h"
#include "cli/options.h"

static const struct command *current;
static struct strings given;
static struct strings copies;

/* What is being parsed, for messages. */
static const char *blamed_option;
static const char *blamed_path;
static unsigned int blamed_line;

void blame_file(const char *path, unsigned int line)
{
	blamed_path = path;
	blamed_line = line;
}

void usage_error(const char *format, ...)
{
	struct buf text = {};
	va_list args;

	va_start(args, format);
	put_vformat(&text, format, args);
	va_end(args);
	buf_text(&text);

	if (blamed_path)
		fail(ERROR_INVALID_DATA, "%s, line %u: %s", blamed_path,
		     blamed_line, text.data);
	else if (blamed_option)
		notice("--%s: %s", blamed_option, text.data);
	else
		notice("%s", text.data);
	free(text.data);
	if (blamed_path)
		exit(EXIT_FAILURE);
	hint("see 'etwctl %s%s--help'", current ? current->name : "",
	     current ? " " : "");
	exit(EXIT_USAGE);
}

void set_flag(void *target, const char *text)
{
	*(bool *)target = true;
}

void set_text(void *target, const char *text)
{
	*(const char **)target = text;
}

void add_text(void *target, const char *text)
{
	struct strings *list = target;

	list->items = grow_array(list->items, list->count, sizeof(text));
	list->items[list->count++] = text;
}

void add_number(struct numbers *list, uint32_t number)
{
	list->items = grow_array(list->items, list->count, sizeof(number));
	list->items[list->count++] = number;
}

bool has_number(const struct numbers *list, uint32_t number)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i] == number)
			return true;
	return false;
}

char *lasting_copy(const char *text)
{
	char *copy = xstrdup(text);

	add_text(&copies, copy);
	return copy;
}

void for_each_item(const char *list, void (*set)(void *, const char *),
		   void *target)
{
	char *rest = lasting_copy(list);

	while (rest) {
		char *item = strsep(&rest, ",");

		item += strspn(item, " ");
		if (!*item)
			usage_error("the list '%s' has an empty item", list);
		set(target, item);
	}
}

void add_list(void *target, const char *text)
{
	for_each_item(text, add_text, target);
}

const char *option_given(const struct option_spec *options)
{
	for (; options->name; options++)
		for (size_t i = 0; i < given.count; i++)
			if (given.items[i] == options->name)
				return options->name;
	return NULL;
}

/* Does word name this option? If so, *value is what is attached, or NULL. */
static bool matches(const struct option_spec *option, const char *word,
		    const char **value)
{
	size_t len = strlen(option->name);

	if (word[1] != '-') {
		*value = word[2] ? word + 2 : NULL;
		return word[1] == option->letter;
	}
	word += 2;
	if (strncmp(word, option->name, len) != 0)
		return false;
	*value = word[len] ? word + len + 1 : NULL;
	return !word[len] || word[len] == '=';
}

static const struct option_spec *find_option(const char *word,
					     const char **value)
{
	/* logman's spelling */
	const char *spelling = strcmp(word, "-pf") ? word : "--provider-file";

	for (size_t i = 0; i < MAX_OPTION_GROUPS; i++) {
		const struct option_spec *option = current->groups[i].options;

		for (; option && option->name; option++)
			if (matches(option, spelling, value))
				return option;
	}
	usage_error("%s has no option '%s'", current->name, word);
}

/* Returns the last word that the option took. */
static char **apply_option(char **argv)
{
	const char *value;
	const struct option_spec *option = find_option(*argv, &value);

	if (value && !option->value)
		usage_error("--%s takes no value", option->name);
	if (!value && option->value) {
		value = *++argv;
		if (value && !strncmp(value, "--", 2))
			value = NULL;
	}
	if (option->value && (!value || !*value))
		usage_error("--%s needs a value: %s", option->name,
			    option->value);

	blamed_option = option->name;
	option->set(option->target, value);
	blamed_option = NULL;
	add_text(&given, option->name);
	return argv;
}

struct arguments parse_arguments(const struct command *command, char **argv)
{
	struct arguments args = { .operands = argv };

	current = command;
	for (; *argv; argv++) {
		const char *word = *argv;

		if (!strcmp(word, "--")) {
			argv++;
			break;
		}
		if (!strcmp(word, "--help") || !strcmp(word, "-h"))
			return (struct arguments){ .help = true };
		if (word[0] == '-' && word[1])
			argv = apply_option(argv);
		else if (command->program != PROGRAM_IS_OPERANDS)
			args.operands[args.count++] = *argv;
		else
			break;
	}
	if (command->program != NO_PROGRAM)
		args.program = *argv ? argv : NULL;
	else
		while (*argv)
			args.operands[args.count++] = *argv++;

	if (args.count < command->min_operands)
		usage_error("%s needs %s", command->name, command->operands);
	if (args.count > command->max_operands)
		usage_error("unexpected argument '%s'",
			    args.operands[command->max_operands]);
	return args;
}
