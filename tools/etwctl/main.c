// SPDX-License-Identifier: MIT
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/output.h"
#include "cli/help.h"
#include "commands/commands.h"

const struct command *const commands[] = {
	&record_command,    &watch_command,
	&dump_command,	    &summary_command,
	&start_command,	    &enable_command,
	&disable_command,   &capture_command,
	&flush_command,	    &update_command,
	&increment_command, &convert_command,
	&stop_command,	    &list_command,
	&query_command,	    &providers_command,
	&monitor_command,   &access_command,
	&doctor_command,    &guid_command,
	&help_command,	    NULL,
};

/* Make each way in which output can fail an error from write(). */
static void prepare_output(void)
{
	int fd;

	/* Else a socket or a log file could become standard output. */
	do
		fd = open("/dev/null", O_RDONLY);
	while (fd >= 0 && fd <= STDERR_FILENO);
	if (fd >= 0)
		close(fd);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
}

static int run(char **argv)
{
	const struct command *command;
	struct arguments args;

	if (!strcmp(*argv, "--version")) {
		say("etwctl %s", ETW_VERSION);
		return EXIT_SUCCESS;
	}
	if (!strcmp(*argv, "--help") || !strcmp(*argv, "-h")) {
		put_overview(&out);
		return EXIT_SUCCESS;
	}
	command = find_command(*argv);
	args = parse_arguments(command, argv + 1);
	if (!args.help)
		return command->run(&args);
	put_command_help(&out, command);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	prepare_output();
	if (argc < 2)
		return print_usage();
	return out_finish(run(argv + 1));
}
