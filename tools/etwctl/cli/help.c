// SPDX-License-Identifier: MIT
/* The bash completion reads this output: keep its indentation. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/output.h"
#include "cli/help.h"
#include "cli/words.h"
#include "commands/commands.h"

#define WIDTH 79
#define OPTION_COLUMN 29
#define NAME_COLUMN 23

static const struct vocabulary *const topics[] = {
	&levels,       &modes,	 &clocks,      &properties, &kernel_flags,
	&stack_events, &formats, &time_styles, &rights,
};

/* Fill lines with text; the first of them already reaches column. */
static void put_wrapped(struct buf *buf, const char *text, int column)
{
	int at = column;

	while (*text) {
		int len = (int)strcspn(text, " ");

		if (at > column && at + 1 + len > WIDTH) {
			put_format(buf, "\n%*s", column, "");
			at = column;
		} else if (at > column) {
			put_char(buf, ' ');
			at++;
		}
		put_mem(buf, text, len);
		at += len;
		text += len + !!text[len];
	}
	put_char(buf, '\n');
}

static void put_entry(struct buf *buf, const char *term, const char *text,
		      int column)
{
	if ((int)strlen(term) + 4 > column)
		put_format(buf, "  %s\n%*s", term, column, "");
	else
		put_format(buf, "  %-*s", column - 2, term);
	put_wrapped(buf, text, column);
}

static void put_options(struct buf *buf, const struct option_group *group)
{
	const struct option_spec *option;
	struct buf term = {};

	if (group->title)
		put_format(buf, "\n%s:\n", group->title);
	for (option = group->options; option->name; option++) {
		term.len = 0;
		if (option->letter)
			put_format(&term, "-%c, --%s", option->letter,
				   option->name);
		else
			put_format(&term, "    --%s", option->name);
		if (option->value)
			put_format(&term, " %s", option->value);
		put_entry(buf, buf_text(&term), option->help, OPTION_COLUMN);
	}
	free(term.data);
}

void put_command_help(struct buf *buf, const struct command *command)
{
	put_format(buf, "Usage: etwctl %s%s%s%s\n\n", command->name,
		   command->groups[0].options ? " [OPTION]..." : "",
		   *command->operands ? " " : "", command->operands);
	put_str(buf, command->details);
	for (size_t i = 0; i < MAX_OPTION_GROUPS; i++)
		if (command->groups[i].options)
			put_options(buf, &command->groups[i]);
	put_format(buf, "\nExamples:\n%s", command->examples);
}

void put_overview(struct buf *buf)
{
	put_str(buf, "Usage: etwctl COMMAND [OPTION]... [ARGUMENT]...\n\n"
		     "Control ETW sessions, and read their events.\n\n"
		     "Commands:\n");
	for (size_t i = 0; commands[i]; i++)
		put_entry(buf, commands[i]->name, commands[i]->summary,
			  NAME_COLUMN);
	put_str(buf,
		"\nExamples:\n"
		"  etwctl record -p MyProvider:verbose -o app.etl -- ./app\n"
		"  etwctl dump app.etl\n"
		"  etwctl watch -p MyProvider\n\n"
		"'etwctl COMMAND --help' has options and examples. 'etwctl help TOPIC' lists the\n"
		"words that options take.\n\nTopics:");
	for (size_t i = 0; i < ARRAY_SIZE(topics); i++)
		put_format(buf, " %s", topics[i]->topic);
	put_char(buf, '\n');
}

int print_usage(void)
{
	struct buf text = {};

	put_overview(&text);
	fputs(buf_text(&text), stderr);
	free(text.data);
	return EXIT_USAGE;
}

/* Whether one letter is wrong, missing or extra, or two are swapped. */
static bool is_slip(const char *typed, const char *meant)
{
	for (; *typed && *typed == *meant; typed++)
		meant++;
	if (!*typed || !*meant)
		return strlen(typed) + strlen(meant) <= 1;
	return !strcmp(typed + 1, meant + 1) || !strcmp(typed, meant + 1) ||
	       !strcmp(typed + 1, meant) ||
	       (typed[0] == meant[1] && typed[1] == meant[0] &&
		!strcmp(typed + 2, meant + 2));
}

const struct command *find_command(const char *name)
{
	for (size_t i = 0; commands[i]; i++)
		if (!strcmp(commands[i]->name, name))
			return commands[i];
	for (size_t i = 0; commands[i]; i++)
		if (is_slip(name, commands[i]->name) ||
		    !strncasecmp(commands[i]->name, name + strspn(name, "-"),
				 4))
			usage_error("'%s' is not a command; did you mean '%s'?",
				    name, commands[i]->name);
	usage_error("'%s' is not a command", name);
}

static int run_help(const struct arguments *args)
{
	const struct word *word;

	if (!args->count) {
		put_overview(&out);
		return EXIT_SUCCESS;
	}
	for (size_t i = 0; i < ARRAY_SIZE(topics); i++) {
		if (strcmp(topics[i]->topic, args->operands[0]) != 0)
			continue;
		for (word = topics[i]->words; word->help; word++)
			put_entry(&out, word->name, word->help, NAME_COLUMN);
		return EXIT_SUCCESS;
	}
	put_command_help(&out, find_command(args->operands[0]));
	return EXIT_SUCCESS;
}

const struct command help_command = {
	.name = "help",
	.operands = "[COMMAND|TOPIC]",
	.summary = "explain a command, or list the words of a topic",
	.details =
		"Explain a command, or list the words that an option takes. Without an\n"
		"argument, list the commands and topics.\n",
	.examples = "  etwctl help record\n"
		    "  etwctl help modes\n",
	.max_operands = 1,
	.run = run_help,
};
