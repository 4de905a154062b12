/* The program under test and the user's config for it, as `run` is to be given them. */
#pragma once

#include "cli/config_options.h"
#include "cli/trace/summary.h"
#include "cli/trial/words.h"

/* Rows for a command's table of options. */
/* clang-format off */
#define SUBJECT_OPTIONS \
	{ "config", 'c', "FILE", "read this config, as run does" }, \
	{ "device", 'd', "PATH", "use this real device, as run does" }, \
	{ "line", 'e', "LINE", "one more line of config, as run does" }
/* clang-format on */

struct subject {
	struct config_options config;
	struct words options; /* the same as words: each -c, -d and -e, and its argument */
	char **program;
};

/* Takes one of SUBJECT_OPTIONS. */
void subject_take_option(struct subject *subject, int key, const char *argument);
/* Takes the operands, and claims the program as an input: see cli/files.h. */
void subject_take_program(struct subject *subject, int argc, char **argv);
void subject_free(struct subject *subject);
/* A usage error unless `path` is an ordinary file, or is not there. */
void require_file(const char *option, const char *path);
/* An option's argument, or a usage error. */
nanos positive_duration(const char *option, const char *word);

/* Starts a command line: `run` with the user's config. More options may follow. */
struct words subject_begin(const struct subject *subject);
/* Makes the -e lines that follow belong to this device. */
void words_select_device(struct words *words, const struct traced_device *device);
