#include "cli/config_options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/files.h"

static void add_file(struct config_options *options, const char *path)
{
	if (options->file_count == CONF_FILES_MAX)
		usage_error("-c can be given at most %d times", CONF_FILES_MAX);
	options->files[options->file_count++].name = path;
	claim_input(path, "the config");
}

static void add_device(struct config_options *options, const char *path)
{
	struct text lines = { options->devices, sizeof(options->devices),
			      strlen(options->devices) };
	struct conf_line line;

	if (strpbrk(path, "\r\n"))
		usage_error("a device's path cannot hold a line break");
	/* The shell leaves curly quotes in. */
	if (conf_split((const char *[]){ "device", path }, 2, &line, &TEXT(1)) && line.count == 2)
		path = line.words[1];
	text_add(&lines, "device %s\n", print_word(&TEXT(2 * CONF_PATH_MAX + 8), path));
}

static void add_line(struct config_options *options, const char *line)
{
	options->lines = resize_or_exit(options->lines, options->line_count + 1, sizeof(line));
	options->lines[options->line_count++] = line;
}

bool config_options_add(struct config_options *options, int key, const char *argument)
{
	if (key == 'c')
		add_file(options, argument);
	else if (key == 'd')
		add_device(options, argument);
	else if (key == 'e')
		add_line(options, argument);
	else
		return false;
	return true;
}

static bool read_file(struct conf_source *file, struct text *why)
{
	if (file->text)
		return true;
	if (!strcmp(file->name, "-"))
		return !config_read_descriptor(STDIN_FILENO, file->name, file, why);
	return !config_read(file->name, file, why);
}

bool config_options_load(struct config_options *options, struct loaded_config *loaded,
			 struct text *why)
{
	size_t count = options->file_count;
	struct conf_source *sources;
	int error;

	for (size_t i = 0; i < count; i++)
		if (!read_file(&options->files[i], why))
			return false;
	sources = resize_or_exit(NULL, count + 1 + options->line_count, sizeof(*sources));
	memcpy(sources, options->files, count * sizeof(*sources));
	sources[count++] =
		(struct conf_source){ "-d", options->devices, strlen(options->devices), 1 };
	for (size_t i = 0; i < options->line_count; i++)
		sources[count++] =
			(struct conf_source){ "-e", options->lines[i], strlen(options->lines[i]),
					      (uint32_t)i + 1 };
	error = config_parse(loaded, sources, count, why);
	free(sources);
	return !error;
}

void config_options_free(struct config_options *options)
{
	for (size_t i = 0; i < options->file_count; i++)
		config_release(&options->files[i]);
	free(options->lines);
	*options = (struct config_options){ 0 };
}
