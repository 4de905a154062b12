/* A sweep's results as text, JSON and JUnit XML. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/cli.h"
#include "cli/sweep/sweep.h"
#include "cli/trace/format.h"
#include "cli/trial/junit.h"

#define LINES_SHOWN 3
#define SENTENCE_MAX 1024

static const char *print_kind(struct text *text, const struct fault *fault)
{
	text_add(text, "%s", fault_kind_name(fault->kind));
	if (!fault_is_on_call(fault))
		return text->data;
	text_add(text, " ");
	return print_call(text, fault->call);
}

static void tally(const struct trial *trials, size_t count, size_t counts[OUTCOMES])
{
	memset(counts, 0, OUTCOMES * sizeof(*counts));
	for (size_t i = 0; i < count; i++)
		counts[trials[i].result.outcome]++;
}

/* What follows "it". */
static const char *print_result(struct text *text, const struct sweep *sweep,
				const struct result *result)
{
	const struct harvest *clean = &sweep->clean.result.harvest;

	if (result->lacks_frames && clean->decoded)
		text_add(text, "got %" PRIu64 " of %s and ", result->harvest.decoded,
			 print_count(&TEXT(32), clean->decoded, "frame"));
	else if (result->lacks_frames && result->harvest.frames)
		text_add(text, "got %s, then no more, and ",
			 print_count(&TEXT(32), result->harvest.frames, "frame"));
	else if (result->lacks_frames)
		text_add(text, "got no frame and ");
	return print_ending(text, &result->ending);
}

static const char *print_verdict(struct text *text, const struct sweep *sweep,
				 const struct sweep_finding *finding)
{
	const struct trial *trial = &finding->trial;

	text_add(text, "%s under \"fault %s\"", outcome_name(trial->result.outcome),
		 print_fault(&TEXT(256), &trial->fault));
	if (sweep->target_count > 1)
		text_add(text, " on %s", trial->target->device->label);
	text_add(text, ": it ");
	print_result(text, sweep, &trial->result);
	if (trial->result.outcome != OUTCOME_FLAKY)
		text_add(text, ", %s out of %u", print_count(&TEXT(32), trial->runs, "time"),
			 trial->runs);
	else
		text_add(text, trial->runs > 1 ? ", but not every time" : ", before the fault hit");
	if (finding->alike > 1)
		text_add(text, "; likewise at %s",
			 print_count(&TEXT(32), finding->alike - 1, "later event"));
	return text->data;
}

/* The columns after HUNG appear only if some trial had that outcome. */
static bool is_shown(enum outcome outcome, const size_t all[OUTCOMES])
{
	return outcome <= OUTCOME_HUNG || all[outcome];
}

static void put_table(const struct sweep *sweep)
{
	size_t width = strlen("EVENT"), counts[OUTCOMES], all[OUTCOMES];

	for (size_t i = 0; i < sweep->group_count; i++)
		width = GREATER(width, strlen(sweep->groups[i].subject));
	tally(sweep->trials, sweep->trial_count, all);
	printf("%-*s  %-14s", (int)width, "EVENT", "FAULT");
	for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++) {
		if (!is_shown(outcome, all))
			continue;
		fputs("  ", stdout);
		for (const char *c = outcome_name(outcome); *c; c++)
			putchar(*c - 'a' + 'A');
	}
	putchar('\n');
	for (size_t i = 0; i < sweep->group_count; i++) {
		const struct group *group = &sweep->groups[i];

		tally(&sweep->trials[group->first], group->count, counts);
		printf("%-*s  %-14s", (int)width, group->subject,
		       print_kind(&TEXT(48), &sweep->trials[group->first].fault));
		for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++) {
			if (is_shown(outcome, all))
				printf("  %*zu", (int)strlen(outcome_name(outcome)),
				       counts[outcome]);
		}
		putchar('\n');
	}
}

static void put_sampling(const struct sweep *sweep)
{
	const char *told = NULL;

	for (size_t i = 0; i < sweep->group_count; i++) {
		const struct group *group = &sweep->groups[i];

		if (group->count == group->events || (told && !strcmp(told, group->subject)))
			continue;
		printf("%sSampled %zu of the %u %s%s; --samples tries more.\n", told ? "" : "\n",
		       group->count, group->events, group->subject,
		       sweep->trials[group->first].fault.on_frames ? "s" : " events");
		told = group->subject;
	}
}

static const char *cause_of(const struct result *result)
{
	return result->lacks_frames && *result->harvest.cause ? result->harvest.cause : NULL;
}

static void put_finding(const struct sweep *sweep, size_t index)
{
	const struct sweep_finding *finding = &sweep->findings[index];
	const struct result *result = &finding->trial.result;
	char *line = trial_command(sweep, &finding->trial);

	printf("\n%2zu. %s\n", index + 1, print_verdict(&TEXT(SENTENCE_MAX), sweep, finding));
	if (cause_of(result))
		printf("    Cause: %s.\n", cause_of(result));
	if (*result->ending.waiting)
		printf("    %s.\n", result->ending.waiting);
	put_last_lines(stdout, result->ending.output, LINES_SHOWN);
	printf("    %s\n", line);
	free(line);
}

void put_sweep_text(const struct sweep *sweep)
{
	size_t counts[OUTCOMES];

	printf("The clean run passed in %s. A run counts as hung after %s, or once nothing can wake it.\n\n",
	       print_rounded(&TEXT(32), sweep->clean.result.ending.took),
	       print_rounded(&TEXT(32), sweep->timeout));
	put_table(sweep);
	put_sampling(sweep);
	for (size_t i = 0; i < sweep->finding_count; i++)
		put_finding(sweep, i);
	tally(sweep->trials, sweep->trial_count, counts);
	printf("\n%s in %s%s.\n",
	       sweep->finding_count ? print_count(&TEXT(32), sweep->finding_count, "finding")
				    : "No findings",
	       print_count(&TEXT(32), sweep->trial_count - counts[OUTCOME_UNTRIED], "trial"),
	       sweep->pool.stopped_by ? ", before the sweep was cut short" : "");
}

static void put_trial_members(const struct trial *trial)
{
	printf("{\"device\":");
	put_json(stdout, trial->target->device->path);
	put_string_member("fault", print_fault(&TEXT(256), &trial->fault));
	put_string_member("outcome", outcome_name(trial->result.outcome));
	printf(",\"runs\":%u,\"frames\":%" PRIu64, trial->runs, trial->result.harvest.frames);
}

static void put_finding_object(const struct sweep *sweep, const struct sweep_finding *finding)
{
	const struct result *result = &finding->trial.result;
	char *line = trial_command(sweep, &finding->trial);

	put_trial_members(&finding->trial);
	printf(",\"trials\":%zu", finding->alike);
	put_string_member("command", line);
	if (cause_of(result))
		put_string_member("cause", cause_of(result));
	put_ending_members(&result->ending);
	putchar('}');
	free(line);
}

void put_sweep_json(const struct sweep *sweep)
{
	const struct result *clean = &sweep->clean.result;
	size_t counts[OUTCOMES];
	bool sampled = false;

	for (size_t i = 0; i < sweep->group_count; i++)
		sampled |= sweep->groups[i].count < sweep->groups[i].events;
	printf("{\"cut_short\":%s", sweep->pool.stopped_by ? "true" : "false");
	put_string_member("error", sweep->error);
	printf(",\"clean_ns\":%" PRId64 ",\"clean_frames\":%" PRIu64 ",\"timeout_ns\":%" PRId64
	       ",\"sampled\":%s",
	       clean->ending.took, clean->harvest.frames, sweep->timeout,
	       sampled ? "true" : "false");
	tally(sweep->trials, sweep->trial_count, counts);
	for (enum outcome outcome = 0; outcome < OUTCOMES; outcome++)
		printf(",\"%s\":%zu", outcome_name(outcome), counts[outcome]);
	printf(",\"trials\":[");
	for (size_t i = 0; i < sweep->trial_count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_trial_members(&sweep->trials[i]);
		putchar('}');
	}
	printf("],\"findings\":[");
	for (size_t i = 0; i < sweep->finding_count; i++) {
		fputs(i ? ",\n" : "\n", stdout);
		put_finding_object(sweep, &sweep->findings[i]);
	}
	puts("]}");
}

static enum junit_result junit_result_of(const struct sweep *sweep, const struct trial *trial)
{
	if (!trial->target)
		return sweep->error ? JUNIT_ERROR : JUNIT_PASSED;
	if (went_wrong(trial))
		return JUNIT_FAILURE;
	return trial->result.outcome == OUTCOME_SURVIVED ? JUNIT_PASSED : JUNIT_SKIPPED;
}

static void put_case(FILE *out, const struct sweep *sweep, const struct trial *trial)
{
	struct text name = TEXT(256), message = TEXT(SENTENCE_MAX);
	char *line = trial_command(sweep, trial);
	struct junit_case test = { .group = "sweep",
				   .name = "clean run",
				   .result = junit_result_of(sweep, trial),
				   .ending = &trial->result.ending,
				   .message = sweep->error,
				   .type = "clean",
				   .command = line };

	if (trial->target) {
		test.group = trial->target->device->label;
		test.name = print_fault(&name, &trial->fault);
		test.type = outcome_name(trial->result.outcome);
		test.message = went_wrong(trial) ? print_result(&message, sweep, &trial->result)
			       : trial->runs	 ? "the fault never hit"
						 : "the sweep was cut short";
	}
	junit_put(out, &test);
	free(line);
}

void put_sweep_junit(FILE *out, const struct sweep *sweep)
{
	size_t counts[JUNIT_RESULTS] = { 0 };

	counts[junit_result_of(sweep, &sweep->clean)]++;
	for (size_t i = 0; i < sweep->trial_count; i++)
		counts[junit_result_of(sweep, &sweep->trials[i])]++;
	junit_begin(out, "v4l2-evshim sweep", counts);
	put_case(out, sweep, &sweep->clean);
	for (size_t i = 0; i < sweep->trial_count; i++)
		put_case(out, sweep, &sweep->trials[i]);
	junit_end(out);
}
