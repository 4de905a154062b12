/* Option parsing, help and messages, all driven by the running command's table entry. */
#include "cli/options.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define OPTIONS_MAX 32

static const struct cli_option help_option = { "help", 'h', NULL, "show this help" };
static const struct command *running;

void select_command(const struct command *command)
{
	running = command;
}

/* One write, so that the lines of several processes do not mix. */
PRINTF_LIKE(1, 0) static void say(const char *format, va_list args)
{
	struct text line = TEXT(4 * CONF_LINE_MAX);

	text_add(&line, "v4l2-evshim%s%s: ", running ? " " : "", running ? running->name : "");
	fprintf(stderr, "%s\n", text_vadd(&line, format, args));
}

void note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
}

int fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	return EXIT_FAILED;
}

void usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say(format, args);
	va_end(args);
	fprintf(stderr, "Try 'v4l2-evshim %s%s--help'.\n", running ? running->name : "",
		running ? " " : "");
	exit(running && running->usage_status ? running->usage_status : EXIT_USAGE);
}

int finish_output(int status)
{
	if (fflush(stdout))
		note("cannot write the output: %s", strerror(errno));
	else if (ferror(stdout))
		note("cannot write the output");
	else
		return status;
	return status ? status : EXIT_FAILED;
}

/* A command's own options and then --help; NULL after those. */
static const struct cli_option *option_at(const struct command *command, size_t index)
{
	size_t count = 0;

	while (command->options && command->options[count].name)
		count++;
	if (index < count)
		return &command->options[index];
	return index == count ? &help_option : NULL;
}

static const char *print_spelling(struct text *text, const struct cli_option *option)
{
	if (option->key < OPTION_LONG)
		text_add(text, "-%c, ", option->key);
	else
		text_add(text, "    ");
	text_add(text, "--%s", option->name);
	return option->argument ? text_add(text, " %s", option->argument) : text->data;
}

static void print_paragraph(const char *text)
{
	printf("\n%s%s", text, *text && text[strlen(text) - 1] == '\n' ? "" : "\n");
}

void print_command_help(const struct command *command)
{
	const char *operands = command->operands ? command->operands : "";
	const struct cli_option *option;
	size_t width = 0;

	printf("Usage: v4l2-evshim %s [OPTION]...%s%s\n%s\n\nOptions:\n", command->name,
	       *operands ? " " : "", operands, command->summary);
	for (size_t i = 0; (option = option_at(command, i)); i++) {
		size_t length = strlen(print_spelling(&TEXT(80), option));

		width = GREATER(width, length);
	}
	for (size_t i = 0; (option = option_at(command, i)); i++)
		printf("  %-*s  %s\n", (int)width, print_spelling(&TEXT(80), option), option->help);
	if (command->details)
		print_paragraph(command->details);
	if (command->lists_lines)
		printf("\nSettings:\n%s\nTriggers:\n%s", print_setting_help(&TEXT(2048)),
		       print_trigger_help(&TEXT(2048)));
	if (command->lists_actions)
		printf("\nActions:\n%s", print_action_help(&TEXT(4096)));
}

static const struct cli_option *option_with_key(int key)
{
	const struct cli_option *option;

	for (size_t i = 0; (option = option_at(running, i)); i++) {
		if (option->key == key)
			break;
	}
	return option;
}

_Noreturn static void refuse_long_option(const char *word)
{
	struct text name = TEXT(CONF_NAME_MAX * 2), why = TEXT(CONF_WHY_MAX);
	struct suggestion suggestion = { .word = name.data };
	const struct cli_option *option;

	text_add(&name, "%.*s", (int)strcspn(word, "="), word);
	for (size_t i = 0; (option = option_at(running, i)); i++)
		suggestion_offer(&suggestion, text_add(&TEXT(CONF_NAME_MAX), "--%s", option->name));
	suggestion_print(&suggestion, &why);
	usage_error("unknown option \"%s\"%s", name.data, why.data);
}

_Noreturn static void refuse_option(const char *word)
{
	const struct cli_option *option = option_with_key(optopt);

	if (option && option->argument)
		usage_error("--%s needs its %s", option->name, option->argument);
	if (option)
		usage_error("--%s takes no argument", option->name);
	if (optopt)
		usage_error("unknown option \"-%c\"", optopt);
	refuse_long_option(word);
}

int next_option(int argc, char **argv)
{
	struct option spellings[OPTIONS_MAX + 1] = { 0 };
	struct text letters = TEXT(2 * OPTIONS_MAX + 3);
	const struct cli_option *option;
	int key;

	text_add(&letters, "%s:", running->runs_program ? "+" : "");
	for (size_t i = 0; i < OPTIONS_MAX && (option = option_at(running, i)); i++) {
		spellings[i] = (struct option){
			.name = option->name,
			.has_arg = option->argument ? required_argument : no_argument,
			.val = option->key,
		};
		if (option->key < OPTION_LONG)
			text_add(&letters, "%c%s", option->key, option->argument ? ":" : "");
	}
	key = getopt_long(argc, argv, letters.data, spellings, NULL);
	if (key == '?' || key == ':')
		refuse_option(argv[LESSER(optind, argc) - 1]);
	if (key == help_option.key) {
		print_command_help(running);
		exit(finish_output(EXIT_OK));
	}
	return key;
}

uint64_t number_argument(const char *option, const char *word, uint64_t least, uint64_t most)
{
	struct text why = TEXT(CONF_WHY_MAX);
	uint64_t number;

	if (!conf_parse_number(word, least, most, &number, &why))
		usage_error("%s: %s", option, why.data);
	return number;
}

nanos duration_argument(const char *option, const char *word)
{
	struct text why = TEXT(CONF_WHY_MAX);
	nanos duration;

	if (!conf_parse_duration(word, &duration, &why))
		usage_error("%s: %s", option, why.data);
	return duration;
}

void *resize_or_exit(void *memory, size_t count, size_t size)
{
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes) ||
	    !(memory = realloc(memory, GREATER(bytes, 1))))
		exit(fail("out of memory"));
	return memory;
}
