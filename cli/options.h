/* What main.c needs from options.c. The commands themselves need only cli/cli.h. */
#pragma once

#include "cli/cli.h"

/* Names the command that next_option and the messages speak for. */
void select_command(const struct command *command);
void print_command_help(const struct command *command);
/* Flushes stdout. Returns `status`, or after a message EXIT_FAILED if any output was lost. */
int finish_output(int status);
