/*
 * An audit: the user's options, and a verdict for each scenario.
 *
 * scenario.c reads the scenarios, and plan.c picks those that suit the device. judge.c runs the
 * program under each, following the scenario's progress with trouble.c. scorecard.c and page.c
 * write the results.
 */
#pragma once

#include "cli/audit/scenario.h"
#include "cli/audit/trouble.h"
#include "cli/trial/ending.h"
#include "cli/trial/pool.h"
#include "cli/trial/subject.h"

#define DEFAULT_PATIENCE (5 * SECOND)
/* A program that takes frames slowly shows with so many that its stream works. */
#define FRAMES_FEWEST 10

enum verdict {
	VERDICT_RECOVERED,
	VERDICT_EXITED,
	VERDICT_STUCK,
	VERDICT_SPINNING,
	VERDICT_CRASHED,
	VERDICT_INCOMPLETE,
	VERDICT_SKIPPED,
	VERDICTS,
};

/* The program under one scenario, or under none for the baseline. */
struct score {
	const struct scenario *scenario;
	struct trouble trouble;
	bool is_pending; /* it is still to be run */
	enum verdict verdict;
	struct ending ending;
	uint64_t frames;
	nanos recovery; /* from the end of the trouble; for the baseline, from the start */
	char cause[SCENARIO_TEXT_MAX]; /* or why it was skipped; "" if it recovered */
	const char *remedy;	       /* likewise, but NULL */
};

struct audit {
	/* The options. */
	struct subject subject;
	struct words only, files;
	const char *junit, *html;
	nanos patience;
	bool strict, json, list;

	struct pool pool;
	struct scenarios scenarios;
	struct score baseline;
	struct summary summary;		    /* of the baseline */
	const struct traced_device *device; /* the one that it got its frames from */
	struct score *scores;
	size_t count;
	char *error; /* why there was no audit, or no whole one; else NULL */
};

extern const struct command audit_command;

/* Makes a score for each scenario that is to be tried or listed. False with the cause in `why`. */
bool plan_scores(struct audit *audit, struct text *why);
/* Both return false if the audit was cut short. */
bool run_baseline(struct audit *audit);
bool run_scenarios(struct audit *audit);
/* `run` with the user's config, and all that goes before the scenario's own lines. */
struct words begin_scenario_words(const struct audit *audit);
/* The line that reproduces a run. The caller frees it. */
char *score_command(const struct audit *audit, const struct score *score);
const char *verdict_name(enum verdict verdict);

static inline bool has_failed(const struct audit *audit, const struct score *score)
{
	if (score->verdict == VERDICT_EXITED)
		return audit->strict;
	return score->verdict != VERDICT_RECOVERED && score->verdict != VERDICT_SKIPPED;
}

size_t count_verdicts(const struct audit *audit, enum verdict verdict);
size_t count_failures(const struct audit *audit);

/* The cells of a scorecard: "exited 1", and the time to recover or why it was skipped. */
const char *print_outcome(struct text *text, const struct score *score);
const char *print_detail(struct text *text, const struct audit *audit, const struct score *score);
const char *print_totals(struct text *text, const struct audit *audit);

void put_audit_text(const struct audit *audit);
void put_audit_json(const struct audit *audit);
void put_audit_junit(FILE *out, const struct audit *audit);
/* It reads the runs' traces, so call it before pool_close. */
void put_audit_page(FILE *out, const struct audit *audit);
