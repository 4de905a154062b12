/* Picks the command and runs it. */
#include <stdio.h>
#include <string.h>

#include "cli/audit/audit.h"
#include "cli/options.h"

static const struct command *const commands[] = {
	&run_command,	&check_command,	 &do_command,	  &wait_command,  &status_command,
	&watch_command, &report_command, &replay_command, &sweep_command, &audit_command,
};

static void print_overview(FILE *out)
{
	fputs("Usage: v4l2-evshim COMMAND [OPTION]... [ARGUMENT]...\n"
	      "Serve V4L2 events to unmodified programs, on virtual or real devices.\n\n"
	      "Commands:\n",
	      out);
	for (size_t i = 0; i < COUNT_OF(commands); i++)
		fprintf(out, "  %-8s%s\n", commands[i]->name, commands[i]->summary);
	fputs("\nOptions:\n"
	      "  -h, --help     show this help; after a command, that command's\n"
	      "  -V, --version  show the version\n\n"
	      "To see whether a capture program survives trouble:\n"
	      "  v4l2-evshim audit -- ustreamer --dv-timings\n"
	      "To see a first event:\n"
	      "  v4l2-evshim run -e 'at 1s source 1280x720p60' -- v4l2-evshim watch --count 1\n",
	      out);
}

static const struct command *find_command(const char *word)
{
	struct suggestion suggestion = { .word = word };
	struct text why = TEXT(CONF_WHY_MAX);

	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		if (!strcmp(word, commands[i]->name))
			return commands[i];
		suggestion_offer(&suggestion, commands[i]->name);
	}
	suggestion_offer(&suggestion, "help");
	suggestion_offer(&suggestion, "--help");
	suggestion_offer(&suggestion, "--version");
	suggestion_print(&suggestion, &why);
	usage_error("unknown %s \"%s\"%s", *word == '-' ? "option" : "command", word, why.data);
}

static bool asks_for_help(const char *word)
{
	return !strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h");
}

static int dispatch(int argc, char **argv)
{
	const struct command *command;

	if (!strcmp(argv[0], "--version") || !strcmp(argv[0], "-V")) {
		puts("v4l2-evshim " VERSION);
		return EXIT_OK;
	}
	if (asks_for_help(argv[0])) {
		if (argc > 1 && !asks_for_help(argv[1]))
			print_command_help(find_command(argv[1]));
		else
			print_overview(stdout);
		return EXIT_OK;
	}
	command = find_command(argv[0]);
	select_command(command);
	return command->main(argc, argv);
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		print_overview(stderr);
		return EXIT_USAGE;
	}
	return finish_output(dispatch(argc - 1, argv + 1));
}
