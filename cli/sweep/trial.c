/* One trial: its command line, its runs, and the verdict on them. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/sweep/child.h"

#define CLEAN_LIMIT (60 * SECOND) /* when no time-out was given */

static void add_word(struct words *words, const char *word)
{
	words->list = resize_or_exit(words->list, words->count + 2, sizeof(char *));
	words->list[words->count++] = copy_string(word);
	words->list[words->count] = NULL;
}

void add_option(struct words *words, const char *option, const char *argument)
{
	add_word(words, option);
	add_word(words, argument);
}

void free_words(struct words *words)
{
	for (size_t i = 0; i < words->count; i++)
		free(words->list[i]);
	free(words->list);
}

static void add_fault(struct words *words, const struct summary *summary, const struct trial *trial)
{
	const struct traced_device *device = &summary->devices[trial->device];
	struct text line = TEXT(CONF_LINE_MAX);

	if (summary->device_count > 1) {
		text_add(&line, "device ");
		print_word(&line, device->path);
		if (device->kind != DEVICE_REAL)
			text_add(&line, " virtual %s", device_kind_name(device->kind));
		add_option(words, "-e", line.data);
	}
	add_option(words, "-e",
		   text_add(&TEXT(256), "fault %s", print_fault(&TEXT(256), &trial->fault)));
}

struct words trial_words(const struct sweep *sweep, const struct trial *trial, const char *rig,
			 const char *trace)
{
	const char *seed = sweep->summary.uses_chance ? sweep->summary.seed : sweep->seed;
	struct words words = { 0 };

	add_word(&words, program_invocation_name);
	add_word(&words, "run");
	for (size_t i = 0; i < sweep->run_options.count; i++)
		add_word(&words, sweep->run_options.list[i]);
	if (trial->fault.kind < FAULT_KINDS)
		add_fault(&words, &sweep->summary, trial);
	if (seed)
		add_option(&words, "--seed", seed);
	if (rig)
		add_option(&words, "--rig", rig);
	if (trace) {
		add_option(&words, "--trace", trace);
		add_word(&words, "--quiet");
	}
	add_word(&words, "--");
	for (char **word = sweep->program; *word; word++)
		add_word(&words, *word);
	return words;
}

const char *print_trace_path(struct text *text, const struct sweep *sweep, size_t job)
{
	if (sweep->trace && !sweep->summary.records)
		return text_add(text, "%s", sweep->trace);
	return text_add(text, "%s/%zu.jsonl", sweep->scratch, job);
}

static bool fault_hit(const char *trace, const struct trial *trial)
{
	struct summary summary = { 0 };
	const struct lane *lane;
	bool hit;

	if (trial->fault.kind == FAULT_KINDS)
		return true;
	summary_load(&summary, trace, &TEXT(1));
	lane = index_find(&summary.lanes, (struct key){ trial->device, trial->fault.type, 0 });
	hit = lane && lane->faults >> trial->fault.kind & 1;
	summary_free(&summary);
	return hit;
}

/* False if the sweep was interrupted. */
static bool run_once(const struct sweep *sweep, const struct trial *trial, size_t job,
		     struct ending *ending, enum outcome *outcome)
{
	struct text rig = TEXT(CONF_LINE_MAX), trace = TEXT(CONF_LINE_MAX);
	nanos limit = (sweep->timeout ?: CLEAN_LIMIT) + trial->fault.duration;
	struct words words;
	bool finished, hit;

	text_add(&rig, "%s/%zu.rig", sweep->scratch, job);
	print_trace_path(&trace, sweep, job);
	if (sweep->summary.records)
		unlink(trace.data); /* the last trial's must not be taken for this one's */
	words = trial_words(sweep, trial, sweep->rig ?: rig.data, trace.data);
	finished = child_run(sweep, words.list, limit, ending);
	free_words(&words);
	remove_tree(rig.data);
	hit = finished && fault_hit(trace.data, trial);
	if (!ending->timed_out && !ending->status)
		*outcome = hit ? OUTCOME_SURVIVED : OUTCOME_UNREACHED;
	else if (!hit)
		*outcome = OUTCOME_FLAKY;
	else
		*outcome = ending->timed_out ? OUTCOME_HUNG : OUTCOME_FAILED;
	return finished;
}

void trial_run(const struct sweep *sweep, struct trial *trial, size_t job)
{
	struct ending ending;
	enum outcome outcome;

	while (run_once(sweep, trial, job, &ending, &outcome)) {
		if (!trial->runs++) {
			trial->outcome = outcome;
			trial->ending = ending;
		} else if (outcome != trial->outcome) {
			trial->outcome = OUTCOME_FLAKY;
		}
		if (!went_wrong(trial) || trial->outcome == OUTCOME_FLAKY ||
		    trial->runs >= trial->runs_wanted)
			return;
	}
}
