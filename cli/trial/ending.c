#include "cli/trial/ending.h"

#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "cli/cli.h"
#include "cli/trace/diagnosis.h"
#include "cli/trace/format.h"
#include "cli/trace/index.h"

bool never_started(const struct ending *ending)
{
	return WIFEXITED(ending->status) && WEXITSTATUS(ending->status) >= EXIT_RUN_FAILED &&
	       WEXITSTATUS(ending->status) <= EXIT_NOT_FOUND;
}

bool has_crashed(const struct ending *ending)
{
	return WIFSIGNALED(ending->status) || is_crash(WEXITSTATUS(ending->status) - 128);
}

const char *print_ending(struct text *text, const struct ending *ending)
{
	if (ending->kind != END_BY_ITSELF)
		return text_add(text, "was %s after %s",
				ending->kind == END_STOPPED ? "stopped" : "still running",
				print_rounded(&TEXT(32), ending->took));
	if (WIFSIGNALED(ending->status))
		return text_add(text, "died of signal %d (%s)", WTERMSIG(ending->status),
				strsignal(WTERMSIG(ending->status)));
	text_add(text, "exited with %d", WEXITSTATUS(ending->status));
	return has_crashed(ending)
		       ? text_add(text, " (%s)", strsignal(WEXITSTATUS(ending->status) - 128))
		       : text->data;
}

void put_last_lines(FILE *out, const char *output, size_t most)
{
	char *copy = copy_string(output), *lines[OUTPUT_KEPT];
	size_t count = 0;

	for (char *line = strtok(copy, "\r\n"); line; line = strtok(NULL, "\r\n"))
		lines[count++] = line;
	for (size_t i = count - LESSER(count, most); i < count; i++)
		fprintf(out, "     | %s\n", blot_controls(lines[i]));
	free(copy);
}

void put_string_member(const char *name, const char *value)
{
	printf(",\"%s\":", name);
	if (value)
		put_json(stdout, value);
	else
		fputs("null", stdout);
}

void put_ending_members(const struct ending *ending)
{
	if (ending->kind == END_BY_ITSELF && WIFSIGNALED(ending->status))
		printf(",\"signal\":%d", WTERMSIG(ending->status));
	else if (ending->kind == END_BY_ITSELF)
		printf(",\"exit\":%d", WEXITSTATUS(ending->status));
	if (has_hung(ending))
		printf(",\"certain\":%s", ending->kind == END_DEADLOCKED ? "true" : "false");
	if (*ending->waiting)
		put_string_member("waiting", ending->waiting);
	put_string_member("output", ending->output);
}
