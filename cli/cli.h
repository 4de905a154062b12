/* What the commands share: their table entry, option parsing and messages. */
#pragma once

#include <getopt.h>

#include "conf/conf.h"

enum exit_status {
	EXIT_OK = 0,
	EXIT_FAILED = 1,
	EXIT_USAGE = 2,
	/* `run` alone, as env(1): */
	EXIT_RUN_FAILED = 125,
	EXIT_CANNOT_RUN = 126,
	EXIT_NOT_FOUND = 127,
};

struct cli_option {
	const char *name;     /* the long spelling; NULL ends the list */
	int key;	      /* a letter is also the short spelling; else from OPTION_LONG up */
	const char *argument; /* as help names it; NULL if it takes none */
	const char *help;
};

#define OPTION_LONG 256

/* One entry drives dispatch, option parsing and help. */
struct command {
	const char *name;
	const char *operands; /* what follows the options in the usage line */
	const char *summary;
	const char *details; /* more help, or NULL */
	const struct cli_option *options;
	bool runs_program; /* options end at the first operand */
	bool lists_actions;
	bool lists_lines; /* its help shows the settings and triggers too */
	int usage_status; /* 0 is EXIT_USAGE */
	int (*main)(int argc, char **argv);
};

extern const struct command run_command, check_command, do_command, wait_command, status_command,
	watch_command, report_command, replay_command, sweep_command;

/*
 * The key of the running command's next option, with its argument in optarg; -1 when the operands
 * start, at optind. It answers --help and a wrong option itself, and exits.
 */
int next_option(int argc, char **argv);

/* These print "v4l2-evshim COMMAND: ..." and a newline on stderr. `fail` returns EXIT_FAILED. */
PRINTF_LIKE(1, 2) void note(const char *format, ...);
PRINTF_LIKE(1, 2) int fail(const char *format, ...);
PRINTF_LIKE(1, 2) _Noreturn void usage_error(const char *format, ...);

/* An option's argument, or a usage error that names the option. */
uint64_t number_argument(const char *option, const char *word, uint64_t least, uint64_t most);
nanos duration_argument(const char *option, const char *word);

/* realloc for `count` items that ends the command, with a message, when memory runs out. */
void *resize_or_exit(void *memory, size_t count, size_t size);
