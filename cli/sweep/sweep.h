/*
 * A sweep: the user's options, the trials and what was found.
 *
 * plan.c chooses the trials from a clean run, pool.c runs each in a worker process, trial.c is
 * that worker, reduce.c turns failures into findings, and output.c prints them.
 */
#pragma once

#include <signal.h>
#include <stdio.h>

#include "cli/trace/summary.h"

#define JOBS_MAX 256
#define OUTPUT_KEPT 1024 /* bytes, from the end of what a run printed */

enum outcome {
	OUTCOME_SURVIVED,
	OUTCOME_FAILED,
	OUTCOME_HUNG,
	OUTCOME_FLAKY,	   /* it went wrong, but not every time, or before the fault hit */
	OUTCOME_UNREACHED, /* it passed, but the fault never hit */
	OUTCOMES,
};

/* How one run of CMD ended. */
struct ending {
	bool timed_out;
	int status; /* as wait gives it */
	nanos took;
	char output[OUTPUT_KEPT + 1];
};

struct trial {
	struct fault fault; /* of kind FAULT_KINDS in a clean run */
	uint32_t device;
	uint32_t runs_wanted; /* it is confirmed once it has gone wrong this often */
	uint32_t runs;
	enum outcome outcome;
	struct ending ending; /* the first bad one, if any */
};

/* Trials of one fault on one subscription, in order of event. */
struct group {
	const struct traced_subscription *sub; /* of the clean run */
	size_t first, count;
	uint32_t events;
};

struct sweep_finding {
	struct trial trial; /* reduced */
	const struct group *group;
	size_t alike; /* trials of the group that went wrong in this way */
};

struct words {
	char **list; /* ends with NULL */
	size_t count;
};

struct sweep {
	/* The options. */
	struct words run_options;
	char **program;
	const char *config, *seed, *trace, *rig, *junit;
	nanos timeout; /* 0 until the clean run has set it */
	nanos delay;
	uint32_t jobs, samples, repeats;
	uint32_t kinds; /* a bit for each fault_kind */
	bool json, quiet;

	char *scratch;		/* a private folder */
	sigset_t signals, mask; /* those that are waited for; those blocked at the start */
	struct trial clean;
	struct summary summary; /* of the clean run */
	struct trial *trials;
	size_t trial_count;
	struct group *groups;
	size_t group_count;
	struct sweep_finding *findings;
	size_t finding_count;
	char *error; /* why there was no sweep, or why it cannot be trusted; else NULL */
};

void plan_trials(struct sweep *sweep);
void reduce_failures(struct sweep *sweep);

/* Between these two, an interrupt ends the command tidily. Failure sets errno. */
bool pool_open(struct sweep *sweep);
void pool_close(struct sweep *sweep);
/* Runs the trials and fills in their outcomes. `doing` labels the progress line. */
void pool_run(struct sweep *sweep, struct trial *trials, size_t count, const char *doing);
void remove_tree(const char *path);

/* In the worker of one job: runs a trial until it passes or is confirmed. */
void trial_run(const struct sweep *sweep, struct trial *trial, size_t job);
const char *print_trace_path(struct text *text, const struct sweep *sweep, size_t job);
/* The command that runs CMD under a trial's fault. `rig` and `trace` may be NULL. */
struct words trial_words(const struct sweep *sweep, const struct trial *trial, const char *rig,
			 const char *trace);
void add_option(struct words *words, const char *option, const char *argument);
void free_words(struct words *words);

static inline bool went_wrong(const struct trial *trial)
{
	return trial->outcome != OUTCOME_SURVIVED && trial->outcome != OUTCOME_UNREACHED;
}

/* Such as "exited with 3" or "was still running after 2.00s". */
const char *print_ending(struct text *text, const struct ending *ending);
void put_last_lines(FILE *out, const char *output, size_t most);
void put_sweep_text(const struct sweep *sweep);
void put_sweep_json(const struct sweep *sweep);
void put_sweep_junit(FILE *out, const struct sweep *sweep);
