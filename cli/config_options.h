/* The config that the options -c, -d and -e spell out, for each command that takes them. */
#pragma once

#include "cli/cli.h"
#include "hwsim/hwsim.h"

/* Rows for a command's table of options. */
/* clang-format off */
#define CONFIG_OPTIONS \
	{ "config", 'c', "FILE", "read this config, or standard input for -; repeatable" }, \
	{ "device", 'd', "PATH", "stand in front of this real device" }, \
	{ "line", 'e', "LINE", "add one line to the config" }
/* clang-format on */

/* Starts as all zeros. It keeps the arguments that it is given, not copies. */
struct config_options {
	struct conf_source files[CONF_FILES_MAX]; /* each is read once, at the first load */
	size_t file_count;
	char devices[(CONF_DEVICES_MAX + 1) * (2 * CONF_PATH_MAX + 16)];
	const char **lines;
	size_t line_count;
};

/* Takes the option if `key` is c, d or e, and claims a file as an input: see cli/files.h. */
bool config_options_add(struct config_options *options, int key, const char *argument);
/*
 * Parses the files, then the devices, then the lines; config_free releases the result.
 * `why` gets FILE:LINE: cause.
 */
bool config_options_load(struct config_options *options, struct loaded_config *loaded,
			 struct text *why);
void config_options_free(struct config_options *options);
