/* A sweep's results as text, JSON and JUnit XML. */
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "cli/cli.h"
#include "cli/sweep/sweep.h"
#include "cli/trace/format.h"

#define LINES_SHOWN 3
#define NAME_MAX_SIZE 512

static const char *const outcome_names[] = {
	[OUTCOME_SURVIVED] = "survived", [OUTCOME_FAILED] = "failed",	    [OUTCOME_HUNG] = "hung",
	[OUTCOME_FLAKY] = "flaky",	 [OUTCOME_UNREACHED] = "unreached",
};

const char *print_ending(struct text *text, const struct ending *ending)
{
	if (ending->timed_out)
		return text_add(text, "was still running after %s",
				print_rounded(&TEXT(32), ending->took));
	if (WIFSIGNALED(ending->status))
		return text_add(text, "died of signal %d (%s)", WTERMSIG(ending->status),
				strsignal(WTERMSIG(ending->status)));
	return text_add(text, "exited with %d", WEXITSTATUS(ending->status));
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

/* For a POSIX shell. */
static void print_quoted(struct text *text, const char *word)
{
	const char *c = word;

	while (isalnum((unsigned char)*c) || (*c && strchr("%+,-./:@_", *c)) ||
	       (*c == '=' && *word == '-'))
		c++;
	if (c > word && !*c) {
		text_add(text, "%s", word);
		return;
	}
	text_add(text, "'");
	for (c = word; *c; c++)
		text_add(text, *c == '\'' ? "'\\%c'" : "%c", *c);
	text_add(text, "'");
}

/* The line that reproduces a trial. The caller frees it. */
static char *command_line(const struct sweep *sweep, const struct trial *trial)
{
	struct words words = trial_words(sweep, trial, sweep->rig, NULL);
	struct text text = { .size = 1 };

	for (size_t i = 0; i < words.count; i++)
		text.size += 4 * strlen(words.list[i]) + 3;
	text.data = resize_or_exit(NULL, text.size, 1);
	for (size_t i = 0; i < words.count; i++) {
		text_add(&text, "%s", i ? " " : "");
		print_quoted(&text, words.list[i]);
	}
	free_words(&words);
	return text.data;
}

static const struct fault *fault_of(const struct sweep *sweep, const struct group *group)
{
	return &sweep->trials[group->first].fault;
}

static bool is_refusal(const struct fault *fault)
{
	return fault->kind == FAULT_FAIL && fault->call == CALL_SUBSCRIBE;
}

static const char *print_subject(struct text *text, const struct sweep *sweep,
				 const struct group *group)
{
	if (sweep->summary.device_count > 1)
		text_add(text, "%s ", group->sub->handle->device->label);
	if (is_refusal(fault_of(sweep, group)))
		return print_type(text, group->sub->key.type);
	return print_topic(text, &sweep->summary, group->sub);
}

static const char *print_kind(struct text *text, const struct fault *fault)
{
	text_add(text, "%s", fault_kind_name(fault->kind));
	return fault->kind == FAULT_FAIL ? text_add(text, " %s", event_call_name(fault->call))
					 : text->data;
}

static void tally(const struct trial *trials, size_t count, size_t counts[OUTCOMES])
{
	memset(counts, 0, OUTCOMES * sizeof(*counts));
	for (size_t i = 0; i < count; i++)
		counts[trials[i].outcome]++;
}

static const char *print_verdict(struct text *text, const struct sweep_finding *finding)
{
	const struct trial *trial = &finding->trial;

	text_add(text, "%s under \"fault %s\": it ", outcome_names[trial->outcome],
		 print_fault(&TEXT(256), &trial->fault));
	print_ending(text, &trial->ending);
	if (trial->outcome != OUTCOME_FLAKY)
		text_add(text, ", %u times out of %u", trial->runs, trial->runs);
	else
		text_add(text, trial->runs > 1 ? ", but not every time" : ", before the fault hit");
	if (finding->alike > 1)
		text_add(text, "; likewise at %s",
			 print_count(&TEXT(32), finding->alike - 1, "later event"));
	return text->data;
}

static void put_table(const struct sweep *sweep)
{
	size_t width = strlen("EVENT"), counts[OUTCOMES], all[OUTCOMES];

	for (size_t i = 0; i < sweep->group_count; i++) {
		size_t length =
			strlen(print_subject(&TEXT(NAME_MAX_SIZE), sweep, &sweep->groups[i]));

		width = GREATER(width, length);
	}
	tally(sweep->trials, sweep->trial_count, all);
	printf("%-*s  %-14s  SURVIVED  FAILED  HUNG%s%s\n", (int)width, "EVENT", "FAULT",
	       all[OUTCOME_FLAKY] ? "  FLAKY" : "", all[OUTCOME_UNREACHED] ? "  UNREACHED" : "");
	for (size_t i = 0; i < sweep->group_count; i++) {
		const struct group *group = &sweep->groups[i];

		tally(&sweep->trials[group->first], group->count, counts);
		printf("%-*s  %-14s", (int)width, print_subject(&TEXT(NAME_MAX_SIZE), sweep, group),
		       print_kind(&TEXT(32), fault_of(sweep, group)));
		for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++) {
			if (outcome < OUTCOME_FLAKY || all[outcome])
				printf("  %*zu", (int)strlen(outcome_names[outcome]),
				       counts[outcome]);
		}
		putchar('\n');
	}
}

static void put_sampling(const struct sweep *sweep)
{
	const struct traced_subscription *told = NULL;

	for (size_t i = 0; i < sweep->group_count; i++) {
		const struct group *group = &sweep->groups[i];

		if (group->count == group->events || group->sub == told)
			continue;
		printf("%sSampled %zu of the %u %s events; --samples tries more.\n",
		       told ? "" : "\n", group->count, group->events,
		       print_subject(&TEXT(NAME_MAX_SIZE), sweep, group));
		told = group->sub;
	}
}

void put_sweep_text(const struct sweep *sweep)
{
	printf("The clean run passed in %s. A run counts as hung after %s.\n\n",
	       print_rounded(&TEXT(32), sweep->clean.ending.took),
	       print_rounded(&TEXT(32), sweep->timeout));
	put_table(sweep);
	put_sampling(sweep);
	for (size_t i = 0; i < sweep->finding_count; i++) {
		const struct sweep_finding *finding = &sweep->findings[i];
		char *line = command_line(sweep, &finding->trial);

		printf("\n%2zu. %s\n", i + 1, print_verdict(&TEXT(512), finding));
		put_last_lines(stdout, finding->trial.ending.output, LINES_SHOWN);
		printf("    %s\n", line);
		free(line);
	}
	printf("\n%s in %s.\n",
	       sweep->finding_count ? print_count(&TEXT(32), sweep->finding_count, "finding")
				    : "No findings",
	       print_count(&TEXT(32), sweep->trial_count, "trial"));
}

static void put_trial_members(const struct sweep *sweep, const struct trial *trial)
{
	printf("{\"device\":");
	put_json(stdout, sweep->summary.devices[trial->device].path);
	printf(",\"fault\":\"%s\",\"outcome\":\"%s\",\"runs\":%u",
	       print_fault(&TEXT(256), &trial->fault), outcome_names[trial->outcome], trial->runs);
}

static void put_finding_object(const struct sweep *sweep, const struct sweep_finding *finding)
{
	const struct ending *ending = &finding->trial.ending;
	char *line = command_line(sweep, &finding->trial);

	put_trial_members(sweep, &finding->trial);
	if (!ending->timed_out && WIFSIGNALED(ending->status))
		printf(",\"signal\":%d", WTERMSIG(ending->status));
	else if (!ending->timed_out)
		printf(",\"exit\":%d", WEXITSTATUS(ending->status));
	printf(",\"trials\":%zu,\"command\":", finding->alike);
	put_json(stdout, line);
	printf(",\"output\":");
	put_json(stdout, ending->output);
	putchar('}');
	free(line);
}

void put_sweep_json(const struct sweep *sweep)
{
	size_t counts[OUTCOMES];
	bool sampled = false;

	for (size_t i = 0; i < sweep->group_count; i++)
		sampled |= sweep->groups[i].count < sweep->groups[i].events;
	printf("{\"error\":");
	if (sweep->error)
		put_json(stdout, sweep->error);
	else
		printf("null");
	printf(",\"clean_ns\":%" PRId64 ",\"timeout_ns\":%" PRId64 ",\"sampled\":%s",
	       sweep->clean.ending.took, sweep->timeout, sampled ? "true" : "false");
	tally(sweep->trials, sweep->trial_count, counts);
	for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++)
		printf(",\"%s\":%zu", outcome_names[outcome], counts[outcome]);
	printf(",\"trials\":[");
	for (size_t i = 0; i < sweep->trial_count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_trial_members(sweep, &sweep->trials[i]);
		putchar('}');
	}
	printf("],\"findings\":[");
	for (size_t i = 0; i < sweep->finding_count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_finding_object(sweep, &sweep->findings[i]);
	}
	puts("]}");
}

static void open_case(FILE *out, const char *class, const char *name, const struct trial *trial)
{
	fputs("<testcase classname=\"", out);
	put_markup(out, class);
	fprintf(out, "\" name=\"%s\" time=\"%.3f\">", name, (double)trial->ending.took / SECOND);
}

static void put_problem(FILE *out, const char *tag, const char *message, const struct sweep *sweep,
			const struct trial *trial)
{
	char *line = command_line(sweep, trial);

	fprintf(out, "<%s type=\"%s\" message=\"", tag,
		trial == &sweep->clean ? "clean" : outcome_names[trial->outcome]);
	put_markup(out, message);
	fputs("\">", out);
	put_markup(out, line);
	fprintf(out, "</%s><system-out>", tag);
	put_markup(out, trial->ending.output);
	fputs("</system-out>", out);
	free(line);
}

void put_sweep_junit(FILE *out, const struct sweep *sweep)
{
	size_t counts[OUTCOMES];

	tally(sweep->trials, sweep->trial_count, counts);
	fprintf(out,
		"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
		"<testsuite name=\"v4l2-evshim sweep\" tests=\"%zu\" failures=\"%zu\" errors=\"%d\" "
		"skipped=\"%zu\">\n",
		sweep->trial_count + 1,
		counts[OUTCOME_FAILED] + counts[OUTCOME_HUNG] + counts[OUTCOME_FLAKY],
		!!sweep->error, counts[OUTCOME_UNREACHED]);
	open_case(out, "sweep", "clean run", &sweep->clean);
	if (sweep->error)
		put_problem(out, "error", sweep->error, sweep, &sweep->clean);
	fputs("</testcase>\n", out);
	for (size_t i = 0; i < sweep->trial_count; i++) {
		const struct trial *trial = &sweep->trials[i];

		open_case(out, sweep->summary.devices[trial->device].label,
			  print_fault(&TEXT(256), &trial->fault), trial);
		if (went_wrong(trial))
			put_problem(out, "failure", print_ending(&TEXT(128), &trial->ending), sweep,
				    trial);
		if (trial->outcome == OUTCOME_UNREACHED)
			fputs("<skipped message=\"the fault never hit\"/>", out);
		fputs("</testcase>\n", out);
	}
	fputs("</testsuite>\n</testsuites>\n", out);
}
